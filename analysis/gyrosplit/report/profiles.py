"""A report's figure of the radial profiles, and its tables of their totals and of the torque."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..io.records import Profiles
from ..units import prefixed
from .style import ACCENT, GREY, panels, remark

COLOURS = ACCENT, "#e69f00", "#009e73"

# Each panel's quantity and unit, and the labels of its profiles.
PANELS = {
    ("density", "1/m³"): {"density": ""},
    ("pressure", "Pa"): {
        "pressure_parallel": "parallel",
        "pressure_perpendicular": "perpendicular",
    },
    ("power", "W/m³"): {
        "heating_electrons": "to electrons",
        "heating_ions": "to ions",
        "deposition": "born",
    },
    ("toroidal current", "A/m²"): {"driven_current": "driven", "current": "of the fast ions alone"},
    ("torque", "N m/m³"): {
        "torque": "whole",
        "torque_collisions": "by collisions",
        "torque_radial_current": "by the radial current",
    },
    ("neutrons", "1/(m³ s)"): {"fusion_rate": ""},
}
TOTALS = {
    "density": ("Fast ions in the plasma", ""),
    "heating_electrons": ("Power to the electrons", "W"),
    "heating_ions": ("Power to the ions", "W"),
    "current": ("Toroidal current of the fast ions", "A"),
    "driven_current": ("Driven current, after the electrons' shielding", "A"),
    "torque": ("Torque", "N m"),
    "fusion_rate": ("Neutrons from the fast ions on the plasma", "a second"),
}


def draw_panel(axes: Axes, profiles: Profiles, quantity: str, unit: str) -> None:
    labels = PANELS[quantity, unit]
    rho, top = profiles["rho"], max(np.abs(np.nan_to_num(profiles[name])).max() for name in labels)
    factor, unit = prefixed(top, unit) if unit[0].isalpha() else (1.0, unit)
    axes.axhline(0, color=GREY, lw=0.8)
    for (name, label), colour in zip(labels.items(), COLOURS, strict=False):
        values, errors = profiles[name] / factor, np.nan_to_num(profiles[f"{name}_error"]) / factor
        if np.isnan(values).all():
            continue
        axes.errorbar(rho, values, errors, color=colour, lw=1.2, elinewidth=0.7, label=label)
    axes.set(xlabel="rho", ylabel=f"{quantity} ({unit})", xlim=profiles["rho_edges"][[0, -1]])
    if len(labels) > 1:
        axes.legend()
    if top == 0:
        remark(axes, "There is none")


def draw_profiles(path: Path, profiles: Profiles) -> str:
    """Returns the caption."""
    with panels(path, 3, 2, size=(4.1, 3.4)) as grid:
        for axes, (quantity, unit) in zip(grid, PANELS, strict=True):
            draw_panel(axes, profiles, quantity, unit)
    return (
        "What these births keep up, with bars of one standard error. Currents and"
        " torques are positive counter-clockwise, seen from above."
    )


def _within(value: float, error: float | None, unit: str) -> str:
    """To the error's second digit."""
    factor, unit = prefixed(value, unit) if unit in ("W", "A") else (1.0, unit)
    if not error:
        return f"{value / factor:.4g} {unit}"
    value, error = value / factor, error / factor
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 < power < 4 else power
    places = min(max(1 + power - math.floor(math.log10(error)), 0), 6)
    pair = f"{value / 10**power:.{places}f} ± {error / 10**power:.{places}f}"
    return f"({pair})e{power} {unit}" if power else f"{pair} {unit}"


def totals(summary: Mapping[str, Any]) -> list[list[str]]:
    found = summary["profile_totals"]
    return [
        ["", "Total"],
        *(
            [text, _within(found[name], found[f"{name}_error"], unit)]
            for name, (text, unit) in TOTALS.items()
            if found[name] is not None
        ),
    ]


def torques(summary: Mapping[str, Any]) -> list[list[str]]:
    """Where the angular momentum went, as a table with its header."""
    found, momentum = summary["profile_totals"], summary["angular_momentum"]
    accounts = {
        "Shone through": momentum["shine_through"],
        "To the plasma, by collisions": found["torque_collisions"],
        "To the plasma, by the radial current": found["torque_radial_current"],
        "Carried out by lost particles": momentum["lost"],
        "Left in thermalised particles": momentum["thermalised"],
        "Left in running particles": momentum["running"],
    }
    if None in (momentum["start"], *accounts.values()):
        return []
    rest = momentum["start"] - sum(accounts.values())
    if "beam_power" not in summary:
        del accounts["Shone through"]
    accounts = {
        "Injected" if "beam_power" in summary else "At the start": momentum["start"]
    } | accounts
    accounts["The rest: a field that is not axisymmetric, and the model's error"] = rest
    return [["", "Torque (N m)"], *([text, f"{x:.4g}"] for text, x in accounts.items())]
