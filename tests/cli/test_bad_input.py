"""Bad or odd input gets a true message, and no traceback."""

import csv
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

import tsp_bench
from tests.support import TSPBENCH, read_runs

SQUARE = "0,0\n0,3\n4,3\n4,0\n"


@pytest.mark.parametrize("instances", [[], (), iter([])])
def test_an_empty_list_of_instances_is_an_error(instances):
    with pytest.raises(tsp_bench.InputError, match="empty"):
        tsp_bench.run("fi", instances)


@pytest.mark.parametrize("option", ["--instances", "--suite"])
def test_an_empty_option_does_not_run_the_default_suite(cli, option):
    cli("run", "--algorithms", "fi", option, "", exit_code=2)


def test_a_huge_sweep_is_refused_before_it_is_expanded(cli, write):
    values = "".join(f"{name} = {list(range(30))}\n" for name in "abcdef")
    config = write(
        "c.toml", f'algorithms = ["m.py:f(v=[{{a}},{{b}},{{c}},{{d}},{{e}},{{f}}])"]\n[sweep]\n{values}'
    )
    assert "729,000,000 algorithms" in cli("run", "--config", config, exit_code=2).stderr


def test_one_endless_line_of_numbers_is_refused_by_its_width(cli, write):
    assert "500,000 values" in cli("solve", write("line.txt", "12 7 " * 250_000), exit_code=2).stderr


def test_file_names_that_are_not_utf8_are_stored(cli, write):
    instance = write(os.fsdecode(b"caf\xe9.csv"), SQUARE)
    code = write(os.fsdecode(b"r\xe9.py"), "def f(instance, start, rng):\n    return range(4)")
    cli("run", "--algorithms", f"{code}:f", "--instances", instance, "--runs", 1, "--out", "out")
    assert [(row["instance"], row["algorithm"]) for row in read_runs("out")] == [("caf%E9", "r%E9.py:f")]


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_no_cell_of_a_csv_file_is_a_formula(cli, write, delimiter):
    cli("run", "--algorithms", "fi", "--instances", write("a;=1+1;.csv", SQUARE), "--out", "out")
    for path in Path("out").glob("*.csv"):
        rows = csv.reader(path.read_text().splitlines(), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.startswith("=")]


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        (("--algorithm", "2opt"), r"Write (\S+)\.$"),
        (("--algorithm", "fi:3"), r"Write (\S+), not"),
        (("--seconds", 0.1, "--algorithm", "fi"), r"Write (\S+), or"),
    ],
)
def test_the_spec_that_a_refusal_advises_works(cli, options, pattern):
    advice = re.search(pattern, cli("solve", "uniform50", *options, exit_code=2).stderr)[1]
    cli("solve", "uniform50", *options[:-1], advice)


def test_fetch_fails_if_it_can_store_nothing(cli, write, tsplib, monkeypatch):
    monkeypatch.setenv("TSPBENCH_CACHE", str(write("f", "") / "x"))
    assert "TSPBENCH_CACHE moves the cache" in cli("fetch", exit_code=2).stderr


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_an_unusable_standard_error_does_not_end_an_experiment(write, redirection):
    write("mine.py", "def f(instance, start, rng):\n    print('talk')\n    return range(instance.n)")
    command = (
        f"{shlex.join(TSPBENCH)} run --algorithms mine.py:f --instances uniform50 --out out {redirection}"
    )
    subprocess.run(command, shell=True, check=True, stdout=subprocess.DEVNULL)
    assert {row["status"] for row in read_runs("out")} == {"ok"}
