"""What a column's title says about it, in a table of tours or of their times."""

import re

from tsp_bench.formats.tables.time_columns import is_time_title
from tsp_bench.formats.tables.titles import words_of

_ROLES = {
    "instance": r"(instance|problem|graph|file|dataset|inst)s?( (id|name|no|nr|number|index|idx))?"
    r"|names?|filename",
    "run": r"(run|seed|trial|repeat|rep|sample)( (id|no|nr|number|index|idx))?",
    "length": r"((best|tour|total|path|route) )*(lengths?|len|costs?|distances?|dist|obj|objective|rewards?)",
    "tour": r"(best )?(tours?|routes?|paths?|solutions?|permutations?|perm|pi|actions|sequences?)",
}


def column_role(title: str) -> str | None:
    """Return instance, run, length, seconds or tour, if the title names one of them."""
    if len(title) > 40 or title.isdecimal():
        return None
    if is_time_title(title):
        return "seconds"
    words = " ".join(words_of(title))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None)
