"""Protons bounce in a magnetic mirror, by gyrosplit and by PlasmaPy's Boris pusher, on one core."""

from time import perf_counter

import gyrosplit
import numpy as np
from numpy.typing import NDArray
from plasmapy.simulation.particle_integrators import (  # type: ignore[import-not-found]
    BorisIntegrator,
)

Array = NDArray[np.float64]
STEPS, DT, TURNS = 4000, 2e-9, 5
model = gyrosplit.Model("formula", Bx="-x*z", By="-y*z", Bz="1 + z^2", species="proton")


def by_plasmapy(starts: Array) -> Array:
    """Its positions lie half a step after its velocities."""
    v, E = starts[:, 3:], np.zeros((len(starts), 3))
    r = starts[:, :3] + v * DT / 2
    for _ in range(STEPS):
        x, y, z = r.T
        B = np.column_stack([-x * z, -y * z, 1 + z**2])
        r, v = BorisIntegrator.push(r, v, B, E, model.charge, model.mass, DT)
    return np.asarray(r - v * DT / 2)


def by_gyrosplit(starts: Array) -> Array:
    pusher = gyrosplit.Pusher(model, starts, dt=DT, method="boris", threads=1)
    pusher.advance(STEPS)
    return pusher.coordinates[:, :3]


print("protons   PlasmaPy, ns a step   gyrosplit   ratio   apart, m")
for count in 1, 1000:
    starts = gyrosplit.Pusher(
        model, count=count, x=0.05, energy="10 keV", pitch="linspace(0.6, 0.1)", dt=DT
    ).coordinates
    ends, least = {}, {by_plasmapy: np.inf, by_gyrosplit: np.inf}
    for push in [*least] * TURNS:
        began = perf_counter()
        ends[push] = push(starts)
        least[push] = min(least[push], (perf_counter() - began) * 1e9 / (count * STEPS))
    theirs, ours = least.values()
    apart = np.abs(ends[by_plasmapy] - ends[by_gyrosplit]).max()
    print(f"{count:7} {theirs:21.0f} {ours:11.1f} {theirs / ours:7.0f} {apart:10.0e}")
