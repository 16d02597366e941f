"""The runs that each command asked for. A run is missing only if one of them did."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tsp_bench.metrics import Ints


class Request(NamedTuple):
    """So many runs of each algorithm on each instance. It overrides what earlier ones said of these cells."""

    algorithms: list[str]
    instances: list[str]
    runs: int


def runs_asked_for(requests: Sequence[Request], instances: Collection[str], specs: Collection[str]) -> Ints:
    """Return how many runs each cell is to have, by instance and spec."""
    rows = {name: at for at, name in enumerate(instances)}
    columns = {spec: at for at, spec in enumerate(specs)}
    counts = np.zeros((len(rows), len(columns)), np.int32)
    for request in requests:
        cells = np.ix_(
            [rows[name] for name in request.instances if name in rows],
            [columns[spec] for spec in request.algorithms if spec in columns],
        )
        counts[cells] = request.runs
    return counts
