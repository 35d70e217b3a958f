"""Tokamaks through the program: real files, SciPy's orbits, starts, losses and long runs."""

import csv
import re
import sys
from dataclasses import asdict

import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, coordinates, gyrosplit, probe, shared
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.stats import kstest

sys.path.insert(0, str(INPUTS))
from solovev_geqdsk import Solovev, geqdsk

MASS, CHARGE = 3.3435837768e-27, 1.602176634e-19
SPEED = 2.77e6  # 80 keV
ANALYTIC = Solovev(a=0.55, Rx=0)
DIVERTED = Solovev()
REAL_FILES = [
    "aug_26884",
    "compassu_fiesta",
    "d3d_efit_159243",
    "jet_96100",
    "mast_efit_29908",
    "sparc_freegs_dn",
    "sparc_lib_1400",
    "tcv_liuqe_65402",
]


def deck(field, particles, run):
    """`field` is a file, or a Solov'ev model for the analytic field."""
    if isinstance(field, Solovev):
        keys = "".join(f"{key} = {x}\n" for key, x in asdict(field).items() if key != "Rx")
        field = f"model = solovev\n{keys}"
    else:
        field = f"model = geqdsk\nfile = {field}"
    particles, run = (text.replace("; ", "\n") for text in (particles, run))
    species = f"mass = {MASS}\ncharge = {CHARGE}"
    return f"[field]\n{field}\n[particles]\n{species}\n{particles}\n[run]\n{run}\n"


def field_of(model):
    return ANALYTIC if model is ANALYTIC else INPUTS / "beam.geqdsk"


def starts_file(path, header, rows):
    np.savetxt(path, rows, delimiter=",", header=header.replace(" ", ","), comments="")
    return path


# The equations again, in Cartesian coordinates, with derivatives by complex steps.


def magnetic_field(model, x):
    """Inside the plasma."""
    R2, Z = x[0] ** 2 + x[1] ** 2, x[2]
    F = np.sqrt((model.R0 * model.B0) ** 2 + 4 * model.c * model.Rx**2 * model.psi(R2**0.5, Z))
    out = -2 * model.c * (R2 - model.Rx**2) * Z
    up = model.c * (2 * Z**2 + model.k**2 * (R2 - model.R0**2))
    return np.array([(out * x[0] - F * x[1]) / R2, (out * x[1] + F * x[0]) / R2, up])


def cross(a, b):
    return np.array([a[j - 2] * b[j - 1] - a[j - 1] * b[j - 2] for j in range(3)])


def orbit_rates(t, z, model):
    return np.concatenate([z[3:], CHARGE / MASS * cross(z[3:], magnetic_field(model, z))])


def gyrocenter_rates(t, z, model, mu):
    near = magnetic_field(model, z[:3, None] + 1e-30j * np.eye(3))  # [component, direction]
    size = np.sqrt((near**2).sum(axis=0))
    slope, db = size.imag / 1e-30, (near / size).imag / 1e-30
    B = near[:, 0].real
    b = B / size[0].real
    curl = np.array([db[j - 1, j - 2] - db[j - 2, j - 1] for j in range(3)])
    star = B + MASS / CHARGE * z[3] * curl
    rates = [*(z[3] * star + mu / CHARGE * cross(b, slope)), -mu / MASS * star @ slope]
    return np.array(rates) / (b @ star)


def dop853(rates, start, time, *args, **options):
    return solve_ivp(
        rates, (0, time), start, "DOP853", args=args, rtol=1e-11, atol=1e-12, **options
    )


def cylinder(records):
    x, y, z = coordinates(records)[:, :3].T
    return np.hypot(x, y), np.arctan2(y, x), z


def level(model, records):
    R, _, Z = cylinder(records)
    return model.psi(R, Z) / model.psi_edge


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_file_gives_the_reference_axis_and_field(name, tmp_path):
    with shared("reference/equilibria.csv").open() as table:
        (row,) = (row for row in csv.DictReader(table) if row["file"] == f"{name}.geqdsk")
    path = tmp_path / "probe.ini"
    path.write_text(deck(shared(f"equilibria/{name}.geqdsk"), "rho = 0.5", "dt = 1; steps = 1"))
    B, done = probe(path, (row["R"], 0, row["Z"]))
    said = done.stdout + done.stderr
    expected = np.array([row["B_R"], row["B_phi"], row["B_Z"]], float)
    assert np.linalg.norm(B - expected) < 1e-4 * np.linalg.norm(expected)
    axis = np.array(re.search(r"axis at R = (\S+) m, Z = (\S+) m", said).groups(), float)
    assert axis == pytest.approx([float(row["R_axis"]), float(row["Z_axis"])], abs=1e-4)
    assert ("total flux" in said) == (row["total_flux"] == "1")
    assert "warning" not in said


def test_truncated_file_exits_2_with_its_name_and_line(run, tmp_path):
    lines = (INPUTS / "beam.geqdsk").read_text().splitlines(keepends=True)
    (tmp_path / "cut.geqdsk").write_text("".join(lines[:100]))
    result = run(INPUTS / "beam.ini", "field.file=cut.geqdsk", expect=2, ranks=2)
    assert len(re.findall(r"cut.geqdsk:100: .*truncated.* psi", result.stderr)) == 1
    assert not result.folder.exists()


def test_beam_file_is_the_generators_and_solves_grad_shafranov():
    def numbers(text):
        return np.array(re.findall(r"-?\d\.\d+E[-+]\d\d", text), float)

    committed = numbers((INPUTS / "beam.geqdsk").read_text())
    assert committed == pytest.approx(numbers(geqdsk(DIVERTED)), rel=1e-8, abs=1e-12)
    F, _, ffprime, pprime = committed[20:152].reshape(4, 33)
    assert np.diff(F**2 / 2) * 32 / committed[8] == pytest.approx(ffprime[1:], rel=1e-5)
    R, Z, h, psi = 1.9, 0.3, 1e-4, DIVERTED.psi
    around = psi(R + h, Z) + psi(R - h, Z) + psi(R, Z + h) + psi(R, Z - h)
    elliptic = (around - 4 * psi(R, Z)) / h**2 - (psi(R + h, Z) - psi(R - h, Z)) / (2 * h * R)
    assert elliptic == pytest.approx(-4e-7 * np.pi * R**2 * pprime[0] - ffprime[0], rel=1e-6)


@pytest.mark.parametrize("model", [ANALYTIC, DIVERTED], ids=["solovev", "geqdsk"])
def test_orbits_agree_with_dop853(run, model):
    particles = "count = 2; rho = 0.6; energy = 80 keV"
    result = run(deck(field_of(model), particles, "method = epi6; dt = 2e-9; steps = 500"))
    for start, end in zip(coordinates(result.first), coordinates(result.last), strict=True):
        exact = dop853(orbit_rates, start, 1e-6, model).y[:, -1]
        assert end[:3] == pytest.approx(exact[:3], abs=2e-8)
        assert end[3:] == pytest.approx(exact[3:], abs=1e-6 * SPEED)
    x, y, _, vx, vy, _ = coordinates(result.last).T
    p_phi = MASS * (x * vy - y * vx) + CHARGE * model.psi_edge * level(model, result.last)
    assert result.last["toroidalMomentum"] / p_phi == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("model", [ANALYTIC, DIVERTED], ids=["solovev", "geqdsk"])
def test_gyrocenters_agree_with_dop853(run, model):
    particles = "motion = gyrocenter; count = 3; R = 1.9; phi = 1; z = 0.1; energy = 80 keV"
    particles += "; pitch = linspace(-0.9, 0.3)"
    result = run(deck(field_of(model), particles, "dt = 5e-9; steps = 4000"))
    assert result.summary["method"] == "rk4p"
    starts, ends, mus = coordinates(result.first), coordinates(result.last), result.last
    for start, end, mu in zip(starts, ends, mus["magneticMoment"], strict=True):
        exact = dop853(gyrocenter_rates, start, 2e-5, model, mu).y[:, -1]
        assert end[:3] == pytest.approx(exact[:3], abs=3e-7)
        assert end[3] == pytest.approx(exact[3], abs=1e-7 * SPEED)


def test_solovev_as_geqdsk_in_both_signs_and_units_gives_the_same_orbits(run, tmp_path):
    particles = "count = 8; R = linspace(1.4, 2); z = 0.1; vx = 1e6; vy = -2e6; vz = 1.5e6"
    steps = "dt = 4e-9; steps = 2500"
    exact = coordinates(run(deck(ANALYTIC, particles, steps)).last)
    for scale in (1, -1, 1 / (2 * np.pi), -1 / (2 * np.pi)):
        path = tmp_path / "solovev.geqdsk"
        path.write_text(geqdsk(ANALYTIC, 33, 48, scale))
        result = run(deck(path, particles, steps))
        assert coordinates(result.last)[:, :3] == pytest.approx(exact[:, :3], abs=1e-6)
        assert result.summary["warnings"] == []


@pytest.mark.parametrize(("model", "rho"), [(ANALYTIC, 0.3), (DIVERTED, 1)])
def test_rho_fills_the_volume_evenly(run, model, rho):
    particles = f"count = 20000; rho = {rho}; energy = 1 keV"
    starts = run(deck(field_of(model), particles, "dt = 1e-12; steps = 1")).first
    R, phi, Z = cylinder(starts)
    assert np.all(starts["status"] == 0)
    assert 0.999 < level(model, starts).max() / rho**2 < 1 + 1e-8
    assert R.min() > model.Rx  # none in the private flux

    # The same volume by rejection from a generous ring.
    random = np.random.default_rng(1)
    R_all, Z_all = (
        np.sqrt(random.uniform(model.Rx**2, 5, 2 * 10**6)),
        random.uniform(-1.1, 1.1, 2 * 10**6),
    )
    kept = model.psi(R_all, Z_all) < rho**2 * model.psi_edge
    R_all, Z_all = R_all[kept], Z_all[kept]
    for ours, theirs in ((R, R_all), (Z, Z_all), (model.psi(R, Z), model.psi(R_all, Z_all))):
        assert kstest(ours, theirs).pvalue > 1e-3
    assert kstest(phi, "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


def test_losses_have_the_time_and_place_of_the_crossing(run):
    def edge(t, z, model, mu):
        return model.psi(np.hypot(z[0], z[1]), z[2]) - model.psi_edge

    edge.terminal = True
    particles = "motion = gyrocenter; count = 8; R = 2.2; energy = 80 keV"
    particles += "; pitch = linspace(-0.7, 0.7)"
    result = run(deck(ANALYTIC, particles, "dt = 1e-8; steps = 1500"))
    last, lost = result.last, 0
    for p, start in enumerate(coordinates(result.first)):
        args = (ANALYTIC, last["magneticMoment"][p])
        (crossing,) = dop853(gyrocenter_rates, start, 1.5e-5, *args, events=edge).t_events
        assert last["status"][p] == len(crossing)
        if len(crossing):
            assert 0 <= last["stopTime"][p] - crossing[0] < 1e-8
            exact = dop853(gyrocenter_rates, start, last["stopTime"][p], *args).y[:3, -1]
            assert coordinates(last)[p, :3] == pytest.approx(exact, abs=1e-6)
            lost += 1
    assert 0 < lost < 8
    assert result.summary["loss_fraction"] == lost / 8


def test_beam_ions_stop_at_the_wall_with_the_same_bits_however_they_are_run(run):
    settings = ("particles.count=150", "run.t_end=0.01 ms")
    result = run(INPUTS / "beam.ini", *settings)
    other = run(INPUTS / "beam.ini", *settings, "output.history_every=37", ranks=2, threads=2)
    assert_same_bits(result.last, other.last)

    R, _, Z = cylinder(result.last)
    wall = np.array(DIVERTED.wall())
    corner, side = wall[:-1].T[..., None], np.diff(wall, axis=0).T[..., None]
    beyond = ((side[1] * (R - corner[0]) - side[0] * (Z - corner[1])) / np.hypot(*side)).max(axis=0)
    lost = result.last["status"] == 1
    assert 5 < lost.sum() < 50
    assert np.array_equal(beyond > 0, lost)
    assert beyond.max() < SPEED * result.summary["dt"]
    assert np.array_equal(np.isfinite(result.last["stopTime"]), lost)

    inner, outer, top = DIVERTED.box(0.25)
    psi = DIVERTED.psi(np.linspace(inner, outer, 129), np.linspace(-top, top, 129)[:, None])
    assert result.history["geometry/psi"] == pytest.approx(psi / DIVERTED.psi_edge, abs=1e-7)


def test_the_demo_loses_some_alphas_without_a_warning(run):
    summary = run(INPUTS / "alphas.ini", "particles.count=128").summary
    assert 0.01 < summary["loss_fraction"] < 0.3
    assert summary["warnings"] == []


def stagnation_start(model, R, mu):
    """On the midplane, the parallel motion cancels the vertical drift at this u."""

    def rise(u):
        return gyrocenter_rates(0, np.array([R, 0, 0, u]), model, mu)[2]

    return [R, 0, 0, brentq(rise, -SPEED, SPEED, xtol=1e-9, rtol=1e-15), mu]


@pytest.mark.parametrize("model", [ANALYTIC, DIVERTED], ids=["solovev", "geqdsk"])
def test_rk4p_holds_both_invariants_for_a_million_steps(run, tmp_path, model):
    mu = MASS * SPEED**2 / 4
    rows = [[1.9, 0, 0.1, u * SPEED, m * mu] for u, m in ((0.9, 0.2), (-0.9, 0.2), (0.2, 1))]
    still = np.array(stagnation_start(model, 1.8, mu))
    rows += [still + [shift, 0, 0, 0, 0] for shift in (0, 1e-8, 1e-6, 1e-4, 1e-2)]
    path = starts_file(tmp_path / "starts.csv", "x y z u mu", rows)
    particles = f"motion = gyrocenter; file = {path}"
    result = run(deck(field_of(model), particles, "dt = 1e-7; steps = 1e6"))
    last, tracks = result.last, result.history["tracks/state"]
    assert np.all(last["status"] == 0)
    assert last["energyDriftMax"].max() < 1e-11
    assert last["invariantDriftMax/toroidalMomentum"].max() < 1e-11
    assert last["unprojectedDriftMax"][:3].min() > 1e-10

    # The orbits are what they are said to be, and the projection has not pushed any away.
    assert list(np.ptp(np.sign(tracks[:, :3, 3]), axis=0)) == [0, 0, 2]
    excursion = np.abs(np.hypot(tracks[..., 0], tracks[..., 1]) - 1.8).max(axis=0)
    assert np.all(excursion[3:] < [2e-6, 2e-6, 1e-5, 1e-3, 0.1])


def test_d3d_energy_error_is_bounded_over_1e5_gyrations(run):
    particles = "count = 8; rho = 0.5; energy = 80 keV"
    steps = "method = epi4b; steps_per_gyration = 16; steps = 1.6e6"
    result = run(deck(shared("equilibria/d3d_efit_159243.geqdsk"), particles, steps))
    confined = result.last["status"] == 0
    assert confined.sum() >= 6
    assert result.last["energyDriftMax"][confined].max() < 3e-5
    early, late = np.split(np.abs(result.history["tracks/drift"][-1000:, confined]), 2)
    assert np.all(late.max(axis=0) < 1.1 * early.max(axis=0))
    assert np.array_equal(result.last["toroidalMomentum"], result.first["toroidalMomentum"])


def test_a_probe_beyond_the_grid_is_refused():
    said = gyrosplit(INPUTS / "beam.ini", "--probe", "17,0,0", expect=2).stderr
    assert "outside the field's grid" in said
