"""What Python prints: lists, tuples, dicts, numpy arrays and torch tensors, on one line or wrapped."""

import ast
import json
import re
import warnings
from typing import Any

from tsp_bench.formats.source import Source

_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:u?int|float|str_)\w*\(([^()]*)\)")
_KEYWORD = re.compile(r",\s*(?:dtype|device|grad_fn|requires_grad|shape|size)=(?:\([^()]*\)|[^,()]*)")
_CALL = re.compile(r"\b(?:\w+\.)*(?:array|Array|DeviceArray|tensor|Tensor|list|deque)\(")
_BEGINNING = re.compile(rb"\s*(?:\w+\s*=\s*)?(?:[\[({]|[\w.]*(?:[Aa]rray|[Tt]ensor|list|deque)\()")
_ELLIPSIS = re.compile(rb"[\d\]),]\s*(?:\.\.\.|\xe2\x80\xa6),?\s+[\d\[(]")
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
    if not _BEGINNING.match(source.data):
        return None
    refuse_if_cut_short(source)
    text = without_wrappers(re.sub(r"^\s*\w+\s*=", "", source.data.decode()).strip())
    if "'" not in text and '"' not in text:  # numpy leaves out the commas, and the zero after a point
        text = re.sub(r"(?<=[\d.\])])\s+(?=[-\d\[(])", ",", text)
        text = re.sub(r"\.(?!\d)", ".0", text)
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        pass
    try:
        if len(text) > _LONGEST_LITERAL:
            # Only the outer brackets of a call are no level of the value.
            text = text[1:-1] if text.startswith("([") and text.endswith("])") else text
            return json.loads(text.translate(str.maketrans("()", "[]")))
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, list | tuple | dict) else None


def unwrapped(source: Source) -> Source:
    """Return the text with each list on one line and without its wrappers. Line numbers stay as they are."""
    if b"[" not in source.data and b"(" not in source.data:
        return source

    def on_one_line(found: re.Match[str]) -> str:
        return found[1].replace("\n", " ") + found[2] + "\n" * found[1].count("\n")

    text = re.sub(
        r"(\[[^\[\]\n]*\n[^\[\]]*\])([^\[\n]*)", on_one_line, without_wrappers(source.data.decode())
    )
    return Source(source.path, text.encode(), source.unit)
