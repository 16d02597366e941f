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
    assert report["claims"][5]["verdict"] == "holds"


def test_as_published_fits_the_papers_figure_on_u1817(cli, tsplib):
    cli("run", "--algorithms", "fi", "--instances", "u1817", "--as-published", "--out", "out")
    (cell,) = audited(cli)["audit"]
    assert 35 < cell["ours"] < 38.5
    assert cell["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("error", "seconds", "verdict"),
    [(5, 1.1, "holds"), (5, 2, "partly holds"), (9, 1, "partly holds"), (9, 2, "does not hold")],
)
def test_verdicts_follow_from_the_stored_runs(cli, error, seconds, verdict):
    tsp_bench.run("fi,dfi:7", ["uniform50", "drill400"], runs=3, out="out")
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
