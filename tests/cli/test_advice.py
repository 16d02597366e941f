"""What --help shows, and what a message proposes, must work."""

import re
import shlex

import pytest

import tsp_bench
from tsp_bench.algorithms.spec.resolve import parse_spec
from tsp_bench.cli import main
from tsp_bench.instances.loading import is_known_name


@pytest.mark.parametrize("name", main.commands)
def test_the_examples_name_only_specs_and_instances_that_exist(name):
    for example in main.commands[name].examples:
        given = main.commands[name].make_context(name, shlex.split(example)).params
        for spec in given.get("specs") or ():
            parse_spec(spec)
        instances = [
            *(given.get("instances") or ()),
            *([given["name"]] if name in ("solve", "score") else []),
        ]
        assert all(is_known_name(each) or "." in each for each in instances)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("2opt", "fi+2opt"),
        ("2opt+fi", "fi+2opt"),
        ("lk+nn+2opt+greedy", "nn+lk+2opt"),
        ("DFI^11", "dfi:11"),
        ("dfi11", "dfi:11"),
        ("fi+D-opt^13", "dopt:13"),
        ("fi dfi:7", "fi,dfi:7"),
        ("fi:3", "fi"),
    ],
)
def test_a_wrong_spec_is_told_its_right_spelling(cli, wrong, right):
    message = cli("run", "--algorithms", wrong, exit_code=2).stderr
    assert re.search(r"Write (\S+?)[.,]\s", message)[1] == right


def test_a_spec_that_is_proposed_for_a_budget_takes_one():
    with pytest.raises(tsp_bench.InputError) as refusal:
        tsp_bench.solve("uniform50", "fi+2opt", seconds=0.01)
    assert (
        tsp_bench.solve("uniform50", re.search(r"Write (\S+),", str(refusal.value))[1], seconds=0.01).error
        < 20
    )


def test_specs_separated_by_spaces_are_told_of_commas(cli):
    assert "--algorithms fi,nn" in cli("run", "--algorithms", "fi", "nn", exit_code=2).stderr


def test_both_tables_may_be_named_at_once(cli):
    assert "Table 2" in cli("run", "--table", "1,2", "--instances", "uniform50", "--runs", 1).stdout


def test_a_huge_batch_is_told_the_limit(cli):
    assert "cities in all" in cli("solve", "1000000000xuniform:50", exit_code=2).stderr
