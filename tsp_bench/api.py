"""The Python API. Import these names from `tsp_bench`."""

import dataclasses
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast

from numpy.typing import ArrayLike

from tsp_bench.algorithms.solution import Solution, solve_once
from tsp_bench.errors import InputError
from tsp_bench.formats.source import ReadOptions
from tsp_bench.instance import Instance
from tsp_bench.library.loading import load_instance, load_object
from tsp_bench.metrics import Ints

if TYPE_CHECKING:
    import pandas as pd

    from tsp_bench.experiment.settings import Settings

__all__ = ["Instance", "Solution", "dynapath", "load", "run", "solve"]

StrPath = str | os.PathLike[str]
Loadable = StrPath | Instance | ArrayLike | Mapping[Any, Any] | Iterable[Any]


def load(
    source: Loadable,
    *,
    metric: str | None = None,
    columns: Sequence[str | int] = (),
    id_column: str | int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Instance:
    """Load a file, a name (`"eil51"`, `"uniform:1000"`), an array, a frame, or a list or dict of points.

    Distances are unrounded unless `metric` says otherwise. The other options are those of the command
    line, for tables where a guess would be unsafe. Bad input raises `InputError`.
    """
    options = _read_options(metric, columns, id_column, encoding, decimal, sheet)
    if isinstance(source, str | os.PathLike):
        return load_instance(os.fspath(source), options)
    instance, *others = load_object(source, options)
    if others:
        raise InputError(
            f"This is a batch of {len(others) + 1:,} instances. Take one, or pass them all to `run`."
        )
    return instance


def _read_options(
    metric: str | None,
    columns: Sequence[str | int],
    id_column: str | int | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
) -> ReadOptions:
    names = columns.split(",") if isinstance(columns, str) else map(str, columns)
    return ReadOptions(
        tuple(names), None if id_column is None else str(id_column), metric, encoding, decimal, sheet
    )


def solve(
    instance: Loadable,
    spec: str | None = None,
    *,
    start: int = 0,
    seed: int = 0,
    seconds: float | None = None,
) -> Solution:
    """Find a tour of anything that `load` takes, from the 0-based city `start`.

    Without a spec, the algorithm is chosen by size. `seconds` lets `clk` kick for that long.
    """
    return solve_once(load(instance), spec, start, seed, seconds)


def run(
    algorithms: str | Sequence[str] = (),
    instances: Iterable[Loadable] | Loadable | None = None,
    *,
    table: int | Sequence[int] = (),
    config: StrPath | None = None,
    suite: str | None = None,
    metric: str | None = None,
    columns: Sequence[str | int] = (),
    id_column: str | int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    **settings: "Unpack[Settings]",
) -> "pd.DataFrame":
    """Run an experiment as `tspbench run` does, and return the rows of its runs.csv.

    A failed run is a row whose `status` is not `"ok"`. Nothing is kept on disk unless `out` is given.
    """
    from tsp_bench.experiment.config import paper_config
    from tsp_bench.experiment.plan import plan_experiment
    from tsp_bench.experiment.results import load_results
    from tsp_bench.experiment.runner import run_experiment
    from tsp_bench.reports.report import export

    configs = [
        *map(paper_config, [table] if isinstance(table, int) else table),
        *([Path(config)] if config else []),
    ]
    specs = algorithms.split(",") if isinstance(algorithms, str) else algorithms
    is_one = (
        isinstance(instances, str | os.PathLike | Instance | Mapping)
        or hasattr(instances, "columns")
        or getattr(instances, "ndim", 1) > 1
    )
    given: list[Any] = (
        [instances] if is_one else list(cast(Iterable[Any], () if instances is None else instances))
    )
    read = _read_options(metric, columns, id_column, encoding, decimal, sheet)
    names = [os.fspath(each) for each in given if isinstance(each, str | os.PathLike)]
    loaded = [
        instance
        for each in given
        if not isinstance(each, str | os.PathLike)
        for instance in load_object(each, read)
    ]
    experiment = plan_experiment(configs, specs, suite, names, read, **settings)
    if loaded:
        experiment = dataclasses.replace(
            experiment, instances=experiment.instances if names or suite else [], loaded=loaded
        )
    with tempfile.TemporaryDirectory() as scratch:
        kept = export if experiment.out else None
        return load_results(
            run_experiment(dataclasses.replace(experiment, out=experiment.out or scratch), kept).folder
        ).runs


def dynapath(matrix: ArrayLike) -> Ints:
    """The shortest order of up to 63 cities, from the matrix's first to its last.

    Past 20 cities the matrix must be symmetric, and a warning is logged if the search reaches its
    bound on work before it has proved the path optimal.
    """
    from tsp_bench.algorithms.ours.shortest_path import shortest_path

    return shortest_path(matrix)
