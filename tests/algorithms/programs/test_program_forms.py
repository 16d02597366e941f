"""Programs run as they are: with their own forms of input, and their tours among other output."""

import shlex
import shutil
import sys

import pytest

import tsp_bench
from tests.support import CASES, read_runs, words_of
from tsp_bench.algorithms.programs.text import instance_text, tour_in_output
from tsp_bench.instance import InvalidTourError

FOUR = tsp_bench.load([(0, 0), (3, 0), (3, 4), (0, 4.5)])
PYTHON = shlex.quote(sys.executable)


@pytest.fixture(autouse=True)
def solvers(isolated):
    shutil.copytree(CASES / "solvers", ".", dirs_exist_ok=True)


def test_a_filter_runs_from_a_config(cli, tsplib):
    cli("run", "--config", "filter.toml", "--runs", 1, "--out", "out")
    assert read_runs("out")[0]["length"] == "16905"


def test_a_filter_runs_with_no_config_and_may_be_improved(cli):
    options = ("--program-input", "points", "--instances", "four.txt", "--runs", 1, "--out", "out")
    cli(
        "run",
        "--program",
        f"F={PYTHON} filter.py",
        "--program",
        f"G={PYTHON} filter.py",
        "--algorithms",
        "G+2opt",
        *options,
    )
    assert [(row["algorithm"], float(row["length"])) for row in read_runs("out")] == [
        ("G+2opt", 14),
        ("F", 18),
    ]


@pytest.mark.parametrize("program", ["./solver", "A=", "A='./solver", "A=./solver < in.txt"])
def test_a_program_that_cannot_be_read_is_refused(cli, program):
    assert "program" in cli("run", "--program", program, exit_code=2).stderr


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("points", "4\n0 0\n3 0\n3 4\n0 4.5\n"),
        ("numbered", "1 0 0\n2 3 0\n3 3 4\n4 0 4.5\n"),
        ("matrix", "4\n0 3 5 4.5\n"),
    ],
)
def test_each_form_of_input_has_the_instances_own_numbers(form, text):
    assert instance_text(FOUR, form).startswith(text)


@pytest.mark.parametrize(
    "output",
    [
        "0\n2\n1\n3\n",
        "4\n0\n2\n1\n3\n",
        "18.9 0\n0 2 1 3",
        "19\n1\n3\n2\n4\n1\n",
        "iteration 1 of 3\nbest: 0 1 2 3\nBest tour: [0, 2, 1, 3]\ntook 2 ms",
        "Path: 1 -> 3 -> 2 -> 4 -> 1\n",
        "1-3-2-4\n",
        "TOUR_SECTION\n1\n3\n2\n4\n-1\nEOF",
    ],
)
def test_the_last_tour_among_the_output_counts(output):
    assert tour_in_output(output.encode(), "it", FOUR, is_log=True)[0].tolist() == [0, 2, 1, 3]


def test_output_with_no_tour_is_refused():
    with pytest.raises(InvalidTourError):
        tour_in_output(b"step 0\nstep 2\n1 1 3\n", "it", FOUR, is_log=True)


def test_a_wrong_length_before_the_tour_gets_a_warning(cli, write):
    write("p.py", "print(11)\nprint(0, 1, 2, 3)")
    options = ("--program-input", "points", "--instances", "four.txt")
    output = words_of(cli("run", "--program", f"P={PYTHON} p.py", *options).stdout)
    assert "claims a length of 11, but the tour measures 14" in output


@pytest.mark.parametrize(
    ("output", "name"), [("{instance}.tour", "sys.argv[1] + '.tour'"), ("out.txt", "'out.txt'")]
)
def test_a_program_with_its_own_file_never_hands_in_that_of_another_run(write, output, name):
    write("p.py", f"import sys\nif sys.argv[2] == 'True':\n    open({name}, 'w').write('0 1 2 3')")
    write("out.txt", "0 1 2 3")
    config = 'algorithms = ["p(w=True)", "p(w=False)"]\n[executables.p]\n'
    config += f'command = ["{{python}}", "p.py", "{{instance}}", "{{w}}"]\noutput = "{output}"'
    runs = tsp_bench.run(config=write("c.toml", config), instances="four.txt", runs=1, jobs=1)
    assert list(runs.status) == ["ok", "invalid"]


@pytest.mark.parametrize("tours", ["named_runs", "named_runs/*_sa_*.sol"])
def test_files_named_by_method_cutoff_and_seed_are_imported(cli, tours):
    shutil.copytree(CASES / "tables" / "named_runs", "named_runs")
    cli("import", "out", "--name", "M", "--instances", "four.txt", "--tours", tours)
    assert [float(row["length"]) for row in read_runs("out")] == [14, 14]


def test_files_of_several_methods_are_not_mixed(cli, write):
    for method in ("sa", "ga"):
        write(f"runs/four_{method}_60_1.sol", "14\n1,2,3,4")
    options = ("--name", "M", "--instances", "four.txt", "--tours", "runs")
    assert "--tours '*_ga_60_*'" in cli("import", "out", *options, exit_code=2).stderr
