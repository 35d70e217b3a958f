"""A report's map of the load on the wall, in patches that are large enough to mean something."""

from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from .charts import COLUMNS, Chart
from .folder import Run
from .loads import WallLoad, ratio, tally
from .patches import Bands, side_lengths
from .records import Array, Wall
from .style import ACCENT, GREY, INK, LIGHT, Units, colour_bar, in_degrees, panels

MAP_ERROR, PROFILE_ERROR = 0.25, 0.12  # half of the load must lie in patches as sure as this
GRIDS = (96, 192), (96, 96), (48, 96), (48, 48), (48, 24), (24, 24), (24, 12), (12, 12), (12, 6)
PIECES = 384  # of an outline, before they are merged
ERRORS = 0, 5, 10, 20, 30, 50, 100  # percent
COLOURS = ListedColormap(matplotlib.colormaps["inferno_r"](np.linspace(0.07, 1, 256)))
BARE = "#eeeeee"

Name = tuple[str, str]  # of a coordinate, and its unit


class Map(NamedTuple):
    """Patches as [up, across], between these edges."""

    up: Array
    across: Array
    area: Array
    sums: Array
    squares: Array

    def merged(self, rows: int, columns: int) -> "Map":
        i, j = _kept(self.up, rows), _kept(self.across, columns)
        sums = (np.add.reduceat(np.add.reduceat(a, i[:-1]), j[:-1], axis=1) for a in self[2:])
        return Map(self.up[i], self.across[j], *sums)

    def centred(self) -> "Map":
        """A whole turn from -180 degrees, since particles often start at 0."""
        arrays = (np.roll(a, a.shape[1] // 2, axis=1) for a in self[2:])
        return Map(self.up, self.across - 180, *arrays)

    def is_resolved(self, error: float) -> bool:
        sure = np.sqrt(self.squares) <= error * self.sums
        return bool(2 * self.sums[sure].sum() >= self.sums.sum())

    @property
    def load(self) -> Array:
        return ratio(self.sums, self.area, 0)


def _kept(edges: Array, bins: int) -> Array:
    """Those of the edges that are nearest to even ones."""
    even = np.linspace(edges[0], edges[-1], bins + 1)[1:-1]
    inner = np.rint(np.interp(even, edges, np.arange(len(edges)))).astype(np.int64)
    return np.asarray(np.unique(np.r_[0, inner, len(edges) - 1]))


def _finest(fine: Map, grids: list[tuple[int, int]], error: float) -> Map:
    maps = [fine.merged(*grid) for grid in grids]
    return next((shown for shown in maps if shown.is_resolved(error)), maps[-1])


def _scale(loads: Array) -> Normalize:
    low, high = np.quantile(loads[loads > 0], 0.05), loads.max()
    return LogNorm(max(low, high / 1e4), high) if high > 30 * low else Normalize(0, high)


def _name(axis: Axis, name: Name, units: Units) -> None:
    text, unit = name
    axis.set_label_text(text + f" ({units.name(unit) if unit == 'm' else unit})" * bool(unit))
    if unit == "deg":
        in_degrees(axis)


class Unrolled:
    """A `fine_load` on a rectangle: in its own patches, and in those that its hits resolve."""

    def __init__(self, load: WallLoad, units: Units) -> None:
        patches, self._label, self._units = load.patches, load.label, units
        if isinstance(patches, Bands):
            edges = patches.distance, np.degrees(patches.phi)
            self.across, self.up = ("toroidal angle φ", "deg"), ("distance along the outline", "m")
        else:
            assert isinstance(patches, Chart)
            edges, (self.across, self.up) = (patches.up, patches.across), patches.names
        self.fine = Map(*edges, load.area, load.sums, load.squares)
        if self.across[1] == "deg" and np.isclose(self.fine.across[-1], 360):
            self.fine = self.fine.centred()
        self.shown = _finest(self.fine, list(GRIDS), MAP_ERROR)

    def draw_load(self, axes: Axes) -> None:
        self._paint(axes, self.shown.load, self._label, cmap=COLOURS, norm=_scale(self.shown.load))

    def draw_error(self, axes: Axes) -> None:
        percent = 100 * ratio(np.sqrt(self.shown.squares), self.shown.sums, np.nan)
        steps = ListedColormap(
            matplotlib.colormaps["viridis"](np.linspace(0, 0.95, len(ERRORS) - 1))
        )
        norm = BoundaryNorm(ERRORS, steps.N, clip=True)
        self._paint(axes, percent, "standard error (%)", cmap=steps, norm=norm)

    def _paint(self, axes: Axes, values: Array, label: str, **colours: Any) -> None:
        shown, edges = self.shown, (self.shown.across, self.shown.up)
        axes.grid(False)
        axes.pcolormesh(*edges, np.where(shown.area > 0, 0, np.nan), cmap=ListedColormap([BARE]))
        mesh = axes.pcolormesh(*edges, np.where(shown.sums > 0, values, np.nan), **colours)
        axes.locator_params(nbins=7)
        colour_bar(axes, mesh, label)
        _name(axes.xaxis, self.across, self._units)
        _name(axes.yaxis, self.up, self._units)


def _profile(axes: Axes, edges: Array, strips: Map, label: str) -> None:
    load, error = strips.load.ravel(), ratio(np.sqrt(strips.squares), strips.area, 0).ravel()
    band = {"baseline": load - error, "fill": True, "alpha": 0.25, "lw": 0}
    axes.stairs(load + error, edges, color=ACCENT, label="± standard error", **band)
    axes.stairs(load, edges, color=ACCENT, baseline=None)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.2 * (load + error).max()), ylabel=label)
    axes.locator_params(axis="x", nbins=7)
    axes.legend(loc="upper right", frameon=False)


def _averaged(axes: Axes, name: Name) -> None:
    """On the right, clear of the axis's power of ten."""
    axes.set_title(f"Averaged over {name[0].partition(',')[0]}", loc="right")


def _on_outline(axes: Axes, bands: Bands, strips: Map, label: str, unit: str) -> None:
    """Shows where each distance along the outline is."""
    points, distance = bands.points, bands.distance
    load = strips.load[np.searchsorted(strips.up[:-1], distance[:-1], "right") - 1, 0]
    pieces = np.stack([points[:-1], points[1:]], axis=1)[load > 0]
    lines = LineCollection(list(pieces), cmap=COLOURS, norm=_scale(load), linewidths=5, zorder=3)
    lines.set_array(load[load > 0])
    axes.plot(*points.T, color=LIGHT, lw=1.5)
    axes.add_collection(lines)
    colour_bar(axes, lines, label)
    marks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, distance[-1]))
    for mark in marks[marks < 0.96 * distance[-1]]:
        R, Z = (float(np.interp(mark, distance, values)) for values in points.T)
        angle = np.arctan2(Z - points[:, 1].mean(), R - points[:, 0].mean())
        axes.plot(R, Z, ".", color=INK, ms=4, zorder=4)
        place = {"xytext": (13 * np.cos(angle), 11 * np.sin(angle)), "textcoords": "offset points"}
        axes.annotate(f"{mark:g}", (R, Z), color=GREY, ha="center", va="center", **place)
    axes.set(
        xlabel=f"R ({unit})", ylabel=f"Z ({unit})", title="The same, with the distances marked"
    )
    axes.update_datalim(points + 0.2 * (points - points.mean(axis=0)))  # room for the marks
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(False)


def fine_load(run: Run, wall: Wall, rates: bool | None, periods: int) -> WallLoad:
    """In the smallest patches that a map may show."""
    if wall.outline is None:
        return tally(run, Chart(wall, periods), rates)
    length = side_lengths(wall.outline).sum() / PIECES
    return tally(run, Bands(wall.outline, length, COLUMNS, periods), rates)


def wall_map(path: Path, load: WallLoad, units: Units) -> str:
    """Of a `fine_load` that is not 0 everywhere. Returns the caption."""
    patches, flat = load.patches, Unrolled(load, units)
    fine, shown = flat.fine, flat.shown
    with panels(path, columns=2, rows=2, size=(5.4, 3.9)) as (left, right, lower, last):
        flat.draw_load(left)
        flat.draw_error(right)
        left.set_title("The load")
        right.set_title("Each patch's statistical error")
        strips = _finest(fine, [(rows, 1) for rows in (192, 96, 48, 24)], PROFILE_ERROR)
        _profile(lower, strips.up, strips, load.label)
        _name(lower.xaxis, flat.up, units)
        _averaged(lower, flat.across)
        if isinstance(patches, Bands):
            _on_outline(last, patches, strips, load.label, units.name("m"))
        else:
            strips = _finest(
                fine, [(1, columns) for columns in (192, 96, 48, 24, 12)], PROFILE_ERROR
            )
            _profile(last, strips.across, strips, load.label)
            _name(last.xaxis, flat.across, units)
            _averaged(last, flat.up)

    peak = np.unravel_index(shown.load.argmax(), shown.area.shape)
    error = np.sqrt(shown.squares[peak]) / shown.area[peak]
    return (
        "The map has {} × {} patches".format(*shown.area.shape[::-1])
        + (
            ", as many as the hits resolve"
            if shown.is_resolved(MAP_ERROR)
            else ", and too few hits for them"
        )
        + f". Grey ones have no load. The highest has {shown.load[peak]:.3g} ± {error:.2g}"
        f" {load.unit.replace('1/', 'per ')}; a spot that is smaller than a patch has more."
        + " A patch takes in every face of the mesh at its place, hidden ones too."
        * isinstance(patches, Chart)
    )
