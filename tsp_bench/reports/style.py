"""An author's style for a report, from a TOML file: names, order, sections and bold type."""

import dataclasses
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.plan.validation import FLAG, TABLE, TEXT, TEXTS, Rule, check_keys, whole
from tsp_bench.formats.text import read_toml
from tsp_bench.reports.summary import Summary

_TABLES = Rule(
    lambda value: isinstance(value, list) and all(isinstance(each, dict) for each in value),
    "tables that each begin with [[sections]]",
)
_NAME = Rule(
    lambda value: isinstance(value, str) and bool(value.strip()),
    "a name in quotes. A key with a dot or a colon needs quotes too",
)
_RULES = {"version": whole(1, 1), "caption": TEXT, "label": TEXT, "names": TABLE, "sections": _TABLES}
_SECTION_RULES = {"title": TEXT, "rows": TEXTS, "bold": FLAG}


class Section(NamedTuple):
    title: str = ""
    rows: Sequence[str] = ()  # specs or quoted methods; in the file, also labels
    bold: bool = True  # whether its rows compete for bold type


@dataclasses.dataclass(frozen=True)
class TableStyle:
    path: Path | None = None
    caption: str | None = None
    label: str | None = None
    names: dict[str, str] = dataclasses.field(default_factory=dict)
    sections: Sequence[Section] = ()

    def resolved(self, summary: Summary, others: Collection[str] | None) -> "TableStyle":
        """Return the style with a spec in place of each label, and refuse a name that stands for nothing.

        `others` are the valid names of groups and quoted methods. With None, any other name is passed over.
        """
        labels = summary.results.labels
        known = {label: spec for spec, label in labels.items()}
        known |= {name: name for name in [*labels, *summary.rows, *(others or ())]}

        def key_of(name: str, valid: dict[str, str]) -> str:
            if name not in valid and name not in summary.results.instances and others is not None:
                raise InputError(f"{self.path}: {unknown_name('name', name, valid)}")
            return valid.get(name, name)

        names = {key_of(name, known): shown for name, shown in self.names.items()}
        known = {shown: key for key, shown in names.items()} | known
        sections = [each._replace(rows=[key_of(row, known) for row in each.rows]) for each in self.sections]
        shown = [names.get(spec, label) for spec, label in labels.items()]
        for listed, what in ((shown, "names two algorithms"), (_rows(sections), "is in the sections twice")):
            if twice := next((name for name in listed if listed.count(name) > 1), None):
                raise InputError(f"{self.path}: {twice!r} {what}. Change one of them.")
        return dataclasses.replace(self, names=names, sections=sections)

    def in_order(self, methods: Sequence[str]) -> list[str]:
        """Sort specs or quoted methods as the sections list them, with all others last."""
        return [
            *(row for row in _rows(self.sections) if row in methods),
            *(each for each in methods if not self.section_of(each)),
        ]

    def section_of(self, method: str) -> Section | None:
        return next((section for section in self.sections if method in section.rows), None)

    def applied_to(self, summary: Summary) -> Summary:
        results = summary.results
        labels = {spec: self.names.get(spec, label) for spec, label in results.labels.items()}
        columns = results.columns | {"label": [labels[spec] for spec in results.columns["algorithm"]]}
        return dataclasses.replace(
            summary,
            results=dataclasses.replace(results, labels=labels, columns=columns),
            tables=[table._replace(algorithms=self.in_order(table.algorithms)) for table in summary.tables],
            names=self.names,
            never_bold=frozenset(_rows([section for section in self.sections if not section.bold])),
        )


def _rows(sections: Sequence[Section]) -> list[str]:
    return [row for section in sections for row in section.rows]


def read_style(path: Path) -> TableStyle:
    values = read_toml(path)
    try:
        check_keys(values, _RULES)
        names = values.get("names", {})
        check_keys(names, dict.fromkeys(names, _NAME), "names.")
        for section in values.get("sections", []):
            check_keys(section, _SECTION_RULES, "sections.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    sections = [Section(**section) for section in values.get("sections", [])]
    return TableStyle(path, values.get("caption"), values.get("label"), names, sections)
