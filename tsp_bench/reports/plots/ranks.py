"""The critical-difference diagram: mean ranks on a line, with bars over those that are not told apart."""

from matplotlib import rcParams
from matplotlib.figure import Figure

from tsp_bench.reports.plots.style import new_figure, shown
from tsp_bench.reports.statistics.ranks import rank_algorithms
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import titled
from tsp_bench.text import counted

_BAR_SPACING = 0.4  # in rows of labels


def critical_difference(summary: Summary) -> Figure | None:
    ranking = rank_algorithms(summary)
    if ranking is None or ranking.instances < 2:
        return None
    count = len(ranking.mean_rank)
    on_the_left = (count + 1) // 2
    top_row = 1 + _BAR_SPACING * len(ranking.alike)
    depth = top_row + on_the_left
    title = titled(summary, f"Mean ranks on {counted(ranking.instances, 'instance')}")
    figure = new_figure(title, height=0.9 + 0.36 * depth)
    # The labels on both sides may take half the figure's width.
    width = int(3.6 * figure.get_figwidth() * 10 / rcParams["font.size"])
    axes = figure.add_subplot(xlim=(1, count), ylim=(depth - 0.5, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, 1 + count // 20))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    for place, (spec, rank) in enumerate(ranking.mean_rank.items()):
        is_left = place < on_the_left
        row, edge = (top_row + place, 1) if is_left else (top_row + count - 1 - place, count)
        axes.plot([rank, rank, edge], [0, row, row], color="#555555", linewidth=0.9, clip_on=False)
        axes.annotate(
            shown(f"{summary.label(spec)} ({rank:.2f})", width),
            (edge, row),
            (-5 if is_left else 5, 0),
            textcoords="offset points",
            horizontalalignment="right" if is_left else "left",
            verticalalignment="center",
        )
    for number, group in enumerate(ranking.alike):
        ends = [ranking.mean_rank[group[0]], ranking.mean_rank[group[-1]]]
        axes.plot(
            ends,
            [0.5 + _BAR_SPACING * number] * 2,
            "o-",
            color="#0072b2",
            linewidth=4,
            markersize=4,
            clip_on=False,
        )
    return figure
