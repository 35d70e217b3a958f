"""A beam that slows down in DIII-D, and the steady state that its histograms give."""

import h5py
import numpy as np
from harness import datasets, shared
from scipy import constants as si

BINS = """
[histograms]
heating = rho(0, 1, 10)
flow = rho(0, 1, 10) u(-15e6, 15e6, 1500)
"""


def discharge():
    return f"""
[field]
model = geqdsk
file = {shared("equilibria/d3d_efit_159243.geqdsk")}
[plasma]
ne = 4.5e19*(1 - 0.8*rho^2)
Te = 3 keV*(1 - 0.95*rho^2)
ions = D
"""


def beam_deck(folder, count=2092, sign=1):
    """With `sign` = -1 the ions run against the current."""
    starts = np.genfromtxt(shared("reference/beam_starts.csv"), delimiter=",", names=True)[:count]
    starts["pitch"] *= sign
    starts["weight"] = 1e6 / starts["energy"].sum()
    path = folder / f"starts{count}_{sign}.csv"
    np.savetxt(path, starts, delimiter=",", header=",".join(starts.dtype.names), comments="")
    return f"""{discharge()}
[particles]
species = deuteron
motion = gyrocenter
file = {path}
[run]
collisions = true
t_end = 1 s
{BINS}"""


def profiles(done):
    """In each of ten shells, and not yet over its volume. The current is that of a unit charge."""
    with h5py.File(done.folder / "histograms.h5") as file:
        sums = datasets(file)
    edges = sums["flow/edges/u"]
    return {
        "volume": sums["heating/volume"],
        "density": sums["heating/weight"],
        "parallel_current": si.e * sums["flow/weight"] @ (edges[1:] + edges[:-1]) / 2,
        "power_to_electrons": sums["heating/energyToElectrons"],
        "power_to_ions": sums["heating/energyToIons"],
    }


def injector_deck():
    """The beam of the references, from its source."""
    return f"""{discharge()}
[beam]
energy = 80 keV
power = 1 MW
R = 4
tangency = 1.15
[particles]
species = deuteron
motion = gyrocenter
[run]
collisions = true
accelerate = true
t_end = 1 s
[histograms]
heating = rho(0, 1, 10)
"""


def reference(name):
    path = shared(f"reference/{name}.csv")
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return np.genfromtxt(lines, delimiter=",", names=True)
