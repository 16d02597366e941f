from random import Random

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tsp_bench import InputError, Instance, load
from tsp_bench.formats.tours.reader import read_tour
from tsp_bench.formats.writing import csv_table_text, tsplib_tour_text

SQUARE = load([(0, 0), (0, 1), (1, 1), (1, 0)])
CLEAN = "NAME : t\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n3\n1\n4\n2\n-1\nEOF\n"


def read(content, instance=SQUARE):
    return read_tour(
        content if isinstance(content, bytes) else content.encode(), "t.tour", instance
    ).cities.tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.lower().replace("\n", " \r\n"),
        "Best so far\n" + CLEAN,
        "TOUR_SECTION\n3 1 4 2 -1 -1",
        "3 1 4 2",
        "3,1,4,2,3",
        "[2, 0, 3, 1]",
        "4\n2 0 3 1\n",
        "4 4\n2 0 1\n0 3 1\n3 1 1\n1 2 1\n",
        "stop;ID\n1;3\n2;1\n3;4\n4;2\n",
    ],
)
def test_tours_are_read_as_tools_and_people_write_them(content):
    assert read(content) == [2, 0, 3, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 2 4", "missing cities: 3; repeated cities: 2"),
        ("1 2 3", "missing cities: 4"),
        ("1 2\n3 9", "it has no city '9'"),
        (CLEAN.replace(": 4", ": 5"), "DIMENSION says 5"),
        ("TOUR_SECTION\n1 2 3 4 -1 4 3 2 1 -1", "more cities follow"),
        ("DIMENSION: 4\nNODE_COORD_SECTION\n", "no TOUR_SECTION"),
    ],
)
def test_a_bad_tour_names_its_fault(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_written_tour_has_the_strict_layout_that_other_solvers_read():
    lines = tsplib_tour_text(SQUARE, np.array([1, 2, 3, 0])).splitlines()
    assert lines[2:] == ["TYPE : TOUR", "DIMENSION : 4", "TOUR_SECTION", "2", "3", "4", "1", "-1", "EOF"]


words = st.text('abZż=+@-,;" ', min_size=1, max_size=6).map(str.strip).filter(lambda word: word.strip(',;" '))
ids = st.lists(st.integers(-5, 500), min_size=1, max_size=9, unique=True) | st.lists(
    words, min_size=1, max_size=9, unique_by=str.casefold
)


@example([";="], Random(0), csv_table_text)
@given(ids, st.randoms(), st.sampled_from([tsplib_tour_text, csv_table_text]))
def test_a_written_tour_reads_back_whatever_the_ids(own_ids, random, as_text):
    n = len(own_ids)
    instance = Instance(
        "t",
        "EUC_2D",
        np.arange(2.0 * n).reshape(n, 2) ** 2,
        own_ids=np.array(own_ids, object if isinstance(own_ids[0], str) else int),
    )
    tour = random.sample(range(n), n)
    assert read(as_text(instance, np.array(tour)), instance) == tour


def test_negative_ids_do_not_capture_the_row_numbers_of_a_tsplib_tour():
    instance = Instance("t", "EUC_2D", np.ones((2, 2)), own_ids=np.array([-1, 1]))
    assert read(tsplib_tour_text(instance, np.array([0, 1])), instance) == [0, 1]
