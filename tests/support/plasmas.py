"""Coulomb collisions as textbooks have them, in SciPy, and the decks that their tests share."""

import h5py
import numpy as np
from harness import INPUTS, datasets
from scipy import constants as si
from scipy.special import erf

KEV = 1e3 * si.e
ALPHA = si.physical_constants["alpha particle mass"][0]
DEUTERON = si.physical_constants["deuteron mass"][0]
TRITON = si.physical_constants["triton mass"][0]

TOKAMAK = """
[field]
model = solovev
R0 = 6.2
a = 2
kappa = 1.7
B0 = 5.3
q0 = 1.5
"""

STELLARATOR = f"""
[field]
model = vmec
file = {INPUTS / "wout_stellarator.nc"}
minor_radius = 1.7
mean_B = 5.9
"""

GAMMA = ("particles.relativistic=true",)
INSIDE = ("particles.rho=0.5",)

UNIFORM = """
[field]
model = uniform
Bz = 5
"""

ALPHAS = """
[plasma]
ne = 1e24
Te = 10 keV
ions = deuteron 0.5, triton 0.5
[particles]
species = alpha
motion = gyrocenter
count = 64
energy = 3.5 MeV
[run]
collisions = true
dt = 10 ns
steps = 200
"""


def diffusion(v, mass, Z, species, log):
    """D along and across the velocity, for each (density, mass, Z, T) of the background."""
    along, across = [], []
    for density, other, other_Z, T in species:
        x = v / np.sqrt(2 * T / other)
        G = (erf(x) - 2 * x * np.exp(-x * x) / np.sqrt(np.pi)) / (2 * x * x)
        c = density * (Z * other_Z * si.e**2 / (si.epsilon_0 * mass)) ** 2 * log / (4 * np.pi)
        along.append(c * G / v)
        across.append(c * (erf(x) - G) / (2 * v))
    return np.array(along), np.array(across)


def even_dt(ne, T):
    return [(ne, si.m_e, 1, T), (ne / 2, DEUTERON, 1, T), (ne / 2, TRITON, 1, T)]


def solovev_rho(records):
    """In TOKAMAK, from its closed form."""
    R2, z = records["position/x"] ** 2 + records["position/y"] ** 2, records["position/z"]
    return np.sqrt(R2 * z**2 / 1.7**2 + (R2 - 6.2**2) ** 2 / 4) / ((8.2**2 - 6.2**2) / 2)


def pitch(records):
    """A gyrocenter's, without an electric field."""
    mass, energy = records["mass"], records["energy"]
    if "parallelMomentum" not in records:
        return records["parallelVelocity"] / np.sqrt(2 * energy / mass)
    return records["parallelMomentum"] / np.sqrt(energy * (2 * mass + energy / si.c**2))


def error_of(values):
    return values.std() / np.sqrt(len(values))


def assert_mean(values, expected, its_error=0.0):
    """Within three standard errors."""
    assert abs(values.mean() - expected) <= 3 * np.hypot(error_of(values), its_error), (
        values.mean(),
        expected,
    )


def histograms(done):
    with h5py.File(done.folder / "histograms.h5") as file:
        return datasets(file)


def outside(done, name):
    with h5py.File(done.folder / "histograms.h5") as file:
        return file[name].attrs["outside"]
