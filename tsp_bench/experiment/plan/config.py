"""Reads a config: a TOML file that describes one table."""

import itertools
import math
import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsp_bench import limits
from tsp_bench.algorithms.programs.stage import ExecutableStage
from tsp_bench.algorithms.spec.algorithm import Algorithm
from tsp_bench.algorithms.spec.resolve import parse_specs
from tsp_bench.algorithms.spec.syntax import nesting
from tsp_bench.errors import InputError
from tsp_bench.experiment.plan.settings import PROGRAM_INPUT, SETTING_RULES
from tsp_bench.experiment.plan.validation import (
    FLAG,
    POSITIVE,
    TABLE,
    TEXT,
    TEXTS,
    Rule,
    as_list,
    check_keys,
    is_texts,
    one_of,
)
from tsp_bench.files import DATA
from tsp_bench.formats.text import read_toml
from tsp_bench.instances.loading import is_known_name
from tsp_bench.instances.suites import suite_members

CONFIG_VERSION = 1
_VALUES = Rule(lambda value: isinstance(value, list) and bool(value), "a list of values")
_RULES = SETTING_RULES | {
    "version": Rule(
        lambda value: value == CONFIG_VERSION, f"{CONFIG_VERSION}; a later one needs a newer tspbench"
    ),
    "title": TEXT,
    "algorithms": TEXTS,
    "suite": TEXT,
    "instances": TEXTS,
    "improvement_time": FLAG,
    **dict.fromkeys(("sweep", "references", "executables", "read"), TABLE),
}
_READ_RULES = {
    "columns": TEXTS,
    "decimal": one_of(".", ","),
    **dict.fromkeys(("id_column", "metric", "encoding", "sheet"), TEXT),
}
_EXECUTABLE_RULES = {
    "command": Rule(is_texts, 'a list of arguments, such as ["solver", "{instance}", "{tour}"]'),
    "parameters": TEXT,
    "input": PROGRAM_INPUT,
    "output": TEXT,
}


@dataclass(frozen=True)
class Config:
    path: Path
    values: dict[str, Any]  # as the file has them
    title: str
    algorithms: list[Algorithm]
    improvement_time: bool
    settings: dict[str, Any]  # those of SETTING_RULES that the file gives
    read: dict[str, Any]
    references: dict[str, float]
    executables: dict[str, ExecutableStage]


def paper_config(table: int | str) -> Path:
    if str(table) not in ("1", "2"):
        raise InputError(f"The paper has no Table {table}. Choose 1 or 2.")
    return DATA / "configs" / f"table{table}.toml"


def read_config(path: Path) -> Config:
    return config_from(path, read_toml(path))


def config_from(path: Path, values: dict[str, Any]) -> Config:
    """Make a config of the values in a TOML file, and check them.

    The paths among the values start from the folder of `path`.
    """
    try:
        return _interpret(path, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _interpret(path: Path, values: dict[str, Any]) -> Config:
    check_keys(values, _RULES)
    check_keys(values.get("read", {}), _READ_RULES, "read.")
    for name, rule in (("sweep", _VALUES), ("references", POSITIVE), ("executables", TABLE)):
        check_keys(values.get(name, {}), dict.fromkeys(values.get(name, {}), rule), f"{name}.")
    if "algorithms" not in values:
        raise InputError('algorithms is missing. Add a line such as algorithms = ["fi", "dfi:11"].')
    tables = values.get("executables", {})
    executables = {name: _executable(name, table, path.parent) for name, table in tables.items()}
    executables |= programs_of(values, path.parent)
    specs = swept(values["algorithms"], values.get("sweep", {}))
    return Config(
        path,
        values,
        values.get("title", path.stem),
        [each for spec in specs for each in parse_specs(spec, path.parent, executables)],
        values.get("improvement_time", False),
        _settings(values, path.parent),
        values.get("read", {}),
        values.get("references", {}),
        executables,
    )


def _settings(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return a config's settings and instances, with their paths from the working folder."""

    def located(path: str) -> str:
        found = str(folder / Path(path).expanduser())
        return f"./{found}" if is_known_name(found) else found  # such as a folder ./kool100

    settings = {key: values[key] for key in SETTING_RULES if key in values}
    if "out" in values:
        settings["out"] = located(values["out"])
    if "depends" in values:
        settings["depends"] = [located(path) for path in as_list(values["depends"])]
    if "start" in values:
        settings["start"] = str(values["start"])  # an id, as on the command line
    if "suite" in values or "instances" in values:
        settings["instances"] = [*suite_members(values["suite"])] if "suite" in values else []
        names = values.get("instances", [])
        settings["instances"] += [name if is_known_name(name, folder) else located(name) for name in names]
    return settings


def swept(templates: list[str], sweep: dict[str, list[Any]]) -> list[str]:
    """Fill each {name} with each of its values."""
    specs: list[str] = []
    unused = set(sweep)
    for template in templates:
        names = list(dict.fromkeys(re.findall(r"\{(\w+)\}", template)))
        for name in set(names) - set(sweep):
            raise InputError(
                f"{template!r} uses {{{name}}}. Give its values under [sweep], as {name} = [5, 7]."
            )
        unused -= set(names)
        count = len(specs) + math.prod(len(sweep[name]) for name in names)
        if count > limits.MAX_SWEEP:
            raise InputError(
                f"the sweep gives {count:,} algorithms or more, past the limit of {limits.MAX_SWEEP:,}. "
                "Give fewer values, or let a tuner choose among them."
            )
        for values in itertools.product(*(sweep[name] for name in names)):
            specs.append(_filled(template, dict(zip(names, values, strict=True))))
    for name in unused:
        raise InputError(f'sweep.{name} is never used. Put it in an algorithm, such as "dfi:{{{name}}}".')
    return specs


def _filled(template: str, values: dict[str, Any]) -> str:
    """Fill a sweep's values into a spec.

    As an argument, a value is a Python literal; elsewhere, such as in a label, it is plain text.
    """
    places = list(nesting(template))

    def text(found: re.Match[str]) -> str:
        depth, is_quoted = places[found.start()]
        return repr(values[found[1]]) if depth and not is_quoted else str(values[found[1]])

    return re.sub(r"\{(\w+)\}", text, template)


def programs_of(settings: Mapping[str, Any], folder: Path) -> dict[str, ExecutableStage]:
    """Make a stage of each `NAME=COMMAND` in the setting `program`. The command is split as a shell would."""
    programs = {}
    for text in as_list(settings.get("program", ())):
        name, _, command = text.partition("=")
        try:
            words = shlex.split(command.replace("\\", "\\\\") if os.sep == "\\" else command)
        except ValueError:
            words = []
        if not words:
            raise InputError(f"The program {text!r} cannot be read. Write it like Mine='./solver --fast'.")
        if shell_words := {"<", ">", "|", "&&"} & {*words}:
            raise InputError(
                f"In the program {name}, {min(shell_words)} needs a shell. Leave it out: without "
                f"{{instance}} and "
                "{tour}, the program's standard input and output are used."
            )
        programs[name] = _executable(
            name, {"command": words, "input": settings.get("program_input", "tsplib")}, folder
        )
    return programs


def _executable(name: str, table: dict[str, Any], folder: Path) -> ExecutableStage:
    check_keys({"command": None} | table, _EXECUTABLE_RULES, f"executables.{name}.")
    if not re.fullmatch(r"[\w.-]+", name):
        raise InputError(f"executables.{name}: use only letters, digits, dots and dashes in the name.")
    texts = {key: value for key, value in table.items() if key != "command"}
    stage = ExecutableStage(name, tuple(table["command"]), folder=folder.resolve(), **texts)
    try:
        stage.check_placeholders()
    except InputError as error:
        raise InputError(f"executables.{name}: {error}") from error
    return stage
