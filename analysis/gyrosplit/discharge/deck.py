"""A deck for an imported discharge, which is short enough to run at once."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np
from scipy.constants import e  # type: ignore[import-untyped]

from ..io.records import Array
from .source import Reading
from .table import Columns, edge_of

FIELD = """\
model = geqdsk
file = equilibrium.geqdsk"""
STAND_IN = """\
# No equilibrium was given, so this tokamak only stands in. For your own, put
# `model = geqdsk` and `file = ...` in place of these keys.
model = solovev
R0 = {R0:.3g}  # m
a = {a:.3g}  # m
kappa = 1.5
B0 = {B0:g}  # T
q0 = 2"""
NO_PLASMA = """\
# No profiles were given. For slowing down, take the # from these lines and from two in [run].
# [plasma]
# ne = 5e19*(1 - 0.8*rho^2)
# Te = 100 eV + 3 keV*(1 - rho^2)
# ions = D"""
ALPHAS = """\
species = alpha
energy = 3.5 MeV
profile = fusion  # the weights add up to the births in a second"""
DEUTERONS = """\
species = deuteron
energy = 80 keV
profile = (1 - rho^2)^2  # the density of births
total_weight = 7.802e19  # births in a second, which is 1 MW at 80 keV
# pitch = uniform(0.5, 0.7)  # v_parallel/v; without it they start in all directions"""
PARTICLES = """\
[particles]
{births}
rho = 1  # they are born inside this surface
motion = gyrocenter
count = 1000  # enough for a first look; the errors fall as the root of this

[run]
{collisions}collisions = true
{collisions}accelerate = true  # one orbit stands for many
own_steps = true
t_end = {t_end:.2g} s  # {why}

[histograms]
slowing = rho(0, 1, 20) energy(0, {top}, 36)
"""


def _comments(lines: Sequence[str]) -> str:
    """Nothing that a file says can end a line, or change the deck's encoding."""
    plain = (re.sub(r"[^ -~]", "?", line) for line in lines)
    return "\n".join(f"# {part}" for line in plain for part in textwrap.wrap(line, 98))


def stand_in(wall: Array | None, current: float) -> dict[str, float]:
    """A Solov'ev tokamak in the middle of the wall. Its current runs against its field."""
    R0, room = 2.0, 1.0
    if wall is not None:
        R0 = (wall[:, 0].min() + wall[:, 0].max()) / 2
        room = np.hypot(wall[:, 0] - R0, wall[:, 1] / 1.5).min()
    return {"R0": R0, "a": min(0.3 * R0, 0.6 * room), "B0": -5 * current}


def _slowing_time(columns: Columns, A: float, Z: float, energy: float) -> float:
    """The longest in which a particle's drag stops it, by Stix, with ln Lambda = 17."""
    Te, ne = np.maximum(columns["Te"] / e, 1), np.maximum(columns["ne"], 1e-2 * columns["ne"].max())
    drag, critical = 6.27e14 * A * Te**1.5 / (Z**2 * ne * 17), 14.8 * A * Te * 0.45 ** (2 / 3)
    return float(np.max(drag / 3 * np.log1p((energy / critical) ** 1.5)))


def plasma_keys(columns: Columns, ions: str | None, reading: Reading) -> dict[str, object]:
    keys: dict[str, object] = {"edge": edge_of(columns), "ions": ions}
    if not ions and not any(name.startswith("n_") for name in columns):
        keys |= {"ions": "D", "impurity": "C" if "Zeff" in columns else None}
        reading.assumed.append(
            f"the ions are deuterium{' and carbon' * ('Zeff' in columns)}, since the file has "
            "none; --ions gives others"
        )
    return {name: value for name, value in keys.items() if value}


def _is_deuterium_and_tritium(columns: Columns, ions: str) -> bool:
    def has(*names: str) -> bool:
        named = re.search(rf"(^|,)\s*({'|'.join(names)})\b(?![ 0]+\.?0* *(,|$))", ions, re.I)
        return bool(named or np.sum(columns.get(f"n_{names[0]}", 0)) > 0.01 * columns["ne"].sum())

    return has("D", "deuteron") and has("T", "triton")


def write_deck(
    said: Sequence[str],
    field: dict[str, float] | None,
    has_wall: bool,
    columns: Columns,
    plasma: dict[str, object],
) -> str:
    """`field` has the keys of the stand-in, if there is one."""
    is_burning = bool(columns) and _is_deuterium_and_tritium(columns, str(plasma.get("ions", "")))
    A, Z, energy = (4, 2, 3.5e6) if is_burning else (2, 1, 8e4)
    t_end = 1.5 * _slowing_time(columns, A, Z, energy) if columns else 2e-3
    why = "about the longest that one takes to slow down" if columns else "for the first losses"
    what = "Fusion alphas" if is_burning else "Fast deuterons"
    title = f"{what} {'slow down' if columns else 'move'} in an imported discharge."
    keys = (f"{name} = {value}" for name, value in ({"file": "profiles.csv"} | plasma).items())
    sections = [
        f"{_comments([title])}\n#\n{_comments(said)}",
        f"[field]\n{STAND_IN.format(**field) if field else FIELD}",
        *["[wall]\nfile = wall.csv\nlarmor = true  # one is lost where its orbit would hit"]
        * has_wall,
        "\n".join(["[plasma]", *keys]) if columns else NO_PLASMA,
        PARTICLES.format(
            births=ALPHAS if is_burning else DEUTERONS,
            collisions="" if columns else "# ",
            t_end=t_end,
            why=why,
            top="3.6 MeV" if is_burning else "90 keV",
        ),
    ]
    return "\n\n".join(sections)
