"""Any text as LaTeX, so that it stays text; and columns of numbers, aligned on their decimal points."""

import re
from collections.abc import Sequence

from tsp_bench.reports.grid import Cell, Number, decimals_for, is_bold
from tsp_bench.text import printable

LONGEST_UNWRAPPED = 22
_MOST_DECIMALS = 6
# Our own signs are set as mathematics. After a row's \\, a bracket or a star would be read as an option.
_SYMBOLS = {
    "[": "{[}",
    "*": "{*}",
    "`": "{`}",
    "|": r"\textbar{}",
    "–": "--",
    "“": "``",
    "”": "''",
    '"': "''",
    "−": "$-$",
    "²": "$^2$",
}
_SYMBOLS |= {
    sign: f"$\\{name}$"
    for sign, name in zip(
        "ρ×±≈µ†‡§¶°",
        ["rho", "times", "pm", "approx", "mu", "dagger", "ddagger", "mathsection", "mathparagraph", "circ"],
        strict=True,
    )
}
# pdflatex stops at a character that its fonts lack. They have the Latin letters, but for these.
_HAS_GLYPH = re.compile("(?![ÐÞðþĦħĸĿŀŉŊŋŦŧ])[ -~À-ž]")


def _character(char: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    if char in _SYMBOLS or not _HAS_GLYPH.match(char):
        return _SYMBOLS.get(char, f"{{[}}U+{ord(char):04X}]")
    return char if char.isascii() and char.isalnum() else str(unicode_to_latex(char))


def escaped(cell: Cell) -> str:
    text = printable(str(cell))
    pieces = [*map(_character, text)]
    for opening in re.finditer(r"""(?<![^\s(\[=,])["'](?=\S)""", text):
        pieces[opening.start()] = "``" if opening[0] == '"' else "{`}"
    for long_word in re.finditer(rf"\S{{{LONGEST_UNWRAPPED},}}", text):  # let it wrap
        for at in range(long_word.start() + 4, long_word.end(), 4):
            pieces[at] = r"\allowbreak{}" + pieces[at]
    for power in re.finditer(r"(?:DFI|D-opt)(\^)(\d+)", text):
        pieces[power.start(1) : power.end()] = [f"$^{{{power[2]}}}$", *[""] * len(power[2])]
    for dash in re.finditer("-(?=-)", text):  # two hyphens would become a dash
        pieces[dash.start()] = "-{}"
    if isinstance(cell, Number) and "-" in text[: len(cell.before) + 1]:
        pieces[len(cell.before)] = "$-$"
    return f"\\textbf{{{''.join(pieces)}}}" if is_bold(cell) else "".join(pieces)


def comments(texts: list[str]) -> list[str]:
    return [f"% {printable(line)}" for text in texts for line in text.splitlines()]


def aligned(cells: Sequence[Cell]) -> list[str]:
    """Return each cell of a column as LaTeX, with the decimal points in line.

    The column is set flush right, so a short figure is padded: beside 0.0094, 7.9 gets three digits of space.
    """
    numbers = {at: cell for at, cell in enumerate(cells) if isinstance(cell, Number) and not cell.is_absent}
    measured = {at: number for at, number in numbers.items() if not number.keeps_decimals}
    if len({number.decimals for number in measured.values()}) > 1:
        decimals = max(map(_decimals_needed, measured.values()))
        numbers |= {at: number._replace(decimals=decimals) for at, number in measured.items()}
    # What follows each number's whole part, with zeros for its decimals, since all digits are as wide.
    endings = {at: f"{0:.{number.decimals}f}"[1:] + number.after for at, number in numbers.items()}
    longest = max(endings.values(), key=len, default="")
    texts = [escaped(numbers.get(at, cell)) for at, cell in enumerate(cells)]
    for at, ending in endings.items():
        if re.sub(r"\d", "0", ending) != re.sub(r"\d", "0", longest):
            texts[at] += rf"\pad{{{escaped(ending)}}}{{{escaped(longest)}}}"
    return texts


def _decimals_needed(number: Number) -> int:
    """Return the decimals that a figure has; below 1, only as many as give it two significant digits."""
    if 0 < abs(number.value) < 1:
        return min(number.decimals, _MOST_DECIMALS, decimals_for(number.value, 2))
    return number.decimals
