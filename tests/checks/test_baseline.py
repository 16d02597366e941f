import json
from pathlib import Path

import pytest

CHECK = ("check", "--baseline", "b.json")


@pytest.fixture
def baseline(cli, write):
    write("mine.py", "def f(instance, tour, rng):\n    return tour")
    write(
        "b.json",
        json.dumps({"version": 1, "instances": ["uniform50", "drill400"], "algorithms": ["fi+mine.py:f"]}),
    )
    cli(*CHECK, "--update")
    return json.loads(Path("b.json").read_text())


def test_the_shipped_baseline_passes(cli):
    assert cli("check").stdout.count(" same") == 8


def test_a_worsened_algorithm_fails_until_the_baseline_is_updated(cli, write, baseline):
    cli(*CHECK)
    write("mine.py", "def f(instance, tour, rng):\n    tour[[1, 9]] = tour[[9, 1]]\n    return tour")
    assert cli(*CHECK, exit_code=1).stdout.count("WORSE") == 3
    cli(*CHECK, "--update")
    cli(*CHECK)


def test_a_crashing_algorithm_leaves_missing_cells_and_cannot_become_the_baseline(cli, write, baseline):
    write("mine.py", "def f(instance, tour, rng):\n    return None")
    assert "MISSING" in cli(*CHECK, exit_code=1).stdout
    cli(*CHECK, "--update", exit_code=1)
    assert json.loads(Path("b.json").read_text()) == baseline


@pytest.mark.parametrize(
    ("shift", "verdict", "exit_code"), [(1, "better", 0), (-0.01, "within tolerance", 0), (-0.06, "WORSE", 1)]
)
def test_movements_are_judged_by_cell_and_overall(cli, write, baseline, shift, verdict, exit_code):
    baseline["mean_errors"]["fi+mine.py:f"]["uniform50"] += shift
    write("b.json", json.dumps(baseline))
    assert verdict in cli(*CHECK, exit_code=exit_code).stdout


def test_a_baseline_without_figures_cannot_pass(cli, write, baseline):
    write("b.json", json.dumps(baseline | {"mean_errors": {}}))
    assert "MISSING" in cli(*CHECK, exit_code=1).stdout


@pytest.mark.parametrize(
    "text", ["{", "[]", "{}", '{"version": 2}', '{"version": 1, "instances": [], "algorithms": 3}']
)
def test_a_broken_baseline_is_explained(cli, write, text):
    write("b.json", text)
    assert "b.json: this is not a usable baseline" in cli(*CHECK, exit_code=2).stderr
