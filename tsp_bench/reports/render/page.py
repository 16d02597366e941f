"""One self-contained HTML page with the tables, the audit, the plots and the provenance."""

import base64
import json
import re
from collections.abc import Mapping, Sequence

import jinja2
from markupsafe import Markup, escape

from tsp_bench.reports.grid import Cell, Grid, is_bold
from tsp_bench.reports.paper.introduction import Introduction
from tsp_bench.reports.plots.gallery import draw_all
from tsp_bench.reports.plots.style import figure_bytes
from tsp_bench.reports.render.headline import headline
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import scope_of
from tsp_bench.text import printable


def html_page(
    summary: Summary,
    sections: Mapping[str, Sequence[Grid]],
    warnings: list[str],
    introduction: Introduction | None,
    leads_with_ranks: bool,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tsp_bench.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["typeset"] = _typeset
    plots = {
        name: (caption, base64.b64encode(figure_bytes(figure, "svg")).decode())
        for name, caption, figure in draw_all(summary)
    }
    leading_plot = plots.pop("ranks", None) if leads_with_ranks else None
    return environment.get_template("page.html").render(
        scope=scope_of(summary),
        introduction=introduction,
        headline=headline(summary),
        warnings=warnings,
        sections={name: grids for name, grids in sections.items() if grids},
        leading_plot=leading_plot,
        plots=list(plots.values()),
        provenance=[(entry, json.dumps(entry, indent=2)) for entry in summary.results.provenance],
    )


def _typeset(cell: Cell) -> Markup:
    """Escape a text, then set our own symbols in it."""
    html = "<br>".join(str(escape(printable(line))) for line in str(cell).split("\n"))
    html = re.sub(r"\b(DFI|D-opt)\^(\d+)", r"\1<sup>\2</sup>", html)
    html = re.sub(r"\b(ρ|gap|length|t)_(avg|dev|sum|best|worst|run)\b", r"\1<sub>\2</sub>", html)
    html = re.sub(r"`(tspbench [^`]*|--beside plain)`", r"<code>\1</code>", html)
    return Markup(f"<strong>{html}</strong>" if is_bold(cell) else html)
