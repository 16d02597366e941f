"""Batches by name: the test sets of neural TSP papers, and any number of generated instances."""

import functools
import re

import numpy as np

from tsp_bench import limits
from tsp_bench.errors import InputError
from tsp_bench.instance import Instance, Reference, check_city_count
from tsp_bench.instances.catalog import BUILTIN_FOLDER
from tsp_bench.instances.fu import FU_SIZES, fu_points
from tsp_bench.instances.generators import generate, is_generator_name
from tsp_bench.metrics import Floats

KOOL_SIZES = {"kool20": 20, "kool50": 50, "kool100": 100}
KOOL_COUNT = 10_000
TEST_SETS = (*KOOL_SIZES, *FU_SIZES)
_SLICE = re.compile(r"(.*)#(\d{1,9})(?:-(\d{1,9}))?")


def without_slice(name: str) -> str:
    return found[1] if (found := _SLICE.fullmatch(name)) else name


def numbers_in(name: str, count: int) -> range:
    """Return the numbers, from 1, of the instances that a name such as kool100#1-500 picks."""
    if not (found := _SLICE.fullmatch(name)):
        return range(1, count + 1)
    first = int(found[2])
    last = int(found[3] or found[2])
    if not 1 <= first <= last <= count:
        raise InputError(f"{found[1]} has no instance {name.rpartition('#')[2]}. Choose from 1 to {count}.")
    return range(first, last + 1)


def is_batch_name(name: str) -> bool:
    count, _, kind = without_slice(name).partition("x")
    return without_slice(name) in TEST_SETS or (
        count.isascii() and count.isdigit() and is_generator_name(kind)
    )


@functools.cache
def kool_points(n: int) -> Floats:
    """Generate a Kool test set. numpy keeps the stream of RandomState fixed, so it never changes."""
    points = np.random.RandomState(1234).uniform(size=(KOOL_COUNT, n, 2))
    points.flags.writeable = False
    return points


@functools.cache
def _shipped_references(batch: str) -> list[Reference]:
    with np.load(BUILTIN_FOLDER.with_name("kool.npz" if batch in KOOL_SIZES else "fu.npz")) as arrays:
        unproven = set(arrays[f"{batch}_unproven"].tolist())
        lengths = arrays[batch].tolist()
    return [Reference(length, "best" if at in unproven else "optimum") for at, length in enumerate(lengths)]


def generate_batch(name: str) -> list[Instance]:
    batch = without_slice(name)
    if batch in TEST_SETS:
        points = kool_points(KOOL_SIZES[batch]) if batch in KOOL_SIZES else fu_points(FU_SIZES[batch])
        known = _shipped_references(batch)
        return [
            Instance(
                f"{batch}#{at}",
                "EUCLIDEAN",
                points[at - 1].copy(),
                reference=known[at - 1],
                reading="generated" if batch in KOOL_SIZES else "a published batch",
            )
            for at in numbers_in(name, len(points))
        ]
    count, _, kind = batch.partition("x")
    if len(count.lstrip("0")) > 9:
        raise InputError(
            f"{name}: a batch may have {limits.MAX_CITIES:,} cities in all. Give fewer instances."
        )
    if not int(count):
        raise InputError(f"{name}: a batch has at least one instance. Write it like 1000xuniform:50.")
    numbers = numbers_in(name, int(count))
    check_city_count(len(numbers) * generate(kind).n, name)
    return [generate(kind, f"{batch}#{number}", number) for number in numbers]
