"""Rare forms of instances: each is read truly, or refused with its cause."""

import gzip
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import tsp_text
from tsp_bench import InputError, load

TRIANGLE = [(0, 0), (3, 0), (3, 4)]
POINTS = np.array([(0, 0), (3, 0), (3, 4), (0, 4), (1, 7)], float)
LINES = "0.1 0.2 0.3 0.4 0.5 0.9 output 1 2 3 1\n0.2 0.2 0.3 0.5 0.7 0.9 output 1 3 2 1\n"
XML = (
    "<?xml version='1.0'?>{}<travellingSalesmanProblemInstance>"
    "<graph>{}</graph></travellingSalesmanProblemInstance>"
)


def geojson(*geometries):
    features = [{"type": "Feature", "properties": {}, "geometry": each} for each in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features})


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


LINE = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("x,y\n0,0\n3,0\n3,4\n", {"columns": ["x", "x"]}, "names one column twice"),
        (
            "x,y\n0,0\n3,0\n3,4\n",
            {"id_column": "x", "columns": ["x", "y"]},
            "names one column twice",
        ),
        ("x,y\n0,0\n3,0\n3,4\n", {"metric": "EUC_3D"}, "from 2 coordinate columns"),
        ("name,x,y\nA,0,0\nB,3,0\nC,3,4\n", {"columns": ["name"]}, "not a pair of coordinates"),
        (
            'a,b\n"1.5, 2.5","3.5, 4.5"\n"2.5, 2.5","3.5, 6.5"\n"1.5, 7.5","8.5, 4.5"\n',
            {},
            "several columns hold a pair",
        ),
        (
            'id,location\n1,"59.9, 10.7"\n2,"41.9, 12.5"\n3,"38.7, -9.1"\n4,5\n',
            {},
            "not a pair of coordinates",
        ),
        ("lat_deg,lat_min,lon_deg,lon_min\n51,75,3,5\n52,1,4,6\n50,2,5,7\n", {}, "'51 75' is not a latitude"),
        ("from,to,km\nA,B,3\nA,C,5\nB,C,4\nA,B,9\n", {}, "another distance above"),
        (LINES, {"metric": "EUC_3D"}, "EUC_3D cannot be read from 2"),
        (geojson(point(1, 2), None), {}, "feature 2 has no geometry"),
        (geojson(LINE), {}, "has no points"),
        (XML.format('<!DOCTYPE t [<!ENTITY a "b">]>', ""), {}, "defines entities"),
        (XML.format("", ""), {}, "there is no vertex"),
        (XML.format("", "<vertex>"), {}, "not valid XML"),
        (XML.format("", '<vertex><edge cost="1">7</edge></vertex>' * 2), {}, "an edge to no vertex"),
        (tsp_text([]).replace(": 0", ": 3"), {}, "no cities follow"),
        (tsp_text(TRIANGLE).replace("EOF", "NODE_COORD_SECTION\n1 0 0"), {}, "a second NODE_COORD_SECTION"),
        ("DIMENSION : 4\n" + tsp_text(TRIANGLE), {}, "DIMENSION differs from line 1"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_cause(write, text, options, cause):
    with pytest.raises(InputError, match=rf"given\.txt.*{cause}"):
        load(write("given.txt", text), **options)


@pytest.mark.parametrize(
    ("value", "options", "cause"),
    [
        (POINTS, {"metric": "EUC_3D"}, "cannot be read from 2 coordinate columns"),
        (np.arange(21.0).reshape(3, 7), {}, "transpose"),
        (POINTS.astype(complex), {}, "not real numbers"),
        (np.ones((2, 5, 4)), {}, "Give a batch as"),
        (np.stack([POINTS, POINTS * np.nan]), {}, "instance 2, row 0: values must be finite"),
        (np.stack([POINTS, POINTS * 100]), {"metric": "GREAT_CIRCLE"}, "latitude"),
        (np.array([[0, 1e15, 1, 1], [1e15, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]), {}, "limit"),
        ([{}, {}], {}, "there is no data"),
        ({"a": 1, "b": (2, 3)}, {}, "not all points, or all columns"),
        (pd.DataFrame(), {}, "there is no data"),
        (object(), {}, "not an array of numbers"),
    ],
)
def test_a_faulty_object_is_refused_with_its_cause(value, options, cause):
    with pytest.raises(InputError, match=cause):
        load(value, **options)


@pytest.mark.parametrize(
    "value",
    [
        iter(TRIANGLE),
        {"A": {"x": 0, "y": 0}, "B": {"x": 3, "y": 0}, "C": {"x": 3, "y": 4}},
        {"A": {"B": 3, "C": 5}, "B": {"A": 3, "C": 4}, "C": {"A": 5, "B": 4}},
        {("A", "B"): 3, ("A", "C"): 5, ("B", "C"): 4},
        pd.DataFrame({"x": [0, 2, 2], "y": [0, 2, 2], "z": [0, 1, 1]}) * 2,
    ],
)
def test_a_rare_python_form_gives_the_true_distances(value):
    assert load(value).length([0, 1, 2]) == 12


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (gzip.compress(gzip.compress(b"0 0\n3 0\n3 4\n")), {}),
        ("p,q,r\nA,B,3\nA,C,5\nB,C,4\n", {"metric": "EXPLICIT", "columns": ["p", "q", "r"]}),
        ("lat,lon\n0,0\n3,0\n3,4\n", {"metric": "EUCLIDEAN"}),
        ("id,x,y\n1,0,0\n2,3,0\n3,3,4\n1,0,0\n", {}),
        (",P,Q,R\nA,0,3,5\nB,3,0,4\nC,5,4,0\n", {}),
        ("3 3\nA B 3\nA C 5\nB C 4\n", {}),
        ("# x y\n0 0\n3 0\n3 4\n", {}),
        ("1 0 0\n2 3 0\n3 3 4\n1 0 0\n", {}),
    ],
)
def test_a_rare_file_gives_the_true_distances(write, content, options):
    assert load(write("given.txt", content), **options).length([0, 1, 2]) == 12


@pytest.mark.parametrize(
    ("content", "options", "notice"),
    [
        ("x,y\n0,0\n3,0\n3,4\n", {"sheet": "one"}, "--sheet cannot apply"),
        (geojson(point(1, 2), LINE, point(3, 4), point(5, 1)), {}, "passed over 1 feature"),
    ],
)
def test_what_is_passed_over_gets_a_notice(write, caplog, content, options, notice):
    assert load(write("given.txt", content), **options).n == 3
    assert notice in caplog.text


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def test_an_unknown_sheet_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean stops"):
        load(workbook(stops=TRIANGLE), sheet="stop")


def test_an_unknown_array_gets_the_nearest_name():
    np.savez("arrays.npz", points=POINTS)
    with pytest.raises(InputError, match="Did you mean points"):
        load("arrays.npz", sheet="point")


def test_an_empty_workbook_is_refused():
    with pytest.raises(InputError, match="has no values"):
        load(workbook(stops=[]))


def test_a_sheet_of_remarks_is_passed_over_with_a_notice(caplog):
    assert load(workbook(remarks=[["made by hand"]], stops=[("x", "y"), *TRIANGLE])).n == 3
    assert "only the sheet 'stops' is read" in caplog.text


def test_of_two_directions_that_differ_by_rounding_the_smaller_is_used(write):
    assert load(write("m.csv", ",A,B,C\nA,0,12.35,5\nB,12.34,0,9\nC,5,9,0\n")).distance(0, 1) == 12.34
