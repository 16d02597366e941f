"""Tables in LaTeX with booktabs: as a whole document, or as a fragment for a paper to input."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tsp_bench.errors import InputError
from tsp_bench.reports.grid import Advice, Grid, Heading
from tsp_bench.reports.render.latex_text import LONGEST_UNWRAPPED, aligned, comments, escaped


class Size(NamedTuple):
    command: str
    character: float  # in points
    gap: int


_TEXT_WIDTH = 505  # in points
# The smaller size serves only to keep a table whole.
_SIZES = (
    Size(r"\footnotesize", 4.4, 4),
    Size(r"\scriptsize", 4.05, 2),
)
_ROWS_ON_A_PAGE = 55
_LONGEST_LABEL = 32  # characters that stay on one line beside figures
_PREAMBLE = r"""\documentclass{article}
% Without Latin Modern, T1 would bring bitmap fonts.
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{
  \DeclareTextCommandDefault{\k}{\c}\DeclareTextCommandDefault{\dj}{d}\DeclareTextCommandDefault{\DJ}{D}
  \renewcommand{\$}{\symbol{36}}}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{array,booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\LTcapwidth}{\textwidth}
\begin{document}
\footnotesize
"""
_HEADINGS = {
    f"{symbol}_{part}": f"${math}_{{\\mathrm{{{part}}}}}$"
    for symbol, math in (("ρ", r"\rho"), ("gap", r"\mathrm{gap}"), ("length", "L"), ("t", "t"))
    for part in ("avg", "dev", "sum", "best", "worst", "run", "median")
}
_GROUPS_KEPT_WHOLE = 5  # four algorithms and the optimum
# Bold figures are kept as wide as the others. \pad{a}{b} fills the room by which b is wider than a.
_MACROS = (
    r"\def\textbf#1{{\fontseries{b}\selectfont#1}}"
    r"\def\pad#1#2{{\setbox0\hbox{#1}\kern-\wd0\hphantom{#2}}}%"
)
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def latex_document(grids: Sequence[Grid], warnings: Sequence[str] = ()) -> str:
    parts: list[str] = []
    for grid in grids:
        layouts = [(len(grid.groups), size) for size in _SIZES] + [
            (most, _SIZES[0]) for most in range(len(grid.groups), 0, -1)
        ]
        most, size = next(
            (each for each in layouts if all(_fits(block, each[1]) for block in grid.in_blocks(each[0]))),
            (1, _SIZES[0]),
        )
        if most < len(grid.groups) <= _GROUPS_KEPT_WHOLE and len(grid.rows) <= _ROWS_ON_A_PAGE:
            most, size = len(grid.groups), _SIZES[-1]
        parts += [_table(block, size) for block in grid.in_blocks(most)]
    return _document(["\n\n".join(parts)], warnings)


def latex_paragraph(text: str, warnings: Sequence[str], is_fragment: bool) -> str:
    lines = [escaped(text)]
    return "\n".join([*_warned(warnings), *lines, ""]) if is_fragment else _document(lines, warnings)


def _document(lines: list[str], warnings: Sequence[str]) -> str:
    return _PREAMBLE + "\n".join([*_warned(warnings), *lines, r"\end{document}", ""])


def _warned(warnings: Sequence[str]) -> list[str]:
    return comments([f"Warning: {warning}" for warning in warnings])


def latex_fragment(grid: Grid, warnings: Sequence[str], environment: str, label: str | None) -> str:
    """Return a table as a float; or its tabular alone, with its notes as comments."""
    if label is not None and not re.fullmatch(r"[\w:.+/-]+", label, re.ASCII):
        raise InputError(
            f"The label {label!r} would break LaTeX. Use letters, digits and : . - _, as in tab:main."
        )
    if environment == "tabular":
        lines = [*comments(grid.notes), *_tabular(grid)]
    else:
        lines = [
            rf"\begin{{{environment}}}[tbp]",
            r"\centering",
            rf"\caption{{{escaped(grid.title)}}}\smallskip",
            *([rf"\label{{{label}}}"] if label else []),
            r"\small\setlength{\tabcolsep}{4pt}",
            _SHRINK_TO_FIT,
            *_tabular(grid),
            r"}\par\smallskip\footnotesize\raggedright",
            *_notes(grid),
            rf"\end{{{environment}}}",
        ]
    text = "\n".join(lines)
    signs = {"array": "arraybackslash", "booktabs": "toprule", "graphicx": "resizebox"}
    needs = rf"\usepackage{{{','.join(package for package, sign in signs.items() if sign in text)}}}"
    if re.search(r"\\(k|dj|DJ)\b", text):
        needs += r" and \usepackage[T1]{fontenc}"
    return "\n".join([f"% Needs {needs}.", *_warned(warnings), text, ""])


def _fits(grid: Grid, size: Size) -> bool:
    """Estimate from its characters whether a table fits the page.

    Words wrap, so a table of them always does.
    """
    headings = [re.sub(r"^(ρ|t|length)_", "x", column) for column in (grid.corner, *grid.columns)]
    table = [headings, *([row.label, *map(str, row.cells)] for row in grid.rows)]
    widths = [
        size.character * min(max(map(len, texts)), 26) + 2 * size.gap for texts in zip(*table, strict=True)
    ]
    total = widths[0] * 1.15
    first = 1
    for label, columns in grid.groups:
        above = 0.22 * _TEXT_WIDTH if len(label) > LONGEST_UNWRAPPED else 1.25 * size.character * len(label)
        total = total + max(sum(widths[first : first + len(columns)]), above + 2 * size.gap)
        first = first + len(columns)
    return total <= _TEXT_WIDTH or not grid.is_grouped


def _wrapping(share: float, alignment: str = "raggedright") -> str:
    return f">{{\\{alignment}\\arraybackslash}}p{{{share:.2f}\\textwidth}}"


def _column_types(grid: Grid) -> list[str]:
    """Choose each column's type.

    Long words and prose get columns that wrap, in proportion to their length.
    """
    table = [[row.label, *map(str, row.cells)] for row in grid.rows if not isinstance(row.label, Heading)]
    longest = [
        max(len(line) for row in table for line in row[at].split("\n")) for at in range(len(grid.columns) + 1)
    ]
    types = ["l", *("l" if column in grid.prose else "r" for column in grid.columns)]
    long = {
        at: min(length, 70)
        for at, length in enumerate(longest)
        if types[at] == "l" and length > (LONGEST_UNWRAPPED if grid.prose else _LONGEST_LABEL)
    }
    others = sum(0.009 * max(length, 5) + 0.017 for at, length in enumerate(longest) if at not in long)
    for at, length in long.items():
        types[at] = _wrapping(min(0.01 * length, max(0.17, (0.94 - others) * length / sum(long.values()))))
    return types


def _head(grid: Grid) -> list[str]:
    lines = [r"\toprule"]
    if grid.is_grouped:
        labels = [""]
        rules = ""
        first = 2
        for label, columns in grid.groups:
            kind = _wrapping(0.22, "centering") if len(label) > LONGEST_UNWRAPPED else "c"
            labels.append(f"\\multicolumn{{{len(columns)}}}{{{kind}}}{{{escaped(label)}}}")
            if label:
                rules += f"\\cmidrule(lr){{{first}-{first + len(columns) - 1}}}"
            first += len(columns)
        lines += [_row(labels), rules]
    return [
        *lines,
        _row([_HEADINGS.get(text) or escaped(text) for text in (grid.corner, *grid.columns)]),
        r"\midrule",
    ]


def _body(grid: Grid, types: list[str]) -> list[str]:
    columns = []
    for kind, cells in zip(
        types, zip(*((row.label, *row.cells) for row in grid.rows), strict=True), strict=True
    ):
        between = r"\newline " if "p{" in kind else "; "
        columns.append(
            [
                between.join(map(escaped, str(cell).split("\n"))) if "\n" in str(cell) else text
                for cell, text in zip(cells, aligned(cells), strict=True)
            ]
        )
    lines = []
    for row, texts in zip(grid.rows, zip(*columns, strict=True), strict=True):
        if row.rule_above:
            lines.append(r"\midrule")
        if isinstance(row.label, Heading):
            lines.append(_row([rf"\multicolumn{{{len(types)}}}{{l}}{{\emph{{{escaped(str(row.label))}}}}}"]))
        else:
            lines.append(_row(list(texts)))
    return [*lines, r"\bottomrule"]


def _tabular(grid: Grid) -> list[str]:
    types = _column_types(grid)
    return [
        "{" + _MACROS,
        rf"\begin{{tabular}}{{{''.join(types)}}}",
        *_head(grid),
        *_body(grid, types),
        r"\end{tabular}}%",
    ]


def _notes(grid: Grid) -> list[str]:
    lines = comments([note for note in grid.notes if isinstance(note, Advice)])
    lines += [f"{escaped(note)}\\par" for note in grid.notes if not isinstance(note, Advice)]
    for title, text in grid.listings:
        lines += [
            f"\\medskip {escaped(title)}\\par",
            *(f"\\texttt{{{escaped(line)}}}\\par" for line in text.split("\n")),
        ]
    return lines


def _table(grid: Grid, size: Size) -> str:
    caption = f"\\textbf{{{escaped(grid.title)}}}"
    if len(grid.rows) <= _ROWS_ON_A_PAGE:
        lines = [
            rf"\begin{{minipage}}{{\textwidth}}\centering {caption}\par\smallskip",
            size.command,
            _SHRINK_TO_FIT,
            *_tabular(grid),
            r"}\end{minipage}\par\nopagebreak\smallskip",
        ]
    else:
        types = _column_types(grid)
        lines = [
            rf"\begingroup{size.command}{_MACROS}",
            rf"\begin{{longtable}}{{{''.join(types)}}}",
            rf"\caption*{{{caption}}}\\",
            *_head(grid),
            r"\endfirsthead",
            *_head(grid),
            r"\endhead",
            *_body(grid, types),
            r"\end{longtable}\endgroup",
        ]
    return "\n".join([rf"\setlength{{\tabcolsep}}{{{size.gap}pt}}", *lines, *_notes(grid), r"\bigskip"])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
