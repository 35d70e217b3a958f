"""The paper's four problems, through the decks in inputs/paper/."""

import csv

import numpy as np
import pytest
from harness import INPUTS, coordinates, shared
from scipy.integrate import solve_ivp

PROBLEMS = ["particle1", "particle2", "gyrocenter1", "gyrocenter2"]
METHODS = ["epi1", "epi2", "epi4a", "epi4b", "epi6", "rk4", "lobatto4", "lobatto6"]


def final_state(run, problem, *overrides):
    deck = INPUTS / f"paper/{problem}.ini"
    return coordinates(run(deck, *overrides, "--quiet").last)[0]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_reference_states(run, problem):
    with shared("reference/paper_states.csv").open() as file:
        rows = {row["method"]: row for row in csv.DictReader(file) if row["problem"] == problem}
    for method in METHODS:
        row = rows[method]
        settings = [f"run.{key}={row[key]}" for key in ("method", "dt", "steps")]
        state = final_state(run, problem, *settings)
        expected = [float(row[f"z{j + 1}"]) for j in range(len(state))]
        np.testing.assert_allclose(state, expected, rtol=0, atol=1e-10, err_msg=method)


def radial(x, y, z):
    r2 = x * x + y * y
    return [0, 0, r2], 1e-3 * np.array([x, y, 0]) / r2**1.5


def cyclic(x, y, z):
    B = [-z / np.hypot(y, z), -x / np.hypot(z, x), -y / np.hypot(x, y)]
    return B, 1e-4 * np.array([1 / x, 1 / y, 2 / z])


def slab(x, y, z):
    """b, |B|, grad |B| and grad phi."""
    return np.array([1, 1, 0]) / 2**0.5, z * z, [0, 0, 2 * z], [2 * x, 2 * y, 0]


def elliptic(x, y, z):
    return np.array([0, 0, 1]), 0.5 * x * x + 2 * y * y, [x, 4 * y, 0], [0, 0, 4 * z]


MASS, CHARGE = 1.5, -0.8


def orbit(t, z, field, mu):
    B, E = field(*z[:3])
    return [*z[3:], *(CHARGE / MASS * (E + np.cross(z[3:], B)))]


def gyrocenter(t, z, field, mu):
    b, size, grad_B, grad_phi = field(*z[:3])
    grad_W = mu * np.array(grad_B) + CHARGE * np.array(grad_phi)
    return [*(z[3] * b + np.cross(b, grad_W) / (CHARGE * size)), -b @ grad_W / MASS]


@pytest.mark.parametrize(
    ("problem", "rates", "field", "start", "t_end", "overrides"),
    [
        ("particle1", orbit, radial, [0.5, -1, 0, 0.1, 0.1, 0], 40, []),
        ("particle2", orbit, cyclic, [1, 2, 1, 1, 2, 2], 20, []),
        ("gyrocenter1", gyrocenter, slab, [30, 40, 60, 70], 3, []),
        ("gyrocenter2", gyrocenter, elliptic, [30, 20, 40, 50], 2, ["field.a=0.5", "field.b=2"]),
    ],
    ids=PROBLEMS,
)
def test_a_heavy_negative_particle_follows_dop853(
    run, problem, rates, field, start, t_end, overrides
):
    mu = 300
    settings = [f"particles.mass={MASS}", f"particles.charge={CHARGE}", *overrides]
    settings += [f"particles.mu={mu}"] * (rates is gyrocenter)
    settings += ["run.method=epi6", f"run.dt={t_end}/1000", f"run.t_end={t_end}"]
    exact = solve_ivp(rates, (0, t_end), start, "DOP853", args=(field, mu), rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(final_state(run, problem, *settings), exact.y[:, -1], 1e-10, 1e-11)
