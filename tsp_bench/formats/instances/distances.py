"""Completes and checks a matrix of distances, however it was written."""

from collections.abc import Sequence

import numpy as np

from tsp_bench import limits
from tsp_bench.formats.source import Source
from tsp_bench.instance import check_city_count
from tsp_bench.metrics import Floats

_NOISE = 1e-6  # of a distance: single precision, with some arithmetic


def checked_matrix(
    source: Source, matrix: Floats, labels: Sequence[str] = (), may_be_half: bool = True
) -> Floats:
    """Complete a matrix in place, and refuse it unless it is symmetric and whole.

    NaN or infinity is a distance that was not given. The diagonal is ignored, since files put placeholders
    there.
    """
    n = len(matrix)
    check_city_count(n, source.path, matrix=True)
    matrix[np.isinf(matrix)] = np.nan

    def first_pair(mask: Floats | np.ndarray) -> tuple[int, int, str, str]:
        a, b = divmod(int(mask.argmax()), n)
        return (a, b, labels[a], labels[b]) if labels else (a, b, str(a + 1), str(b + 1))

    _complete(source, matrix, may_be_half)
    if (missing := np.isnan(matrix)).any():
        _, _, a_name, b_name = first_pair(missing)
        others = f", nor for {missing.sum() // 2 - 1:,} more pairs" if missing.sum() > 2 else ""
        raise source.error(
            f"there is no distance between {a_name} and {b_name}{others}. Every pair needs one: "
            "on a network, use the length of the shortest way."
        )
    if (faulty := (matrix < 0) | (matrix > limits.MAX_MAGNITUDE)).any():
        a, b, a_name, b_name = first_pair(faulty)
        if matrix[a, b] > 0:
            raise source.error(
                f"d({a_name},{b_name}) is past the limit of {limits.MAX_MAGNITUDE:g}. Use a larger unit."
            )
        raise source.error(
            f"d({a_name},{b_name}) is negative. Give the true distance; no number marks an absent one."
        )
    if (matrix != matrix.T).any():
        if (differs := np.abs(matrix - matrix.T) > _noise(matrix)).any():
            a, b, a_name, b_name = first_pair(differs)
            raise source.error(
                f"the distances are not symmetric: d({a_name},{b_name}) is {matrix[a, b]:.15g}, "
                f"but d({b_name},{a_name}) is "
                f"{matrix[b, a]:.15g}. Only symmetric problems are solved; give each pair one distance."
            )
        if (np.abs(matrix - matrix.T) > _NOISE * matrix).any():
            source.notice("some distances differ by direction in their last digit; the smaller is used.")
        np.minimum(matrix, matrix.T.copy(), out=matrix)
    return matrix


def _complete(source: Source, matrix: Floats, may_be_half: bool) -> None:
    """Give each distance that is written for one direction to the other too."""
    may_be_half = may_be_half and len(matrix) > 2 and not np.nan_to_num(matrix.diagonal()).any()
    np.fill_diagonal(matrix, 0)
    if (matrix != matrix.T).any():
        for half in (matrix, matrix.T):
            if may_be_half and not np.triu(half != 0).any():
                source.notice("one triangle is all zeros, so the other gives the distances both ways.")
                half += half.T.copy()
                break
        np.copyto(matrix, matrix.T.copy(), where=np.isnan(matrix))


def _noise(matrix: Floats) -> Floats:
    """Return by how much the two directions of an edge may differ through rounding alone.

    That is the error of arithmetic, or one unit in the last decimal: 12.34 against 12.35. The unit must be
    under a thousandth of the distance, and there must be two decimals or more.
    """
    larger = np.maximum(matrix, matrix.T)
    sample = matrix[:50]
    decimals = next((places for places in range(9) if np.allclose(sample.round(places), sample, 1e-14, 0)), 0)
    last_digit = np.minimum(1.001 * 10.0**-decimals, larger / 1000) if decimals >= 2 else 0
    return np.maximum(_NOISE * larger + 1e-12 * np.median(sample), last_digit)
