"""What collisions gave the plasma: a report's figure of the heating, and where the energy went."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..io.histogram import Histogram
from ..io.results import Results
from ..units import prefixed
from .distributions import draw_steps
from .scales import Scale, density, scales_of
from .style import ACCENT, GREY, panels, remark

COLOURS = {"electrons": ACCENT, "ions": "#e69f00"}
ACCOUNTS = {
    "electrons": "To the electrons",
    "ions": "To the ions",
    "lost": "Carried out by lost particles",
    "thermalised": "Left in thermalised particles",
    "running": "Left in running particles",
}


def budget(summary: Mapping[str, Any], rates: bool) -> list[list[str]]:
    """A table with its header, or nothing if the program could not add the energies up."""
    start, shares = summary["start_energy"], summary["energy_shares"]
    if None in (start, *shares.values()):
        return []
    accounts = {"At the start": 1} | {text: shares[key] for key, text in ACCOUNTS.items()}
    rest = 1 - sum(shares.values())
    if work := summary.get("wave_work"):
        accounts["To the wave"] = -work
        rest += work
    if abs(rest) > 1e-4:
        accounts["The rest: work against an electric field, and drift"] = rest
    if power := summary.get("beam_power"):
        del accounts["At the start"]
        ionised = {text: x * start / power for text, x in accounts.items()}
        accounts, start = (
            {"Injected": 1, "Shone through": summary["shine_through"]} | ionised,
            power,
        )
    factor, unit = prefixed(start, "W" if rates else "J")
    return [
        ["", "Share", f"{'Power' if rates else 'Energy'} ({unit})"],
        *([text, f"{100 * x:.4g}%", f"{x * start / factor:.4g}"] for text, x in accounts.items()),
    ]


def _left_out(histogram: Histogram) -> list[str]:
    """Sentences on the heating that the figure lacks."""
    outside = sum(histogram.heating_outside.values())
    total = outside + sum(layer.sum() for layer in histogram.heating.values())
    parts = {"fell in no bin": outside}
    if histogram.volume is not None:
        layers = histogram.onto(histogram.radius).heating.values()
        beyond = sum(layer[histogram.volume <= 0].sum() for layer in layers)
        parts["lies beyond rho = 1, where a bin has no volume"] = beyond
    return [f"{100 * x / total:.3g}% of it {where}." for where, x in parts.items() if x and total]


def draw_profile(axes: Axes, histogram: Histogram, scale: Scale, rates: bool) -> None:
    """The heating against one axis, summed over the others."""
    part = histogram.onto(scale.name)
    layers = np.array(list(part.heating.values()))
    values, (size,) = density(part, layers, [scale], part.volume is not None)
    top = np.abs(np.nan_to_num(values)).max()
    factor, unit = prefixed(top, "W" if rates else "J")
    axes.axhline(0, color=GREY, lw=0.8)
    for to, row in zip(part.heating, values, strict=True):
        draw_steps(axes, scale, row / factor, color=COLOURS[to], label=to)
    per = "/m³" if size == "m³" else f" per {size}"
    axes.set_ylabel(f"{'heating' if rates else 'energy given'} ({unit}{per})")
    if top == 0:
        remark(axes, "No energy was exchanged in its bins")


def draw_heating(path: Path, run: Results, histogram: Histogram, rates: bool) -> str:
    """A panel for each axis. Returns the caption."""
    scales = scales_of(run, histogram)
    count = len(scales)
    columns, rows = (2, 2) if count == 4 else (count, 1)
    with panels(path, columns, rows, size=(7, 3.8) if count == 1 else (4.6, 3.6)) as grid:
        for axes, scale in zip(grid, scales, strict=True):
            draw_profile(axes, histogram, scale, rates)
        grid[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    given = "The power that collisions give" if rates else "The energy that these particles gave"
    summed = ["Each panel is summed over the other axes."] * (count > 1)
    noise = f"It has the noise of {run.summary['particles']:,} particles"
    noise += ", most of all in the small volumes near the axis" * (histogram.volume is not None)
    return " ".join([f"{given} to the plasma.", f"{noise}.", *summed, *_left_out(histogram)])
