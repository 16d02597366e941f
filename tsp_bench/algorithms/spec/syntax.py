"""Parses a spec into a tree, without looking at the disk. `resolve.py` then resolves the names in it.

    spec   = part, joined by +                 dfi:11+2opt
    part   = call | Nx part | Nx(spec) | repeat(spec)
    call   = name, perhaps with arguments      mine.py:polish(matrix,tour,depth=3)

A name may be a file's path, so a bracket in it opens nothing unless a keyword, a word or `)` follows.
"""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from tsp_bench.algorithms.running.arguments import Arguments, values_of, words_in
from tsp_bench.errors import InputError

_OPENING = re.compile(r"(?<=\w)\((?=\s*(\w+\s*=|\)))")  # as in f(a=1) and f(), but not in "run (2)/mine.py"
# As in f(matrix) and f(instance,start,rng), but not in "run(old)/mine.py".
_OPENING_OF_WORDS = re.compile(r"(?<=\w)\((?=\s*[a-z]\w*\s*(,|\)\s*($|[+,)])))")
_BEFORE_GROUP = re.compile(r"(?i)(^|[+(,=\s])(\d{1,9}[x×]|repeat)$")  # as before the bracket in 10x(nn)
_TRIES = re.compile(r"(\d{1,9})[xX×](.+)", re.ASCII)  # as in 2xfi
_GROUP = re.compile(r"(?i)(?:\d{1,9}[x×]|repeat)\(")  # as in 10x(nn+2opt)
_DEEPEST = 20


class Call(NamedTuple):
    name: str
    arguments: Arguments = ()


class Sequence(NamedTuple):
    parts: tuple["Call | BestOf", ...]


class BestOf(NamedTuple):
    tries: int | None  # None: until the budget ends
    part: Call | Sequence
    prefix: str = ""  # as it was written, since it may turn out to be the start of a name


def parse(text: str, depth: int = 0) -> Sequence:
    if depth > _DEEPEST:
        raise InputError(f"A spec may have {_DEEPEST} brackets within one another. Use fewer.")
    pieces = _with_groups_joined(split_outside(text, "+"))
    if not all(pieces):
        raise InputError(f"The spec {text!r} has an empty stage. Write it like dfi:11+2opt.")
    return Sequence(tuple(_part(piece, depth) for piece in pieces))


def calls_in(node: Sequence | BestOf | Call) -> list[Call]:
    """List the stages of a parsed spec in their order, whatever groups they are in."""
    if isinstance(node, Call):
        return [node]
    parts = node.parts if isinstance(node, Sequence) else [node.part]
    return [call for part in parts for call in calls_in(part)]


def _part(text: str, depth: int) -> Call | BestOf:
    tries = _TRIES.fullmatch(text)
    opening = _GROUP.match(text)
    if opening and _closing_of(text, opening.end() - 1) == len(text) - 1:
        return BestOf(int(tries[1]) if tries else None, parse(text[opening.end() : -1], depth + 1))
    return BestOf(int(tries[1]), _call(tries[2]), text[: tries.start(2)]) if tries else _call(text)


def _with_groups_joined(pieces: list[str]) -> list[str]:
    """Undo the split of a spec at each + that stands within a group's brackets."""
    joined = []
    while pieces:
        count = 1
        if opening := _GROUP.match(pieces[0]):
            whole = "+".join(pieces)
            closing = _closing_of(whole, opening.end() - 1)
            if closing and whole[closing + 1 : closing + 2] in ("", "+"):
                count = len(split_outside(whole[:closing], "+"))
        joined.append("+".join(pieces[:count]))
        pieces = pieces[count:]
    return joined


def _closing_of(text: str, opening: int) -> int | None:
    """Return the place of the bracket that closes a group. None if it opens arguments, or is never closed."""
    level = 0
    for at, (depth, _) in enumerate(nesting(text)):
        if at >= opening and not depth:
            level += (text[at] == "(") - (text[at] == ")")
            if level <= 0:
                return at if text[at] == ")" else None
        elif at == opening:
            return None
    return None


def _call(text: str) -> Call:
    """Split a stage into its name and its arguments, which are parsed and never evaluated."""
    outside = "".join(" " if depth else char for char, (depth, _) in zip(text, nesting(text), strict=True))
    file_end = max(0, outside.find(".py:"))
    if not text.endswith(")") and not _OPENING.search(text, file_end):
        return Call(text)
    start = text.find("(", file_end)
    try:
        call = ast.parse("f" + text[start:], mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
            raise ValueError
        placed = [(str(place), ast.unparse(value)) for place, value in enumerate(call.args)]
        if placed and not words_in((placed[0],)):
            raise ValueError
        arguments = (*placed, *((each.arg or "", ast.unparse(each.value)) for each in call.keywords))
        if len(values_of(arguments) | words_in(arguments)) < len(arguments) or "" in dict(arguments):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError) as error:
        raise InputError(
            f"In {text!r}, the arguments cannot be read. "
            "Write them as name=value, with Python literals such as (steps=1000,mode='fast')."
        ) from error
    return Call(text[:start].strip(), arguments)


def _opens_arguments(text: str, at: int) -> bool:
    if _OPENING.match(text, at):
        return True
    return bool(_OPENING_OF_WORDS.match(text, at)) and not _BEFORE_GROUP.search(text, max(0, at - 20), at)


def nesting(text: str) -> Iterator[tuple[int, bool]]:
    """Tell for each character how deep it is in a stage's arguments, and whether it is in quotes there."""
    depth = 0
    quote = ""
    is_escaped = False
    for at, char in enumerate(text):
        was_inside = depth
        if quote:
            quote = "" if char == quote and not is_escaped else quote
            is_escaped = char == "\\" and not is_escaped
        elif depth:
            quote = char if char in "'\"" else ""
            depth += (char == "(") - (char == ")")
        elif char == "(" and _opens_arguments(text, at):
            depth = 1
        yield max(depth, was_inside), bool(quote)


def split_outside(text: str, mark: str) -> list[str]:
    """Split a text at each mark that is not among a stage's arguments."""
    cuts = [at for at, (depth, _) in enumerate(nesting(text)) if text[at] == mark and not depth]
    return [text[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def split_label(text: str) -> tuple[str | None, str]:
    """Split `Mine=mine.py:solve` into its label and its spec. The label is None if there is none."""
    label, *rest = split_outside(text, "=")
    return (label, "=".join(rest)) if rest else (None, text)
