"""How quoted figures stand in a table beside measured ones."""

from collections.abc import Sequence

from tsp_bench.instances.batches import KOOL_COUNT, KOOL_SIZES, is_batch_name
from tsp_bench.instances.fu import FU_COUNT, FU_SIZES
from tsp_bench.instances.suites import SUITES, suite_members
from tsp_bench.reports.grid import ABSENT, Cell, duration
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.tables.quotes import Quote

QUOTED_TITLES = {"length": "length", "avg": "gap %", "total": "time"}  # by the names of the figures


def by_method(summary: Summary, quotes: Sequence[Quote]) -> dict[tuple[str, str], dict[str, Quote]]:
    """Return the quotes by their method and its label, and then by their group."""
    sources = list(dict.fromkeys(quote.source for quote in quotes))
    methods: dict[tuple[str, str], dict[str, Quote]] = {}
    for quote in quotes:
        label = f"{summary.name(quote.method)} (quoted) [{sources.index(quote.source) + 1}]"
        methods.setdefault((quote.method, label), {})[quote.group] = quote
    return methods


def source_notes(quotes: Sequence[Quote]) -> list[str]:
    sources = dict.fromkeys(quote.source for quote in quotes)
    return [
        f"[{number}] Quoted, and not measured here: {text}" for number, text in enumerate(sources, start=1)
    ]


def instances_of(summary: Summary, quote: Quote) -> int | None:
    """Return how many instances a quote covers: as many as it says, or else its whole set."""
    group = quote.group
    if quote.instances:
        return quote.instances
    if group in KOOL_SIZES or group in FU_SIZES:
        return KOOL_COUNT if group in KOOL_SIZES else FU_COUNT
    if group in SUITES:
        return len(suite_members(group))
    if is_batch_name(group) and group.partition("x")[0].isdigit():
        return int(group.partition("x")[0])
    return len(summary.members(group)) if group in summary.facts else None


def quoted_cell(quote: Quote | None, name: str, instances: int | None = None) -> Cell:
    """Return a quoted figure, with its own digits. "time-each" is the time of one of so many instances."""
    if quote is None:
        return ABSENT
    if name == "time-each" and quote.seconds is not None:
        return duration(quote.seconds / (instances or 1))._replace(before="(").followed_by(")")
    return {"length": quote.length, "avg": quote.gap, "total": quote.time}.get(name) or ABSENT
