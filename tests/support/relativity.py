"""The relativistic equations in SciPy, and decks in units where m = q = c = 1."""

import numpy as np
from harness import coordinates
from scipy.integrate import solve_ivp

UNIT_SPECIES = """
[particles]
mass = 1
charge = 1
relativistic = true
speed_of_light = 1
"""


def gamma_of(u, c=1):
    return np.sqrt(1 + np.sum(np.square(u), axis=-1) / c**2)


def orbit(fields, start, time, c=1):
    """x and p/m after a time, for q/m = 1. fields(x, t) gives B and E."""

    def rates(t, z):
        B, E = fields(z[:3], t)
        v = z[3:] / gamma_of(z[3:], c)
        return [*v, *(E + np.cross(v, B))]

    return solve_ivp(rates, (0, time), start, "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]


def state(records):
    """[particle, coordinate], with momenta over the rest mass."""
    found = coordinates(records)
    if "parallelMomentum" in records:
        found[:, 3] = records["parallelMomentum"] / records["mass"]
    return found


def measured_order(run, deck, method, exact, time, steps):
    """From the errors of the first particle with these steps and with twice as many."""
    errors = []
    for count in (steps, 2 * steps):
        done = run(deck, f"run.method={method}", f"run.dt={time / count!r}", f"run.steps={count}")
        errors.append(np.linalg.norm(state(done.last)[0] - exact))
    return np.log2(errors[0] / errors[1])
