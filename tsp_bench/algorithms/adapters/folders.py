"""Imports a user's file as `python mine.py` would: under its own name, with its folder first on the path.

Two folders may each have a `helper.py`, and Python knows a module by its name alone. So one folder is in
use at a time. A worker serves one folder, and only `solve`, or a spec with stages from two folders, has
to change between them.
"""

import contextlib
import importlib.util
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from tsp_bench.algorithms.execution import is_library_file

Files = tuple[tuple[str, bytes], ...]  # a file, then those that it imports from its folder; by relative path


class CodeFolder:
    """A folder of users' code, and the modules that have been imported from it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._modules: dict[str, ModuleType] = {}  # its own, while it is not in use
        self._displaced: dict[str, ModuleType] = {}  # others of the same names, while it is
        self._loaded_before: set[str] = set()
        self._names: set[str] = set()  # of the modules that the folder's files import from it

    def import_file(self, files: Files) -> ModuleType:
        """Import the first of the files, which must lie in this folder."""
        self.use()
        for file, _ in files[1:]:
            name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            if name not in self._names:
                self._names.add(name)
                self._displace(name)
                # Python would take an edit of the same size, in the same second, for no change.
                with contextlib.suppress(OSError, NotImplementedError):
                    Path(importlib.util.cache_from_source(str(self._path / file))).unlink()
        importlib.invalidate_caches()
        path, code = self._path / files[0][0], files[0][1]
        name = path.stem
        while name in sys.modules and not self._holds(sys.modules[name]) and _is_libraries(sys.modules[name]):
            name += "_"  # such as random.py: the libraries must keep their own
        if name in self._names and name in sys.modules:
            return sys.modules[name]
        self._names.add(name)
        self._displace(name)
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            exec(compile(code, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        return module

    def use(self) -> None:
        """Put this folder first on the path, and its modules in place of those of any other folder."""
        global _in_use
        if _in_use is self:
            return
        if _in_use:
            _in_use.leave()
        _in_use, self._loaded_before = self, set(sys.modules)
        for name in self._names | self._modules.keys():
            self._displace(name)
        sys.modules.update(self._modules)
        sys.path.insert(0, str(self._path))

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
        _in_use, self._displaced = None, {}
        with contextlib.suppress(ValueError):
            sys.path.remove(str(self._path))

    def _displace(self, name: str) -> None:
        if name in sys.modules:
            self._displaced.setdefault(name, sys.modules.pop(name))

    def _holds(self, module: ModuleType) -> bool:
        """Return whether a module was found through this folder, and not in an environment below it."""
        file, top = getattr(module, "__file__", None), getattr(module, "__name__", "").partition(".")[0]
        return isinstance(file, str) and (
            Path(file).parent == self._path or Path(file).is_relative_to(self._path / top)
        )


_in_use: CodeFolder | None = None
_folders: dict[Path, CodeFolder] = {}


def _is_libraries(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    return not file or module.__name__ == "__main__" or is_library_file(file)


def folder_with(path: Path, files: Files) -> CodeFolder:
    """Return the folder at this path, or a copy of the files if they are not there or have changed."""
    if not all((path / name).is_file() and (path / name).read_bytes() == code for name, code in files):
        path = Path(tempfile.mkdtemp())
        for name, code in files:
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(code)
    return _folders.setdefault(path, CodeFolder(path))


@contextlib.contextmanager
def imports_undone() -> Iterator[None]:
    """Forget the users' files that are imported in here, so that the caller's own modules are as before."""
    global _folders
    outer_folder, outer_folders, _folders = _in_use, _folders, {}
    try:
        yield
    finally:
        if _in_use and _in_use is not outer_folder:
            _in_use.leave()
        if outer_folder:
            outer_folder.use()
        _folders = outer_folders
