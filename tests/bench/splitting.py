"""`make bench-splitting`: from what length of run each splitting keeps the energy better than rk4
at the same cost, for gyrocenters in a tokamak without a wave and with ten harmonics."""

import time
import warnings
from pathlib import Path

import gyrosplit
import numpy as np

FIELD = Path(__file__).resolve().parents[2] / "inputs/beam.geqdsk"
WAVE = {
    "n": 6,
    "m": list(range(6, 16)),
    "frequency": "-160 kHz",
    "potential": "rho^2*exp(-(n*q - m)^2 - ((rho - 0.5)/0.25)^2)",
    "amplitude": 1e-3,
}
STARTS = {"count": 256, "rho": 0.6, "energy": "40 keV", "track": 0, "threads": 1}
SPLITTINGS = ("epig", 64), ("epi2", 16), ("epi2", 32), ("epi4b", 4), ("epi4b", 8)
TRANSITS = 1000


def step_costs(models):
    """In ns: the least of five turns."""
    least = {}
    for _ in range(5):
        for case, model in models.items():
            for method in "rk4", "rk4p", "epig", "epi2", "epi4b":
                pusher = gyrosplit.Pusher(model, **STARTS, method=method, steps_per_transit=64)
                began = time.process_time()
                pusher.advance(2000)
                cost = 1e9 * (time.process_time() - began) / (2000 * STARTS["count"])
                least[case, method] = min(cost, least.get((case, method), np.inf))
    return least


def energy_error(model, method, steps):
    pusher = gyrosplit.Pusher(model, **STARTS, method=method, steps_per_transit=steps)
    pusher.advance(round(TRANSITS * steps))
    return np.median(pusher.drift_max)


def main():
    warnings.simplefilter("ignore")
    keys = {"file": FIELD, "species": "deuteron", "motion": "gyrocenter"}
    models = {
        "no wave": gyrosplit.Model("geqdsk", **keys),
        "wave": gyrosplit.Model("geqdsk", **keys, wave=WAVE),
    }
    costs = step_costs(models)
    for (case, method), cost in costs.items():
        print(f"{case}, {method}: {cost:.0f} ns a step")
    for case, model in models.items():
        for method, steps in SPLITTINGS:
            equal = steps * costs[case, method] / costs[case, "rk4"]
            own, other = energy_error(model, method, steps), energy_error(model, "rk4", equal)
            print(
                f"{case}, {method} at {steps}: {own:.1e}; rk4 at {equal:.0f}: {other:.1e} in"
                f" {TRANSITS} transits, and as much after {TRANSITS * own / other:.0e}"
            )


if __name__ == "__main__":
    main()
