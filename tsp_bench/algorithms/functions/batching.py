"""Functions that solve many instances in one call, as a model on a GPU does."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np

from tsp_bench.algorithms.running.context import Function
from tsp_bench.errors import InputError, TspBenchError
from tsp_bench.instance import Instance, InvalidTourError
from tsp_bench.metrics import Floats

_MARK = "_tspbench_batch_size"
_SHAPES = "Return instances × cities, or instances × samples × cities."


@overload
def batched(function: Function, /, *, size: int = 512) -> Function: ...
@overload
def batched(function: int | None = None, /, *, size: int = 512) -> Callable[[Function], Function]: ...
def batched(function: Function | int | None = None, /, *, size: int = 512) -> Any:
    """Mark a function that solves many instances in one call. All its calls go to one worker.

    It is called as `function(coordinates, rng)`, with an array of instances × cities × 2. It returns the
    tours as instances × cities; or as instances × samples × cities, of which each instance's best counts.
    The time of a call is divided evenly among its instances.

    Args:
        size: The most instances in one call.

    Example:
        >>> @batched(size=256)
        ... def left_to_right(coordinates, rng):
        ...     return coordinates[:, :, 0].argsort(axis=1)
    """
    if isinstance(function, int):  # as in @batched(256)
        return batched(size=function)
    if isinstance(size, bool) or not isinstance(size, int | np.integer) or size < 1:
        raise InputError(f"batched: the size is {size!r}. Give a whole number from 1, such as size=512.")

    def mark(given: Function) -> Function:
        marked = given if inspect.isfunction(given) else functools.partial(given)  # a method takes no mark
        setattr(marked, _MARK, int(size))
        return marked

    return mark(function) if function else mark


def batch_size_of(function: Function) -> int | None:
    """Return the size that a function was marked with, or None if it is not batched."""
    if isinstance(function, functools.partial) and not hasattr(function, _MARK):
        return batch_size_of(function.func)
    return getattr(function, _MARK, None)


def stacked_coordinates(instances: Sequence[Instance]) -> Floats:
    if instances[0].coordinates is None:
        raise TspBenchError("a batched function takes coordinates, and this instance has only distances")
    return np.stack([instance.data for instance in instances])


def answers_in(result: Any, count: int) -> Any:
    """Split what a batched function returned into one answer for each of its instances."""
    result = _fetched(result)
    if isinstance(result, np.ndarray):
        if result.ndim not in (2, 3) or len(result) != count:
            raise InvalidTourError(
                f"the function returned the shape {result.shape} for {count} instances. {_SHAPES}"
            )
    elif not isinstance(result, list | tuple):
        raise InvalidTourError(f"the function returned {type(result).__name__}, and no tours. {_SHAPES}")
    elif len(result) != count:
        raise InvalidTourError(f"the function returned {len(result)} items for {count} instances. {_SHAPES}")
    else:  # a list of arrays, each of which may still be on its way
        return [_fetched(answer) for answer in result]
    return result


def _fetched(value: Any) -> Any:
    """Return an array or a tensor as a numpy array, and anything else as it is."""
    if hasattr(value, "detach"):  # a tensor, perhaps on a GPU
        value = value.detach().cpu().numpy()
    return np.asarray(value) if hasattr(value, "__array__") else value


def best_sample(instance: Instance, answer: Any) -> Any:
    """Return an answer that is one tour as it is, and of several samples the shortest. All must be tours."""
    if not isinstance(answer, list | tuple | np.ndarray) or not len(answer) or not np.ndim(answer[0]):
        return answer
    lengths = []
    for number, sample in enumerate(answer, start=1):
        try:
            lengths.append(instance.length(sample))
        except InvalidTourError as error:
            raise InvalidTourError(f"in sample {number} of {len(answer)}, {error}") from error
    return answer[int(np.argmin(lengths))]
