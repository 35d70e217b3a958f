"""Writes coils.free_boundary, wout_free_boundary.nc and free_boundary_wall.stl.

make setup
build/tools/vmecpp/bin/python inputs/free_boundary.py [FOLDER]

Modular coils are fitted to the plasma of input.stellarator, at a higher pressure. VMEC++ then finds
the free boundary in those coils, and the wall follows that boundary.
"""

import importlib
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from machines import MU0, Array, Coil, write_coils

# Imported by name, so that checking the types needs neither.
vmecpp = importlib.import_module("vmecpp")
netCDF4 = importlib.import_module("netCDF4")

PERIODS = 2
SHAPES = 4  # coils in half a period, each a group with its three images
HARMONICS = 6
PRESSURE = 1e4  # on the axis, in pascals
WALL_GAP = 0.06  # in metres; the minor radius is 0.2
KEPT = (
    "ier_flag fsqr fsqz fsql ftolv ns nfp signgs lasym__logical__ Aminor_p Rmajor_p volavgB phi "
    "iotas xm xn xm_nyq xn_nyq rmnc zmns lmns bmnc bsubumnc bsubvmnc "
    "extcur nextcur mgrid_mode betatotal"
)


def circle(count: int) -> Array:
    return np.linspace(0, 2 * np.pi, count, endpoint=False, dtype=np.float64)


def surface(wout: Any, index: int, theta: Array, phi: Array) -> tuple[Array, Array, Array]:
    """A flux surface's points [phi, theta, xyz], and their derivatives by theta and phi."""
    turn = np.exp(1j * phi)[:, None]
    wave = np.exp(1j * (theta[:, None] * wout.xm - phi[:, None, None] * wout.xn))
    factors = np.array([np.ones_like(wout.xm), 1j * wout.xm, -1j * wout.xn]).T
    R = (wave @ (wout.rmnc[:, index, None] * factors)).real
    Z = (wave @ (wout.zmns[:, index, None] * factors)).imag
    xy = (R + 1j * R[..., :1] * [0, 0, 1]) * turn[..., None]
    x = np.stack([xy.real, xy.imag, Z], axis=-1)
    return x[:, :, 0], x[:, :, 1], x[:, :, 2]


def biot_savart(x: Array, places: Array, elements: Array) -> Array:
    """B at x from current elements, which are given as mu0 I dl."""
    squares = (x * x).sum(1)[:, None] + (places * places).sum(1) - 2 * x @ places.T
    weights = 1 / (4 * np.pi * squares * np.sqrt(squares))
    B: Array = np.cross(weights @ elements, x) - weights @ np.cross(elements, places)
    return B


def needed_field(wout: Any, x: Array) -> Array:
    """The coils' share of B at points in the plasma. By virtual casing, it is the field of the
    sheet of current on the edge that would leave no field outside."""
    theta, phi = circle(160), circle(600)
    edge, by_theta, by_phi = surface(wout, -1, theta, phi)
    wave = np.cos(theta[:, None] * wout.xm_nyq - phi[:, None, None] * wout.xn_nyq)
    B_theta, B_phi = (wave @ (b[:, -2:] @ [[-0.5], [1.5]]) for b in (wout.bsubumnc, wout.bsubvmnc))
    sheet = wout.signgs * (B_phi * by_theta - B_theta * by_phi) * theta[1] * phi[1]
    sources = edge.reshape(-1, 3), sheet.reshape(-1, 3)
    return np.vstack([biot_savart(part, *sources) for part in np.array_split(x, 20)])


def images(shape: Array, count: int, derivative: int = 0) -> Array:
    """A coil's points [image, point, xyz], or their derivative along it. Its shape is its current
    in MA and then Fourier coefficients. Mirrored images run backwards, so all carry one current."""
    k, t = np.arange(HARMONICS + 1), circle(count)[:, None]
    curves = []
    for way in (1, -1):
        wave = (1j * way * k) ** derivative * np.exp(1j * way * k * t)
        curve = np.hstack([wave.real, wave.imag[:, 1:]]) @ shape[1:].reshape(-1, 3) * [1, way, way]
        curves += [curve, curve * [-1, -1, 1]]
    return np.array(curves)


def fit_coils(wout: Any) -> Array:
    """By least squares on the field just inside the edge, with damped Gauss-Newton steps."""
    half_period = (np.arange(16) + 0.5) * np.pi / (16 * PERIODS)
    x = surface(wout, int(0.7 * wout.ns), circle(24), half_period)[0].reshape(-1, 3)
    needed = needed_field(wout, x).ravel()

    def effects(shape: Array, count: int = 64) -> tuple[Array, Array]:
        """One group's field, and its penalties for length and bends."""
        points, tangents, bends = (images(shape, count, order) for order in range(3))
        elements = MU0 * 1e6 * shape[0] * 2 * np.pi / count * tangents
        B = biot_savart(x, points.reshape(-1, 3), elements.reshape(-1, 3))
        return B.ravel(), np.r_[0.004 * tangents[0].ravel(), 0.002 * bends[0].ravel()]

    def residuals(shapes: Array) -> Array:
        fields, penalties = zip(*map(effects, shapes), strict=True)
        return np.concatenate([sum(fields) - needed, *penalties])

    def jacobian(shapes: Array, h: float = 1e-6) -> Array:
        columns = []
        for group, shape in enumerate(shapes):
            B, penalty = effects(shape)
            for nudge in h * np.eye(len(shape)):
                new_B, new_penalty = effects(shape + nudge)
                change = np.outer(np.arange(SHAPES) == group, new_penalty - penalty)
                columns.append(np.r_[new_B - B, change.ravel()] / h)
        return np.array(columns).T

    phi = (np.arange(SHAPES) + 0.5) * np.pi / (SHAPES * PERIODS)
    rings = np.zeros((SHAPES, 2 * HARMONICS + 1, 3))
    rings[:, 0] = surface(wout, 0, circle(1), phi)[0][:, 0]
    rings[:, 1] = 0.5 * np.column_stack([np.cos(phi), np.sin(phi), 0 * phi])
    rings[:, HARMONICS + 1, 2] = -0.5
    current = 2 * np.pi * wout.rbtor / (1e6 * MU0 * 2 * PERIODS * SHAPES)
    shapes = np.column_stack([np.full(SHAPES, current), rings.reshape(SHAPES, -1)])

    damping = 10.0
    for _ in range(60):
        r, J = residuals(shapes), jacobian(shapes)
        while damping < 1e6:
            step = np.linalg.solve(J.T @ J + damping * np.eye(shapes.size), -J.T @ r)
            trial = shapes + step.reshape(shapes.shape)
            if np.linalg.norm(residuals(trial)) < np.linalg.norm(r):
                shapes, damping = trial, damping / 3
                break
            damping *= 4
    misfit = np.linalg.norm(residuals(shapes)[: needed.size]) / np.linalg.norm(needed)
    print(f"The coils miss the field by {misfit:.2%}, as an rms.")
    return shapes


def free_boundary(given: Any, coils: Path, currents: Array) -> Any:
    grid = vmecpp.MakegridParameters(
        normalize_by_currents=True,
        assume_stellarator_symmetry=True,
        number_of_field_periods=PERIODS,
        r_grid_minimum=0.5,
        r_grid_maximum=1.5,
        number_of_r_grid_points=161,
        z_grid_minimum=-0.5,
        z_grid_maximum=0.5,
        number_of_z_grid_points=161,
        number_of_phi_grid_points=40,
    )
    given.resize(9, 9)
    given.lfreeb, given.extcur, given.nzeta = True, currents, grid.number_of_phi_grid_points
    given.ns_array, given.ftol_array = np.array([11, 33]), np.array([1e-9, 1e-11])
    table = vmecpp.MagneticFieldResponseTable.from_coils_file(coils, grid)
    return vmecpp.run(given, table, max_threads=1, verbose=False).wout


def write_wout(path: Path, wout: Any) -> None:
    """Only the variables that are KEPT, and the tables of harmonics in single precision."""
    with (
        tempfile.TemporaryDirectory() as folder,
        netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as new,
    ):
        wout.save(Path(folder) / "wout.nc")
        with netCDF4.Dataset(Path(folder) / "wout.nc") as whole:
            for name in KEPT.split():
                old = whole[name]
                for dimension in old.get_dims():
                    if dimension.name not in new.dimensions:
                        new.createDimension(dimension.name, dimension.size)
                kind = "f4" if old.ndim == 2 else old.dtype
                new.createVariable(name, kind, old.dimensions)[...] = old[...]


def write_wall(path: Path, wout: Any, around: int = 48, across: int = 48) -> None:
    """One period as a binary STL. Each ring of vertices keeps to its plane of constant phi."""
    phi = np.linspace(0, 2 * np.pi / PERIODS, around + 1)
    edge, by_theta, by_phi = surface(wout, -1, circle(720), phi)
    normal = wout.signgs * np.cross(by_theta, by_phi)
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    toroidal = np.column_stack([-np.sin(phi), np.cos(phi), 0 * phi])[:, None]
    tilt = (normal * toroidal).sum(-1, keepdims=True)
    rings = []
    for ring in edge + WALL_GAP * (normal - tilt * toroidal) / (1 - tilt**2):
        closed = np.vstack([ring, ring[:1]])
        arc = np.r_[0, np.linalg.norm(np.diff(closed, axis=0), axis=1).cumsum()]
        rings.append([np.interp(np.linspace(0, arc[-1], across + 1), arc, x) for x in closed.T])
    v: Array = np.array(rings).transpose(0, 2, 1)
    a, b, c, d = v[:-1, :-1], v[1:, :-1], v[1:, 1:], v[:-1, 1:]
    corners = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    layout = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets = np.zeros(len(corners), layout)
    facets["normal"] = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    facets["corners"] = corners
    title = b"One period of the wall round wout_free_boundary.nc, in metres".ljust(80)
    path.write_bytes(title + len(facets).to_bytes(4, "little") + facets.tobytes())


def main(folder: Path) -> None:
    given = vmecpp.VmecInput.from_file(Path(__file__).with_name("input.stellarator"))
    given.pres_scale = PRESSURE
    shapes = fit_coils(vmecpp.run(given, max_threads=1, verbose=False).wout)
    currents = (1e6 * shapes[:, 0]).round(-1)
    coils = [
        Coil(np.vstack([points, points[:1]]), currents[k], k + 1, f"modular{k + 1}")
        for k, shape in enumerate(shapes)
        for points in images(shape, 96)
    ]
    path = folder / "coils.free_boundary"
    write_coils(path, PERIODS, coils)
    wout = free_boundary(given, path, currents)
    write_wout(folder / "wout_free_boundary.nc", wout)
    write_wall(folder / "free_boundary_wall.stl", wout)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
