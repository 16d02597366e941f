"""Lists, dicts and arrays in a text: as JSON, as Python prints them, or in the braces of C."""

import ast
import contextlib
import json
import re
import warnings
from typing import Any

from tsp_bench.formats.text import Source

_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:u?int|float|str_)\w*\(([^()]*)\)")  # np.int64(3)
_KEYWORD = re.compile(r",\s*(?:dtype|device|grad_fn|requires_grad|shape|size)=(?:\([^()]*\)|[^,()]*)")
_CALL = re.compile(r"\b(?:\w+\.)*(?:array|Array|DeviceArray|tensor|Tensor|list|deque)\(")
# A bracket or a call, perhaps after an assignment such as `tour =` or `int d[4][4] =`.
_BEGINNING = re.compile(
    rb"[\s\x1e]*(?:\w[\w \[\]]{0,99}=\s*)?(?=[\[({]|[\w.]*(?:[Aa]rray|[Tt]ensor|list|deque)\()"
)
_ELLIPSIS = re.compile(r"[\d\]),]\s*(?:\.\.\.|…),?\s+[\d\[(]".encode())  # as in [0, 1, ..., 9]
_LONGEST_LITERAL = 2**22  # Python's own parser needs hundreds of bytes for each one


def refuse_if_cut_short(source: Source) -> None:
    """Refuse a printout in which numpy, torch or pandas wrote `...` for most of the values."""
    has_dots = b"..." in source.data or "…".encode() in source.data
    if has_dots and (found := _ELLIPSIS.search(source.data)):
        raise source.error(
            "this printout was cut short with ..., so most of its values are missing. "
            "Save them with numpy.save, or print values.tolist().",
            source.data.count(b"\n", 0, found.end()) + 1,
        )


def without_wrappers(text: str) -> str:
    """Leave only numbers and brackets: `tensor([0, 1], device='cpu')` becomes `([0, 1])`."""
    if "(" not in text:
        return text
    return _CALL.sub("(", _KEYWORD.sub("", _SCALAR.sub(r"\1", text)))


def printed_value(source: Source) -> Any:
    """Return the list or dict that the whole text spells, or None if it spells none. Nothing is evaluated."""
    if not (beginning := _BEGINNING.match(source.data)):
        return None
    text = source.data[beginning.end() :].decode().strip().removesuffix(";")
    if re.match(r'[\[\s]*\{\s*"', text):
        return _parse_json(source, text)
    refuse_if_cut_short(source)
    text = without_wrappers(text)
    if not re.search("['\":]", text):
        text = re.sub(r"(?<=[\d.\])}])\s+(?=[-\d\[({])", ",", text)  # numpy leaves out the commas
        text = re.sub(r"\.(?!\d)", ".0", text)
        text = text.translate(str.maketrans("{}", "[]"))
    with contextlib.suppress(ValueError, RecursionError):
        inner = text[1:-1] if text.startswith("([") and text.endswith("])") else text  # of a call
        return json.loads(
            inner if len(text) < _LONGEST_LITERAL else inner.translate(str.maketrans("()", "[]"))
        )
    with (
        contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError),
        warnings.catch_warnings(action="ignore"),
    ):
        if len(text) < _LONGEST_LITERAL and isinstance(
            value := ast.literal_eval(f"({text})"), list | tuple | dict
        ):
            return value
    return None


def _parse_json(source: Source, text: str) -> Any:
    """Parse one JSON value, or a list of those that follow one another, as in a GeoJSON sequence."""
    decoder = json.JSONDecoder()
    values = []
    end = 0
    while start := re.compile(r"[^\s\x1e,]").search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return ast.literal_eval(text[:_LONGEST_LITERAL])  # Python also has tuples, and last commas
            raise source.error(f"this is not valid JSON ({error}). Correct it.") from error
        values.append(value)
    return values[0] if len(values) == 1 else values
