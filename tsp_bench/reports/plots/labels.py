"""Labels on a scatter plot, placed so that each clearly belongs to its own point."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

_HEADINGS = ((1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (0, 1), (0, -1), (-1, 1))
_REACHES = (6, 16, 28, 42, 60)  # in points; all but the first get a line
# In pixels: a marker's radius, and the room that a label leaves other markers.
_MARKER = 5
_CLEARANCE = 9
_CROWD = 22  # in pixels: markers as close as this need lines to tell their labels apart
_LINE = {"arrowstyle": "-", "color": "#888", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}


def label_points(axes: Axes, points: Sequence[tuple[float, float]], labels: Sequence[str]) -> None:
    with warnings.catch_warnings(action="ignore"):
        axes.figure.canvas.draw()
        axes.figure.set_layout_engine("none")  # type: ignore[union-attr]
        pixels = axes.transData.transform(points)
        crowding = (np.linalg.norm(pixels[:, None] - pixels, axis=2) < _CROWD).sum(axis=1) - 1
        curves = [
            axes.transData.transform_path(line.get_path())
            for line in axes.lines
            if line.get_linestyle() != "None"
        ]
        boxes: list[Bbox] = []
        lines: list[Path] = []
        for at in np.argsort(-crowding, kind="stable"):  # those with the fewest choices go first
            text = axes.annotate(labels[at], points[at], (0, 0), textcoords="offset points", fontsize="small")
            text.set_path_effects([withStroke(linewidth=3, foreground="white")])  # legible over a line
            others = [Bbox([centre, centre]) for centre in np.delete(pixels, at, axis=0)]
            choices = []
            for reach, heading in itertools.product(_REACHES[bool(crowding[at]) :], _HEADINGS):
                box, line = _move(text, reach, heading)
                covered = sum(curve.intersects_bbox(box, filled=False) for curve in curves)
                faults = (*_faults(axes, box, line, others, boxes, lines), covered)
                choices.append((faults, reach, heading))
                if not any(faults):
                    break
            _, reach, heading = min(choices)
            box, line = _move(text, reach, heading)
            boxes.append(box.padded(1))
            if reach > _REACHES[0]:
                lines.append(line)
                axes.annotate("", points[at], text.xyann, textcoords="offset points", arrowprops=_LINE)


def _move(text: Annotation, reach: int, heading: tuple[int, int]) -> tuple[Bbox, Path]:
    """Move a label, and return its box and the line to it, in pixels."""
    dx, dy = heading
    text.xyann = (dx * reach * (0.8 if dy else 1), dy * reach * (0.8 if dx else 1))
    text.set(ha=("center", "left", "right")[dx], va=("center", "bottom", "top")[dy])
    axes: Any = text.axes
    point = axes.transData.transform(text.xy)
    offset = np.array(text.xyann) * axes.figure.dpi / 72
    return text.get_window_extent(), Path([point, point + offset])


def _faults(
    axes: Axes, box: Bbox, line: Path, markers: list[Bbox], boxes: list[Bbox], lines: list[Path]
) -> Iterator[int]:
    """Count what is wrong with a label's place, the gravest kind first."""
    yield box.count_overlaps(boxes) + (not (axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)))
    yield box.padded(_MARKER).count_overlaps(markers)
    yield sum(other.intersects_bbox(box, filled=False) for other in lines) + sum(
        line.intersects_bbox(other, filled=False) for other in boxes
    )
    yield box.padded(_CLEARANCE).count_overlaps(markers)
    yield sum(line.intersects_bbox(marker.padded(_MARKER), filled=False) for marker in markers)
