"""The paper's six claims, each split into parts that the stored runs can decide."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy import stats

from tsp_bench.library.suites import suite_members
from tsp_bench.reports.grid import Grid, Row, flat, probability
from tsp_bench.reports.paper.published import PAPER_RUNS, catalog_names, published
from tsp_bench.reports.statistics.inference import ALPHA, Sample, standard_error
from tsp_bench.reports.statistics.significance import compare_pairs, samples_of
from tsp_bench.reports.summary import Summary
from tsp_bench.text import counted

_TIME_ALLOWANCE = 1.5  # on the paper's extra time, since machines differ
_LEAST_PAPER_SECONDS = 0.5  # for each instance on average: the paper rounds every time to 0.1 s
_ANSWERS = {True: "yes", False: "no", None: "open"}


class Finding(NamedTuple):
    holds: bool | None  # None if these runs cannot decide
    evidence: str


class Verdict(NamedTuple):
    number: int
    claim: str
    kernels: str
    verdict: str
    evidence: list[str]


def _shared_with_paper(summary: Summary, instances: list[str]) -> dict[str, str]:
    """Return the paper's name for each of these instances that it has figures for."""
    names = catalog_names(summary)
    return {ours: names[ours] for ours in instances if names.get(ours) in suite_members("paper")}


def _on_shared(shared: Collection[str]) -> str:
    return f"on {counted(len(shared), 'instance')} shared with the paper"


@dataclass(frozen=True)
class Cuts:
    """A cuts B's error by as much as in the paper's tables, allowing for the noise on both sides."""

    a: str
    b: str

    def test(self, summary: Summary, instances: list[str]) -> Finding | None:
        if not (everywhere := self._our_cut(summary, instances)):
            return None
        on_all = f"{everywhere[0]:.0%} on all {sum(len(summary.members(row)) for row in instances):,}"
        shared = _shared_with_paper(summary, instances)
        if not (ours := self._our_cut(summary, list(shared))):
            return Finding(None, f"error cut by {on_all} instances, but the paper has none of them")
        cut, noise = ours
        claimed, their_noise = _cut(*(_paper_samples(spec, shared.values()) for spec in (self.a, self.b)))
        holds = cut >= claimed - stats.norm.ppf(1 - ALPHA / 2) * math.hypot(noise, their_noise)
        evidence = f"error cut by {cut:.0%} (paper: {claimed:.0%}) {_on_shared(shared)}"
        return Finding(bool(holds), evidence if len(shared) == len(instances) else f"{evidence}; {on_all}")

    def _our_cut(self, summary: Summary, instances: list[str]) -> tuple[float, float] | None:
        a, b = (samples_of(summary, spec, instances) for spec in (self.a, self.b))
        return _cut(a, b) if a and b and any(sample.mean for sample in b) else None


@dataclass(frozen=True)
class Beats:
    """A has the lower error. That takes no figure from the paper, so all instances count."""

    a: str
    b: str

    def test(self, summary: Summary, instances: list[str]) -> Finding:
        family = [(part.a, part.b) for _, parts in CLAIMS for part in parts if isinstance(part, Beats)]
        tests = compare_pairs(replace(summary, each=True) if summary.batches else summary, family)
        test = next(test for test in tests if (test.a, test.b) == (self.a, self.b))
        lower = (
            f"{summary.label(self.a)} is below {summary.label(self.b)} on {test.wins:,} of "
            f"{counted(test.pairs, 'instance')}"
        )
        if test.pairs < test.instances_needed:
            return Finding(None, f"{lower}, and a test needs {test.instances_needed}")
        p = probability(test.p_holm)
        return Finding(test.better == self.a, f"{lower} (p{p if p.startswith('<') else f'={p}'})")


@dataclass(frozen=True)
class Costs:
    """A takes about as much more time than B as in the paper's tables; or less time, if it does there."""

    a: str
    b: str

    def test(self, summary: Summary, instances: list[str]) -> Finding:
        shared = _shared_with_paper(summary, instances)
        a, b = (summary.seconds(spec, list(shared) or instances) for spec in (self.a, self.b))
        evidence = f"{summary.label(self.a)} takes {a / b:.2f}× the time of {summary.label(self.b)}"
        if not shared:
            return Finding(None, f"{evidence}, but the paper has none of these instances")
        their_a, their_b = (
            sum(published()[name, spec].t_sum for name in shared.values()) for spec in (self.a, self.b)
        )
        if their_b < _LEAST_PAPER_SECONDS * len(shared):
            return Finding(None, f"{evidence} {_on_shared(shared)}, whose own times are too short to compare")
        extra = max(0, their_a / their_b - 1)
        holds = a / b < 1 + extra * _TIME_ALLOWANCE
        return Finding(holds, f"{evidence} (paper: {their_a / their_b:.2f}×) {_on_shared(shared)}")


def _beat_in_less_time(winners: Sequence[str], loser: str) -> list[Cuts | Beats | Costs]:
    return [part for winner in winners for part in (Beats(winner, loser), Costs(winner, loser))]


CLAIMS: list[tuple[str, list[Cuts | Beats | Costs]]] = [
    (
        "DFI^7 cuts FI's error by nearly a third, for 10% more time.",
        [Cuts("dfi:7", "fi"), Costs("dfi:7", "fi")],
    ),
    ("DFI^11 cuts it by nearly half, for 70% more time.", [Cuts("dfi:11", "fi"), Costs("dfi:11", "fi")]),
    ("Both beat 2×FI, in less time.", _beat_in_less_time(("dfi:7", "dfi:11"), "2xfi")),
    (
        "D-opt^11 and D-opt^13 beat 2-opt, in less time.",
        _beat_in_less_time(("fi+dopt:11", "fi+dopt:13"), "fi+2opt"),
    ),
    (
        "D-opt^11 after 2-opt lowers the error, for about 5% more time.",
        [Beats("fi+2opt+dopt:11", "fi+2opt"), Costs("fi+2opt+dopt:11", "fi+2opt")],
    ),
    ("FI+D-opt is weaker than DFI.", [Beats("dfi:11", "fi+dopt:11"), Beats("dfi:11", "fi+dopt:13")]),
]


def _paper_samples(spec: str, names: Iterable[str]) -> list[Sample]:
    cells = (published()[name, spec] for name in names)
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
            verdict = "not tested"
            evidence = [f"needs two or more runs of {', '.join(specs)}"]
        else:
            verdict = _verdict_of({finding.holds for finding in findings})
            evidence = [f"{_ANSWERS[finding.holds]}: {finding.evidence}" for finding in findings]
        verdicts.append(Verdict(number, claim, summary.results.kernels, verdict, evidence))
    return verdicts


def _verdict_of(answers: set[bool | None]) -> str:
    if answers == {None}:
        return "not tested"
    if None in answers:
        return "partly tested"
    if len(answers) > 1:
        return "partly holds"
    return "holds" if True in answers else "does not hold"


def claims_grid(verdicts: list[Verdict], scope: str) -> Grid:
    rows = [
        Row(f"{verdict.number}. {verdict.claim}", [verdict.verdict, "\n".join(verdict.evidence)])
        for verdict in verdicts
    ]
    notes = [
        "A cut holds unless it is below the paper's by more than the noise of both sides (95%). Beating "
        "takes Wilcoxon's test over instances, Holm-corrected over all claims. Extra time holds up to 1.5 "
        "times the paper's extra. Cuts and times are compared on the instances that the paper has too."
    ]
    if verdicts[0].kernels == "tuned":
        notes.append(
            "The paper timed plain code, and these kernels are tuned: see also `run --kernels plain`."
        )
    title = f"The paper's claims ({scope})"
    return Grid(title, "claim", flat("verdict", "evidence"), rows, notes, ("claim", "verdict", "evidence"))
