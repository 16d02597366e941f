"""A LaTeX document with booktabs, which pdflatex compiles as it is."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from tsp_bench.reports.grid import Best, Grid
from tsp_bench.text import printable


class Size(NamedTuple):
    command: str
    character: float  # in points
    gap: int


_TEXT_WIDTH = 505  # in points
_SIZES = (
    Size(r"\footnotesize", 4.4, 4),
    Size(r"\scriptsize", 4.05, 2),
)  # the smaller, only to keep a table whole
_LONGEST_UNWRAPPED = 22
_ROWS_ON_A_PAGE = 55
_PREAMBLE = r"""\documentclass{article}
% Without Latin Modern, T1 would bring bitmap fonts.
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{
  \DeclareTextCommandDefault{\k}{\c}\DeclareTextCommandDefault{\dj}{d}\DeclareTextCommandDefault{\DJ}{D}
  \renewcommand{\$}{\symbol{36}}}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\LTcapwidth}{\textwidth}
\begin{document}
\footnotesize
"""
_SYMBOLS = {char: f"\\{char}" for char in "&%#$_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "`": "{`}",
    "ρ": r"$\rho$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "§": r"$\mathsection$",
    "¶": r"$\mathparagraph$",
    **{
        char: f"\\{name}{{}}"
        for char, name in zip(
            "ßæÆœŒøØłŁđĐ", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "dj", "DJ"], strict=True
        )
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        "`'^~=u.\"rHvck",
        strict=True,
    )
)
_HEADINGS = {
    f"{symbol}_{part}": f"${math}_{{\\mathrm{{{part}}}}}$"
    for symbol, math in (("ρ", r"\rho"), ("gap", r"\mathrm{gap}"), ("length", "L"), ("t", "t"))
    for part in ("avg", "dev", "sum", "best", "worst", "run")
}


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
        parts += [_table(block, size) for block in grid.in_blocks(most)]
    parts += [f"\\textbf{{Warning:}} {_escaped(warning)}" for warning in warnings]
    return _PREAMBLE + "\n\n".join(parts) + "\n\\end{document}\n"


def _fits(grid: Grid, size: Size) -> bool:
    """Estimate from its characters whether a table fits the page.

    Words wrap, so a table of them always does.
    """
    headings = [re.sub(r"^(ρ|t|length)_", "x", column) for column in (grid.corner, *grid.columns)]
    table = [headings, *([row.label, *row.cells] for row in grid.rows)]
    widths = [
        size.character * min(max(map(len, texts)), 26) + 2 * size.gap for texts in zip(*table, strict=True)
    ]
    total = widths[0] * 1.15
    first = 1
    for label, columns in grid.groups:
        above = 0.22 * _TEXT_WIDTH if len(label) > _LONGEST_UNWRAPPED else 1.25 * size.character * len(label)
        total = total + max(sum(widths[first : first + len(columns)]), above + 2 * size.gap)
        first = first + len(columns)
    return total <= _TEXT_WIDTH or not grid.is_grouped


def _character(char: str) -> str:
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(char):04X}]"  # pdflatex has no glyph for it, and would stop


def _escaped(text: str) -> str:
    pieces = [*map(_character, printable(text))]
    for long_word in re.finditer(rf"\S{{{_LONGEST_UNWRAPPED},}}", printable(text)):  # let it wrap
        for at in range(long_word.start() + 4, long_word.end(), 4):
            pieces[at] = r"\allowbreak{}" + pieces[at]
    if re.fullmatch(r"-[\d.]+", text):
        pieces[0] = "$-$"
    plain = re.sub(r"(DFI|D-opt)\\textasciicircum\{\}(\d+)", r"\1$^{\2}$", "".join(pieces))
    plain = plain.replace("---", "-{}-{}-").replace(" --", " -{}-") if "--" in text else plain
    return f"\\textbf{{{plain}}}" if isinstance(text, Best) else plain


def _wrapping(share: float, alignment: str = "raggedright") -> str:
    return f">{{\\{alignment}\\arraybackslash}}p{{{share:.2f}\\textwidth}}"


def _column_types(grid: Grid) -> list[str]:
    """Choose each column's type.

    Long words and prose get columns that wrap, in proportion to their length.
    """
    table = [[row.label, *row.cells] for row in grid.rows]
    longest = [
        max(len(line) for row in table for line in row[at].split("\n")) for at in range(len(grid.columns) + 1)
    ]
    types = ["l", *("l" if column in grid.prose else "r" for column in grid.columns)]
    long = {
        at: min(length, 70)
        for at, length in enumerate(longest)
        if types[at] == "l" and length > _LONGEST_UNWRAPPED
    }
    others = sum(0.009 * max(length, 5) + 0.017 for at, length in enumerate(longest) if at not in long)
    for at, length in long.items():
        types[at] = _wrapping(min(0.01 * length, max(0.17, (0.94 - others) * length / sum(long.values()))))
    return types


def _table(grid: Grid, size: Size) -> str:
    types = _column_types(grid)
    head = [r"\toprule"]
    if grid.is_grouped:
        labels = [""]
        rules = ""
        first = 2
        for label, columns in grid.groups:
            kind = _wrapping(0.22, "centering") if len(label) > _LONGEST_UNWRAPPED else "c"
            labels.append(f"\\multicolumn{{{len(columns)}}}{{{kind}}}{{{_escaped(label)}}}")
            rules += f"\\cmidrule(lr){{{first}-{first + len(columns) - 1}}}" * bool(label)
            first += len(columns)
        head += [_row(labels), rules]
    head += [
        _row([_HEADINGS.get(text) or _escaped(text) for text in (grid.corner, *grid.columns)]),
        r"\midrule",
    ]
    body = []
    for row in grid.rows:
        cells = [
            (r"\newline " if "p{" in kind else "; ").join(map(_escaped, text.split("\n")))
            if "\n" in text
            else _escaped(text)
            for text, kind in zip((row.label, *row.cells), types, strict=True)
        ]
        body += [r"\midrule"] * row.rule_above + [_row(cells)]
    caption = f"\\textbf{{{_escaped(grid.title)}}}"
    columns_text = "".join(types)
    if len(grid.rows) <= _ROWS_ON_A_PAGE:
        opening = [
            rf"\begin{{minipage}}{{\textwidth}}\centering {caption}\par\smallskip",
            size.command,
            rf"\begin{{tabular}}{{{columns_text}}}",
            *head,
        ]
        closing = r"\end{tabular}\end{minipage}\par\nopagebreak\smallskip"
    else:
        opening = [
            rf"\begingroup{size.command}\begin{{longtable}}{{{columns_text}}}",
            rf"\caption*{{{caption}}}\\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead",
        ]
        closing = r"\end{longtable}\endgroup"
    lines = [rf"\setlength{{\tabcolsep}}{{{size.gap}pt}}", *opening]
    notes = [f"{_escaped(note)}\\par" for note in grid.notes]
    for title, text in grid.listings:
        notes += [
            f"\\medskip {_escaped(title)}\\par",
            *(f"\\texttt{{{_escaped(line)}}}\\par" for line in text.split("\n")),
        ]
    return "\n".join([*lines, *body, r"\bottomrule", closing, *notes, r"\bigskip"])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
