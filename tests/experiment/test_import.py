"""`import` reads what people's scripts write, and checks what it is told."""

import json
import pickle
import shutil
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsp_bench
from tests.support import CASES, read_runs
from tsp_bench.experiment.importing import ImportRequest, import_tours
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.store.results import load_results
from tsp_bench.formats.text import ReadOptions
from tsp_bench.instances.loading import load_instances
from tsp_bench.reports.export import write_tours
from tsp_bench.reports.selection import summarise

RESULTS = CASES / "results"
OPTIMA, TIMES = [2.638599, 2.986128, 2.696750, 2.549762], [0.5, 0.25, 1.5, 0.75]
TOURS, POINTS = np.load(RESULTS / "tours.npy"), np.load(RESULTS / "four.npy")
LISTS, NAMES = TOURS.tolist(), [f"four#{number}" for number in (1, 2, 3, 4)]
FRAME = pd.DataFrame({"instance": NAMES, "tour": LISTS, "length": OPTIMA, "seconds": TIMES})
RESAVINGS = {
    "as it is": lambda text: text.encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "a byte order mark": lambda text: text.encode("utf-8-sig"),
    "a title": lambda text: f"Results of my model\n\n{text}".encode(),
}


@pytest.fixture(autouse=True)
def shared_bounds(isolated, tmp_path_factory, monkeypatch):
    """Most tests here have the same instances, whose lower bounds would take half of their time."""
    monkeypatch.setenv("TSPBENCH_CACHE", str(tmp_path_factory.getbasetemp() / "import-cache"))


@pytest.fixture
def imports(cli):
    def run(tours, *options, instances=RESULTS / "four.npy", exit_code=0):
        command = ("import", "out", "--name", "Net", "--instances", instances, "--tours", tours, *options)
        return cli(*command, exit_code=exit_code)

    return run


def column(name):
    return [float(row[name]) for row in read_runs("out")]


def near(values, runs=1):
    return pytest.approx(np.repeat(values, runs).tolist(), abs=1e-6)


def lines(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
@pytest.mark.parametrize(
    "name", ["tours_frame.csv", "tours_frame_index.csv", "tours_tensor.txt", "tours_rescaled.txt"]
)
def test_the_cases_of_many_tours_give_the_optima(imports, write, name, resave):
    imports(write(name, resave((RESULTS / name).read_text())))
    assert column("length") == near(OPTIMA)


TEXTS = {
    "a printed array": str(TOURS),
    "an array's repr": repr(TOURS.astype(np.int32)),
    "floats": str(TOURS.astype(float)),
    "a list of lists": str(LISTS),
    "a list of arrays": str(list(TOURS)),
    "a tuple a line": lines([[tuple(tour)] for tour in LISTS]),
    "a wrapped array a line": "\n".join(np.array2string(tour, max_line_width=12) for tour in TOURS),
    "savetxt": lines([[f"{city:.18e}" for city in tour] for tour in TOURS]),
    "closed from 1": lines(np.c_[TOURS, TOURS[:, 0]] + 1, ";"),
    "a closing -1": lines([[*tour, -1] for tour in TOURS + 1], "\t"),
    "arrows": lines(TOURS, " -> "),
    "dashes": lines(TOURS, "-"),
    "an index": lines([[at, *tour] for at, tour in enumerate(LISTS)], ","),
    "a length first": lines([[length, *tour] for length, tour in zip(OPTIMA, LISTS, strict=True)]),
    "a length last": lines([[*tour, length] for length, tour in zip(OPTIMA, LISTS, strict=True)], ","),
    "names out of order": lines([[f"{NAMES[at]}:", LISTS[at]] for at in (2, 0, 3, 1)]),
    "a log": lines([[f"Instance {at}: cost={OPTIMA[at]:.3f} tour:", LISTS[at]] for at in range(4)]),
    "blocks": "".join(f"{NAMES[at]}\n{OPTIMA[at]}\n{lines([LISTS[at]])}" for at in (1, 0, 3, 2)),
    "pairs": lines([[(OPTIMA[at], LISTS[at])] for at in range(4)]),
    "a frame without its index": pd.DataFrame(TOURS).to_csv(index=False),
    "a frame with titled columns": pd.DataFrame(TOURS).add_prefix("city_").assign(cost=OPTIMA).to_csv(),
    "a sorted frame": FRAME.sort_values("length").to_csv(),
    "a sorted frame with numbers alone": FRAME.drop(columns="instance").sort_values("length").to_csv(),
    "decimal commas": FRAME.to_csv(sep=";", decimal=",", index=False),
    "arrays in cells": FRAME.assign(tour=[np.array2string(t, max_line_width=9) for t in TOURS]).to_csv(),
    "a long frame": FRAME.explode("tour")[["instance", "tour"]].to_csv(index=False),
    "JSON records": FRAME.to_json(orient="records"),
    "JSON lines": FRAME.to_json(orient="records", lines=True),
    "a dict by name": str(dict(zip(NAMES[::-1], LISTS[::-1], strict=True))),
    "a dict of lists": json.dumps({"tours": LISTS, "costs": OPTIMA}),
    "coordinates in tour order": str(np.take_along_axis(POINTS, TOURS[..., None], 1)),
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_tours_are_read_as_scripts_write_them(imports, write, text):
    result = imports(write("t.txt", text))
    assert column("length") == near(OPTIMA)
    assert "claims" not in result.stderr


def test_an_npz_file_gives_its_tours_and_their_times(imports):
    np.savez("t.npz", tours=TOURS, lengths=OPTIMA, times=TIMES)
    imports("t.npz")
    assert column("seconds") == TIMES


def test_a_workbook_gives_its_tours(imports):
    FRAME.to_excel("t.xlsx")
    imports("t.xlsx")
    assert column("length") == near(OPTIMA)


@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
@pytest.mark.parametrize(
    "name",
    [
        "tour_arrows.txt",
        "tour_wrapped.txt",
        "tour_closing.txt",
        "tour_numpy.txt",
        "tour_named.sol",
        "tour_points.csv",
    ],
)
def test_score_and_import_read_the_same_single_tours(cli, imports, write, name, resave):
    path = write(name, resave((RESULTS / name).read_text()))
    imports(path, instances=RESULTS / "eight.tsp")
    assert column("length") == [2351]
    assert "length     2351" in cli("score", RESULTS / "eight.tsp", path).stdout


def test_score_reads_an_array(cli):
    assert "length     2351" in cli("score", RESULTS / "eight.tsp", RESULTS / "tour.npy").stdout


def test_as_many_runs_as_cities_are_not_taken_for_one_tour(imports, write):
    imports(
        write("t.txt", lines(np.roll(TOURS[0], -at) for at in range(8))), instances=f"{RESULTS}/four.npy#1"
    )
    assert column("length") == near(OPTIMA[:1], 8)


def test_tours_of_instances_of_several_sizes_go_by_line(imports, write):
    tours = [tsp_bench.load(name).reference.tour for name in ("uniform50", "clustered80")]
    imports(write("t.txt", lines(tours)), instances="uniform50,clustered80")
    assert column("error") == [0, 0]


def test_each_further_file_adds_runs(imports):
    imports(RESULTS / "tours.npy", "--tours", RESULTS / "two_runs.npy")
    assert [row["run"] for row in read_runs("out")] == ["1", "2", "3"] * 4


def test_a_printout_that_was_cut_short_is_refused_by_that_cause(imports, write):
    assert "cut short" in imports(write("t.txt", np.array2string(TOURS, threshold=5)), exit_code=2).stderr


def test_a_pickle_is_not_loaded_and_the_advised_line_converts_it(imports, write):
    advice = imports(write("t.pkl", pickle.dumps(TOURS)), exit_code=2).stderr.partition("convert it: ")[2]
    exec(advice, {"numpy": np, "pickle": pickle})
    imports("converted.npy")


def test_a_matlab_file_is_not_loaded_and_the_advised_line_converts_it(imports):
    import scipy.io

    scipy.io.savemat("t.mat", {"NAME": TOURS})
    exec(imports("t.mat", exit_code=2).stderr.rpartition("name: ")[2], {"numpy": np, "scipy": scipy})
    imports("converted.npy")


def test_a_torch_file_is_named(imports):
    with zipfile.ZipFile("t.pt", "w") as archive:
        archive.writestr("t/data.pkl", b"")
    assert "torch.load('t.pt'" in imports("t.pt", exit_code=2).stderr


def test_a_tables_own_seconds_are_taken(imports):
    imports(RESULTS / "tours_frame.csv")
    assert column("seconds") == TIMES


TIMES_TEXTS = {
    **{
        name: (RESULTS / name).read_text()
        for name in ("times_indexed.csv", "times_comma.txt", "times_titled.csv")
    },
    "one line": lines([TIMES]),
    "a printed list": str(TIMES),
    "a printed array": str(np.array(TIMES)),
    "a series": pd.Series(TIMES).to_csv(),
    "a series without its index": pd.Series(TIMES).to_csv(index=False),
    "semicolons and decimal commas": pd.Series(TIMES).to_csv(sep=";", decimal=","),
    "names out of order": lines([[NAMES[at], TIMES[at]] for at in (3, 1, 0, 2)], ","),
    "milliseconds": "instance,length,time_ms\n"
    + lines([[at, 2.5, int(1000 * TIMES[at])] for at in range(4)], ","),
    "a title": "Times of my model\n" + lines([[time] for time in TIMES]),
}


@pytest.mark.parametrize("text", TIMES_TEXTS.values(), ids=TIMES_TEXTS)
def test_times_are_read_as_a_table(imports, write, text):
    imports(RESULTS / "tours.npy", "--times", write("times.txt", text))
    assert column("seconds") == TIMES


@pytest.mark.parametrize(
    "text", ["instance,seconds\n0,\n1,\n2,\n3,\n", "instance,seconds\n0,#N/A\n1,1\n2,1\n3,1\n"]
)
def test_row_numbers_do_not_stand_in_for_missing_times(imports, write, text):
    assert (
        "a time is missing"
        in imports(RESULTS / "tours.npy", "--times", write("t.csv", text), exit_code=2).stderr
    )


def test_times_with_a_line_for_each_run_go_to_their_instances(imports):
    imports(RESULTS / "two_runs.npy", "--times", RESULTS / "times_by_run.txt")
    assert column("seconds") == near(TIMES, 2)


def test_a_list_of_times_follows_the_order_of_the_tours(imports, write):
    imports(write("t.txt", lines(LISTS * 2)), "--times", write("times.txt", lines([TIMES * 2])))
    assert column("seconds") == near(TIMES, 2)


@pytest.mark.parametrize("name", ["times_indexed.csv", "times_comma.txt"])
def test_four_times_for_eight_runs_are_refused(imports, name):
    assert "4 times" in imports(RESULTS / "two_runs.npy", "--times", RESULTS / name, exit_code=2).stderr
    assert not Path("out").exists()


def test_runs_by_instances_is_told_from_the_reverse_by_the_lengths(imports):
    assert "runs × instances, as their lengths show" in imports(RESULTS / "runs_first.npy").stderr
    assert column("length") == near(OPTIMA, 4)


def test_readings_that_the_lengths_cannot_tell_apart_are_refused_until_one_is_chosen(imports):
    np.save("t.npy", np.broadcast_to(np.arange(8), (4, 4, 8)))
    assert "--layout by-instance or --layout by-run" in imports("t.npy", exit_code=2).stderr
    imports("t.npy", "--layout", "by-run")


def test_files_numbered_from_0_go_to_their_instances(imports):
    assert "numbered from 0" in imports(RESULTS / "from_zero").stderr
    assert column("length") == near(OPTIMA)


def test_files_that_could_count_from_0_or_1_are_matched_by_their_lengths(imports, write):
    for at in range(1, 4):
        write(f"t/6xuniform_30_{at}.txt", lines([tsp_bench.solve(f"6xuniform:30#{at + 1}").tour]))
    imports("t", instances="6xuniform:30", exit_code=1)
    assert [row["status"] == "ok" for row in read_runs("out")] == [False, True, True, True, False, False]


def test_tours_in_the_order_of_sorted_names_are_matched_by_their_lengths(imports, write):
    names = sorted(f"12xuniform:30#{number}" for number in range(1, 13))
    path = write("t.txt", lines(tsp_bench.solve(name).tour for name in names))
    assert "names as text" in imports(path, instances="12xuniform:30").stderr
    assert max(column("error")) < 10


def test_tours_no_better_than_random_get_a_warning(imports, write):
    path = write("t.txt", lines(tsp_bench.solve(f"4xuniform:30#{number}").tour for number in (2, 3, 4, 1)))
    assert "no better than random" in imports(path, instances="4xuniform:30").stderr


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        (2351000, "factor of 1000"),
        (2047, "open path"),
        (2350.55, "unrounded"),
        (999, "another tour"),
    ],
)
def test_a_stated_length_that_differs_gets_a_notice_of_its_cause(imports, write, stated, cause):
    assert (
        cause in imports(write("t.txt", f"{stated}\n1 6 4 2 7 5 3 8"), instances=RESULTS / "eight.tsp").stderr
    )


def test_score_points_out_a_false_length(cli):
    result = cli("score", RESULTS / "eight.tsp", RESULTS / "tour_false_length.tour")
    assert "length     3023" in result.stdout
    assert "claims a length of 2351" in result.stderr


def test_an_optimal_tour_in_the_folder_is_the_reference_and_no_run(imports):
    imports(RESULTS / "with_optimum", instances=RESULTS / "eight.tsp")
    assert column("length") == [3023]
    assert column("reference") == [2351]


def test_an_instances_own_file_in_the_folder_is_no_run(imports, write):
    shutil.copy(RESULTS / "tour_points.csv", write("d/eight.txt", "8 7 6 5 4 3 2 1").with_suffix(".csv"))
    imports("d", instances="d/eight.csv")
    assert len(read_runs("out")) == 1


def test_rescaled_coordinates_get_a_notice(imports):
    assert "scaled or shifted" in imports(RESULTS / "tours_rescaled.txt").stderr


def test_an_import_ends_with_its_account(imports):
    account = imports(RESULTS / "two_runs.npy").stderr.splitlines()[-1]
    assert account.startswith(
        "Imported 8 tours of Net, for 4 instances of 2 runs; read as an array, as instances ×"
    )
    assert "mean gap" in account


AWKWARD = [
    "day 1",
    "day_1",
    "Day 1",
    "day",
    "day.2",
    "day.opt",
    "a#1",
    "a_1",
    "a:1",
    " x",
    "x",
    "=é/ü",
    "e\u0301",
    "1",
    "0",
]


@settings(max_examples=12)
@given(names=st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=8, unique=True))
def test_written_tours_are_imported_for_their_own_instances(names):
    rng, folder = np.random.default_rng(0), Path(tempfile.mkdtemp(dir="."))
    instances = [tsp_bench.Instance(name, "EUCLIDEAN", rng.random((12, 2))) for name in names]
    runs = tsp_bench.run("fi", instances, runs=1, bound=False, out=folder / "a")
    write_tours(summarise(load_results(folder / "a")), folder / "tours")
    experiment = Experiment([], {}, [], bound=False, loaded=instances[::-1])
    with import_tours(folder / "b", experiment, ImportRequest("Net", [folder / "tours" / "FI"])):
        assert list(load_results(folder / "b").runs.length) == list(runs.length)[::-1]


@pytest.mark.parametrize("suffix", [".npy", ".txt", ".csv", ".tsp"])
@pytest.mark.parametrize(
    "name", ["uniform:3:1", "clustered:40:2", "drill:8", "kool20#3", "kool50#2-5", "3xuniform:12"]
)
def test_generated_instances_load_as_they_were(cli, name, suffix):
    expected = load_instances([name])
    is_refused = len(expected) > 1 and suffix in (".csv", ".tsp")
    cli("generate", name, "--output", f"day 1{suffix}", exit_code=2 * is_refused)
    if not is_refused:
        loaded = load_instances([f"day 1{suffix}"], ReadOptions(metric=expected[0].metric))
        assert [each.fingerprint for each in loaded] == [each.fingerprint for each in expected]


def test_a_batchs_best_tours_are_written_as_a_training_set(cli):
    cli("run", "--algorithms", "nn,exact", "--instances", "kool20#1-5", "--runs", 1, "--out", "out")
    cli("report", "out", "--tours", "labelled.txt")
    for written, known in zip(load_instances(["labelled.txt"]), load_instances(["kool20#1-5"]), strict=True):
        assert written.fingerprint == known.fingerprint
        assert written.reference.length == pytest.approx(known.reference.length)
