"""The figures that the paper prints."""

import csv
import functools
from typing import NamedTuple

from tsp_bench.files import DATA

PAPER_RUNS = 10


class Published(NamedTuple):
    rho_avg: float
    rho_dev: float
    t_sum: float


@functools.cache
def published() -> dict[tuple[str, str], Published]:
    """Return the paper's figures, by instance and spec. Its last rows are "all" and "without FI"."""
    rows = csv.DictReader((DATA / "results" / "published.csv").read_text(encoding="utf-8").splitlines())
    return {
        (row["instance"], row["algorithm"]): Published(*(float(row[key]) for key in Published._fields))
        for row in rows
    }
