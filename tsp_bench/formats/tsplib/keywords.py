"""The keywords and sections that TSPLIB's problem and tour files share."""

import itertools
import re
from dataclasses import dataclass, field

from tsp_bench.formats.table.numbers import is_number
from tsp_bench.formats.text import Line, Source
from tsp_bench.text import excerpt

_KEYS = (
    "NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|EDGE_DATA_FORMAT"
    "|NODE_COORD_TYPE|DISPLAY_DATA_TYPE"
)
_KEYWORD = re.compile(rf'[\s"]*({_KEYS}|[A-Z_]+_SECTION|EOF)(?![\w.])[\s:=,;"]*', re.IGNORECASE)
_PADDING = ' \t,;"\u00a0'
_WORD_AT_LINE_START = re.compile(rb'\n[ \t"]*[A-Za-z]')
# Every keyword that can follow a section has one of these letters, and no number has.
_KEYWORD_LETTERS = b"OoMmTt"


@dataclass
class Keywords:
    """What a file states, by keyword in capitals."""

    values: dict[str, str] = field(default_factory=dict)
    sections: dict[str, Source] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    def word(self, key: str) -> str | None:
        """Return the first word of a value, in capitals: some files add a remark after it."""
        words = self.values.get(key, "").upper().split()
        return words[0] if words else None


def has_keywords(source: Source) -> bool:
    """Return whether this is TSPLIB's syntax. A lone NAME or TYPE could be a table's column."""
    for line in itertools.islice(source.lines(), 500):
        found = _KEYWORD.match(line.text)
        if found and ("_" in found[1] or re.match(r"(?i)DIMENSION\W+\d", line.text.strip(_PADDING))):
            return True
    return False


def read_keywords(source: Source) -> Keywords:
    keywords = Keywords()
    offset = 0
    while line := next(source.lines(offset), None):
        offset = line.offset + len(line.text.encode())
        found = _KEYWORD.match(line.text)
        if not found:
            _pass_over(source, line)
            continue
        key = found[1].upper()
        value = line.text[found.end() :].strip(_PADDING)
        if key == "EOF":
            _check_nothing_follows(source, offset)
            break
        if key in keywords.sections:
            raise source.error(f"a second {key}. Keep one problem in a file.", line.number)
        if key.endswith("_SECTION"):
            start = line.offset + len(line.text[: found.end()].encode())
            offset = _section_end(source, start)
            keywords.sections[key] = source.part(start, offset)
        elif key == "COMMENT":
            keywords.values[key] = f"{keywords.values.get(key, '')}\n{value}"
        elif keywords.values.setdefault(key, value) != value:
            raise source.error(f"{key} differs from line {keywords.lines[key]}. Keep one.", line.number)
        keywords.lines.setdefault(key, line.number)
    return keywords


def _pass_over(source: Source, line: Line) -> None:
    if all(is_number(word) for word in line.text.split()):
        raise source.error(
            "numbers stand outside any section. Put its name, such as NODE_COORD_SECTION, above them.",
            line.number,
        )
    source.notice(f"passed over {excerpt(line.text.strip())}, which is no TSPLIB keyword.", line.number)


def _check_nothing_follows(source: Source, offset: int) -> None:
    for line in source.lines(offset):
        if line.text.strip(_PADDING).upper() != "EOF":
            source.notice("passed over this line and the rest, which follow EOF.", line.number)
            return


def _section_end(source: Source, start: int) -> int:
    """Return the offset of the next keyword's line. Seeking letters first skips a million numbers quickly."""
    data = source.data
    first_letter = len(source.data)
    for letter in _KEYWORD_LETTERS:
        if (found := data.find(letter, start, first_letter)) >= 0:
            first_letter = found
    for word in _WORD_AT_LINE_START.finditer(data, max(start, data.rfind(b"\n", start, first_letter))):
        if _KEYWORD.match(data[word.start() + 1 : word.start() + 200].decode(errors="ignore")):
            return word.start() + 1
    return len(data)
