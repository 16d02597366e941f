"""The figures that the paper prints."""

import csv
import functools
from typing import NamedTuple

from tsp_bench.files import DATA
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.suites import SUITES, suite_members
from tsp_bench.reports.summary import Summary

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


def catalog_names(summary: Summary) -> dict[str, str]:
    """Return the catalog's name for each of our instances that has one, found by content."""
    by_content = {entry.fingerprint: name for name, entry in catalog().items()}
    facts = ((name, summary.facts[name]) for name in summary.instances)
    return {name: by_content[fact.fingerprint] for name, fact in facts if fact.fingerprint in by_content}


def suite_of(summary: Summary) -> str | None:
    names = sorted(catalog_names(summary).values())
    is_whole = len(names) == len(summary.instances)
    return next((suite for suite in SUITES if is_whole and sorted(suite_members(suite)) == names), None)
