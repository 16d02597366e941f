"""Tells a file's format from its content, since extensions mislead."""

from pathlib import Path

import numpy as np

from tsp_bench import metrics
from tsp_bench.formats.keywords import has_keywords
from tsp_bench.formats.line_per_instance import is_line_per_instance, read_line_per_instance
from tsp_bench.formats.source import ReadOptions, Source
from tsp_bench.formats.table import read_table
from tsp_bench.formats.tsplib import read_tsplib
from tsp_bench.instance import Instance


def name_of(path: Path) -> str:
    """The file names the instance, because the NAME inside is often wrong."""
    return Path(path.name.removesuffix(".gz") or path.name).stem


def read_instances(source: Source, name: str, options: ReadOptions) -> list[Instance]:
    if has_keywords(source):
        instance = read_tsplib(source, name, options)
    elif not options.columns and is_line_per_instance(source):
        return read_line_per_instance(source, name)
    else:
        instance = read_table(source, name, options)
    if _rounding_swallows_distances(instance):
        source.notice(
            f"{instance.metric} rounds to whole numbers, which swallows the distances between these cities. "
            "Scale the coordinates up, or pass --metric EUCLIDEAN."
        )
    return [instance]


def _rounding_swallows_distances(instance: Instance) -> bool:
    """Whether evenly spread cities would lie less than half a unit apart."""
    if instance.coordinates is None or instance.metric in (*metrics.UNROUNDED, *metrics.SPHERICAL):
        return False
    extent = max(np.ptp(axis) for axis in instance.coordinates.T)
    return bool(0 < extent < max(1.5, 0.5 * instance.n ** (1 / instance.coordinates.shape[1])))
