"""Places within a cell: degrees and minutes, hemisphere letters, and both coordinates at once."""

import re
from typing import NamedTuple

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])? *([-+\u2212])?{_PART} *(?:[°º˚d:]|deg)? *"
    rf"(?:(?<!\d){_PART} *['\u2032\u2019m:]? *(?:(?<!\d){_PART} *(?:\"|''|[\u2033\u201d])? *)?)?([NSEW])?",
    re.IGNORECASE | re.ASCII,
)
_DECIMAL = r"[-+]?\d+\.\d+"
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_PAIRS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"(?i)POINT *Z? *\( *({_NUMBER}) +({_NUMBER})(?: +{_NUMBER})? *\)",
        rf"[(\[] *({_NUMBER}) *[,; ] *({_NUMBER}) *[)\]]",
        rf"({_DECIMAL}) *[,; ] *({_DECIMAL})",
        rf"({_NUMBER}), +({_NUMBER})",
        r"(.{2,30}[NSEW])[,; ]+(\d.{1,30}[NSEW])",
        r"([NSEW].{1,30}?)[,; ]+([NSEW].{1,30})",
    )
]
HEMISPHERES = {"N": (0, 1), "S": (0, -1), "E": (1, 1), "W": (1, -1)}  # the axis, and the sign


class Angle(NamedTuple):
    degrees: float
    axis: int | None  # 0 if a letter says that it is a latitude, 1 if a longitude


def parse_angle(cell: str) -> Angle | None:
    found = _ANGLE.fullmatch(cell) if len(cell) < 50 else None
    if not found:
        return None
    before, minus, *written, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    letter = (before or after or "").upper()
    if (
        (before and after)
        or (minus and letter)
        or max(parts[1:], default=0) > 60
        or any(part % 1 for part in parts[:-1])
    ):
        return None
    axis, sign = HEMISPHERES.get(letter, (None, 1 if minus in (None, "+") else -1))
    return Angle(sign * sum(part / 60**place for place, part in enumerate(parts)), axis)


def is_angle(cell: str) -> bool:
    """Return whether a cell is an angle beyond doubt. A time of day, or a name such as N12, is not."""
    return (
        bool(re.search(r"[°º˚]|\d[. ]\d.*[NSEW]$|^[NSEW] ?\d+[. ]\d", cell)) and parse_angle(cell) is not None
    )


def split_pair(cell: str) -> tuple[str, str] | None:
    if len(cell) < 100:
        for number, pattern in enumerate(_PAIRS):
            if (found := pattern.fullmatch(cell)) and (number < 4 or all(map(is_angle, found.groups()))):
                return found[1], found[2]
    return None
