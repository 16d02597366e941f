"""Tuned kernels beside their plain twins"""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import RATIO_HEADERS, Row, best_in_turns, best_time, ratio_row, run_time
from tsp_bench import Instance, load, solve
from tsp_bench.algorithms.builtin.support.spaces import space_of
from tsp_bench.kernels.dynapath.window import Window, new_window, optimise
from tsp_bench.kernels.space.distance import Space
from tsp_bench.kernels.support.jit import Array, kernel

HEADERS = RATIO_HEADERS


@kernel
def _every_window(space: Space, window: Window, tour: Array) -> None:
    for first in range(len(tour) - window.width):
        for at in range(window.width):
            window.cities[at] = tour[first + at]
        optimise(space, window, window.width)


def _window_times(instance: Instance, p: int) -> list[float]:
    """Plain and tuned DynaPath's mean times on an FI tour's windows, measuring their distances included."""
    space, tour = space_of(instance), solve(instance, "fi").tour

    def mean_time(window: Window) -> float:
        return best_time(lambda: _every_window(space, window, tour), 2) / (instance.n - p)

    return best_in_turns(mean_time, [new_window(p, plain) for plain in (True, False)], 10)


def _c_time(instance: Instance, repeats: int = 3) -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("plain_fi.c"), f"{folder}/plain_fi.so"
        subprocess.run(["cc", "-O3", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
        function = ctypes.CDLL(library).farthest_insertion
    arrays = [instance.data, *np.empty((3, instance.n), np.int32)]
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
    return best_time(lambda: function(instance.n, *pointers), repeats)


def measure() -> Iterator[Row]:
    largest, medium = load("d18512"), load("pr2392")
    tuned = run_time(largest, "fi", repeats=10)
    yield ratio_row("FI on d18512: plain / tuned", run_time(largest, "fi", "plain"), tuned, "≥ 30×")
    if shutil.which("cc"):
        yield ratio_row("FI on d18512: C at -O3 / tuned", _c_time(largest), tuned)
        for name, target in (("eil51", "≥ 0.5×"), ("kroE100", "≥ 1×"), ("tsp225", "≥ 1×")):
            times = _c_time(load(name), 500), run_time(load(name), "fi", repeats=500)
            yield ratio_row(f"FI on {name}: C at -O3 / tuned", *times, target)
    for p in (11, 13):
        yield ratio_row(f"DynaPath at p = {p}: plain / tuned", *_window_times(medium, p), "≥ 4×")
