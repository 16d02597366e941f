"""A report as a notebook shows it, with its runs, traces and tours at hand."""

import atexit
import html
import os
import shutil
import tempfile
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.store.results import load_results
from tsp_bench.experiment.store.store import read_store
from tsp_bench.metrics import Ints
from tsp_bench.outputs import inputs_so_far, recording_inputs, write_output
from tsp_bench.reports.export import best_run, trace_columns, write_best_tours
from tsp_bench.reports.options import FORMATS, ReportOptions
from tsp_bench.reports.report import Report, build_report


def scratch_folder() -> Path:
    """Make a folder that holds the results behind a frame until Python ends."""
    folder = tempfile.mkdtemp(prefix="tspbench-results-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


class ReportView:
    """A report, as `tsp_bench.report` returns it. It shows itself in a notebook, and prints as text.

    Attributes:
        tables: The report's tables as DataFrames, by their names in the JSON report: `cells` and `batches`,
            and if they were asked for, `groups`, `ranks`, `comparisons`, `audit` and `claims`.
        runs: A row for each run, as in runs.csv.
        traces: A row for each improvement within a run.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | pd.DataFrame,
        options: ReportOptions,
        output_format: str = "text",
    ) -> None:
        if isinstance(source, str | os.PathLike):
            results = load_results(Path(source))
        elif "tspbench_folder" in getattr(source, "attrs", ()):
            results = load_results(Path(source.attrs["tspbench_folder"]))
            if len(source) != len(results.runs):
                kept = _whole_algorithms(source, results.runs)
                options = replace(options, algorithms=options.algorithms or kept)
        else:
            raise InputError(
                "This frame does not come from `tsp_bench.run`. Pass that frame, or a result folder."
            )
        self._report = build_report(results, options)
        self._inputs = inputs_so_far()
        self._format = _checked_format(output_format)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(records) for name, records in self._report.record_lists().items()}

    def write_tours(self, path: str | os.PathLike[str]) -> None:
        """Write each cell's best tour to a folder, or each instance's with its coordinates to a .txt file."""
        with recording_inputs(self._inputs):
            write_best_tours(self._report.summary, Path(path))

    @property
    def runs(self) -> pd.DataFrame:
        return self._report.summary.runs.copy()

    @property
    def traces(self) -> pd.DataFrame:
        traces = pd.DataFrame(trace_columns(self._report.summary.results))
        return traces[traces.algorithm.isin(self._report.summary.algorithms)]

    def tour(self, instance: str, algorithm: str, run: int | None = None) -> Ints:
        """Return the cities, from 0, of one run's tour. Runs count from 1; by default it is the best run."""
        summary = self._report.summary
        if instance not in summary.results.instances:
            raise InputError(unknown_name("instance", instance, summary.rows))
        spec = summary.results.spec_named(algorithm)
        task = best_run(summary, instance, spec) if run is None else Task(instance, spec, run)
        runs = summary.results.runs.iloc[summary.run_numbers(instance, spec)]
        if not task or task.run not in set(runs.run[runs.length.notna()]):
            raise InputError(f"{algorithm} has no such tour on {instance}. `runs` lists them.")
        with read_store(summary.results.folder) as store:
            return store.tour(task).copy()

    def render(self, output_format: str | None = None, *, stats: bool = False) -> str:
        """Return the report as text, markdown, latex, html, csv or json. `stats` adds the paired tests."""
        report = self._with(stats=True) if stats else self._report
        return report.render(_checked_format(output_format or self._format))

    def _with(self, **options: Any) -> Report:
        return replace(self._report, options=replace(self._report.options, **options))

    def _write(self, path: Path, output_format: str) -> None:
        write_output(path, self._report.as_file(output_format))

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        """Return the page in a frame of its own, so that neither page's style reaches the other."""
        page = html.escape(self._with(fragment=None, setup=False).render("html"))
        return (
            f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 45rem; border: 0; resize: '
            'vertical"></iframe>'
        )


def _checked_format(name: str) -> str:
    if name not in FORMATS:
        raise InputError(unknown_name("format", name, FORMATS))
    return name


def _whole_algorithms(frame: pd.DataFrame, all_runs: pd.DataFrame) -> list[str]:
    """List the algorithms of a filtered frame, and refuse it if it lacks some of their runs."""
    kept = all_runs[all_runs.algorithm.isin(frame.get("algorithm", ()))]
    if len(kept) != len(frame) or frame.empty:
        raise InputError(
            "Rows of this frame were left out, and only whole algorithms can be. "
            "Pass the whole frame, with `instances`, `min_cities` or `max_cities`."
        )
    return list(kept.algorithm.unique())
