"""Figures for programs: JSON, and CSV that is safe to open in a spreadsheet."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from tsp_bench.text import spreadsheet_text


def csv_text(columns: Mapping[str, Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*map(_inert, columns.values()), strict=True))
    return text.getvalue()


def _inert(values: Sequence[Any]) -> Sequence[Any]:
    """Keep the texts among some values from being run as formulas."""
    texts = {value: spreadsheet_text(value) for value in set(values) if isinstance(value, str)}
    return list(map(texts.get, values, values)) if texts else values


def json_text(data: Mapping[str, Any]) -> str:
    """Write JSON with a line for each record, which is easy to read and lets the fast encoder do it."""
    encode = json.JSONEncoder(allow_nan=False).encode
    parts = []
    for key, value in data.items():
        if value and isinstance(value, list):
            parts.append(f'  "{key}": [\n    ' + ",\n    ".join(map(encode, value)) + "\n  ]")
        else:
            parts.append(f'  "{key}": {encode(value)}')
    return "{\n" + ",\n".join(parts) + "\n}\n"
