"""Functions, lambdas and closures from a notebook or a script, as stages."""

import contextlib
import dis
import functools
import hashlib
import pickle
import sys
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle

from tsp_bench.algorithms.adapters.calling import Function, as_step
from tsp_bench.algorithms.context import Step
from tsp_bench.algorithms.execution import is_library_file
from tsp_bench.errors import InputError

_DEEPEST = 30


def name_of(function: Function) -> str:
    if isinstance(function, functools.partial):
        simple = (
            f"{key}={value!r}"
            for key, value in function.keywords.items()
            if isinstance(value, int | float | str)
        )
        return f"{name_of(function.func)}({','.join(simple)})"
    return getattr(function, "__name__", type(function).__name__).strip("<>")


class CallableStage:
    def __init__(self, name: str, function: Function) -> None:
        self.name = self.label = name
        self._function, self._modules = function, set[str]()

    @functools.cached_property
    def code_digest(self) -> str:
        """Covers its body and what that refers to, but not where it stands: a cell that is run again is the
        same.
        """
        digest = hashlib.sha256()
        for piece in self._pieces(self._function, set(), 0):
            digest.update(piece if isinstance(piece, bytes) else repr(piece).encode())
        return digest.hexdigest()[:16]

    def load(self) -> Step:
        return as_step(self._function)

    def __reduce__(self) -> tuple[Any, ...]:
        """By value, with the user's own modules, which a worker elsewhere does not have."""
        code_digest = self.code_digest
        names = self._modules - {"__main__"} - cloudpickle.list_registry_pickle_by_value()
        with contextlib.ExitStack() as undo:
            for module in (sys.modules[name] for name in names if name in sys.modules):
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                return _PickledStage, (self.name, code_digest, cloudpickle.dumps(self._function))
            except (TypeError, pickle.PicklingError) as error:
                raise InputError(
                    f"{self.name} cannot be sent to a worker ({error}). Make that object inside the function."
                ) from error

    def _is_users(self, module: str | None) -> bool:
        file = getattr(sys.modules.get(module or ""), "__file__", None)
        if is_users := (
            not is_library_file(file) if file else module == "__main__" or module not in sys.modules
        ):
            self._modules.add(module or "__main__")
        return is_users

    def _pieces(self, value: Any, seen: set[int], depth: int) -> Iterator[object]:
        value = getattr(value, "py_func", value) if type(value).__module__.startswith("numba") else value
        parts: list[Any] = []
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            yield value
        elif id(value) in seen or depth > _DEEPEST:
            return
        elif isinstance(value, types.CodeType):
            parts = [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        elif isinstance(value, types.FunctionType) and self._is_users(value.__module__):
            names = sorted(_names_in(value.__code__))
            used = [value.__globals__.get(name) for name in _globals_in(value.__code__)]
            used += [
                getattr(each, name, None)
                for each in used
                if isinstance(each, types.ModuleType) and self._is_users(each.__name__)
                for name in names
            ]
            cells = [cell.cell_contents for cell in value.__closure__ or () if "empty" not in repr(cell)[-8:]]
            parts = [value.__code__, value.__defaults__, value.__kwdefaults__, *cells, *used]
        elif isinstance(value, type) and self._is_users(value.__module__):
            methods = (
                getattr(each, "__func__", getattr(each, "fget", each)) for each in vars(value).values()
            )
            parts = [
                *value.__bases__,
                *(each for each in methods if isinstance(each, types.FunctionType | int | float)),
            ]
        elif isinstance(value, type | types.FunctionType | types.BuiltinFunctionType | types.ModuleType):
            yield value.__name__
            parts = [getattr(value, "__wrapped__", None)]
        elif isinstance(value, set | frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, list | tuple | dict):
            yield len(value)
            parts = [part for pair in value.items() for part in pair] if isinstance(value, dict) else [*value]
        elif isinstance(value, functools.partial):
            parts = [value.func, value.args, value.keywords]
        elif isinstance(value, types.MethodType):
            parts = [value.__func__, value.__self__]
        elif hasattr(value, "__wrapped__") or self._is_users(type(value).__module__):
            parts = [getattr(value, "__wrapped__", type(value)), getattr(value, "__dict__", None)]
        else:
            yield _contents(value)
        for part in parts:
            yield from self._pieces(part, seen | {id(value)}, depth + 1)


def _contents(value: Any) -> object:
    """Of an array, or of a library's object. Pickles of others, such as tensors, may hold addresses."""
    with contextlib.suppress(Exception):
        array = value.__array__()
        return repr(array.tolist()) if array.dtype.hasobject else array.tobytes()
    return type(value).__name__


def _codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes_in(constant)


def _names_in(code: types.CodeType) -> set[str]:
    return {name for each in _codes_in(code) for name in each.co_names}


def _globals_in(code: types.CodeType) -> list[str]:
    steps = (step for each in _codes_in(code) for step in dis.get_instructions(each))
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})


class _PickledStage:
    """Opened only in the worker that runs it, where a missing package is a failed run."""

    def __init__(self, name: str, code_digest: str, pickled: bytes) -> None:
        self.name, self.label, self.code_digest, self._pickled = name, name, code_digest, pickled

    def load(self) -> Step:
        return as_step(pickle.loads(self._pickled))
