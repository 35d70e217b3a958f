"""A report's figure of the Poincaré sections."""

import re
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..io.records import Array, Geometry, Sections, Stellarator, Wall
from ..io.results import Results
from ..units import Units
from ..wall.shapes import closed, cross_section
from .orbits import COLOURS
from .scales import ELECTRONVOLT
from .style import GREY, INK, in_degrees, legend_beside, panels, plain, remark

FEWEST_PARTICLES, MOST_PARTICLES, MOST_POINTS = 50, 500, 500_000
FLAT = 1e-6  # a variable that ranges over less of its like's range is fixed by the section
UNITS = {"phi": "deg", "theta": "rad", "zeta": "rad", "s": "", "rho": "", "angle": "deg"}
UNITS |= dict.fromkeys("xyzR", "m") | dict.fromkeys(("vx", "vy", "vz", "u"), "m/s") | {"mu": "J/T"}
UNITS |= {"theta_b": "rad", "wave_phase": "rad", "energy": "keV", "p_phi": "kg m²/s"}
NAMES = {"phi": "φ", "theta": "Boozer θ", "zeta": "Boozer ζ", "angle": "poloidal angle"}
NAMES |= {"rho": "ρ, the root of the normalised flux", "s": "normalised toroidal flux, s"}
NAMES |= {"theta_b": "Boozer θ", "wave_phase": "nζ − ωt", "energy": "energy", "p_phi": "p_φ"}

Points = dict[str, Array]  # by variable, each [particle, point]


def _rho(shape: Geometry, R: Array, Z: Array) -> Array:
    """Interpolates rho from the table of psi. Psi is nearly a parabola, so linear interpolation
    would dent the surfaces."""

    def stencil(grid: Array, values: Array) -> list[tuple[Array, Array]]:
        place = (values - grid[0]) / (grid[1] - grid[0])
        node = np.clip(np.rint(np.nan_to_num(place)), 1, len(grid) - 2).astype(np.int64)
        t = np.where(np.abs(place - node) <= 1, place - node, np.nan)
        return [(node - 1, t * (t - 1) / 2), (node, 1 - t * t), (node + 1, t * (t + 1) / 2)]

    rows, columns = stencil(shape.Z, Z), stencil(shape.R, R)
    psi = sum(a * b * shape.psi[i, j] for i, a in rows for j, b in columns)
    return np.asarray(np.sqrt(np.maximum(psi, 0)))


def _add_derived(points: Points, shape: Geometry | None) -> None:
    x, y, z = (points[name] for name in "xyz")
    points |= {"R": np.hypot(x, y), "phi": np.degrees(np.arctan2(y, x))}
    if "wave_phase" in points:
        points["energy"] = points["energy"] / (1e3 * ELECTRONVOLT)
    if shape:
        points.setdefault("rho", _rho(shape, points["R"], z))
        points["angle"] = np.degrees(np.arctan2(z - shape.axis[1], points["R"] - shape.axis[0]))


def _range(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.ptp(finite)) if len(finite) else 0


def _system_pair(points: Points, deck: str) -> tuple[str, str]:
    """The two variables to plot. Both must vary and have a bracket with each other, which leaves
    out the conjugate of the variable that the section fixes."""
    widest = max(map(_range, points.values()))
    names = [name for name, values in points.items() if _range(values) > FLAT * widest]
    for bracket in re.findall(r"^\{\s*(\w+)\s*,\s*(\w+)\s*\}", deck, re.MULTILINE):
        if set(bracket) <= set(names):
            across, up = sorted(bracket, key=names.index)
            return across, up
    across, up = [*dict.fromkeys([*names, *points]), *points][:2]
    return across, up


def _field_pair(points: Points, formula: str, toroidal: bool) -> tuple[str, str]:
    """The two coordinates that best span the surface of section."""

    def varies(name: str) -> bool:
        like = (values for other, values in points.items() if UNITS[other] == UNITS[name])
        return name in points and _range(points[name]) > FLAT * max(map(_range, like))

    if "s" in points and _range(points["s"]) < FLAT:
        return "zeta", "theta"
    if "rho" in points and re.search(r"\brho\b", formula):
        return "phi", "angle"
    pairs = [("phi", "z")] * (varies("x") and varies("y") and not varies("R")) + [
        ("R", "z")
    ] * toroidal
    pairs += [("x", "y"), ("x", "z"), ("y", "z"), ("x", "vx"), ("y", "vy"), ("z", "vz"), ("z", "u")]
    return next(((a, b) for a, b in pairs if b in points and varies(a) and varies(b)), ("x", "y"))


def _label(name: str, units: Units, system: bool) -> str:
    if system:
        return f"{plain(name)} (deck units)"
    unit = UNITS[name] if name in NAMES else units.name(UNITS[name])
    return NAMES.get(name, name) + f" ({unit})" * bool(unit)


def _draw(axes: Axes, ids: Array, x: Array, y: Array, direction: Array) -> None:
    size = float(np.clip(250 / np.sqrt(np.count_nonzero(direction) + 1), 1.6, 6))
    both = (direction > 0).any() and (direction < 0).any()
    for i, number in enumerate(ids):
        colour = COLOURS[i % len(COLOURS)]
        crosses = (direction[i] < 0) & both
        dots = (direction[i] != 0) & ~crosses
        axes.plot(x[i, dots], y[i, dots], ".", color=colour, ms=size, mew=0)
        axes.plot(x[i, crosses], y[i, crosses], "x", color=colour, ms=max(0.7 * size, 2.5), mew=0.6)
        if len(ids) <= len(COLOURS) and direction[i].any():
            axes.plot([], [], "s", color=colour, label=f"id {number}")
    if both:
        axes.plot([], [], ".", color=INK, label="rising through it")
        axes.plot([], [], "x", color=INK, mew=0.7, label="falling through it")
    axes.grid(False)


def _stellarator_edge(shape: Stellarator, phi: float) -> Array | None:
    """A surface of Boozer's zeta is a plane of phi only where the stellarator is symmetric."""
    halves = phi * shape.periods / np.pi
    index = round(halves) % 2 * len(shape.R) / 2
    if abs(halves - round(halves)) > 1e-6 or index % 1:
        return None
    R, Z = shape.R[int(index), -1], shape.Z[int(index), -1]
    symmetric = np.abs(Z[1:] + Z[:0:-1]).max() < 1e-6 * np.ptp(Z)
    return np.c_[R, Z] if symmetric else None


def _surroundings(axes: Axes, run: Results, wall: Wall | None, phi: float | None) -> None:
    tokamak, stellarator = run.geometry, run.stellarator
    edge = tokamak.edge if tokamak else None
    if stellarator and phi is not None:
        edge = _stellarator_edge(stellarator, phi)
    if edge is not None:
        axes.plot(*closed(edge), color=GREY, lw=1.1, label="plasma edge")
    if wall and (phi is not None or wall.outline is not None):
        axes.plot(*cross_section(wall, phi or 0), color=INK, lw=1.1, label="wall")
    elif tokamak and tokamak.wall is not None:
        axes.plot(*closed(tokamak.wall), color=INK, lw=1.1, label="wall")


def _title(sections: Sections, formula: str) -> str:
    if sections.phi is None:
        short = formula if len(formula) < 50 else f"{formula[:48]}…"
        return f"Where {short or 'the formula'} is 0"
    periods = f", in each of {sections.periods} periods" * (sections.periods > 1)
    return f"φ = {np.degrees(sections.phi):.4g}°{periods}"


class Crossings:
    """The crossings of as many particles as a picture can show."""

    def __init__(self, run: Results, sections: Sections) -> None:
        self._run, self._phi, self.system = run, sections.phi, not run.summary["motion"]
        fitting = MOST_POINTS // max(sections.count.max(initial=0), 1)
        most = min(MOST_PARTICLES, max(fitting, FEWEST_PARTICLES))
        shown = slice(None, None, -(-len(sections.id) // most) or 1)
        self.id, self.direction = sections.id[shown], sections.read_direction(shown)
        self.points = {name: sections.read(name, shown) for name in sections}
        if not self.system:
            _add_derived(self.points, run.geometry)

    def draw(self, axes: Axes, across: str, up: str, wall: Wall | None) -> None:
        units = Units.of(self._run.summary)
        _draw(axes, self.id, self.points[across], self.points[up], self.direction)
        axes.set(xlabel=_label(across, units, self.system), ylabel=_label(up, units, self.system))
        if self.system:
            return
        if (across, up) == ("R", "z"):
            _surroundings(axes, self._run, wall, self._phi)
            axes.set_ylabel(f"Z ({units.name('m')})")
        for axis, name in (axes.xaxis, across), (axes.yaxis, up):
            if UNITS[name] == "deg":
                in_degrees(axis)
        width, height = axes.dataLim.size
        if UNITS[across] == UNITS[up] == "m" and 0 < height / 8 < width < 8 * height:
            axes.set_aspect("equal", adjustable="datalim")


def draw_sections(
    path: Path, run: Results, sections: Sections, wall: Wall | None, toroidal: bool
) -> str:
    """Returns the caption."""
    crossings, formula = Crossings(run, sections), run.setting("output", "section") or ""
    points, direction = crossings.points, crossings.direction
    if sections.phi is not None:  # islands are easier to see when the surfaces are straight
        pairs = [
            ("R", "z"),
            *(p for p in (("angle", "rho"), ("theta", "s")) if set(p) <= set(points)),
        ]
    elif "wave_phase" in formula and "wave_phase" in points:
        pairs = [("R", "z")] * bool(run.geometry) + [("theta_b", "p_phi" if run.geometry else "s")]
    elif "theta_b" in formula and "theta_b" in points:
        pairs = [("wave_phase", "rho"), ("wave_phase", "energy")]
    elif crossings.system:
        pairs = [_system_pair(points, run.deck)]
    else:
        pairs = [_field_pair(points, formula, toroidal)]

    size = (5.4, 6) if len(pairs) > 1 else (8, 6.4)
    with panels(path, columns=len(pairs), size=size, title=_title(sections, formula)) as row:
        for axes, pair in zip(row, pairs, strict=True):
            crossings.draw(axes, *pair, wall)
        if not direction.any():
            remark(row[0], "No tracked particle has crossed")
        handles, labels = row[0].get_legend_handles_labels()
        if handles:
            legend_beside(row[-1], handles, labels)

    lines = Units.of(run.summary).lines
    full = np.count_nonzero(sections.count == direction.shape[1])
    return (
        f"{np.count_nonzero(direction):,} crossings by {len(direction):,} of the"
        f" {len(sections.id):,} tracked, coloured by {'line' if lines else 'particle'}."
        + f" Dots are where {'the formula' if sections.phi is None else 'φ'} rises, and crosses"
        " where it falls."
        * bool((direction > 0).any() and (direction < 0).any())
        + f" {full:,} reached output.section_points, and recorded no more." * bool(full)
    )
