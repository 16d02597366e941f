import json

import pytest

from tests.support import execute

RUN = ("run", "--suite", "builtin", "--runs", 3)


@pytest.mark.parametrize(
    ("change", "verdict", "exit_code"),
    [
        ("UPDATE runs SET length = length * 1.01", "WORSE", 1),
        ("UPDATE runs SET length = length * 0.99", "better", 0),
        ("UPDATE runs SET length = length + 1", "within tolerance", 0),
        ("UPDATE runs SET length = length * 1.005 WHERE instance = 'drill400'", "WORSE in a cell", 1),
        ("UPDATE runs SET length = length * 1.1 WHERE run = 1 AND instance < 'd'", "WORSE", 1),
        ("UPDATE runs SET seconds = seconds * 257", "same, slower", 0),
        ("DELETE FROM runs WHERE instance = 'drill400'", "MISSING in B", 1),
        ("UPDATE instances SET fingerprint = 'other' WHERE name = 'drill400'", "MISSING in B", 1),
    ],
)
def test_compare_says_what_changed_and_can_fail_a_ci(cli, change, verdict, exit_code):
    for folder in "ab":
        cli(*RUN, "--algorithms", "fi", "--out", folder)
    execute("b", change)
    assert f" {verdict}" in " " + cli("compare", "a", "b").stdout.replace("\n", " ")
    cli("compare", "a", "b", "--fail-if-worse", exit_code=exit_code)


@pytest.mark.parametrize("options", [("--seed", 1), ("--runs", 5)])
def test_other_starts_or_more_runs_are_no_worsening(cli, options):
    cli(*RUN, "--algorithms", "fi", "--out", "a")
    cli(*RUN, "--algorithms", "fi", *options, "--out", "b")
    assert json.loads(cli("compare", "a", "b", "--fail-if-worse", "--format", "json").stdout)["passed"]


@pytest.mark.parametrize(("tolerance", "exit_code"), [(0.5, 1), (2, 0)])
def test_the_tolerance_decides_whether_a_worsening_of_one_point_fails(cli, tolerance, exit_code):
    for folder in "ab":
        cli(*RUN, "--algorithms", "fi", "--out", folder)
    execute("b", "UPDATE runs SET length = length * 1.01")
    cli("compare", "a", "b", "--fail-if-worse", "--tolerance", tolerance, exit_code=exit_code)
