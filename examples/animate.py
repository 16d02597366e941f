"""Draws FI, DFI and D-opt at work as a GIF, with the window marked: `python examples/animate.py steps.gif`.

With the name of a .png file, it draws one window before and after DynaPath.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from dfi_and_dopt import Cities, dfi_steps, dopt_steps, dynapath, fi, path_length
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.axes import Axes

P = 7
POINTS = np.random.default_rng(3).random((40, 2))
D = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)


def draw(axes: Axes, name: str, cycle: Cities, window: Cities) -> None:
    closed = [*cycle, cycle[0]]
    axes.clear()
    axes.plot(*POINTS.T, ".", color="#999999")
    axes.plot(*POINTS[closed].T, color="#0072b2", linewidth=1)
    axes.plot(*POINTS[window].T, "o-", color="#d55e00", linewidth=2, markersize=4)
    axes.set(title=f"{name}: length {path_length(D, closed):.2f}", aspect="equal")
    axes.axis("off")


def animate(path: str) -> None:
    methods = {
        "FI": dfi_steps(D, 0, p=1),  # a window of one city changes nothing
        f"DFI, p = {P}": dfi_steps(D, 0, P),
        f"FI + D-opt, p = {P}": dopt_steps(D, fi(D, 0), P),
    }
    steps = {name: [(list(cycle), list(window)) for cycle, window in each] for name, each in methods.items()}
    figure, panels = plt.subplots(1, 3, figsize=(9, 3.3), layout="tight")

    def draw_frame(frame: int) -> list[Axes]:
        for axes, (name, own) in zip(panels, steps.items(), strict=True):
            draw(axes, name, *own[min(frame, len(own) - 1)])
        return list(panels)

    frames = max(map(len, steps.values()))
    FuncAnimation(figure, draw_frame, frames).save(path, PillowWriter(fps=3), dpi=70)


def draw_one_window(path: str) -> None:
    """Draw the window of an FI tour that DynaPath shortens the most."""
    tour = fi(D, 0)
    turns = [tour[first:] + tour[:first] for first in range(len(tour))]
    before = max(turns, key=lambda turn: path_length(D, turn[:P]) - path_length(D, dynapath(D, turn[:P])))
    after = dynapath(D, before[:P]) + before[P:]
    figure, (left, right) = plt.subplots(1, 2, figsize=(6, 3), layout="tight")
    draw(left, "before", before, before[:P])
    draw(right, "after", after, after[:P])
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    output = sys.argv[1] if len(sys.argv) > 1 else "steps.gif"
    (draw_one_window if output.endswith(".png") else animate)(output)
