"""Says where a check tested something other than what its baseline recorded."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from tsp_bench.checks.baseline import Baseline, shareable_values
from tsp_bench.checks.record import Record
from tsp_bench.experiment.plan.config import Config
from tsp_bench.privacy import relative_path, with_relative_paths
from tsp_bench.reports.summary import Summary
from tsp_bench.reports.wording import titled
from tsp_bench.text import first_few


def about_config(baseline: Baseline, config: Config) -> list[str]:
    old, new = baseline.config, shareable_values(config)
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    return (
        [f"{config.path.name} differs from the baseline's copy of it in: {', '.join(keys)}."] if keys else []
    )


def about_code(config: Config, summary: Summary) -> list[str]:
    """Say where each user's stage came from. An editable install may point at another clone."""
    stages = (stage for each in config.algorithms for stage in each.all_stages if stage.code_files)
    files = {with_relative_paths(stage.name): map(relative_path, stage.code_files) for stage in stages}
    notes = [f"{name} came from {' and '.join(paths)}." for name, paths in files.items()]
    for spec, used in summary.results.dependencies.items():
        outside = [
            os.path.normpath(Path(used["folder"], file)) for file in used["files"] if file.startswith("..")
        ]
        notes += [f"{spec} also used {first_few(outside, 3)}."] if outside else []
    return notes


def about_baseline(before: Record, now: Record) -> list[str]:
    notes = []
    shared = {name: (row, now.rows[name]) for name, row in before.rows.items() if name in now.rows}
    counts = {tuple(len(row.starts) // len(row.references) for row in rows) for rows in shared.values()}
    for old, new in sorted(counts):
        if 0 < new < old:
            notes.append(f"{old - new} of the baseline's {old} runs in each cell were not repeated.")
    moved = [
        name
        for name, (old, new) in shared.items()
        if old.fingerprint == new.fingerprint and not all(map(_is_close, old.references, new.references))
    ]
    if moved:
        notes.append(
            f"On {first_few(moved, 5)}, errors are measured from the baseline's reference, not today's."
        )
    return notes


def _is_close(a: float | None, b: float | None) -> bool:
    return math.isclose(a or 0, b or 0, rel_tol=1e-4)


def about_folders(a: Summary, b: Summary, compared: Sequence[str]) -> list[str]:
    folder_a, folder_b = (titled(side, str(relative_path(side.results.folder))) for side in (a, b))
    notes = [f"A is {folder_a}; B is {folder_b}."]
    for name, in_a, in_b in (
        ("seed", a.results.seed, b.results.seed),
        ("number of runs", a.results.runs_per_cell, b.results.runs_per_cell),
        ("number of threads", a.results.threads or "not set", b.results.threads or "not set"),
        ("CPU", *("; ".join(sorted(set(side.results.good_runs.cpu))) for side in (a, b))),
    ):
        if in_a != in_b:
            notes.append(f"The {name} differs: {in_a} in A, {in_b} in B.")
    if added := [each for each in (*b.algorithms, *b.rows) if each not in {*compared, *a.rows}]:
        notes.append(f"Only in B: {first_few(added)}.")
    return notes
