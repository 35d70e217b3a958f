"""How often a run repeats itself round the z axis, so that its hits may be folded onto one period.

A number of periods is 0 where every angle is alike. What several things share is then the greatest
common divisor of their numbers.
"""

import math

import numpy as np
from scipy.spatial import KDTree  # type: ignore[import-untyped]

from ..io.records import Array, Wall
from ..io.results import TOKAMAKS, Results
from .patches import TURN, cylindrical

MOST_PERIODS = 1000
ANGLES = 1 << 17  # bins of phi, so many that a sharp spot has no alias among those periods
SIGNIFICANT = 18  # a harmonic's power over that of noise, which chance exceeds once in 7e7
FEWEST_STARTS = 50  # fewer could all be at one angle without a significant harmonic
MOST_STARTS = 1 << 20  # that are looked at
ROUNDING = 1e-4  # of a mesh's size


def _of_places(places: Array, weights: Array) -> int:
    """The periods of points (R, phi, z), from the toroidal harmonics that stand out of the noise.
    Those of R and z count too, since points on a helix are even in phi but not symmetric."""
    R, phi, z = places.T
    if not weights.any():
        return 0
    angle = (phi / TURN * ANGLES).astype(np.int64) % ANGLES
    weights = weights / weights.max()
    offsets = (x - np.average(x, weights=weights) for x in (R, z))
    seen = np.zeros(MOST_PERIODS, bool)
    for factor in 1, *(x for x in offsets if np.ptp(x) > ROUNDING * R.max()):
        harmonics = np.fft.rfft(np.bincount(angle, weights * factor, ANGLES))[1 : MOST_PERIODS + 1]
        seen |= abs(harmonics) ** 2 > SIGNIFICANT * ((weights * factor) ** 2).sum()
    return math.gcd(*np.flatnonzero(seen) + 1)


def _of_starts(run: Results) -> int:
    first = run.first
    some = slice(None, None, first.count // MOST_STARTS + 1)
    points, weights = first.positions(some), first.read("weighting", some)
    valid = np.isfinite(points).all(axis=1)
    points, weights = points[valid], weights[valid]
    if weights.sum() ** 2 <= FEWEST_STARTS * (weights**2).sum():
        return 1
    return _of_places(cylindrical(points), weights)


def _of_field(run: Results) -> int | None:
    """The field's periods, or None if they are not known, as for a formula."""
    model = run.setting("perturbation", "model") or run.summary["field"]
    if model == "uniform":
        across = (run.setting("field", key) or "0" for key in ("Bx", "By", "Ex", "Ey"))
        return 0 if set(across) == {"0"} else 1
    if model in (*TOKAMAKS, "radial"):
        return 0
    return run.summary.get("field_periods") if model in ("coils", "grid", "vmec") else None


def _of_mesh(wall: Wall, within: int) -> int:
    """The most periods, among the divisors of `within`, that turn each triangle onto another."""
    if within == 1:
        return 1
    centres = wall.vertices[wall.triangles].mean(axis=1)
    tree, rounding = KDTree(centres), ROUNDING * abs(wall.vertices).max()

    def repeats(points: Array, periods: float) -> bool:
        turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * TURN / periods)
        places = np.c_[turned.real, turned.imag, points[:, 2]]
        return bool(np.isfinite(tree.query(places, distance_upper_bound=rounding)[0]).all())

    few = centres[:: len(centres) // 16 + 1]  # which rule out most numbers quickly
    divisors = (n for n in range(MOST_PERIODS, 1, -1) if within % n == 0)
    # On a fine mesh, one turn by a wrong number errs by less than the rounding, but several do not.
    likely = (n for n in divisors if all(repeats(few, n / turns) for turns in (1, 4, 16, 64)))
    return next((n for n in likely if repeats(centres, n)), 1)


def periods_of_run(run: Results, wall: Wall, places: Array, deposit: Array) -> int:
    """The periods that the field, the starts and the wall share. The hits must show them, since a
    stop condition or the starts' velocities can break them too. Where the field's are not known,
    only periods that show in the hits are taken."""
    seen, field = _of_places(places, deposit), _of_field(run)
    periods = math.gcd(seen, _of_starts(run), (seen or 1) if field is None else field)
    return periods if wall.outline is not None else _of_mesh(wall, periods)
