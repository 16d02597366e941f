"""A table as every format receives it: texts in grouped columns."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

ABSENT = "–"
SIGNS = {"+": "+", "=": "≈", "-": "−"}  # how a table shows that a test found better, no difference, or worse


class Number(str):
    """The text of a cell that begins with a figure."""

    value: float | None = None  # unrounded, in the unit of the text; None if it is quoted

    def with_text(self, text: str) -> Self:
        changed = type(self)(text)
        changed.value = self.value
        return changed


class Best(Number):
    """The text of a row's best cell."""


class Heading(Best):
    """The label of a row that only begins a section."""


class Advice(str):
    """A note for whoever ran the experiment, which a reader of their paper does not need."""


class Group(NamedTuple):
    label: str
    columns: tuple[str, ...]


class Row(NamedTuple):
    label: str
    cells: list[str]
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


def percent(value: float | None, sign: str = "") -> str:
    return ABSENT if value is None else f"{round(value, 2) + 0.0:{sign}.2f}"


def length(value: float) -> str:
    """Format a length with the decimals that suit its size: 7.7646, 426.50 or 21282."""
    if value >= 1e4 or value % 1 == 0:
        return f"{value:.0f}"
    return f"{value:.4f}" if value < 100 else f"{value:.2f}"


def seconds(value: float | None) -> str:
    """Format a time with three significant digits, and no exponent."""
    if value is None:
        return ABSENT
    rounded = float(f"{value:.3g}")
    return f"{value:.{min(7, max(0, 2 - math.floor(math.log10(rounded))))}f}" if rounded > 0 else "0"


def probability(value: float | None) -> str:
    if value is None:
        return ABSENT
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def duration(value: float) -> str:
    """Format seconds in the unit that suits them: 0.52 s, 1.5 m or 12 h."""
    amount, unit = in_unit(value)
    return f"{seconds(amount)} {unit}"


def in_unit(value: float) -> tuple[float, str]:
    return next(
        ((value / size, unit) for unit, size in (("h", 3600), ("m", 60)) if value >= size), (value, "s")
    )
