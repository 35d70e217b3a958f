"""The ways to divide a wall into patches, each of which knows its area and its hits."""

import numpy as np

from ..io.records import Array, Wall

TURN = 2 * np.pi
WIDEST_FACET = TURN / 72


def cylindrical(points: Array) -> Array:
    """[point, (R, phi, z)]"""
    x, y, z = points.T
    return np.column_stack([np.hypot(x, y), np.arctan2(y, x), z])


def triangle_areas(wall: Wall) -> Array:
    a, b, c = (wall.vertices[corner] for corner in wall.triangles.T)
    return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)


def side_lengths(outline: Array) -> Array:
    return np.asarray(np.hypot(*(np.roll(outline, -1, axis=0) - outline).T))


def bin_of(values: Array, edges: Array) -> Array:
    """Each value's bin among evenly spaced edges. A value beyond them is in the nearest bin."""
    share = (values - edges[0]) / (edges[-1] - edges[0])
    return np.asarray(np.clip((share * (len(edges) - 1)).astype(np.int64), 0, len(edges) - 2))


class Patches:
    area: Array

    def locate(self, position: Array, element: Array) -> Array:
        """Each hit's patch, as an index into the flattened `area`."""
        raise NotImplementedError

    def facets(self) -> tuple[Array, Array, Array]:
        """For drawing: points [point, axis], flat cells [cell, corner], and each cell's patch."""
        raise NotImplementedError


class Triangles(Patches):
    """A mesh's own triangles."""

    def __init__(self, wall: Wall) -> None:
        self._wall = wall
        self.area = triangle_areas(wall)

    def locate(self, position: Array, element: Array) -> Array:
        return element

    def facets(self) -> tuple[Array, Array, Array]:
        return self._wall.vertices, self._wall.triangles, np.arange(len(self.area))


class Bands(Patches):
    """An outline's sides, cut into pieces of at most `length`, by `bins` of phi in each period.
    Arrays are [piece, bin], and a patch takes in its copies in all periods."""

    def __init__(self, outline: Array, length: float, bins: int, periods: int) -> None:
        self._outline, self._periods = outline, periods
        self._sides = np.roll(outline, -1, axis=0) - outline
        self._cuts = np.maximum(np.ceil(side_lengths(outline) / length), 1).astype(np.int64)
        self._first = np.cumsum(self._cuts) - self._cuts
        side = np.repeat(np.arange(len(outline)), self._cuts)
        share = (np.arange(len(side)) - self._first[side]) / self._cuts[side]
        starts = outline[side] + share[:, None] * self._sides[side]
        lengths = side_lengths(starts)

        self.points: Array = np.vstack([starts, starts[:1]])  # the pieces' ends, as (R, Z)
        self.distance: Array = np.r_[0, np.cumsum(lengths)]  # of those along the outline
        self.phi: Array = np.linspace(0, TURN / periods, bins + 1)
        middle = (self.points[1:, 0] + self.points[:-1, 0]) / 2
        self.area = np.outer(middle * lengths, np.full(bins, TURN / bins))

    def locate(self, position: Array, element: Array) -> Array:
        (x, y, z), k = position.T, element
        offset, side = np.c_[np.hypot(x, y), z] - self._outline[k], self._sides[k]
        share = (offset * side).sum(axis=1) / (side * side).sum(axis=1)
        piece = np.clip((share * self._cuts[k]).astype(np.int64), 0, self._cuts[k] - 1)
        column = bin_of(np.arctan2(y, x) % self.phi[-1], self.phi)
        return np.asarray((self._first[k] + piece) * self.area.shape[1] + column)

    def facets(self) -> tuple[Array, Array, Array]:
        """A wide bin of phi is drawn as several facets, so that the wall looks round."""
        rows, bins = self.area.shape
        each = int(np.ceil(self.phi[1] / WIDEST_FACET - 1e-9))
        columns = self._periods * bins * each
        phi, (R, Z) = np.arange(columns) * TURN / columns, self.points[:-1].T[:, :, None]
        points = np.stack(np.broadcast_arrays(R * np.cos(phi), R * np.sin(phi), Z), axis=-1)
        i, j = np.divmod(np.arange(rows * columns), columns)
        corners = (0, 0), (0, 1), (1, 1), (1, 0)
        cells = np.column_stack([(i + a) % rows * columns + (j + b) % columns for a, b in corners])
        patch = i * bins + j // each % bins
        real = self.area.ravel()[patch] > 0  # a side on the axis is no surface
        return points.reshape(-1, 3), cells[real], patch[real]
