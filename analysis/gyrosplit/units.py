"""The units in which a run's numbers are shown, in figures and in text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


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
