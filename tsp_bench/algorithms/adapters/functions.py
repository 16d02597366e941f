"""Users' Python functions as stages: from a file, or from an installed package's entry point."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import json
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.adapters.calling import (
    Arguments,
    BatchedStep,
    arguments_text,
    as_step,
    check_names,
    keywords_of,
    values_of,
)
from tsp_bench.algorithms.adapters.folders import Files, folder_with
from tsp_bench.algorithms.context import Function, RunContext, Step
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.metrics import Ints

ENTRY_POINT_GROUP = "tspbench.algorithms"
_IMPORT_SECONDS = 60


@dataclass(frozen=True)
class FileStage:
    """Carries its code, so that it runs unchanged on a worker with no shared disk, or after an edit."""

    file: str
    path: Path
    function: str
    files: Files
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

    @property
    def origin(self) -> str:
        return str(self.path)

    @property
    def mentions_batched(self) -> bool:
        return _mention_batched(self.files)

    def load(self) -> Step:
        folder = folder_with(self.path.parent, self.files)
        function = getattr(folder.import_file(self.files), self.function)
        call = as_step(function, functools.partial(values_of, self.arguments))
        if isinstance(call, BatchedStep):  # its worker serves no other folder
            return call

        def step(context: RunContext, tour: Ints | None) -> Any:
            folder.use()
            return call(context, tour)

        return step

    def check_arguments(self) -> None:
        """Refuse unknown keyword arguments, without importing the file.

        The signature is read from the file's text. Nothing is checked if a decorator or an import hides it.
        """
        found = [
            node
            for node in ast.parse(self.files[0][1]).body
            if isinstance(node, ast.FunctionDef) and node.name == self.function
        ]
        if found and not found[-1].decorator_list:
            given = found[-1].args
            names = [each.arg for each in [*[*given.posonlyargs, *given.args][3:], *given.kwonlyargs]]
            check_names(self.name, self.arguments, None if given.kwarg else names)
        elif self.arguments:
            check_names(self.name, self.arguments, _keywords_in_file(self.path, self.files, self.function))


@functools.cache
def _keywords_in_file(path: Path, files: Files, function: str) -> list[str] | None:
    """Return the keywords that a function takes, or None if it takes any or cannot be imported.

    Another process imports the file, so that no worker inherits its modules or its threads.
    """
    code = f"import sys; from {__name__} import _print_keywords; _print_keywords(*sys.argv[1:])"
    try:
        printed = subprocess.check_output(
            [sys.executable, "-c", code, path, function],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_IMPORT_SECONDS,
        )
        return json.loads(printed.splitlines()[-1])
    except (subprocess.SubprocessError, OSError, ValueError, IndexError):
        return None  # only the workers may have its packages; if not, they will say so


def _print_keywords(file: str, function: str) -> None:
    stage = file_stage(file, function, Path())
    module = folder_with(stage.path.parent, stage.files).import_file(stage.files)
    print("\n" + json.dumps(_keyword_names(getattr(module, function))))


def _keyword_names(function: Function) -> list[str] | None:
    keywords = keywords_of(function)
    return None if any(each.kind == each.VAR_KEYWORD for each in keywords.values()) else [*keywords]


@dataclass(frozen=True)
class EntryPointStage:
    key: str
    code_digest: str
    arguments: Arguments = ()
    mentions_batched: bool = False
    origin: str = ""

    @property
    def name(self) -> str:
        return self.key + arguments_text(self.arguments)

    @property
    def label(self) -> str:
        return self.name

    def load(self) -> Step:
        return as_step(self._imported(), functools.partial(values_of, self.arguments))

    def check_arguments(self) -> None:
        if not self.arguments:
            return
        try:
            with contextlib.redirect_stdout(sys.stderr):
                names = _keyword_names(self._imported())
        except (Exception, SystemExit):  # only the workers may have its packages; if not, they will say so
            return
        check_names(self.name, self.arguments, names)

    def _imported(self) -> Function:
        entry_point = installed_functions().get(self.key)
        if entry_point is None or entry_point_stage(entry_point).code_digest != self.code_digest:
            raise TspBenchError(f"this worker lacks the client's version of {self.name}; install it there")
        return entry_point.load()


def installed_functions() -> dict[str, EntryPoint]:
    return _functions_on(tuple(sys.path))


@functools.cache
def _functions_on(search_path: tuple[str, ...]) -> dict[str, EntryPoint]:
    """List the entry points on an import path, once.

    Reading every package's metadata takes longer than solving a small instance.
    """
    return {entry_point.name: entry_point for entry_point in entry_points(group=ENTRY_POINT_GROUP)}


def entry_point_stage(entry_point: EntryPoint) -> EntryPointStage:
    """Make a stage of an installed function.

    Its digest covers all the Python files of its top package, which are found without importing any.
    """
    found = importlib.util.find_spec(entry_point.module.partition(".")[0])
    if found is None:
        raise InputError(f"{entry_point.name}: its module {entry_point.module} is missing. Install it again.")
    folders = found.submodule_search_locations
    paths = sorted(path for folder in folders or [] for path in Path(folder).rglob("*.py"))
    files = [(path.name, path.read_bytes()) for path in paths or [Path(found.origin or "")] if path.is_file()]
    version = entry_point.dist.version if entry_point.dist else ""
    digest = _digest((*files, (entry_point.value, version.encode())))
    return EntryPointStage(
        entry_point.name, digest, mentions_batched=_mention_batched(tuple(files)), origin=found.origin or ""
    )


def _mention_batched(files: Files) -> bool:
    return any(b"batched" in code and b"tsp_bench" in code for _, code in files)


def file_stage(file: str, function: str, folder: Path) -> FileStage:
    path = (folder / Path(file).expanduser()).resolve()
    files: dict[str, bytes] = {}
    tree = _collect(path, path.parent, files)
    functions = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    if not {function, "*"} & _bound_names(tree):
        raise InputError(f"{file}: {unknown_name('function', function, functions)}")
    return FileStage(Path(file).as_posix(), path, function, tuple(files.items()))


def digest_of_file(path: Path) -> str:
    """Return a digest of a Python file, and of those that it imports from its own folder."""
    files: dict[str, bytes] = {}
    _collect(path, path.parent, files)
    return _digest(tuple(files.items()))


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


def _digest(files: Files) -> str:
    return hashlib.sha256(repr(files).encode()).hexdigest()[:16]
