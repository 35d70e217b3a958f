"""What pictures need to know of a wall's shape."""

import numpy as np

from ..io.records import Array, Wall

SECTORS = 8


def is_ring(wall: Wall) -> bool:
    """Whether the wall goes round the z axis as a torus does, and unlike a ball or a tube."""
    if wall.outline is not None:
        return bool(wall.outline[:, 0].min() > 0)
    x, y, z = wall.vertices.T
    R, sector = np.hypot(x, y), np.floor(np.arctan2(y, x) / (2 * np.pi) * SECTORS) % SECTORS
    if len(np.unique(sector)) < SECTORS or np.ptp(z) == 0:
        return False
    # A lid may have no vertex on the axis, but its sides' middles come near.
    middles = wall.vertices[wall.triangles, :2] + wall.vertices[wall.triangles[:, [1, 2, 0]], :2]
    nearest = min(R.min(), np.hypot(middles[..., 0], middles[..., 1]).min() / 2)
    return bool(nearest > 0.03 * R.max() and np.ptp(R) > 0.02 * R.max())


def cut(wall: Wall, normal: Array, level: float) -> Array:
    """Where a mesh meets the plane normal . x = level, as [segment, end, axis]."""
    height = wall.vertices @ normal - level
    above = (height > 0)[wall.triangles]
    crossed = above != np.roll(above, -1, axis=1)
    triangle, corner = np.nonzero(crossed)
    a, b = wall.triangles[triangle, corner], wall.triangles[triangle, (corner + 1) % 3]
    share = (height[a] / (height[a] - height[b]))[:, None]
    return np.asarray((1 - share) * wall.vertices[a] + share * wall.vertices[b]).reshape(-1, 2, 3)


def _joined(segments: Array) -> Array:
    """[axis, point], with NaN between the segments, for one call of `plot`."""
    gaps = np.full((len(segments), 1, 2), np.nan)
    return np.asarray(np.concatenate([segments, gaps], axis=1).reshape(-1, 2).T)


def closed(outline: Array) -> Array:
    return np.vstack([outline, outline[:1]]).T


def cross_section(wall: Wall, phi: float) -> Array:
    """R and Z of the wall in the half plane at phi."""
    if wall.outline is not None:
        return closed(wall.outline)
    segments = cut(wall, np.array([-np.sin(phi), np.cos(phi), 0]), 0)
    R = segments @ [np.cos(phi), np.sin(phi), 0]
    return _joined(np.stack([R, segments[..., 2]], axis=-1)[(R > 0).any(axis=1)])


def seen_along(wall: Wall, axis: int) -> Array:
    """The other two coordinates of a mesh's cut through its middle, or of an outline's extremes."""
    if wall.outline is None:
        heights = wall.vertices[:, axis]
        segments = cut(wall, np.eye(3)[axis], (heights.min() + heights.max()) / 2)
        if np.ptp(heights) == 0:  # a plate, face on
            sides = np.sort(wall.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
            sides, uses = np.unique(sides, axis=0, return_counts=True)
            segments = wall.vertices[sides[uses == 1]]
        return _joined(np.delete(segments, axis, axis=2))
    gap = np.full((2, 1), np.nan)
    if axis < 2:
        return np.hstack([closed(wall.outline), gap, closed(wall.outline * [-1, 1])])
    turn = np.linspace(0, 2 * np.pi, 361)
    circle, R = np.array([np.cos(turn), np.sin(turn)]), wall.outline[:, 0]
    return np.hstack([R.min() * circle, gap, R.max() * circle])
