"""A table as every format receives it: numbers and words, in grouped columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

ABSENT = "–"


class Number(NamedTuple):
    """A figure, and how it is to be shown. NaN is shown as a dash."""

    value: float
    decimals: int = 0
    before: str = ""  # such as ± or a bracket
    after: str = ""  # such as a unit, a mark or a remark
    is_best: bool = False
    keeps_decimals: bool = False  # whether it may not be shown with more or fewer, as when it is quoted

    @property
    def is_absent(self) -> bool:
        return math.isnan(self.value)

    def __str__(self) -> str:
        if self.is_absent:
            return ABSENT
        digits = f"{round(self.value, self.decimals) + 0.0:.{self.decimals}f}"  # adding 0.0 mends -0.00
        return f"{self.before}{digits}{self.after}"

    def followed_by(self, text: str) -> "Number":
        return self._replace(after=self.after + text)


class Bold(str):
    """Words that stand out."""


class Heading(Bold):
    """The label of a row that only begins a section."""


class Advice(str):
    """A note for whoever ran the experiment, which a reader of their paper does not need."""


Cell = Number | str


def is_bold(cell: Cell) -> bool:
    return cell.is_best if isinstance(cell, Number) else isinstance(cell, Bold)


class Group(NamedTuple):
    label: str
    columns: Sequence[str]


class Row(NamedTuple):
    label: str
    cells: list[Cell]
    rule_above: bool = False


@dataclass(frozen=True)
class Grid:
    title: str
    corner: str
    groups: list[Group]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    prose: tuple[str, ...] = ()  # the columns, and perhaps the corner, that hold words and may wrap
    listings: list[tuple[str, str]] = field(default_factory=list)  # a caption, and lines to keep as they are

    @property
    def columns(self) -> list[str]:
        return [column for group in self.groups for column in group.columns]

    @property
    def is_grouped(self) -> bool:
        return any(group.label for group in self.groups)

    def by_column(self) -> "Grid":
        """Return the grid with each column as a group of its own, so that a narrow page can part them."""
        return replace(
            self, groups=[Group(label, (column,)) for label, columns in self.groups for column in columns]
        )

    def in_blocks(self, most_groups: int) -> list["Grid"]:
        """Split a wide grid evenly. The notes go under the last block."""
        size = math.ceil(len(self.groups) / math.ceil(len(self.groups) / most_groups))
        blocks = []
        first = 0
        for at in range(0, len(self.groups), size):
            groups = self.groups[at : at + size]
            stop = first + sum(len(group.columns) for group in groups)
            rows = [row._replace(cells=row.cells[first:stop]) for row in self.rows]
            title = f"{self.title}, continued" if at else self.title
            blocks.append(replace(self, title=title, groups=groups, rows=rows, notes=[], listings=[]))
            first = stop
        return [*blocks[:-1], replace(blocks[-1], notes=self.notes, listings=self.listings)]


def flat(*columns: str) -> list[Group]:
    return [Group("", columns)]


def percent(value: float | None) -> Number:
    return Number(math.nan if value is None else value, 2)


def signed(value: float, decimals: int = 2) -> Number:
    return Number(value, decimals, "+" if round(value, decimals) >= 0 else "")


def margin(value: float) -> Number:
    """Show half an interval's width. One that two decimals would hide gets four."""
    return Number(value, 4 if 0.00005 <= value < 0.005 else 2, "±")


def length(value: float) -> Number:
    """Show a length with the decimals that suit its size: 7.7646, 426.50 or 21282."""
    if value >= 1e4 or value % 1 == 0:
        return Number(value)
    return Number(value, 4 if value < 100 else 2)


def decimals_for(value: float, digits: int) -> int:
    """Return the decimals that give a number so many significant digits, up to seven."""
    rounded = abs(float(f"{value:.{digits}g}"))
    return min(7, max(0, digits - 1 - math.floor(math.log10(rounded)))) if rounded > 0 else 0


def seconds(value: float) -> Number:
    return Number(value, decimals_for(value, 3))


def duration(value: float) -> Number:
    """Show seconds in the unit that suits them: 0.52 s, 1.5 m or 12 h."""
    for unit, size in (("h", 3600), ("m", 60)):
        if value >= size:
            return seconds(value / size).followed_by(f" {unit}")
    return seconds(value).followed_by(" s")


def probability(value: float | None) -> Number:
    if value is not None and value < 0.001:
        return Number(0.001, 3, "<")
    return Number(math.nan if value is None else value, 3)


def p_equals(value: float) -> str:
    """Return "p = 0.012" or "p < 0.001"."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
