"""The digest by which folders of format 2 know a function from Python. It must never change.

It sees less than `digest.py`, and serves only to let such a folder be extended.
"""

import contextlib
import dis
import functools
import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any

from tsp_bench.algorithms.adapters.digest import nested_codes
from tsp_bench.algorithms.execution import is_library_file

_DEEPEST = 30


def format_2_digest(function: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(function, set(), 0):
        digest.update(piece if isinstance(piece, bytes) else repr(piece).encode())
    return digest.hexdigest()[:16]


def _is_users(module: str | None) -> bool:
    if file := getattr(sys.modules.get(module or ""), "__file__", None):
        return not is_library_file(file)
    return module == "__main__" or module not in sys.modules


def _pieces(value: Any, seen: set[int], depth: int) -> Iterator[object]:
    value = getattr(value, "py_func", value) if type(value).__module__.startswith("numba") else value
    parts: list[Any] = []
    if value is None or isinstance(value, bool | int | float | complex | str | bytes):
        yield value
    elif id(value) in seen or depth > _DEEPEST:
        return
    elif isinstance(value, types.CodeType):
        parts = [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    elif isinstance(value, types.FunctionType) and _is_users(value.__module__):
        parts = _parts_of_function(value)
    elif isinstance(value, type) and _is_users(value.__module__):
        methods = (getattr(each, "__func__", getattr(each, "fget", each)) for each in vars(value).values())
        parts = [
            *value.__bases__,
            *(each for each in methods if isinstance(each, types.FunctionType | int | float)),
        ]
    else:
        pieces, parts = _pieces_and_parts(value)
        yield from pieces
    for part in parts:
        yield from _pieces(part, seen | {id(value)}, depth + 1)


def _parts_of_function(function: types.FunctionType) -> list[Any]:
    names = sorted(_names_in(function.__code__))
    used = [function.__globals__.get(name) for name in _globals_in(function.__code__)]
    modules = [each for each in used if isinstance(each, types.ModuleType) and _is_users(each.__name__)]
    used += [getattr(module, name, None) for module in modules for name in names]
    cells = [cell.cell_contents for cell in function.__closure__ or () if "empty" not in repr(cell)[-8:]]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *cells, *used]


def _pieces_and_parts(value: Any) -> tuple[list[object], list[Any]]:
    """Return what any other object adds to the digest itself, and the objects in it."""
    if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType | types.ModuleType):
        return [value.__name__], [getattr(value, "__wrapped__", None)]
    if isinstance(value, set | frozenset):
        return [sorted(map(repr, value))], []
    if isinstance(value, list | tuple | dict):
        return [len(value)], [part for pair in value.items() for part in pair] if isinstance(
            value, dict
        ) else [*value]
    if isinstance(value, functools.partial):
        return [], [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [], [value.__func__, value.__self__]
    if hasattr(value, "__wrapped__") or _is_users(type(value).__module__):
        return [], [getattr(value, "__wrapped__", type(value)), getattr(value, "__dict__", None)]
    return [_contents(value)], []


def _contents(value: Any) -> object:
    """Return the bytes that identify an array, or an object of a library.

    Other objects are left out, because their pickles may hold addresses.
    """
    with contextlib.suppress(Exception):
        array = value.__array__()
        return repr(array.tolist()) if array.dtype.hasobject else array.tobytes()
    return type(value).__name__


def _names_in(code: types.CodeType) -> set[str]:
    return {name for each in nested_codes(code) for name in each.co_names}


def _globals_in(code: types.CodeType) -> list[str]:
    steps = (step for each in nested_codes(code) for step in dis.get_instructions(each))
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})
