"""Writes the coils and walls of ripple_coils.ini, islands.ini and coil_stellarator.ini.

python3 inputs/machines.py [FOLDER]
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
MU0 = 1.25663706127e-6


class Coil(NamedTuple):
    points: Array  # [point, xyz], with the first again at the end
    current: float
    group: int
    name: str


def cartesian(R: Array, phi: Array | float, Z: Array) -> Array:
    return np.column_stack([R * np.cos(phi), R * np.sin(phi), Z])


def write_coils(path: Path, periods: int, coils: list[Coil]) -> None:
    """In MAKEGRID's format."""
    lines = [f"periods {periods}", "begin filament", "mirror NIL"]
    for coil in coils:
        rows = [" ".join(f"{x + 0:.7f}" for x in point) for point in coil.points.round(7)]
        lines += [f"{row} {coil.current:.7g}" for row in rows[:-1]]
        lines.append(f"{rows[-1]} 0 {coil.group} {coil.name}")
    path.write_text("\n".join([*lines, "end", ""]))


def dee(inner: float, outer: float, height: float, sides: int) -> tuple[Array, Array]:
    """R and Z of a closed D, which runs up its inner side."""
    angle = np.linspace(0, -2 * np.pi, sides + 1)
    R = (outer + inner) / 2 + (outer - inner) / 2 * np.cos(angle + 0.3 * np.sin(angle))
    return R, height * np.sin(angle)


def toroidal_coils(count: int = 18, R0: float = 6.2, B0: float = 5.3) -> list[Coil]:
    R, Z = dee(1.8, 10.6, 6.6, 36)
    current = 2 * np.pi * R0 * B0 / (MU0 * count)
    return [Coil(cartesian(R, 2 * np.pi * k / count, Z), current, 1, "TF") for k in range(count)]


def saddle_coils(count: int = 8, R: float = 9.2, height: float = 2.0) -> list[Coil]:
    """Frames round the outer midplane, whose currents go as cos(phi)."""
    arc = np.linspace(-0.45, 0.45, 6)
    around = np.concatenate([arc, arc[::-1], arc[:1]])
    Z = height * np.array([-1.0] * 6 + [1.0] * 6 + [-1.0])
    angles = 2 * np.pi * (np.arange(count) + 0.5) / count
    return [
        Coil(cartesian(R + 0 * Z, phi + 2 * np.pi / count * around, Z), 1e5 * np.cos(phi), 1, "n1")
        for phi in angles
    ]


def stellarator_coils(R0: float = 2.0, a: float = 0.45, periods: int = 5) -> list[Coil]:
    """A classical l = 2 stellarator. Each helix closes after two turns round the torus, and the two
    carry opposite currents. A straight conductor on the axis gives a toroidal field of 2 T."""
    phi = np.linspace(0, 4 * np.pi, 48 * periods + 1)
    coils = []
    for start, current in ((0, 3.5e5), (np.pi / 2, -3.5e5)):
        theta = start + periods * phi / 2
        points = cartesian(R0 + a * np.cos(theta), phi, a * np.sin(theta))
        coils.append(Coil(points, current, 1, "helical"))
    axis = np.array([[0, 0, -1e3], [0, 0, 1e3]])
    return [*coils, Coil(axis, 2 * np.pi * R0 * 2 / MU0, 2, "toroidal")]


def write_outline(path: Path) -> None:
    """Some 15 cm outside the edge of the Solov'ev plasma with R0 = 6.2, a = 2 and kappa = 1.7."""
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    swing = 2 * (2 * 6.2 + 2)
    R = np.sqrt(6.2**2 + swing * np.cos(angle))
    Z = 1.7 * swing * np.sin(angle) / (2 * R)
    dR, dZ = np.roll(R, -1) - np.roll(R, 1), np.roll(Z, -1) - np.roll(Z, 1)
    gap = 0.15 / np.hypot(dR, dZ)
    points = np.column_stack([R + gap * dZ, Z - gap * dR]).round(4) + 0
    np.savetxt(path, points, "%.4f", ",", header="R,z", comments="")


def torus(R0: float, a: float, around: int, across: int) -> tuple[Array, NDArray[np.int64]]:
    """The vertices and triangles of a closed mesh."""
    i, j = (index.ravel() for index in np.indices((around, across)))
    phi, theta = 2 * np.pi * i / around, 2 * np.pi * j / across
    corners = [
        (i + di) % around * across + (j + dj) % across
        for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    triangles = np.array(corners).T[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return cartesian(R0 + a * np.cos(theta), phi, a * np.sin(theta)), triangles


def write_mesh(path: Path, vertices: Array, triangles: NDArray[np.int64]) -> None:
    """In the format of FIELDLINES."""
    with path.open("w") as file:
        file.write(f"MACHINE: a torus\nDATE: none\n{len(vertices)} {len(triangles)}\n")
        np.savetxt(file, vertices.round(6) + 0, "%.6f")
        np.savetxt(file, triangles + 1, "%d")


def main(folder: Path) -> None:
    write_coils(folder / "coils.toroidal", 18, toroidal_coils())
    write_coils(folder / "coils.saddle", 1, saddle_coils())
    write_coils(folder / "coils.stellarator", 5, stellarator_coils())
    write_outline(folder / "wall_tokamak.csv")
    write_mesh(folder / "wall_torus.dat", *torus(2.0, 0.33, 40, 12))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
