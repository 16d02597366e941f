import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import ROOT, tour_of
from tsp_bench import InputError, load
from tsp_bench.algorithms.spec.resolve import parse_spec


@pytest.mark.parametrize(
    ("text", "spec", "label"),
    [
        ("2xfi", "2xfi", "2×FI"),
        ("dfi", "dfi:11", "DFI^11"),
        (" FI + 2opt+dopt:013", "fi+2opt+dopt:13", "FI+2-opt+D-opt^13"),
        ("greedy+3xclk:50", "greedy+3xclk:50", "Greedy+3×CLK:50"),
        ("dfi(p=7)", "dfi:7", "DFI^7"),
        ("10x( nn + 2opt )+lk", "10x(nn+2opt)+lk", "10×(NN+2-opt)+LK"),
        ("repeat(fi)", "repeat(fi)", "repeat(FI)"),
        ("3x(fi)+1x(2opt+lk)", "3xfi+2opt+lk", "3×FI+2-opt+LK"),
        (
            "2x(3xfi+2x(mine.py:f(a=')+')+lk))",
            "2x(3xfi+2x(mine.py:f(a=')+')+lk))",
            "2×(3×FI+2×(mine.py:f(a=')+')+LK))",
        ),
        ("2xmine.py:f", "2xmine.py:f", "2×mine.py:f"),
        ("3xown.py:f", "3xown.py:f", "3xown.py:f"),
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
    for file in ("mine.py", "3xown.py", "lr=1 (2)/it's.py"):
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
        ("mine.py:solve(steps=print(1))", "Python literals"),
        ("mine.py:solve(3)", "name=value"),
        ("dfi(p=3)", "from 4 to 63"),
        ("dfi(width=7)", "Unknown argument 'width'"),
        ("dfi:7(p=7)", "given twice"),
        ("2x(fi+)", "empty stage"),
        ("2x(2opt+lk)", "cannot come first"),
        ("2x(" * 50 + "fi" + ")" * 50, "within one another"),
        ("mine:solve", "write mine.py:solve"),
        ("none/*.py:f", "No file matches"),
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


RELEASED_SPECS = json.loads((ROOT / "tests" / "release" / "specs.json").read_text(encoding="utf-8"))


def test_the_specs_that_a_release_took_keep_their_names_and_labels(write):
    for file in RELEASED_SPECS["files"]:
        write(file, RELEASED_SPECS["code"])
    parsed = {text: parse_spec(text) for text in RELEASED_SPECS["specs"]}
    released = {text: stored[:2] for text, stored in RELEASED_SPECS["specs"].items()}
    assert {text: [each.spec, each.label] for text, each in parsed.items()} == released


PIECES = [
    "fi",
    "dfi",
    "2opt",
    "m.py:f",
    "2x",
    "repeat",
    "(",
    ")",
    "+",
    "=",
    ":",
    ",",
    "p",
    "7",
    "'",
    " ",
    "*",
    "\\",
    "\0",
]


@settings(max_examples=800)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_refused_clearly_or_has_a_name_that_parses_to_itself(write, text):
    write("m.py", "def f(instance, start, rng, p=0): ...")
    try:
        spec = parse_spec(text).spec
    except InputError:
        return
    assert parse_spec(spec).spec == spec or set(text) & set("*?[")  # a glob's files are checked as they run


def test_globs_that_give_too_many_algorithms_are_refused(write):
    for number in range(100):
        write(f"f{number}.py", "def f(tour): return tour")
    with pytest.raises(InputError, match="100,000,000 algorithms, and the limit is 10,000"):
        parse_spec("fi" + "+f*.py:f" * 4)
