"""Keeps names from users' files inert in terminals, spreadsheets and paths."""

import re
import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_FORMULA_AFTER_SEMICOLON = re.compile(r';(?=[ "]*[=+@-])')
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def printable(text: str) -> str:
    """Spell out control characters, which could move a cursor or break a line."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else ascii(char)[1:-1]
        for char in text
    )


def printable_lines(text: str) -> str:
    return "\n".join(printable(line) for line in text.split("\n"))


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run as a formula.

    Many spreadsheets split a CSV file at its semicolons, even within quotes, so a cell may start after one.
    """
    is_formula = text.lstrip(" ").startswith(_FORMULA_STARTS) and not _PLAIN_NUMBER.fullmatch(text)
    return ("'" if is_formula else "") + _FORMULA_AFTER_SEMICOLON.sub(";'", printable(text))


def as_utf8(name: str) -> str:
    """Spell out the bytes of a file name that are not UTF-8, so that the name can be stored."""
    if name.isascii():
        return name
    return re.sub("[\ud800-\udfff]", lambda found: f"%{ord(found[0]) & 0xFF:02X}", name)


def excerpt(text: str, width: int = 50) -> str:
    """Quote a value from a file, cut to fit a message."""
    return repr(text if len(text) <= width else text[:width] + "...")


def first_few(items: list[str], most: int = 10) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def natural_order(name: str) -> str:
    """Return a key by which file2 comes before file10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def length_text(length: float) -> str:
    """Format a length: a whole one in full, and another with at least seven significant digits."""
    if isinstance(length, int):
        return str(length)
    return f"{length:.6f}" if length >= 1 else f"{length:.7g}"


def megabytes(size: float) -> str:
    return f"{size / 2**20:,.0f}"
