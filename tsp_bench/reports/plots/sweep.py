"""Error and time against each setting in which algorithms of one family differ."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from tsp_bench.algorithms.adapters.calling import arguments_text
from tsp_bench.algorithms.spec import split_arguments, split_outside
from tsp_bench.errors import InputError
from tsp_bench.reports.plots.charts import comparable, error_label, time_and_error, time_label, title
from tsp_bench.reports.plots.style import new_axes, new_figure, series_style, shown, use_log_scale
from tsp_bench.reports.summary import Summary

_WIDTH, _KICKS = re.compile(r"(?:(?<=dfi:)|(?<=dopt:))\d+"), re.compile(r"(?<=clk:)\d+")
_MOST_SETTINGS = 4


def _settings(spec: str) -> Iterator[tuple[str, str, Any]]:
    """Return each setting's name, the spec without it, and its value."""
    for name, pattern in (("window width p", _WIDTH), ("kicks", _KICKS)):
        if len(values := set(pattern.findall(spec))) == 1:
            yield name, pattern.sub(name.split()[-1], spec), int(values.pop())
    stages = split_outside(spec, "+")
    for at, text in enumerate(stages):
        try:
            stage, arguments = split_arguments(text)
        except InputError:  # a label that names a function from Python
            continue
        for name, value in arguments:
            others = stage + arguments_text(tuple(sorted(each for each in arguments if each[0] != name)))
            yield name, "+".join([*stages[:at], others, *stages[at + 1 :]]), ast.literal_eval(value)


def sweep(summary: Summary) -> Figure | None:
    specs, instances = comparable(summary, need_times=True)
    found: dict[str, dict[str, list[tuple[Any, str]]]] = defaultdict(lambda: defaultdict(list))
    for spec in specs:
        for name, family, value in _settings(spec):
            found[name][family].append((value, spec))
    swept = [
        (name, kept)
        for name, families in found.items()
        if (
            kept := {
                family: members
                for family, members in families.items()
                if len(members) > 1 + name.startswith("window")
            }
        )
    ][:_MOST_SETTINGS]
    if not swept or not instances:
        return None
    names = ", ".join(name for name, _ in swept)
    figure = new_figure(
        title(summary, f"Error and time against {names}", instances),
        height=0.4 + sum(3.3 + 0.2 * len(each) for _, each in swept),
    )
    for panel, (name, families) in zip(
        figure.subfigures(len(swept), squeeze=False).ravel(), swept, strict=True
    ):
        errors = new_axes(panel, shown(name), error_label(summary), (1, 2, 1))
        times = new_axes(panel, shown(name), time_label(summary, instances), (1, 2, 2))
        values = [value for members in families.values() for value, _ in members]
        are_numbers = all(type(value) in (int, float) for value in values)
        for number, (family, members) in enumerate(families.items()):
            points = (
                sorted(members) if are_numbers else [(shown(str(value), 14), spec) for value, spec in members]
            )
            seconds, error = zip(
                *(time_and_error(summary, spec, instances) for _, spec in points), strict=True
            )
            errors.plot(
                [value for value, _ in points], error, label=shown(family, 70), **series_style(number)
            )
            times.plot([value for value, _ in points], seconds, **series_style(number))
        for axes in (errors, times) if are_numbers and 0 < 50 * min(values) <= max(values) else ():
            use_log_scale(axes, "x")
        use_log_scale(times, "y")
        panel.legend(
            *errors.get_legend_handles_labels(),
            loc="outside lower center",
            frameon=False,
            fontsize=9,
            handlelength=3,
        )
    return figure
