from pathlib import Path

import numpy as np
import pytest

import tsp_bench
from tests.support import execute, lengths_of, read_runs, words_of

MODEL = """import os
import time

import numpy as np
import tsp_bench

SIZE = 4
print(os.getpid(), file=open("loads.txt", "a"))

@tsp_bench.batched(size=SIZE)
def solve(coordinates, rng, pause=0):
    print(len(coordinates), file=open("calls.txt", "a"))
    time.sleep(pause)
    tours = rng.random(coordinates.shape[:2]).argsort(axis=1)
    return RESULT
"""


@pytest.fixture
def run(cli, write):
    def run_model(result="tours", *options, spec="model.py:solve", instances="kool20#1-10", exit_code=0):
        write("model.py", MODEL.replace("RESULT", result))
        common = ("--instances", instances, "--runs", 1, "--jobs", 2, "--no-warm-up", "--out", "out")
        return cli("run", "--algorithms", spec, *common, *options, exit_code=exit_code)

    return run_model


def lines_of(name):
    return Path(name).read_text().split()


def test_instances_come_in_chunks_of_the_given_size(run):
    run()
    assert lines_of("calls.txt") == ["4", "4", "2"]


def test_the_model_is_loaded_once(run):
    run()
    assert len(lines_of("loads.txt")) == 1


def test_instances_of_different_sizes_are_never_in_one_call(run):
    run(instances="kool20#1-2,kool50#1-3")
    assert lines_of("calls.txt") == ["2", "3"]


def test_a_calls_time_is_divided_evenly_and_marked(run):
    table = run(spec="model.py:solve(pause=0.2)", instances="kool20#1-4").stdout
    seconds = [float(row["seconds"]) for row in read_runs("out")]
    assert min(seconds) >= 0.05
    assert max(seconds) < 1.5 * min(seconds)
    assert "divided evenly" in words_of(table)


def test_resuming_repeats_only_the_chunk_that_lacks_a_run_and_gets_the_same_tour(run):
    run()
    whole = lengths_of("out")
    execute("out", "DELETE FROM runs WHERE instance = 'kool20#10'")
    run()
    *first_command, repeated_to_see_no_change, missing = lines_of("calls.txt")
    assert (first_command, missing) == (["4", "4", "2"], "2")
    assert repeated_to_see_no_change in first_command
    assert lengths_of("out") == whole


def test_later_stages_improve_each_tour(run):
    run(spec="model.py:solve+clk")
    assert lines_of("calls.txt") == ["4", "4", "2"]
    assert max(float(row["error"]) for row in read_runs("out")) < 5


def test_the_best_sample_counts():
    @tsp_bench.batched
    def samples(coordinates, rng):
        return np.tile([[0, 1, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]], (len(coordinates), 1, 1))

    square = np.array([(0, 0), (3, 4), (3, 0), (0, 4)])
    assert tsp_bench.run(samples, np.stack([square, 2 * square]), runs=1).length.tolist() == [14, 28]
    assert tsp_bench.solve(square, samples).length == 14


def test_one_bad_tour_fails_its_own_run_alone(run):
    run("[tours[0] * 0, *tours[1:]]", instances="kool20#1-3", exit_code=1)
    assert [row["status"] for row in read_runs("out")] == ["invalid", "ok", "ok"]


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("tours.T", "the shape (20, 2) for 2 instances"),
        ("tours[0]", "the shape (20,) for 2 instances"),
        ("None", "returned NoneType"),
        ("[tours[0]]", "1 items for 2 instances"),
        ("tours + 1", "city number 20"),
        ("np.stack([tours, tours * 0], axis=1)", "in sample 2 of 2"),
        ("1 / 0", "ZeroDivisionError"),
        ("os._exit(3)", "exited with code 3"),
    ],
)
def test_a_bad_result_fails_the_runs_with_its_cause(run, result, cause):
    run(result, instances="kool20#1-2", exit_code=1)
    assert [cause in row["cause"] for row in read_runs("out")] == [True, True]


def test_a_call_that_hangs_is_ended_at_the_time_limit(run):
    run("time.sleep(99)", "--time-limit", 0.1, instances="kool20#1-2", exit_code=1)
    assert {row["status"] for row in read_runs("out")} == {"timeout"}


def test_a_file_that_only_mentions_batched_runs_as_usual(cli, write):
    write("m.py", "import tsp_bench  # not batched\ndef f(instance, start, rng): return range(instance.n)\n")
    cli("run", "--algorithms", "m.py:f", "--instances", "kool20#1-2", "--runs", 1, "--out", "out")
    assert [row["cause"] for row in read_runs("out")] == ["", ""]


@pytest.mark.parametrize("size", [0, 2.5, "8"])
def test_a_size_must_be_a_positive_whole_number(size):
    with pytest.raises(tsp_bench.InputError, match="the size is"):
        tsp_bench.batched(size=size)
