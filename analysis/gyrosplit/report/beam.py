"""A report's figure of a neutral beam: from above, from the side, and where it is ionised."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..io.records import Array, Snapshot, Status, Stellarator, Wall
from ..io.results import Results
from ..io.source import open_file
from ..units import percent_within, prefixed
from ..wall.shapes import closed, cross_section, seen_along
from .orbits import flux_surfaces
from .style import ACCENT, GREY, INK, LOSS, panels

DOTS, LINES, BINS = 3000, 30, 40  # at most so many neutrals and centre lines are drawn


def _draw_stellarator(top: Axes, side: Axes, shape: Stellarator) -> None:
    """The few cross-sections of a period give its outline from above, by their harmonics."""
    R, Z = shape.R[:, -1], shape.Z[:, -1]
    for R_cut, Z_cut in zip(R, Z, strict=True):
        side.plot(*closed(np.column_stack([R_cut, Z_cut])), color=GREY, lw=0.8)
    phi = np.linspace(0, 2 * np.pi, 361)
    n = np.fft.fftfreq(len(R), 1 / (len(R) * shape.periods))
    for extreme in R.min(axis=1), R.max(axis=1):
        radius = (np.exp(1j * np.outer(phi, n)) @ np.fft.fft(extreme)).real / len(R)
        top.plot(radius * np.cos(phi), radius * np.sin(phi), color=GREY, lw=1.1)


def _draw_machine(top: Axes, side: Axes, run: Results) -> None:
    geometry, wall = run.geometry, run.wall
    if geometry:
        flux_surfaces(side, geometry)
        top.plot(*seen_along(Wall.of_outline(geometry.edge), 2), color=GREY, lw=1.1)
        wall = wall or (None if geometry.wall is None else Wall.of_outline(geometry.wall))
    if shape := run.stellarator:
        _draw_stellarator(top, side, shape)
    if wall:
        top.plot(*seen_along(wall, 2), color=INK, lw=1.1)
        side.plot(*cross_section(wall, 0), color=INK, lw=1.1)


def _draw_both(
    top: Axes, side: Axes, points: Array, mark: str, label: str, **style: object
) -> None:
    x, y, z = points.T
    top.plot(x, y, mark, label=label, **style)
    side.plot(np.hypot(x, y), z, mark, **style)


def _draw_paths(top: Axes, side: Axes, run: Results, first: Snapshot) -> None:
    """The sources are far away, so a centre line is drawn only from near the machine."""
    with open_file(run._history_source()) as file:
        lines = file["beam/lines"][()]
    lines = lines[np.isfinite(lines).all(axis=(1, 2))]
    near = 1.25 * top.dataLim.x1
    for k, (source, end) in enumerate(lines[:: len(lines) // LINES + 1]):
        points = np.linspace(source, end, 400)
        points = points[np.hypot(*points.T[:2]) < near]
        _draw_both(
            top, side, points, "-", "centre line" * (k == 0), color="#e69f00", lw=0.9, zorder=3
        )
    some = slice(DOTS * (first.step == 0))
    places, shone = first.positions(some), first.read("status", some) == Status.SHINE_THROUGH
    _draw_both(top, side, places[~shone], ".", "births", color=ACCENT, ms=2, mew=0)
    if (shone := shone & (np.hypot(*places.T[:2]) < near)).any():
        _draw_both(top, side, places[shone], "x", "shine-through", color=LOSS, ms=3, mew=0.6)


def _draw_deposition(axes: Axes, run: Results, first: Snapshot) -> None:
    edges = np.linspace(0, max(float(run.setting("plasma", "edge") or 1), 1), BINS + 1)
    sums, squares = np.zeros(BINS), np.zeros(BINS)
    for block in first.blocks():
        rho = np.nan_to_num(first.read("birthRho", block), nan=-1)
        power = first.read("weighting", block) * first.read("beamEnergy", block)
        sums += np.histogram(rho, edges, weights=power)[0]
        squares += np.histogram(rho, edges, weights=power**2)[0]
    factor, unit = prefixed(sums.max() / edges[1], "W")
    errors = np.sqrt(np.maximum(squares - sums**2 / first.count, 0))
    values, errors = sums / edges[1] / factor, errors / edges[1] / factor
    axes.stairs(values, edges, color=ACCENT)
    axes.errorbar(edges[1:] - edges[1] / 2, values, errors, ls="", color=ACCENT, elinewidth=0.7)
    axes.set(xlabel="rho", ylabel=f"power ({unit} per unit rho)", title="Where it is ionised")
    axes.set(xlim=edges[[0, -1]], ylim=(0, None))


def draw_beam(path: Path, run: Results) -> str:
    """Returns the caption."""
    first = run.first
    with panels(path, columns=3, size=(4.1, 4.4)) as (top, side, deposition):
        _draw_machine(top, side, run)
        _draw_paths(top, side, run, first)
        _draw_deposition(deposition, run, first)
        top.set(xlabel="x (m)", ylabel="y (m)", title="From above")
        side.set(xlabel="R (m)", ylabel="Z (m)", title="From the side")
        for axes in top, side:
            axes.set_aspect("equal", adjustable="datalim")
            axes.grid(False)
        top.legend(loc="center", markerscale=2)
    return (
        f"Dots are the starts of up to {DOTS:,} ions, and crosses are where the neutrals among them"
        " that were not ionised ended. The bars are one standard error."
    )


def describe_beam(run: Results) -> str:
    summary = run.summary
    factor, unit = prefixed(summary["beam_power"], "W")
    share, error = summary["shine_through"], summary["shine_through_error"]
    through = percent_within(share, error) if error else "none of this sample"
    return f"Of its {summary['beam_power'] / factor:.4g} {unit}, {through} shines through."
