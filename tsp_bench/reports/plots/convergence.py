"""Pictures of how runs improve over time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from tsp_bench.metrics import Floats
from tsp_bench.reports.plots.charts import error_label, title
from tsp_bench.reports.plots.style import add_legend, new_axes, new_figure, series_style, shown, use_log_scale
from tsp_bench.reports.progress import error_traces, errors_at, share_within
from tsp_bench.reports.summary import Summary

_MOMENTS = 160
_TARGETS = (0, 0.1, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500)


def _curves(summary: Summary) -> tuple[list[str], Floats, dict[str, Floats]] | None:
    """Return the instances, the moments, and each algorithm's errors by run and moment, given traces."""
    results = summary.results
    rows = summary.with_reference(summary.rows)
    specs = [spec for spec in summary.algorithms if spec not in results.imported]
    traces = {
        spec: error_traces(results, [at for row in rows for at in summary.run_numbers(row, spec)])
        for spec in specs
    }
    traces = {spec: runs for spec, runs in traces.items() if any(map(len, runs))}
    # Two points are just the ends of two stages.
    if not any(
        len(trace) > (0 if results.seconds or results.target is not None else 3)
        for runs in traces.values()
        for trace in runs
    ):
        return None
    stamps = np.concatenate([trace[:, 0] for runs in traces.values() for trace in runs])
    last = max(stamps.max(), summary.good_runs.seconds[summary.good_runs.algorithm.isin(specs)].max(), 2e-6)
    times = np.geomspace(max(stamps.min(), 1e-6), last, _MOMENTS)
    return rows, times, {spec: errors_at(runs, times) for spec, runs in traces.items()}


def convergence(summary: Summary) -> Figure | None:
    if not (found := _curves(summary)):
        return None
    rows, times, curves = found
    figure = new_figure(title(summary, "Convergence: the median run, and the middle half", rows))
    axes = new_axes(figure, "seconds of one run", error_label(summary).removeprefix("mean "))
    for number, (spec, errors) in enumerate(curves.items()):
        quartiles = np.quantile(np.minimum(errors, 1e30), (0.25, 0.5, 0.75), axis=0)
        low, median, high = np.where(quartiles < 1e20, quartiles, np.nan)
        style = series_style(number, markevery=slice(-1 - 3 * (number % 8), None, -24))
        axes.plot(times, median, drawstyle="steps-post", label=shown(summary.label(spec)), **style)
        axes.fill_between(
            times,
            low,
            high,
            step="post",
            color=style["color"],
            alpha=0.18 if len(curves) < 6 else 0.07,
            linewidth=0,
        )
    axes.set_yscale("symlog", linthresh=1, linscale=0.7, subs=(2, 5))
    for formatter in (axes.yaxis.set_major_formatter, axes.yaxis.set_minor_formatter):
        formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set_ylim(bottom=min(-0.05, 1.1 * min(errors.min() for errors in curves.values())))
    use_log_scale(axes, "x")
    add_legend(axes)
    return figure


def targets(summary: Summary) -> Figure | None:
    if not (found := _curves(summary)):
        return None
    rows, times, curves = found
    finals = np.concatenate([errors[:, -1] for errors in curves.values()])
    finals = finals[np.isfinite(finals)]
    first = min(np.searchsorted(_TARGETS, finals.min() - 1e-7), len(_TARGETS) - 4)
    last = min(max(np.searchsorted(_TARGETS, np.quantile(finals, 0.8)), first + 3), len(_TARGETS) - 1)
    figure = new_figure(title(summary, "Runs that reach each target", rows), height=6)
    gaps: list[float] = [_TARGETS[at] for at in np.linspace(first, last, 4).round().astype(int)]
    if (own := summary.results.target) is not None:  # the runs stopped there, so no nearer one says anything
        gaps = [own, *(gap for gap in _TARGETS if gap > own)][:4]
    for place, gap in enumerate(gaps, start=1):
        axes = new_axes(
            figure, "seconds of one run" if place > 2 else "", "runs (%)" if place % 2 else "", (2, 2, place)
        )
        axes.set_title(f"within {gap:g}% of the reference", fontsize="medium")
        for number, (spec, errors) in enumerate(curves.items()):
            style = series_style(number, markevery=slice(-1 - 4 * (number % 12), None, -48), markersize=4)
            axes.step(
                times,
                100 * share_within(errors, gap),
                where="post",
                label=shown(summary.label(spec)),
                **style,
            )
        axes.set_ylim(-4, 104)
        use_log_scale(axes, "x")
    add_legend(axes)
    return figure
