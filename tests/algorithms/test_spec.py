import pytest

from tests.support import tour_of
from tsp_bench import InputError, load
from tsp_bench.algorithms.spec import parse_spec


@pytest.mark.parametrize(
    ("text", "spec", "label"),
    [
        ("2xfi", "2xfi", "2×FI"),
        ("dfi", "dfi:11", "DFI^11"),
        (" FI + 2opt+dopt:013", "fi+2opt+dopt:13", "FI+2-opt+D-opt^13"),
        ("greedy+3xclk:50", "greedy+3xclk:50", "Greedy+3×CLK:50"),
        ("A+B (x)=fi", "fi", "A+B (x)"),
        (
            "mine.py:f(a=1e+3, b='x+y,=)')+lk",
            "mine.py:f(a=1000.0,b='x+y,=)')+lk",
            "mine.py:f(a=1000.0,b='x+y,=)')+LK",
        ),
        ("lr=1 (2)/it's.py:f", "lr=1 (2)/it's.py:f", "it's.py:f"),
    ],
)
def test_a_spec_has_one_spelling_and_the_papers_label(write, text, spec, label):
    for file in ("mine.py", "lr=1 (2)/it's.py"):
        write(file, "def f(instance, start, rng, a=0, b=0): ...")
    assert (parse_spec(text).spec, parse_spec(text).label) == (spec, label)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dfy:11", "Did you mean dfi"),
        ("2opt", r"cannot come first. Write fi\+2opt"),
        ("fi+nn", "builds a tour anew"),
        ("fi+", "empty stage"),
        ("dfi:3", "from 4 to 63"),
        ("dfi:64", "from 4 to 63"),
        ("dfi:x", "whole number"),
        ("fi:3", "takes no parameter"),
        ("0xfi", "number of tries"),
        ("absent.py:f", "Cannot read .*absent.py"),
        ("mine.py", "name the function"),
        ("mine.py:sovle", "Did you mean solve"),
        ("mine.py:solve(step=1)", "Unknown argument 'step'. Did you mean steps"),
        ("mine.py:wrapped(step=1)", "Did you mean steps"),
        ("mine.py:solve(steps=print(1))", "Python literals"),
        ("mine.py:solve(3)", "name=value"),
        ("dfi(p=3)", "Write dfi:NUMBER"),
        ("broken.py:f", "not valid Python.*line 1"),
    ],
)
def test_a_bad_spec_names_its_fault(write, text, message):
    write("mine.py", "def solve(instance, start, rng, steps=0): ...\nwrapped = solve")
    write("broken.py", "def f(:")
    with pytest.raises(InputError, match=message):
        parse_spec(text)


def test_best_of_two_starts_with_the_same_run_as_one_and_sometimes_beats_it():
    instance = load("uniform120")
    gains = [
        instance.length(tour_of(instance, "fi", seed))
        - instance.length(tour_of(instance, "2xfi", seed, seed=seed))
        for seed in range(12)
    ]
    assert min(gains) == 0 < max(gains)
