"""The files that mirror a folder's store, and its tours."""

import json
from pathlib import Path
from typing import Any

from tsp_bench.errors import InputError
from tsp_bench.experiment.store.outcome import Task
from tsp_bench.experiment.store.results import Results, load_results
from tsp_bench.experiment.store.store import read_store
from tsp_bench.formats.tours.names import distinct_file_stems
from tsp_bench.formats.writing import labelled_line, tsplib_tour_text
from tsp_bench.outputs import write_output
from tsp_bench.reports.options import ReportOptions
from tsp_bench.reports.render.data import csv_text
from tsp_bench.reports.report import REPORT_VERSION, Report, build_report
from tsp_bench.reports.summary import Summary

_MOST_SIDE_BY_SIDE = 12  # algorithms; past this, `run` prints the leaderboard
_TRACE_COLUMNS = ("instance", "algorithm", "run", "seconds", "length", "error")


def export(folder: Path) -> Report:
    results = load_results(folder)
    write_output(folder / "runs.csv", csv_text(results.columns))
    write_output(folder / "traces.csv", csv_text(trace_columns(results)))
    provenance = {"version": REPORT_VERSION, "invocations": results.provenance}
    write_output(folder / "provenance.json", json.dumps(provenance, indent=2) + "\n")
    report = build_report(results, ReportOptions(sort=len(results.labels) > _MOST_SIDE_BY_SIDE))
    for suffix, output_format in (("txt", "text"), ("md", "markdown"), ("csv", "csv"), ("json", "json")):
        write_output(folder / f"tables.{suffix}", report.render(output_format))
    return report


def run_columns(summary: Summary) -> dict[str, list[Any]]:
    columns = summary.results.columns
    specs = set(summary.algorithms)
    kept = [at for at, spec in enumerate(columns["algorithm"]) if spec in specs]
    return {name: [values[at] for at in kept] for name, values in columns.items()}


def trace_columns(results: Results) -> dict[str, list[Any]]:
    rows: list[tuple[Any, ...]] = []
    for at, row in enumerate(zip(*(results.columns[key] for key in _TRACE_COLUMNS), strict=True)):
        if row[:3] in results.packed_traces:
            reference = results.instances[row[0]].reference
            kind = type(row[4])
            rows += [
                (*row[:3], seconds, kind(length), reference and reference.error(length))
                for seconds, length in results.trace(at).tolist()
            ]
        elif results.columns["status"][at] == "ok" and row[1] not in results.imported:
            rows.append(row)
    return {name: [row[at] for row in rows] for at, name in enumerate(_TRACE_COLUMNS)}


def best_run(summary: Summary, name: str, spec: str) -> Task | None:
    if summary.results.moment:
        raise InputError("Only the last tour of a run is stored. Leave out --at to get tours.")
    lengths, runs, statuses = (summary.results.columns[key] for key in ("length", "run", "status"))
    good = [at for at in summary.run_numbers(name, spec) if statuses[at] == "ok"]
    return Task(name, spec, runs[min(good, key=lengths.__getitem__)]) if good else None


def write_tours(summary: Summary, folder: Path) -> int:
    """Write each cell's best tour as ALGORITHM/INSTANCE.tour, which `import` reads, and count them."""
    specs = distinct_file_stems({spec: summary.results.labels[spec] for spec in summary.algorithms})
    count = 0
    with read_store(summary.results.folder) as store:
        for name, file in distinct_file_stems({name: name for name in summary.results.instances}).items():
            instance = store.instance(name)
            for task in filter(None, (best_run(summary, name, spec) for spec in specs)):
                write_output(
                    folder / specs[task.algorithm] / f"{file}.tour",
                    tsplib_tour_text(instance, store.tour(task)),
                )
                count += 1
    return count


def write_labelled_lines(summary: Summary, path: Path) -> int:
    """Write each instance with its best tour on a line, as training sets have them, and count them."""
    lines = []
    with read_store(summary.results.folder) as store:
        for name in summary.results.instances:
            instance = store.instance(name)
            tours = [
                store.tour(task) for spec in summary.algorithms if (task := best_run(summary, name, spec))
            ]
            if not tours:
                raise InputError(
                    f"{name} has no tour yet, so {path} would lack its line. Finish the runs first."
                )
            lines.append(labelled_line(instance, min(tours, key=instance.length_of_checked)))
    write_output(path, "".join(lines))
    return len(lines)


def write_best_tours(summary: Summary, path: Path) -> int:
    """Write the best tours to a folder, or with their coordinates to a .txt file. Return their number."""
    is_one_file = path.suffix.lower() == ".txt" and not path.is_dir()
    return write_labelled_lines(summary, path) if is_one_file else write_tours(summary, path)
