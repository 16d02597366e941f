"""A user's Python function as a stage, wherever its loader finds it."""

import importlib
import importlib.util

from tsp_bench.algorithms.functions.calling import BatchedStep, FunctionStep
from tsp_bench.algorithms.functions.loaders import Loader
from tsp_bench.algorithms.functions.signatures import choose_calling
from tsp_bench.algorithms.running.arguments import Arguments, arguments_text
from tsp_bench.algorithms.running.context import Step
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.errors import InputError


class FunctionStage(Stage):
    def __init__(self, loader: Loader, arguments: Arguments = (), improves: bool = False) -> None:
        self.loader = loader
        self.arguments = arguments
        self.improves = improves
        self.name = loader.name + arguments_text(arguments)
        self.worker_group = loader.worker_group
        self.folder = loader.folder
        self.code_files = loader.code_files
        self.code_versions = loader.code_versions
        self.carried_files = loader.carried_files

    @property
    def label(self) -> str:
        return self.loader.label + arguments_text(self.arguments)

    @property
    def code_digest(self) -> str:
        return self.loader.code_digest

    @property
    def libraries(self) -> set[str]:
        return self.loader.libraries

    def versions(self) -> dict[str, str]:
        return self.loader.versions

    def check(self, has_budget: bool, is_remote: bool) -> None:
        if is_remote:
            self.loader.check_can_be_sent()

    def is_as_stored(self, stored_digest: str, spec: str) -> bool:
        return self.loader.is_as_stored(stored_digest, spec)

    def load(self) -> Step:
        function, enter = self.loader.load()
        calling = choose_calling(function, self.loader.name, self.arguments, self.improves)
        if "graph" in calling.words.values():
            if not importlib.util.find_spec("networkx"):
                raise InputError(f"{self.name} takes a networkx graph. Run: pip install networkx")
            importlib.import_module("networkx")  # which is no part of a run
        return (BatchedStep if calling.kind == "batched" else FunctionStep)(
            function, calling, self.arguments, enter
        )


def how_called(step: object) -> str:
    """Describe the call of a loaded stage, unless its parameters' names already say it; then return ""."""
    if not isinstance(step, FunctionStep):
        return ""
    if step.calling.kind == "next city":
        return "as a rule for the next city"
    words = step.calling.words
    if all(name == word or name.isdigit() for name, word in words.items()):
        return ""
    return f"with {arguments_text(tuple(words.items()))[1:-1].replace(',', ', ')}"
