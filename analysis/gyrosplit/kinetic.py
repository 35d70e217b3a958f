"""The kinetic energy of particles that hit the wall. A snapshot's `energy` includes q phi."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .folder import Array, Error, Hits, Run, Snapshot

LIGHT = 299792458.0
MAGNETIC = ("solovev", "geqdsk", "coils", "grid", "formula")  # unless they are given a potential


class Unrecorded(Error):
    """The snapshot does not determine the kinetic energy."""


class Kinetic(NamedTuple):
    of: Callable[[slice, Hits], Array]  # of the hits in a block
    late: bool  # it is that at the end of the step, and an electric field may have changed it


def _has_potential(run: Run) -> bool:
    typed = (run.setting(section, "potential") for section in ("field", "perturbation"))
    return run.summary["field"] not in MAGNETIC or any(text not in (None, "0") for text in typed)


def kinetic_energy(run: Run, snapshot: Snapshot) -> Kinetic:
    def record(name: str, block: slice, hits: Hits) -> Array:
        return np.asarray(snapshot.read(name, block)[hits.index - block.start])

    def total(block: slice, hits: Hits) -> Array:
        return record("energy", block, hits)

    def in_uniform(block: slice, hits: Hits) -> Array:
        E = [float(run.setting("field", f"E{axis}") or 0) for axis in "xyz"]
        return np.asarray(total(block, hits) + record("charge", block, hits) * (hits.position @ E))

    def of_orbit(block: slice, hits: Hits) -> Array:
        gamma = record("lorentzFactor", block, hits) if "lorentzFactor" in snapshot else 1
        squares = sum(record(f"momentum/{axis}", block, hits) ** 2 for axis in "xyz")
        return np.asarray(squares / ((gamma + 1) * record("mass", block, hits)))

    def of_gamma(block: slice, hits: Hits) -> Array:
        c = float(run.setting("particles", "speed_of_light") or LIGHT)
        gamma, mass = (record(name, block, hits) for name in ("lorentzFactor", "mass"))
        return np.asarray((gamma - 1) * mass * c**2)

    if run.summary["field"] == "uniform":
        return Kinetic(in_uniform, late=False)
    if not _has_potential(run):
        return Kinetic(total, late="work" in snapshot)
    if "momentum/x" in snapshot:
        return Kinetic(of_orbit, late=True)
    if "lorentzFactor" in snapshot:
        return Kinetic(of_gamma, late=True)
    raise Unrecorded(
        f"{run.folder}: the kinetic energy of a gyrocenter in this field's potential is not"
        " recorded, so there is no load. With particles.relativistic=true it is"
    )
