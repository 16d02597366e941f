"""An instance, and the length and validity of its tours."""

import contextlib
import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from tsp_bench import limits, metrics
from tsp_bench.errors import InputError, unknown_name
from tsp_bench.limits import PROOF_TOLERANCE
from tsp_bench.metrics import Floats, Ints
from tsp_bench.text import first_few

# The origins of references that tspbench worked out itself. A valid tour below one disproves it.
COMPUTED = "computed"
UNVERIFIED = "unverified"  # a proof whose precision was not checked
CORRECTED = "corrected"  # the length of the tour that disproved one
SOLVED_BY = "solved by "  # and then the spec of `--reference`, whose tour it is

_BAND = 2**16  # edges that are measured at a time


class InvalidTourError(InputError):
    """A tour does not visit each city exactly once."""


def is_shorter(length: float, other: float) -> bool:
    """Return whether a length is below another: at all if both are whole, else by more than rounding."""
    if isinstance(length, int) and isinstance(other, int):
        return length < other
    return length < other - PROOF_TOLERANCE * other


class Reference(NamedTuple):
    """The length that errors are measured against. No tour can be below an optimum or a bound."""

    length: float
    kind: Literal["optimum", "best", "bound", "weak bound", "tour", "given"]
    tour: Ints | None = None

    @property
    def weakness(self) -> int:
        """0 for an optimum, and more for each kind of reference that says less about the optimum."""
        return ("optimum", "given", "best", "tour", "bound", "weak bound").index(self.kind)

    def error(self, length: float) -> float | None:
        """Return ρ, the percent by which a length exceeds this one; None if only the reference is zero."""
        if self.length == 0:
            return 0.0 if length == 0 else None
        return 100 * (length - self.length) / self.length

    def longest_within(self, gap: float) -> float:
        """Return the longest length that counts as within so many percent of this one."""
        rounding = 1e-15 if self.length % 1 == 0 else PROOF_TOLERANCE
        return self.length * (1 + gap / 100 + rounding)

    def rules_out(self, length: float) -> bool:
        """Return whether this reference says that no tour can be so short."""
        return self.kind in ("optimum", "bound", "weak bound") and is_shorter(length, self.length)

    def proves_optimal(self, length: float) -> bool:
        """Return whether this is an optimum, and the length reaches it."""
        return self.kind == "optimum" and not is_shorter(self.length, length)


@dataclass(frozen=True, eq=False)
class Instance:
    """A symmetric travelling-salesman problem. Get one from `tsp_bench.load`.

    Cities are numbered from 0 in every array.

    Attributes:
        name: The name of its file, or its name in the catalog.
        n: The number of cities.
        metric: How distances are measured, such as `"EUC_2D"`; `"EXPLICIT"` for a matrix.
        coordinates: A row of two or three floats for each city, or None for a matrix.
        ids: What each city is called in the file.
        reference: The length that errors are measured against, or None.
        reading: How the source was read, in words.

    Example:
        >>> import tsp_bench
        >>> triangle = tsp_bench.load([(0, 0), (3, 0), (3, 4)])
        >>> triangle.distance(0, [1, 2]).tolist()
        [3.0, 5.0]
    """

    name: str
    metric: str
    coordinates: Floats | None = field(default=None, repr=False)
    weights: Floats | None = field(default=None, repr=False)
    own_ids: NDArray[Any] | None = field(default=None, repr=False)
    city_names: NDArray[Any] | None = field(default=None, repr=False)
    display: Floats | None = field(default=None, repr=False)
    reference: Reference | None = field(default=None, repr=False)
    reading: str = field(default="", repr=False)  # how its source was read
    reference_origin: str = field(default="", repr=False)  # see COMPUTED; empty if it came with the instance

    @property
    def data(self) -> Floats:
        """Whichever of the coordinates and the weights defines the distances."""
        data = self.coordinates if self.weights is None else self.weights
        assert data is not None
        return data

    @property
    def n(self) -> int:
        return len(self.data)

    def __len__(self) -> int:
        return self.n

    @cached_property
    def ids(self) -> NDArray[Any]:
        return np.arange(1, self.n + 1) if self.own_ids is None else self.own_ids

    @cached_property
    def integral(self) -> bool:
        if self.weights is not None:
            return bool((self.weights == np.floor(self.weights)).all())
        return self.metric not in metrics.UNROUNDED

    def check_start(self, start: int) -> None:
        if not 0 <= start < self.n:
            raise InputError(f"The start is {start}, but the cities of {self.name} are 0 to {self.n - 1}.")

    def check_possible(self, length: float) -> None:
        """Raise `InvalidTourError` if a published optimum or bound says that no tour is so short."""
        reference = self.reference
        if reference and not self.reference_origin and reference.rules_out(length):
            raise InvalidTourError(f"{length} is below the {reference.kind}, {reference.length}")

    @cached_property
    def fingerprint(self) -> str:
        """Identifies the distances, however the file was named, spaced or encoded."""
        digest = hashlib.sha256(f"{self.metric} {self.data.shape}".encode())
        digest.update(np.ascontiguousarray(self.data + 0.0, "<f8").data)  # adding 0.0 turns -0.0 into 0.0
        return digest.hexdigest()[:32]

    def distance(self, a: ArrayLike, b: ArrayLike) -> Any:
        """Return the distance between two cities, or between arrays of cities, which broadcast."""
        a, b = np.asarray(a), np.asarray(b)
        if self.weights is not None:
            return self.weights[a, b]
        measured = metrics.DISTANCES[self.metric](self.data.take(a, axis=0), self.data.take(b, axis=0))
        return measured * (a != b)  # GEO would put a city 1 km from itself

    def matrix(self, dtype: DTypeLike = float) -> NDArray[Any]:
        """Return a new n×n array of all distances: as float64, or with `int` rounded to whole numbers."""
        if self.n > limits.MAX_MATRIX_CITIES:
            raise InputError(
                f"{self.name} has {self.n:,} cities, and a matrix may have {limits.MAX_MATRIX_CITIES:,}. "
                "Use an algorithm that works on coordinates."
            )
        cities = np.arange(self.n)
        matrix = np.empty((self.n, self.n), dtype)
        is_rounded = matrix.dtype.kind in "iu" and not self.integral
        for first in range(0, self.n, 64):  # in bands, to keep the temporaries small
            band = self.distance(cities[first : first + 64, None], cities)
            matrix[first : first + 64] = np.rint(band) if is_rounded else band
        return matrix

    def length(self, tour: ArrayLike) -> float:
        """Return the length of a closed tour, after checking it: an exact int, unless the metric is
        unrounded.
        """
        return self.length_of_checked(checked_tour(self, tour))

    def _edge_lengths(self, path: Ints) -> Floats:
        if len(path) > _BAND + 1:  # in bands, to keep the temporaries small
            bands = (path[first : first + _BAND + 1] for first in range(0, len(path) - 1, _BAND))
            return np.concatenate([self._edge_lengths(band) for band in bands])
        if self.weights is None and self.n > 1:
            points = self.data.take(path, axis=0)
            return metrics.DISTANCES[self.metric](points[:-1], points[1:])
        return self.distance(path[:-1], path[1:])

    def edges_of_checked(self, order: Ints) -> Floats:
        """Return the length of each edge of a tour that is known to be valid."""
        return self._edge_lengths(np.concatenate((order, order[:1])))

    def length_of_checked(self, order: Ints) -> float:
        """Return the length of a tour that is known to be valid."""
        edges = self.edges_of_checked(order)
        if not self.integral:
            return math.fsum(edges.tolist())  # the same in any rotation or direction
        total = edges.sum()
        return int(total) if total < 2**53 else sum(edges.astype(np.int64).tolist())


def joint_fingerprint(fingerprints: list[str]) -> str:
    return hashlib.sha256("".join(fingerprints).encode()).hexdigest()[:32]


def batch_of(name: str) -> str | None:
    """Return the batch that an instance's name belongs to: kool100 for kool100#7, and None for eil51."""
    batch, mark, number = name.rpartition("#")
    return batch if mark and number.isdecimal() else None


def checked_tour(instance: Instance, tour: Any, names: Any = None) -> NDArray[np.int32]:
    """Return a tour as a new array, or raise `InvalidTourError` with the reason why it is none.

    It may be any flat sequence, array or tensor of whole numbers, and may end with its first city again.
    The error calls the cities by their numbers, or by these `names`.
    """
    order = whole_numbers(tour)
    if order.ndim != 1:
        raise InvalidTourError(f"a tour is a flat sequence of cities, not values of shape {order.shape}")
    if len(order) == instance.n + 1 and order[0] == order[-1]:
        order = order[:-1]
    if len(order) == instance.n and order.dtype == np.int32:  # the built-in stages' tours, in few calls
        seen = np.zeros(instance.n, np.bool_)
        with contextlib.suppress(IndexError):
            seen[order.view(np.uint32)] = True
        if np.count_nonzero(seen) == instance.n:
            return order.copy()
    if order.size and (order.min() < 0 or order.max() >= instance.n):
        stray = order[(order < 0) | (order >= instance.n)][0]
        raise InvalidTourError(f"the tour has city number {int(stray)}; they run from 0 to {instance.n - 1}")
    order = order.astype(np.int32)
    visits = np.bincount(order, minlength=instance.n)
    if len(order) != instance.n or not visits.all():
        names = range(instance.n) if names is None else names
        faults = [
            f"{fault} {first_few([str(names[at]) for at in np.flatnonzero(at_fault)])}"
            for fault, at_fault in (("missing cities:", visits == 0), ("repeated cities:", visits > 1))
            if at_fault.any()
        ]
        raise InvalidTourError("; ".join(faults))
    return order


def whole_numbers(tour: Any) -> NDArray[Any]:
    """Return a sequence, an array or a tensor of whole numbers as a numpy array. Refuse anything else."""
    try:
        # A torch tensor may be on a GPU, or be part of a gradient's graph.
        order = np.asarray(tour.detach().cpu() if hasattr(tour, "detach") else tour)
    except (ValueError, TypeError, RuntimeError):
        order = np.asarray(None)
    is_whole = order.dtype.kind in "iu" or (
        order.dtype.kind == "f" and bool((np.isfinite(order) & (order == np.floor(order))).all())
    )
    if not order.ndim or (order.size and not is_whole):
        found = f"{order.dtype} values of shape {order.shape}" if order.ndim else type(tour).__name__
        raise InvalidTourError(f"a tour is a flat sequence of whole city numbers, not {found}")
    return order


def metric_named(name: str) -> str:
    metric = name.strip().upper().replace("-", "_")
    valid = [*metrics.DISTANCES, "EXPLICIT"]
    if metric not in valid:
        raise InputError(unknown_name("metric", name, valid))
    return metric


def check_city_count(count: int, where: str, matrix: bool = False) -> None:
    most = limits.MAX_MATRIX_CITIES if matrix else limits.MAX_CITIES
    if count > most:
        kind = "with a matrix" if matrix else "with coordinates"
        raise InputError(
            f"{where}: {count:,} cities is past the limit of {most:,} {kind}. "
            "Correct the number, or split the problem."
        )
