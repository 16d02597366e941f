"""Finds the data shipped with the package, and writes files whole or not at all."""

import os
import secrets
from pathlib import Path

from tsp_bench.errors import TspBenchError

_PACKAGE = Path(__file__).parent
IN_CHECKOUT = not (_PACKAGE / "data").is_dir()
DATA = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "data"


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or /dev/stdout must not be replaced
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TspBenchError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another place."
        ) from error


def set_aside(path: Path) -> Path:
    """Rename a file that must be neither used nor lost, and return its new path."""
    kept = path
    while kept.exists():
        kept = kept.with_name(f"{kept.name}.kept")
    return path.rename(kept)
