"""Reads a config: a TOML file that describes one table."""

import itertools
import math
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsp_bench import limits
from tsp_bench.algorithms.adapters.programs import ExecutableStage
from tsp_bench.algorithms.algorithm import Algorithm
from tsp_bench.algorithms.spec import nesting, parse_spec
from tsp_bench.errors import InputError
from tsp_bench.experiment.settings import (
    FLAG,
    POSITIVE,
    SETTING_RULES,
    TEXT,
    TEXTS,
    Rule,
    check_keys,
    is_texts,
)
from tsp_bench.files import DATA
from tsp_bench.formats.source import read_source
from tsp_bench.library.loading import is_known_name
from tsp_bench.library.suites import suite_members

CONFIG_VERSION = 1
_TABLE: Rule = (lambda value: isinstance(value, dict), "a table")
_VALUES: Rule = (lambda value: isinstance(value, list) and bool(value), "a list of values")
_RULES: dict[str, Rule] = SETTING_RULES | {
    "version": (
        lambda value: value == CONFIG_VERSION,
        f"{CONFIG_VERSION}; a later one needs a newer tspbench",
    ),
    "title": TEXT,
    "algorithms": TEXTS,
    "suite": TEXT,
    "improvement_time": FLAG,
    "sweep": _TABLE,
    "references": _TABLE,
    "executables": _TABLE,
    "read": _TABLE,
}
_READ_RULES: dict[str, Rule] = {
    "columns": TEXTS,
    "id_column": TEXT,
    "metric": TEXT,
    "encoding": TEXT,
    "sheet": TEXT,
    "decimal": (lambda value: value in (".", ","), '"." or ","'),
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
    try:
        return config_from(path, tomllib.loads(read_source(path).data.decode()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Correct it.") from error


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
    for name, rule in (("sweep", _VALUES), ("references", POSITIVE), ("executables", _TABLE)):
        check_keys(values.get(name, {}), dict.fromkeys(values.get(name, {}), rule), f"{name}.")
    if "algorithms" not in values:
        raise InputError('algorithms is missing. Add a line such as algorithms = ["fi", "dfi:11"].')
    executables = {
        name: _executable(name, table, path) for name, table in values.get("executables", {}).items()
    }
    specs = swept(values["algorithms"], values.get("sweep", {}))
    settings = {key: values[key] for key in SETTING_RULES if key in values}
    if "out" in values:
        settings["out"] = path.parent / Path(values["out"]).expanduser()
    if "suite" in values or "instances" in values:
        files = values.get("instances", [])
        settings["instances"] = [
            *(suite_members(values["suite"]) if "suite" in values else []),
            *(
                name if is_known_name(name, path.parent) else str(path.parent / Path(name).expanduser())
                for name in files
            ),
        ]
    return Config(
        path,
        values,
        values.get("title", path.stem),
        [parse_spec(spec, path.parent, executables) for spec in specs],
        values.get("improvement_time", False),
        settings,
        values.get("read", {}),
        values.get("references", {}),
        executables,
    )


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


def _executable(name: str, table: dict[str, Any], path: Path) -> ExecutableStage:
    command_rule: Rule = (is_texts, 'a list of arguments, such as ["solver", "{instance}", "{tour}"]')
    check_keys(
        {"command": None} | table, {"command": command_rule, "parameters": TEXT}, f"executables.{name}."
    )
    if not re.fullmatch(r"[\w.-]+", name):
        raise InputError(f"executables.{name}: use only letters, digits, dots and dashes in the name.")
    stage = ExecutableStage(name, tuple(table["command"]), table.get("parameters", ""), path.parent.resolve())
    try:
        stage.check_placeholders()
    except InputError as error:
        raise InputError(f"executables.{name}: {error}") from error
    return stage
