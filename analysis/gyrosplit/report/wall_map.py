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

from ..io.records import Array, Wall
from ..io.results import Results
from ..units import Units
from ..wall.blocks import Blocks, effective_hits, ratio
from ..wall.charts import COLUMNS, Chart
from ..wall.loads import Impacts, WallLoad, tally, wall_load
from ..wall.patches import Bands, Patches, side_lengths
from ..wall.peaks import Patch
from ..wall.shapes import is_ring
from .style import ACCENT, GREY, INK, LIGHT, colour_bar, in_degrees, panels

MOST_PARTS = 30  # in a table
MAP_HITS, PROFILE_HITS = 32, 128  # effective ones, with which a patch is halved
CONTRAST = 4  # standard errors between two halves, with which it is halved too
COARSEST = 8, 32  # patches along a side where there is any hit, with few hits and with many
ROWS = 512  # of an outline's map, each of about two pieces, so that no sliver is a row
ERRORS = 0, 5, 10, 20, 30, 50, 100  # percent
COLOURS = ListedColormap(matplotlib.colormaps["inferno_r"](np.linspace(0.07, 1, 256)))
BARE, PEAK = "#eeeeee", "#00b4d8"

Name = tuple[str, str]  # of a coordinate, and its unit


class Map(NamedTuple):
    """Patches as [up, across], between these edges."""

    up: Array
    across: Array
    area: Array
    hits: Array
    sums: Array
    squares: Array

    def merged(self, rows: int, columns: int) -> "Map":
        i, j = _kept(self.up, rows), _kept(self.across, columns)
        sums = (np.add.reduceat(np.add.reduceat(a, i[:-1]), j[:-1], axis=1) for a in self[2:])
        return Map(self.up[i], self.across[j], *sums)

    def centred(self) -> "Map":
        """A whole turn from -180 degrees, since particles often start at 0."""
        half = self.area.shape[1] // 2
        return Map(self.up, self.across - 180, *(np.roll(a, half, axis=1) for a in self[2:]))

    def resolved(self, enough: float) -> "Map":
        """Each cell with the sums of its whole patch, which is small where the hits are dense."""
        patch = _patches(np.array(self[2:]), enough)
        sums = (np.bincount(patch.ravel(), a.ravel())[patch] for a in self[2:])
        return Map(self.up, self.across, *sums)

    @property
    def load(self) -> Array:
        return ratio(self.sums, self.area, 0)


def _patches(layers: Array, enough: float) -> Array:
    """Each cell's patch, by halving the map again and again: across the direction in which the load
    clearly changes, or else across the longer one."""
    blocks, shape = Blocks(layers), np.array(layers.shape[1:])
    patch, boxes = np.zeros(shape, np.int64), np.array([[0, shape[0], 0, shape[1]]]).T
    widest = 1 / np.clip(np.sqrt(layers[1].sum()) / 2, *COARSEST)
    while boxes.size:
        area, count, sums, squares = blocks.sums(*boxes)
        worth, sizes = effective_hits(count, sums, squares), boxes[1::2] - boxes[::2]
        middles, contrast = boxes[::2] + sizes // 2, np.zeros(sizes.shape)
        for axis in range(2):
            half = boxes.copy()
            half[2 * axis + 1] = middles[axis]
            half_area, _, half_sums, _ = blocks.sums(*half)
            share = ratio(half_area, area, 0).clip(0.01, 0.99)
            excess = abs(ratio(half_sums, sums, 0) - share)
            contrast[axis] = excess * np.sqrt(worth / (share * (1 - share)))
        extents, clear = (sizes > 1) * sizes / shape[:, None], (sizes > 1) & (contrast > CONTRAST)
        is_wide = (count > 0) & (extents.max(axis=0) > widest)
        is_halved = (sizes > 1).any(axis=0) & (is_wide | (worth >= enough) | clear.any(axis=0))
        for bottom, top, left, right in boxes[:, ~is_halved].T.tolist():
            patch[bottom:top, left:right] = bottom * shape[1] + left
        axes = (extents + clear * contrast).argmax(axis=0)[is_halved]
        lower, upper, each = boxes[:, is_halved], boxes[:, is_halved], np.arange(len(axes))
        lower[2 * axes + 1, each] = upper[2 * axes, each] = middles[:, is_halved][axes, each]
        boxes = np.hstack([lower, upper])
    return patch


def _kept(edges: Array, bins: int) -> Array:
    """Those of the edges that are nearest to even ones."""
    even = np.linspace(edges[0], edges[-1], bins + 1)[1:-1]
    inner = np.rint(np.interp(even, edges, np.arange(len(edges)))).astype(np.int64)
    return np.asarray(np.unique(np.r_[0, inner, len(edges) - 1]))


def _scale(loads: Array, high: float) -> Normalize:
    low = np.quantile(loads[loads > 0], 0.05)
    return LogNorm(max(low, high / 1e4), high) if high > 30 * low else Normalize(0, high)


def _name(axis: Axis, name: Name, units: Units) -> None:
    text, unit = name
    axis.set_label_text(text + f" ({units.name(unit) if unit == 'm' else unit})" * bool(unit))
    if unit == "deg":
        in_degrees(axis)


def _place_on(fine: Map, patches: Patches, peak: Patch) -> tuple[float, float]:
    """The peak's place on the map, as its horizontal and vertical coordinates."""
    position = np.array([[peak.R * np.cos(peak.phi), peak.R * np.sin(peak.phi), peak.z]])
    element = np.array([peak.element])
    (cell,) = patches.locate(position, element)
    row, column = np.unravel_index(cell, fine.area.shape)
    across = fine.across[column : column + 2].mean() if fine.area.shape[1] > 1 else 0
    return float(across), float(fine.up[row : row + 2].mean())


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
        self.fine = Map(*edges, load.area, load.count, load.sums, load.squares)
        self.peak = load.peak_patch
        if self.peak and self.peak.is_whole_wall:
            self.peak = None
        self.spot = _place_on(self.fine, patches, self.peak) if self.peak else None
        if self.across[1] == "deg" and np.isclose(self.fine.across[-1], 360):
            self.fine = self.fine.centred()
            self.spot = self.spot and ((self.spot[0] + 180) % 360 - 180, self.spot[1])
        if isinstance(patches, Bands):
            self.fine = self.fine.merged(ROWS, COLUMNS)
        self.shown = self.fine.resolved(MAP_HITS)

    def draw_load(self, axes: Axes) -> None:
        """The colours end at the peak, since a patch that has more has it by chance."""
        loads = self.shown.load
        colours = {
            "cmap": COLOURS,
            "norm": _scale(loads, self.peak.load if self.peak else loads.max()),
        }
        self._paint(axes, loads, self._label, **colours)
        if self.spot:
            look = {"ms": 9, "mfc": COLOURS(1.0), "mec": PEAK, "mew": 1.8, "clip_on": False}
            axes.plot(*self.spot, "o", label="the peak", zorder=5, **look)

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
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.25 * axes.dataLim.ymax), ylabel=label)
    axes.locator_params(axis="x", nbins=7)
    axes.legend(loc="upper right", frameon=False, ncols=2)


def _averaged(axes: Axes, name: Name) -> None:
    """On the right, clear of the axis's power of ten."""
    axes.set_title(f"Averaged over {name[0].partition(',')[0]}", loc="right")


def _on_outline(axes: Axes, bands: Bands, strips: Map, label: str, unit: str) -> None:
    """Shows where each distance along the outline is."""
    points, distance = bands.points, bands.distance
    load = strips.load[np.searchsorted(strips.up[:-1], distance[:-1], "right") - 1, 0]
    norm = _scale(load, load.max())
    pieces = np.stack([points[:-1], points[1:]], axis=1)[load > 0]
    lines = LineCollection(list(pieces), cmap=COLOURS, norm=norm, linewidths=5, zorder=3)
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


def fine_load(run: Results, wall: Wall, rates: bool | None, periods: int | None) -> WallLoad:
    """The load in the smallest patches that a map may show, by default over the run's periods."""
    impacts = Impacts(run, wall, periods or 1)
    if wall.outline is None:
        periods = periods or (impacts.periods if is_ring(wall) else 1)
        return tally(impacts, Chart(wall, periods), rates)
    length, periods = side_lengths(wall.outline).sum() / (2 * ROWS), periods or impacts.periods
    return tally(
        impacts, Bands(wall.outline, length, COLUMNS if periods else 1, periods or 1), rates
    )


def part_loads(run: Results, wall: Wall, rates: bool | None) -> list[list[str]]:
    """A table with its header, of the parts that take the most."""
    load = wall_load(run, rates=rates)
    sums = {name: load.sums[own].sum() for name, own in wall.parts.items()}
    unit = load.unit.removesuffix("/m²")
    rows = [["Part", "Hits", f"Total ({unit})", "Area (m²)", f"Mean ({load.unit})"]]
    for name in sorted(sums, key=lambda name: -sums[name])[:MOST_PARTS]:
        own = wall.parts[name]
        area, error = load.area[own].sum(), np.sqrt(load.squares[own].sum())
        total, mean = f"{sums[name]:.4g} ± {error:.2g}", f"{sums[name] / (area or np.nan):.4g}"
        rows.append([name, f"{load.count[own].sum():,}", total, f"{area:.4g}", mean])
    return rows


def wall_map(path: Path, load: WallLoad, units: Units) -> str:
    """Draws a `fine_load`, which must not be 0 everywhere, and returns the caption."""
    patches, flat = load.patches, Unrolled(load, units)
    rows, columns = flat.fine.area.shape
    with panels(path, columns=2, rows=2, size=(5.4, 3.9)) as (left, right, lower, last):
        flat.draw_load(left)
        flat.draw_error(right)
        left.set_title("The load")
        right.set_title("Each patch's statistical error")
        strips = flat.fine.merged(rows, 1).resolved(PROFILE_HITS)
        if columns == 1 and flat.peak and flat.spot:
            look = {"fmt": "o", "color": INK, "mec": PEAK, "mew": 1.5, "ms": 6, "capsize": 3}
            lower.errorbar(flat.spot[1], load.peak, load.peak_error, label="the peak", **look)
        _profile(lower, strips.up, strips, load.label)
        _name(lower.xaxis, flat.up, units)
        _averaged(lower, flat.across)
        if isinstance(patches, Bands):
            _on_outline(last, patches, strips, load.label, units.name("m"))
        else:
            strips = flat.fine.merged(1, columns).resolved(PROFILE_HITS)
            _profile(last, strips.across, strips, load.label)
            _name(last.xaxis, flat.across, units)
            _averaged(last, flat.up)

    periods = round(360 / np.ptp(flat.fine.across)) if flat.across[1] == "deg" else 1
    return (
        f"{periods} periods are folded onto one. " * (periods > 1)
        + "The hits are summed round the z axis. " * (columns == 1)
        + "The patches are as small as the hits resolve, and grey ones have no load."
        + " The ring marks the peak, at which the map's colours end." * bool(flat.spot)
        + " A patch of the map takes in every face of the mesh at its place, hidden ones too."
        * isinstance(patches, Chart)
    )
