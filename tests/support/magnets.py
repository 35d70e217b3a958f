"""Coils, and their field as NumPy finds it."""

import sys

import numpy as np
from harness import INPUTS, coordinates
from scipy.spatial.distance import cdist

sys.path.insert(0, str(INPUTS))
import machines

MU0 = machines.MU0
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def biot_savart(coils, x):
    """B and A at [point, xyz], by Gauss-Legendre quadrature along each segment. A straight
    conductor along z has its closed form."""
    x = np.atleast_2d(x)
    B, A = np.zeros((2, *x.shape))
    for coil in coils:
        strength = MU0 * coil.current / (4 * np.pi)
        if len(coil.points) == 2:
            R = np.hypot(x[:, 0], x[:, 1])
            low, high = coil.points[:, 2, None] - x[:, 2]
            around = strength * (high / np.hypot(R, high) - low / np.hypot(R, low)) / R**2
            B += around[:, None] * np.cross([0, 0, 1], x)
            A[:, 2] += strength * (np.arcsinh(high / R) - np.arcsinh(low / R))
            continue
        along = np.diff(coil.points, axis=0)
        # along x (x - source) = along x x - moment, wherever on its segment the source is.
        moment = np.cross(along, coil.points[:-1])
        first = third = 0  # the means of 1/distance and its cube, at [point, segment]
        for node, weight in zip(NODES, WEIGHTS, strict=True):
            inverse = 1 / cdist(x, coil.points[:-1] + (1 + node) / 2 * along)
            first += weight / 2 * inverse
            third += weight / 2 * inverse * inverse * inverse
        B += strength * (np.cross(third @ along, x) - third @ moment)
        A += strength * first @ along
    return B, A


def write_starts(path, names, rows):
    np.savetxt(path, rows, "%.17g", ",", header=names, comments="")
    return f"particles.file={path}"


def field_at(run, field, x, *words, **options):
    """The program's B at many points, from how it turns particles at each in a tiny step; and
    the run. `field` is the text of the deck's sections for the field."""
    dt = 1e-13
    rows = [[*point, *v] for point in x for v in ([1, 0, 0], [0, 1, 0], [0, 0, 0])]
    starts = write_starts(run.folder / "probes.csv", "x,y,z,vx,vy,vz", rows)
    deck = f"{field}\n[run]\nmethod = boris\ndt = {dt}\nsteps = 1"
    done = run(deck, starts, *words, **options)
    assert not done.last["status"].any()
    v = coordinates(done.last)[:, 3:].reshape(-1, 3, 3) / dt
    v -= v[:, 2:]  # what E gives
    return np.column_stack([-v[:, 1, 2], v[:, 0, 2], -v[:, 0, 1]]), done


def misfit(B, exact):
    return np.max(np.linalg.norm(B - exact, axis=1) / np.linalg.norm(exact, axis=1))


def in_torus(count, R0=2.0, a=0.2):
    u = np.random.default_rng(1).random((3, count))
    r, theta = a * np.sqrt(u[0]), 2 * np.pi * u[1]
    return machines.cartesian(R0 + r * np.cos(theta), 2 * np.pi * u[2], r * np.sin(theta))


STELLARATOR = f"""[field]
model = coils
file = {INPUTS / "coils.stellarator"}
box = 1.65 2.35 -0.35 0.35
grid = 36 40 36
"""

SOLOVEV = "[field]\nmodel = solovev\nR0 = 6.2\na = 2\nkappa = 1.7\nB0 = 5.3\nq0 = 3\n"
RIPPLE = f"""{SOLOVEV}[perturbation]
model = coils
file = {INPUTS / "coils.toroidal"}
grid = 40 16 60
"""
