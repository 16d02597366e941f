"""Small files as people keep them. The right values come from brute force over all orders."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tsp_bench import InputError, load, solve

CASES = Path(__file__).with_name("cases")
PLANE, ROUNDED, SPHERE = 245.697496, 247, 3578.474786


@pytest.mark.parametrize(
    ("command", "length", "notice"),
    [
        ("gis_xy.csv --metric GREAT_CIRCLE", SPHERE, ""),
        ("gis_xy.csv --metric GREAT_CIRCLE --columns X,Y", SPHERE, ""),
        ("gis_xy.csv", 44.832, "may be degrees"),
        ("name_lat_lon_noheader.csv", 44.832, "may be degrees"),
        ("name_lat_lon_noheader.csv --metric GREAT_CIRCLE", SPHERE, ""),
        *(
            (name, SPHERE, "")
            for name in (
                "lat_lon.csv",
                "prefixed_lat_lon.csv",
                "features_per_line.geojsonl",
                "points.geojson",
            )
        ),
        ("location_in_one_cell.csv", SPHERE, ""),
        ("deg_min_columns.csv", 529.959535, ""),
        ("dms_text.csv", 529.959535, ""),
        ("hemisphere_columns.csv", 5413.257405, ""),
        ("edges_km_minutes.csv --columns km", ROUNDED, ""),
        ("edges_numbered.csv", ROUNDED, ""),
        *((f"matrix_{kind}.csv", ROUNDED, "") for kind in ("plain", "labelled", "blank_diagonal", "lower")),
        ("matrix_3.csv", 21, ""),
        ("matrix_below_one.txt", 2.815820, ""),
        *(
            (name, PLANE, "")
            for name in ("matrix_float_noise.tsp", "points.npy", "points.npz", "points.xlsx", "id_x_y.csv")
        ),
        ("depot_repeated.csv", PLANE, "repeats the first"),
        ("geo_not_degrees.tsp", None, "not a place on Earth"),
        ("identity_reference.txt#1", None, "just 1, 2, 3"),
        ("matrix_and_coordinates.tsp", ROUNDED, "matrix is not used"),
    ],
)
def test_a_file_gives_its_right_length_and_only_the_notice_that_is_due(cli, command, length, notice):
    name, *options = command.split()
    result = cli("solve", CASES / name, *options, "--no-bound", "--format", "json")
    solved, warnings = (
        json.loads(result.stdout),
        [line for line in result.stderr.splitlines() if "Warning" in line],
    )
    assert length is None or solved["length"] == pytest.approx(length, abs=1e-3 if length == 44.832 else 1e-6)
    assert solved["read_as"]
    assert len(warnings) == bool(notice)
    assert notice in result.stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("edges_km_minutes.csv", "--columns: km or minutes"),
        ("edges_km_minutes.csv --columns km,minutes", "one column must be its distance"),
        ("matrix_plain.csv --columns 2,3", "leave out --columns"),
        ("matrix_plain.csv --metric EUC_2D", "holds distances"),
        ("stops.csv --metric EXPLICIT", "not a distance matrix"),
        ("canvas_first_line.txt", "unlike the others"),
        ("points.gpx", "GPX, which is not read. Convert it"),
        ("points.kml", "KML, which is not read. Convert it"),
    ],
)
def test_a_file_or_an_option_that_would_mislead_is_refused(cli, command, message):
    name, *options = command.split()
    assert message in cli("solve", CASES / name, *options, exit_code=2).stderr


@pytest.mark.parametrize(
    "route", [*sorted(path.name for path in CASES.glob("route_*")), "santa_submission.csv"]
)
def test_every_route_scores_the_optimum(cli, route):
    cities = "santa_cities.csv" if route in ("santa_submission.csv", "route_ortools.txt") else "stops.csv"
    text = cli("score", CASES / cities, CASES / route, "--no-bound").stdout
    assert f"length     {PLANE}" in text
    assert text.count("read as") == 2


@pytest.mark.parametrize(
    ("text", "options", "outcome"),
    [
        ("A → E → D → F → H → B → C → G → A", (), PLANE),
        ("Objective: 245\nRoute: 1->5->4->6->8->2->3->7->1\n", (), PLANE),
        ("1-5-4-6-8-2-3-7", (), PLANE),
        ("Length: 245.7\n1\n5\n4\n6\n8\n2\n3\n7\n", (), PLANE),
        ("Haltestelle\nA\nE\nD\nF\nH\nB\nC\nG\nA\n", (), PLANE),
        ("from,to\n1,5\n2,3\n3,7\n4,6\n5,4\n6,8\n7,1\n8,2\n", (), PLANE),
        ("id,name\n1,A\n2,E\n3,D\n4,F\n5,H\n6,B\n7,C\n8,G\n", (), PLANE),
        ("name,stop no\nA,1\nB,6\nC,7\nD,3\nE,2\nF,4\nG,8\nH,5\n", ("--order-column", "2"), PLANE),
        ("id,foo\n1,1\n2,6\n3,7\n4,3\n5,2\n6,4\n7,8\n8,5\n", (), "give different tours"),
        ("id,foo\n1,1\n2,6\n3,7\n4,3\n5,2\n6,4\n7,8\n8,5\n", ("--order-column", "foo"), PLANE),
        ("id,name\n2,A\n1,E\n3,D\n4,F\n5,H\n6,B\n7,C\n8,G\n", (), "give different tours"),
        ("id,name\n2,A\n1,E\n3,D\n4,F\n5,H\n6,B\n7,C\n8,G\n", ("--tour-column", "name"), PLANE),
        ("Stop No,Name\n1,A\n2,E\n3,D\n4,F\n5,H\n6,B\n7,C\n8,C\n", (), "repeated cities: 3"),
        ("id,name,km\n1,A,0\n2,E,3\n3,D,4\n4,F,4\n5,H,4\n6,B,4\n7,C,4\n8,Q,4\n", (), "no city 'Q'"),
        ("3\n1 5 4 6 8 2 3 7", (), "line 1: not a tour"),
    ],
)
def test_a_counter_is_never_the_city_and_a_doubt_is_a_question(cli, write, text, options, outcome):
    result = cli(
        "score", CASES / "stops.csv", write("r.csv", text), *options, exit_code=0 if outcome == PLANE else 2
    )
    assert str(outcome) in result.output


def frame_of(name):
    return pd.read_csv(CASES / f"{name}.csv")


def test_python_objects_read_as_their_files_do(caplog):
    stops = frame_of("stops")
    matrix = load(stops).matrix()

    class Tensor:
        def __array__(self, dtype=None, copy=None):
            return stops[["x", "y"]].to_numpy()

    planar = [
        stops,
        frame_of("id_x_y"),
        stops.set_index("name"),
        stops.to_dict("records"),
        stops.to_dict("list"),
        {row.name: (row.x, row.y) for row in stops.itertuples()},
        stops.to_records(index=False),
        Tensor(),
        matrix + np.diag([np.inf] * 8),
        matrix + np.diag([np.nan] * 8),
        pd.DataFrame(matrix, stops.name, stops.name),
    ]
    assert [solve(each).length for each in planar] == pytest.approx([PLANE] * len(planar))
    assert not caplog.text


@pytest.mark.parametrize("step", [1, -1])
def test_a_frame_of_places_is_read_by_its_titles_in_any_order(step, caplog):
    assert solve(frame_of("lat_lon").iloc[:, ::step]).length == pytest.approx(SPHERE)
    assert not caplog.text


def test_the_columns_of_a_frame_can_be_named(caplog):
    frame = frame_of("id_x_y").set_axis(["k", "a", "b"], axis=1)
    assert load(frame, columns=["a", "b"], id_column="k").ids[1] == 200
    assert not caplog.text


def test_a_loaded_instance_can_take_another_metric(caplog):
    assert load(load(frame_of("stops")), metric="MAN_2D").distance(0, 1) == 75
    assert not caplog.text


def test_an_array_with_one_triangle_is_mirrored():
    assert solve(np.triu(load(frame_of("stops")).matrix())).length == pytest.approx(PLANE)


def test_three_rows_with_a_diagonal_of_zeros_are_not_taken_for_points():
    with pytest.raises(InputError, match="not symmetric"):
        load([[0, 5, 7], [6, 0, 9], [8, 4, 0]])


def test_a_longitude_given_as_the_latitude_is_refused():
    with pytest.raises(InputError, match="not a place on Earth"):
        load([(-122.7, 45.5), (-121.3, 44.1)], metric="GREAT_CIRCLE")


def test_a_frame_whose_first_city_became_its_titles_is_refused():
    with pytest.raises(InputError, match="header=None"):
        load(frame_of("name_lat_lon_noheader").iloc[:, 1:])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,7,0\n", r"not symmetric: d\(3,4\) is 6"),
        ("0,1,2,3,9\n1,0,4,5,9\n2,4,0,6,9\n3,5,6,0,9\n", "4 rows do not match its 5 columns"),
        ("from,to,km\nA,B,1\nA,C,2\nA,D,3\nB,C,4\nC,D,6\n", "no distance between B and D"),
        ("from,to,km\nA,B,1\nB,A,2\n", r"not symmetric: d\(A,B\) is 1"),
    ],
)
def test_faulty_distances_are_refused_by_their_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        load(write("t.csv", text))
