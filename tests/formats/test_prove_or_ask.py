"""A reading is taken where something proves it. Otherwise the file is refused, with advice that works."""

import json
import re
import shutil

import numpy as np
import pytest

from tests.support import CASES, read_runs
from tsp_bench import InputError, load, solve

IMPORT = ("import", "out", "--name", "ACO", "--instances", "ring.csv", "--tours")
BEST, WORSE = "1 4 6 2 8 3 7 5", "1 6 4 2 8 3 7 5"


@pytest.fixture(autouse=True)
def cases(isolated):
    shutil.copytree(CASES / "files", ".", dirs_exist_ok=True)


def length(cli, *command):
    return json.loads(cli(*command, "--no-bound", "--format", "json").stdout)["length"]


def stored(column):
    return [float(row[column]) for row in read_runs("out")]


@pytest.mark.parametrize("file", ["ring_edges.csv", "ring_successors.txt", "ring_pairs.txt"])
def test_a_tour_may_be_its_edges_or_each_citys_successor(cli, file):
    assert length(cli, "score", "ring.csv", file) == 80


@pytest.mark.parametrize(
    "text",
    [
        "1 4\n2 8\n3 7\n4 6\n5 1\n6 2\n7 5\n8 3\n",
        "6 2\n1 4\n8 3\n2 8\n3 7\n4 6\n5 1\n7 5\n",
        "1 4\n1 5\n2 6\n2 8\n3 7\n3 8\n4 6\n5 7\n",
        "4\n8\n7\n6\n1\n2\n5\n3\n",
    ],
    ids=["by city", "shuffled", "in any direction", "successors in a column"],
)
def test_edges_without_titles_are_proved_by_their_cycle(cli, write, text):
    assert length(cli, "score", "ring.csv", write("t.txt", text)) == 80


def test_successors_are_named_as_such(cli):
    assert "as each city's successor" in cli("score", "ring.csv", "ring_successors.txt").stdout


def test_a_tsplib_tour_is_an_order_even_if_it_would_be_shorter_as_successors(cli, write):
    assert length(cli, "score", "ring.csv", write("t.tour", "TOUR_SECTION\n4 8 7 6 1 2 5 3 -1")) > 160


def test_of_a_table_with_several_methods_only_the_named_one_is_imported(cli):
    cli(*IMPORT, "two_methods.csv")
    assert stored("length") == [80, 80]


SEVERAL_METHODS = {
    "a column of any title": f"Verfahren;Tour\nGA;{WORSE}\naco;{BEST}\n",
    "a word before each tour": f"GA: {WORSE}\nACO: {BEST}\n",
    "headings": f"GA\n{WORSE}\n{WORSE}\nACO\n{BEST}\n",
    "the keys of a dict": json.dumps({"GA": WORSE.split(), "ACO": BEST.split()}),
    "a row for each city": "method,city\n"
    + "".join(f"{name},{city}\n" for name, tour in (("GA", WORSE), ("ACO", BEST)) for city in tour.split()),
}


@pytest.mark.parametrize("text", SEVERAL_METHODS.values(), ids=SEVERAL_METHODS)
def test_the_name_picks_its_tours_however_the_methods_are_marked(cli, write, text):
    cli(*IMPORT, write("t.txt", text))
    assert stored("length") == [80]


@pytest.mark.parametrize("text", SEVERAL_METHODS.values(), ids=SEVERAL_METHODS)
def test_several_methods_of_which_none_is_named_are_refused(cli, write, text):
    command = ("import", "out", "--name", "Mine", "--instances", "ring.csv", "--tours", write("t.txt", text))
    assert "--name 'GA'" in cli(*command, exit_code=2).stderr


def test_a_column_of_time_stamps_is_not_taken_for_methods(cli, write):
    cli(*IMPORT, write("t.csv", f"started,tour\n2026-01-05T10:00,{BEST}\n2026-01-05T10:07,{BEST}\n"))
    assert stored("length") == [80, 80]


def test_a_unit_of_time_in_brackets_proves_a_column_in_any_language(cli):
    cli(*IMPORT, "spanish.csv")
    assert stored("seconds") == [1.5, 2.5]


def test_a_limit_and_a_length_in_metres_are_not_the_time(cli, write):
    cli(*IMPORT, write("t.csv", f"Limit (s),Strecke (m),Zeit (s),tour\n60,80,2,{BEST}\n"))
    assert stored("seconds") == [2]


def test_a_column_of_numbers_that_may_be_the_time_gets_a_notice(cli, write):
    assert "passed over Tiempo" in cli(*IMPORT, write("t.csv", f"Tiempo,tour\n2,{BEST}\n")).stderr


def test_seconds_with_a_doubtful_comma_are_refused_until_the_option_settles_it(cli):
    command = (*IMPORT, "two_tours.txt", "--times", "thousands_times.csv")
    assert "--decimal" in cli(*command, exit_code=2).stderr
    cli(*command, "--decimal", ".")
    assert stored("seconds") == [1200, 2400]


def test_a_square_table_of_times_is_refused_until_the_layout_settles_it(cli, write):
    write(
        "t.txt", "".join(f"kool20#{at}: {solve(f'kool20#{at}', 'fi').tour.tolist()}\n" * 2 for at in (1, 2))
    )
    times = write("times.txt", "0.5 1.5\n2.5 3.5\n")
    command = (
        "import",
        "out",
        "--name",
        "M",
        "--instances",
        "kool20#1-2",
        "--tours",
        "t.txt",
        "--times",
        times,
    )
    assert "--layout by-run" in cli(*command, exit_code=2).stderr
    cli(*command, "--layout", "by-run")
    assert stored("seconds") == [0.5, 2.5, 1.5, 3.5]


@pytest.mark.parametrize("separator", [";", "\t", ","])
def test_thousands_beside_hundreds_are_refused_until_the_option_settles_it(write, separator):
    path = write("t.csv", (CASES / "files/thousands.csv").read_text().replace(";", separator))
    with pytest.raises(InputError, match="--decimal"):
        load(path)
    assert load(path, decimal=",").coordinates[0].tolist() == [1200, 3400]


def test_three_decimals_throughout_are_decimals(write):
    assert load(write("t.txt", "1 1.200 3.400\n2 9.500 8.000\n3 2.100 7.000\n")).coordinates[0, 0] == 1.2


def test_a_line_with_the_number_of_cities_and_of_axes_is_no_city(cli):
    assert length(cli, "solve", "count_and_axes.txt") == pytest.approx(261.0, abs=0.05)


def test_millionths_of_a_degree_are_refused():
    with pytest.raises(InputError, match=r"latitude 59910000, .* is not a place on Earth"):
        load("microdegrees.csv")


def test_a_first_column_that_does_not_count_up_is_not_taken_for_ids(cli):
    assert "--columns 1,2" in cli("solve", "x_y_demand.txt", exit_code=2).stderr
    assert length(cli, "solve", "x_y_demand.txt", "--columns", "1,2") == pytest.approx(175.36, abs=0.005)


def test_names_in_a_central_european_code_page_come_back_out(cli, tmp_path):
    cli("solve", "polish.csv", "--tour", "out.csv")
    assert "Łódź" in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_coordinates_that_were_scaled_on_each_axis_apart_are_the_instances(cli, write):
    points = " ".join(map(str, (load("ring.csv").coordinates / (20, 7)).ravel()))
    assert "scaled or shifted" in cli(*IMPORT, write("t.txt", f"{points} output {BEST} 1\n")).stderr
    assert stored("length") == [80]


@pytest.mark.parametrize("template", ["{{{}}}", "int d[4][4] = {{\n{}\n}};", "{}"])
def test_a_matrix_may_stand_in_the_braces_of_c(write, template):
    rows = "{0, 10, 15, 20},\n{10, 0, 35, 25},\n{15, 35, 0, 30},\n{20, 25, 30, 0}"
    assert solve(write("m.txt", template.format(rows))).length == 80


UNPROVED = {
    "ids with gaps, and no titles": "10,0.5,1.25\n20,30.5,2\n35,31,40.75\n40,-2,41\n",
    "titles that name no axes": "name,population,area\nA,500,2.5\nB,800,7.5\nC,900,1.5\n",
    "the size of a canvas": (CASES / "files/canvas.txt").read_text(),
    "a frame's titles above fractions": "0,1\n"
    + "".join(f"{x:.3f},{y:.3f}\n" for x, y in np.eye(6, 2) / 7 + 0.12),
    "pairs that may be degrees": 'name,position\nA,"59.9, 10.7"\nB,"41.9, 12.5"\nC,"38.7, -9.1"\n',
    "angles without letters or titles": "A,51°5',22°50'\nB,51°55',22°10'\nC,52°2',22°58'\n",
    "two rows of two": "0 5\n5 0\n",
    "three axes": "x,y,z\n1,2,3\n4,5,6\n",
}


@pytest.mark.parametrize("text", UNPROVED.values(), ids=UNPROVED)
def test_the_option_that_a_refusal_shows_makes_the_file_readable(cli, write, text):
    message = cli("solve", write("t.txt", text), exit_code=2).stderr
    cli("solve", "t.txt", *re.search(r"(--\w+) ([\w,]*\w)", message).groups())


NOT_READ = {
    "names below a matrix": (CASES / "files/matrix_names_below.csv").read_text(),
    "the distance before the cities": (CASES / "files/edges_distance_first.txt").read_text(),
    "a matrix with its diagonal cut out": "3 5 7 9\n3 4 6 8\n5 4 2 11\n7 6 2 12\n9 8 11 12\n",
    "an unlabelled row of totals": "x,y\n1,2\n3,5\n8,1\n4,4\n9,7\n25,19\n",
}


@pytest.mark.parametrize("text", NOT_READ.values(), ids=NOT_READ)
def test_a_form_that_is_not_read_is_refused(write, text):
    with pytest.raises(InputError, match=r"^t\.txt"):
        load(write("t.txt", text))


def test_a_count_on_the_line_of_a_tour_is_not_read_as_a_city(cli, write):
    assert (
        "repeated cities: 8" in cli("score", "ring.csv", write("t.txt", f"Tour 8 {BEST}"), exit_code=2).stderr
    )


@pytest.mark.parametrize(
    "text",
    [
        "A B C D\nA 0 1 2 3\nB 1 0 4 5\nC 2 4 0 6\nD 3 5 6 0\n",
        "0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0\n",
        ",B,C,D\nA,1,2,3\nB,,4,5\nC,,,6\n",
        ",A,B,C\nB,1\nC,2,4\nD,3,5,6\n",
        "A,B,C,D\n-,1,2,3\n,-,4,5\n,,-,6\n,,,-\n",
    ],
)
def test_distances_that_happen_to_count_up_are_not_taken_for_labels(write, text):
    assert load(write("m.txt", text)).matrix()[0].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("text", ["1 2 3\n4 5\n6\n", "1\n2 4\n3 5 6\n"])
def test_a_bare_triangle_whose_edge_counts_up_could_be_labelled_and_is_refused(write, text):
    with pytest.raises(InputError, match="either labels or distances"):
        load(write("m.txt", text))
