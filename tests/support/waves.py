"""The waves, the field and the starts that the tests of [wave] share."""

import boozer
import numpy as np
from analysis_harness import gyrosplit
from harness import INPUTS

HARMONICS = (2, 3, 2e5, 0.3), (2, 4, 2e5, 1), (3, 4, -1e5, 0)
SEVERAL = dict(zip(("n", "m", "frequency", "phase"), zip(*HARMONICS, strict=True), strict=True))
BUMP = "1 kV*rho^2*exp(-((rho - 0.1*m - 0.1)/0.3)^2)"
TAE = {"n": 2, "m": (3, 4), "frequency": 2e5, "potential": BUMP}
STARTS = {"R": np.linspace(1.8, 1.9, 6), "z": 0.05, "phi": 0.4, "energy": "40 keV"}
STARTS["pitch"] = np.array([0.9, -0.2, 0.5, -0.9, 0.1, -0.6])
DECK = INPUTS / "alfven_tokamak.ini"
BRIEF = "particles.count=60", "run.t_end=0.3 ms"


def bump(rho, m):
    return 1e3 * rho**2 * np.exp(-(((rho - 0.1 * m - 0.1) / 0.3) ** 2))


def solovev(species="deuteron", **keys):
    return gyrosplit.Model(
        "solovev", **boozer.FIELD, fit_error=1e-9, species=species, motion="gyrocenter", **keys
    )


def rotating_energy_error(pusher, first):
    gain = pusher["toroidalMomentum"] - first["toroidalMomentum"]
    error = pusher["energy"] - first["energy"] - 2 * np.pi * TAE["frequency"] / TAE["n"] * gain
    return error / first["energy"]
