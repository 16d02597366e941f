"""Reads lengths of time, and the units that titles name: for imports, quotes and options alike.

pandas.Timedelta is not used, since it refuses "5 mins", and reads "1 2 h" as twelve hours.
"""

import math
import re
from collections.abc import Callable

_NAMES = {
    1e-9: "ns nsec nanos nanosecond",
    1e-6: "us µs μs usec µsec μsec micros microsecond",
    1e-3: "ms msec millis millisec millisecond",
    1.0: "s sec second",
    60.0: "m min minute",
    3600.0: "h hr hour",
    86400.0: "d day",
}
UNITS = {
    form: seconds
    for seconds, names in _NAMES.items()
    for name in names.split()
    for form in ([name, f"{name}s"] if len(name) > 1 and not name.endswith("s") else [name])
}
_TERM = re.compile(r"\s*\+?\s*([\d.,][\d.,' ]*?(?:e[-+]?\d+)?)\s*([a-zµμ]+)")  # each of "2h", "35 m", "+ 11m"
# Such as "2:35:00", as spreadsheets have it.
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)")


def _plain_number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def parse_duration(
    text: str, unit: float = 1.0, number: Callable[[str], float | None] = _plain_number
) -> float | None:
    """Return the seconds in `90`, `1.5 h`, `2h35m`, `4m + 11m` or `2:35:00`; None if the text is no duration.

    `unit` is the seconds that a bare number counts in, and `number` reads a number.
    """
    text = text.strip().lower()
    if (bare := number(text)) is not None:
        return bare * unit if math.isfinite(bare) else None
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return 86400 * days + 3600 * hours + 60 * minutes + seconds
    if not text or len(text) > 100 or _TERM.sub("", text):
        return None
    total = 0.0
    for digits, name in _TERM.findall(text):
        if (amount := number(digits)) is None or name not in UNITS:
            return None
        total += amount * UNITS[name]
    return total if math.isfinite(total) else None


def seconds_given(value: float | str) -> float:
    """Return the seconds of an option, which may have units. Raise ValueError if it is no duration."""
    seconds = parse_duration(str(value))
    if seconds is None:
        raise ValueError(f"{value!r} is no duration such as 90, 1.5m or 2h35m")
    return seconds
