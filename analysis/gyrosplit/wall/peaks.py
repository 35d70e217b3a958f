"""The highest load on a wall, from a patch that has enough hits.

The highest of many noisy patches is too high, and a wide patch dilutes a spot. So we try rectangles
of all sizes, and choose the one whose load has the highest lower confidence bound. A small patch is
chosen only where the load is significantly higher than round it. The error combines the noise of
its hits with the spread of the loads of other patches that were nearly chosen.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..io.records import Array, Wall
from .blocks import Blocks, effective_hits, ratio
from .windows import Mesh, Outline, Region, Sample, Surface, Window, lengths, offsets

FEWEST_HITS = 10  # effective ones, in a patch
# Standard errors that are taken off because patches slide and stretch, along one axis or two. With
# these, the excess by chance about cancels the dilution of a Gaussian spot.
BAND_MARGIN, RECTANGLE_MARGIN = 2.5, 3.3
CLOSE = 2  # standard errors, within which a patch counts as nearly chosen
ZOOM = 3  # from one size of window to the next
SMALLEST = 1e-4  # window, as a share of the wall's size
REGIONS = 2  # of each size
CELLS = 14  # along a window's side: so many even ones, and as many that share the hits evenly
ROUGH, FINE = 20_000, 200_000  # points that measure a mesh's area: in the search, and at its end


@dataclass(frozen=True)
class Patch:
    """Where the peak was measured. Its area and its hits are those of all its copies."""

    load: float
    error: float
    R: float  # these four are of the hit that is nearest to its middle
    phi: float
    z: float
    element: int
    width: float  # that its hits span; NaN for the whole wall
    length: float
    area: float
    hits: int
    effective_hits: float

    def __repr__(self) -> str:
        place = f"near R = {self.R:.4g}, phi = {self.phi:.3g}, z = {self.z:.3g}"
        place = "on the whole wall" if self.is_whole_wall else place
        hits = f"{self.hits:,} hits on an area of {self.area:.3g}"
        return f"<Patch {place}: a load of {self.load:.3g} ± {self.error:.2g}, from {hits}>"

    @property
    def is_whole_wall(self) -> bool:
        return math.isnan(self.width)


def _lower_bound(load: Array, hits: Array, sigmas: Array | float) -> Array:
    """A lower confidence bound on the load, by Wilson and Hilferty's approximation that the cube
    root of a Poisson count is normally distributed."""
    n = np.maximum(hits, 1)
    root = np.maximum(1 - 1 / (9 * n) - sigmas / (3 * np.sqrt(n)), 0)
    return np.where(hits > FEWEST_HITS - 0.5, load * root * root * root, 0)


def _middle(sample: Sample, hits: Array, periods: int) -> tuple[int, float]:
    """The hit that is nearest to their mean, and how far from it the furthest one is."""
    along = offsets(sample.place[hits], sample.place[hits[0]], periods)
    nearest = lengths(along - np.average(along, axis=0, weights=sample.deposit[hits])).argmin()
    return int(hits[nearest]), float(lengths(along - along[nearest]).max())


def _patch(sample: Sample, hits: Array, periods: int, area: float, spans: list[float]) -> Patch:
    total, noise = float(sample.deposit[hits].sum()), float(np.linalg.norm(sample.deposit[hits]))
    middle = _middle(sample, hits, periods)[0]
    R, phi, z = sample.place[middle].tolist()
    return Patch(
        load=total / area,
        error=noise / area,
        R=R,
        phi=phi,
        z=z,
        element=int(sample.element[middle]),
        width=min(spans),
        length=max(spans),
        area=area,
        hits=len(hits),
        effective_hits=(total / noise) ** 2,
    )


def _hottest(sample: Sample, group: Array, area: Array | None = None) -> list[Array]:
    """The hits of each of the few groups that surely have the most, or the most for their area."""
    count, sums, squares = (np.bincount(group, sample.deposit**power) for power in range(3))
    load = sums if area is None else ratio(sums, area[: len(sums)], 0)
    bound = _lower_bound(load, effective_hits(count, sums, squares), RECTANGLE_MARGIN)
    return [np.flatnonzero(group == k) for k in np.argsort(-bound)[:REGIONS] if bound[k] > 0]


def _regions(sample: Sample, surface: Surface, periods: int) -> Iterator[Region]:
    """The regions worth searching: round the most loaded cubes and rings of each size, and round
    the most loaded sides, triangles or faces of the wall."""
    smallest = SMALLEST * surface.size
    for folds in {0, periods}:
        places, side = offsets(sample.place, sample.place[0], folds), 1.01 * surface.size
        places -= places.min(axis=0)
        while side > smallest:
            cubes = (places // side).astype(np.int64) @ [1, 1 << 20, 1 << 40]
            hottest = _hottest(sample, np.unique(cubes, return_inverse=True)[1])
            yield from (
                Region(_middle(sample, hits, folds)[0], side, not folds) for hits in hottest
            )
            side = side / ZOOM if hottest else 0
    for group, area in surface.groups():
        for hits in _hottest(sample, group, area):
            hit, radius = _middle(sample, hits, periods)
            yield Region(hit, max(1.5 * radius, smallest), not periods)


def _edges(values: Array, reach: float) -> Array:
    """The edges of a window's cells, rounded to a lattice so that coincident hits get some area."""
    shares = np.linspace(0, 1, CELLS + 1)
    edges = np.r_[np.quantile(values / reach, shares), 2 * shares - 1]
    return np.asarray(np.unique(np.rint(np.clip(edges, -1, 1) * 4096)) / 4096 * reach)


def _runs(cells: int) -> tuple[Array, Array]:
    """The starts and the ends of runs of cells. Long ones come in fewer lengths and places."""
    start, end = np.triu_indices(cells + 1, 1)
    step = 2 ** np.log2(np.maximum((end - start) // 3, 1)).astype(int)
    kept = (start % step == 0) & ((end % step == 0) | (end == cells))
    return start[kept], end[kept]


class _Candidates:
    """The rectangles of one window, each with a lower bound on its load. If the run is
    axisymmetric, they are whole bands round the z axis."""

    def __init__(self, window: Window, sample: Sample, periods: int) -> None:
        self._window, self._sample, self._periods = window, sample, periods
        rows, columns = _edges(window.up, window.reach[0]), window.reach[1] * np.array([-1, 1])
        if periods:
            columns = _edges(window.across, window.reach[1])
        self._row = np.searchsorted(rows[1:-1], window.up, "right")
        self._column = np.searchsorted(columns[1:-1], window.across, "right")
        self._runs = _runs(len(rows) - 1), _runs(len(columns) - 1)

        measures = window.measure(rows, columns)
        cell, deposit = self._row * (len(columns) - 1) + self._column, sample.deposit[window.hits]
        tallies = [np.bincount(cell, deposit**power, measures[0].size) for power in range(3)]
        blocks = Blocks(np.array([*(t.reshape(measures[0].shape) for t in tallies), *measures]))
        count, sums, squares, self._area, *points = blocks.of_each_pair(*self._runs)
        self._load, self._hits = ratio(sums, self._area, 0), effective_hits(count, sums, squares)
        # Unequal weights lift a patch less by chance, since a heavy hit raises its error too.
        evenness = np.sqrt(np.sqrt(ratio(self._hits, count, 1)))
        margin = evenness * (RECTANGLE_MARGIN if periods else BAND_MARGIN)
        if points:  # an area that is measured by sample points adds its own noise
            self._hits = ratio(self._hits * points[0], self._hits + points[0], 0)
        # The best of n like patches exceeds their mean by about sqrt(2 ln n) standard errors.
        chance = np.sqrt(2 * np.log(len(sample.deposit) / np.maximum(count, 1)))
        self._bound = _lower_bound(self._load, self._hits, chance + margin)
        self.bound = float(self._bound.max())

    def loads_above(self, bound: float) -> Array:
        return np.asarray(self._load[self._bound > bound])

    def best_patch(self, searches: list["_Candidates"]) -> Patch:
        """The patch with the highest bound. Its error allows for near misses in all `searches`."""
        best = i, j = np.unravel_index(self._bound.argmax(), self._bound.shape)
        (bottom, top), (left, right) = self._runs
        inside = (bottom[i] <= self._row) & (self._row < top[i])
        inside &= (left[j] <= self._column) & (self._column < right[j])
        window, load = self._window, self._load[best]
        spans = [float(np.ptp(values[inside])) for values in (window.up, window.across)]
        patch = _patch(
            self._sample, window.hits[inside], self._periods, float(self._area[best]), spans
        )
        noise = load / math.sqrt(self._hits[best])
        least = max(self.bound - CLOSE * noise, self.bound / 2)
        others = np.concatenate([search.loads_above(least) for search in searches])
        return replace(patch, error=math.sqrt(noise**2 + np.mean((others - load) ** 2)))


def find_peak(wall: Wall, sample: Sample, periods: int) -> Patch:
    """Every hit must have a deposit above 0. With too few hits, the patch is the whole wall."""
    surface: Surface = (
        Mesh(wall, sample, periods)
        if wall.outline is None
        else Outline(wall.outline, sample, periods)
    )

    def searches(region: Region, points: int) -> list[_Candidates]:
        return [_Candidates(window, sample, periods) for window in surface.windows(region, points)]

    def bound_in(region: Region) -> float:
        return max((search.bound for search in searches(region, ROUGH)), default=0)

    best = max(_regions(sample, surface, periods), key=bound_in, default=None)
    zooms = [best._replace(radius=best.radius * zoom) for zoom in (0.5, 1, 2)] if best else []
    fine = [search for region in zooms for search in searches(region, FINE) if search.bound > 0]
    mean = _patch(sample, np.arange(len(sample.deposit)), periods, surface.area, [math.nan])
    patch = max(fine, key=lambda search: search.bound).best_patch(fine) if fine else mean
    return patch if patch.load >= mean.load - mean.error else mean
