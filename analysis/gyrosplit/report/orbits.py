"""A report's figure of the tracked orbits and the places of loss."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..io.records import Array, Geometry, Tracks, Wall
from ..io.results import TORI, Results
from ..units import Units
from ..wall.shapes import closed, cross_section, is_ring, seen_along
from .style import GREY, INK, LIGHT, LOSS, legend_beside, panels, plain, remark

# No red, which is for losses.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#8e44ad", "#56b4e9", "#8c564b", "#ee82c3", "#9aa520")
SHOWN = slice(len(COLOURS))
MOST_SAMPLES = 50_000
CUTS = 13  # of a mesh
FEW, DOTS = 12, 200  # samples too few to show a turn and a half, and those drawn instead
SHARP = 1.2  # radians from one chord to the next: about five samples in a circle


def track_coordinate(tracks: Tracks, name: str) -> Array:
    return tracks.read(name, SHOWN)[:: tracks.samples // MOST_SAMPLES + 1]


def _after_stop(tracks: Tracks) -> Array:
    """The samples, as [sample, particle], that only repeat where a particle stopped."""
    state = np.array([track_coordinate(tracks, name) for name in tracks])
    at_end = (state == state[:, -1:]).all(axis=0)
    return np.asarray(at_end & np.roll(at_end, 1, axis=0) & ~at_end[:1])


def _resolved(x: Array, y: Array) -> bool:
    """Whether lines between the samples would follow the path, and not cut across it. Short
    chords are not enough: those across a small gyration are short too, but turn sharply."""
    chords = np.diff(x) / (np.ptp(x) or 1) + 1j * np.diff(y) / (np.ptp(y) or 1)
    chords = chords[chords != 0]
    if len(chords) < 2:
        return False
    turns = np.angle(chords[1:] * chords[:-1].conj())
    return bool(np.median(np.abs(chords)) < 0.15 and np.median(np.abs(turns)) < SHARP)


def draw_tracks(axes: Axes, ids: Array, x: Array, y: Array) -> None:
    for i, colour in enumerate(COLOURS[: len(ids)]):
        finite = np.isfinite(x[:, i]) & np.isfinite(y[:, i])
        if not finite.any():
            continue
        path = x[finite, i], y[finite, i]
        style: dict[str, Any] = {"ls": "", "marker": ".", "ms": 2.5, "mew": 0}
        axes.plot(*path, color=colour, **({"lw": 0.6} if _resolved(*path) else style))
        start = path[0][0], path[1][0]
        axes.plot(*start, "o", color=colour, mec="white", ms=6, zorder=4, label=f"id {ids[i]}")


def draw_losses(axes: Axes, x: Array, y: Array, **style: Any) -> None:
    if len(x):
        size = 6 if len(x) < 100 else 3
        style |= {"color": LOSS, "ms": size, "mew": size / 5, "zorder": 3}
        axes.plot(x, y, "x", label="places of loss", **style)


def flux_surfaces(axes: Axes, shape: Geometry) -> None:
    (edge,) = axes.fill(*closed(shape.edge), facecolor="#f7f5ef", edgecolor="none")
    before = set(axes.collections)
    levels = np.linspace(0.1, 0.9, 9) ** 2
    axes.contour(shape.R, shape.Z, shape.psi, levels, colors=LIGHT, linewidths=0.6, zorder=1.5)
    for surfaces in set(axes.collections) - before:
        surfaces.set_clip_path(edge)  # the same values of psi recur near the coils
    axes.plot(*shape.axis, "+", color=GREY)
    axes.plot([], [], color=LIGHT, lw=0.8, label="flux surfaces")
    axes.plot(*closed(shape.edge), color=GREY, lw=1.1, label="plasma edge")


def _wall_cuts(axes: Axes, wall: Wall) -> None:
    """Orbits are projected from every phi, so a mesh is cut at many angles. These are the golden
    angle apart, so that they do not fall at the same place in each period of the wall."""
    label = "wall"
    if wall.outline is None:
        others = np.hstack([cross_section(wall, 2.39996 * k) for k in range(1, CUTS)])
        axes.plot(*others, color="#b5c4d1", lw=0.5, zorder=1, label="wall at other φ")
        label = "wall at φ = 0,\nand at half height"
    axes.plot(*cross_section(wall, 0), color=INK, lw=1.1, label=label)


def is_toroidal(field: str, tracks: Tracks, wall: Wall | None) -> bool:
    """Coils, grids and formulas may be anything, so there the wall or the tracks decide."""
    if field in TORI:
        return True
    if wall or field not in ("coils", "grid", "formula"):
        return wall is not None and is_ring(wall)
    x, y, z = (track_coordinate(tracks, name) for name in "xyz")
    x, y, z = (values[np.isfinite(x + y + z)] for values in (x, y, z))
    R, all_round = np.hypot(x, y), len(np.unique(np.floor(np.arctan2(y, x)))) > 6
    return all_round and bool(R.min() > R.max() / 4 and 0 < np.ptp(z) < 4 * R.max())


def draw_side(axes: Axes, run: Results, lost: Array, wall: Wall | None) -> None:
    """A torus in R and Z."""
    tracks, geometry, unit = run.tracks, run.geometry, Units.of(run.summary).name("m")
    if geometry:
        flux_surfaces(axes, geometry)
    if wall:
        _wall_cuts(axes, wall)
    x, y, z = (track_coordinate(tracks, name) for name in "xyz")
    draw_losses(axes, np.hypot(lost[:, 0], lost[:, 1]), lost[:, 2])
    draw_tracks(axes, tracks.id, np.hypot(x, y), z)
    axes.set(xlabel=f"R ({unit})", ylabel=f"Z ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(False)


def _draw_top(axes: Axes, run: Results, lost: Array, wall: Wall | None) -> None:
    tracks, geometry, unit = run.tracks, run.geometry, Units.of(run.summary).name("m")
    if geometry:
        axes.plot(*seen_along(Wall.of_outline(geometry.edge), 2), color=GREY, lw=1.1)
    if wall:
        axes.plot(*seen_along(wall, 2), color=INK, lw=1.1)
    draw_losses(axes, lost[:, 0], lost[:, 1])
    x, y = (track_coordinate(tracks, name) for name in "xy")
    turns = np.abs(np.diff(np.unwrap(np.arctan2(y, x), axis=0), axis=0)).cumsum(0) / (2 * np.pi)
    beyond = turns > 1.5  # more would fill the ring
    beyond[:DOTS, (~beyond).sum(axis=0) < FEW] = False
    x[1:][beyond] = np.nan
    draw_tracks(axes, tracks.id, x, y)
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(False)


def draw_plane(axes: Axes, tracks: Tracks, lost: Array, across: int, up: int, unit: str) -> None:
    names = list(tracks)
    draw_losses(axes, lost[:, across], lost[:, up])
    x, y = track_coordinate(tracks, names[across]), track_coordinate(tracks, names[up])
    draw_tracks(axes, tracks.id, x, y)
    axes.set(xlabel=f"{plain(names[across])} ({unit})", ylabel=f"{plain(names[up])} ({unit})")


def in_time(axes: Axes, tracks: Tracks, name: str, units: Units) -> None:
    values = np.where(_after_stop(tracks), np.nan, track_coordinate(tracks, name))
    time = tracks.time[:: tracks.samples // MOST_SAMPLES + 1]
    scale, label = units.time_axis(time[-1] if len(time) else 0)
    clocks = track_coordinate(tracks, "clock") if "clock" in tracks else time[:, None]
    draw_tracks(axes, tracks.id, np.broadcast_to(clocks / scale, values.shape), values)
    axes.set(xlabel=label, ylabel=f"{plain(name)} ({units.name('m')})")
    if len(time) and time[-1] < 0:
        axes.invert_xaxis()


def _two_planes(left: Axes, right: Axes, run: Results, lost: Array, wall: Wall | None) -> None:
    tracks, units = run.tracks, Units.of(run.summary)
    names, unit = list(tracks), units.name("m")
    if wall:
        for axes, along in (left, 2), (right, 1):
            axes.plot(
                *seen_along(wall, along), color=INK, lw=1.1, label="wall, through\nits middle"
            )
    draw_plane(left, tracks, lost, 0, min(1, len(names) - 1), unit)
    heights = np.r_[track_coordinate(tracks, names[2]).ravel(), lost[:, 2]] if names[2:] else []
    if wall or len(np.unique(heights)) > 1:
        draw_plane(right, tracks, lost, 0, 2, unit)
    else:
        in_time(right, tracks, names[0], units)
    for axes in (left, right) if wall else (left,):
        width, height = axes.dataLim.size
        if run.summary["motion"] and 0 < height / 5 < width < 5 * height:
            axes.set_aspect("equal", adjustable="datalim")


def finish(left: Axes, right: Axes, tracks: Tracks) -> None:
    """The legend is the left panel's, which has all that either shows."""
    if not len(tracks.id):
        remark(left, "No particle was tracked")
    handles, labels = left.get_legend_handles_labels()
    if handles:
        legend_beside(right, handles, labels)


def orbits(path: Path, run: Results, lost: Array, wall: Wall | None, toroidal: bool) -> None:
    """`lost` holds places of loss, [particle, axis]."""
    geometry = run.geometry
    if not wall and geometry and geometry.wall is not None:
        wall = Wall.of_outline(geometry.wall)
    with panels(path, columns=2, size=(5.2, 4.7)) as (left, right):
        if toroidal:
            draw_side(left, run, lost, wall)
            _draw_top(right, run, lost, wall)
            left.set_title("Cross-section")
            right.set_title("From above, the start of each track")
        else:
            _two_planes(left, right, run, lost, wall)
        finish(left, right, run.tracks)
