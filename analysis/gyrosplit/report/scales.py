"""The units in which a histogram is drawn, and its density in them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..io.histogram import Histogram
from ..io.records import Array
from ..io.results import Results
from ..units import Units, prefixed, time_unit
from .style import plain

ELECTRONVOLT = 1.602176634e-19  # J

_UNITS = {
    **dict.fromkeys(("x", "y", "z", "R"), "m"),
    **dict.fromkeys(("vx", "vy", "vz", "vphi", "u"), "m/s"),
    "B": "T",
    "p_phi": "J s",
}
_ANGLES = "phi", "theta", "zeta"


class Scale(NamedTuple):
    """One axis."""

    name: str
    unit: str  # empty for a pure number, and where only the user knows it
    edges: Array  # in that unit

    @property
    def label(self) -> str:
        return plain(self.name) + f" ({self.unit})" * bool(self.unit)


def _unit(run: Results, axis: str, span: float) -> tuple[float, str]:
    """What to divide by, and its name. A user's definition or variable hides a built-in name."""
    summary = run.summary
    units = Units.of(summary)
    if not summary["motion"] or run.setting("definitions", axis) is not None:
        return 1.0, ""
    if axis in _ANGLES:
        return 1.0, "rad"
    if not units.si:
        return 1.0, ""
    if axis == "energy":
        factor, unit = prefixed(span / ELECTRONVOLT, "eV")
        return factor * ELECTRONVOLT, unit
    if axis == "t":
        return (1.0, "m") if units.lines else time_unit(span)
    return 1.0, _UNITS.get(axis, "")


def scales_of(run: Results, histogram: Histogram) -> list[Scale]:
    scales = []
    for axis, edges in histogram.edges.items():
        factor, unit = _unit(run, axis, float(np.abs(edges).max()))
        scales.append(Scale(axis, unit, edges / factor))
    return scales


def density(
    histogram: Histogram, values: Array, scales: Sequence[Scale], by_volume: bool
) -> tuple[Array, list[str]]:
    """Values over the bins' sizes, so that they do not depend on the binning, and the units of
    those sizes. `by_volume` takes a bin of the radius by its volume and not its width. Bins of
    R and z together are always taken by their volume."""
    sizes = []
    if (rings := histogram.ring_volume) is not None and {s.name for s in scales} == {"R", "z"}:
        return values / np.where(rings > 0, rings, np.nan), ["m³"]
    for k, scale in enumerate(scales):
        if by_volume and scale.name == histogram.radius:
            values = values / histogram.shell_volume
            sizes.append("m³")
        else:
            values = values / np.diff(scale.edges).reshape(-1, *[1] * (len(scales) - 1 - k))
            sizes.append(scale.unit or f"unit {plain(scale.name)}")
    return values, sizes
