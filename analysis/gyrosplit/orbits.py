"""A report's figure of the tracked orbits and the places of loss."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .folder import TORI, Run
from .records import Array, Geometry, Tracks, Wall
from .shapes import closed, cross_section, is_ring, seen_along
from .style import GREY, INK, LIGHT, LOSS, Units, legend_beside, panels, plain, remark

# No red, which is for losses.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#8e44ad", "#56b4e9", "#8c564b", "#ee82c3", "#9aa520")
SHOWN = slice(len(COLOURS))
MOST_SAMPLES = 50_000
CUTS = 13  # of a mesh


def track_coordinate(tracks: Tracks, name: str) -> Array:
    return tracks.read(name, SHOWN)[:: tracks.samples // MOST_SAMPLES + 1]


def _resolved(x: Array, y: Array) -> bool:
    """Whether lines between the samples would follow the path, and not cut across it."""
    chords = np.hypot(np.diff(x) / (np.ptp(x) or 1), np.diff(y) / (np.ptp(y) or 1))
    chords = chords[chords > 0]
    return len(chords) > 0 and bool(np.median(chords) < 0.15)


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


def draw_losses(axes: Axes, x: Array, y: Array) -> None:
    if len(x):
        size = 6 if len(x) < 30 else 3
        axes.plot(x, y, "x", color=LOSS, ms=size, mew=size / 5, zorder=3, label="places of loss")


def _plasma(side: Axes, top: Axes, shape: Geometry) -> None:
    (edge,) = side.fill(*closed(shape.edge), facecolor="#f7f5ef", edgecolor="none")
    before = set(side.collections)
    levels = np.linspace(0.1, 0.9, 9) ** 2
    side.contour(shape.R, shape.Z, shape.psi, levels, colors=LIGHT, linewidths=0.6, zorder=1.5)
    for surfaces in set(side.collections) - before:
        surfaces.set_clip_path(edge)  # the same values of psi recur near the coils
    side.plot(*shape.axis, "+", color=GREY)
    for axes in side, top:
        axes.plot([], [], color=LIGHT, lw=0.8, label="flux surfaces")
    _ring(side, top, Wall.of_outline(shape.edge), GREY, "plasma edge")


def _ring(side: Axes, top: Axes, wall: Wall, colour: str, label: str) -> None:
    """An orbit is drawn from every phi, so a mesh is cut at many, in step with no period."""
    if wall.outline is None:
        others = np.hstack([cross_section(wall, 2.39996 * k) for k in range(1, CUTS)])
        side.plot(*others, color="#b5c4d1", lw=0.5, zorder=1)
        top.plot([], [], color="#b5c4d1", lw=0.8, label="wall at other φ")
        label = "wall at φ = 0,\nand at half height"
    side.plot(*cross_section(wall, 0), color=colour, lw=1.1, label=label)
    top.plot(*seen_along(wall, 2), color=colour, lw=1.1, label=label)


def is_toroidal(field: str, tracks: Tracks, wall: Wall | None) -> bool:
    """Coils and grids may be anything, so there the wall or the tracks decide."""
    if field in TORI:
        return True
    if wall or field not in ("coils", "grid"):
        return wall is not None and is_ring(wall)
    x, y = (track_coordinate(tracks, name) for name in "xy")
    R, phi = np.hypot(x, y)[np.isfinite(x + y)], np.arctan2(y, x)[np.isfinite(x + y)]
    return len(np.unique(np.floor(phi))) > 6 and bool(R.min() > R.max() / 4)


def _torus(side: Axes, top: Axes, tracks: Tracks, lost: Array, unit: str) -> None:
    x, y, z = (track_coordinate(tracks, name) for name in "xyz")
    draw_losses(side, np.hypot(lost[:, 0], lost[:, 1]), lost[:, 2])
    draw_losses(top, lost[:, 0], lost[:, 1])
    draw_tracks(side, tracks.id, np.hypot(x, y), z)
    turns = np.abs(np.diff(np.unwrap(np.arctan2(y, x), axis=0), axis=0)).cumsum(0) / (2 * np.pi)
    x[1:][turns > 1.5] = np.nan  # more would fill the ring
    draw_tracks(top, tracks.id, x, y)
    side.set(xlabel=f"R ({unit})", ylabel=f"Z ({unit})", title="Cross-section")
    top.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", title="From above, for a turn and a half")
    for axes in side, top:
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(False)


def _plane(axes: Axes, tracks: Tracks, lost: Array, across: int, up: int, unit: str) -> None:
    names = list(tracks)
    draw_losses(axes, lost[:, across], lost[:, up])
    x, y = track_coordinate(tracks, names[across]), track_coordinate(tracks, names[up])
    draw_tracks(axes, tracks.id, x, y)
    axes.set(xlabel=f"{plain(names[across])} ({unit})", ylabel=f"{plain(names[up])} ({unit})")


def in_time(axes: Axes, tracks: Tracks, name: str, units: Units) -> None:
    values = track_coordinate(tracks, name)
    time = tracks.time[:: tracks.samples // MOST_SAMPLES + 1]
    scale, label = units.time_axis(time[-1] if len(time) else 0)
    draw_tracks(axes, tracks.id, np.broadcast_to(time[:, None] / scale, values.shape), values)
    axes.set(xlabel=label, ylabel=f"{plain(name)} ({units.name('m')})")
    if len(time) and time[-1] < 0:
        axes.invert_xaxis()


def orbits(path: Path, run: Run, lost: Array, wall: Wall | None, toroidal: bool) -> None:
    """`lost` holds places of loss, [particle, axis]."""
    tracks, geometry, units = run.tracks, run.geometry, Units.of(run.summary)
    system = not run.summary["motion"]
    if not wall and geometry and geometry.wall is not None:
        wall = Wall.of_outline(geometry.wall)
    names, unit = list(tracks), units.name("m")
    with panels(path, columns=2, size=(5.2, 4.7)) as (left, right):
        if toroidal:
            if geometry:
                _plasma(left, right, geometry)
            if wall:
                _ring(left, right, wall, INK, "wall")
            _torus(left, right, tracks, lost, unit)
        else:
            if wall:
                for axes, along in (left, 2), (right, 1):
                    axes.plot(
                        *seen_along(wall, along),
                        color=INK,
                        lw=1.1,
                        label="wall, through\nits middle",
                    )
            _plane(left, tracks, lost, 0, min(1, len(names) - 1), unit)
            heights = (
                np.r_[track_coordinate(tracks, names[2]).ravel(), lost[:, 2]] if names[2:] else []
            )
            if wall or len(np.unique(heights)) > 1:
                _plane(right, tracks, lost, 0, 2, unit)
            else:
                in_time(right, tracks, names[0], units)
                if len(lost):
                    right.plot([], [], "x", color=LOSS, label="places of loss")
            for axes in (left, right) if wall else (left,):
                width, height = axes.dataLim.size
                if not system and 0 < height / 5 < width < 5 * height:
                    axes.set_aspect("equal", adjustable="datalim")
        if not len(tracks.id):
            remark(left, "No particle was tracked")
        if right.get_legend_handles_labels()[0]:
            legend_beside(right)
