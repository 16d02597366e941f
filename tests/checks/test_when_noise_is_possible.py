"""The tolerance decides where chance cannot explain a change, and the statistical test elsewhere."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import CASES, words_of

CHECK = ("check", "--baseline", "b.json")
# Each start gets its own tour. BUG=1 changes every tour by chance.
SHUFFLES = """
import os, numpy as np
shared = np.random.default_rng(len(os.environ.get("BUG", "")))

def solve(instance, start, rng, by):
    generators = {
        "start": np.random.default_rng([start, len(os.environ.get("BUG", ""))]),
        "seed": np.random.default_rng([rng.integers(999), len(os.environ.get("BUG", ""))]),
        "module": shared,
    }
    tour = generators[by].permutation(instance.n).tolist()
    return tour[:2] + sorted(tour[2:], key=lambda city: instance.coordinates[city, 0])
"""
# If the file exists, the next worker spoils one start in four, and later workers do not.
FLAKY = """
import os, nearest
if os.path.exists("flaky"):
    os.remove("flaky")
    os.environ["BUG"] = "1"
solve = nearest.solve
"""


@pytest.fixture
def cases():
    shutil.copytree(CASES / "main", ".", dirs_exist_ok=True)


def verdicts(cli):
    report = json.loads(cli(*CHECK, "--format", "json", exit_code=None).stdout)
    return {each["verdict"] for each in (*report["algorithms"], *report["cells"])}


@pytest.mark.parametrize("config", ["nearest.toml", "search.toml"])
def test_a_fault_that_leaves_most_runs_as_they_were_fails(cli, cases, monkeypatch, config):
    cli(*CHECK, "--config", config, "--update")
    monkeypatch.setenv("BUG", "1")
    assert cli(*CHECK, exit_code=1).stdout.startswith("FAILED")


@pytest.mark.parametrize(
    ("by", "settings", "is_noisy"),
    [("start", "", False), ("start", "seconds = 5", True), ("seed", "", True), ("module", "jobs = 1", True)],
)
def test_a_change_to_every_run_is_noise_unless_the_start_decides_the_tour(
    cli, write, monkeypatch, by, settings, is_noisy
):
    write("mine.py", SHUFFLES)
    write("c.toml", f'algorithms = ["mine.py:solve(by=\'{by}\')"]\ninstances = ["uniform50"]\n{settings}')
    cli(*CHECK, "--config", "c.toml", "--update")
    monkeypatch.setenv("BUG", "1")
    assert (verdicts(cli) == {"within noise"}) == is_noisy


def test_a_run_that_one_seed_does_not_repeat_is_noise(cli, cases, write):
    write("mine.py", FLAKY)
    write("c.toml", 'algorithms = ["mine.py:solve"]\ninstances = ["uniform120", "uniform200"]\njobs = 1')
    cli(*CHECK, "--config", "c.toml", "--update")
    write("flaky", "")
    assert verdicts(cli) == {"within noise"}


def test_runs_that_reach_the_same_optimum_do_not_count_as_repeating(cli):
    for folder, seed in (("a", 24), ("b", 0)):
        options = ("--instances", "uniform:12:1", "--prove", "--seed", seed, "--out", folder)
        cli("run", "--algorithms", "random+2opt", *options)
    cli("compare", "a", "b", "--fail-if-worse")


def test_a_config_that_is_gone_is_an_error(cli, cases):
    cli(*CHECK, "--config", "nearest.toml", "--update")
    Path("nearest.toml").rename("other.toml")
    assert "nearest.toml" in cli(*CHECK, exit_code=2).stderr


def test_a_new_instance_leaves_the_means_of_the_shared_ones(cli, cases, write):
    cli(*CHECK, "--config", "nearest.toml", "--update")
    write("nearest.toml", Path("nearest.toml").read_text().replace('"uniform50"', '"uniform50", "drill400"'))
    assert "26.63 26.63 +0.00 – 0/3/0 same, MISSING" in words_of(cli(*CHECK, exit_code=1).stdout)
