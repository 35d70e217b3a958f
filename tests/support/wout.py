"""wout files as NumPy sees them, in VMEC's own coordinates: a reference that shares nothing with
the program's Boozer transform. It also writes changed copies."""

import h5py
import numpy as np
from harness import INPUTS, ROOT
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.io import netcdf_file

STELLARATOR = INPUTS / "wout_stellarator.nc"
TOKAMAK = ROOT / "tests/data/wout_tokamak.nc"

# Each array's kind under stellarator symmetry.
COSINES = ["rmnc", "gmnc", "bmnc", "bsubumnc", "bsubvmnc", "bsupumnc", "bsupvmnc"]
SINES = ["zmns", "lmns", "bsubsmns"]


def read(path):
    with netcdf_file(path, mmap=False) as file:
        return {
            name: np.array(v.data, float)
            for name, v in file.variables.items()
            if v.typecode() != "c"
        }


def write(path, variables, netcdf4=False):
    """netCDF-4 is HDF5."""
    if netcdf4:
        with h5py.File(path, "w") as file:
            for name, values in variables.items():
                file[name] = values
        return path
    with netcdf_file(path, "w") as file:
        for name, values in variables.items():
            for size in np.shape(values):
                if f"n{size}" not in file.dimensions:
                    file.createDimension(f"n{size}", size)
            dimensions = [f"n{size}" for size in np.shape(values)]
            file.createVariable(name, "d", dimensions).data[...] = values
    return path


def turned(w, theta, phi):
    """The same field with theta counted from elsewhere, and turned round the z axis by phi. It is
    then without stellarator symmetry."""
    out = w | {"lasym__logical__": 1}
    for name in COSINES + SINES:
        nyquist = "_nyq" * (name[0] in "gb")
        shift = w["xm" + nyquist] * theta + w["xn" + nyquist] * phi
        other = name[:-1] + ("s" if name in COSINES else "c")
        out[name] = w[name] * np.cos(shift)
        out[other] = w[name] * np.sin(shift) * (-1 if name in COSINES else 1)
    return out


def reversed_field(w):
    return w | {name: -w[name] for name in w if name == "phi" or name.startswith("bsu")}


class Field:
    """A file with stellarator symmetry."""

    def __init__(self, w):
        self.w, self._splines = w, {}
        full = np.linspace(0, 1, int(w["ns"]))
        half = (full[1:] + full[:-1]) / 2
        for name in COSINES + SINES:
            s = full[1:] if name in ("rmnc", "zmns", "bsubsmns") else half
            self._splines[name] = CubicSpline(np.sqrt(s), w[name][1:])

    def at(self, name, place):
        """The value, and its gradient in (s, theta, phi)."""
        s, theta, phi = place
        m, n = (self.w[x + "_nyq" * (name[0] in "gb")] for x in ("xm", "xn"))
        wave = np.exp(1j * (m * theta - n * phi)) * (1 if name in COSINES else -1j)
        c, slope = self._splines[name](s**0.5), self._splines[name](s**0.5, 1) / (2 * s**0.5)
        return (c @ wave).real, np.real([slope @ wave, 1j * (c * m) @ wave, -1j * (c * n) @ wave])

    def position(self, place):
        R, phi = self.at("rmnc", place)[0], place[2]
        return np.array([R * np.cos(phi), R * np.sin(phi), self.at("zmns", place)[0]])

    def B(self, place):
        """Cartesian, from the contravariant components."""
        (R, dR), dZ, phi = self.at("rmnc", place), self.at("zmns", place)[1], place[2]
        up = np.array([0, self.at("bsupumnc", place)[0], self.at("bsupvmnc", place)[0]])
        across = (dR @ up + 1j * R * up[2]) * np.exp(1j * phi)
        return np.array([across.real, across.imag, dZ @ up])

    def gyrocenter(self, place, u, mu, mass, charge, time):
        """Littlejohn's equations, with every covariant component. Gives (s, theta, phi, u)."""

        def rates(_, y):
            (B, dB), g = self.at("bmnc", y[:3]), self.at("gmnc", y[:3])[0]
            parts = [self.at(name, y[:3]) for name in ("bsubsmns", "bsubumnc", "bsubvmnc")]
            b = np.array([value for value, _ in parts]) / B
            db = (np.array([slopes for _, slopes in parts]) - np.outer(b, dB)) / B
            curl = np.array([db[2, 1] - db[1, 2], db[0, 2] - db[2, 0], db[1, 0] - db[0, 1]]) / g
            up = np.array([0, self.at("bsupumnc", y[:3])[0], self.at("bsupvmnc", y[:3])[0]])
            star = up + mass * y[3] / charge * curl
            move = y[3] * star + mu / charge * np.cross(b, dB) / g
            return np.r_[move, -mu / mass * star @ dB] / (b @ star)

        return solve_ivp(rates, (0, time), [*place, u], "DOP853", rtol=1e-7, atol=1e-9).y[:, -1]
