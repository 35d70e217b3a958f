"""model = grid: mgrid files, and orbits in Cartesian meshes of B and E."""

import re

import numpy as np
import pytest
from analysis_harness import gyrosplit as analysis
from harness import ORDERS, assert_same_bits, coordinates, gyrosplit, shared
from magnets import SOLOVEV, biot_savart, field_at, in_torus, machines, misfit
from scipy.integrate import solve_ivp
from scipy.io import netcdf_file

COILS = machines.stellarator_coils()
BOX = {"rmin": 1.76, "rmax": 2.24, "zmin": -0.24, "zmax": 0.24}
GRID = "[field]\nmodel = grid\nfile = mgrid.nc\n"


def nodes(box, shape, periods):
    """phi and the Cartesian points, in the file's order."""
    phi, Z, R = np.meshgrid(
        2 * np.pi / periods * np.arange(shape[0]) / shape[0],
        np.linspace(box["zmin"], box["zmax"], shape[1]),
        np.linspace(box["rmin"], box["rmax"], shape[2]),
        indexing="ij",
    )
    return phi.ravel(), machines.cartesian(R.ravel(), phi.ravel(), Z.ravel())


@pytest.fixture(scope="module")
def parts():
    shape, found = (24, 17, 16), {}
    phi, x = nodes(BOX, shape, 5)
    for group in 1, 2:
        both = biot_savart([coil for coil in COILS if coil.group == group], x)
        for letter, v in zip("ba", both, strict=True):
            across = (v[:, 0] + 1j * v[:, 1]) * np.exp(-1j * phi)
            for axis, values in zip("rpz", (across.real, across.imag, v[:, 2]), strict=True):
                found[f"{letter}{axis}_00{group}"] = values.reshape(shape)
    return found


def write_mgrid(folder, parts, mode="R", letters="ab", **changes):
    raw = np.array([3.5e5, 2e7])
    variables = BOX | {"nfp": 5, "nextcur": 2, "raw_coil_cur": raw}
    for name, values in parts.items():
        if name[0] in letters:
            variables[name] = values / (raw[int(name[-1]) - 1] if mode == "S" else 1)
    with netcdf_file(folder / "mgrid.nc", "w") as file:
        for name, values in (variables | {"mgrid_mode": np.array([mode], "c")} | changes).items():
            values = np.array(values, "c" if name == "mgrid_mode" else float)
            for n in values.shape:
                if f"n{n}" not in file.dimensions:
                    file.createDimension(f"n{n}", n)
            file.createVariable(name, values.dtype, [f"n{n}" for n in values.shape])[...] = values


@pytest.mark.parametrize("letters", ["ab", "b"])
@pytest.mark.parametrize(("mode", "currents"), [("R", "1 0.5"), ("S", "350 kA, 10 MA")])
@pytest.mark.xdist_group("parts")
def test_an_mgrid_file_agrees_with_its_coils(run, tmp_path, parts, letters, mode, currents):
    write_mgrid(tmp_path, parts, mode, letters)
    x = in_torus(50)
    B, done = field_at(run, GRID, x)
    assert misfit(B, biot_savart(COILS, x)[0]) < 1e-4 and "warning" not in done.stderr
    divergence = float(re.search(r"div B is (\S+) T/m at the median", done.stdout)[1])
    assert divergence < 1e-12 if "a" in letters else 1e-7 < divergence < 1e-3
    B, _ = field_at(run, GRID, x, f"field.currents={currents}", ranks=2)
    halved = [*COILS[:2], COILS[2]._replace(current=COILS[2].current / 2)]
    assert misfit(B, biot_savart(halved, x)[0]) < 1e-4


@pytest.mark.xdist_group("parts")
def test_an_A_that_contradicts_B_is_not_used(run, tmp_path, parts):
    write_mgrid(tmp_path, parts, ap_001=0 * parts["ap_001"])
    x = in_torus(50)
    B, done = field_at(run, GRID, x, ranks=2)
    assert "so B itself is interpolated" in done.stdout
    assert misfit(B, biot_savart(COILS, x)[0]) < 1e-4


@pytest.mark.parametrize(
    ("name", "coils"), [("non_symmetric",) * 2, ("symmetric_even_scaled", "symmetric_even")]
)
def test_real_mgrid_files_agree_with_their_coils_at_the_nodes(run, name, coils):
    box = {"rmin": 1.6, "rmax": 1.9, "zmin": -0.2, "zmax": 0.2}
    _, x = nodes(box, (18, 5, 4), 5)
    table = f"[field]\nmodel = grid\nfile = {shared(f'stellarators/mgrid_test_{name}.nc')}"
    exact = f"[field]\nmodel = coils\nfile = {shared(f'stellarators/coils.test_{coils}')}"
    B, _ = field_at(run, exact, x, "field.box=1.5 2 -0.3 0.3", "field.grid=48 48 48")
    assert misfit(field_at(run, table, x)[0], B) < 1e-4


def test_a_real_file_in_mode_N_is_met_at_its_nodes(run):
    path = shared("stellarators/mgrid.pnas-qa-test-lowres-standard.nc")
    with netcdf_file(path, mmap=False) as file:
        expected = [file.variables[f"b{axis}_001"][0, 4, 6] for axis in "rpz"]
    B, _ = field_at(run, f"[field]\nmodel = grid\nfile = {path}", [[1.1, 0, -0.1]])
    assert np.allclose(B[0], expected, 1e-9, 0)


@pytest.mark.parametrize(
    ("changes", "words", "status", "message"),
    [
        ({}, "currents=1", 2, "field.currents: it has 1 number, but the file has 2 groups"),
        ({}, "currents=350 kA 20 MA", 0, "currents are factors, and not amperes"),
        ({"mode": "S"}, "currents=1 1", 0, "currents are in amperes"),
        ({"nextcur": 3}, "", 2, "br_003 is missing"),
        ({"rmin": 0}, "", 2, "needs 0 < rmin"),
        ({"nfp": 0}, "", 2, "its nfp is 0"),
        ({"bz_002": np.full((24, 17, 16), np.nan)}, "", 2, "bz_002 is nan at [0][0][0]"),
        ({"bz_002": np.zeros((24, 17, 17))}, "", 2, "has not the shape of br_001"),
        ({"zmin": -0.6, "zmax": 0.6, "letters": "b"}, "", 0, "so this is no magnetic field"),
    ],
)
@pytest.mark.xdist_group("parts")
def test_what_is_wrong_or_doubtful_is_named(tmp_path, parts, changes, words, status, message):
    write_mgrid(tmp_path, parts, **changes)
    (tmp_path / "my.ini").write_text(GRID)
    more = [f"field.{words}"] if words else []
    assert (
        message in gyrosplit(tmp_path / "my.ini", *more, "--probe", "2,0,0", expect=status).stderr
    )


def test_the_dropped_mean_of_a_mesh_is_held_against_the_tokamak(tmp_path):
    """B_phi is -R, and the tokamak has 5.3 T at R = 6.2 m."""
    axis = np.linspace(-9, 9, 4)
    x, y, _ = np.meshgrid(axis, axis, [0], indexing="ij")
    analysis.write_grid(tmp_path / "B.h5", axis, axis, 0, (y, -x, 0))
    (tmp_path / "my.ini").write_text(SOLOVEV + "[perturbation]\nmodel = grid\nfile = B.h5")
    done = gyrosplit(tmp_path / "my.ini", "--probe", "6,0,0")
    assert f"dropped mean is {-6.2 / 5.3:.3g} times" in done.stderr


# A static E with a curl, which does work round a closed path. Cubics are interpolated exactly.


def B_of(x, y, z):
    return np.array([-0.1 * x * z, -0.1 * y * z, 2 + 0.1 * z**2 + 0.05 * x**2])


def E_of(x, y, z):
    return np.array([-0.02 * y + 0.01 * z**3, 0.02 * x, 0.01 * x * y])


@pytest.fixture
def mesh(tmp_path):
    axis = np.linspace(-4, 4, 9)
    x = np.meshgrid(axis, axis, axis, indexing="ij")
    analysis.write_grid(tmp_path / "mesh.h5", axis, axis, axis, B_of(*x), E_of(*x))
    return "[field]\nmodel = grid\nfile = mesh.h5\n[particles]\nx = 0.5\nz = 0.2\n"


@pytest.mark.parametrize("c", [np.inf, 1.5])
@pytest.mark.parametrize("method", [*ORDERS, "rk4p"])
def test_orbits_in_a_gridded_E_keep_energy_less_work(run, mesh, method, c):
    def rates(t, z):
        v = z[3:] / np.sqrt(1 + z[3:] @ z[3:] / c**2)
        return [*v, *(E_of(*z[:3]) + np.cross(v, B_of(*z[:3])))]

    exact = solve_ivp(rates, (0, 6), [0.5, 0, 0.2, 0, 1, 0.2], "DOP853", rtol=1e-13, atol=1e-14)
    deck = mesh + "py = 1\npz = 0.2\n" + (c < 2) * f"relativistic = true\nspeed_of_light = {c}"
    order, errors = ORDERS.get(method, 4), []
    for n in np.array([1, 2]) * {1: 4000, 2: 200, 4: 60, 6: 30}[order]:
        done = run(deck, f"run.method={method}", f"run.dt={6 / n}", f"run.steps={n}")
        errors.append(np.linalg.norm(coordinates(done.last)[0] - exact.y[:, -1]))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.4)
    gain = done.last["energy"] - done.first["energy"]
    assert abs(gain) > 0.03 and done.last["work"] == pytest.approx(gain, abs=3 * errors[1])
    assert done.last["energyDrift"] == pytest.approx(
        (gain - done.last["work"]) / done.first["energy"], abs=1e-12
    )


@pytest.mark.parametrize("relativity", ["", "relativistic = true\nspeed_of_light = 1.5"])
@pytest.mark.parametrize("method", ["rk4", "rk4p", "lobatto4"])
def test_gyrocenters_in_a_gridded_E_follow_their_orbits(run, mesh, method, relativity):
    """Without the curl, which would change an orbit's mu."""
    axis = np.linspace(-4, 4, 9)
    x, y, z = np.meshgrid(axis, axis, axis, indexing="ij")
    E = 0.002 * z + 0.01 * y, 0.01 * x, 0.002 * x
    analysis.write_grid(run.folder / "mesh.h5", axis, axis, axis, B_of(x, y, z), E)
    deck = mesh + f"mass = 0.002\ncharge = 1\nenergy = 0.001\npitch = 0.3\n{relativity}"
    orbit = run(deck, "run.dt=1e-4", "run.steps=3e4")
    words = f"particles.file={orbit.snapshots[0]}", "particles.motion=gyrocenter", "run.dt=0.01"
    center = run(deck, *words, "run.steps=300", f"run.method={method}")
    assert np.allclose(coordinates(center.last)[0, :3], coordinates(orbit.last)[0, :3], 0, 3e-3)
    assert center.last["work"] == pytest.approx(orbit.last["work"], rel=0.02)
    assert abs(center.last["work"]) > 1e-5 and center.summary["drift_max"] < 1e-9
    half = run(deck, *words, "run.steps=111", f"run.method={method}")
    again = run(deck, *words, "run.steps=300", f"run.method={method}", "--resume", out=half.folder)
    assert_same_bits(center.last, again.last)
