"""Finds the files, commands and outputs in a page of the manual.

A code block is a file if the text before it says "Save this as `name`". In a `console` block, a line that
starts with `$ ` is a command, and the lines below it are its output.
"""

import re
from typing import NamedTuple

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Step(NamedTuple):
    kind: str  # file, command, or the language of a block
    text: str
    detail: str | None = None  # a file's name, or a command's output


def steps_of(page):
    for prose, language, block in re.findall(
        r"(?s)(.*?)```(\w+)\n(.*?)```", page.read_text(encoding="utf-8")
    ):
        if names := re.findall(r"[Ss]ave (?:this|it) as `(.+?)`", prose):
            yield Step("file", block, names[-1])
        elif language == "console":
            for command, output in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
                yield Step("command", command, output)
        elif language == "sh":
            yield from (Step("command", line) for line in block.splitlines())
        else:
            yield Step(language, block)


def without_times(output):
    """Blank out times, and the widths of columns, which depend on them."""
    output = re.sub(r"\b0\.\d{3,}|\b[\d.]+ ?[smh]\b", "TIME", output)
    return " ".join(re.sub("-{3,}", " ", output).split())


def shows(shown, output):
    """Return whether a page shows this output. `...` stands for anything that the page leaves out."""
    pattern = ".*".join(re.escape(part.strip()) for part in without_times(shown).split("..."))
    return re.fullmatch(pattern, without_times(output)) is not None
