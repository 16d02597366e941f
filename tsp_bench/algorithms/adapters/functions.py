"""Users' Python functions as stages: from a file, or from an installed package's entry point."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import sys
import tempfile
import types
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from tsp_bench.algorithms.adapters.calling import (
    Arguments,
    Function,
    arguments_text,
    as_step,
    check_names,
    keywords_of,
    values_of,
)
from tsp_bench.algorithms.context import Step
from tsp_bench.errors import InputError, TspBenchError, unknown_name

ENTRY_POINT_GROUP = "tspbench.algorithms"


@dataclass(frozen=True)
class FileStage:
    """Carries its code, so that it runs unchanged on a worker with no shared disk, or after an edit."""

    file: str
    path: Path
    function: str
    files: tuple[tuple[str, bytes], ...]  # the file first, then what it imports from its own folder
    arguments: Arguments = ()

    @property
    def name(self) -> str:
        return f"{self.file}:{self.function}{arguments_text(self.arguments)}"

    @property
    def label(self) -> str:
        return f"{self.path.name}:{self.function}{arguments_text(self.arguments)}"

    @property
    def code_digest(self) -> str:
        return _digest(self.files)

    def load(self) -> Step:
        return as_step(self._imported(), functools.partial(values_of, self.arguments))

    def _imported(self) -> Function:
        return getattr(_module(self.path, self.files), self.function)

    def check_arguments(self) -> None:
        """From the file's text, unless a decorator or an import hides the signature."""
        found = [
            node
            for node in ast.parse(self.files[0][1]).body
            if isinstance(node, ast.FunctionDef) and node.name == self.function
        ]
        if found and not found[-1].decorator_list:
            given = found[-1].args
            names = [each.arg for each in [*[*given.posonlyargs, *given.args][3:], *given.kwonlyargs]]
            check_names(self.name, self.arguments, None if given.kwarg else names)
        else:
            _check_by_importing(self.name, self.arguments, self._imported)


def _check_by_importing(name: str, arguments: Arguments, imported: Callable[[], Function]) -> None:
    try:
        with contextlib.redirect_stdout(sys.stderr):
            keywords = keywords_of(imported()) if arguments else {}
    except (Exception, SystemExit):  # only the workers may have its packages; if not, they will say so
        return
    check_names(
        name,
        arguments,
        None if any(each.kind == each.VAR_KEYWORD for each in keywords.values()) else [*keywords],
    )


@dataclass(frozen=True)
class EntryPointStage:
    key: str
    code_digest: str
    arguments: Arguments = ()

    @property
    def name(self) -> str:
        return self.key + arguments_text(self.arguments)

    @property
    def label(self) -> str:
        return self.name

    def load(self) -> Step:
        return as_step(self._imported(), functools.partial(values_of, self.arguments))

    def check_arguments(self) -> None:
        _check_by_importing(self.name, self.arguments, self._imported)

    def _imported(self) -> Function:
        entry_point = installed_functions().get(self.key)
        if entry_point is None or entry_point_stage(entry_point).code_digest != self.code_digest:
            raise TspBenchError(f"this worker lacks the client's version of {self.name}; install it there")
        return entry_point.load()


def installed_functions() -> dict[str, EntryPoint]:
    return _functions_on(tuple(sys.path))


@functools.cache
def _functions_on(search_path: tuple[str, ...]) -> dict[str, EntryPoint]:
    """Reading every package's metadata takes longer than solving a small instance."""
    return {entry_point.name: entry_point for entry_point in entry_points(group=ENTRY_POINT_GROUP)}


def entry_point_stage(entry_point: EntryPoint) -> EntryPointStage:
    """Its source is all the Python of its top package, found without importing any of it."""
    found = importlib.util.find_spec(entry_point.module.partition(".")[0])
    if found is None:
        raise InputError(f"{entry_point.name}: its module {entry_point.module} is missing. Install it again.")
    folders = found.submodule_search_locations
    paths = sorted(path for folder in folders or [] for path in Path(folder).rglob("*.py"))
    files = [(path.name, path.read_bytes()) for path in paths or [Path(found.origin or "")] if path.is_file()]
    version = entry_point.dist.version if entry_point.dist else ""
    return EntryPointStage(entry_point.name, _digest((*files, (entry_point.value, version.encode()))))


def file_stage(file: str, function: str, folder: Path) -> FileStage:
    path = (folder / Path(file).expanduser()).resolve()
    files: dict[str, bytes] = {}
    tree = _collect(path, path.parent, files)
    functions = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    if not {function, "*"} & _bound_names(tree):
        raise InputError(f"{file}: {unknown_name('function', function, functions)}")
    return FileStage(Path(file).as_posix(), path, function, tuple(files.items()))


def _bound_names(tree: ast.Module) -> set[str]:
    nodes = list(ast.walk(tree))
    names = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    names |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    return names | {
        node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }


def _collect(path: Path, root: Path, files: dict[str, bytes]) -> ast.Module:
    """Add a file to `files`, with the modules and packages beside it that it imports."""
    try:
        code = files[path.relative_to(root).as_posix()] = path.read_bytes()
        tree = ast.parse(code)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path in the spec.") from error
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: this is not valid Python: {error}. Correct it.") from error
    nodes = list(ast.walk(tree))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level
    ]
    for top in sorted({module.partition(".")[0] for module in modules} - {"tsp_bench"}):
        is_package = (root / top / "__init__.py").is_file()
        for imported in sorted((root / top).rglob("*.py")) if is_package else [root / f"{top}.py"]:
            if imported.is_file() and imported.relative_to(root).as_posix() not in files:
                _collect(imported, root, files)
    return tree


def _digest(files: tuple[tuple[str, bytes], ...]) -> str:
    return hashlib.sha256(repr(files).encode()).hexdigest()[:16]


@functools.cache
def _module(path: Path, files: tuple[tuple[str, bytes], ...]) -> types.ModuleType:
    folder = path.parent
    if not all((folder / name).is_file() and (folder / name).read_bytes() == code for name, code in files):
        folder = Path(tempfile.mkdtemp())
        for name, code in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(code)
    for name, _ in files[1:]:  # another file's helper, or an older version, may hold the same name
        sys.modules.pop(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."), None)
    module = types.ModuleType(f"tspbench_user_{_digest(files)}")
    module.__file__ = str(folder / path.name)
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(folder))
    exec(compile(files[0][1], module.__file__, "exec", dont_inherit=True), module.__dict__)
    return module
