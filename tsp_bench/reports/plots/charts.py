"""Charts of an experiment. Each compares algorithms on one set of instances, or gives None."""

from collections import defaultdict

import numpy as np
from matplotlib import cbook
from matplotlib.figure import Figure

from tsp_bench.experiment.plan.settings import budget_seconds
from tsp_bench.reports.plots.labels import label_points
from tsp_bench.reports.plots.style import (
    add_legend,
    new_axes,
    new_figure,
    series_style,
    shown,
    use_log_scale,
)
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import reference_kinds, titled
from tsp_bench.text import counted

_MOST_ROWS = 120
_MOST_STEPS = 200
_MOST_BATCHES = 8


def comparable(
    summary: Summary, key: str = "rho_avg", need_times: bool = False
) -> tuple[list[str], list[str]]:
    """Return the algorithms that finished something, and the rows on which all of those have this figure."""
    specs = [
        spec
        for spec in summary.algorithms
        if summary.finished_rows([spec], key) and not (need_times and spec in summary.results.imported)
    ]
    return specs, summary.finished_rows(specs, key) if specs else []


def title(summary: Summary, what: str, rows: list[str]) -> str:
    part = f"{len(rows)} of " if len(rows) < len(summary.rows) else ""
    return titled(
        summary, f"{what} ({part}{counted(len(summary.rows), 'row' if summary.batches else 'instance')})"
    )


def error_label(summary: Summary) -> str:
    kinds = reference_kinds(summary) - {"none"}
    if kinds == {"optimum"}:
        return "mean error (%)"
    return f"mean gap to the {'lower bound' if kinds == {'bound'} else 'reference'} (%)"


def time_label(summary: Summary, rows: list[str]) -> str:
    instances = summary.members(*rows)
    if len(instances) == 1:
        return "seconds for one run"
    return f"total seconds: one run on each of\nthe {len(instances):,} instances, added up"


def _total_budget(summary: Summary, rows: list[str]) -> float:
    return sum(
        budget_seconds(summary.results.seconds or 0, summary.facts[name].n) for name in summary.members(*rows)
    )


def spend_the_budget(summary: Summary, specs: list[str], rows: list[str]) -> bool:
    """Return whether all the algorithms use up their budget, so that a plot of times would draw only that."""
    budget = _total_budget(summary, rows)
    return all(at_budget(seconds, budget) == budget for seconds in summary.total("total", rows, specs))


def pareto_front(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the points that no other matches in both time and error, fastest first."""
    front: list[tuple[float, float]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def at_budget(seconds: float, budget: float) -> float:
    """Return the budget for a time within a fifth of it, as nobody is faster for stopping a moment sooner."""
    return budget if abs(seconds - budget) <= 0.2 * budget else seconds


def error_against_time(summary: Summary) -> Figure | None:
    specs, instances = comparable(summary, need_times=True)
    if not instances or spend_the_budget(summary, specs, instances):
        return None
    times, errors = (summary.total(key, instances, specs).tolist() for key in ("total", "rho_avg"))
    budget = _total_budget(summary, instances)
    points = [(at_budget(seconds, budget), error) for seconds, error in zip(times, errors, strict=True)]
    front = pareto_front(points)
    figure = new_figure(
        title(summary, "Error against time", instances), height=5 + 0.1 * max(0, len(specs) - 10)
    )
    axes = new_axes(figure, time_label(summary, instances), error_label(summary))
    axes.step(*zip(*front, strict=True), where="post", color="#b5d3e7", linewidth=2, zorder=1)
    axes.plot(*zip(*front, strict=True), "o", color="#0072b2", label="on the Pareto front")
    if beaten := [point for point in points if point not in front]:
        axes.plot(
            *zip(*beaten, strict=True), "s", color="#d55e00", markerfacecolor="white", label="beaten in both"
        )
    axes.margins(x=0.1, y=0.08)
    use_log_scale(axes, "x")
    add_legend(axes)
    label_points(axes, points, [shown(summary.label(spec)) for spec in specs])
    return figure


def error_by_instance(summary: Summary) -> Figure | None:
    specs, instances = comparable(summary)
    if not instances:
        return None
    instances = instances[:_MOST_ROWS]
    figure = new_figure(title(summary, "Error by instance", instances), height=1.8 + 0.28 * len(instances))
    axes = new_axes(figure, error_label(summary), "")
    for number, spec in enumerate(specs):
        rows = np.arange(len(instances)) + 0.5 * ((number + 0.5) / len(specs) - 0.5)
        style = series_style(number, linestyle="none")
        axes.plot(
            summary.values("rho_avg", instances, [spec]), rows, label=shown(summary.label(spec)), **style
        )
    axes.set_yticks(
        range(len(instances)), [shown(summary.name(name), 30) for name in instances], fontsize="small"
    )
    axes.set_ylim(len(instances) - 0.5, -0.5)
    add_legend(axes)
    return figure


def performance_profile(summary: Summary) -> Figure | None:
    specs, instances = comparable(summary, "length_avg")
    if not instances or len(specs) < 2:
        return None
    names = summary.members(*instances)
    lengths = summary.values("length_avg", names, specs).T
    best = lengths.min(axis=0)
    excess = np.sort(100 * (lengths - best) / np.where(best > 0, best, 1), axis=1)
    figure = new_figure(title(summary, "Performance profile", instances))
    axes = new_axes(figure, "mean length above the best algorithm's (%)", "instances within that margin (%)")
    shown_at = np.unique(np.linspace(0, len(names) - 1, _MOST_STEPS).round().astype(int))
    excess, shares, end = (
        excess[:, shown_at],
        np.r_[0, 100 * (shown_at + 1) / len(names)],
        1.05 * excess.max() or 1,
    )
    for number, spec in enumerate(specs):
        style = series_style(number, markevery=max(1, len(shown_at) // 5))
        axes.step(
            [0, *excess[number], end], [*shares, 100], where="post", label=shown(summary.label(spec)), **style
        )
    add_legend(axes)
    return figure


def time_against_size(summary: Summary) -> Figure | None:
    specs, instances = comparable(summary, "length_avg", need_times=True)
    by_size = defaultdict(list)
    for name in instances:
        by_size[summary.facts[name].n].append(name)
    if len(by_size) < 2 or spend_the_budget(summary, specs, instances):
        return None
    figure = new_figure(title(summary, "Time against size", instances))
    axes = new_axes(figure, "cities", "seconds a run")
    sizes = sorted(by_size)
    for number, spec in enumerate(specs):
        times = [summary.values("t_run", by_size[n], [spec]).mean() for n in sizes]
        axes.plot(sizes, times, label=shown(summary.label(spec)), **series_style(number))
    use_log_scale(axes, "x")
    use_log_scale(axes, "y")
    add_legend(axes)
    return figure


def distributions(summary: Summary) -> Figure | None:
    done = {
        batch: [spec for spec in summary.algorithms if batch in summary.finished_rows([spec])]
        for batch in summary.batches
    }
    if not (batches := [batch for batch, specs in done.items() if specs][:_MOST_BATCHES]):
        return None
    figure = new_figure(
        titled(summary, "Over the instances of each batch"),
        height=0.6 + sum(0.9 + 0.27 * len(done[batch]) for batch in batches),
    )
    for number, batch in enumerate(batches, start=1):
        what = error_label(summary) if summary.facts[batch].reference else "mean length"
        axes = new_axes(figure, f"{shown(summary.name(batch))}: {what}", "", (len(batches), 1, number))
        means = summary.values(summary.score_key([batch]), summary.members(batch), done[batch])
        boxes = cbook.boxplot_stats(means, whis=(1, 99))
        for at, box in enumerate(boxes):
            axes.hlines(at, box["whislo"], box["whishi"], color="#555555", linewidth=1)
            axes.barh(
                at, box["q3"] - box["q1"], 0.6, box["q1"], color="#b5d3e7", edgecolor="#0072b2", zorder=3
            )
            axes.vlines(box["med"], at - 0.3, at + 0.3, color="black", zorder=4)
        axes.set_yticks(
            range(len(boxes)), [shown(summary.label(spec), 30) for spec in done[batch]], fontsize="small"
        )
        axes.set_ylim(len(boxes) - 0.5, -0.5)
    return figure
