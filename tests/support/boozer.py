"""Gyrocenters in Solov'ev's tokamak with a wave, sharing nothing with the program but the physics.

The variables are (rho, t, phi, w), where the surface rho is R^2 = R0^2 + swing rho cos(t), and w is
u/B without the wave's part. Boozer's angles come from Fourier series in t. The equations are
Hamilton's, with every derivative taken by a complex step."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

R0, A, KAPPA, B0, Q0 = 1.7, 0.4, 1.5, -2.0, 1.3
FIELD = {"R0": R0, "a": A, "kappa": KAPPA, "B0": B0, "q0": Q0}
MASS, CHARGE = 3.3435837768e-27, 1.602176634e-19
F, SWING = R0 * B0, A * (2 * R0 + A)
VERTICAL = B0 / (2 * R0**2 * KAPPA * Q0)
PSI_EDGE = VERTICAL * (KAPPA * SWING / 2) ** 2
GRID = 2 * np.pi * np.arange(32) / 32
ORDERS = np.arange(1, 16)


def place(rho, t):
    R = np.sqrt(R0**2 + SWING * rho * np.cos(t))
    return R, KAPPA * SWING * rho * np.sin(t) / (2 * R)


def squares(rho, t):
    """R^2, and the square of the poloidal field."""
    R, Z = place(rho, t)
    slopes = (2 * Z**2 + KAPPA**2 * (R**2 - R0**2)) ** 2 + (2 * R * Z) ** 2
    return R**2, VERTICAL**2 * slopes


def surface(rho, t):
    """q, I, theta and nu. Here theta runs with t, whatever the sign of q."""
    R2, poloidal = squares(rho[..., None], GRID)
    dl_per_B = 1 / (2 * KAPPA * VERTICAL * np.sqrt(R2))

    def integral(rate):
        cosines = rate @ np.cos(np.outer(GRID, ORDERS)) * 2 / len(GRID)
        return rate.mean(-1), (cosines * np.sin(t[..., None] * ORDERS) / ORDERS).sum(-1)

    whole, theta = integral((poloidal + F**2 / R2) * dl_per_B)
    q, phi = integral(F / R2 * dl_per_B)
    return q, (poloidal * dl_per_B).mean(-1), t + theta / whole, q * theta / whole - phi


@dataclass
class Motion:
    """`harmonics` lists (n, m, frequency, phase). The functions are of (rho, m)."""

    harmonics: tuple = ()
    potential: object = None
    alpha: object = None
    plasma_potential: object = None
    c: float = np.inf

    def canonical(self, z, time, mu):
        """theta, zeta, their momenta, and H. Of the toroidal flux only the slope is right."""
        rho, t, phi, w = z
        q, current, theta, nu = surface(rho, t)
        R2, poloidal = squares(rho, t)
        B, zeta = np.sqrt(poloidal + F**2 / R2), phi + nu
        Phi = self.plasma_potential(rho) if self.plasma_potential else 0
        alpha = 0
        for n, m, frequency, phase in self.harmonics:
            omega = 2 * np.pi * frequency
            sine = np.sin(n * zeta - m * theta - omega * time + phase)
            own = self.potential(rho, m) if self.potential else 0
            ideal = self.alpha is None
            size = own * (n - m / q) / (omega * (F + current / q)) if ideal else self.alpha(rho, m)
            Phi, alpha = Phi + own * sine, alpha + size * sine
        k = CHARGE / MASS
        toroidal = -2 * PSI_EDGE * rho.real * q.real * rho
        K = (w * B) ** 2 / 2 + mu / MASS * B
        H = 2 * K / (1 + np.sqrt(1 + 2 * K / self.c**2)) + k * Phi
        momenta = k * toroidal + (w + k * alpha) * current, (w + k * alpha) * F
        return np.array([theta, zeta, momenta[0], momenta[1] + k * PSI_EDGE * rho**2, H])

    def rates(self, time, flat, mu):
        z = flat.reshape(4, 1, -1) + 1e-30j * np.eye(4, 5)[..., None]
        times = time + 1e-30j * (np.arange(5) == 4)[:, None]
        slopes = self.canonical(z, times, mu).imag.transpose(2, 0, 1) * 1e30
        J, by_time, dH = slopes[:, :4, :4], slopes[:, :4, 4], slopes[:, 4, :4]
        g = np.linalg.solve(J.transpose(0, 2, 1), dH[..., None])[..., 0]
        wanted = np.concatenate([g[:, 2:], -g[:, :2]], axis=1) - by_time
        return np.linalg.solve(J, wanted[..., None])[..., 0].T.ravel()

    def follow(self, starts, end):
        """From rows of x y z u mu, without relativity in u. Gives a function from each particle's
        time to its position."""
        x, y, Z, u, mu = starts.T
        R = np.hypot(x, y)
        across, up = R**2 - R0**2, 2 * R * Z / KAPPA
        rho, t = np.hypot(across, up) / SWING, np.arctan2(up, across)
        B = np.sqrt(squares(rho, t)[1] + F**2 / R**2)
        z = np.array([rho, t, np.arctan2(y, x), u / B])
        scales = np.repeat([1, 1, 1, 1e6], len(x))
        path = solve_ivp(
            self.rates, (0, end), z.ravel(), "DOP853", args=(mu,), rtol=1e-12, atol=1e-12 * scales,
            dense_output=True,
        ).sol  # fmt: skip

        def positions(times):
            rho, t, phi, _ = np.array([path(T).reshape(4, -1)[:, i] for i, T in enumerate(times)]).T
            R, Z = place(rho, t)
            return np.c_[R * np.cos(phi), R * np.sin(phi), Z]

        return positions
