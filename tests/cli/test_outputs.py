"""No output replaces a file that cannot be made again."""

from pathlib import Path

import pytest

import tsp_bench
from tests.support import read_runs, tsp_text

BATCH = "".join(f"0.1 0.2 0.3 0.9 0.8 0.7 0.9 0.{last} output 1 2 3 4 1\n" for last in (1, 2, 3))


@pytest.fixture
def folder(cli, write):
    write("set.txt", BATCH)
    write("mine.py", "def solve(n):\n    return range(int(open('zero.txt').read()), n)\n")
    write("zero.txt", "0")
    write("c.toml", 'algorithms = ["mine.py:solve"]\ninstances = ["set.txt#1-2"]\nruns = 1\nbound = false')
    cli("run", "--config", "c.toml", "--out", "out")


@pytest.fixture
def city(write):
    return write("city.tsp", tsp_text([(0, 0), (0, 5), (5, 5), (5, 0)]))


def assert_is_spared(cli, file, *command):
    before = Path(file).read_bytes()
    assert "would overwrite" in cli(*command, exit_code=2).stderr
    assert Path(file).read_bytes() == before


@pytest.mark.parametrize("file", ["out/results.sqlite", "set.txt", "c.toml", "mine.py", "zero.txt"])
def test_a_report_spares_the_store_and_the_inputs_of_its_folder(cli, folder, file):
    assert_is_spared(cli, file, "report", "out", "--format", "text", "--output", file)


@pytest.mark.parametrize("file", ["out/results.sqlite", "set.txt"])
def test_a_report_spares_them_through_a_link(cli, folder, file):
    Path("link.txt").symlink_to(file)
    assert_is_spared(cli, file, "report", "out", "--output", "link.txt")


def test_the_best_tours_do_not_replace_their_batch(cli, folder):
    assert_is_spared(cli, "set.txt", "report", "out", "--tours", "set.txt")


def test_an_input_is_recognised_after_it_has_moved(cli, folder):
    Path("set.txt").rename("moved.txt")
    assert_is_spared(cli, "moved.txt", "report", "out", "--tours", "moved.txt")


def test_an_input_is_recognised_after_it_has_grown(cli, folder, write):
    write("set.txt", 2 * BATCH)
    assert_is_spared(cli, "set.txt", "report", "out", "--tours", "set.txt")


def test_imported_tours_are_inputs_too(cli, city, write):
    write("mine.txt", "1 2 3 4")
    cli("import", "out", "--name", "Mine", "--instances", city, "--tours", "mine.txt")
    assert_is_spared(cli, "mine.txt", "report", "out", "--tours", "mine.txt")


def test_python_spares_the_inputs_too(folder):
    with pytest.raises(tsp_bench.InputError, match="would overwrite"):
        tsp_bench.report("out").write_tours("set.txt")


def test_a_store_is_spared_under_any_name(cli, folder):
    Path("out/results.sqlite").rename("kept.db")
    assert_is_spared(cli, "kept.db", "generate", "uniform:9", "--output", "kept.db")


def test_a_report_spares_the_style_that_it_read(cli, folder, write):
    write("style.txt", 'caption = "Mine"')
    assert_is_spared(cli, "style.txt", "report", "out", "--style", "style.txt", "--output", "style.txt")


def test_solve_spares_its_instance(cli, city):
    assert_is_spared(cli, city, "solve", city, "--tour", city)


def test_solve_spares_the_code_that_it_runs(cli, city, write):
    write("mine.py", "def solve(n):\n    return range(n)\n")
    assert_is_spared(cli, "mine.py", "solve", city, "--algorithm", "mine.py:solve", "--tour", "mine.py")


def test_an_optimal_tour_is_written_once(cli, city):
    cli("solve", city, "--tour", "other.opt.tour")
    assert_is_spared(cli, "other.opt.tour", "solve", city, "--tour", "other.opt.tour")


def test_an_output_that_an_earlier_command_read_may_be_written_again(cli, city):
    cli("solve", city, "--tour", "route.csv")
    cli("score", city, "route.csv")
    cli("solve", city, "--tour", "route.csv", "--start", 3)
    assert Path("route.csv").read_text().splitlines()[1].startswith("3,")


def test_a_tour_beside_an_instance_is_not_its_reference(cli):
    cli("generate", "uniform:200:9", "--output", "city.tsp")
    cli("solve", "city.tsp", "--algorithm", "fi", "--tour", "city.tour")
    cli("run", "--algorithms", "greedy+lk", "--instances", "city.tsp", "--out", "out")
    assert {run["reference_kind"] for run in read_runs("out")} == {"bound"}
