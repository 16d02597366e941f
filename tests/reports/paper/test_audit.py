import json

import pytest

import tsp_bench
from tests.support import execute


def audited(cli, folder="out"):
    return json.loads(cli("report", folder, "--paper", "--format", "json").stdout)


def test_by_default_the_audit_flags_fi_on_u1817(cli, tsplib):
    assert "paper: all   12.65  1.50" in cli("run", "--table", 1, "--table", 2, "--out", "out").stdout
    report = audited(cli)
    differing = {
        (cell["instance"], cell["algorithm"]) for cell in report["audit"] if cell["verdict"] == "differs"
    }
    assert len(report["audit"]) == 128
    assert differing >= {("u1817", "fi"), ("u1817", "2xfi")}
    assert len(differing) < 10
    assert report["claims"][1]["evidence"][0].startswith("no: error cut")
    assert [line.partition(":")[0] for line in report["claims"][5]["evidence"]] == ["yes", "yes", "no", "no"]
    assert [column["p_holm"] < 0.001 for column in report["audit_columns"][:4]] == [True, True, False, False]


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
    reference = "(SELECT reference FROM instances WHERE name = instance)"
    for spec, rho, time in (("fi", 10, 1), ("dfi:7", error, seconds)):
        execute(
            "out",
            f"UPDATE runs SET length = {reference} * {1 + rho / 100}, "
            f"seconds = {time} WHERE algorithm = '{spec}'",
        )
    assert [claim["verdict"] for claim in audited(cli)["claims"]] == [verdict] + ["not tested"] * 5


def test_the_claims_of_a_plain_run_can_stand_beside_the_tuned_ones(cli):
    for kernels in ("tuned", "plain"):
        cli("run", "--table", 1, "--instances", "uniform50", "--kernels", kernels, "--out", kernels)
    text = cli("report", "tuned", "--beside", "plain").stdout
    assert text.count("The paper's claims") == 2
    assert text.count("[plain kernels]") == 1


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
    assert "DFI<sup>11</sup> is below" in cli("report", "out", "--format", "html").stdout
