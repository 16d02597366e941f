import doctest

import numpy as np
import pytest

import tsp_bench
from tests.support import ROOT

SQUARE = [(0, 0), (1, 1), (0, 1), (1, 0)]


def test_the_documented_examples_hold():
    result = doctest.testfile(
        str(ROOT / "docs" / "python.md"),
        module_relative=False,
        optionflags=doctest.NORMALIZE_WHITESPACE,
        encoding="utf-8",
    )
    assert result.attempted > 5
    assert not result.failed


def test_solve_takes_names_paths_arrays_and_matrices(write):
    path = write("s.csv", "".join(f"{x},{y}\n" for x, y in SQUARE))
    sources = (
        path,
        str(path),
        SQUARE,
        np.array(SQUARE),
        tsp_bench.load(SQUARE),
        tsp_bench.load(SQUARE).matrix(),
    )
    assert [tsp_bench.solve(source, "dfi:11").length for source in sources] == [4] * 6


@pytest.mark.parametrize(
    "array",
    [[], [1, 2], [[0, np.inf]], [["a", "b"]], [[1], [2, 3]], np.zeros((5, 4)), np.tri(5), [[0, 1], [1, 0]]],
)
def test_a_bad_or_ambiguous_array_is_refused(array):
    with pytest.raises(tsp_bench.InputError):
        tsp_bench.load(array)


@pytest.mark.parametrize(
    "tour", [None, [0, 1, 2], [0, 1, 2, 2], [0.0, 1.5, 2.0, 3.0], [1, 2, 3, 4], [0, 1, 2, -1], [[0, 1], [2]]]
)
def test_only_a_permutation_has_a_length(tour):
    with pytest.raises(tsp_bench.InputError):
        tsp_bench.load(SQUARE).length(tour)


def test_lengths_past_the_precision_of_a_double_stay_exact():
    instance = tsp_bench.load([(city % 2 * (10**13 - 1), 0) for city in range(2002)], metric="EUC_2D")
    assert instance.length(range(2002)) == 2002 * (10**13 - 1)


def test_run_leaves_nothing_on_disk_unless_asked(tmp_path):
    assert list(tsp_bench.run(["fi"], [SQUARE, SQUARE], runs=1).instance) == ["array#1", "array#2"]
    assert not list(tmp_path.iterdir())
