"""Sends a function from the caller's process to a worker, so that it behaves there as it does here.

cloudpickle does most of that. The user's own modules go by value too, because a worker elsewhere does not
have their files, and because the caller may have changed their globals since importing them.
"""

import contextlib
import functools
import io
import pickle
import sys
import threading
import types
from multiprocessing.reduction import ForkingPickler
from typing import Any

import cloudpickle

from tsp_bench.algorithms.functions.digest import (
    NUMPY_GENERATOR,
    PYTHON_GENERATOR,
    FunctionDigest,
    is_users_module,
)

_CACHED_FUNCTION = type(functools.cache(len))
_registry_lock = threading.Lock()  # cloudpickle has one list of such modules for the whole process


class _EmptyModule:
    """A placeholder that is unpickled as a module with nothing in it yet."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return types.ModuleType, (self._name,)


class _Globals(dict[str, Any]):
    """A placeholder that is unpickled as the globals of an `_EmptyModule`."""

    def __init__(self, module: _EmptyModule) -> None:
        self.module = module

    def __reduce__(self) -> tuple[Any, ...]:
        return vars, (self.module,), None, None, iter(self.items())


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, modules: list[types.ModuleType]) -> None:
        super().__init__(file)
        # cloudpickle would give a module and its functions a copy of the globals each, so that a global
        # set by a function could not be read through its module.
        self._empty_modules = {id(module): _EmptyModule(module.__name__) for module in modules}
        for module in modules:
            self.globals_ref[id(vars(module))] = _Globals(self._empty_modules[id(module)])

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self._empty_modules:
            members = {name: member for name, member in vars(value).items() if name not in _IMPORT_MACHINERY}
            return _same, (self._empty_modules[id(value)],), members
        if value is PYTHON_GENERATOR or value is NUMPY_GENERATOR:
            return _global_generator, (value is NUMPY_GENERATOR,)
        if isinstance(value, _CACHED_FUNCTION) and is_users_module(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        # Numba's pickle drops the cache.
        if type(value).__name__ == "CPUDispatcher" and value.stats.cache_path:
            return _with_numbas_cache, value.__reduce__()
        return super().reducer_override(value)


_IMPORT_MACHINERY = ("__builtins__", "__loader__", "__spec__")


def _same(value: Any) -> Any:
    return value


def _global_generator(is_numpys: bool) -> Any:
    return NUMPY_GENERATOR if is_numpys else PYTHON_GENERATOR


def _with_numbas_cache(rebuild: Any, arguments: tuple[Any, ...]) -> Any:
    compiled = rebuild(*arguments)
    with contextlib.suppress(RuntimeError):  # raised on a machine that lacks its file
        compiled.enable_caching()
    return compiled


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def pickle_function(function: object, digest: FunctionDigest) -> bytes:
    """Pickle a function, with those of the user's modules that it imports and the caller has loaded."""
    packages = {name.partition(".")[0] for name in digest.imported_inside}
    imported = {
        name: module for name, module in list(sys.modules.items()) if name.partition(".")[0] in packages
    }
    modules = list((digest.own_modules | imported).values())
    with _registry_lock, contextlib.ExitStack() as undo:
        for module in modules:
            is_registered = module.__name__ in cloudpickle.list_registry_pickle_by_value()
            if sys.modules.get(module.__name__) is module and not is_registered:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        file = io.BytesIO()
        _Pickler(file, modules).dump((function, imported))
    return file.getvalue()


def unpickle_function(pickled: bytes) -> tuple[Any, dict[str, types.ModuleType]]:
    """Return the function, and the modules that its `import` statements should find."""
    ForkingPickler.reducer_override = _reduce_for_pools  # type: ignore[method-assign, assignment]
    return pickle.loads(pickled)


def _reduce_for_pools(pickler: ForkingPickler, value: Any) -> Any:
    """Let a process pool of the user's send their functions and classes, which it could not find by name."""
    if isinstance(value, types.FunctionType | type) and is_users_module(sys.modules.get(value.__module__)):
        return pickle.loads, (cloudpickle.dumps(value),)
    return NotImplemented
