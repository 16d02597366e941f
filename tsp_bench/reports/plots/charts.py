"""Charts of an experiment. Each compares algorithms on one set of instances, or gives None."""

import re
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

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
from tsp_bench.reports.tables import reference_kinds
from tsp_bench.text import counted

_MOST_ROWS = 120
_WINDOW_WIDTH = re.compile(r"(?:(?<=dfi:)|(?<=dopt:))\d+")


def _comparable(summary: Summary, need_errors: bool = True) -> tuple[list[str], list[str]]:
    """The algorithms that finished something, and the instances that all of those finished."""
    finished = summary.scored_instances if need_errors else summary.complete_instances
    specs = [spec for spec in summary.algorithms if finished([spec])]
    return specs, finished(specs) if specs else []


def _title(summary: Summary, what: str, instances: list[str]) -> str:
    part = f"{len(instances)} of " if len(instances) < len(summary.instances) else ""
    return f"{what} ({part}{counted(len(summary.instances), 'instance')}){summary.mode}"


def _error_label(summary: Summary) -> str:
    kinds = set(reference_kinds(summary).values()) - {"none"}
    if kinds == {"optimum"}:
        return "mean error (%)"
    return f"mean gap to the {'lower bound' if kinds == {'bound'} else 'reference'} (%)"


def _time_label(instances: list[str]) -> str:
    if len(instances) == 1:
        return "seconds for one run"
    return f"total seconds: one run on each of\nthe {len(instances):,} instances, added up"


def _time_and_error(summary: Summary, spec: str, instances: list[str]) -> tuple[float, float]:
    seconds = sum(summary.figures(name, spec).t_sum for name in instances) / summary.results.runs_per_cell
    return seconds, float(np.mean(summary.errors(spec, instances)))


def pareto_front(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points that no other matches in both time and error, fastest first."""
    front: list[tuple[float, float]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def error_against_time(summary: Summary) -> Figure | None:
    specs, instances = _comparable(summary)
    if not instances:
        return None
    points = [_time_and_error(summary, spec, instances) for spec in specs]
    front = pareto_front(points)
    figure = new_figure(
        _title(summary, "Error against time", instances), height=5 + 0.1 * max(0, len(specs) - 10)
    )
    axes = new_axes(figure, _time_label(instances), _error_label(summary))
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
    specs, instances = _comparable(summary)
    if not instances:
        return None
    instances = instances[:_MOST_ROWS]
    figure = new_figure(_title(summary, "Error by instance", instances), height=1.8 + 0.28 * len(instances))
    axes = new_axes(figure, _error_label(summary), "")
    for number, spec in enumerate(specs):
        rows = np.arange(len(instances)) + 0.5 * ((number + 0.5) / len(specs) - 0.5)
        style = series_style(number, linestyle="none")
        axes.plot(summary.errors(spec, instances), rows, label=shown(summary.label(spec)), **style)
    axes.set_yticks(range(len(instances)), [shown(name, 30) for name in instances], fontsize=9)
    axes.set_ylim(len(instances) - 0.5, -0.5)
    add_legend(axes)
    return figure


def performance_profile(summary: Summary) -> Figure | None:
    specs, instances = _comparable(summary, need_errors=False)
    if not instances or len(specs) < 2:
        return None
    lengths = np.array(
        [[summary.figures(name, spec).length_avg for name in instances] for spec in specs], float
    )
    best = lengths.min(axis=0)
    excess = np.sort(100 * (lengths - best) / np.where(best > 0, best, 1), axis=1)
    figure = new_figure(_title(summary, "Performance profile", instances))
    axes = new_axes(figure, "mean length above the best algorithm's (%)", "instances within that margin (%)")
    shares, end = np.linspace(0, 100, len(instances) + 1), 1.05 * excess.max() or 1
    for number, spec in enumerate(specs):
        style = series_style(number, markevery=max(1, len(instances) // 5))
        axes.step(
            [0, *excess[number], end], [*shares, 100], where="post", label=shown(summary.label(spec)), **style
        )
    add_legend(axes)
    return figure


def time_against_size(summary: Summary) -> Figure | None:
    specs, instances = _comparable(summary, need_errors=False)
    by_size = defaultdict(list)
    for name in instances:
        by_size[summary.results.instances[name].n].append(name)
    if len(by_size) < 2:
        return None
    figure = new_figure(_title(summary, "Time against size", instances))
    axes, sizes = new_axes(figure, "cities", "seconds a run"), sorted(by_size)
    for number, spec in enumerate(specs):
        sums = np.array([np.mean([summary.figures(name, spec).t_sum for name in by_size[n]]) for n in sizes])
        axes.plot(
            sizes,
            sums / summary.results.runs_per_cell,
            label=shown(summary.label(spec)),
            **series_style(number),
        )
    use_log_scale(axes, "x")
    use_log_scale(axes, "y")
    add_legend(axes)
    return figure


def window_sweep(summary: Summary) -> Figure | None:
    specs, instances = _comparable(summary)
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for spec in specs:
        if len(widths := set(_WINDOW_WIDTH.findall(spec))) == 1:
            families[re.sub(r"\^\d+", "", summary.label(spec))][int(widths.pop())] = spec
    families = {label: members for label, members in families.items() if len(members) > 2}
    if not families or not instances:
        return None
    figure = new_figure(_title(summary, "Error and time against the window width", instances), height=4)
    errors = new_axes(figure, "window width p", _error_label(summary), 121)
    times = new_axes(figure, "window width p", _time_label(instances), 122)
    for number, (label, members) in enumerate(families.items()):
        seconds, error = zip(
            *(_time_and_error(summary, members[p], instances) for p in sorted(members)), strict=True
        )
        errors.plot(sorted(members), error, label=shown(label), **series_style(number))
        times.plot(sorted(members), seconds, **series_style(number))
    use_log_scale(times, "y")
    add_legend(errors)
    return figure
