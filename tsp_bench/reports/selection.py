"""Chooses what a report covers: its table, algorithms, instances and moment; and their order and groups."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan.experiment import TablePlan
from tsp_bench.experiment.store.results import Results
from tsp_bench.instance import batch_of
from tsp_bench.instances.batches import numbers_in, without_slice
from tsp_bench.instances.catalog import catalog
from tsp_bench.instances.suites import SUITES, suite_members
from tsp_bench.reports.options import ReportOptions
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import catalog_names, suite_of
from tsp_bench.text import excerpt

_EVERYTHING = ReportOptions()


def summarise(results: Results, options: ReportOptions = _EVERYTHING) -> Summary:
    """Return the summary of the runs that the options choose."""
    results = narrowed(results, options)
    tables = [_table_named(results, options.table)] if options.table else results.tables
    if options.algorithms:
        title = tables[0].title if options.table else "Chosen algorithms"
        tables = [TablePlan(title, list(dict.fromkeys(map(results.spec_named, options.algorithms))))]
    summary = Summary(results.at(options.at) if options.at else results, tables, options.each)
    if options.sort:
        tables = [table._replace(algorithms=by_error(summary, table.algorithms)) for table in tables]
    return replace(summary, tables=tables)


def _table_named(results: Results, given: str) -> TablePlan:
    """Find a table by its title, or by the part before its colon: "Table 1", or just "1"."""
    wanted = given.strip().casefold()
    for table in results.tables:
        title = table.title.casefold()
        if wanted == title or title.partition(":")[0] in (wanted, f"table {wanted}"):
            return table
    raise InputError(
        f"{results.folder}: {unknown_name('table', given, [each.title for each in results.tables])}"
    )


def by_error(summary: Summary, specs: Sequence[str]) -> list[str]:
    """Order algorithms as their row "all" does. Those with failed or missing runs go last."""
    keys = (summary.score_key(summary.rows), "missing", "failed")
    return [specs[at] for at in np.lexsort([summary.total(key, summary.rows, specs) for key in keys])]


def narrowed(results: Results, options: ReportOptions) -> Results:
    """Return the results on the instances that were asked for, by name and by size."""
    if not options.instances and options.min_cities is None and options.max_cities is None:
        return results
    names = [
        name for given in options.instances for name in instances_named(results, given)
    ] or results.instances
    sizes = {name: results.instances[name].n for name in names}
    most = np.inf if options.max_cities is None else options.max_cities
    if not (kept := {name for name, n in sizes.items() if (options.min_cities or 0) <= n <= most}):
        raise InputError(
            f"{results.folder}: no instance is of that size. They have {min(sizes.values(), default=0):,} to "
            f"{max(sizes.values(), default=0):,} cities; change --min-cities or --max-cities."
        )
    return results.of_instances(kept)


def instances_named(results: Results, given: str) -> list[str]:
    """List the stored instances that a name stands for: itself, a batch, a slice of one, or a suite."""
    stored = results.instances
    batch = without_slice(given)
    if given in stored:
        return [given]
    members = {int(name.rpartition("#")[2]): name for name in stored if batch_of(name) == batch}
    if members:
        numbers = numbers_in(given, max(members))
        found = [name for number, name in members.items() if number in numbers]
    else:
        found = [name for name in suite_members(given) if name in stored] if given in SUITES else []
    if not found:
        rows = dict.fromkeys(batch_of(name) or name for name in stored)
        raise InputError(f"{results.folder}: {unknown_name('instance', given, rows)}")
    return found


def size_ranges(given: Sequence[int | str]) -> dict[float, str]:
    """Name the ranges that some limits make, by the largest size of each: 1-100, 101-1000 and over 1000."""
    words = [str(each).strip() for each in given]
    remedy = "Give the most cities of each group in rising order, such as 100,1000,10000."
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 12 and int(word) > 0):
            raise InputError(f"In --groups, {excerpt(word)} is no number of cities. {remedy}")
    limits = [int(word) for word in words]
    if limits != sorted(set(limits)):
        raise InputError(f"In --groups, the sizes {','.join(words)} do not rise. {remedy}")
    ranges: dict[float, str] = {
        high: f"{low + 1}-{high}" for low, high in zip([0, *limits], limits, strict=False)
    }
    return ranges | {np.inf: f"over {limits[-1]}"} if limits else {}


def in_groups(summary: Summary, ranges: dict[float, str]) -> Summary:
    """Return a summary with a row for each group.

    A batch is always a group of its own. The other instances go by size if there are ranges, and else by
    the collection that they come from.
    """
    summary = replace(summary, each=False)
    facts = summary.results.instances
    groups = defaultdict(list)
    if ranges:
        for name in sorted(summary.single_instances, key=lambda name: facts[name].n):
            groups[ranges[min(limit for limit in ranges if facts[name].n <= limit)]].append(name)
    else:
        suite, known = suite_of(summary), catalog_names(summary)
        for name in summary.single_instances:
            groups[suite or (catalog()[known[name]].origin if name in known else "instances")].append(name)
    # Groups and instances are looked up alike, so they cannot share a name.
    named = {
        f"{group} (group)" if group in summary.facts else group: names for group, names in groups.items()
    }
    return replace(summary, groups=named | summary.batches)
