"""The Python API. Import these names from `tsp_bench`."""

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from tsp_bench.algorithms.functions.batching import batched
from tsp_bench.algorithms.solve import Solution, solve_once
from tsp_bench.algorithms.spec.syntax import split_outside
from tsp_bench.errors import InputError
from tsp_bench.formats.text import ReadOptions
from tsp_bench.instance import Instance, checked_tour
from tsp_bench.instances.loading import load_instance, load_object
from tsp_bench.metrics import Ints
from tsp_bench.outputs import recording_inputs
from tsp_bench.references.verify import without_suspect_tours
from tsp_bench.text import counted

if TYPE_CHECKING:
    import pandas as pd

    from tsp_bench.experiment.plan.experiment import Algorithms
    from tsp_bench.reports.view import ReportView

__all__ = ["Instance", "Solution", "batched", "dynapath", "load", "report", "run", "solve"]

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
    """Load one instance from a file, a name or Python data.

    Args:
        source: A path; a name such as `"eil51"` or `"uniform:1000"`; or an array, a DataFrame, or a list or
            dict of points. A square table of distances is read as a matrix.
        metric: How distances are measured, such as `"EUC_2D"` or `"GREAT_CIRCLE"`. By default, points get
            unrounded Euclidean distances. `"EXPLICIT"` says that the data is a matrix.
        columns: The columns that hold the coordinates, by title or by number from 1.
        id_column: The column that holds the cities' ids.
        encoding: A text file's encoding, if names come out wrong.
        decimal: The decimal mark, where `1,234` could be read either way.
        sheet: A workbook's sheet, or the array of an `.npz` file.

    Raises:
        InputError: The source cannot be read, or could be read in two ways.

    Example:
        >>> load([(0, 0), (3, 0), (3, 4)]).length([0, 1, 2])
        12.0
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
    threads: int | None = None,
    from_tour: ArrayLike | None = None,
) -> Solution:
    """Find a short tour of one instance, in this process.

    Args:
        instance: An `Instance`, or anything that `load` takes.
        spec: The algorithm: a spec such as `"dfi:11+2opt"`, or a function such as `f(points)` that
            returns a tour. By default it is chosen by the instance's size and by the budget.
        start: The tour's first city, from 0.
        seed: Decides the algorithm's random choices.
        seconds: A budget, which the algorithm spends on improving the tour.
        threads: How many threads `eax` and the regions use. By default, one for each usable core.
        from_tour: A tour to improve, with cities from 0. The spec then has no constructor.

    Raises:
        InputError: The instance, the spec or an argument is not valid.
        TspBenchError: The algorithm failed, or returned something that is no tour.

    Example:
        >>> solve([(0, 0), (3, 4), (3, 0), (0, 4)]).length
        14.0
    """
    loaded = load(instance)
    tour = None if from_tour is None else checked_tour(loaded, from_tour)
    return solve_once(loaded, spec, start, seed, seconds, threads=threads, tour=tour)


@recording_inputs()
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
    **settings: Any,
) -> "pd.DataFrame":
    """Run an experiment as `tspbench run` does, and return a DataFrame with a row for each run.

    Args:
        algorithms: Specs and functions; or a dict from a label to either.
        instances: Names, paths, or anything else that `load` takes. A 3-D array is a batch.
        table: One of the paper's tables, 1 or 2, or both. `algorithms` join it.
        config: A TOML file that describes a table.
        suite: A named set of instances. If no instances are given at all, it is `"paper"`.
        metric, columns, id_column, encoding, decimal, sheet: How to read the instances, as for `load`.
        **settings: Any key of a config, such as `runs=10`, `seed=0`, `seconds=2` or `jobs=4`. With
            `out="folder"` the results are kept, and can be resumed. Otherwise they last until Python ends.

    Returns:
        The columns of runs.csv, among them `instance`, `algorithm`, `length`, `error` and `seconds`. A run
        that failed raises nothing: its `status` is not `"ok"`, and a warning is logged.

    Example:
        >>> runs = run(["nn", "fi"], "uniform200", runs=3)
        >>> runs.groupby("algorithm").error.mean().idxmin()
        'fi'
    """
    from tsp_bench.experiment.plan.config import paper_config
    from tsp_bench.experiment.plan.experiment import plan_experiment
    from tsp_bench.experiment.runner import run_experiment
    from tsp_bench.experiment.store.results import load_results
    from tsp_bench.reports.export import export
    from tsp_bench.reports.view import scratch_folder

    configs = [
        *map(paper_config, [table] if isinstance(table, int) else table),
        *([Path(config)] if config else []),
    ]
    if isinstance(algorithms, str):
        specs: Algorithms = split_outside(algorithms, ",")
    else:
        specs = [algorithms] if callable(algorithms) else algorithms
    read = _read_options(metric, columns, id_column, encoding, decimal, sheet)
    names, loaded = _names_and_instances(instances, read)
    if instances is not None and not (names or loaded or suite):
        raise InputError("The list of instances is empty. Give at least one, or None for the default suite.")
    experiment = plan_experiment(configs, specs, suite, names, read, **settings)
    if loaded:
        experiment = dataclasses.replace(
            experiment, instances=experiment.instances if names or suite else [], loaded=loaded
        )
    folder = Path(experiment.out) if experiment.out else scratch_folder()
    experiment = dataclasses.replace(experiment, out=folder, may_fork=False, is_temporary=not experiment.out)
    with run_experiment(experiment):
        if not experiment.is_temporary:
            export(folder)
    results = load_results(folder)
    runs = results.runs
    if set(results.columns["status"]) - {"ok"}:  # filtering the frame would take longer than a small run
        failed = runs[runs.status != "ok"]
        log.warning(
            "%s of %s failed, and a mean over this frame skips them. The first: %s on %s: %s",
            f"{len(failed):,}",
            counted(len(runs), "run"),
            *failed.iloc[0][["algorithm", "instance", "cause"]],
        )
    runs.attrs["tspbench_folder"] = str(folder.resolve())
    return runs


def _names_and_instances(given: Any, read: ReadOptions) -> tuple[list[str], list[Instance]]:
    """Sort what `run` was given into names or paths, and instances that are made of Python data."""
    is_one = isinstance(given, str | os.PathLike | Instance | Mapping) or hasattr(given, "columns")
    names = []
    loaded = []
    for each in [given] if is_one or getattr(given, "ndim", 1) > 1 else () if given is None else given:
        if isinstance(each, str | os.PathLike):
            names.append(os.fspath(each))
        else:
            loaded += load_object(each, read)
    return names, loaded


@recording_inputs()
def report(
    results: "StrPath | pd.DataFrame",
    *,
    format: str | None = None,
    output: StrPath | None = None,
    tours: StrPath | None = None,
    **options: Any,
) -> "ReportView":
    """Make the report of a run folder, as `tspbench report` does. A notebook shows it inline.

    Args:
        results: A run folder, or the frame that `run` returned.
        format: The format to render in. By default, the suffix of `output` decides, or it is text.
        output: A file to write the report to.
        tours: A folder or a .txt file to write the best tours to.
        **options: Any other option of `tspbench report`, such as `by="method"`, `stats=True`,
            `max_cities=1000` or `figures=["best", "avg", "time"]`.

    Example:
        >>> view = report(run(["nn", "fi"], "uniform200", runs=3), by="method")
        >>> view.tables["groups"].algorithm.tolist()
        ['nn', 'fi']
    """
    from tsp_bench.reports.options import format_of, report_options
    from tsp_bench.reports.view import ReportView

    chosen = report_options(**options)
    format = format or format_of(output, chosen.fragment)
    view = ReportView(results, chosen, "text" if format == "xlsx" else format)
    if output:
        view._write(Path(output), format)
    if tours:
        view.write_tours(tours)
    return view


def dynapath(matrix: ArrayLike) -> Ints:
    """Find the shortest path from a matrix's first city to its last, through all the others.

    Args:
        matrix: The distances between up to 63 cities. Past 20 cities it must be symmetric.

    Returns:
        The cities in the order of the path, from 0. A warning is logged if the search reached its limit on
        work before it had proven the path optimal.

    Example:
        >>> dynapath([[0, 5, 1, 9], [5, 0, 1, 1], [1, 1, 0, 5], [9, 1, 5, 0]]).tolist()
        [0, 2, 1, 3]
    """
    from tsp_bench.algorithms.builtin.shortest_path import shortest_path

    return shortest_path(matrix)
