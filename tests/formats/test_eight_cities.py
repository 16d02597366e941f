"""The same eight cities, in the forms in which people keep them."""

import numpy as np
import pandas as pd
import pytest

from tests.support import CASES
from tsp_bench import InputError, load, solve
from tsp_bench.instances.loading import load_instances

FILES = CASES / "files"
AS_MATRIX, AS_POINTS = 2351, 2350.552579
NAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fir", "Gorse", "Hazel"]
MATRIX = pd.DataFrame(load(CASES / "results" / "eight.tsp").matrix(), NAMES, NAMES)
RESAVINGS = {
    "as it is": lambda text: text.encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "semicolons": lambda text: (text if "[" in text else text.replace(",", ";")).encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
}


def optimum(source):
    return pytest.approx(solve(source, "exact").length, abs=1e-6)


@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
@pytest.mark.parametrize(
    ("name", "length"),
    [
        *((f"matrix_{kind}.csv", AS_MATRIX) for kind in ("label_case", "label_space", "remarks")),
        *((name, AS_MATRIX) for name in ("matrix_printed.txt", "eight.xml")),
        *((name, AS_POINTS) for name in ("canvas_count.txt", "points_printed.txt", "exact_2d.tsp")),
        ("wkt_points.csv", 2047.090114),
    ],
)
def test_each_case_gives_its_optimum(write, name, length, resave):
    assert optimum(write(name, resave((FILES / name).read_text()))) == length


def test_a_row_of_formulas_without_values_is_refused():
    with pytest.raises(InputError, match=r"row 9: the formula .* has no stored value"):
        load(FILES / "formulas.xlsx")


def test_a_batch_may_have_its_coordinates_before_its_cities():
    read, known = (
        load_instances([str(path)]) for path in (FILES / "channels_first.npy", CASES / "results/four.npy")
    )
    assert [each.fingerprint for each in read] == [each.fingerprint for each in known]


@pytest.mark.parametrize("place", [0, 1, 4, 8])
@pytest.mark.parametrize("labels", [NAMES, list(range(101, 109))], ids=["names", "numbers"])
def test_a_matrix_may_have_its_label_column_anywhere(write, place, labels):
    frame = MATRIX.set_axis(labels, axis=1)
    frame.insert(place, "city", labels)
    instance = load(write("m.csv", frame.to_csv(index=False)))
    assert instance.ids.tolist() == labels
    assert optimum(instance) == AS_MATRIX


@pytest.mark.parametrize("place", [0, 3, 8])
def test_a_column_of_remarks_is_passed_over_with_a_notice(write, caplog, place):
    frame = MATRIX.copy()
    frame.insert(place, "region", ["north", "south"] * 4)
    assert optimum(write("m.csv", frame.to_csv())) == AS_MATRIX
    assert "passed over region" in caplog.text


@pytest.mark.parametrize("is_labelled", [True, False])
@pytest.mark.parametrize(("row", "column"), [(0, 1), (1, 0), (5, 7)])
def test_a_bad_cell_of_a_matrix_is_named(write, row, column, is_labelled):
    frame = MATRIX.astype(object)
    frame.iloc[row, column] = "#DIV/0!"
    with pytest.raises(InputError, match=f"line {row + 1 + is_labelled}: the distance '#DIV/0!'"):
        load(write("m.csv", frame.to_csv(index=is_labelled, header=is_labelled)))


def test_symmetry_proves_the_order_of_columns_that_are_labelled_unlike_the_rows(write):
    assert optimum(write("m.csv", MATRIX.rename(index={"Elm": "Oak"}).to_csv())) == AS_MATRIX


def test_columns_in_another_order_are_matched_to_the_rows_by_their_labels(write):
    assert optimum(write("m.csv", MATRIX.iloc[:, [3, 0, 7, 1, 2, 6, 4, 5]].to_csv())) == AS_MATRIX


def test_a_matrix_with_a_row_and_a_column_of_totals_is_refused(write):
    frame = MATRIX.assign(Total=MATRIX.sum())
    frame.loc["Total"] = frame.sum()
    with pytest.raises(InputError, match="line 10: this row holds the columns' totals"):
        load(write("m.csv", frame.to_csv()))


def test_an_edge_list_may_spell_a_city_in_two_ways(write):
    edges = MATRIX.stack().rename_axis(["from", "to"]).reset_index(name="km").query("`from` < to")
    edges["to"] = edges["to"].str.upper()
    assert optimum(write("e.csv", edges.to_csv(index=False))) == AS_MATRIX


@pytest.mark.parametrize("show", [str, repr, lambda array: str([tuple(row) for row in array])])
def test_printed_points_are_read(write, show):
    assert optimum(write("p.txt", show(load(FILES / "exact_2d.tsp").coordinates))) == AS_POINTS


def test_a_printed_matrix_that_was_cut_short_is_refused(write):
    with pytest.raises(InputError, match="cut short"):
        load(write("m.txt", str(np.ones((100, 100)))))


@pytest.mark.parametrize("suffix", [".tour", ".csv", ".txt"])
def test_a_large_tour_reads_back(cli, write, suffix):
    solved = solve("uniform:30000", "nn")
    if suffix == ".txt":
        write("t.txt", "".join(f"{x},{y}\n" for x, y in solved.instance.coordinates[solved.tour]))
    else:
        cli("solve", "uniform:30000", "--algorithm", "nn", "--tour", f"t{suffix}", "--no-bound")
    assert f"length     {solved.length}" in cli("score", "uniform:30000", f"t{suffix}", "--no-bound").stdout
