"""No method carries a particle through a plane that its equations cannot pass."""

import numpy as np
import pytest
from harness import coordinates

RUNGE_KUTTA = ["rk4", "rk4p", "lobatto4", "lobatto6"]
FAILED = 3

# Without u and mu, x and y stay as they are, and z^3 falls at the rate 3 sqrt(2) (x - y).
SLAB = """
[field]
model = slab
[particles]
count = 400
x = 1
y = -1
z = linspace(0.5, 2.5)
u = 0
mu = 0
[run]
dt = 0.01
steps = 100
"""

CYCLIC = """
[field]
model = cyclic
[particles]
count = 50
x = linspace(0.1, 0.2)
y = 1
z = 1
[run]
dt = 0.01
steps = 50
"""


@pytest.mark.parametrize("method", [*RUNGE_KUTTA, "epi2"])
def test_a_slab_gyrocenter_fails_when_it_reaches_the_plane(run, method):
    done = run(SLAB, f"run.method={method}")
    arrival = coordinates(done.first)[:, 2] ** 3 / (6 * np.sqrt(2))
    failed = done.last["status"] == FAILED
    assert failed[arrival < 0.98].all() and not failed[arrival > 1.02].any()
    assert (coordinates(done.last)[:, 2] > 0).all()
    assert "the equations are singular there" in done.stderr


@pytest.mark.parametrize("method", RUNGE_KUTTA)
def test_so_does_a_relativistic_one(run, method):
    done = run(
        SLAB, f"run.method={method}", "particles.relativistic=true", "particles.speed_of_light=1e3"
    )
    arrival = coordinates(done.first)[:, 2] ** 3 / (6 * np.sqrt(2))
    assert (done.last["status"] == FAILED)[arrival < 0.98].all()
    assert (coordinates(done.last)[:, 2] > 0).all()


@pytest.mark.parametrize(
    ("words", "passes"),
    [
        (["particles.vx=-1", "run.method=epi4b"], False),
        (["particles.vx=-1", "run.method=boris"], False),
        (["particles.vx=-1", "run.method=rk4"], False),
        (["particles.vx=-1", "particles.charge=-1"], True),
        (["particles.vx=-1", "particles.charge=0"], True),
        (["particles.motion=gyrocenter", "particles.u=1", "particles.mass=0.01"], False),
    ],
)
def test_the_potential_of_cyclic_stops_what_it_repels(run, words, passes):
    done = run(CYCLIC, *words)
    assert ((coordinates(done.last)[:, 0] < 0) == passes).all()
    assert ((done.last["status"] == FAILED) != passes).all()
