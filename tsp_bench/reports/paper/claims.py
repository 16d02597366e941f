"""The paper's claims, each split into parts that the stored runs can decide."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tsp_bench.reports.grid import Advice, Grid, Row, flat
from tsp_bench.reports.paper.parts import (
    TIME_ALLOWANCE,
    TIME_NOISE,
    Answer,
    Beats,
    Costs,
    Cuts,
    DoublesWindowTime,
    Evidence,
    IsAtMostQuadratic,
    Scales,
    SplitsEvenly,
    Statement,
)
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import scope_of

_TO_TEST_TIMES = (
    "The paper timed plain loops, so our tuned kernels cannot test its times. To test them, run "
    "`tspbench run --table 1 --table 2 --kernels plain --runs 1 --out plain`, and add `--beside plain` here."
)
Claim = tuple[str, Sequence[Statement]]


class Verdict(NamedTuple):
    number: int
    claim: str
    kernels: str  # of the runs whose times were judged, or else of those whose errors were
    verdict: str
    evidence: list[str]
    on_error: str | None = None  # the verdict on each half, if the claim has it
    on_time: str | None = None


def _beat_in_less_time(winners: Sequence[str], loser: str) -> list[Statement]:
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


def judge_claims(summaries: Sequence[Summary]) -> list[Verdict]:
    """Judge each part of each claim on the first of these experiments that can test it.

    Only plain kernels can test a time.
    """
    further = _judged(summaries, FURTHER_CLAIMS, len(CLAIMS) + 1)
    return _judged(summaries, CLAIMS, 1) + [each for each in further if each.verdict != "not tested"]


def _judged(summaries: Sequence[Summary], claims: list[Claim], first_number: int) -> list[Verdict]:
    family = [(part.a, part.b) for _, parts in claims for part in parts if isinstance(part, Beats)]
    verdicts = []
    for number, (claim, parts) in enumerate(claims, start=first_number):
        kernels = summaries[0].results.kernels
        on_error: set[Answer] = set()
        on_time: set[Answer] = set()
        evidence = []
        for part in parts:
            finding, summary = _test(
                replace(part, family=family) if isinstance(part, Beats) else part, summaries
            )
            (on_time if part.is_about_time else on_error).add(finding.answer)
            evidence.append(f"{finding.answer}: {finding.evidence}")
            if summary and part.is_about_time:
                kernels = summary.results.kernels
        halves = (_verdict_of(answers) if answers else None for answers in (on_error, on_time))
        whole = _verdict_of(on_error | on_time)
        verdicts.append(Verdict(number, claim, kernels, whole, list(dict.fromkeys(evidence)), *halves))
    return verdicts


def _test(part: Statement, summaries: Sequence[Summary]) -> tuple[Evidence, Summary | None]:
    """Return the finding on a part, and the experiment that it comes from."""
    for summary in summaries:
        if part.is_about_time and summary.results.kernels == "tuned":
            continue
        is_ours = summary.results.is_builtin(part.a) and summary.results.is_builtin(part.b)
        instances = summary.finished_rows((part.a, part.b), "rho_avg") if is_ours else []
        if instances and (finding := part.test(summary, instances)):
            return finding, summary
    if part.is_about_time:
        return Evidence("open", "the time needs runs on plain kernels"), None
    return Evidence("open", f"needs two or more runs of {part.a} and {part.b}"), None


def _verdict_of(answers: set[Answer]) -> str:
    if answers == {"open"}:
        return "not tested"
    if "open" in answers:
        return "partly tested"
    if "yes" in answers:
        return "holds" if answers == {"yes"} else "partly holds"
    return "does not hold" if "no" in answers else "not shown"


def _in_halves(verdict: Verdict) -> str:
    if verdict.on_error and verdict.on_time:
        return f"error: {verdict.on_error}\ntime: {verdict.on_time}"
    return verdict.verdict


def claims_grid(summaries: Sequence[Summary]) -> Grid:
    rows = [
        Row(f"{verdict.number}. {verdict.claim}", [_in_halves(verdict), "\n".join(verdict.evidence)])
        for verdict in judge_claims(summaries)
    ]
    plain = [summary for summary in summaries if summary.results.kernels != "tuned"]
    notes = [
        f"The times are of plain loops, as the paper's are: {scope_of(plain[0])}."
        if plain
        else Advice(_TO_TEST_TIMES),
        "Claims 1 to 6 rest on the paper's tables. Later ones, from its text, appear once tested.",
        "A cut in the error holds unless it is below the paper's by more than the noise of both sides (95%).",
        "One algorithm beats another if Wilcoxon's test over the instances shows it, with Holm's correction "
        "over all claims. “Not shown” means that the test found no difference either way.",
        f"“More time” holds if the extra time is under {TIME_ALLOWANCE} times the paper's extra time. A time "
        f"that misses its limit by under {TIME_NOISE - 1:.0%} may be noise, and is “not shown”.",
    ]
    title = f"The paper's claims ({scope_of(summaries[0])})"
    return Grid(title, "claim", flat("verdict", "evidence"), rows, notes, ("claim", "verdict", "evidence"))
