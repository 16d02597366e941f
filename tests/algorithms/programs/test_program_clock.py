"""Programs that outlast their budget, and solvers that do not end by themselves."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import read_runs
from tsp_bench.algorithms.programs import stage as programs
from tsp_bench.algorithms.solvers.programs import _for_concorde, concorde_can_prove

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
WRITES_TOUR = "seq 1 50 > $tour"


@pytest.fixture
def stand_in(write, monkeypatch):
    """Put a shell script on the PATH, under a solver's name."""

    def install(name, script):
        write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        monkeypatch.setenv("PATH", f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}")

    return install


def run(cli, spec, exit_code=0):
    cli(
        "run",
        "--algorithms",
        spec,
        "--instances",
        "uniform50",
        "--runs",
        1,
        "--seconds",
        0.4,
        "--out",
        "out",
        exit_code=exit_code,
    )
    return read_runs("out")[0]


def lkh(before):
    return f"tour=$(sed -n 's/^TOUR_FILE = //p' $1); {before}; {WRITES_TOUR}; sleep 60"


def test_the_first_tour_of_lkh_is_taken_and_marked_late(cli, stand_in):
    stand_in("LKH", lkh("sleep 0.6"))
    assert float(run(cli, "lkh", exit_code=1)["late"]) > 0.1


def test_lkh_is_stopped_by_the_wall_clock_so_that_a_later_stage_runs(stand_in):
    stand_in("LKH", lkh("true"))
    assert tsp_bench.solve("uniform50", "lkh+2opt", seconds=0.2).error < 20


def test_concorde_is_ended_at_its_fatal_error(stand_in):
    stand_in("concorde", "echo 'FATAL ERROR - received signal SIGSEGV' >&2; sleep 3600")
    with pytest.raises(tsp_bench.TspBenchError, match="FATAL ERROR"):
        tsp_bench.solve("uniform50", "concorde")


def test_a_tour_too_long_for_concorde_is_scaled_though_no_edge_is():
    half = np.random.default_rng(0).integers(4_000_000, 5_000_000, (300, 300))
    instance = tsp_bench.load((half + half.T) * (1 - np.eye(300)), metric="EXPLICIT")
    assert _for_concorde(instance).length(range(300)) < 2**31
    assert not concorde_can_prove(instance)


def test_many_long_edges_are_not_scaled_if_a_good_tour_is_short_enough():
    assert concorde_can_prove(tsp_bench.load("uniform:2500"))


def test_a_path_with_backslashes_starts_from_the_configs_folder_on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(programs.os, "sep", "\\")
    monkeypatch.setattr(programs.shutil, "which", str)
    program = programs.ExecutableStage("p", ("bin\\solver.exe",), "", tmp_path).program()
    monkeypatch.undo()
    assert program.startswith(str(tmp_path))
