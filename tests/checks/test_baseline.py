import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support import ROOT
from tsp_bench.checks import regression

CHECK = ("check", "--baseline", "b.json")
SPEC = "fi+mine.py:f"
ALGORITHMS = Path(__file__).with_name("algorithms")
RUIN = "def f(instance, tour, rng):\n    return rng.permutation(tour) if instance.n == 50 else tour"
CRASH = "def f(instance, tour, rng):\n    return {}[instance.n]"


@pytest.fixture
def baseline(record_baseline, write):
    write("mine.py", "def f(instance, tour, rng):\n    return tour")
    write("c.toml", f'algorithms = ["{SPEC}"]\ninstances = ["uniform50", "drill400"]')
    return json.loads(record_baseline("c.toml").read_text())


@pytest.fixture
def first_version(cli, write, baseline):
    cells = json.loads(cli(*CHECK, "--format", "json").stdout)["cells"]
    means = {SPEC: {cell["instance"]: cell["now"] for cell in cells}}
    return {"version": 1, **baseline["config"], "mean_errors": means}


def test_the_shipped_baseline_passes(cli):
    assert cli("check").stdout.count(" same") == 8


def test_one_ruined_instance_fails_until_the_baseline_is_updated(cli, write, baseline):
    cli(*CHECK)
    write("mine.py", RUIN)
    assert cli(*CHECK, exit_code=1).stdout.count("WORSE") == 2
    cli(*CHECK, "--update")
    cli(*CHECK)


@pytest.mark.parametrize(("first", "second"), [("noisy", "noisy_extra_draw"), ("noisy_global_rng",) * 2])
def test_the_same_randomised_algorithm_passes(cli, write, first, second):
    write("c.toml", 'algorithms = ["mine.py:build"]\ninstances = ["uniform50", "clustered80", "uniform120"]')
    shutil.copy(ALGORITHMS / f"{first}.py", "mine.py")
    cli(*CHECK, "--config", "c.toml", "--update")
    shutil.copy(ALGORITHMS / f"{second}.py", "mine.py")
    (verdict,) = json.loads(cli(*CHECK, "--format", "json").stdout)["algorithms"]
    assert (verdict["verdict"] == "same") == (first == second)
    assert verdict["detectable"]["runs_to_halve"] > 30


def test_a_crash_shows_its_cause_and_cannot_become_the_baseline(cli, write, baseline):
    write("mine.py", CRASH)
    result = cli(*CHECK, exit_code=1)
    text = result.stdout
    assert "KeyError: 50" in text
    assert result.stderr.count("return {}[instance.n]") == 1
    assert "--update" not in text
    assert "KeyError" in cli(*CHECK, "--update", exit_code=1).stderr
    assert json.loads(Path("b.json").read_text()) == baseline


def test_a_baseline_keeps_its_programs_and_limits_and_finds_them_from_anywhere(cli, write, monkeypatch):
    shutil.copytree(ROOT / "examples", "project")
    cli("check", "--config", "project/experiment.toml", "--baseline", "ci/b.json", "--update")
    monkeypatch.chdir("ci")
    assert "strips+LK" in cli(*CHECK).stdout
    assert json.loads(Path("b.json").read_text())["config"]["time_limit"] == 60


@pytest.mark.parametrize(("machine", "exit_code"), [(1, 1), (1000, 0)])
def test_a_slowdown_fails_unless_the_machine_is_as_much_slower(
    cli, write, baseline, monkeypatch, machine, exit_code
):
    for runs in baseline["cells"][SPEC].values():
        runs["seconds"] = [seconds / 1000 for seconds in runs["seconds"]]
    write("b.json", json.dumps(baseline))
    monkeypatch.setattr(regression, "calibration_seconds", lambda jobs: baseline["calibration"] * machine)
    assert ("SLOWER" in cli(*CHECK, "--slower", 30, exit_code=exit_code).stdout) == bool(exit_code)
    cli(*CHECK)


def test_every_format_tells_a_pipeline_what_failed(cli, write, baseline):
    write("mine.py", RUIN)
    suite = ElementTree.fromstring(cli(*CHECK, "--format", "junit", exit_code=1).stdout)[0]
    assert [case.get("name") for case in suite if len(case)] == ["all", "uniform50"]
    assert (suite.get("tests"), suite.get("failures")) == ("3", "2")
    assert cli(*CHECK, "--format", "markdown", exit_code=1).stdout.startswith("**FAILED")
    assert json.loads(cli(*CHECK, "--format", "json", exit_code=1).stdout)["passed"] is False


@pytest.mark.parametrize(
    ("shift", "verdict", "exit_code"), [(1, "better", 0), (-0.01, "within tolerance", 0), (-0.06, "WORSE", 1)]
)
def test_version_1_is_judged_by_its_tolerances_until_it_is_updated(
    cli, write, first_version, shift, verdict, exit_code
):
    first_version["mean_errors"][SPEC]["uniform50"] += shift
    write("b.json", json.dumps(first_version))
    assert verdict in cli(*CHECK, exit_code=exit_code).stdout
    assert "no times" in cli(*CHECK, "--slower", 2, exit_code=2).stderr
    cli(*CHECK, "--update")
    assert json.loads(Path("b.json").read_text())["version"] == 3
    assert "p < 0.01" in cli(*CHECK).stdout


def test_a_baseline_without_figures_cannot_pass(cli, write, baseline, first_version):
    for emptied in (first_version | {"mean_errors": {}}, baseline | {"cells": {}}):
        write("b.json", json.dumps(emptied))
        assert "MISSING" in cli(*CHECK, exit_code=1).stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "Expecting"),
        ("[]", "wrong form"),
        ("{}", "'version' is missing"),
        ('{"version": 2}', "'rows' is missing"),
        ('{"version": 4}', "reads up to 3"),
        ('{"version": 1, "instances": [], "algorithms": 3}', "list of specs"),
        ('{"version": 1, "time_limit": 3}', "Unknown key 'time_limit'"),
        ('{"version": 1, "cell_tolerance": NaN}', "not a finite"),
    ],
)
def test_a_broken_baseline_is_explained(cli, write, text, cause):
    write("b.json", text)
    error = cli(*CHECK, exit_code=2).stderr
    assert "b.json: this is not a usable baseline" in error
    assert cause in error
