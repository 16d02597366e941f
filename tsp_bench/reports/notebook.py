"""A report as a notebook shows it, with its runs, traces and tours at hand."""

import atexit
import html
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tsp_bench.errors import InputError, unknown_name
from tsp_bench.experiment.results import load_results
from tsp_bench.experiment.store import read_store
from tsp_bench.experiment.tasks import Task
from tsp_bench.metrics import Ints
from tsp_bench.reports.columns import chosen_figures
from tsp_bench.reports.export import best_run, trace_columns
from tsp_bench.reports.report import Report
from tsp_bench.reports.summary import summarise

_FORMATS = ("text", "markdown", "latex", "html", "csv", "json")


def scratch_folder() -> Path:
    """Make a folder that holds the results behind a frame until Python ends."""
    folder = tempfile.mkdtemp(prefix="tspbench-results-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


class ReportView:
    def __init__(
        self,
        source: str | os.PathLike[str] | pd.DataFrame,
        algorithms: Sequence[str],
        figures: str | Sequence[str],
        at: float | None,
        each: bool,
    ) -> None:
        is_frame = isinstance(source, pd.DataFrame)
        if is_frame and "tspbench_folder" not in source.attrs:  # type: ignore[union-attr]
            raise InputError(
                "This frame does not come from `tsp_bench.run`. Pass that frame, or a result folder."
            )
        results = load_results(Path(source.attrs["tspbench_folder"] if is_frame else source))  # type: ignore[union-attr]
        if isinstance(source, pd.DataFrame) and len(source) != len(results.runs):
            kept = results.runs[results.runs.algorithm.isin(source.get("algorithm", ()))]
            if len(kept) != len(source) or source.empty:
                raise InputError(
                    "Rows of this frame were left out, and only whole algorithms can be. "
                    "Run what you want to report."
                )
            algorithms = algorithms or list(kept.algorithm.unique())
        summary = summarise(results, [algorithms] if isinstance(algorithms, str) else algorithms, at, each)
        self._report = Report(
            summary,
            figures=chosen_figures(
                summary, figures.split(",") if figures and isinstance(figures, str) else figures
            ),
        )

    @property
    def runs(self) -> pd.DataFrame:
        return self._chosen(self._report.summary.results.runs)

    @property
    def traces(self) -> pd.DataFrame:
        return self._chosen(pd.DataFrame(trace_columns(self._report.summary.results)))

    def _chosen(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame.algorithm.isin(self._report.summary.algorithms)]

    def tour(self, instance: str, algorithm: str, run: int | None = None) -> Ints:
        """Return 0-based cities: of that run, counted from 1, or of the best."""
        summary = self._report.summary
        if instance not in summary.results.instances:
            raise InputError(unknown_name("instance", instance, summary.instances))
        best = best_run(summary, instance, spec := summary.spec_named(algorithm))
        with read_store(summary.results.folder) as store:
            if (
                best is None
                or (task := Task(instance, spec, best.run if run is None else run)) not in store.finished()
            ):
                raise InputError(f"{algorithm} has no such good run on {instance}. `runs` lists them.")
            return store.tour(task).copy()

    def render(self, output_format: str = "text", *, stats: bool = False) -> str:
        if output_format not in _FORMATS:
            raise InputError(unknown_name("format", output_format, _FORMATS))
        return replace(self._report, stats=stats).render(output_format)

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        """Return the page in a frame of its own, so that neither page's style reaches the other."""
        page = html.escape(self.render("html"))
        return (
            f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 45rem; border: 0; resize: '
            'vertical"></iframe>'
        )
