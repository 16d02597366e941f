"""What was verified, what failed and what cannot be verified, as a table."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from tsp_bench.experiment.store.results import Results
from tsp_bench.reports.grid import Grid, Row, flat
from tsp_bench.text import first_few


class Finding(NamedTuple):
    subject: str
    verdict: Literal["verified", "FAILED", "not verified"]
    detail: str


def judged(subject: str, faults: list[str], otherwise: str) -> Finding:
    if faults:
        return Finding(subject, "FAILED", first_few(faults, 3))
    return Finding(subject, "verified", otherwise)


def findings_grid(results: Results, findings: Sequence[Finding], has_reruns: bool) -> Grid:
    findings = [*findings, Finding("times", "not verified", "they depend on the machine and its load")]
    if not has_reruns:
        findings.append(Finding("algorithms", "not verified", "--rerun N shows that they give these tours"))
    order = ("verified", "not verified", "FAILED")
    rows = [
        Row(subject, [verdict, detail])
        for subject, verdict, detail in sorted(findings, key=lambda each: order.index(each.verdict))
    ]
    notes = ["`tspbench report` makes the tables from the store, which is what was checked."]
    return Grid(
        f"Verification of {results.folder}",
        "what",
        flat("result", "detail"),
        rows,
        notes,
        ("result", "detail"),
    )
