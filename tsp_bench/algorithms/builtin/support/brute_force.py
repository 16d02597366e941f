"""Solves an instance that is too small for the searches, by trying every tour."""

import itertools
from collections.abc import Iterable

import numpy as np

from tsp_bench.instance import Instance
from tsp_bench.metrics import Ints


def shortest_order(instance: Instance, cities: Iterable[int]) -> Ints:
    """Return the shortest tour through the cities. Their given order wins a tie."""
    return np.array(min(itertools.permutations(cities), key=instance.length), np.int32)
