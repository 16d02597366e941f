"""Imports a user's file as `python mine.py` would: under its own name, with its folder first on the path.

Two folders may each have a `helper.py`, and Python knows a module by its name alone. So one folder is in
use at a time. A worker serves one file, and only `solve`, or a spec with stages from two folders, has to
change between them.
"""

import contextlib
import importlib.util
import sys
import tempfile
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from tsp_bench.algorithms.functions.sources import Sources
from tsp_bench.algorithms.running.execution import is_library_file


class _SourceLoader(SourceFileLoader):
    """Compiles a user's file afresh, from the text that it had when the command began if we have that.

    Python's own cache would take an edit of the same size, in the same second, for no change.
    """

    code: bytes | None = None

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path) if self.code is None else self.code, self.path)


class CodeFolder:
    """A folder of users' code, and the modules that have been imported from it. It is their finder too."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._codes: dict[str, bytes] = {}  # by path
        self._modules: dict[str, ModuleType] = {}  # its own, while it is not in use
        self._displaced: dict[str, ModuleType] = {}  # others of the same names, while it is
        self._loaded_before: set[str] = set()
        self._names: set[str] = set()  # of the modules that the folder's files import from it

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.origin and spec.origin.endswith(".py") and self._is_own(name, spec.origin):
            return self._spec(name, spec.origin)
        return None

    def _spec(self, name: str, file: str) -> ModuleSpec | None:
        loader = _SourceLoader(name, file)
        loader.code = self._codes.get(file)
        return importlib.util.spec_from_file_location(name, file, loader=loader)

    def import_first(self, sources: Sources) -> ModuleType:
        """Import the first of these files, which must lie in this folder."""
        self.use()
        importlib.invalidate_caches()
        self._codes |= {str(self._path / file): code for file, code in sources.files}
        first, *others = (file.removesuffix(".py").removesuffix("/__init__") for file, _ in sources.files)
        for name in others:
            self._claim(name.replace("/", "."))
        if "/" in sources.files[0][0]:
            self._claim(first.replace("/", "."))
            return importlib.import_module(first.replace("/", "."))
        while (
            first in sys.modules and not self._holds(sys.modules[first]) and _is_libraries(sys.modules[first])
        ):
            first += "_"  # such as random.py: the libraries must keep their own
        self._claim(first)
        if first not in sys.modules:
            spec = self._spec(first, str(self._path / sources.files[0][0]))
            assert spec is not None
            assert spec.loader is not None
            module = sys.modules[first] = importlib.util.module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[first]
                raise
        return sys.modules[first]

    def _claim(self, name: str) -> None:
        if name not in self._names:
            self._names.add(name)
            self._displace(name)

    def use(self) -> None:
        """Put this folder first on the path, and its modules in place of those of any other folder."""
        global _in_use
        if _in_use is self:
            return
        if _in_use:
            _in_use.leave()
        _in_use = self
        self._loaded_before = set(sys.modules)
        for name in self._names | self._modules.keys():
            self._displace(name)
        sys.modules.update(self._modules)
        sys.path.insert(0, str(self._path))
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)

    def leave(self) -> None:
        """Undo `use`."""
        global _in_use
        imported = {
            name for name in sys.modules.keys() - self._loaded_before if self._holds(sys.modules[name])
        }
        self._modules = {
            name: sys.modules.pop(name) for name in imported | self._names if name in sys.modules
        }
        sys.modules.update(self._displaced)
        _in_use = None
        self._displaced = {}
        with contextlib.suppress(ValueError):
            sys.meta_path.remove(self)
            sys.path.remove(str(self._path))

    def _displace(self, name: str) -> None:
        if name in sys.modules:
            self._displaced.setdefault(name, sys.modules.pop(name))

    def _holds(self, module: ModuleType) -> bool:
        file = getattr(module, "__file__", None)
        return isinstance(file, str) and self._is_own(getattr(module, "__name__", ""), file)

    def _is_own(self, name: str, file: str) -> bool:
        """Return whether a module was found through this folder, and not in an environment below it."""
        return Path(file).parent == self._path or Path(file).is_relative_to(
            self._path / name.partition(".")[0]
        )


_in_use: CodeFolder | None = None
_folders: dict[Path, CodeFolder] = {}


def _is_libraries(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    return not file or module.__name__ == "__main__" or is_library_file(file)


def folder_with(sources: Sources) -> CodeFolder:
    """Return the folder of these files, or a copy of them on a machine that lacks any."""
    path, files = sources
    if not all((path / name).is_file() for name, _ in files):
        path = Path(tempfile.mkdtemp())
        for name, code in files:
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(code)
    return _folders.setdefault(path, CodeFolder(path))


@contextlib.contextmanager
def imports_undone() -> Iterator[None]:
    """Forget the users' files that are imported in here, so that the caller's own modules are as before."""
    global _folders
    outer_folder = _in_use
    outer_folders = _folders
    _folders = {}
    try:
        yield
    finally:
        if _in_use and _in_use is not outer_folder:
            _in_use.leave()
        if outer_folder:
            outer_folder.use()
        _folders = outer_folders
