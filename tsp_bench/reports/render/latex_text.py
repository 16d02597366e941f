"""Any text as LaTeX, so that it stays text."""

import re
import unicodedata

from tsp_bench.reports.grid import Best
from tsp_bench.text import printable

LONGEST_UNWRAPPED = 22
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
    "≈": r"$\approx$",
    "²": "$^2$",
    "µ": r"$\mu$",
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


def _character(char: str) -> str:
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(char):04X}]"  # pdflatex has no glyph for it, and would stop


def escaped(text: str) -> str:
    pieces = [*map(_character, printable(text))]
    for long_word in re.finditer(rf"\S{{{LONGEST_UNWRAPPED},}}", printable(text)):  # let it wrap
        for at in range(long_word.start() + 4, long_word.end(), 4):
            pieces[at] = r"\allowbreak{}" + pieces[at]
    if re.fullmatch(r"-[\d.]+", text):
        pieces[0] = "$-$"
    plain = re.sub(r"(DFI|D-opt)\\textasciicircum\{\}(\d+)", r"\1$^{\2}$", "".join(pieces))
    plain = plain.replace("---", "-{}-{}-").replace(" --", " -{}-") if "--" in text else plain
    return f"\\textbf{{{plain}}}" if isinstance(text, Best) else plain


def comments(texts: list[str]) -> list[str]:
    return [f"% {printable(line)}" for text in texts for line in text.splitlines()]
