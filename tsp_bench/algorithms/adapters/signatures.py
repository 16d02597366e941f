"""Chooses how a user's function is called, from its signature. The manual has the same rules as a table."""

import inspect
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from tsp_bench.algorithms.adapters.batching import batch_size_of
from tsp_bench.algorithms.context import Function
from tsp_bench.algorithms.syntax import Arguments, arguments_text, words_in
from tsp_bench.errors import InputError, unknown_name

_NAMES = {
    "matrix": "matrix distance_matrix dist_matrix cost_matrix distmat distances dists dist d",
    "points": "points coordinates coords cities nodes locations xy",
    "graph": "graph g",
    "n": "n n_cities num_cities",
    "tour": "tour route initial_tour x0",
    **{word: word for word in ("instance", "start", "rng", "seed", "seconds")},
}
WORD_OF_NAME = {name: word for word, names in _NAMES.items() for name in names.split()}
NEXT_CITY_PARAMETERS = ["current_node", "destination_node", "unvisited_nodes", "distance_matrix"]
_WRAPPER = """def solve(distance_matrix):
    solver = {}(distance_matrix)
    return solver.solve()"""

Parameter = inspect.Parameter


class Calling(NamedTuple):
    """How a function is called."""

    kind: Literal["batched", "by name", "next city", "by position"]
    parameters: Mapping[str, Parameter]  # those that are not filled by their position
    words: Mapping[str, str] = {}  # by name: what each parameter gets
    hint: str = ""  # for a failure


def choose_calling(function: Function, name: str, arguments: Arguments, improves: bool) -> Calling:
    """Choose by the first rule that fits. Raise `InputError` with the spec to write, if none does.

    `name` is the function's in the spec.
    """
    if inspect.isclass(function) and not hasattr(function, "__len__") and not hasattr(function, "__array__"):
        raise InputError(
            f"{name} is a class. Name a function that uses it, such "
            f"as:\n\n{_WRAPPER.format(function.__name__)}"
        )
    parameters = _parameters_of(function)
    positional = [each for each in parameters.values() if each.kind <= each.POSITIONAL_OR_KEYWORD]

    def without_first(count: int) -> dict[str, Parameter]:
        return {key: each for key, each in parameters.items() if each not in positional[:count]}

    if batch_size_of(function):
        calling = Calling("batched", without_first(2))
    elif words_in(arguments):
        calling = _by_name(parameters, name, arguments, improves)
    elif [each.name for each in positional[:4]] == NEXT_CITY_PARAMETERS:
        if improves:
            raise InputError(f"{name} chooses the next city, so it builds a tour. Put it first in the spec.")
        calling = Calling("next city", without_first(4))
    elif _is_called_by_position(parameters, positional):
        calling = Calling("by position", without_first(3), hint=_hint(positional, name, arguments))
    else:
        calling = _by_name(parameters, name, arguments, improves)
    named = [key for key, each in calling.parameters.items() if each.kind != each.VAR_POSITIONAL]
    if all(each.kind != each.VAR_KEYWORD for each in parameters.values()):
        check_names(name, arguments, named)
    return calling


def check_names(stage: str, arguments: Arguments, valid: list[str]) -> None:
    for name, _ in arguments:
        if name not in valid:
            raise InputError(f"{stage}: {unknown_name('argument', name, valid)}")


def _parameters_of(function: Function) -> dict[str, Parameter]:
    def takes_anything(*arguments: Any, **keywords: Any) -> None: ...

    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # compiled code may not tell
        return dict(inspect.signature(takes_anything).parameters)


def _is_called_by_position(parameters: Mapping[str, Parameter], positional: list[Parameter]) -> bool:
    if any(each.kind == each.VAR_POSITIONAL for each in parameters.values()):
        return True
    if len(positional) < 3:
        return False
    first, second, third = (each.name.lower() for each in positional[:3])
    is_ours = (
        WORD_OF_NAME.get(first, "instance") == "instance" or second in ("start", "tour") or third == "rng"
    )
    return is_ours or positional[2].default is Parameter.empty


def _hint(positional: list[Parameter], name: str, arguments: Arguments) -> str:
    """Propose a call by name, for a function that is called by position though its names ask for more."""
    needed = [each for at, each in enumerate(positional) if each.default is each.empty or at == 0]
    words = [WORD_OF_NAME.get(each.name.lower()) for each in needed if each.name not in dict(arguments)]
    if not words or None in words or words[0] == "instance":
        return ""
    spec = name + arguments_text(((needed[0].name, str(words[0])), *arguments))
    return (
        "It was called with an instance, a start or a tour, and a generator. To call it by name, write "
        f"{spec}"
    )


def _by_name(parameters: Mapping[str, Parameter], name: str, arguments: Arguments, improves: bool) -> Calling:
    words = words_in(arguments)
    for stray in set(words.values()) - _NAMES.keys():
        raise InputError(f"{name}: {unknown_name('word', stray, _NAMES)} Put text in quotes.")
    always = {"seed", "rng", "seconds", *(["tour"] if improves else [])}
    unknown = []
    for at, (key, each) in enumerate(parameters.items()):
        word = WORD_OF_NAME.get(key.lower())
        is_needed = each.default is each.empty or (at == 0 and not words_in(arguments))
        if key in dict(arguments) or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if word and (is_needed or at == 0 or word in always):
            words[key] = word
        elif is_needed:
            unknown.append(key)
    if unknown:
        raise InputError(_advice(name, arguments, unknown, words))
    if not {"matrix", "points", "graph", "instance", "n", "tour"} & {*words.values()}:
        raise InputError(
            f"{name} takes nothing of the instance. Give it a parameter such as distance_matrix."
        )
    if improves != ("tour" in words.values()):
        raise InputError(
            f"{name} takes no tour, so it cannot improve one. Put it first, or bind a parameter, as "
            "in (x=tour)."
            if improves
            else f"{name} takes a tour, so it cannot come first. Write nn+{name}{arguments_text(arguments)}."
        )
    return Calling("by name", parameters, words)


def _advice(name: str, arguments: Arguments, unknown: list[str], words: Mapping[str, str]) -> str:
    has_instance = {"matrix", "points", "graph", "instance"} & {*words.values()}
    proposed = [(key, "..." if at or has_instance else "matrix") for at, key in enumerate(unknown)]
    return (
        f"{name}: we do not know what to pass as {', '.join(unknown)}. Say so in the spec, as in "
        f"{name}{arguments_text((*proposed, *arguments))}, with a Python literal or one of: "
        f"{', '.join(_NAMES)}."
    )
