"""What all figures and tables share: one colour for each method, units, and plain text."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, MaxNLocator

from .methods import METHODS

INK, GREY, LIGHT, ACCENT, LOSS = "#222222", "#777777", "#c8c8c8", "#1f5f8b", "#c1121f"

_SETTINGS: Any = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "grid.color": "#ebebeb",
    "legend.fontsize": 9,
    "legend.framealpha": 0.9,
    "legend.edgecolor": LIGHT,
    "lines.markersize": 5,
    "text.usetex": False,
    "agg.path.chunksize": 5000,
}


@contextmanager
def panels(
    path: Path,
    columns: int = 1,
    rows: int = 1,
    size: tuple[float, float] = (5.2, 4),
    title: str = "",
) -> Iterator[list[Axes]]:
    """A grid of axes, each of `size` inches, that is saved as `path`."""
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        yield [figure.add_subplot(rows, columns, i + 1) for i in range(rows * columns)]
        if title:
            figure.suptitle(plain(title))
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=120)


def legend_beside(axes: Axes, *entries: Any) -> None:
    axes.legend(*entries, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)


def colour_bar(axes: Axes, picture: Any, label: str = "") -> None:
    """With two numbers on it at least, which whole decades alone may not give."""
    bar, norm = axes.figure.colorbar(picture, ax=axes, label=label), picture.norm
    if isinstance(norm, LogNorm) and picture.get_clim()[1] < 100 * picture.get_clim()[0]:
        bar.locator = LogLocator(subs=(1, 2, 5))
        bar.formatter = LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf))


def in_degrees(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 1.5, 3, 5, 9, 10]))


def remark(axes: Axes, text: str) -> None:
    """Says why the axes are empty or flat."""
    axes.text(0.5, 0.7, text, transform=axes.transAxes, ha="center", va="center", color=GREY)


def look(method: str) -> dict[str, Any]:
    """Keywords for `plot` that give a method its colour, marker and label."""
    if method not in METHODS:
        return {"color": GREY, "marker": "x", "label": plain(method)}
    return {"color": METHODS[method].colour, "marker": METHODS[method].marker, "label": method}


def plain(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def table(rows: Sequence[Sequence[str]]) -> str:
    """A Markdown table, aligned so that it reads as well in a terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
