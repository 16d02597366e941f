import shlex

import pytest

from tsp_bench.algorithms.spec.registry import REGISTRY, USUAL_NAMES
from tsp_bench.cli import main

COMMANDS = pytest.mark.parametrize("name", main.commands)


@COMMANDS
def test_help_ends_with_two_examples_that_the_command_accepts(cli, name):
    examples = cli(name, "--help").stdout.partition("Examples:\n")[2].splitlines()
    assert len(examples) == 2
    for example in examples:
        main.commands[name].make_context(name, shlex.split(example)[2:])


@COMMANDS
def test_a_group_names_only_options_that_its_command_has(name):
    command = main.commands[name]
    grouped = {flag for flags in command.groups.values() for flag in flags.split()}
    assert grouped <= {option.opts[0] for option in command.params}


def test_run_shows_its_common_options_first(cli):
    common = cli("run", "--help").stdout.partition("Budgets and limits:")[0]
    assert "--table" in common
    assert "--scheduler" not in common


@pytest.mark.parametrize("flag", ["--algorithm", "--algorithms"])
def test_the_flag_for_algorithms_may_be_singular_or_plural(cli, flag):
    assert "nn" in cli("solve", "uniform50", flag, "nn").stdout
    assert "NN" in cli("run", "--instances", "uniform50", flag, "nn", "--out", "out").stdout
    assert "NN" in cli("report", "out", flag, "nn").stdout


@pytest.mark.parametrize(
    ("usual", "ours"), [("nearest-neighbor", "nn"), ("Farthest_Insertion", "fi"), ("nn+two-opt", "2opt")]
)
def test_the_usual_name_of_a_method_leads_to_ours(cli, usual, ours):
    assert f"Did you mean {ours}?" in cli("solve", "uniform50", "--algorithm", usual, exit_code=2).stderr


def test_every_suggestion_is_a_stage():
    assert set(USUAL_NAMES.values()) <= set(REGISTRY)
