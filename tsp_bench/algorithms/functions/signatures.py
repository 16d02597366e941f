"""Chooses how a user's function is called, from its signature. The manual has the same rules as a table."""

import inspect
from collections.abc import Mapping
from typing import Literal, NamedTuple

from tsp_bench.algorithms.functions.batching import batch_size_of
from tsp_bench.algorithms.running.arguments import Arguments, arguments_text, check_names, in_order, words_in
from tsp_bench.algorithms.running.context import Function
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
_FORMS_OF_INSTANCE = {"matrix", "points", "graph", "instance"}

Parameter = inspect.Parameter
Parameters = Mapping[str, Parameter]


class Calling(NamedTuple):
    """How a function is called."""

    kind: Literal["batched", "by name", "next city"]
    parameters: Parameters  # those that are not filled by their position
    words: Mapping[str, str] = {}  # what each parameter gets, by its name or by its place in the spec


def choose_calling(function: Function, name: str, arguments: Arguments, improves: bool) -> Calling:
    """Choose by the first rule that fits. Raise `InputError` with the spec to write, if none does.

    `name` is the function's in the spec.
    """
    if inspect.isclass(function) and not hasattr(function, "__len__") and not hasattr(function, "__array__"):
        raise InputError(f"{name} is a class. Name a function that uses it:\n\n{_wrapper_for(function)}")
    parameters = _parameters_of(function)
    positional = [each.name for each in parameters.values() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    kinds = {each.kind for each in parameters.values()}

    def without_first(count: int) -> Parameters:
        if count > len(positional) and Parameter.VAR_POSITIONAL not in kinds:
            raise InputError(f"{name} takes {len(positional)} arguments in order, and would get {count}.")
        return {key: each for key, each in parameters.items() if key not in positional[:count]}

    if batch_size_of(function):
        calling = Calling("batched", without_first(2))
    elif positional[:4] == NEXT_CITY_PARAMETERS and not words_in(arguments):
        if improves:
            raise InputError(f"{name} chooses the next city, so it builds a tour. Put it first in the spec.")
        calling = Calling("next city", without_first(4))
    else:
        calling = _by_name(without_first(len(in_order(arguments))), name, arguments, improves)
    if Parameter.VAR_KEYWORD not in kinds:
        named = [key for key, each in calling.parameters.items() if each.kind != each.VAR_POSITIONAL]
        check_names(name, arguments[len(in_order(arguments)) :], named)
    return calling


def _parameters_of(function: Function) -> Parameters:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled code may not tell
        return inspect.signature(lambda *arguments, **keywords: None).parameters


def _required(parameters: Parameters) -> list[str]:
    variable = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    return [
        key for key, each in parameters.items() if each.default is each.empty and each.kind not in variable
    ]


def _by_name(parameters: Parameters, name: str, arguments: Arguments, improves: bool) -> Calling:
    words = words_in(arguments)
    for stray in set(words.values()) - _NAMES.keys():
        raise InputError(f"{name}: {unknown_name('word', stray, _NAMES)} Put text in quotes.")
    is_first_open = not words  # else the spec has said where the instance goes
    despite_a_default = {"start", "seed", "rng", "seconds", *(["tour"] if improves else [])}
    required = _required(parameters)
    unknown = []
    for at, (key, each) in enumerate(parameters.items()):
        if key in dict(arguments) or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        word = WORD_OF_NAME.get(key.lower())
        is_first = at == 0 and not in_order(arguments)
        if word and (key in required or is_first or word in despite_a_default):
            words[key] = word
        elif key in required or (is_first and is_first_open):
            unknown.append(key)
    if unknown or not {*_FORMS_OF_INSTANCE, "n", "tour"} & {*words.values()}:
        raise InputError(_advice(name, arguments, parameters, unknown, words, improves))
    if improves and "tour" not in words.values():
        raise InputError(
            f"{name} takes no tour, so it cannot improve one. Put it first, or bind one, as in (x=tour)."
        )
    if not improves and "tour" in words.values():
        raise InputError(
            f"{name} takes a tour, so it cannot come first. Write nn+{name}{arguments_text(arguments)}."
        )
    return Calling("by name", parameters, words)


def _advice(
    name: str,
    arguments: Arguments,
    parameters: Parameters,
    unknown: list[str],
    words: Mapping[str, str],
    improves: bool,
) -> str:
    """Show each spec that the user may mean. Choosing one for them could run the code on the wrong data."""
    takes_any = any(each.kind == each.VAR_POSITIONAL for each in parameters.values())
    if not unknown and not takes_any:
        return f"{name} takes nothing of the instance. Give it a parameter such as points or matrix."
    first, *others = unknown or ["0"]
    choices = ["..."] if _FORMS_OF_INSTANCE & {*words.values()} else ["points", "matrix"]
    placed = arguments[: len(in_order(arguments))]
    named = arguments[len(placed) :]
    bindings = [(*placed, (first, word), *((key, "...") for key in others)) for word in choices]
    if not placed and (takes_any or len(set(_required(parameters)) - dict(named).keys()) == 3):
        bindings.append((("0", "instance"), ("1", "tour" if improves else "start"), ("2", "rng")))
    specs = "".join(f"\n    {name}{arguments_text((*each, *named))}" for each in bindings)
    return (
        f"{name}: we do not know what to pass as {', '.join(unknown) or 'its arguments'}. Rename it, or "
        f"say so in the spec, as in:\n{specs}\n\nA value is a Python literal, or one of: {', '.join(_NAMES)}."
    )


def _wrapper_for(solver: type) -> str:
    """Write a function that makes an object of a class, with a line for each method that may solve."""
    given = _required(_parameters_of(solver))
    methods = {
        name: _required(_parameters_of(method))[1:]
        for name, method in inspect.getmembers(solver, inspect.isfunction)
        if not name.startswith("_") or name == "__call__"
    }
    usual = [name for name in methods if name in ("solve", "run", "optimize", "__call__")]
    calls = [
        f"def solve({', '.join(dict.fromkeys(given + methods[name]))}):\n"
        f"    return {solver.__name__}({', '.join(given)}).{name}({', '.join(methods[name])})"
        for name in (usual or list(methods))[:3]
    ]
    return "\n\n# or\n".join(calls) or f"def solve({', '.join(given)}):\n    ..."
