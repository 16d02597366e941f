"""What a column's title says about it."""

import functools
import re
from collections.abc import Sequence

from tsp_bench.durations import UNITS

AXES = ("x", "y", "z", "latitude", "longitude")
_NUMBERED = r"(id|no|nr|num|number|index|idx)"
_TIMED = r"(run|wall|clock|cpu|gpu|solve|solver|elapsed|total|inference|execution|exec|running|mean|avg)"
# Each matches a title's letters and digits in lower case, without any unit: "X_coord (m)" is "xcoord".
_ROLES = {
    "x": r"(coord(inate)?|pos(ition)?|point)?x(coord(inate)?|pos(ition)?)?|east(ing)?",
    "y": r"(coord(inate)?|pos(ition)?|point)?y(coord(inate)?|pos(ition)?)?|north(ing)?",
    "z": r"(coord(inate)?|pos(ition)?|point)?z(coord(inate)?|pos(ition)?)?",
    "latitude": r"(stop|city|geo|gps)?lat(itude|itud)?(deg(rees)?)?",
    "longitude": r"(stop|city|geo|gps)?(lon|lng|long|longitude|longitud)(deg(rees)?)?",
    "id": rf"(city|node|point|stop|customer|cust)?{_NUMBERED}|node",
    "name": r"(city|node|point|stop|place|customer|location)?(name|label)|city|town|place|location|stop",
    "order": rf"(\w*(order|seq|sequence|visit|rank|position|step)|pos|leg){_NUMBERED}?",
    "tour": r"(best)?(tour|route|path|solution|permutation|perm|pi|action|sequence)s?",
    "length": r"(best|tour|total|path|route)*(length|len|cost|distance|dist|obj|objective|reward)s?",
    "time": rf"{_TIMED}*((time|elapsed|duration)s?(in)?({'|'.join(UNITS)})?"
    r"|ms|secs?|(milli)?seconds|minutes|hours)",
    "instance": rf"(instance|problem|graph|file|dataset|inst)s?({_NUMBERED}|name)?",
    "run": rf"(run|seed|trial|repeat|rep|sample){_NUMBERED}?",
    "from": r"i|u",
    "to": r"j|v",
    "method": r"(algorithm|algo|method|solver|heuristic|model|variant)s?(name)?",
}
# One of these words is enough, as in "origin city" or "to_id".
_ENDS = {
    "from": {"from", "source", "src", "origin", "orig"},
    "to": {"to", "target", "dst", "dest", "destination", "next", "succ", "successor"},
}


def words_of(title: str) -> list[str]:
    """Split a title into words and numbers in lower case: "storeLat_2" has store, lat and 2."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


@functools.lru_cache(2**10)  # a table of many tours asks about the same titles for each
def role_of(title: str) -> str | None:
    """Return what a title says that its column holds: a key of `_ROLES`, or None."""
    words = words_of(re.sub(r"[(\[].*", "", title[:100]))
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, "".join(words)):
            return role
    # A unit of time proves a column in any language, as in "Tiempo (s)". But m may be metres.
    unit = unit_in_brackets(title)
    if unit in UNITS and unit != "m" and not {"limit", "budget", "cutoff", "timeout"} & set(words):
        return "time"
    return next((end for end, names in _ENDS.items() if names & set(words)), None)


def unit_in_brackets(title: str) -> str | None:
    """Return the word in the brackets of "Dauer (Std)" or "Time [in ms]", unless it is such as "(cpu)"."""
    found = re.search(r"[(\[]\s*(?:in )?([^\W\d]+)\.?\s*[)\]]", title.lower())
    return found[1] if found and not re.fullmatch(_TIMED, found[1]) else None


def axes_in(title: str) -> list[str]:
    """List latitude and longitude as far as a title names them, as "store_lat" or "LngLat" does."""
    words = words_of(re.sub(r"(?i)(lat)(lng|long?)|(lng|long?)(lat)", r" \1\3 \2\4 ", title))
    return [role for word in words if (role := role_of(word)) in ("latitude", "longitude")]


def pairs_among(roles: Sequence[str | None]) -> list[tuple[str, str]]:
    return [pair for pair in (("x", "y"), ("latitude", "longitude")) if set(pair) <= set(roles)]


def folded(label: str) -> str:
    """Return a label without what people vary by accident: its letter case and its spaces."""
    return "".join(label.split()).casefold()
