"""Completes and checks a matrix of distances, however it was written."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsp_bench import limits
from tsp_bench.formats.text import Source
from tsp_bench.instance import check_city_count
from tsp_bench.metrics import Floats

_NOISE = 1e-6  # of a distance: single precision, with some arithmetic


def from_triangle(values: Floats, n: int, is_upper: bool, has_diagonal: bool) -> Floats:
    """Return the matrix of which the values are one triangle, row by row."""
    is_given = np.tri(n, k=has_diagonal - 1, dtype=bool)
    matrix = np.full((n, n), np.nan)
    matrix[is_given.T if is_upper else is_given] = values
    return matrix


def checked_matrix(source: Source, matrix: Floats, labels: Sequence[Any] = ()) -> Floats:
    """Complete a matrix in place, and refuse it unless it is symmetric and whole.

    NaN or infinity is a distance that was not given. The diagonal is ignored, since files put placeholders
    there.
    """
    n = len(matrix)
    check_city_count(n, source.path, matrix=True)

    def refuse(is_faulty: NDArray[np.bool_], message: str) -> None:
        if is_faulty.any():
            a, b = divmod(int(is_faulty.argmax()), n)
            names = labels if len(labels) else range(1, n + 1)
            raise source.error(message.format(a=names[a], b=names[b], there=matrix[a, b], back=matrix[b, a]))

    matrix[np.isinf(matrix)] = np.nan
    may_be_half = n > 2 and not np.nan_to_num(matrix.diagonal()).any()
    np.fill_diagonal(matrix, 0)
    if (matrix != matrix.T).any():
        for half in (matrix, matrix.T):
            if may_be_half and not np.triu(half != 0).any():  # as numpy.tril leaves it
                half += half.T.copy()
                break
        np.copyto(matrix, matrix.T.copy(), where=np.isnan(matrix))
    refuse(
        np.isnan(matrix),
        "there is no distance between {a} and {b}. Every pair needs one: "
        "on a network, use the length of the shortest way.",
    )
    refuse(matrix < 0, "d({a},{b}) is negative. Give the true distance; no number marks an absent one.")
    refuse(
        matrix > limits.MAX_MAGNITUDE,
        f"d({{a}},{{b}}) is past the limit of {limits.MAX_MAGNITUDE:g}. Use a larger unit.",
    )
    if (matrix != matrix.T).any():
        refuse(
            np.abs(matrix - matrix.T) > _noise(matrix),
            "the distances are not symmetric: d({a},{b}) is {there:.15g}, but d({b},{a}) is {back:.15g}. "
            "Only symmetric problems are solved; give each pair one distance.",
        )
        np.minimum(matrix, matrix.T.copy(), out=matrix)
    return matrix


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
