"""A tour, drawn over the reference tour if there is one."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tsp_bench.errors import InputError
from tsp_bench.instance import Instance
from tsp_bench.metrics import SPHERICAL, Floats, Ints
from tsp_bench.reports.plots.labels import label_points
from tsp_bench.reports.plots.style import add_legend, new_axes, new_figure, shown
from tsp_bench.text import counted, length_text

_MOST_NAMED_CITIES = 30
_MOST_VECTOR_CITIES = 20_000
_MOST_DRAWN_CITIES = 50_000  # past this, the edges are too small to see
_DETAIL_CITIES = 2_000
_PIXELS = 700


def positions_of(instance: Instance) -> Floats:
    points = instance.display if instance.coordinates is None else instance.coordinates
    if points is None:
        raise InputError(
            f"{instance.name} has only distances, so it cannot be drawn. Add a DISPLAY_DATA_SECTION."
        )
    return points[:, ::-1] if instance.metric in SPHERICAL else points[:, :2]


def edges_of(tour: Ints) -> Ints:
    """Return each edge as one number, whichever way it is travelled."""
    a, b = tour.astype(np.int64), np.roll(tour, -1).astype(np.int64)
    return np.minimum(a, b) * len(tour) + np.maximum(a, b)


def draw_tour(instance: Instance, tour: Ints, label: str) -> Figure:
    points = positions_of(instance)
    n = instance.n
    reference = instance.reference
    across, up = np.ptp(points, axis=0)
    title = f"{instance.name}: {label}, length {length_text(instance.length(tour))}"
    if n > _MOST_DRAWN_CITIES:
        return _overview_and_detail(points[tour], title)
    figure = new_figure(title, height=1.2 + 7 * min(1.0, max(0.4, up / across if across else 1.0)))
    is_map = instance.metric in SPHERICAL
    axes = new_axes(figure, *(("longitude", "latitude") if is_map else ("x", "y")))
    axes.grid(False)
    axes.set_aspect(1 / max(0.2, math.cos(math.radians(points[:, 1].mean()))) if is_map else 1, "datalim")
    thin = min(1.2, 30 / math.sqrt(n))

    def draw(edges: Ints, name: str, weight: float, **style: Any) -> None:
        ends = np.stack([points[edges // n], points[edges % n], np.full((len(edges), 2), np.nan)], axis=1)
        axes.plot(
            *ends.reshape(-1, 2).T,
            label=name,
            linewidth=thin * weight,
            rasterized=n > _MOST_VECTOR_CITIES,
            **style,
        )

    ours = edges_of(tour)
    if reference is None or reference.tour is None:
        draw(ours, "tour", 1, color="#0072b2")
    else:
        theirs = edges_of(reference.tour)
        other = "optimal" if reference.kind == "optimum" else "reference"
        extra, lacking = np.setdiff1d(ours, theirs), np.setdiff1d(theirs, ours)
        draw(np.intersect1d(ours, theirs), "in both tours", 1, color="#999999")
        draw(lacking, f"only in the {other} tour", 1.3, color="#0072b2", linestyle=(0, (1.5, 1.2)))
        draw(extra, f"only in this tour ({counted(len(extra), 'edge')})", 2, color="#b34700")
        add_legend(axes)
    if n <= _MOST_VECTOR_CITIES:
        axes.plot(*points.T, "o", color="black", markersize=2.5 * thin, markeredgewidth=0)
    if n <= _MOST_NAMED_CITIES:
        names = instance.ids if instance.city_names is None else instance.city_names
        axes.margins(0.1)
        label_points(axes, points.tolist(), [shown(str(name), 24) for name in names])
    return figure


def _overview_and_detail(route: Floats, title: str) -> Figure:
    """Draw a very large tour: all of it as an image, and beside it the edges in one small square."""
    figure = new_figure(title, width=11, height=5.6)
    n = len(route)
    whole, detail = (
        new_axes(figure, label, "", (1, 2, at)) for at, label in ((1, "all cities"), (2, "the marked square"))
    )
    low = route.min(axis=0)
    extent = np.ptp(route, axis=0).max() or 1.0
    pixels = min(_PIXELS, math.isqrt(n // 8))  # a few cities each, so that few stay empty
    column, row = ((route - low) * ((pixels - 1) / extent)).astype(int).T
    image = np.full((row.max() + 1, column.max() + 1), np.nan)
    image[row, column] = np.linspace(0, 100, n)
    right, top = low + np.array(image.shape[::-1]) * extent / (pixels - 1)
    drawn = whole.imshow(image, origin="lower", extent=(low[0], right, low[1], top), interpolation="nearest")
    figure.colorbar(drawn, ax=whole, label="visited after this percent of the cities", shrink=0.7)
    centre = route[np.abs(route - np.median(route, axis=0)).max(axis=1).argmin()]
    offsets = np.abs(route - centre).max(axis=1)
    reach = np.partition(offsets, _DETAIL_CITIES)[_DETAIL_CITIES] or 1.0
    whole.add_patch(
        Rectangle(centre - reach, 2 * reach, 2 * reach, fill=False, edgecolor="red", linewidth=1.5)
    )
    starts = np.flatnonzero((offsets <= reach) | np.roll(offsets <= reach, -1))
    ends = np.stack([route[starts], route[(starts + 1) % n], np.full((len(starts), 2), np.nan)], axis=1)
    detail.plot(*ends.reshape(-1, 2).T, color="#0072b2", linewidth=0.8)
    detail.set(
        xlim=(centre[0] - reach, centre[0] + reach), ylim=(centre[1] - reach, centre[1] + reach), aspect=1
    )
    whole.grid(False)
    detail.grid(False)
    detail.locator_params(nbins=4)
    return figure
