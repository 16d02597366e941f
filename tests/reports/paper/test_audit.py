import json
import shutil
from pathlib import Path

import pytest

import tsp_bench
from tests.support import execute, words_of


def audited(cli, folder="out"):
    return json.loads(cli("report", folder, "--paper", "--format", "json").stdout)


@pytest.fixture(scope="module")
def _folders():
    return {}


@pytest.fixture
def tables(cli, tsplib, _folders):
    """Both tables on the tuned kernels, in the folder `out`."""
    if not _folders:
        cli("run", "--table", "1,2", "--out", "first")
        _folders["tuned"] = Path("first").resolve()
    shutil.copytree(_folders["tuned"], "out")


def test_by_default_the_audit_flags_fi_and_2xfi_on_two_instances(cli, tables):
    cells = audited(cli)["audit"]
    differing = {(cell["instance"], cell["algorithm"]) for cell in cells if cell["verdict"] == "differs"}
    assert len(cells) == 128
    assert differing == {(name, spec) for name in ("u1817", "d18512") for spec in ("fi", "2xfi")}


def test_the_columns_have_the_papers_means_as_it_printed_them(cli, tables):
    assert [column["paper"] for column in audited(cli)["audit_columns"][:2]] == [12.65, 11.69]


def test_tuned_kernels_test_no_time(cli, tables):
    assert [claim["on_time"] for claim in audited(cli)["claims"]] == ["not tested"] * 5 + [None]


def test_the_report_shows_the_command_that_tests_the_times(cli, tables):
    assert "--kernels plain --runs 1" in words_of(cli("report", "out", "--paper").stdout)


def test_a_difference_that_the_test_did_not_show_is_not_refuted(cli, tables):
    execute("out", "DELETE FROM runs WHERE run > 1")
    execute("out", "UPDATE settings SET value = replace(value, ', 10]', ', 1]') WHERE key = 'requests'")
    assert audited(cli)["claims"][5]["verdict"] == "not shown"


def test_the_page_opens_with_the_paper_and_its_claims(cli, tables):
    page = cli("report", "out", "--format", "html").stdout
    parts = ("Mariusz Makuchowski", "farthest insertion", "cuts FI", "4 of 128 cells differ", "Table 1")
    places = [page.index(part) for part in parts]
    assert places == sorted(places)


def test_a_page_on_other_instances_says_so_and_gives_no_verdict(cli):
    cli("run", "--table", 1, "--suite", "builtin", "--max-cities", 200, "--runs", 2, "--out", "out")
    page = cli("report", "out", "--format", "html").stdout
    assert page.index("These are not the paper's instances") < page.index("Table 1")
    assert "cuts FI" not in page


def test_as_published_fits_the_papers_figure_on_u1817(cli, tsplib):
    cli("run", "--algorithms", "fi", "--instances", "u1817", "--as-published", "--out", "out")
    (cell,) = audited(cli)["audit"]
    assert 35 < cell["ours"] < 38.5
    assert cell["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("error", "seconds", "verdict"),
    [(5, 1.1, "holds"), (5, 2, "partly holds"), (9.5, 1.1, "partly holds"), (9.5, 2, "does not hold")],
)
def test_verdicts_follow_from_the_stored_runs(cli, tsplib, error, seconds, verdict):
    tsp_bench.run("fi,dfi:7", ["eil51", "rl5934"], runs=3, out="out")
    execute("out", """UPDATE settings SET value = '"plain"' WHERE key = 'kernels'""")
    reference = "(SELECT reference FROM instances WHERE name = instance)"
    for spec, rho, time in (("fi", 10, 1), ("dfi:7", error, seconds)):
        execute(
            "out",
            f"UPDATE runs SET length = {reference} * {1 + rho / 100}, "
            f"seconds = {time} WHERE algorithm = '{spec}'",
        )
    assert [claim["verdict"] for claim in audited(cli)["claims"]] == [verdict] + ["not tested"] * 5


def test_errors_come_from_the_first_folder_and_times_from_the_plain_one(cli, tables):
    cli(
        "run",
        "--algorithms",
        "fi,dfi:7",
        "--instances",
        "rl5934",
        "--kernels",
        "plain",
        "--runs",
        1,
        "--out",
        "plain",
    )
    execute("plain", "UPDATE runs SET seconds = 1")
    claims = json.loads(cli("report", "out", "--beside", "plain", "--format", "json").stdout)["claims"]
    assert claims[0]["evidence"][0] == audited(cli)["claims"][0]["evidence"][0]
    assert claims[0]["evidence"][1].startswith("yes: DFI^7 takes 1.00× the time of FI")


def test_a_cut_is_compared_with_the_papers_on_the_same_instances(cli, tsplib):
    cli("run", "--table", 1, "--instances", "rat195,tsp225", "--out", "out")
    evidence = audited(cli)["claims"][0]["evidence"][0]
    assert evidence == "yes: error cut by 19% (paper: 19%) on 2 instances shared with the paper"


def test_a_cut_is_left_open_on_instances_that_the_paper_lacks(cli):
    cli("run", "--table", 1, "--instances", "uniform50,uniform120", "--out", "out")
    assert audited(cli)["claims"][0]["verdict"] == "not tested"


def test_too_few_instances_do_not_refute_a_claim(cli):
    cli("run", "--table", 1, "--instances", "uniform50,uniform120", "--out", "out")
    assert audited(cli)["claims"][2]["evidence"][0].startswith("open: DFI^7 is below 2×FI on")


def test_a_claim_is_tested_on_the_instances_of_a_batch_too(cli):
    cli("run", "--table", 1, "--instances", "uniform50,kool100#1-60", "--runs", 2, "--out", "out")
    evidence = audited(cli)["claims"][2]["evidence"][2]
    assert evidence.startswith("yes: DFI^11 is below 2×FI")
    assert "of 61 instances" in evidence


def test_batches_alone_give_a_page(cli):
    cli("run", "--table", 1, "--instances", "kool100#1-60", "--runs", 2, "--out", "out")
    assert "DFI<sup>11</sup> is below" in cli("report", "out", "--paper", "--format", "html").stdout


def test_noise_never_gives_dynapath_a_negative_share_of_the_time(cli, tsplib):
    cli("run", "--algorithms", "fi,dfi:11", "--instances", "eil51", "--kernels", "plain", "--out", "out")
    execute("out", "UPDATE runs SET seconds = 1 + (algorithm = 'fi')")
    assert "DynaPath takes too little of DFI^11's time to measure" in str(audited(cli)["claims"])
