"""Sorts a report's instances into groups: batches, suites or ranges of sizes."""

import bisect
import dataclasses
from collections import defaultdict
from collections.abc import Sequence

from tsp_bench.errors import InputError
from tsp_bench.instances.catalog import catalog
from tsp_bench.reports.published import catalog_names, suite_of
from tsp_bench.reports.summary import Summary
from tsp_bench.text import excerpt


def size_limits(given: str | Sequence[int | str]) -> list[int]:
    """Parse the largest size of each group, such as `100,1000`."""
    words = [str(each).strip() for each in (given.split(",") if isinstance(given, str) else given)]
    remedy = "Give the most cities of each group in rising order, such as 100,1000,10000."
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 12 and int(word) > 0):
            raise InputError(f"In --groups, {excerpt(word)} is no number of cities. {remedy}")
    limits = [int(word) for word in words]
    if limits != sorted(set(limits)):
        raise InputError(f"In --groups, the sizes {','.join(words)} do not rise. {remedy}")
    return limits


def range_names(limits: Sequence[int]) -> list[str]:
    """Name the ranges that these limits make: 1-100, 101-1000 and over 1000."""
    names = [f"{low + 1}-{high}" for low, high in zip([0, *limits], limits, strict=False)]
    return [*names, f"over {limits[-1]}"] if limits else []


def in_groups(summary: Summary, limits: Sequence[int] = ()) -> Summary:
    """Return a summary with a row for each group.

    A batch is always a group of its own. The other instances go by size if there are limits, and else by
    the collection that they come from.
    """
    summary = dataclasses.replace(summary, each=False) if summary.each else summary
    facts = summary.results.instances
    groups = defaultdict(list)
    singles = [name for name in summary.instances if name not in summary.batches]
    if limits:
        for name in sorted(singles, key=lambda name: facts[name].n):
            groups[range_names(limits)[bisect.bisect_left(limits, facts[name].n)]].append(name)
    else:
        suite, known = suite_of(summary), catalog_names(summary)
        for name in singles:
            origin = catalog()[known[name]].origin if name in known else "instances"
            groups[suite or origin].append(name)
    # Groups and instances are looked up alike, so they cannot share a name.
    named = {
        f"{group} (group)" if group in facts or group in summary.batches else group: names
        for group, names in groups.items()
    }
    return dataclasses.replace(summary, groups=named | summary.batches)
