"""A report's figure of what a wave gave each particle."""

from pathlib import Path

import numpy as np

from ..io.records import is_faulty, is_lost
from ..io.results import Results
from ..units import prefixed
from .scales import ELECTRONVOLT
from .style import ACCENT, GREY, panels

MOST_POINTS = 20_000


def draw_wave(path: Path, run: Results) -> str:
    """Returns the caption."""
    last, summary = run.last, run.summary
    shown = slice(None, None, -(-summary["particles"] // MOST_POINTS) or 1)
    status, work, momentum = (last.read(x, shown) for x in ("status", "work", "waveMomentum"))
    drawn = ~is_faulty(status) & ((work != 0) | (momentum != 0))
    factor, unit = prefixed(np.abs(work[drawn]).max(initial=0) / ELECTRONVOLT or 1, "eV")
    scale, rotation = factor * ELECTRONVOLT, summary.get("wave_rotation")
    with panels(path, size=(7, 4.4)) as (axes,):
        if rotation is not None:
            ends = np.array([momentum[drawn].min(initial=0), momentum[drawn].max(initial=0)])
            axes.plot(ends, rotation * ends / scale, color=GREY, lw=1, label="slope ω/n")
        for chosen, colour, label in (
            (drawn & ~is_lost(status), ACCENT, "confined"),
            (drawn & is_lost(status), "#e0524d", "lost"),
        ):
            axes.plot(momentum[chosen], work[chosen] / scale, ".", color=colour, ms=4, label=label)
        axes.set(xlabel="change of p_φ by the wave (kg m²/s)", ylabel=f"change of energy ({unit})")
        axes.legend(loc="best")
    return (
        f"What the wave has given each of {np.count_nonzero(drawn):,} particles, without what"
        " collisions took."
        + " One mode in a tokamak keeps them on a line." * (rotation is not None)
        + f" In all it changed their energy by {100 * (summary['wave_work'] or 0):+.3g}%."
    )
