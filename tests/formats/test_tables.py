import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import tsp_text
from tsp_bench import InputError, load, solve
from tsp_bench.formats.table import reader
from tsp_bench.formats.tsplib import problem

POINTS = [(0.5, 1.25), (30.5, 2.0), (31.0, 40.75), (-2.0, 41.0)]
CLEAN = "id,name,x,y\n10,Zürich,0.5,1.25\n20,Köln,30.5,2\n30,New York,31,40.75\n40,São Paulo,-2,41\n"
BARE = "".join(f"{x} {y}\n" for x, y in POINTS)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("ü", "u\u0308"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "\n".join(
            ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in CLEAN.splitlines()
        ),
        CLEAN.replace("id,name,x,y", "ID,Name,X (m),Y_coord"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\n,,,\n\n"),
        "Deliveries, week 12, 2024\n\n" + CLEAN,
        CLEAN.replace("\n", ",7\n").replace("y,7", "y,demand"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("New York", '"New\nYork"'),
        CLEAN.replace("New York", '"New York"').replace("São Paulo", '"São Paulo"').replace(",", "   "),
    ],
)
def test_a_re_saved_table_gives_the_same_instance(write, content):
    instance = load(write("t.csv", content))
    assert np.array_equal(instance.coordinates, POINTS)
    assert instance.metric == "EUCLIDEAN"
    assert instance.ids.tolist() == [10, 20, 30, 40]
    assert instance.city_names.tolist() == ["Zürich", "Köln", "New York", "São Paulo"]


@pytest.mark.parametrize(
    "content",
    [
        BARE,
        BARE.replace(" ", ","),
        BARE.replace(".", ","),
        "# x y\n" + BARE,
        "4\n" + BARE,
        "Survey of 12 March 2024\n" + BARE,
        "y\tx\n" + "".join(f"{y}\t{x}\n" for x, y in POINTS),
        ",x,y\n" + "".join(f"{at},{x},{y}\n" for at, (x, y) in enumerate(POINTS)),
        "".join(f"{at:.18e} {x:.18e} {y:.18e}\n" for at, (x, y) in enumerate(POINTS)),
    ],
)
def test_plain_columns_are_read_with_or_without_a_header(write, content):
    assert np.array_equal(load(write("t.txt", content)).coordinates, POINTS)


def test_distances_are_unrounded(write):
    assert solve(write("t.csv", "x,y\n0,0\n0.1,0.1\n0.1,0\n0,0.1\n")).length == pytest.approx(0.4)


@pytest.mark.parametrize("content", ["lat,lon\n0,0\n60,90\n", "Longitude;Latitude\n0;0\n90;60\n"])
def test_latitude_and_longitude_give_great_circle_kilometres(write, content):
    assert load(write("t.csv", content)).distance(0, 1) == pytest.approx(
        10_007.56, abs=0.01
    )  # a quarter circle


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("30.5", ""), "line 3: a coordinate is missing"),
        (CLEAN.replace("0.5,1.25", ","), "line 2: a coordinate is missing"),
        (CLEAN.replace("40.75", "inf"), "line 4: .* not a finite"),
        (CLEAN.replace("40.75", "#N/A"), "line 4: .* not a finite"),
        (CLEAN.replace("New York", "York, New"), "line 4: expected 4 values"),
        (CLEAN + "Total\n", "line 6: a coordinate is missing"),
        (CLEAN + CLEAN, "line 6"),
        (CLEAN.replace("\n30,", "\n,"), "line 4: the id is missing"),
        ("1,,5\n2,3,4\n3,5,6\n", "line 1"),
        ("A,,5\nB,3,4\nC,5,6\n", "line 1: a coordinate is missing"),
        ("7\n1 2\n3 4\n", "line 1: expected 2 values"),
        ("5.5,2,3\n4,5,6\n", "3 columns could be coordinates.*--columns"),
        ("x,y,z\n1,2,3\n4,5,6\n", "z column"),
        ("x,y,lat,lon\n1,2,3,4\n", "more than one pair"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "decimal commas"),
        ("x\ty\n1,234\t5,678\n", "decimals or thousands"),
        ("x;y\n1,5;2.5\n", "line 2: .*decimal mark"),
        ("lat,lon\n120,30\n10,20\n", "line 2: .*swapped"),
        ("x,y\n", "no two columns hold numbers"),
        ("#DIV/0!,1\n2,3\n4,5\n", "line 1: .* not a finite"),
        ("A,n/a,1\nB,2,3\nC,4,5\n", "line 1: .* not a finite"),
        (CLEAN + "Total,,60,85\n", "line 6: this row holds the columns' totals"),
        ('x,y,name\n1,2,"open\n3,4,b\n', "line 2: a quote is opened"),
    ],
)
def test_an_unproved_reading_or_a_bad_row_is_refused_with_its_line(write, content, message):
    with pytest.raises(InputError, match=rf"^t\.csv.*{message}"):
        load(write("t.csv", content))


def test_options_settle_what_is_ambiguous(write):
    path = write("t.csv", "a,b,c,code\n0,0,0,Łódź\n2,3,6,B\n".encode("cp1250"))
    assert load(path, columns=["a", "b", "c"]).distance(0, 1) == 7
    assert load(path, columns=[2, 3], metric="man_2d").distance(0, 1) == 9
    assert load(path, columns="a,b", id_column="code", encoding="cp1250").ids.tolist() == ["Łódź", "B"]
    grouped = write("g.tsv", "x\ty\n1,234\t5,678\n")
    assert [load(grouped, decimal=mark).coordinates[0, 0] for mark in ".,"] == [1234, 1.234]


def test_lines_above_the_table_are_named_in_a_notice(write, caplog):
    load(write("t.csv", "Week 12\n" + CLEAN))
    assert "line 1 ('Week 12')" in caplog.text


@pytest.mark.parametrize("style", ["csv", "semicolons", "padded", "tsplib"])
def test_a_table_read_with_pandas_has_the_same_cities_and_faults(write, monkeypatch, style):
    points = np.random.default_rng(0).normal(0, 1e3, (600, 2)).tolist()
    text = {
        "csv": "id,name,x,y\n" + "".join(f'{at},"N, {at}",{x},{y}\n' for at, (x, y) in enumerate(points)),
        "semicolons": "x;y\n" + "".join(f"{x};{y}\n" for x, y in points).replace(".", ","),
        "padded": "".join(f"  c{at}   {x} {y} \n" for at, (x, y) in enumerate(points)),
        "tsplib": tsp_text(points),
    }[style]
    slow = load(write("t.txt", text))
    monkeypatch.setattr(reader, "_LARGE_BYTES", 0)
    monkeypatch.setattr(problem, "_LARGE_BYTES", 0)
    fast = load("t.txt")
    assert fast.coordinates.tolist() == slow.coordinates.tolist() == points
    assert fast.ids.tolist() == slow.ids.tolist()
    value = str(points[500][1]).replace(".", "," if style == "semicolons" else ".")
    for fault in ("", "nan", "inf", "True"):
        with pytest.raises(InputError, match=f"line {text[: text.index(value)].count(chr(10)) + 1}:"):
            load(write("t.txt", text.replace(value, fault)))


coordinate = st.floats(-1e13, 1e13)


@given(
    st.lists(st.tuples(coordinate, coordinate), min_size=1, max_size=15),
    st.sampled_from(",;\t "),
    st.booleans(),
)
def test_any_coordinates_read_back_exactly(write, points, delimiter, header):
    text = f"x{delimiter}y\n" * header + "".join(f"{x}{delimiter}{y}\n" for x, y in points)
    read = load(write("t.csv", text), metric="EUCLIDEAN", columns=[1, 2], decimal=".")
    assert np.array_equal(read.coordinates, points)
