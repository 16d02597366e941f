import pytest

import tsp_bench
from tests.support import ROOT
from tsp_bench import InputError
from tsp_bench.experiment.plan.experiment import plan_experiment

FI = 'algorithms = ["fi"]\n'


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name)
def test_the_shipped_configs_are_valid(path):
    assert len(plan_experiment([path]).instances) == {"dimacs": 13, "time-to-optimum": 4}.get(path.stem, 16)


def test_a_sweep_gives_every_combination(write):
    config = write(
        "c.toml", 'algorithms = ["fi", "dfi:{p}+{then}"]\n[sweep]\np = [5, 7]\nthen = ["2opt", "lk"]'
    )
    assert list(plan_experiment([config]).algorithms) == [
        "fi",
        "dfi:5+2opt",
        "dfi:5+lk",
        "dfi:7+2opt",
        "dfi:7+lk",
    ]


def test_files_are_found_from_the_configs_folder_and_read_as_it_says(write):
    write("there/mine.py", "def f(instance, start, rng): return [0, 1]")
    write("there/stops.csv", "a,b,c\n0,0,0\n3,9,4\n")
    text = 'algorithms = ["mine.py:f"]\ninstances = ["stops.csv"]\n'
    text += '[read]\ncolumns = ["a", "c"]\n[references]\nstops = 8'
    assert list(tsp_bench.run(config=write("there/c.toml", text)).error.unique()) == [25]


def test_options_override_configs_and_settle_their_disagreements(write):
    configs = [write("a.toml", FI + "runs = 2"), write("b.toml", FI + "runs = 3")]
    with pytest.raises(InputError, match=r"a\.toml and b\.toml disagree on runs"):
        plan_experiment(configs)
    experiment = plan_experiment(configs, ["nn"], runs=4)
    assert experiment.runs == 4
    assert [table.algorithms for table in experiment.tables] == [["fi", "nn"]] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FI + "run = 3", "Unknown key 'run'. Did you mean runs"),
        (FI + "runs = 0", "runs is 0"),
        (FI + "runs = true", "runs is True"),
        (FI + 'seed = "1"', "seed is '1', but it must be a whole number"),
        (FI + "time_limit = nan", "time_limit"),
        (FI + 'suite = "papr"', "Did you mean paper"),
        (FI + "version = 2", "newer tspbench"),
        (FI + "[sweep]\np = [5]", "sweep.p is never used"),
        (FI + "[read]\ncolums = []", "Did you mean read.columns"),
        (FI + '[references]\na = "far"', "references.a"),
        (FI + '[executables.x]\ncommand = "x {instance}"', "a list of arguments"),
        (FI + '[executables.x]\ncommand = ["x", "{instnace}"]', "Did you mean instance"),
        ('algorithms = ["dfi:{p}"]', r"\[sweep\]"),
        ('algorithms = ["dfi:99"]', "from 4 to 63"),
        ('algorithms = "fi"', "a list"),
        ("runs = 3", "algorithms is missing"),
        ("runs = ", "not valid TOML"),
    ],
)
def test_a_wrong_key_or_value_is_named_with_its_file(write, text, message):
    with pytest.raises(InputError, match=rf"^c\.toml: .*{message}"):
        plan_experiment([write("c.toml", text)])
