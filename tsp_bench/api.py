"""The Python API. Import these names from `tsp_bench`."""

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast

from numpy.typing import ArrayLike

from tsp_bench.algorithms.solve import Solution, solve_once
from tsp_bench.algorithms.spec import split_outside
from tsp_bench.errors import InputError
from tsp_bench.formats.source import ReadOptions
from tsp_bench.instance import Instance
from tsp_bench.library.loading import load_instance, load_object
from tsp_bench.metrics import Ints
from tsp_bench.references.verify import without_suspect_tours
from tsp_bench.text import counted

if TYPE_CHECKING:
    import pandas as pd

    from tsp_bench.experiment.plan import Algorithms
    from tsp_bench.experiment.settings import Settings
    from tsp_bench.reports.notebook import ReportView

__all__ = ["Instance", "Solution", "dynapath", "load", "report", "run", "solve"]

log = logging.getLogger(__name__)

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
        return without_suspect_tours([load_instance(os.fspath(source), options)])[0]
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
    spec: str | Callable[..., Any] | None = None,
    *,
    start: int = 0,
    seed: int = 0,
    seconds: float | None = None,
) -> Solution:
    """Find a tour of anything that `load` takes, from the 0-based city `start`.

    Without a spec, the algorithm is chosen by size, and by the budget of `seconds` if there is one.
    """
    return solve_once(load(instance), spec, start, seed, seconds)


def run(
    algorithms: "str | Callable[..., Any] | Algorithms" = (),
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

    A failed run is a row whose `status` is not `"ok"`. Without `out`, nothing stays on disk once Python ends.
    """
    from tsp_bench.experiment.config import paper_config
    from tsp_bench.experiment.plan import plan_experiment
    from tsp_bench.experiment.results import load_results
    from tsp_bench.experiment.runner import run_experiment
    from tsp_bench.reports.export import export
    from tsp_bench.reports.notebook import scratch_folder

    configs = [
        *map(paper_config, [table] if isinstance(table, int) else table),
        *([Path(config)] if config else []),
    ]
    specs = (
        split_outside(algorithms, ",")
        if isinstance(algorithms, str)
        else [algorithms]
        if callable(algorithms)
        else algorithms
    )
    is_one = (
        isinstance(instances, str | os.PathLike | Instance | Mapping)
        or hasattr(instances, "columns")
        or getattr(instances, "ndim", 1) > 1
    )
    given: list[Any] = (
        [instances] if is_one else list(cast(Iterable[Any], () if instances is None else instances))
    )
    if instances is not None and not given and not suite:
        raise InputError("The list of instances is empty. Give at least one, or None for the default suite.")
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
    folder = Path(experiment.out) if experiment.out else scratch_folder()
    run_experiment(
        dataclasses.replace(experiment, out=folder, may_fork=False), export if experiment.out else None
    )
    runs = load_results(folder).runs
    if len(failed := runs[runs.status != "ok"]):
        log.warning(
            "%s of %s failed, and a mean over this frame skips them. The first: %s on %s: %s",
            f"{len(failed):,}",
            counted(len(runs), "run"),
            *failed.iloc[0][["algorithm", "instance", "cause"]],
        )
    runs.attrs["tspbench_folder"] = str(folder.resolve())
    return runs


def report(
    results: "StrPath | pd.DataFrame",
    *,
    algorithms: Sequence[str] = (),
    figures: str | Sequence[str] = (),
    at: float | None = None,
    each: bool = False,
) -> "ReportView":
    """The tables and plots of a folder, or of the frame that `run` gave. A notebook shows them inline."""
    from tsp_bench.reports.notebook import ReportView

    return ReportView(results, algorithms, figures, at, each)


def dynapath(matrix: ArrayLike) -> Ints:
    """The shortest order of up to 63 cities, from the matrix's first to its last.

    Past 20 cities the matrix must be symmetric, and a warning is logged if the search reaches its
    bound on work before it has proved the path optimal.
    """
    from tsp_bench.algorithms.builtin.shortest_path import shortest_path

    return shortest_path(matrix)
