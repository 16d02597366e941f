"""The kinds of statement that the paper's claims consist of, and how stored runs decide each."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import scipy

from tsp_bench.instances.suites import suite_members
from tsp_bench.reports.grid import p_equals
from tsp_bench.reports.paper.published import PAPER_RUNS, published
from tsp_bench.reports.statistics.inference import ALPHA, Sample, standard_error
from tsp_bench.reports.statistics.significance import compare_pairs, samples_of
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import catalog_names
from tsp_bench.text import counted

TIME_ALLOWANCE = 1.5  # the factor by which a measured time may miss a claimed one, since machines differ
TIME_NOISE = 1.1  # the factor by which the same runs' time may differ from one command to the next
_LARGE = 1_000  # cities, from which a run's time shows how it grows
_LEAST_PAPER_SECONDS = 0.5  # for each instance on average: the paper rounds every time to 0.1 s


Answer = Literal["yes", "no", "not shown", "open"]  # open: these runs cannot test it


class Evidence(NamedTuple):
    answer: Answer
    evidence: str


def _decided(holds: bool, evidence: str) -> Evidence:
    return Evidence("yes" if holds else "no", evidence)


def _shared_with_paper(summary: Summary, instances: list[str]) -> dict[str, str]:
    """Return the paper's name for each of these instances that it has figures for."""
    names = catalog_names(summary)
    return {ours: names[ours] for ours in instances if names.get(ours) in suite_members("paper")}


def _on_shared(shared: Collection[str]) -> str:
    return f"on {counted(len(shared), 'instance')} shared with the paper"


@dataclass(frozen=True)
class Statement:
    """A statement about the algorithms A and B."""

    a: str
    b: str
    is_about_time = False

    def test(self, summary: Summary, instances: list[str]) -> Evidence | None:
        """Decide it on the instances that both finished. Return None if the runs lack a figure for that."""
        raise NotImplementedError


class Cuts(Statement):
    """A cuts B's error by as much as in the paper's tables, allowing for the noise on both sides."""

    def test(self, summary: Summary, instances: list[str]) -> Evidence | None:
        if not (everywhere := self._our_cut(summary, instances)):
            return None
        on_all = f"{everywhere[0]:.0%} on all {len(summary.members(*instances)):,}"
        shared = _shared_with_paper(summary, instances)
        if not (ours := self._our_cut(summary, list(shared))):
            return Evidence("open", f"error cut by {on_all} instances, but the paper has none of them")
        cut, noise = ours
        claimed, their_noise = _cut(*(_paper_samples(spec, shared.values()) for spec in (self.a, self.b)))
        holds = cut >= claimed - scipy.stats.norm.ppf(1 - ALPHA / 2) * math.hypot(noise, their_noise)
        evidence = f"error cut by {cut:.0%} (paper: {claimed:.0%}) {_on_shared(shared)}"
        return _decided(holds, evidence if len(shared) == len(instances) else f"{evidence}; {on_all}")

    def _our_cut(self, summary: Summary, instances: list[str]) -> tuple[float, float] | None:
        a, b = (samples_of(summary, spec, instances) for spec in (self.a, self.b))
        return _cut(a, b) if a and b and any(sample.mean for sample in b) else None


@dataclass(frozen=True)
class Beats(Statement):
    """A has the lower error. That takes no figure from the paper, so all instances count."""

    family: Sequence[tuple[str, str]] = ()  # all the pairs that are tested, for Holm's correction

    def test(self, summary: Summary, instances: list[str]) -> Evidence:
        tests = compare_pairs(replace(summary, each=True) if summary.batches else summary, self.family)
        test = next(test for test in tests if (test.a, test.b) == (self.a, self.b))
        lower = (
            f"{summary.label(self.a)} is below {summary.label(self.b)} on {test.wins:,} of "
            f"{counted(test.pairs, 'instance')}"
        )
        if test.pairs < test.instances_needed:
            return Evidence("open", f"{lower}, and a test needs {test.instances_needed}")
        evidence = f"{lower} ({p_equals(test.p_holm)})"
        return _decided(test.better == self.a, evidence) if test.better else Evidence("not shown", evidence)


class Costs(Statement):
    """A's extra time over B is not far above that in the paper's tables; or there is none, as there."""

    is_about_time = True

    def test(self, summary: Summary, instances: list[str]) -> Evidence:
        shared = _shared_with_paper(summary, instances)
        a, b = summary.total("total", list(shared) or instances, (self.a, self.b))
        evidence = f"{summary.label(self.a)} takes {a / b:.2f}× the time of {summary.label(self.b)}"
        if not shared:
            return Evidence("open", f"{evidence}, but the paper has none of these instances")
        their_a, their_b = (
            sum(published()[name, spec].t_sum for name in shared.values()) for spec in (self.a, self.b)
        )
        if their_b < _LEAST_PAPER_SECONDS * len(shared):
            return Evidence(
                "open", f"{evidence} {_on_shared(shared)}, whose own times are too short to compare"
            )
        limit = 1 + max(0, their_a / their_b - 1) * TIME_ALLOWANCE
        evidence += f" (paper: {their_a / their_b:.2f}×; holds below {limit:.2f}×)"
        if len(shared) < len(suite_members("paper")):
            evidence += f" {_on_shared(shared)}"
        if limit <= a / b < limit * TIME_NOISE:
            return Evidence("not shown", evidence)
        return _decided(a / b < limit, evidence)


def _is_near(measured: float, claimed: float) -> bool:
    return claimed / TIME_ALLOWANCE < measured < claimed * TIME_ALLOWANCE


class SplitsEvenly(Statement):
    """A spends as much time on DynaPath as on the insertions, which take B's time."""

    is_about_time = True

    def test(self, summary: Summary, instances: list[str]) -> Evidence:
        a, b = summary.total("total", instances, (self.a, self.b))
        label = summary.label(self.a)
        if a <= b:
            return _decided(False, f"DynaPath takes too little of {label}'s time to measure")
        return _decided(_is_near(a - b, b), f"DynaPath takes {1 - b / a:.0%} of {label}'s time")


def _ratio_of_improving(summary: Summary, statement: Statement, instances: list[str]) -> float:
    """Return A's time over B's, for one run on each instance, without their first stages."""
    total, improving, whole = (
        summary.values(key, instances, (statement.a, statement.b))
        for key in ("total", "t_improving", "t_sum")
    )
    a, b = (total * improving / whole).sum(axis=0)
    return float(a / b)


class DoublesWindowTime(Statement):
    """A window of A takes over twice as long as one of B."""

    is_about_time = True

    def test(self, summary: Summary, instances: list[str]) -> Evidence | None:
        windows = summary.values("windows_visited", instances, (self.a, self.b)).sum(axis=0)
        ratio = _ratio_of_improving(summary, self, instances) * windows[1] / windows[0]
        if np.isnan(ratio):
            return None
        return _decided(
            ratio > 2,
            f"a window of {summary.label(self.a)} takes {ratio:.2f}× one of {summary.label(self.b)}",
        )


@dataclass(frozen=True)
class Scales(Statement):
    """The improvement takes A about so many times as long as B."""

    factor: float = 1.0
    is_about_time = True

    def test(self, summary: Summary, instances: list[str]) -> Evidence:
        ratio = _ratio_of_improving(summary, self, instances)
        evidence = f"{summary.label(self.a)} improves for {ratio:.2f}× as long as {summary.label(self.b)}"
        return _decided(_is_near(ratio, self.factor), f"{evidence} (claim: {self.factor:g}×)")


class IsAtMostQuadratic(Statement):
    """A's time grows no faster than n², within the noise of a fit."""

    is_about_time = True

    def test(self, summary: Summary, instances: list[str]) -> Evidence:
        large = [name for name in instances if summary.facts[name].n >= _LARGE]
        sizes = [math.log(summary.facts[name].n) for name in large]
        if len(set(sizes)) < 4:
            return Evidence("open", f"a fit needs four sizes of {_LARGE:,} cities or more")
        fit = scipy.stats.linregress(sizes, np.log(summary.values("t_run", large, [self.a])[:, 0]))
        margin = fit.stderr * scipy.stats.t.ppf(1 - ALPHA / 2, len(large) - 2)
        evidence = (
            f"the time of {summary.label(self.a)} grows with n to the power {fit.slope:.2f} ± {margin:.2f}"
        )
        return _decided(fit.slope - margin <= 2, f"{evidence}, from {_LARGE:,} cities on")


def _paper_samples(spec: str, names: Iterable[str]) -> list[Sample]:
    cells = (published()[name, spec] for name in names)
    return [Sample(cell.rho_avg, cell.rho_dev, PAPER_RUNS) for cell in cells]


def _cut(a: list[Sample], b: list[Sample]) -> tuple[float, float]:
    """Return the share of B's mean error that A removes, and its standard error."""
    mean_a, mean_b = (sum(sample.mean for sample in side) / len(side) for side in (a, b))
    ratio = mean_a / mean_b
    return 1 - ratio, math.hypot(standard_error(a), ratio * standard_error(b)) / abs(mean_b)
