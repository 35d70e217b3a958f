#!/usr/bin/env python3
"""Writes a Solov'ev equilibrium as a G-EQDSK file. With no options it makes beam.geqdsk:

    python3 inputs/solovev_geqdsk.py > inputs/beam.geqdsk

    psi = c ((R^2 - Rx^2) Z^2 + k^2 (R^2 - R0^2)^2 / 4)

solves the Grad-Shafranov equation with constant p' and F F'. Its separatrix is a D, whose corners
are X-points at R = Rx. With Rx = 0 it is the field of `model = solovev`.
"""

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

MU0 = 1.25663706127e-6

Point = tuple[float, float]


@dataclass(frozen=True)
class Solovev:
    """In metres and tesla. kappa, B0 and q0 are the values on the axis."""

    R0: float = 1.7
    a: float = 0.44  # the edge passes through R0 + a, unless the separatrix comes first
    kappa: float = 1.5
    B0: float = 2.0
    q0: float = 1.2
    Rx: float = 1.1

    @property
    def k(self) -> float:
        return self.kappa * math.sqrt(self.R0**2 - self.Rx**2) / self.R0

    @property
    def c(self) -> float:
        return self.B0 * self.kappa / (2 * self.q0 * (self.k * self.R0) ** 2)

    @property
    def swing(self) -> float:
        """On the edge, R^2 runs from R0^2 - swing to R0^2 + swing."""
        return min(self.a * (2 * self.R0 + self.a), self.R0**2 - self.Rx**2)

    @property
    def psi_edge(self) -> float:
        return self.c * (self.k * self.swing) ** 2 / 4

    def psi(self, R: float, Z: float) -> float:
        return self.c * ((R**2 - self.Rx**2) * Z**2 + (self.k * (R**2 - self.R0**2)) ** 2 / 4)

    def F(self, psi: float) -> float:
        square = (self.R0 * self.B0) ** 2 + 4 * self.c * self.Rx**2 * psi
        return math.copysign(math.sqrt(square), self.B0)

    def surface(self, rho: float, count: int) -> list[Point]:
        """Points on a flux surface, from +R towards +Z."""
        points = []
        for n in range(count):
            angle = 2 * math.pi * (n + 0.5) / count
            R2 = self.R0**2 + rho * self.swing * math.cos(angle)
            Z = self.k * rho * self.swing * math.sin(angle) / (2 * math.sqrt(R2 - self.Rx**2))
            points.append((math.sqrt(R2), Z))
        return points

    def q(self, rho: float, count: int = 256) -> float:
        """The mean of F / (c k R^2 sqrt(R^2 - Rx^2)) / 2 over the angle of surface()."""
        terms = (1 / (R**2 * math.sqrt(R**2 - self.Rx**2)) for R, _ in self.surface(rho, count))
        return self.F(rho**2 * self.psi_edge) / (2 * self.c * self.k) * sum(terms) / count

    def current(self, count: int = 4096) -> float:
        """The integral of j_phi = -2 c ((1 + k^2) R^2 - Rx^2) / (mu0 R), by Green's theorem."""
        edge = self.surface(1, count)
        total = 0.0
        for (Ra, Za), (Rb, Zb) in zip(edge, edge[1:] + edge[:1], strict=True):
            R = (Ra + Rb) / 2
            total += ((1 + self.k**2) * R**2 / 2 - self.Rx**2 * math.log(R)) * (Zb - Za)
        return -2 * self.c * total / MU0

    def box(self, margin: float) -> tuple[float, float, float]:
        """R min, R max and Z max, with a margin round the plasma in units of a."""
        height = max(Z for _, Z in self.surface(1, 1024))
        inner, outer = (math.sqrt(self.R0**2 + sign * self.swing) for sign in (-1, 1))
        gap = margin * self.a
        return max(inner - gap, 0), outer + gap, height + gap

    def wall(self, count: int = 8) -> list[Point]:
        """A box just clear of the plasma, with its outer corners cut off, in so many segments."""
        inner, outer, top = self.box(0.1)
        upper = [(outer, 0.35 * top), (0.3 * inner + 0.7 * outer, 0.8 * top)]
        upper += [(0.7 * inner + 0.3 * outer, top), (inner, top)]
        corners = upper + [(R, -Z) for R, Z in reversed(upper)] + upper[:1]
        points = []
        for side, ((R0, Z0), (R1, Z1)) in enumerate(pairwise(corners)):
            n = (count + side) // 8
            points += [(R0 + (R1 - R0) * k / n, Z0 + (Z1 - Z0) * k / n) for k in range(n)]
        return points + points[:1]


def block(numbers: Sequence[float]) -> str:
    """Five numbers to a line, in 16 columns each."""
    rows = (numbers[first : first + 5] for first in range(0, len(numbers), 5))
    return "".join("".join(f"{x:16.9E}" for x in row) + "\n" for row in rows)


def geqdsk(
    model: Solovev,
    nw: int = 33,
    nh: int = 33,
    psi_scale: float = 1,
    limiter: Sequence[Point] | None = None,
) -> str:
    """The file's text. It holds the model's psi divided by psi_scale, and by default its wall()."""
    inner, outer, top = model.box(0.25)
    Rs = [inner + (outer - inner) * i / (nw - 1) for i in range(nw)]
    Zs = [top * (2 * j / (nh - 1) - 1) for j in range(nh)]
    levels = [i / (nw - 1) for i in range(nw)]
    edge, F_edge = model.psi_edge / psi_scale, model.F(model.psi_edge)
    slope = -2 * model.c * (1 + model.k**2) / MU0  # of the pressure
    boundary = model.surface(1, 64)
    boundary += boundary[:1]
    limiter = model.wall() if limiter is None else limiter
    arrays = [
        [outer - inner, 2 * top, model.R0, inner, 0],
        [model.R0, 0, 0, edge, F_edge / model.R0],
        [model.current(), 0, 0, model.R0, 0],
        [0, 0, edge, 0, 0],
        [model.F(level * model.psi_edge) for level in levels],
        [slope * model.psi_edge * (level - 1) + 0.0 for level in levels],
        [2 * model.c * model.Rx**2 * psi_scale] * nw,
        [slope * psi_scale] * nw,
        [model.psi(R, Z) / psi_scale for Z in Zs for R in Rs],
        [model.q(math.sqrt(min(level, 0.999))) for level in levels],  # infinite on a separatrix
    ]
    return (
        f"{'  gyrosplit Solovev equilibrium':48}{0:4}{nw:4}{nh:4}\n"
        + "".join(map(block, arrays))
        + f"{len(boundary):5}{len(limiter):5}\n"
        + "".join(block([x for point in points for x in point]) for points in (boundary, limiter))
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for field in fields(Solovev):
        parser.add_argument(
            f"--{field.name}", type=float, default=field.default, help="default %(default)s"
        )
    parser.add_argument("--grid", type=int, nargs=2, default=[33, 33], metavar=("NW", "NH"))
    parser.add_argument("--wall", type=int, default=8, help="its points; default %(default)s")
    options = vars(parser.parse_args())
    nw, nh = options.pop("grid")
    wall = options.pop("wall")
    model = Solovev(**options)
    if not (0 <= model.Rx < model.R0 and model.a > 0 and model.kappa > 0 and model.B0 * model.q0):
        parser.error("it needs 0 <= Rx < R0, a > 0, kappa > 0, and B0 and q0 that are not 0")
    if model.swing >= model.R0**2:
        parser.error("with Rx = 0 the edge is closed only for a < (sqrt(2) - 1) R0")
    if min(nw, nh) < 6:
        parser.error("the grid needs at least 6 points on a side")
    if wall < 8:
        parser.error("the wall needs at least its 8 corners")
    sys.stdout.write(geqdsk(model, nw, nh, limiter=model.wall(wall)))


if __name__ == "__main__":
    main()
