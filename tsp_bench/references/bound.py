"""A reference for an instance that has none: the Held–Karp lower bound."""

import logging
import math
from collections.abc import Callable

import numpy as np

from tsp_bench.algorithms.programs.scaling import with_forbidden_edges_capped
from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.algorithms.running.precompile import CompileJob, tiny_instance_like
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.instance import Instance, Reference
from tsp_bench.metrics import SPHERICAL, Ints

log = logging.getLogger(__name__)

# The time grows with the square of the cities, and is up to a minute at these sizes.
MOST_CITIES = 50_000
MOST_SPHERICAL_CITIES = 20_000
_MOST_CITIES_FOR_LP = 1_500
# Gaps that make the ascent suspect: to a quick tour, to a good one, to one along a row, and on any large
# instance.
_GAP_TO_LK = 0.05
_GAP_TO_CLK = 0.025
_GAP_ON_A_ROW = 0.007
_LARGE_GAP = 0.12


def can_be_bounded(instance: Instance) -> bool:
    most = MOST_SPHERICAL_CITIES if instance.metric in SPHERICAL else MOST_CITIES
    if instance.n > most:
        log.warning(
            "%s has no known optimum, and past %s cities a lower bound takes too long: "
            "only lengths are reported.",
            instance.name,
            f"{most:,}",
        )
    return instance.n <= most


def lower_bound(instance: Instance, advance: Callable[[float], object] = bool) -> Reference:
    """Return the Held–Karp bound. `advance` is told each share of the work that is done."""
    if instance.n <= 3:
        return Reference(instance.length(range(instance.n)), "bound")
    bound, tour_length = _ascend(instance, advance)
    if instance.weights is not None and bound.length < tour_length / 2:
        # The guiding tour may hold a forbidden edge, which makes every step far too long. A bound on
        # lowered distances is a bound on the true ones too.
        capped = with_forbidden_edges_capped(instance.weights)
        if (capped < instance.weights).any():
            other, _ = _ascend(Instance(instance.name, instance.metric, weights=capped), bool)
            length = math.ceil(other.length) if instance.integral else float(other.length)
            return max(bound, Reference(length, other.kind), key=lambda each: each.length)
    return bound


def _ascend(instance: Instance, advance: Callable[[float], object]) -> tuple[Reference, float]:
    """Return the bound, and the length of the tour that guided it."""
    from tsp_bench.algorithms.builtin import constructors, improvers
    from tsp_bench.algorithms.builtin.support.geometry import geometry_of
    from tsp_bench.kernels.bound import dense, held_karp

    context = RunContext(instance, start=0, seed=0)
    tour = improvers.lin_kernighan_search(context, constructors.greedy_matching(context, None))
    length = instance.length(tour)
    has_converged = True
    if instance.n <= dense.MOST_CITIES:
        bound = max(0.0, dense.dense_prices(instance.matrix(), length, 100 + instance.n)[2])
    else:
        geometry = geometry_of(context)
        bound = held_karp.held_karp_bound(
            geometry.local_space, geometry.neighbours.cities, geometry.to_local(tour), length, advance
        )
    if bound < (1 - _GAP_ON_A_ROW) * length:
        is_row = _is_like_a_row(instance, tour)
        if instance.n > _MOST_CITIES_FOR_LP:
            has_converged = not is_row and bound > (1 - _LARGE_GAP) * length
        elif is_row or (
            bound < (1 - _GAP_TO_LK) * length
            and bound < (1 - _GAP_TO_CLK) * instance.length(tour := improvers.chained_search(context, tour))
        ):
            from tsp_bench.algorithms.builtin.subtour import subtour_bound

            better, _, has_converged = subtour_bound(instance, tour)
            bound = max(bound, better)
    if instance.integral:
        bound = math.ceil(bound)
    return Reference(bound, "bound" if has_converged else "weak bound"), length


def _is_like_a_row(instance: Instance, tour: Ints) -> bool:
    """Return whether the tour nearly always goes straight on, so that passing a city saves almost nothing."""
    edges, passing = instance.distance(tour, np.roll(tour, 1)), instance.distance(tour, np.roll(tour, 2))
    return bool(np.mean(passing >= 0.95 * (edges + np.roll(edges, 1))) > 0.8)


def bound_compile_jobs(like: Instance) -> list[CompileJob]:
    """List what the bound needs compiled: the ascent, and apart from it the tour that guides it."""

    def ascend() -> None:
        from tsp_bench.algorithms.builtin.support.spaces import space_of
        from tsp_bench.kernels.bound import dense, held_karp

        tiny = tiny_instance_like(like)
        cities = np.arange(tiny.n, dtype=np.int32)
        if like.n <= dense.MOST_CITIES:
            dense.dense_prices(tiny.matrix(), tiny.length(cities), 1)
        else:
            held_karp.held_karp_bound(
                space_of(tiny), np.roll(cities, 1)[:, None], cities, tiny.length(cities), bool
            )

    if like.reference or like.n > MOST_CITIES:
        return []
    guides = parse_spec("greedy+lk").compile_jobs(like, "tuned")
    return [each._replace(what="the lower bound") for each in (*guides, CompileJob("", like.metric, ascend))]
