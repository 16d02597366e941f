"""Keeps absolute paths, host names and source code out of what people publish."""

import os
import re
from pathlib import Path
from typing import Any

# A path within a spec or a setting, such as the two in 2x/code/mine.py:solve(weights='/data/my model.pt').
_PATH_IN_SPEC = re.compile(
    r"""((?:^|[=+('"])\s*(?:\d+[x×])?)((?:/|[A-Za-z]:[\\/])[^'"+:,\n/\\]+[/\\][^'"+:,\n]+)"""
)
# The folders of a path within a message: "/data/my models/" in quotes, and "/data/models/" without.
_FOLDERS_IN_QUOTES = re.compile(r"""(?<=['"])(?:/|[A-Za-z]:\\)[^'"\n]+[/\\]""")
_FOLDERS = re.compile(r"""(?<![\w.~/)\]])(?:/(?!/)|[A-Za-z]:\\)[^\s'"]+[/\\]""")
# Some messages quote a traceback with its source, from words such as: File "mine.py", line 3
_QUOTED_TRACEBACK = re.compile(r'\s*File "[^"]*", line \d+.*', re.DOTALL)


def relative_path(path: str | Path, start: Path = Path()) -> str:
    """Return the way to a file from a folder, or from `~` if the other way would spell out the home."""
    path = Path(path).parent.resolve() / Path(path).name  # a link to a file keeps its own name
    start = start.resolve()
    if path.is_relative_to(Path.home()) and not start.is_relative_to(Path.home()):
        return ("~" / path.relative_to(Path.home())).as_posix()
    if path.drive != start.drive:  # Windows has no way from one drive to another
        return path.as_posix()
    return Path(os.path.relpath(path, start)).as_posix()


def with_relative_paths(value: Any, start: Path = Path()) -> Any:
    """Return a spec, or any lists and dicts of texts, with each absolute path made relative."""
    if isinstance(value, str):
        return _PATH_IN_SPEC.sub(lambda found: found[1] + relative_path(found[2], start), value)
    if isinstance(value, dict):
        return {
            with_relative_paths(key, start): with_relative_paths(each, start) for key, each in value.items()
        }
    if isinstance(value, list | tuple):
        return [with_relative_paths(each, start) for each in value]
    return value


def without_private_parts(message: str, host: str) -> str:
    """Return an error's message without source code, absolute paths, or the name of its host.

    A path from outside the working folder and the home folder keeps only its last name.
    """
    message = _QUOTED_TRACEBACK.sub("", message)
    for folder, short in ((Path.cwd(), ""), (Path.home(), "~/")):
        if folder.name:  # the root would match any slash
            message = message.replace(f"{folder}{os.sep}", short)
    message = _FOLDERS.sub(".../", _FOLDERS_IN_QUOTES.sub(".../", message))
    if name := host.partition(".")[0]:
        message = re.sub(rf"(?i)(?<![\w-]){re.escape(name)}(?![\w-])(\.[\w-]+)*", "host", message)
    return message


def shareable_traceback(traceback: str, host: str) -> str:
    """Return a traceback from `users_traceback` with only its files, lines, functions and message."""
    *lines, message = traceback.split("\n")
    places = [line for line in lines if line.startswith('  File "')]
    return "\n".join([*places, without_private_parts(message, host)])
