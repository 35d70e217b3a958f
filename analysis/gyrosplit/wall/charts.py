"""A mesh as a flat map: patches that are bins of two coordinates, whatever its triangles."""

from typing import NamedTuple

import numpy as np

from ..errors import Error
from ..io.records import Array, Wall
from .patches import TURN, Patches, bin_of, triangle_areas
from .shapes import is_ring

ROWS, COLUMNS = 96, 192
MOST_PIECES = 1_000_000  # beyond one for each triangle
SLICES = 180  # of phi, in which a ring's centre is found


class Coordinate(NamedTuple):
    name: str
    unit: str
    values: Array
    low: float
    high: float


def _angle(name: str, radians: Array, low: float, high: float) -> Coordinate:
    return Coordinate(name, "deg", np.degrees(radians), low, high)


def _of_ring(points: Array, area: Array, periods: int) -> tuple[Coordinate, Coordinate]:
    x, y, z = points.T
    R, phi = np.hypot(x, y), np.arctan2(y, x) % TURN
    edges = np.linspace(0, TURN, SLICES + 1)
    part, weight = bin_of(phi, edges), area / R  # as the length of a cut
    total = np.bincount(part, weight, SLICES)
    there, middles = total > 0, (edges[1:] + edges[:-1]) / 2
    means = (np.bincount(part, weight * v, SLICES)[there] / total[there] for v in (R, z))
    R0, Z0 = (np.interp(phi, middles[there], mean, period=TURN) for mean in means)
    return (
        _angle("toroidal angle φ", phi % (TURN / periods), 0, 360 / periods),
        _angle("poloidal angle, 0 outboard", np.arctan2(z - Z0, R - R0), -180, 180),
    )


def _coordinates(wall: Wall, points: Array, area: Array, periods: int) -> tuple[Coordinate, ...]:
    if is_ring(wall):
        return _of_ring(points, area, periods)
    if periods > 1:
        raise Error("periods can be folded only on a wall that is a ring round the z axis")
    low, high = wall.vertices.min(axis=0), wall.vertices.max(axis=0)
    spread, directions = np.linalg.eigh(np.cov(wall.vertices.T))
    if spread[0] < 0.01 * spread[1]:  # a plate
        kept = np.delete(np.arange(3), np.abs(directions[:, 0]).argmax())
        return tuple(Coordinate("xyz"[j], "m", points[:, j], low[j], high[j]) for j in kept)
    x, y, z = (points - (low + high) / 2).T
    return (
        _angle("longitude, about the wall's centre", np.arctan2(y, x) % TURN, 0, 360),
        Coordinate("sin(latitude)", "", np.sin(np.arctan2(z, np.hypot(x, y))), -1, 1),
    )


def _cuts(area: Array, longest: Array) -> Array:
    """Into how many parts each triangle's sides are cut."""
    length = np.sqrt(area.sum() / MOST_PIECES)
    while True:
        cuts = np.maximum(np.ceil(longest / length), 1)
        if (cuts**2).sum() <= len(area) + MOST_PIECES:
            return np.asarray(cuts.astype(np.int64))
        length *= 1.2


class Chart(Patches):
    """Arrays are [up, across]. A large triangle is cut into n² like pieces, and a piece lies
    wholly in the bin of its centre, with its area and its hits alike."""

    def __init__(self, wall: Wall, periods: int) -> None:
        a, b, c = (wall.vertices[corner] for corner in wall.triangles.T)
        self._origin, self._u, self._v = a, b - a, c - a
        longest = np.max([np.linalg.norm(side, axis=1) for side in (self._u, self._v, c - b)], 0)
        areas = triangle_areas(wall)
        self._cuts = _cuts(areas, longest)
        self._first = np.cumsum(self._cuts**2) - self._cuts**2

        triangle = np.repeat(np.arange(len(a)), self._cuts**2)
        area = (areas / self._cuts**2)[triangle]
        across, up = _coordinates(wall, self._centres(triangle), area, periods)
        self.names = (across.name, across.unit), (up.name, up.unit)
        self.across: Array = np.linspace(across.low, across.high, COLUMNS + 1)
        self.up: Array = np.linspace(up.low, up.high, ROWS + 1)
        self._bins = bin_of(up.values, self.up) * COLUMNS + bin_of(across.values, self.across)
        self.area = np.bincount(self._bins, area, ROWS * COLUMNS).reshape(ROWS, COLUMNS)

    def _centres(self, triangle: Array) -> Array:
        """Pieces are numbered over a square, whose far half folds back as those upside down."""
        n = self._cuts[triangle]
        i, j = np.divmod(np.arange(len(triangle)) - self._first[triangle], n)
        u, v = (np.where(i + j < n, k + 1 / 3, n - k - 1 / 3) / n for k in (i, j))
        centres = self._origin[triangle] + u[:, None] * self._u[triangle]
        return np.asarray(centres + v[:, None] * self._v[triangle])

    def locate(self, position: Array, element: Array) -> Array:
        k = element
        n, offset = self._cuts[k], position - self._origin[k]
        normal = np.cross(self._u[k], self._v[k])
        scale = n / np.maximum((normal * normal).sum(axis=1), np.finfo(float).tiny * n)
        u = (np.cross(offset, self._v[k]) * normal).sum(axis=1) * scale
        v = (np.cross(self._u[k], offset) * normal).sum(axis=1) * scale
        i = np.clip(u, 0, n - 1).astype(np.int64)
        j = np.clip(v, 0, n - 1 - i).astype(np.int64)
        upside_down = (u - i + v - j > 1) & (i + j < n - 1)
        piece = np.where(upside_down, n * n - 1 - (i * n + j), i * n + j)
        return np.asarray(self._bins[self._first[k] + piece])
