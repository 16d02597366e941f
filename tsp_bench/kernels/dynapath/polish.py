"""A quick heuristic for one window. The exact search is far faster when it has a good path to beat."""

from tsp_bench.kernels.bound.window_tree import STRIDE
from tsp_bench.kernels.support.jit import Array, inline, subroutine
from tsp_bench.kernels.support.memory import copy
from tsp_bench.kernels.support.random import below

_LONGEST_STRETCH = 3


@subroutine
def polish(weight: Array, path: Array, length: int, kicks: int, trial: Array, random: Array) -> int:
    """Improve `path` by local search, restarted after each of some random swaps. Gives its new length."""
    size = len(path)
    for kick in range(kicks + 1):
        copy(path, trial)
        if kick:
            first = 1 + below(random, size - 3)
            middle = first + 1 + below(random, size - 2 - first)
            _swap(trial, first, middle, middle + 1 + below(random, size - 1 - middle))
        while _improve(weight, trial[:size]):
            pass
        reached = 0
        for at in range(size - 1):
            reached += weight[trial[at] * STRIDE + trial[at + 1]]
        if reached <= length:
            length = reached
            copy(trial[:size], path)
    return length


@inline
def _improve(weight: Array, path: Array) -> bool:
    """Make one pass of 2-opt and Or-opt over the path."""
    size = len(path)
    improved = False
    for first in range(1, size - 1):
        for stop in range(first + 1, size):
            before = path[first - 1]
            head = path[first]
            tail = path[stop - 1]
            after = path[stop]
            removed = weight[before * STRIDE + head] + weight[tail * STRIDE + after]
            if weight[before * STRIDE + tail] + weight[head * STRIDE + after] < removed:
                _reverse(path, first, stop)
                improved = True
            elif stop - first <= _LONGEST_STRETCH:
                improved |= _relocate(weight, path, first, stop, removed - weight[before * STRIDE + after])
    return improved


@inline
def _relocate(weight: Array, path: Array, first: int, stop: int, saving: int) -> bool:
    from_head = weight[path[first] * STRIDE :]
    from_tail = weight[path[stop - 1] * STRIDE :]
    for gap in range(1, len(path)):
        a, b = path[gap - 1], path[gap]
        forward, backward = from_head[a] + from_tail[b], from_tail[a] + from_head[b]
        if min(forward, backward) - weight[a * STRIDE + b] < saving and not first <= gap <= stop:
            if backward < forward:
                _reverse(path, first, stop)
            _swap(path, min(gap, first), first if gap < first else stop, max(gap, stop))
            return True
    return False


@subroutine
def _swap(path: Array, first: int, middle: int, stop: int) -> None:
    """Exchange the stretches before and after `middle`."""
    _reverse(path, first, middle)
    _reverse(path, middle, stop)
    _reverse(path, first, stop)


@subroutine
def _reverse(path: Array, first: int, stop: int) -> None:
    for at in range((stop - first) // 2):
        path[first + at], path[stop - 1 - at] = path[stop - 1 - at], path[first + at]
