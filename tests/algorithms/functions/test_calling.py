"""Which call a signature gets, and what the function then receives."""

import functools

import numpy as np
import pytest

from tests.support import planar
from tsp_bench.algorithms.functions.loaders import ModuleLoader, ObjectLoader
from tsp_bench.algorithms.functions.signatures import choose_calling
from tsp_bench.algorithms.functions.sources import Sources
from tsp_bench.algorithms.functions.stage import FunctionStage
from tsp_bench.algorithms.running.context import RunContext

TOUR = [0, 1, 2, 3]


def calling_of(signature):
    return choose_calling(eval(f"lambda {signature}: None"), "f", (), improves=False)


def call(function, arguments=(), seed=0, deadline=None):
    step = FunctionStage(ObjectLoader("f", function), arguments).load()
    step(RunContext(planar("uniform", 4, 0), 0, seed, deadline=deadline), None)


@pytest.mark.parametrize(
    ("signature", "kind"),
    [
        ("matrix, n, seed", "by name"),
        ("instance, start, rng", "by name"),
        ("matrix, rng", "by name"),
        ("current_node, destination_node, unvisited_nodes, distance_matrix, depth=2", "next city"),
    ],
)
def test_the_signature_decides_the_call(signature, kind):
    assert calling_of(signature).kind == kind


def test_a_positional_only_parameter_keeps_its_default_before_one_that_is_filled():
    seen = []
    call(lambda matrix, alpha=0.5, seed=0, /: seen.append((alpha, seed)) or TOUR, seed=7)
    assert seen == [(0.5, 7)]


def test_literals_arrive_beside_what_is_filled_by_name():
    seen = []
    call(lambda matrix, alpha=0.5: seen.append(alpha) or TOUR, (("alpha", "2"),))
    assert seen == [2]


def test_a_seed_fits_31_bits():
    seen = []
    call(lambda matrix, seed: seen.append(seed) or TOUR, seed=2**31 + 5)
    assert seen == [5]


def test_numpys_global_generator_gets_32_bits_of_the_seed():
    seen = []
    call(lambda matrix: seen.append(np.random.rand()) or TOUR, seed=2**32 + 1_000)
    assert seen == [np.random.RandomState(1_000).rand()]


def test_the_seconds_of_a_partial_hold_within_a_longer_budget():
    seen = []
    call(functools.partial(lambda matrix, seconds: seen.append(seconds) or TOUR, seconds=2), deadline=100.0)
    assert seen == [2]


@pytest.mark.parametrize("file", ["installed_one.py", "installed_two/inner.py"])
def test_an_edit_in_an_installed_module_changes_its_digest(write, monkeypatch, file):
    package = file.partition("/")[0].removesuffix(".py")
    write("site/installed_two/__init__.py", "")
    digests = set()
    for text in ("f = 1", "f = 2"):
        write(f"site/{file}", text)
        monkeypatch.syspath_prepend("site")
        digests.add(ModuleLoader(f"{package}:f", f"{package}:f").code_digest)
    assert len(digests) == 2


def test_a_file_with_a_relative_import_brings_its_whole_package(write):
    for name in ("__init__", "helper"):
        write(f"pkg/{name}.py", "")
    sources = Sources.of(write("pkg/mine.py", "from . import helper").resolve())
    assert sorted(name for name, _ in sources.files) == ["pkg/__init__.py", "pkg/helper.py", "pkg/mine.py"]
