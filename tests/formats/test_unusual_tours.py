"""Rare forms of tours and times: each is read truly, or refused with its cause."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tsp_bench
from tests.support import read_runs

POINTS = np.array([(0, 0), (30, 0), (30, 40), (0, 40), (15, 20)], float)
TOUR = np.array([0, 4, 1, 2, 3])
LENGTH = 160
BATCH = "kool20#1-3"


@pytest.fixture
def score(cli, write):
    write(
        "stops.csv",
        "name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in zip("ABCDE", POINTS, strict=True)),
    )

    def score_tour(tour, *options, exit_code=0):
        if isinstance(tour, np.ndarray):
            np.save("tour.npy", tour)
            tour = Path("tour.npy")
        path = tour if isinstance(tour, Path) else write("tour.txt", tour)
        return cli(
            "score", "stops.csv", path, "--no-bound", "--format", "json", *options, exit_code=exit_code
        )

    return score_tour


@pytest.mark.parametrize(
    "tour",
    [
        TOUR[:, None],
        POINTS[[*TOUR, 0]],
        json.dumps({"tour": TOUR.tolist(), "length": LENGTH}),
        json.dumps({"tour": TOUR.tolist(), "length": "unknown"}),
    ],
)
def test_a_rare_form_gives_the_true_length(score, tour):
    assert json.loads(score(tour).stdout)["length"] == LENGTH


def test_a_workbook_gives_the_true_length(score):
    book = openpyxl.Workbook()
    for row in [("order", "name"), *((at + 1, "ABCDE"[city]) for at, city in enumerate(TOUR))]:
        book.active.append(row)
    book.save("tour.xlsx")
    assert json.loads(score(Path("tour.xlsx")).stdout)["length"] == LENGTH


def test_scaled_coordinates_are_measured_on_the_instance_with_a_notice(score):
    result = score(POINTS[TOUR] / 40)
    assert json.loads(result.stdout)["length"] == LENGTH
    assert "scaled or shifted" in result.stderr


def test_a_column_option_that_cannot_apply_gets_a_notice(score):
    assert "cannot apply" in score(TOUR, "--tour-column", "city").stderr


@pytest.mark.parametrize(
    ("tour", "cause"),
    [
        (np.tile(TOUR, (2, 2, 2, 1)), "the shape is"),
        (json.dumps({"a": TOUR.tolist(), "b": TOUR.tolist()}), "there are 2 tours here"),
        ("order,name\n1,A\n1,E\n3,B\n4,C\n2,D\n", "each row its own number"),
    ],
)
def test_a_doubtful_tour_is_refused_with_its_cause(score, tour, cause):
    assert cause in score(tour, exit_code=2).stderr


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("step,city", "{at},{id}"),
        ("order,city", "{place},{own}"),
        ("from,to", "{id},{next}"),
        ("city,remark", "{id},fine"),
    ],
)
def test_a_large_table_is_read_as_a_small_one_is(cli, write, titles, row):
    solution = tsp_bench.solve("uniform:70000", "greedy")
    ids, places = solution.tour + 1, np.argsort(solution.tour) + 1
    rows = (
        row.format(at=at + 1, id=ids[at], next=ids[(at + 1) % len(ids)], own=at + 1, place=places[at])
        for at in range(len(ids))
    )
    write("tour.csv", "\n".join([titles, *(line + " " * 9 * line.endswith("fine") for line in rows)]))
    result = cli("score", "uniform:70000", "tour.csv", "--no-bound", "--format", "json")
    assert json.loads(result.stdout)["length"] == solution.length


@pytest.fixture
def solved():
    return [tsp_bench.solve(f"kool20#{number}", "fi") for number in (1, 2, 3)]


@pytest.fixture
def enter(cli):
    def import_tours(tours, *options, exit_code=0):
        return cli(
            "import",
            "out",
            "--name",
            "M",
            "--instances",
            BATCH,
            "--tours",
            tours,
            *options,
            exit_code=exit_code,
        )

    return import_tours


def line_of(solution):
    return " ".join(map(str, solution.tour)) + "\n"


def stored_lengths():
    return pytest.approx([float(row["length"]) for row in read_runs("out")])


@pytest.mark.parametrize("name", ["{}.txt", "tour_{}.txt"])
def test_files_that_are_only_numbered_go_by_their_numbers(enter, write, solved, name):
    for number, solution in enumerate(solved):
        write(f"tours/{name.format(number)}", line_of(solution))
    enter("tours")
    assert [each.length for each in solved] == stored_lengths()


def test_a_stray_file_in_a_folder_is_passed_over_with_a_notice(enter, write, solved):
    for number, solution in enumerate(solved, start=1):
        write(f"tours/kool20_{number}.txt", line_of(solution))
    write("tours/remarks.txt", "made on a GPU\n")
    assert "passed over remarks.txt" in enter("tours").stderr


def test_a_folder_whose_files_name_no_instance_is_refused(enter, write, solved):
    for name, solution in zip(("red", "green", "blue"), solved, strict=True):
        write(f"tours/{name}.txt", line_of(solution))
    assert "Name them like" in enter("tours", exit_code=2).stderr


def test_an_array_may_have_a_tour_in_each_column(enter, solved):
    np.save("tours.npy", np.array([each.tour for each in solved]).T)
    enter("tours.npy")
    assert [each.length for each in solved] == stored_lengths()


def test_a_dict_of_columns_is_matched_by_its_instance_names(enter, write, solved):
    columns = {
        "instance": [each.instance.name for each in solved[::-1]],
        "tour": [each.tour.tolist() for each in solved[::-1]],
    }
    enter(write("tours.json", json.dumps(columns)))
    assert [each.length for each in solved] == stored_lengths()


def test_one_tsplib_tour_for_several_instances_is_refused(enter, write, solved):
    write("a.tour", f"TYPE : TOUR\nTOUR_SECTION\n{line_of(solved[0])}-1\nEOF\n")
    assert "holds one tour" in enter("a.tour", exit_code=2).stderr


def test_a_square_array_of_times_is_arranged_as_the_array_of_tours_is(enter, solved):
    np.save("tours.npy", np.array([[each.tour] * 3 for each in solved]))
    np.save("times.npy", np.arange(1.0, 10).reshape(3, 3))
    enter("tours.npy", "--times", "times.npy")
    assert [float(row["seconds"]) for row in read_runs("out")] == list(range(1, 10))


def test_times_of_the_right_number_in_the_wrong_shape_are_refused(enter, solved):
    np.save("tours.npy", np.array([[each.tour] * 4 for each in solved]))
    np.save("times.npy", np.ones((2, 6)))
    assert "its shape is (2, 6)" in enter("tours.npy", "--times", "times.npy", exit_code=2).stderr


def test_two_columns_of_times_are_refused(enter, write, solved):
    write("tours.txt", "".join(map(line_of, solved)))
    write("times.csv", "seconds,time\n1.5,2\n2.5,3\n3.5,9\n")
    assert "each hold times" in enter("tours.txt", "--times", "times.csv", exit_code=2).stderr
