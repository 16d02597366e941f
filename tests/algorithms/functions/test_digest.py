"""A resumed folder notices any change to what a function takes with it, and nothing else."""

import threading

import pytest

import tsp_bench
from tests.support import CASES, python
from tsp_bench.algorithms.functions.digest import FunctionDigest

IMPORTS = (
    "import argparse, collections, dataclasses, enum, functools, types, numba, numpy as np, pandas as pd\n"
)
# Each defines `held` from the number K.
HOLDERS = {
    "a module made by exec": "held = types.ModuleType('m'); exec(f'def g(): return {K}', vars(held))",
    "a namespace": "held = argparse.Namespace(g=K)",
    "a slotted dataclass": "@dataclasses.dataclass(slots=True)\nclass C: g: int\nheld = C(K)",
    "an array on a class": "class held: g = np.full(3, K)",
    "the shape of an array": "held = np.zeros(6).reshape(K, -1)",
    "a set of objects": "class C:\n    def __init__(self, g): self.g = g\nheld = {C(K), C('a'), 'b', 'c'}",
    "a frame": "held = pd.DataFrame({'a': [K], 'b': ['x']})",
    "a generator of numbers": "held = np.random.default_rng(K)",
    "a deque": "held = collections.deque([K])",
    "an enum": "class E(enum.Enum): A = K\nheld = E.A",
    "a cached function": "@functools.cache\ndef held(): return K",
    "a compiled function": "@numba.njit\ndef held(): return K",
    "a property": "class held:\n    @property\n    def g(self): return K",
    "a list that holds itself": "held = [K]; held.append(held)",
    "a partial": "held = functools.partial(max, K)",
    "a function's attribute": "def held(): pass\nheld.g = K",
}


def code_of(holder, number):
    return f"{IMPORTS}{holder.replace('K', str(number))}\nf = lambda instance, start, rng: held.g\n"


def digest_of(code):
    exec(code, names := {"__name__": "__main__"})
    return FunctionDigest(names["f"])


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_a_change_in_what_a_function_holds_changes_its_digest(holder):
    one, other = digest_of(code_of(holder, 1)), digest_of(code_of(holder, 3))
    assert one.text != other.text
    assert one.undigested == []


def test_digests_are_the_same_in_another_process(write):
    codes = [code_of(holder, 1) for holder in HOLDERS.values()]
    script = write(
        "s.py",
        "from tsp_bench.algorithms.functions.digest import FunctionDigest\n"
        f"for code in {codes!r}:\n"
        "    exec('\\n\\n' + code, names := {'__name__': '__main__'})\n"
        "    print(FunctionDigest(names['f']).text)",
    )
    assert python(script, PYTHONHASHSEED="7").stdout.split() == [digest_of(code).text for code in codes]


def test_the_state_of_the_global_generators_is_no_change():
    code = "from random import random\nfrom numpy.random import rand\n"
    code += "random(), rand()\nf = lambda: (random, rand)"
    assert digest_of(code).text == digest_of(code).text


def test_a_change_in_a_file_that_the_body_imports_changes_the_digest(write, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    digests = set()
    for number in (1, 3):
        write("imported_inside.py", f"K = {number}")
        digests.add(digest_of("def f():\n    import imported_inside").text)
    assert len(digests) == 2


def test_each_changed_function_of_the_case_is_refused(tsplib):
    lines = python(CASES / "code" / "changed_between_runs.py").stdout.splitlines()
    assert [line.split()[-1] for line in lines[:3]] == ["refused"] * 3
    assert lines[3] == "two functions give 2 rows"


def test_resuming_names_the_part_that_cannot_be_digested(caplog):
    lock = threading.Lock()
    for _ in range(2):
        tsp_bench.run(lambda instance, start, rng: lock and range(50), "uniform50", runs=1, out="out")
    assert "a change could not be noticed in lock (lock)" in caplog.text


def test_two_function_objects_are_two_algorithms_even_if_they_are_equal():
    first, second = (lambda instance, start, rng: range(50) for _ in range(2))
    assert list(tsp_bench.run([first, second, first], "uniform50", runs=1).algorithm) == [
        "lambda",
        "lambda 2",
    ]
