import time
from pathlib import Path

import helper
import tsp_bench


def shuffle(instance, start, rng):
    yield rng.permutation(instance.n)
    yield helper.in_order(instance.n)


@tsp_bench.batched(size=2)
def by_x(coordinates, rng):
    return coordinates[:, :, 0].argsort(axis=1)


def along_an_axis(points):
    axis = int(Path(__file__).with_name("axis.txt").read_text())
    return points[:, axis].argsort()


def late(points):
    time.sleep(0.7 if len(points) == 50 else 0)
    return points[:, 0].argsort()


def failing(points):
    return Path(__file__).with_name("weights.pt").read_bytes()  # key-0000-not-real
