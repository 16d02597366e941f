"""CSV that is safe to open in a spreadsheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from tsp_bench.text import spreadsheet_text


def csv_text(columns: Mapping[str, Sequence[Any]]) -> str:
    """Write columns as CSV.

    They are formatted column by column, as most have few distinct values, and a batch has very many rows.
    """
    rows = map(",".join, zip(*map(_texts, columns.values()), strict=True))
    return "\n".join([",".join(columns), *rows, ""])


def _texts(values: Sequence[Any]) -> list[str]:
    kinds = set(map(type, values))
    if kinds == {float} and len(set(values[:100])) > 50:
        return list(map(repr, values))
    if {int, float} <= kinds:  # 1 and 1.0 are one key
        return list(map(_text, values))
    return list(map({value: _text(value) for value in set(values)}.__getitem__, values))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = spreadsheet_text(value)
    return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text or ";" in text else text
