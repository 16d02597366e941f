"""Error and time against each setting in which algorithms of one family differ."""

from collections import defaultdict
from typing import Any

from matplotlib.figure import Figure

from tsp_bench.algorithms.running.arguments import arguments_text, values_of
from tsp_bench.algorithms.spec.registry import REGISTRY
from tsp_bench.algorithms.spec.syntax import BestOf, Call, Sequence, calls_in, parse
from tsp_bench.errors import InputError
from tsp_bench.reports.plots.charts import comparable, error_label, spend_the_budget, time_label, title
from tsp_bench.reports.plots.style import new_axes, new_figure, series_style, shown, use_log_scale
from tsp_bench.reports.summary import Summary

_MOST_SETTINGS = 4
_NARROW_INCHES = 5  # below this, the times go under the errors
Families = dict[str, list[tuple[Any, str]]]  # by the rest of the spec: each value, and its whole spec


def _number_of(call: Call) -> dict[str, Any]:
    """Return the setting that follows a built-in stage's colon, such as {"p": 11} for dfi:11."""
    key, _, number = call.name.partition(":")
    parameter = key in REGISTRY and REGISTRY[key].number
    return {parameter.name: int(number)} if parameter and number.isdecimal() else {}


def _without(node: Sequence | BestOf | Call, setting: str) -> str:
    """Write a parsed spec with a setting left out: dfi:11+2opt without p is dfi:p+2opt."""
    if isinstance(node, Sequence):
        return "+".join(_without(part, setting) for part in node.parts)
    if isinstance(node, BestOf):
        inner = _without(node.part, setting)
        return (
            node.prefix + inner if node.prefix else f"{f'{node.tries}x' if node.tries else 'repeat'}({inner})"
        )
    name = f"{node.name.partition(':')[0]}:{setting}" if setting in _number_of(node) else node.name
    return name + arguments_text(tuple(sorted(each for each in node.arguments if each[0] != setting)))


def _swept_settings(specs: list[str]) -> dict[str, Families]:
    """Return the settings that vary while the rest of a spec stays. The paper's two widths are no sweep."""
    found: dict[tuple[str, str], list[tuple[Any, str]]] = defaultdict(list)
    for spec in specs:
        try:
            tree = parse(spec)
        except InputError:  # a label that names a function from Python
            continue
        values = defaultdict(list)
        for call in calls_in(tree):
            for name, value in (_number_of(call) | values_of(call.arguments)).items():
                values[name].append(value)
        for name, (value, *others) in values.items():
            if all(other == value for other in others):
                found[name, _without(tree, name)].append((value, spec))
    swept: dict[str, Families] = defaultdict(dict)
    for (name, family), members in found.items():
        if len(members) >= (3 if name == "p" else 2):
            swept[name][family] = members
    return dict(list(swept.items())[:_MOST_SETTINGS])


def sweep(summary: Summary) -> Figure | None:
    specs, rows = comparable(summary, need_times=True)
    swept = _swept_settings(specs)
    if not swept or not rows:
        return None
    labels = {"rho_avg": error_label(summary)}
    if not spend_the_budget(summary, specs, rows):
        labels["total"] = time_label(summary, rows)
    what = "Error and time" if "total" in labels else "Error"
    figure = new_figure(
        title(summary, f"{what} against {', '.join(swept)}", rows),
        height=0.4 + sum(3.3 + 0.2 * len(each) for each in swept.values()),
    )
    is_narrow = figure.get_figwidth() < _NARROW_INCHES
    if is_narrow:  # long labels would take the room of the curves
        labels = {
            key: {"total": "seconds"}.get(key, "gap (%)" if "gap" in label else "error (%)")
            for key, label in labels.items()
        }
    for panel, name in zip(figure.subfigures(len(swept), squeeze=False).ravel(), swept, strict=True):
        for place, (key, label) in enumerate(labels.items(), start=1):
            has_name = not is_narrow or place == len(labels)
            grid = (len(labels), 1) if is_narrow else (1, len(labels))
            axes = new_axes(panel, shown(name) if has_name else "", label, (*grid, place))
            _draw_families(axes, summary, key, rows, swept[name])
        columns = min(len(swept[name]), 2)
        panel.legend(
            *axes.get_legend_handles_labels(),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize="small",
            handlelength=3,
        )
    return figure


def _draw_families(axes: Any, summary: Summary, key: str, rows: list[str], families: Families) -> None:
    values = [value for members in families.values() for value, _ in members]
    are_numbers = all(type(value) in (int, float) for value in values)
    width = int(5 * axes.figure.bbox.width / axes.figure.dpi)  # characters, for two columns of the legend
    for number, (family, members) in enumerate(families.items()):
        points = (
            sorted(members) if are_numbers else [(shown(str(value), 14), spec) for value, spec in members]
        )
        places, specs = zip(*points, strict=True)
        axes.plot(places, summary.total(key, rows, specs), label=shown(family, width), **series_style(number))
    if are_numbers and 0 < 50 * min(values) <= max(values):
        use_log_scale(axes, "x")
    elif all(type(value) is int for value in values):
        axes.locator_params("x", integer=True)
    if key == "total":
        use_log_scale(axes, "y")
