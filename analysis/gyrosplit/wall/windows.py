"""Flat views of the wall round one hit, whose cells' areas do not depend on the wall's elements.

The other periods are folded onto a window, so it holds their hits and their area too.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array  # type: ignore[import-untyped]
from scipy.sparse.csgraph import connected_components  # type: ignore[import-untyped]

from ..io.records import Array, Wall
from .blocks import ratio
from .patches import TURN, cylindrical, side_lengths
from .symmetry import ROUNDING

SMOOTH = 0.8  # the least cosine of the angle between two triangles of one face
FACING = 0.3  # and between triangles that face the same way
SPREAD = np.array([0.7548776662466927, 0.5698402909980532])  # whose multiples fill a square evenly


class Sample(NamedTuple):
    """The hits from which the peak is found."""

    place: Array  # [hit, (R, phi, z)]
    element: Array
    deposit: Array  # weight times kinetic energy, or a field line's weight


class Region(NamedTuple):
    """What a window shows: a ball round a hit, or the ring that the ball sweeps round the axis."""

    hit: int
    radius: float
    is_ring: bool


class Window(NamedTuple):
    hits: Array  # indices into the sample
    up: Array  # their coordinates, in metres
    across: Array
    reach: tuple[float, float]  # of those on either side of 0
    # From the cells' edges: their areas and, unless those are exact, the points that measured each.
    measure: Callable[[Array, Array], list[Array]]


def wrapped(values: Array, period: float) -> Array:
    return np.asarray(values - period * np.rint(values / period))


def offsets(place: Array, centre: Array, periods: int) -> Array:
    """From the centre to the nearest copy of each place, along the centre's R, phi and z. With
    0 periods there is a copy at every angle."""
    R, phi, z = place.T
    angle = wrapped(phi - centre[1], TURN / periods) if periods else np.zeros(len(phi))
    return np.column_stack([R * np.cos(angle) - centre[0], R * np.sin(angle), z - centre[2]])


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


class Surface:
    area: float
    size: float  # the radius of a region that shows all of it

    def groups(self) -> list[tuple[Array, Array]]:
        """Ways to group the hits by the wall's own parts: each hit's part, and the parts' areas."""
        raise NotImplementedError

    def windows(self, region: Region, points: int) -> Iterator[Window]:
        """Where areas are not exact, they are measured by about so many points."""
        raise NotImplementedError


class Outline(Surface):
    """Its coordinates are the distance along the outline, and phi times the centre's R."""

    def __init__(self, outline: Array, sample: Sample, periods: int) -> None:
        self._sample, self._periods = sample, periods
        sides, self._R = side_lengths(outline), np.r_[outline[:, 0], outline[0, 0]]
        self._areas = TURN * sides * (self._R[1:] + self._R[:-1]) / 2
        self._ends, self._before = np.r_[0, sides.cumsum()], np.r_[0, self._areas.cumsum()]
        start = outline[sample.element]
        self._distance = self._ends[sample.element] + lengths(sample.place[:, ::2] - start)
        self.area = float(self._before[-1])
        self.size = max(self._ends[-1] / 2, np.pi * self._R.max())

    def groups(self) -> list[tuple[Array, Array]]:
        return [(self._sample.element, self._areas)]

    def _area_up_to(self, distance: Array) -> Array:
        turns, rest = np.divmod(distance, self._ends[-1])
        side = np.searchsorted(self._ends[:-1], rest, "right") - 1
        R = (self._R[side] + np.interp(rest, self._ends, self._R)) / 2
        return np.asarray(
            turns * self.area + self._before[side] + TURN * R * (rest - self._ends[side])
        )

    def windows(self, region: Region, points: int) -> Iterator[Window]:
        place, middle = self._sample.place, self._distance[region.hit]
        R = max(place[region.hit, 0], 1e-6 * region.radius)
        period = R * TURN / (self._periods or 1)
        up = wrapped(self._distance - middle, self._ends[-1])
        across = wrapped(R * (place[:, 1] - place[region.hit, 1]), period)
        reach = (
            min(region.radius, self._ends[-1] / 2),
            period / 2 if region.is_ring else min(region.radius, period / 2),
        )

        def measure(rows: Array, columns: Array) -> list[Array]:
            bands = np.diff(self._area_up_to(middle + rows))
            return [np.outer(bands, np.diff(columns) / period)]

        inside = np.flatnonzero((abs(up) <= reach[0]) & (abs(across) <= reach[1]))
        yield Window(inside, up[inside], across[inside], reach, measure)


def _normals(corners: Array) -> Array:
    """The triangles' normals, each with its triangle's area as its length."""
    return np.asarray(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2)


def _balls(corners: Array) -> tuple[Array, Array]:
    """A sphere round each triangle: the centres as (R, phi, z), and the radii."""
    centres = corners.mean(axis=1)
    return cylindrical(centres), lengths(corners - centres[:, None]).max(axis=1)


def _originals(corners: Array) -> Array:
    """For each triangle, the first that has the same corners. A surface may be listed twice."""
    x, y, z = np.moveaxis(corners, 2, 0)
    mixed = np.sort(x + SPREAD[0] * y + SPREAD[1] * z, axis=1)  # a number for each corner
    keys = np.ascontiguousarray(mixed).view("V24").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(first[which])


def _quartered(corners: Array) -> Array:
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    points = np.concatenate([corners, middles], axis=1)
    return np.asarray(points[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]]).reshape(-1, 3, 3)


def _faces(triangles: Array, normals: Array) -> Array:
    """Each triangle's face: the set of those that it joins without a sharp edge."""
    ends = triangles, np.roll(triangles, -1, axis=1)
    edges = (np.minimum(*ends) * (triangles.max() + 1) + np.maximum(*ends)).ravel()
    order = edges.argsort()
    shared = np.flatnonzero(np.diff(edges[order]) == 0)
    one, other = order[shared] // 3, order[shared + 1] // 3
    smooth = abs(np.einsum("ij,ij->i", normals[one], normals[other])) > SMOOTH
    links = coo_array((np.ones(smooth.sum()), (one[smooth], other[smooth])), (len(triangles),) * 2)
    return np.asarray(connected_components(links, directed=False)[1])


def _scattered(corners: Array, count: int) -> tuple[Array, float]:
    """Points that are spread evenly over triangles, and the area that each stands for."""
    before, k = lengths(_normals(corners)).cumsum(), np.arange(count)
    jitter = np.random.default_rng(0).random(count)  # or the points would beat with a mesh's rows
    a, b, c = corners[np.searchsorted(before, (k + jitter) / count * before[-1])].transpose(1, 0, 2)
    shares = k[:, None] * SPREAD % 1
    u, v = np.where(shares.sum(axis=1) > 1, 1 - shares.T, shares.T)[:, :, None]
    return cylindrical(a + u * (b - a) + v * (c - a)), before[-1] / count


class Mesh(Surface):
    """A window is the plane at its hit, with one axis along the stripe that the hits form.

    Hidden surfaces would dilute the load, so each region gives up to three windows. One has the
    triangles that face as the hit's does, without the backs of tiles. One has the hit's own face
    and its copies, without the vessel behind a tile. The last has what is in both, since the face
    of a tile with rounded edges runs on to its back.
    """

    def __init__(self, wall: Wall, sample: Sample, periods: int) -> None:
        corners = wall.vertices[wall.triangles]
        original = _originals(corners)
        sample = sample._replace(element=original[sample.element])
        self._wall, self._sample, self._periods = wall, sample, periods
        self._centres, self._radii = _balls(corners)
        normals = _normals(corners) * (original == np.arange(len(original)))[:, None]
        self._areas = lengths(normals)
        self._normals = ratio(normals, self._areas[:, None], 0)
        self._face = _faces(wall.triangles, self._normals)
        self.area = float(self._areas.sum())
        self.size = float(lengths(np.ptp(wall.vertices, axis=0)))

    def groups(self) -> list[tuple[Array, Array]]:
        element = self._sample.element
        return [(element, self._areas), (self._face[element], np.bincount(self._face, self._areas))]

    def _turned_normals(self, triangles: Array, phi: float, periods: int) -> Array:
        """The normals of the triangles' periodic copies nearest to phi, as (R, phi, z) there."""
        angle, (x, y, z) = self._centres[triangles, 1], self._normals[triangles].T
        if periods:
            angle = angle - wrapped(angle - phi, TURN / periods)
        flat = (x + 1j * y) * np.exp(-1j * angle)
        return np.column_stack([flat.real, flat.imag, z])

    def windows(self, region: Region, points: int) -> Iterator[Window]:
        sample, periods = self._sample, 0 if region.is_ring else self._periods
        centre, own = sample.place[region.hit], sample.element[region.hit : region.hit + 1]
        gaps = lengths(offsets(self._centres, centre, periods)) - self._radii
        near = np.flatnonzero((gaps < region.radius) & (self._areas > 0))
        close = np.flatnonzero(lengths(offsets(sample.place, centre, periods)) < region.radius)
        normal = self._turned_normals(own, centre[1], periods)[0]
        facing = near[self._turned_normals(near, centre[1], periods) @ normal > FACING]
        apart = lengths(offsets(self._centres[facing], self._centres[own[0]], self._periods))
        copies = facing[apart <= ROUNDING * self.size]
        of_face = near[np.isin(self._face[near], self._face[copies])]
        choices = facing, of_face, np.intersect1d(facing, of_face)
        for triangles in {choice.tobytes(): choice for choice in choices}.values():
            hits = close[np.isin(sample.element[close], triangles)]
            if sample.deposit[hits].any():
                yield self._window(region, normal, triangles, hits, points)

    def _trimmed(self, region: Region, triangles: Array, points: int) -> Array:
        """The corners of pieces of the triangles, which cover the region and not far more. The
        cutting also stops where it would cost more than measuring by so many points."""
        centre, periods = self._sample.place[region.hit], 0 if region.is_ring else self._periods
        corners = self._wall.vertices[self._wall.triangles[triangles]]
        copies = periods or 1 + np.pi * centre[0] / region.radius
        while True:
            centres, radii = _balls(corners)
            kept = lengths(offsets(centres, centre, periods)) < region.radius + radii
            corners, long = corners[kept], radii[kept] > region.radius / 2
            is_tight = lengths(_normals(corners)).sum() < 12 * copies * region.radius**2
            if is_tight or not 0 < long.sum() < 2 * len(triangles) + points / 10:
                return np.asarray(corners)
            corners = np.concatenate([corners[~long], _quartered(corners[long])])

    def _window(
        self, region: Region, normal: Array, triangles: Array, hits: Array, points: int
    ) -> Window:
        sample, periods = self._sample, 0 if region.is_ring else self._periods
        centre, period = sample.place[region.hit], TURN / self._periods
        R = max(centre[0], 1e-6 * region.radius)
        along = offsets(sample.place[hits], centre, periods)
        along -= np.average(along, axis=0, weights=sample.deposit[hits])
        along -= np.outer(along @ normal, normal)
        spread = along.T @ along / region.radius**2 - np.outer(normal, normal)
        axes = np.linalg.eigh(spread)[1][:, :0:-1]  # the normal's is the least eigenvalue

        def flat(place: Array) -> tuple[Array, Array]:
            up, across = (offsets(place, centre, periods) @ axes).T
            return up, across if periods else R * wrapped(place[:, 1] - centre[1], period)

        def measure(rows: Array, columns: Array) -> list[Array]:
            place, each = _scattered(self._trimmed(region, triangles, points), points)
            place = place[lengths(offsets(place, centre, periods)) < region.radius]
            count = np.histogram2d(*flat(place), [rows, columns])[0]
            return [each * count, count]

        reach = region.radius, region.radius if periods else R * period / 2
        return Window(hits, *flat(sample.place[hits]), reach, measure)
