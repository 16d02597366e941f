"""The keys and columns of stored files. A rename in the source must not change any of them."""

import json
from pathlib import Path

import pytest

from tests.support import execute

RELEASED = Path(__file__).with_name("format-2")
CONFIG = 'algorithms = ["fi", "nn"]\ninstances = ["uniform50", "3xuniform:12"]\nruns = 3'


@pytest.fixture
def folder(cli, write):
    cli("run", "--config", write("c.toml", CONFIG), "--out", "out")
    return Path("out")


def first_line(path):
    return path.read_text(encoding="utf-8").partition("\n")[0]


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("settings", "key value"),
        ("instances", "name n metric fingerprint reference reference_kind reference_tour arrays"),
        ("algorithms", "spec label source"),
        (
            "runs",
            "instance algorithm run start status cause length seconds construction_seconds windows unproven "
            "host cpu tour version trace memory traceback",
        ),
    ],
)
def test_the_store_keeps_its_columns(folder, table, columns):
    stored = [row[1] for row in execute(folder, f"PRAGMA table_info({table})")]
    assert stored[: len(columns.split())] == columns.split()


def test_the_store_keeps_its_settings(folder):
    settings = dict(execute(folder, "SELECT key, value FROM settings"))
    assert {"seed", "kernels", "seconds", "requests", "tables", "provenance"} <= settings.keys()
    assert list(json.loads(settings["tables"])[0]) == ["title", "algorithms", "improvement_time"]


def test_runs_csv_keeps_its_columns(folder):
    assert first_line(folder / "runs.csv").startswith(first_line(RELEASED / "runs.csv"))


def test_traces_csv_keeps_its_columns(folder):
    assert first_line(folder / "traces.csv") == "instance,algorithm,run,seconds,length,error"


def test_tables_csv_keeps_its_columns(folder):
    assert first_line(folder / "tables.csv").startswith(
        "table,instance,algorithm,reference_kind,rho_avg,rho_dev,t_sum,t_improving,rho_best,rho_worst,"
        "length_avg,ok,failed,missing,kernels,length_best,length_worst,hits,t_run,memory,label"
    )


@pytest.mark.parametrize("part", ["cells", "batches"])
def test_the_json_report_keeps_its_keys(folder, part):
    old, new = (json.loads((each / "tables.json").read_text()) for each in (RELEASED, folder))
    assert old.keys() <= new.keys()
    assert old[part][0].keys() <= new[part][0].keys()


def test_the_provenance_keeps_its_keys(folder):
    (entry,) = json.loads((folder / "provenance.json").read_text())["invocations"]
    assert {"started", "config", "executor", "versions", "machine", "sources", "checksums"} <= entry.keys()
    assert list(entry["config"]["read"]) == ["columns", "id_column", "metric", "encoding", "decimal", "sheet"]


def test_a_baseline_keeps_its_keys(cli, write):
    cli("check", "--config", write("c.toml", CONFIG), "--baseline", "b.json", "--update")
    old, new = (json.loads(path.read_text()) for path in (RELEASED / "baseline.json", Path("b.json")))
    assert list(new) == list(old)
    assert list(new["rows"]["uniform50"]) == ["fingerprint", "references", "starts"]
    assert list(new["cells"]["fi"]["uniform50"]) == ["lengths", "seconds", "mean_error"]


def test_the_json_verdict_keeps_its_keys(cli, folder):
    verdict = json.loads(cli("compare", folder, folder, "--format", "json").stdout)
    assert list(verdict) == ["version", "passed", "rule", "notes", "algorithms", "cells", "failed_runs"]
    assert list(verdict["rule"]) == [
        "cell_tolerance",
        "overall_tolerance",
        "exact",
        "slower",
        "takes_new_cells",
    ]
    assert list(verdict["cells"][0]) == ["algorithm", "instance", "verdict", "before", "now", "p"]
    assert list(verdict["algorithms"][0]["detectable"]) == ["overall", "in_a_cell", "runs_to_halve"]
