"""The look that all plots share, and their way to a file."""

import colorsys
import contextlib
import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tsp_bench.errors import InputError
from tsp_bench.outputs import write_output
from tsp_bench.text import printable

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, and then Paul Tol's. Markers and dashes repeat the distinction, for print in grey.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#882255", "#999933", "#332288", "#888888", "#661100"),
)
_FILLS = ("full", "none", "left", "bottom")
_MARKERS = "os^DvPX<>*ph"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_NO_DATES: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Look(NamedTuple):
    """What an author may choose for all pictures."""

    size: tuple[float, float] | None = None  # in inches; by default each picture takes what it needs
    font_size: float = 10
    has_title: bool = True


_look: ContextVar[Look | None] = ContextVar("look", default=None)


@contextlib.contextmanager
def drawing_with(look: Look) -> Iterator[None]:
    """Give this look to the pictures that are drawn and saved within."""
    token = _look.set(look)
    try:
        with matplotlib.rc_context({"font.size": look.font_size}):
            yield
    finally:
        _look.reset(token)


def series_style(number: int, **changes: Any) -> dict[str, Any]:
    """Return the look of a series. Each has a colour of its own, and the first 48 a marker of their own."""
    spread = colorsys.hsv_to_rgb(number * 0.618 % 1, 0.75, 0.5 + 0.15 * (number % 3))
    return {
        "color": _COLOURS[number] if number < len(_COLOURS) else spread,
        "fillstyle": _FILLS[number // len(_MARKERS) % len(_FILLS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "markersize": 5,
        "linewidth": 1.2,
        **changes,
    }


def shown(name: str, width: int = 40) -> str:
    """Escape a name for matplotlib, which reads $...$ as mathematics, and hides a leading _ in a legend.

    A long name is wrapped, since two that were cut short could look alike.
    """
    text = re.sub(
        r"(?<=DFI)\^\d+|(?<=D-opt)\^\d+", lambda p: p[0][1:].translate(_SUPERSCRIPTS), printable(name)
    )
    text = textwrap.fill(text, width, break_on_hyphens=False).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def new_figure(title: str, width: float = 8.0, height: float = 5.0) -> Figure:
    look = _look.get() or Look()
    figure = Figure(figsize=look.size or (width, height), layout="constrained")
    FigureCanvasAgg(figure)
    if look.has_title:
        characters = max(10, int(110 * figure.get_figwidth() / look.font_size))
        figure.suptitle(shown(title, characters), fontsize=1.1 * look.font_size)
    return figure


def new_axes(
    figure: Figure | SubFigure, x_label: str, y_label: str, place: tuple[int, int, int] = (1, 1, 1)
) -> Axes:
    axes = figure.add_subplot(*place, xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e3e3e3", linewidth=0.6)
    return axes


def use_log_scale(axes: Axes, which: str) -> None:
    """Call after plotting. Ticks are plain numbers, and closer together on a short range."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    if high / low < 1.5:  # such as times under one budget
        low, high = axis.set_view_interval(low / 1.5, high * 1.5, ignore=True) or axis.get_view_interval()
    if high / low < 5:
        axis.set_major_locator(LogLocator(subs=range(1, 10)))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.8f}".rstrip("0").rstrip(".")))
    axis.set_minor_formatter(NullFormatter())


def add_legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure: Any = axes.figure
    look = _look.get() or Look()
    characters = int(120 * figure.get_figwidth() / look.font_size)
    columns = min(len(labels), max(1, characters // (max(map(len, "\n".join(labels).split("\n"))) + 9)))
    if not look.size:
        figure.set_figheight(figure.get_figheight() + 0.022 * look.font_size * len(labels) / columns)
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize="small",
        handlelength=3,
    )


def picture_format(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"{path}: cannot draw to this kind of file. End the name in .png, .svg or .pdf.")
    return suffix


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    stream = io.BytesIO()
    settings = {"svg.hashsalt": "tspbench", "pdf.fonttype": 42, "agg.path.chunksize": 10_000}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(stream, format=file_format, dpi=150, metadata=_NO_DATES[file_format])
    return stream.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    write_output(path, figure_bytes(figure, picture_format(path)))
