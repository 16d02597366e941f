"""A digest of all that a function would take with it when pickled, by which a run folder notices a change.

The bytes of a pickle would not do: they hold line numbers, addresses and the order of sets, which differ
from one process to the next. So this walks the same objects as pickle does, and hashes their contents.
The user's own functions, classes and modules count by their contents, and a library's by their names.
"""

import contextlib
import dis
import hashlib
import importlib.util
import random
import sys
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from tsp_bench.algorithms.functions.sources import Sources, digest_of_files
from tsp_bench.algorithms.running.execution import is_library_file

# Each run seeds these, so their state is no part of a function that says `from random import shuffle`.
PYTHON_GENERATOR = random.seed.__self__  # type: ignore[attr-defined]
NUMPY_GENERATOR = np.random.get_state.__self__  # type: ignore[attr-defined]

_SIMPLE = {type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis), type(NotImplemented)}
_DESCRIPTORS = (types.MemberDescriptorType, types.GetSetDescriptorType)
# Where a class stands, and what Python caches on it.
_NOT_CONTENTS = {"__module__", "__firstlineno__", "__doc__", "__slotnames__", "_abc_impl", "__annotations__"}
_DYNAMIC_ACCESS = {"getattr", "vars", "__dict__", "eval", "globals"}


def is_users_module(module: types.ModuleType | None) -> bool:
    """Return whether a module is the user's own: a script, a notebook, a file, or made by `exec`."""
    if module is None or module.__name__ == "__main__":
        return True
    if isinstance(file := vars(module).get("__file__"), str):
        return not is_library_file(file) and file.endswith(".py")
    if sys.modules.get(module.__name__) is not module:
        return True
    top = module.__name__.partition(".")[0]
    if top != module.__name__ and top in sys.modules:
        return is_users_module(sys.modules[top])
    return module.__spec__ is None


class FunctionDigest:
    """The digest of a function, and what was found on the way."""

    def __init__(self, function: object) -> None:
        self.undigested: list[str] = []  # the parts that count by their type alone
        self.own_modules: dict[str, types.ModuleType] = {}
        self.imported_inside: set[str] = set()  # the user's modules that a function's body imports
        self.libraries: set[str] = set()
        self._known: dict[int, tuple[object, bytes]] = {}  # holding each object keeps its id its own
        self._names: set[str] = set()  # all that the user's code mentions
        self._modules: list[types.ModuleType] = []
        digests = [self._digest(function, "the function")]
        self.text = "v2:" + hashlib.sha256(b"".join(digests + self._module_members())).hexdigest()[:16]

    def _module_members(self) -> list[bytes]:
        """Digest those members of the user's modules that any code mentions; each may mention more."""
        digests: dict[tuple[int, str], bytes] = {}
        while True:
            members = [
                (number, module, name)
                for number, module in enumerate(self._modules)
                for name in sorted(vars(module))
                if (number, name) not in digests
                and not name.startswith("__")
                and (name in self._names or self._names & _DYNAMIC_ACCESS)
            ]
            if not members:
                return [repr(key).encode() + digest for key, digest in sorted(digests.items())]
            for number, module, name in members:
                digests[number, name] = self._digest(vars(module)[name], f"{module.__name__}.{name}")

    def _digest(self, value: Any, name: str) -> bytes:
        if type(value) in _SIMPLE:
            return hashlib.sha256(_simple_text(value)).digest()
        if id(value) not in self._known:
            self._known[id(value)] = value, b"itself"
            digest = hashlib.sha256(type(value).__name__.encode())
            try:
                for part in self._contents(value, name):
                    digest.update(part)
            except Exception:  # pickling runs the object's own code, which may raise anything
                self.undigested.append(f"{name} ({type(value).__name__})")
                digest = hashlib.sha256(type(value).__name__.encode())
            self._known[id(value)] = value, digest.digest()
        return self._known[id(value)][1]

    def _each(self, values: Iterable[Any], name: str) -> Iterator[bytes]:
        return (self._digest(value, name) for value in values)

    def _contents(self, value: Any, name: str) -> Iterator[bytes]:
        kind = type(value)
        if kind in (list, tuple, dict, types.MappingProxyType) or isinstance(value, set | frozenset):
            yield from self._container(value, name)
        elif kind is types.CodeType:
            self._names.update(value.co_names)
            yield from self._each(
                (value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable),
                name,
            )
        elif kind is types.FunctionType:
            yield from self._function(value)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, types.ModuleType):
            yield value.__name__.encode()
            if self._note_module(value):
                self._modules.append(value)
        elif kind is types.MethodType:
            yield from self._each((value.__func__, value.__self__), name)
        elif isinstance(value, _DESCRIPTORS) or value is PYTHON_GENERATOR or value is NUMPY_GENERATOR:
            yield b""
        elif kind is np.ndarray:
            yield from self._array(value, name)
        else:
            yield from self._object(value, name)

    def _container(self, value: Any, name: str) -> Iterator[bytes]:
        if isinstance(value, set | frozenset):
            yield from sorted(self._each(value, name))
        elif not isinstance(value, list | tuple):
            for key, item in list(value.items()):
                yield self._digest(key, name)
                yield self._digest(item, f"{name}.{key}" if isinstance(key, str) else name)
        elif set(map(type, value)) <= {int, float, str}:
            yield repr(value).encode(errors="replace")
        else:
            yield from self._each(value, name)

    def _note_module(self, module: types.ModuleType | None) -> bool:
        """Remember where something comes from, and return whether that is the user's own code."""
        is_users = is_users_module(module)
        if module and is_users:
            self.own_modules[module.__name__] = module
        elif module:
            self.libraries.add(module.__name__)
        return is_users

    def _function(self, function: types.FunctionType) -> Iterator[bytes]:
        self._note_module(sys.modules.get(function.__module__))
        # A decorator's wrapper takes the name of the function inside, so its globals say whose code it is.
        home = sys.modules.get(function.__globals__.get("__name__", ""))
        if home and vars(home) is function.__globals__ and not self._note_module(home):
            yield f"{home.__name__} {function.__code__.co_qualname}".encode()
            is_known_by_name = not is_users_module(sys.modules.get(function.__module__))
            if is_known_by_name and "<locals>" not in function.__qualname__:
                yield function.__qualname__.encode()
                return
        else:
            yield self._digest(function.__code__, function.__name__)
            yield from self._used_by(function)
        for variable, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # a cell may be empty
                yield self._digest(cell.cell_contents, variable)
        yield from self._each(
            (function.__defaults__, function.__kwdefaults__, vars(function)), function.__name__
        )

    def _used_by(self, function: types.FunctionType) -> Iterator[bytes]:
        """Digest the globals that a function's body uses, and the user's files that it imports."""
        steps = [step for code in nested_codes(function.__code__) for step in dis.get_instructions(code)]
        for name in sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}):
            yield self._digest(function.__globals__.get(name), name)
        for name in sorted({step.argval for step in steps if step.opname == "IMPORT_NAME"}):
            file = _file_of_package(name.partition(".")[0])
            if file and file.endswith(".py") and not is_library_file(file):
                self.imported_inside.add(name)
                paths = (
                    sorted(Path(file).parent.rglob("*.py")) if file.endswith("__init__.py") else [Path(file)]
                )
                yield "".join(
                    digest_of_files(Sources.of(path, within_package=False).files) for path in paths
                ).encode()
            elif name in sys.modules:
                self.libraries.add(name)

    def _class(self, kind: type) -> Iterator[bytes]:
        yield kind.__qualname__.encode()
        if not self._note_module(sys.modules.get(kind.__module__)):
            yield kind.__module__.encode()
            # `exec` without a __name__, and `make_dataclass`, give a class the name of a library's module.
            if kind.__module__ not in ("builtins", "types", "abc") or not kind.__flags__ & _HEAP_TYPE:
                return
        members = {name: member for name, member in vars(kind).items() if name not in _NOT_CONTENTS}
        yield self._digest(kind.__bases__, kind.__name__)
        yield self._digest(members, kind.__name__)

    def _array(self, array: Any, name: str) -> Iterator[bytes]:
        yield f"{array.dtype} {array.shape}".encode()
        if array.dtype.names:  # field by field, as the padding between them holds anything
            yield from self._each((array[field] for field in array.dtype.names), name)
        elif array.dtype.hasobject:
            yield self._digest(array.tolist(), name)
        else:
            yield array.tobytes()

    def _object(self, value: Any, name: str) -> Iterator[bytes]:
        """Digest what pickle would keep of any other object."""
        kind = type(value)
        yield self._digest(kind, name)
        # The pickle of a numba function has a random id.
        if kind.__module__.startswith("numba") and hasattr(value, "__wrapped__"):
            yield self._digest(value.__wrapped__, name)
            yield repr(sorted(getattr(value, "targetoptions", {}).items())).encode()
        elif hasattr(kind, "detach") and hasattr(kind, "to_dense"):  # a tensor's pickle holds its address
            tensor = value.detach().cpu().to_dense()
            yield str(tensor.dtype).encode()
            yield self._digest((tensor.double() if tensor.is_floating_point() else tensor).numpy(), name)
        else:
            reduce = cloudpickle.Pickler.dispatch_table.get(kind)
            reduced = reduce(value) if reduce else value.__reduce_ex__(4)
            if isinstance(reduced, str):  # it goes by name, as a cached function does
                self._note_module(sys.modules.get(getattr(value, "__module__", None) or "builtins"))
                yield from self._each((reduced, getattr(value, "__wrapped__", None)), name)
            else:
                yield from self._each(
                    (list(part) if isinstance(part, Iterator) else part for part in reduced), name
                )


_HEAP_TYPE = 1 << 9  # the flag of a class that was made while Python ran


def _simple_text(value: Any) -> bytes:
    return (hex(value) if type(value) is int else repr(value)).encode(errors="replace")


def nested_codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested_codes(constant)


def _file_of_package(name: str) -> str | None:
    """Return the file of a top-level module, without importing it."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    return spec.origin if spec else None
