"""A user's file with the files beside it that it imports, as far as its text shows them.

These are what a cluster's workers are sent, and what a folder's digest of the code covers. Any other file
that the code turns out to use is observed in the worker; see `experiment/workers/observer.py`.
"""

import ast
import hashlib
import importlib.util
from pathlib import Path
from typing import NamedTuple

from tsp_bench.errors import InputError
from tsp_bench.outputs import note_input

Files = tuple[tuple[str, bytes], ...]  # each with its path from the root


class Sources(NamedTuple):
    root: Path  # the folder that goes on the import path: the file's own, or that of its top package
    files: Files  # the user's file comes first

    @staticmethod
    def of(path: Path, is_checked: bool = True, within_package: bool = True) -> "Sources":
        files: dict[str, bytes] = {}
        root = _root_of(path) if within_package else path.parent
        try:
            _collect(path, root, files)
            if root != path.parent:
                _collect_module(path.relative_to(root).parts[0], root, files)
        except InputError:
            if is_checked or not files:
                raise
        return Sources(root, tuple(files.items()))

    def functions(self) -> list[str]:
        return [node.name for node in ast.parse(self.files[0][1]).body if isinstance(node, ast.FunctionDef)]

    def may_define(self, name: str) -> bool:
        nodes = list(ast.walk(ast.parse(self.files[0][1])))
        names = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        names |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        names |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        return bool({name.partition(".")[0], "*"} & names)


def digest_of_files(files: Files) -> str:
    return hashlib.sha256(repr(files).encode()).hexdigest()[:16]


def _root_of(path: Path) -> Path:
    """Return the folder above a file's package, if the file could not be imported without that package."""
    root = path.parent
    while (root / "__init__.py").is_file() and root != root.parent:
        root = root.parent
    if root == path.parent:
        return root
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):  # `_collect` explains these
        return path.parent
    package = path.relative_to(root).parts[0]
    # A relative import within `try` has an absolute one to fall back on.
    untried = (
        node for statement in tree.body if not isinstance(statement, ast.Try) for node in ast.walk(statement)
    )
    if any(isinstance(node, ast.ImportFrom) and node.level for node in untried):
        return root
    lacks_package = package in _imported(tree) and not (path.parent / f"{package}.py").is_file()
    return root if lacks_package and not importlib.util.find_spec(package) else path.parent


def _imported(tree: ast.Module) -> list[str]:
    """List the top-level names of the modules that some code imports absolutely."""
    nodes = list(ast.walk(tree))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level
    ]
    return sorted({module.partition(".")[0] for module in modules} - {"tsp_bench"})


def _collect(path: Path, root: Path, files: dict[str, bytes]) -> None:
    """Add a file to `files`, with the modules and packages at the root that it imports."""
    try:
        code = files[path.relative_to(root).as_posix()] = path.read_bytes()
        note_input(path, code)
        tree = ast.parse(code)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path in the spec.") from error
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: this is not valid Python: {error}. Correct it.") from error
    for top in _imported(tree):
        _collect_module(top, root, files)


def _collect_module(top: str, root: Path, files: dict[str, bytes]) -> None:
    is_package = (root / top / "__init__.py").is_file()
    for path in sorted((root / top).rglob("*.py")) if is_package else [root / f"{top}.py"]:
        if path.is_file() and path.relative_to(root).as_posix() not in files:
            _collect(path, root, files)


def with_imports(file: str) -> str:
    """Return the name under which a folder keeps the digest of a file together with those that it imports."""
    return f"{file} or its imports"
