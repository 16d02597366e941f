"""Error and time against each setting in which algorithms of one family differ."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from tsp_bench.algorithms.running.arguments import arguments_text, values_of
from tsp_bench.algorithms.spec.syntax import Call, parse, split_outside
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
            (part,) = parse(text).parts
        except InputError:  # a label that names a function from Python
            continue
        prefix, call = ("", part) if isinstance(part, Call) else (part.prefix, part.part)
        if isinstance(call, Call):
            for name, value in values_of(call.arguments).items():
                others = arguments_text(tuple(sorted(each for each in call.arguments if each[0] != name)))
                yield name, "+".join([*stages[:at], prefix + call.name + others, *stages[at + 1 :]]), value


Families = dict[str, list[tuple[Any, str]]]  # by the rest of the spec: each value, and its whole spec


def _swept_settings(specs: list[str]) -> dict[str, Families]:
    """Return the settings that vary while the rest of a spec stays. The paper's two widths are no sweep."""
    found: dict[tuple[str, str], list[tuple[Any, str]]] = defaultdict(list)
    for spec in specs:
        for name, family, value in _settings(spec):
            found[name, family].append((value, spec))
    swept: dict[str, Families] = defaultdict(dict)
    for (name, family), members in found.items():
        if len(members) > 1 + name.startswith("window"):
            swept[name][family] = members
    return dict(list(swept.items())[:_MOST_SETTINGS])


def sweep(summary: Summary) -> Figure | None:
    specs, instances = comparable(summary, need_times=True)
    swept = _swept_settings(specs)
    if not swept or not instances:
        return None
    figure = new_figure(
        title(summary, f"Error and time against {', '.join(swept)}", instances),
        height=0.4 + sum(3.3 + 0.2 * len(each) for each in swept.values()),
    )
    for panel, name in zip(figure.subfigures(len(swept), squeeze=False).ravel(), swept, strict=True):
        _draw_setting(panel, summary, instances, name, swept[name])
    return figure


def _draw_setting(panel: Any, summary: Summary, instances: list[str], name: str, families: Families) -> None:
    errors = new_axes(panel, shown(name), error_label(summary), (1, 2, 1))
    times = new_axes(panel, shown(name), time_label(summary, instances), (1, 2, 2))
    values = [value for members in families.values() for value, _ in members]
    are_numbers = all(type(value) in (int, float) for value in values)
    for number, (family, members) in enumerate(families.items()):
        points = (
            sorted(members) if are_numbers else [(shown(str(value), 14), spec) for value, spec in members]
        )
        places, specs = zip(*points, strict=True)
        seconds, error = zip(*(time_and_error(summary, spec, instances) for spec in specs), strict=True)
        errors.plot(places, error, label=shown(family, 70), **series_style(number))
        times.plot(places, seconds, **series_style(number))
    if are_numbers and 0 < 50 * min(values) <= max(values):
        use_log_scale(errors, "x")
        use_log_scale(times, "x")
    use_log_scale(times, "y")
    panel.legend(
        *errors.get_legend_handles_labels(),
        loc="outside lower center",
        frameon=False,
        fontsize="small",
        handlelength=3,
    )
