"""The paper's six claims, each split into parts that the stored runs can decide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy import stats

from tsp_bench.library.suites import suite_members
from tsp_bench.reports.grid import Grid, Row, flat, probability
from tsp_bench.reports.paper.published import PAPER_RUNS, published
from tsp_bench.reports.statistics.inference import ALPHA, Sample, standard_error
from tsp_bench.reports.statistics.significance import compare_pairs, samples_of
from tsp_bench.reports.summary import Summary

_TIME_ALLOWANCE = 1.5  # on the claimed extra time, since machines differ


class Finding(NamedTuple):
    holds: bool
    evidence: str


class Verdict(NamedTuple):
    number: int
    claim: str
    kernels: str
    verdict: str
    evidence: list[str]


@dataclass(frozen=True)
class Cuts:
    """A cuts B's error by as much as in the paper's tables, allowing for the noise on both sides."""

    a: str
    b: str

    def test(self, summary: Summary, instances: list[str]) -> Finding | None:
        ours = [samples_of(summary, spec, instances) for spec in (self.a, self.b)]
        if not ours[0] or not ours[1] or not any(sample.mean for sample in ours[1]):
            return None
        cut, noise = _cut(ours[0], ours[1])
        claimed, their_noise = _cut(_paper_samples(self.a), _paper_samples(self.b))
        holds = cut >= claimed - stats.norm.ppf(1 - ALPHA / 2) * math.hypot(noise, their_noise)
        return Finding(bool(holds), f"error cut by {cut:.0%} (paper: {claimed:.0%})")


@dataclass(frozen=True)
class Beats:
    a: str
    b: str

    def test(self, summary: Summary, instances: list[str]) -> Finding:
        family = [(part.a, part.b) for _, parts in CLAIMS for part in parts if isinstance(part, Beats)]
        test = next(test for test in compare_pairs(summary, family) if (test.a, test.b) == (self.a, self.b))
        lower = f"{summary.label(self.a)} is below {summary.label(self.b)} on {test.wins} of {len(instances)}"
        p = probability(test.p_holm)
        return Finding(test.better == self.a, f"{lower} (p{p if p.startswith('<') else f'={p}'})")


@dataclass(frozen=True)
class Costs:
    """A takes at most `extra` more time than B; with 0, less time."""

    a: str
    b: str
    extra: float = 0.0

    def test(self, summary: Summary, instances: list[str]) -> Finding:
        a, b = (summary.seconds(spec, instances) for spec in (self.a, self.b))
        evidence = f"{summary.label(self.a)} takes {a / b:.2f}× the time of {summary.label(self.b)}"
        return Finding(a / b < 1 + self.extra * _TIME_ALLOWANCE, evidence)


def _beat_in_less_time(winners: Sequence[str], loser: str) -> list[Cuts | Beats | Costs]:
    return [part for winner in winners for part in (Beats(winner, loser), Costs(winner, loser))]


CLAIMS: list[tuple[str, list[Cuts | Beats | Costs]]] = [
    (
        "DFI^7 cuts FI's error by nearly a third, for 10% more time.",
        [Cuts("dfi:7", "fi"), Costs("dfi:7", "fi", 0.1)],
    ),
    ("DFI^11 cuts it by nearly half, for 70% more time.", [Cuts("dfi:11", "fi"), Costs("dfi:11", "fi", 0.7)]),
    ("Both beat 2×FI, in less time.", _beat_in_less_time(("dfi:7", "dfi:11"), "2xfi")),
    (
        "D-opt^11 and D-opt^13 beat 2-opt, in less time.",
        _beat_in_less_time(("fi+dopt:11", "fi+dopt:13"), "fi+2opt"),
    ),
    (
        "D-opt^11 after 2-opt lowers the error, for about 5% more time.",
        [Beats("fi+2opt+dopt:11", "fi+2opt"), Costs("fi+2opt+dopt:11", "fi+2opt", 0.05)],
    ),
    ("FI+D-opt is weaker than DFI.", [Beats("dfi:11", "fi+dopt:11"), Beats("dfi:11", "fi+dopt:13")]),
]


def _paper_samples(spec: str) -> list[Sample]:
    cells = (published()[name, spec] for name in suite_members("paper"))
    return [Sample(cell.rho_avg, cell.rho_dev, PAPER_RUNS) for cell in cells]


def _cut(a: list[Sample], b: list[Sample]) -> tuple[float, float]:
    """Return the share of B's mean error that A removes, and its standard error."""
    mean_a, mean_b = (sum(sample.mean for sample in side) / len(side) for side in (a, b))
    ratio = mean_a / mean_b
    return 1 - ratio, math.hypot(standard_error(a), ratio * standard_error(b)) / abs(mean_b)


def judge_claims(summary: Summary) -> list[Verdict]:
    verdicts = []
    for number, (claim, parts) in enumerate(CLAIMS, start=1):
        specs = list(dict.fromkeys(spec for part in parts for spec in (part.a, part.b)))
        tested = [
            part.test(summary, instances)
            if (instances := summary.scored_instances((part.a, part.b)))
            else None
            for part in parts
        ]
        findings = [finding for finding in tested if finding]
        if len(findings) < len(parts):
            verdict, evidence = "not tested", [f"needs two or more runs of {', '.join(specs)}"]
        else:
            held = sum(finding.holds for finding in findings)
            verdict = {0: "does not hold", len(parts): "holds"}.get(held, "partly holds")
            evidence = [f"{'yes' if finding.holds else 'no'}: {finding.evidence}" for finding in findings]
        verdicts.append(Verdict(number, claim, summary.results.kernels, verdict, evidence))
    return verdicts


def claims_grid(verdicts: list[Verdict], scope: str) -> Grid:
    rows = [
        Row(f"{verdict.number}. {verdict.claim}", [verdict.verdict, "\n".join(verdict.evidence)])
        for verdict in verdicts
    ]
    notes = [
        "A cut holds unless it is below the paper's by more than the noise of both sides (95%). Beating "
        "takes Wilcoxon's test over instances, Holm-corrected over all claims. Extra time holds up to 1.5 "
        "times the claimed extra."
    ]
    if verdicts[0].kernels == "tuned":
        notes.append(
            "The paper timed plain code, and these kernels are tuned: see also `run --kernels plain`."
        )
    title = f"The paper's claims ({scope})"
    return Grid(title, "claim", flat("verdict", "evidence"), rows, notes, ("claim", "verdict", "evidence"))
