"""A report's figure of a histogram: where the particles spent their time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from ..io.histogram import Histogram
from ..io.records import Array
from ..io.results import Results
from ..units import Units
from .scales import Scale, density, scales_of
from .style import ACCENT, colour_bar, panels, remark

PEAKED = 20  # a map's largest value over its median, above which its colours are logarithmic
DECADES = 4  # of those colours


def draw_steps(axes: Axes, scale: Scale, values: Array, **style: Any) -> None:
    """Draws the bins as a line, since `stairs` takes minutes over a million bins."""
    axes.plot(scale.edges, np.r_[values, values[-1]], drawstyle="steps-post", **style)
    axes.set(xlabel=scale.label, xlim=(scale.edges[0], scale.edges[-1]))


def _draw_map(axes: Axes, across: Scale, up: Scale, values: Array, label: str) -> None:
    axes.set(xlabel=across.label, ylabel=up.label, title=label)
    axes.grid(False)
    filled, signed = np.abs(values[np.abs(values) > 0]), bool((values < 0).any())
    top = filled.max() if len(filled) else 1
    peaked = len(filled) and top > PEAKED * np.median(filled) and not signed
    even = Normalize(-top * signed, top)
    image = axes.imshow(
        np.where(values != 0, values, np.nan).T,
        norm=LogNorm(max(filled.min(), top / 10**DECADES), top) if peaked else even,
        extent=(across.edges[0], across.edges[-1], up.edges[0], up.edges[-1]),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        cmap="coolwarm" if signed else "viridis",
    )
    colour_bar(axes, image)


def _has_volume(histogram: Histogram) -> bool:
    """Whether to draw it per volume. That would hide any time that was spent beyond rho = 1."""
    if histogram.volume is None:
        return False
    return not histogram.onto(histogram.radius).weight[histogram.volume <= 0].any()


def _draw_panel(axes: Axes, whole: Histogram, scales: Sequence[Scale], amount: str) -> None:
    part = whole.onto(*(scale.name for scale in scales))
    values, sizes = density(part, part.weight, scales, _has_volume(part))
    label = " per ".join([amount, *(["m²"] if sizes == ["m", "m"] else sizes)])
    if len(scales) == 2:
        _draw_map(axes, scales[0], scales[1], values, label)
    else:
        draw_steps(axes, scales[0], values, color=ACCENT)
        low, high = 1.08 * np.percentile(np.r_[np.nan_to_num(values), 0], [0, 100])
        axes.set(ylabel=label, ylim=(low, high if high > low else 1))
    if not part.weight.any():
        remark(axes, "Nothing fell in its bins")


def _amount(units: Units, rates: bool) -> tuple[str, str]:
    """The label of weight × time, and its meaning."""
    if units.lines:
        return "weight × m", "the weighted length of the lines in each bin"
    if rates:
        return "particles", "the particles that a steady source keeps in each bin"
    return "weight × s" if units.si else "weight × time", "the weighted time in each bin"


def draw_histogram(path: Path, run: Results, histogram: Histogram, rates: bool) -> str:
    """A map of each two axes in turn, then each axis alone. Returns the caption."""
    scales = scales_of(run, histogram)
    amount, meaning = _amount(Units.of(run.summary), rates)
    if histogram.formula:
        amount, meaning = f"formula × {amount}", f"{histogram.formula}, summed over {meaning}"
    views = [scales[k : k + 2] for k in range(0, len(scales) - 1, 2)] + [[s] for s in scales]
    columns, rows = {1: (1, 1), 3: (3, 1), 4: (2, 2), 6: (3, 2)}[len(views)]
    with panels(path, columns, rows, size=(7, 3.8) if columns == 1 else (4.1, 3.6)) as grid:
        for axes, view in zip(grid, views, strict=True):
            _draw_panel(axes, histogram, view, amount)

    caption = f"{histogram.name}: {meaning}, over the bin's size."
    if len(scales) > 1:
        caption += " Each panel is summed over the axes that it lacks. White bins are empty."
    if histogram.outside > 0 and not histogram.formula:
        share = histogram.outside / (histogram.outside + histogram.weight.sum())
        caption += f" {100 * share:.3g}% fell in no bin, and is in no panel."
    return caption
