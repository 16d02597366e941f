"""The paper's claims, each split into parts that the stored runs can decide."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tsp_bench.reports.grid import Advice, Grid, Row, flat
from tsp_bench.reports.paper.parts import (
    TIME_ALLOWANCE,
    Beats,
    Costs,
    Cuts,
    DoublesWindowTime,
    Finding,
    IsAtMostQuadratic,
    Part,
    Scales,
    SplitsEvenly,
)
from tsp_bench.reports.summary import Summary

_ANSWERS = {True: "yes", False: "no", None: "open"}
Claim = tuple[str, Sequence[Part]]


class Verdict(NamedTuple):
    number: int
    claim: str
    kernels: str
    verdict: str
    evidence: list[str]
    on_error: str | None = None  # the verdict on each half, if the claim has it
    on_time: str | None = None


def _beat_in_less_time(winners: Sequence[str], loser: str) -> list[Part]:
    return [part for winner in winners for part in (Beats(winner, loser), Costs(winner, loser))]


_D_OPTS = ("fi+dopt:11", "fi+dopt:13")
# These rest on the paper's two tables.
CLAIMS: list[Claim] = [
    (
        "DFI^7 cuts FI's error by nearly a third, for 10% more time.",
        [Cuts("dfi:7", "fi"), Costs("dfi:7", "fi")],
    ),
    ("DFI^11 cuts it by nearly half, for 70% more time.", [Cuts("dfi:11", "fi"), Costs("dfi:11", "fi")]),
    ("Both beat 2×FI, in less time.", _beat_in_less_time(("dfi:7", "dfi:11"), "2xfi")),
    ("D-opt^11 and D-opt^13 beat 2-opt, in less time.", _beat_in_less_time(_D_OPTS, "fi+2opt")),
    (
        "D-opt^11 after 2-opt lowers the error, for about 5% more time.",
        [Beats("fi+2opt+dopt:11", "fi+2opt"), Costs("fi+2opt+dopt:11", "fi+2opt")],
    ),
    ("FI+D-opt is weaker than DFI.", [Beats(dfi, d_opt) for dfi in ("dfi:11", "dfi:7") for d_opt in _D_OPTS]),
]
# These stand in its text. A report lists one only if the folder has its algorithms.
FURTHER_CLAIMS: list[Claim] = [
    ("FI is the best known constructor.", [Beats("fi", "savings"), Beats("fi", "som")]),
    (
        "D-opt helps after other searches.",
        [
            Beats(f"{search}+dopt:11", search)
            for search in ("greedy+2opt", "greedy+oropt", "greedy+3opt", "greedy+lk")
        ],
    ),
    (
        "FI+D-opt is weaker than annealing and tabu search.",
        [Beats("nn+sa", "fi+dopt:13"), Beats("nn+tabu", "fi+dopt:13")],
    ),
    ("p = 11 splits DFI's time evenly.", [SplitsEvenly("dfi:11", "fi")]),
    (
        "One more city more than doubles a window's time.",
        [DoublesWindowTime("fi+dopt:12", "fi+dopt:11"), DoublesWindowTime("fi+dopt:13", "fi+dopt:12")],
    ),
    ("D-opt's time goes with 1/s.", [Scales("fi+dopt(p=11,step=1)", "fi+dopt:11", 5)]),
    ("DFI takes O(n²) time.", [IsAtMostQuadratic("dfi:11", "dfi:11")]),
]


def judge_claims(summary: Summary) -> list[Verdict]:
    further = [
        verdict
        for verdict in _judged(summary, FURTHER_CLAIMS, len(CLAIMS) + 1)
        # The paper's account of where the time goes is one of plain loops.
        if verdict.verdict != "not tested" and (verdict.on_error or verdict.kernels != "tuned")
    ]
    return _judged(summary, CLAIMS, 1) + further


def _judged(summary: Summary, claims: list[Claim], first_number: int) -> list[Verdict]:
    family = [(part.a, part.b) for _, parts in claims for part in parts if isinstance(part, Beats)]

    def test(part: Part) -> Finding | None:
        instances = summary.scored_instances((part.a, part.b))
        part = replace(part, family=family) if isinstance(part, Beats) else part
        return part.test(summary, instances) if instances else None

    verdicts = []
    for number, (claim, parts) in enumerate(claims, start=first_number):
        found = [(part, finding) for part in parts if (finding := test(part))]
        if len(found) < len(parts):
            specs = dict.fromkeys(spec for part in parts for spec in (part.a, part.b))
            outcome = "not tested", [f"needs two or more runs of {', '.join(specs)}"]
            verdicts.append(Verdict(number, claim, summary.results.kernels, *outcome))
            continue
        whole = _verdict_of({finding.holds for _, finding in found})
        evidence = [f"{_ANSWERS[finding.holds]}: {finding.evidence}" for _, finding in found]
        halves = (
            _half([each for part, each in found if part.is_about_time == half]) for half in (False, True)
        )
        verdicts.append(Verdict(number, claim, summary.results.kernels, whole, evidence, *halves))
    return verdicts


def _half(findings: list[Finding]) -> str | None:
    if not findings:
        return None
    if all(finding.is_cheaper for finding in findings):
        return "less than claimed"
    return _verdict_of({finding.holds for finding in findings})


def _verdict_of(answers: set[bool | None]) -> str:
    if answers == {None}:
        return "not tested"
    if None in answers:
        return "partly tested"
    if len(answers) > 1:
        return "partly holds"
    return "holds" if True in answers else "does not hold"


def _in_halves(verdict: Verdict) -> str:
    if verdict.on_error and verdict.on_time:
        return f"error: {verdict.on_error}\ntime: {verdict.on_time}"
    return verdict.verdict


def claims_grid(verdicts: list[Verdict], scope: str) -> Grid:
    rows = [
        Row(f"{verdict.number}. {verdict.claim}", [_in_halves(verdict), "\n".join(verdict.evidence)])
        for verdict in verdicts
    ]
    notes = [
        "A cut holds unless it is below the paper's by more than the noise of both sides (95%). Beating "
        "takes Wilcoxon's test over instances, Holm-corrected over all claims. A time holds if it is within "
        f"a factor of {TIME_ALLOWANCE} of the claimed one. Cuts and times are compared on the instances that "
        "the paper has too."
    ]
    if verdicts[0].kernels == "tuned":
        notes.append(
            Advice("The paper timed plain code, and these kernels are tuned: see also `run --kernels plain`.")
        )
    title = f"The paper's claims ({scope})"
    return Grid(title, "claim", flat("verdict", "evidence"), rows, notes, ("claim", "verdict", "evidence"))
