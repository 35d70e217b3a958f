"""What all figures and tables share: one colour for each method, units, and plain text."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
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


def time_unit(seconds: float) -> tuple[float, str]:
    scales = (1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
    return next((scale for scale in scales if not 0 < abs(seconds) < scale[0]), scales[-1])


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """What to divide a large value by, and the unit that it then has."""
    scales = (1e9, "G"), (1e6, "M"), (1e3, "k")
    factor, prefix = next((scale for scale in scales if abs(value) >= scale[0]), (1.0, ""))
    return factor, prefix + unit


def percent_within(fraction: float, error: float) -> str:
    """To the error's second digit, since further ones are noise."""
    places = max(1 - math.floor(math.log10(100 * error)), 0)
    return f"{100 * fraction:.{places}f}% ± {100 * error:.{places}f}%"


def duration(seconds: float) -> str:
    scale, unit = time_unit(float(f"{seconds:.3g}"))
    return f"{seconds / scale:.3g} {unit}" if seconds < 999 else f"{seconds:.0f} s"


@dataclass(frozen=True)
class Units:
    """SI if the mass is a particle's in kilograms, as the program decides; else the deck's own.
    Field lines are in metres, and their time is a length."""

    si: bool
    lines: bool = False

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "Units":
        if summary["motion"] == "fieldline":
            return cls(si=True, lines=True)
        return cls(summary["motion"] is not None and summary["mass"] < 1e-20)

    def name(self, si_unit: str) -> str:
        if self.lines and si_unit == "s":
            return "m"
        return si_unit if self.si else "deck units"

    def amount(self, value: float, si_unit: str) -> str:
        return f"{value:.6g} {self.name(si_unit)}" if self.si else f"{value:.6g}"

    def time_axis(self, span: float) -> tuple[float, str]:
        """What to divide times by, and the axis's label."""
        if self.lines:
            return 1.0, "length along the line (m)"
        scale, unit = time_unit(span) if self.si else (1.0, "deck units")
        return scale, f"time ({unit})"
