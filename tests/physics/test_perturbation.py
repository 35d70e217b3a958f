"""[perturbation], and the field lines that show it."""

import re

import h5py
import numpy as np
import pytest
from analysis_harness import gyrosplit as analysis
from harness import INPUTS, coordinates, gyrosplit, shared
from magnets import RIPPLE, SOLOVEV, biot_savart, field_at, in_torus, machines, misfit
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

R0, KAPPA, B0, Q0 = 6.2, 1.7, 5.3, 3
C = B0 / (2 * R0**2 * KAPPA * Q0)
ALPHAS = "[particles]\nspecies = alpha\nenergy = 3.5 MeV\ncount = 4\nR = 7.5\n"


def psi(R, Z):
    return C * (R**2 * Z**2 + KAPPA**2 * (R**2 - R0**2) ** 2 / 4)


def smooth(x):
    R, Z = np.hypot(x[:, 0], x[:, 1]), x[:, 2]
    across = (-2 * C * R * Z + 1j * R0 * B0 / R) * (x[:, 0] + 1j * x[:, 1]) / R
    return np.column_stack([across.real, across.imag, C * (2 * Z**2 + KAPPA**2 * (R**2 - R0**2))])


def test_coils_add_their_field_without_its_mean(run):
    x = in_torus(40, 6.2, 1.8)
    whole = biot_savart(machines.toroidal_coils(), x)[0]
    mean = R0 * B0 / (x[:, :2] ** 2).sum(axis=1, keepdims=True) * np.cross([0, 0, 1], x)  # Ampere
    B, done = field_at(run, RIPPLE, x, "perturbation.scale=-2")
    assert abs(whole - mean).max() > 0.02 and "warning" not in done.stderr
    assert abs(B - smooth(x) + 2 * (whole - mean)).max() < 1e-4
    B, done = field_at(run, RIPPLE, x, "perturbation.mean=keep", "perturbation.order=4")
    assert misfit(B, smooth(x) + whole) < 1e-5
    assert "must not hold the toroidal field again" in done.stderr


@pytest.mark.parametrize("bound", ["edge", "limiter", "wall"])
def test_the_error_is_measured_where_particles_can_be(tmp_path, bound):
    """The box holds the coils too, and the table is wholly wrong beside them."""
    size = 1 if bound == "edge" else 1.7 / 6.2
    coils = [coil._replace(points=size * coil.points) for coil in machines.toroidal_coils()]
    machines.write_coils(tmp_path / "coils", 18, coils)
    (tmp_path / "wall.csv").write_text("R,z\n1.3,-0.5\n2.1,-0.5\n2.1,0.5\n1.3,0.5")
    deck = SOLOVEV if size == 1 else f"[field]\nmodel = geqdsk\nfile = {INPUTS / 'beam.geqdsk'}\n"
    deck += "[perturbation]\nmodel = coils\nfile = coils\ngrid = 48 12 64\n"
    deck += f"box = {size} {14 * size} {-9 * size} {9 * size}\n"
    (tmp_path / "my.ini").write_text(deck + "[wall]\nfile = wall.csv" * (bound == "wall"))
    said = gyrosplit(tmp_path / "my.ini", "--probe", f"{6.2 * size},0,0").stderr
    assert ("the wall is the limiter" in said) == (bound == "limiter")
    assert float(re.search(r"at 90% and (\S+) at the worst", said)[1]) < 1e-2


def test_a_cartesian_grid_loses_its_mean_too(run, tmp_path):
    axis = np.linspace(-9, 9, 7)
    X, _, Z = np.meshgrid(axis, axis, axis, indexing="ij")
    analysis.write_grid(tmp_path / "B.h5", axis, axis, axis, (0.01 + 0.002 * X, 0, 0.3 - 0.002 * Z))
    deck, x = SOLOVEV + "[perturbation]\nmodel = grid\nfile = B.h5\n", in_torus(20, 6.2, 1.5)
    rest = [0.01, 0, 0] + 0.001 * x * [1, -1, 0]
    assert abs(field_at(run, deck, x)[0] - smooth(x) - rest).max() < 1e-9
    (tmp_path / "wall.csv").write_text("R,z\n3,-5\n8.9,-5\n8.9,5\n3,5")
    field_at(run, deck, [[8.8, 0, 0]], "wall.file=wall.csv")  # beyond the tokamak's own box
    whole = [0.01, 0, 0.3] + 0.002 * x * [1, 0, -1]
    assert abs(field_at(run, deck, x, "perturbation.mean=keep")[0] - smooth(x) - whole).max() < 1e-9


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_without_its_perturbation_a_tokamak_moves_particles_as_before(run, motion):
    """The general equations against the tokamak's own."""
    path = INPUTS / "beam.geqdsk"
    deck = f"[field]\nmodel = geqdsk\nfile = {path}\n[particles]\nspecies = deuteron\ncount = 8\n"
    deck += f"motion = {motion}\nrho = 0.6\nenergy = 20 keV\n[run]\ndt = 5e-9\nsteps = 1000\n"
    method = "run.method=epi4b" if motion == "orbit" else "run.method=rk4"
    nothing = "perturbation.model=formula", "perturbation.Bz=x", "perturbation.scale=0"
    own, general = (coordinates(run(deck, method, *more).last) for more in ((), nothing))
    assert np.allclose(general[:, :3], own[:, :3], 0, 1e-8)


@pytest.mark.parametrize("method", ["epi4b", "rk4", "boris"])
@pytest.mark.parametrize(
    ("formulas", "more_B", "E"),
    [
        ("Bz = 0.01*x", lambda x, t: [0, 0, 0.01 * x[0]], lambda x, t: [0, 0, 0]),
        ("potential = 1e5*z", lambda x, t: [0, 0, 0], lambda x, t: [0, 0, -1e5]),
        ("Ay = 2e4*t*z", lambda x, t: [-2e4 * t, 0, 0], lambda x, t: [0, -2e4 * x[2], 0]),
    ],
)
def test_a_formula_is_added_with_its_scale(run, method, formulas, more_B, E):
    deck = f"{SOLOVEV}[perturbation]\nmodel = formula\nscale = 3\n{formulas}\n{ALPHAS}z = 0.5"
    dt = 1e-11 if method == "boris" else 1e-10
    done = run(deck, f"run.method={method}", f"run.dt={dt}", "run.t_end=1e-7")
    k = done.first["charge"][0] / done.first["mass"][0]

    def rates(t, z):
        B = smooth(z[None, :3])[0] + 3 * np.array(more_B(z, t))
        return [*z[3:], *(k * (3 * np.array(E(z, t)) + np.cross(z[3:], B)))]

    exact = solve_ivp(rates, (0, 1e-7), coordinates(done.first)[0], "DOP853", rtol=1e-11, atol=1e-9)
    assert np.allclose(coordinates(done.last)[0, :3], exact.y[:3, -1], 0, 2e-6)
    assert done.summary["drift_max"] < 1e-7
    assert "for epi methods: exact" not in done.stdout  # the sum takes a quadrature


def test_ripple_loses_trapped_alphas_that_the_smooth_tokamak_keeps(run):
    deck = RIPPLE + "[particles]\nspecies = alpha\nmotion = gyrocenter\nenergy = 3.5 MeV\nR = 7.8\n"
    deck += (
        "phi = uniform(0, 20 deg)\ncount = 32\n[run]\nmethod = rk4\ndt = 20 ns\nt_end = 0.5 ms\n"
    )

    def lost(pitch, scale):
        done = run(deck, f"particles.pitch={pitch}", f"perturbation.scale={scale}")
        assert done.summary["drift_max"] < 1e-3
        return done.summary["loss_fraction"]

    assert lost("uniform(0, 0.1)", 1) > 0.2
    assert lost("uniform(0, 0.1)", 0) == 0 and lost("uniform(0.9, 1)", 1) == 0


def test_an_island_has_its_textbook_width(run):
    """Field lines obey a pendulum's equation near q = m/n, whose separatrix is 4 sqrt(q psi1 / q')
    wide in the poloidal flux, for a resonant flux psi1 cos(m theta - n phi)."""
    angle = np.linspace(0, 2 * np.pi, 2000, endpoint=False)

    def surface(flux):  # R, Z and dphi/dangle
        swing = 2 * np.sqrt(flux / C) / KAPPA
        R = np.sqrt(R0**2 + swing * np.cos(angle))
        return R, KAPPA * swing * np.sin(angle) / (2 * R), R0 * B0 / (2 * C * KAPPA * R**3)

    def q(flux):
        return surface(flux)[2].mean()

    resonant = brentq(lambda flux: q(flux) - 4, 0.1, 5)
    R, Z, slope = surface(resonant)
    theta = 2 * np.pi * (np.cumsum(slope) - slope / 2 - slope[0] / 2) / slope.sum()
    # The flux is R Aphi = size (R - R0)^2 cos(phi), and theta runs against phi.
    size = 2e-3
    psi1 = size * abs(((R - R0) ** 2 * np.exp(4j * theta) * slope).sum() / slope.sum())
    width = 4 * np.sqrt(
        psi1 * 4 / ((q(1.001 * resonant) - q(0.999 * resonant)) / (0.002 * resonant))
    )

    # A line that is trapped in the island sweeps it, and the widest is the separatrix.
    R_of = np.sqrt(R0**2 + 2 * np.sqrt((resonant + np.array([-0.6, 0.6]) * width) / C) / KAPPA)
    deck = f"{SOLOVEV}[perturbation]\nmodel = formula\nAphi = {size}*(R - {R0})^2*cos(phi)/R\n"
    deck += f"[particles]\nmotion = fieldline\ncount = 128\nR = linspace({R_of[0]}, {R_of[1]})\n"
    deck += "[run]\ndt = 1 m\nt_end = 20 km\n[output]\nsection = z\ntrack = 128\n"
    spans = []
    for phi in "0", "pi":
        with h5py.File(run(deck, f"particles.phi={phi}").folder / "sections.h5") as file:
            x = np.where((file["direction"][()] < 0)[..., None], file["state"], np.nan)
        flux = psi(np.hypot(x[..., 0], x[..., 1]), x[..., 2])
        spans += list(np.nanmax(flux, axis=1) - np.nanmin(flux, axis=1))
    assert max(spans) == pytest.approx(width, rel=0.03)


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        ("[field]\nmodel = uniform\n[perturbation]\nmodel = formula", "it is added to a tokamak"),
        (
            SOLOVEV + "[perturbation]\nmodel = uniform",
            "a perturbation is coils, a grid or a formula",
        ),
        (SOLOVEV + "[perturbation]\nBz = 1", "perturbation.model: it is missing"),
        (RIPPLE + "Bz = 1", "perturbation.Bz: it does not apply to model = coils"),
        (SOLOVEV + "[perturbation]\nmodel = formula\nBz = z", "dBz/dz = 1"),
        (SOLOVEV + "[perturbation]\nmodel = formula\nmean = drop", "a formula is added whole"),
        (SOLOVEV + "[perturbation]\nmodel = formula\nBz = 1\nAx = 1", "it conflicts with 'Bz'"),
    ],
)
def test_a_wrong_perturbation_is_refused(tmp_path, deck, message):
    (tmp_path / "my.ini").write_text(deck)
    assert message in gyrosplit(tmp_path / "my.ini", "--probe", "6,0,0", expect=2).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["currents=-1"], "the ripple is right with scale = -1"),
        (["currents=1e-3"], "the ripple is right with scale = 1e+03"),
        (["currents=-1", "scale=-1"], ""),
        (["scale=0"], ""),
        (["file=ring"], "an axisymmetric one needs mean = keep"),
        (["file=whole", "grid=16 6 16"], "which is much beside the perturbation's"),
    ],
)
def test_a_perturbation_that_is_not_what_it_seems_is_doubted(run, tmp_path, words, message):
    (tmp_path / "ring").write_text("periods 1\n12 0 3 1e6 1 PF\nend")
    machines.write_coils(tmp_path / "whole", 1, machines.toroidal_coils())
    _, done = field_at(run, RIPPLE, [[6.2, 0, 0]], *(f"perturbation.{word}" for word in words))
    assert message in done.stderr and bool(message) == bool(done.stderr)


def test_a_grid_that_misses_part_of_the_plasma_is_doubted_and_ends_orbits(run):
    done = run(RIPPLE + "box = 7 7.6 -0.2 0.2\n" + ALPHAS, "run.dt=1e-9", "run.steps=5000")
    assert "does not cover the plasma" in done.stderr and (done.last["status"] == 2).all()


def test_a_resumed_run_keeps_its_perturbation(run):
    deck = f"[constants]\nb = 0.01\n{SOLOVEV}[perturbation]\nmodel = formula\nBz = b\n{ALPHAS}"
    done = run(deck, "run.dt=1e-9", "run.steps=5")
    for word in "constants.b=0.02", "perturbation.scale=2":
        again = run(deck, "run.dt=1e-9", "run.steps=9", word, "--resume", out=done.folder, expect=2)
        assert word.partition("=")[0] in again.stderr


# Field lines

LINES = (
    "[particles]\nmotion = fieldline\nx = 0.5\ny = 0.4\nz = 0.3\n[run]\ndt = 2 mm\nt_end = 40 cm"
)


@pytest.mark.parametrize("model", ["radial", "cyclic", "slab", "elliptic", "uniform\nBx = 3"])
def test_a_line_follows_B_at_unit_speed_in_the_simple_fields(run, model):
    field = f"[field]\nmodel = {model}\n"
    x = run(field + LINES, "output.history_every=1").history["tracks/state"][:, 0]
    B, _ = field_at(run, field, x[2:-2:20], "particles.motion=orbit")
    slope = (8 * (x[3:-1:20] - x[1:-3:20]) - (x[4::20] - x[:-4:20])) / (12 * 2e-3)
    assert np.allclose(slope, B / np.linalg.norm(B, axis=1)[:, None], 0, 1e-8)


@pytest.mark.parametrize("method", ["rk4", "lobatto4", "lobatto6"])
@pytest.mark.parametrize("more", ["", "*(1 + t)"])
def test_a_line_is_a_helix_round_a_current(run, method, more):
    deck = f"[field]\nmodel = formula\nAz = -R^2/2\nAphi = R/2{more}\npotential = x\n{LINES}"
    done = run(deck, f"run.method={method}", "run.dt=-2 mm", "run.t_end=-40 cm")
    advance = -0.4 / np.hypot(1, np.hypot(0.5, 0.4))
    across = (0.5 + 0.4j) * np.exp(1j * advance)
    end = [done.last[f"position/{axis}"][0] for axis in "xyz"]
    assert np.allclose(end, [across.real, across.imag, 0.3 + advance], 0, 1e-12)
    assert done.summary["drift_max"] is None and "warning" not in done.stderr


def test_a_line_in_a_stellarator_turns_by_iota(run):
    deck = f"[field]\nmodel = vmec\nfile = {shared('stellarators/wout_li383.nc')}\n"
    deck += "[particles]\nmotion = fieldline\ns = 0.5\ntheta = 1\nzeta = 0\n[run]\nt_end = 20"
    tracks = run(deck, "output.history_every=1").history["tracks/state"][:, 0]
    theta, zeta = np.unwrap(tracks[:, 4:], axis=0).T
    chords = np.linalg.norm(np.diff(tracks[:, :3], axis=0), axis=1)
    assert np.ptp(tracks[:, 3]) == 0 and chords.sum() == pytest.approx(20, rel=0.01)
    assert (theta[-1] - 1) / zeta[-1] == pytest.approx(0.556, abs=0.005)


def test_a_line_says_when_its_step_is_too_long(run):
    deck = SOLOVEV + "[particles]\nmotion = fieldline\nR = 8\n[run]\nsteps = 200\n"
    fine, coarse = (run(deck, f"run.dt={dt}") for dt in (2, 16))
    assert "warning" not in fine.stderr and "a field line's step errs" in coarse.stderr
    assert "may spiral visibly" in run(deck, "run.dt=2", "run.steps=1e6").stderr
    R, Z = np.hypot(fine.last["position/x"], fine.last["position/y"]), fine.last["position/z"]
    assert 1e-9 < abs(psi(R, Z) / psi(8, 0) - 1) < 400 * fine.summary["step_error_max"]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["run.dt=1 ns"], 2, "along a field line, time is length"),
        (["run.method=epi2"], 2, "The methods that work here are lobatto4, lobatto6, rk4"),
        (["stop.when=energy < 1"], 2, "energy"),
        (["particles.species=alpha", "particles.energy=1 MeV"], 0, "no species and no velocity"),
    ],
)
def test_a_line_is_no_particle(run, words, status, message):
    assert message in run("[field]\nmodel = radial\n" + LINES, *words, expect=status).stderr
