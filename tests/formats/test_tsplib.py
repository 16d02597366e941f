import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import from_array, tsp_text
from tsp_bench import InputError, load, solve
from tsp_bench.formats.tsplib.problem import LAYOUTS
from tsp_bench.formats.writing import tsplib_text

ROWS = [(0.5, 1.25), (30.5, 2.0), (31.0, 40.75), (-2.0, 41.0)]
CLEAN = tsp_text(ROWS)


@pytest.mark.parametrize(
    ("metric", "a", "b", "distance"),
    [
        ("EUC_2D", (0, 0), (2.5, 0), 3),
        ("CEIL_2D", (0, 0), (3, 4.01), 6),
        ("CEIL_2D", (0, 0), (3, 4), 5),
        ("ATT", (0, 0), (10, 0), 4),
        ("ATT", (0, 0), (30, 10), 10),
        ("EUC_3D", (0, 0, 0), (2, 3, 6), 7),
        ("MAN_2D", (0, 0), (1.3, -1.3), 3),
        ("MAN_3D", (0, 0, 0), (1, 2, -3), 6),
        ("MAX_2D", (0, 0), (2.5, -1), 3),
        ("MAX_3D", (0, 0, 0), (1, 2, -7), 7),
        ("GEO", (0, -0.30), (0, 0.30), 112),  # 60 minutes of arc, if degrees are truncated toward zero
        ("GEOM", (0, -0.5), (0, 0.5), 111324),
    ],
)
def test_each_metric_rounds_as_tsplib_does(write, metric, a, b, distance):
    assert load(write("t.tsp", tsp_text([a, b], metric))).matrix().tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("separator", [" ", "\n", ", ", ";"])
def test_all_nine_layouts_give_the_same_matrix(write, layout, separator):
    matrix = np.triu(np.arange(25).reshape(5, 5), 1)
    matrix += matrix.T
    pairs = [(b, a) if layout.endswith("COL") else (a, b) for a in range(5) for b in range(5)]
    kept = [
        (row, column)
        for row, column in pairs
        if layout == "FULL_MATRIX"
        or (row == column and "DIAG" in layout)
        or (row < column if "UPPER" in layout else row > column)
    ]
    numbers = separator.join(str(matrix[pair]) for pair in kept)
    head = f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    assert np.array_equal(load(write("t.tsp", head + numbers)).matrix(), matrix)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("NAME : t", "NAME : Zürich").encode("cp1252"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \t\n\n  "),
        CLEAN.lower(),
        CLEAN.replace(" : ", ":").replace("SECTION", "SECTION:"),
        CLEAN.replace("EOF\n", ""),
        CLEAN.replace(".", ","),
        CLEAN.replace(" : ", ":").replace(" ", ";").replace(".", ","),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("TSP", "TSP (remark)\nCOMMENT: a\nCOMMENT: b"),
        CLEAN.replace("\n2 30.5", "\n0002 3.05e+01"),
        "My drilling job\n\n" + CLEAN,
        "\n".join(
            " ".join(f'"{word}"' for word in line.split()) for line in CLEAN.replace(" : ", " ").splitlines()
        ),
        tsp_text([(*row, "depot") for row in ROWS]),
    ],
)
def test_a_re_saved_file_gives_the_same_instance(write, content):
    instance = load(write("t.tsp", content))
    assert (instance.metric, instance.ids.tolist()) == ("EUC_2D", [1, 2, 3, 4])
    assert np.array_equal(instance.coordinates, ROWS)


MATRIX = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("TSP", "ATSP"), "line 2: TYPE ATSP is an asymmetric"),
        (CLEAN.replace("TSP", "CVRP"), "vehicle routing"),
        (CLEAN.replace("TSP", "HCP"), "Hamiltonian"),
        (CLEAN.replace("TSP", "SOP"), "sequential ordering"),
        (CLEAN.replace("EUC_2D", "XRAY1"), "XRAY1.*Valid: EUC_2D.*EXPLICIT"),
        (CLEAN.replace("EDGE_WEIGHT_TYPE : EUC_2D\n", ""), "EDGE_WEIGHT_TYPE is missing"),
        (CLEAN.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "fixed edges"),
        (CLEAN.replace(": 4", ": 3"), "line 3: DIMENSION says 3 cities, but 4 follow"),
        (CLEAN.replace(": 4", ": 99999999999"), "past the limit of 10,000,000"),
        (CLEAN.replace(": 4", ": four"), "DIMENSION is 'four'"),
        (CLEAN.replace("30.5", "nan"), "line 7: the coordinate 'nan' is not a finite"),
        (CLEAN.replace("30.5", "1e300"), "line 7: .* past the limit"),
        (CLEAN.replace(" 30.5", ""), "line 7: expected 3 values"),
        (CLEAN.replace("\n3 ", "\n2 "), "line 8: the id '2' is also on line 7"),
        (CLEAN.replace("NODE_COORD_SECTION\n", ""), "outside any section"),
        (MATRIX + "0 1 2 0", r"not symmetric: d\(1,2\) is 1, but d\(2,1\) is 2"),
        (MATRIX + "0 1 1", "needs 4 numbers, but 3 follow"),
        (MATRIX + "0 -1 -1 0", "negative"),
        (MATRIX + "0 1\n1.2.3 0", "line 6: the distance '1.2.3'"),
        (MATRIX.replace(": 2", ": 10001"), "past the limit of 10,000 with a matrix"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip data is damaged"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "not a text file"),
        (" \n", "empty"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_its_cause(write, content, message):
    with pytest.raises(InputError, match=rf"^t\.tsp.*{message}"):
        load(write("t.tsp", content))


def test_a_gzip_bomb_is_refused_in_little_memory(write):
    bomb = write("t.tsp.gz", gzip.compress(bytes(2**24)) * 600)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than"):
        load(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 2**20


def test_rounding_that_swallows_the_distances_gets_a_warning(write, caplog):
    assert solve(write("t.tsp", tsp_text([(0, 0), (0.1, 0), (0.1, 0.1), (0, 0.1)]))).length == 0
    assert "swallows the distances" in caplog.text


coordinate = st.floats(-1e13, 1e13) | st.integers(-5000, 5000).map(float)


@given(
    st.lists(st.tuples(coordinate, coordinate), min_size=1, max_size=20),
    st.sampled_from(["EUC_2D", "GEO", "ATT"]),
)
def test_a_written_instance_reads_back_exactly(write, rows, metric):
    instance = from_array(rows, metric)
    assert load(write("t.tsp", tsplib_text(instance))).fingerprint == instance.fingerprint
