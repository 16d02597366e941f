"""Gets a user's function: from a file, from an installed module, or from the caller's own process."""

import contextlib
import functools
import hashlib
import importlib
import importlib.metadata
import importlib.util
import logging
import multiprocessing
import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.functions.digest import FunctionDigest
from tsp_bench.algorithms.functions.imports import folder_with
from tsp_bench.algorithms.functions.pickling import pickle_function, unpickle_function
from tsp_bench.algorithms.functions.sources import Files, Sources, digest_of_files, with_imports
from tsp_bench.algorithms.running.context import Function
from tsp_bench.algorithms.running.execution import describe_failure
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.privacy import relative_path
from tsp_bench.text import first_few

log = logging.getLogger(__name__)

ENTRY_POINT_GROUP = "tspbench.algorithms"
Loaded = tuple[Function, Callable[[], object]]  # a function, and what puts its modules in place before a call


class Loader(ABC):
    """Its attributes are those of `Stage`."""

    name: str
    label: str
    code_digest: str
    worker_group: str
    folder: Path
    code_files: Sequence[str | Path] = ()
    carried_files: Collection[str] = ()
    libraries: set[str] = set()  # noqa: RUF012
    versions: dict[str, str] = {}  # noqa: RUF012
    code_versions: Mapping[str, str] = {}

    @abstractmethod
    def load(self) -> Loaded: ...

    def check_can_be_sent(self) -> None:  # noqa: B027
        """Raise `InputError` if the function cannot reach another machine."""

    def is_as_stored(self, stored_digest: str, spec: str) -> bool:
        return stored_digest == self.code_digest


class FileLoader(Loader):
    """Carries the code as it was when the command began, to any worker and past any later edit."""

    def __init__(self, file: str, function: str, folder: Path, is_checked: bool = True) -> None:
        """Read a file. Without `is_checked`, its faults show only when it is loaded."""
        path = (folder / Path(file).expanduser()).resolve()
        self._sources = Sources.of(path, is_checked)
        self._function = function
        if is_checked and not self._sources.may_define(function):
            raise InputError(f"{file}: {unknown_name('function', function, self._sources.functions())}")
        self.name = f"{Path(file).as_posix()}:{function}"
        self.label = f"{path.name}:{function}"
        self.code_digest = digest_of_files(self._sources.files)
        self.worker_group = str(path)
        self.code_files = [path]
        self.folder = self._sources.root
        self.carried_files = {str((self.folder / name).resolve()) for name, _ in self._sources.files}
        self.code_versions = {with_imports(relative_path(path, folder)): self.code_digest}
        for name, code in self._sources.files:
            self.code_versions[relative_path(self.folder / name, folder)] = hashlib.sha256(code).hexdigest()

    def load(self) -> Loaded:
        folder = folder_with(self._sources)
        with _start_method_unset():
            module = folder.import_first(self._sources)
        return _member(module, self._function, self.name), folder.use


class ModuleLoader(Loader):
    """Loads a function of an installed package, as `package.module:function` or an entry point names it."""

    def __init__(
        self, name: str, target: str, distribution: importlib.metadata.Distribution | None = None
    ) -> None:
        self.name = self.label = name
        self._target = target
        self.worker_group, _, _ = target.partition(":")
        package = self.worker_group.strip().partition(".")[0]
        self._version = distribution.version if distribution else _version_of(package)
        self.versions = {package: self._version} if self._version else {}
        self.folder = Path.cwd()
        files, origin = self._files_and_origin()
        self.code_digest = digest_of_files((*files, (self._target, self._version.encode())))
        self._files_digest = digest_of_files(files)
        self.code_versions = {f"the package {package}": self._files_digest}
        self.code_files = [origin]

    def _files_and_origin(self) -> tuple[Files, str]:
        """Read all Python files of the top package, which are found without importing any."""
        package = self.worker_group.strip().partition(".")[0]
        if not (found := importlib.util.find_spec(package)):
            is_file = Path(f"{package}.py").is_file()
            remedy = (
                f"For the file, write {self._target.replace(':', '.py:', 1)}." if is_file else "Install it."
            )
            raise InputError(f"{self.name}: the module {package} is not installed. {remedy}")
        paths = sorted(
            path for each in found.submodule_search_locations or [] for path in Path(each).rglob("*.py")
        )
        files = [
            (path.name, path.read_bytes()) for path in paths or [Path(found.origin or "")] if path.is_file()
        ]
        return tuple(files), found.origin or package

    def load(self) -> Loaded:
        if digest_of_files(self._files_and_origin()[0]) != self._files_digest:
            raise TspBenchError(f"this worker lacks the client's version of {self.name}; install it there")
        module, _, function = self._target.partition("[")[0].partition(":")
        with _start_method_unset():
            return _member(importlib.import_module(module.strip()), function.strip(), self.name), bool


@functools.cache
def _version_of(package: str) -> str:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    names = importlib.metadata.packages_distributions().get(package)
    return importlib.metadata.version(names[0]) if names else ""


def installed_functions() -> dict[str, importlib.metadata.EntryPoint]:
    return _functions_on(tuple(sys.path))


@functools.cache
def _functions_on(search_path: tuple[str, ...]) -> dict[str, importlib.metadata.EntryPoint]:
    """List the entry points on an import path, once, as that takes longer than solving a small instance."""
    return {each.name: each for each in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP)}


def _member(module: Any, function: str, name: str) -> Function:
    try:
        return operator.attrgetter(function)(module)
    except AttributeError:
        valid = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"{name}: {unknown_name('function', function, valid)}") from None


@contextlib.contextmanager
def _start_method_unset() -> Iterator[None]:
    """Let a module call `multiprocessing.set_start_method` on import, as it could in a new Python."""
    before = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method(None, force=True)
    try:
        yield
    finally:
        multiprocessing.set_start_method(
            multiprocessing.get_start_method(allow_none=True) or before, force=True
        )


class NotSentError(TspBenchError):
    """A function could not be pickled, or could not be unpickled in the worker."""


class ObjectLoader(Loader):
    """Holds a function, a lambda or a closure of the caller. Only the worker that runs it unpickles it."""

    worker_group = "the caller"

    def __init__(self, name: str, function: Function) -> None:
        self.name = self.label = name
        self.function: Function | None = function  # None once this has been sent
        self.folder = Path.cwd()

    @functools.cached_property
    def _digest(self) -> FunctionDigest:
        return FunctionDigest(self.function)

    @functools.cached_property
    def code_digest(self) -> str:  # type: ignore[override]
        return self._digest.text

    @functools.cached_property
    def libraries(self) -> set[str]:  # type: ignore[override]
        return self._digest.libraries

    @functools.cached_property
    def _pickled(self) -> bytes | str:
        """The function's pickle, or the reason why there is none."""
        try:
            return pickle_function(self.function, self._digest)
        except Exception as error:  # pickling runs the objects' own code, which may raise anything
            return f"{type(error).__name__}: {error}"

    def __getstate__(self) -> dict[str, Any]:
        kept = ("name", "label", "folder", "code_digest", "libraries", "_pickled")
        return {key: getattr(self, key) for key in kept} | {"function": None}

    def check_can_be_sent(self) -> None:
        if isinstance(self._pickled, str):
            raise InputError(
                f"{self.name} cannot be sent to a worker ({self._pickled}). Make that object inside "
                "the function."
            )

    def load(self) -> Loaded:
        if self.function is not None:
            return self.function, bool
        if isinstance(self._pickled, str):
            raise NotSentError(f"{self.name} cannot be sent to a worker ({self._pickled})")
        try:
            function, modules = unpickle_function(self._pickled)
        except Exception as error:
            raise NotSentError(
                f"{self.name} cannot be sent to a worker ({describe_failure(error)})"
            ) from error
        return function, functools.partial(sys.modules.update, modules)

    def is_as_stored(self, stored_digest: str, spec: str) -> bool:
        """Return whether the digest is the stored one, and warn if that says too little."""
        if stored_digest != self.code_digest:
            return False
        if unseen := first_few(self._digest.undigested, 5):
            log.warning(
                "The stored runs of %s are kept, but a change could not be noticed in %s. If there was one, "
                "pass redo=%r.",
                spec,
                unseen,
                spec,
            )
        return True


def name_of(function: Function) -> str:
    if isinstance(function, functools.partial):
        simple = (
            f"{key}={value!r}"
            for key, value in function.keywords.items()
            if isinstance(value, int | float | str)
        )
        return f"{name_of(function.func)}({','.join(simple)})"
    return getattr(function, "__name__", type(function).__name__).strip("<>")
