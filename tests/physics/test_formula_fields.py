"""Fields typed as formulas, against SciPy and against known physics."""

import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, coordinates, gyrosplit
from scipy import constants
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

MASS, CHARGE = 1.5, -2.0
PROTON = constants.e / constants.m_p

# A dipole in a sheared field, with a current and an electric field: no term of the equations is 0.
FROM_A = """
    Ax = -y/(R^2 + z^2)^1.5 + 0.3*sin(z)
    Ay = x/(R^2 + z^2)^1.5 - 2*x
"""
FROM_B = """
    Bx = 3*x*z/(R^2 + z^2)^2.5
    By = 3*y*z/(R^2 + z^2)^2.5 + 0.3*cos(z)
    Bz = (2*z^2 - R^2)/(R^2 + z^2)^2.5 - 2
"""
POTENTIAL = "potential = 0.05*exp(-x^2)*cos(y + z)"


def magnetic(r):
    square = r @ r
    return (3 * r[2] * r - [0, 0, square]) / square**2.5 + np.array([0, 0.3 * np.cos(r[2]), -2])


def potential(r):
    return 0.05 * np.exp(-(r[0] ** 2)) * np.cos(r[1] + r[2])


def gradient(f, r):
    """Along the first index; a complex step makes it exact to round-off."""
    return np.array([f(r + 1e-30j * e).imag * 1e30 for e in np.eye(3)])


def strength(r):
    return np.sqrt(magnetic(r) @ magnetic(r))


def orbit_rates(t, z):
    force = np.cross(z[3:], magnetic(z[:3])) - gradient(potential, z[:3])
    return [*z[3:], *(CHARGE / MASS * force)]


def gyrocenter_rates(t, z, mu):
    r, u = z[:3], z[3]
    b = magnetic(r) / strength(r)
    d = gradient(lambda r: magnetic(r) / strength(r), r)
    curl = np.array([d[1, 2] - d[2, 1], d[2, 0] - d[0, 2], d[0, 1] - d[1, 0]])
    star = magnetic(r) + MASS / CHARGE * u * curl
    slope = gradient(lambda r: mu * strength(r) + CHARGE * potential(r), r)
    return np.array([*(u * star + np.cross(b, slope) / CHARGE), -star @ slope / MASS]) / (b @ star)


def deck(field, steps="dt = 0.01\nt_end = 4", **particles):
    particles = {"mass": MASS, "charge": CHARGE} | particles
    lines = ["[field]", "model = formula", *field.splitlines(), "[particles]"]
    lines += [f"{key} = {value}" for key, value in particles.items()] + ["[run]", steps]
    return "\n".join(line.strip() for line in lines) + "\n"


def dop853(rates, start, *args):
    return solve_ivp(rates, (0, 4), start, "DOP853", args=args, rtol=1e-13, atol=1e-14).y[:, -1]


ORBIT = {"x": 1.2, "y": -0.4, "z": 0.3, "vx": 0.2, "vy": 0.3, "vz": -0.15}
GYROCENTER = {"x": 1.2, "y": -0.4, "z": 0.3, "u": -0.15}


@pytest.mark.parametrize("field", [FROM_A, FROM_B], ids=["A", "B"])
def test_orbits_agree_with_dop853(run, field):
    done = run(deck(field + POTENTIAL, **ORBIT), "run.method=epi6")
    assert coordinates(done.last)[0] == pytest.approx(
        dop853(orbit_rates, list(ORBIT.values())), abs=1e-11
    )


@pytest.mark.parametrize(
    ("field", "method"), [(FROM_A, "rk4p"), (FROM_B, "lobatto6")], ids=["A", "B"]
)
def test_gyrocenters_agree_with_dop853(run, field, method):
    text = deck(field + POTENTIAL, motion="gyrocenter", mu=0.04, **GYROCENTER)
    assert coordinates(run(text, f"run.method={method}").last)[0] == pytest.approx(
        dop853(gyrocenter_rates, list(GYROCENTER.values()), 0.04), abs=1e-11
    )


def test_the_radial_field_is_the_built_in_one(run):
    paper = INPUTS / "paper/particle1.ini"
    typed = ["field.model=formula", "field.Bz=x^2 + y^2", "field.potential=1e-3/sqrt(x^2 + y^2)"]
    ours, built_in = (run(paper, "run.steps=100", *words).last for words in (typed, []))
    assert coordinates(ours) == pytest.approx(coordinates(built_in), abs=1e-12)


def test_e_cross_b_drift(run):
    """After whole gyrations, every particle has moved by E x B / B^2 times the time."""
    field, steps = "Bz = 3\npotential = -0.6*y", "dt = pi/200\nt_end = 10*pi\nmethod = epi6"
    done = run(deck(field, steps, count=20, temperature=1), "particles.seed=3")
    moved = (coordinates(done.last) - coordinates(done.first))[:, :2]
    assert moved == pytest.approx(np.tile([0.2 * 10 * np.pi, 0], (20, 1)), abs=1e-9)


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_grad_b_drift(run, motion):
    """v = mu b x grad B / (q B), with corrections of order (gyroradius/L)^2 = 1e-7."""
    B, L, speed, time = 3, 1000, 1, 100 * np.pi
    mu = MASS * speed**2 / (2 * B)
    start = {"vx": speed} if motion == "orbit" else {"mu": mu}
    steps = "dt = pi/100\nt_end = 100*pi"
    x, y, _, *v = coordinates(
        run(deck(f"Bz = {B}*(1 + x/{L})", steps, motion=motion, **start)).last
    )[0]
    if motion == "orbit":
        y += (speed - v[0]) * MASS / (CHARGE * B)  # the centre's move; it started at x = 0
    assert y / time == pytest.approx(mu / (CHARGE * L), rel=1e-5)


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_the_mirror_has_its_loss_cone(run, motion):
    words = ["particles.count=200", "particles.pitch=linspace(-0.995, 0.995)"]
    if motion == "gyrocenter":
        words += ["particles.motion=gyrocenter", "run.method=rk4p", "run.dt=20 ns"]
    last = run(INPUTS / "mirror.ini", *words).last
    pitch = np.linspace(-0.995, 0.995, 200)
    assert np.array_equal(last["status"], abs(pitch) > np.sqrt(0.5))


def bounce_period(pitch):
    """Four times the time from the equator to the mirror point, in units of r0/v."""

    def room(latitude):
        return 1 - (1 - pitch**2) * np.sqrt(1 + 3 * np.sin(latitude) ** 2) / np.cos(latitude) ** 6

    def slowness(angle):  # this change of variable takes the singularity out of the turning point
        latitude = top * np.sin(angle)
        length = np.cos(latitude) * np.sqrt(1 + 3 * np.sin(latitude) ** 2)
        return length / np.sqrt(room(latitude)) * top * np.cos(angle)

    top = brentq(room, 0, 1.5, xtol=1e-15)
    return 4 * quad(slowness, 0, np.pi / 2)[0]


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_the_dipole_has_its_bounce_period(run, motion):
    """The formula holds for a small gyroradius: 30 km here, at 25000 km from the centre."""
    words = ["particles.count=4", "particles.energy=10 keV", "run.t_end=200 s"]
    if motion == "gyrocenter":
        words += ["particles.motion=gyrocenter", "run.method=rk4p", "run.dt=0.1"]
    done = run(INPUTS / "dipole.ini", *words)
    time, tracks = done.history["time"], done.history["tracks/state"]
    crossing_time = 4 * 6371e3 / np.sqrt(2 * 1e4 * PROTON)
    for pitch, z in zip(np.linspace(0.05, 0.7, 4), tracks[:, :, 2].T, strict=True):
        n = np.flatnonzero(z[1:-1] * z[2:] < 0) + 1
        crossings = time[n] + (time[n + 1] - time[n]) * z[n] / (z[n] - z[n + 1])
        assert len(crossings) >= 4
        assert 2 * np.diff(crossings).mean() == pytest.approx(
            crossing_time * bounce_period(pitch), rel=2e-3 if motion == "orbit" else 1e-4
        )
    assert np.all(done.last["position/y"] < 0), "protons drift west"


def test_the_penning_trap_has_its_three_frequencies(run):
    done = run(INPUTS / "penning.ini", "particles.count=8", "run.method=epi6")
    start, end = coordinates(done.first), coordinates(done.last)
    t = done.summary["steps"] * done.summary["dt"]
    cyclotron = done.first["charge"][0] / done.first["mass"][0]
    axial = np.sqrt(cyclotron * 10) / 5e-3
    fast, slow = (cyclotron + np.array([1, -1]) * np.sqrt(cyclotron**2 - 2 * axial**2)) / 2
    place, velocity = start[:, 0] + 1j * start[:, 1], start[:, 3] + 1j * start[:, 4]
    circle = (1j * velocity - slow * place) / (fast - slow)
    across = circle * np.exp(-1j * fast * t) + (place - circle) * np.exp(-1j * slow * t)
    along = start[:, 2] * np.cos(axial * t) + start[:, 5] / axial * np.sin(axial * t)
    assert end[:, 0] + 1j * end[:, 1] == pytest.approx(across, abs=1e-10)
    assert end[:, 2] == pytest.approx(along, abs=1e-10)


def test_a_gyrocenter_follows_its_orbit_more_closely_as_the_gyroradius_shrinks(run):
    def centre(state, charge):
        r, v = state[:3], state[3:]
        return r + MASS * np.cross(v, magnetic(r)) / (charge * strength(r) ** 2)

    misses = []
    for charge in (20, 80, 320):
        start = np.array(list(ORBIT.values()))
        steps = "steps_per_gyration = 24\nt_end = 4"
        orbit = run(deck(FROM_A, steps, charge=charge, **ORBIT))
        r = centre(start, charge)
        u = start[3:] @ magnetic(r) / strength(r)
        mu = MASS * (start[3:] @ start[3:] - u**2) / (2 * strength(r))
        steps = f"steps = 100\ndt = {orbit.summary['steps'] * orbit.summary['dt'] / 100}"
        place = dict(zip("xyz", r, strict=True))
        guided = run(deck(FROM_A, steps, charge=charge, motion="gyrocenter", u=u, mu=mu, **place))
        miss = coordinates(guided.last)[0, :3] - centre(coordinates(orbit.last)[0], charge)
        misses.append(np.linalg.norm(miss))
    assert np.log(misses[:-1]) - np.log(misses[1:]) == pytest.approx([np.log(4)] * 2, abs=0.2)


def test_rk4p_holds_energy_for_a_million_steps(run):
    """From a particle that only drifts to one that mirrors far from the equator."""
    words = ["particles.motion=gyrocenter", "particles.count=4", "particles.pitch=linspace(0, 0.9)"]
    done = run(INPUTS / "dipole.ini", *words, "run.method=rk4p", "run.dt=0.02", "run.steps=1e6")
    assert not done.last["status"].any()
    assert done.last["energyDriftMax"].max() < 1e-11


def test_ranks_and_threads_change_no_bit(run):
    words = ["particles.count=150", "run.steps=50"]
    alone = run(INPUTS / "dipole.ini", *words)
    assert_same_bits(alone.last, run(INPUTS / "dipole.ini", *words, ranks=2, threads=2).last)


def test_an_angle_may_tilt_a_normalised_field(run):
    assert "warning: Bx: the units are those of an angle" in run(deck("Bx = 3 deg\nBz = 1")).stderr


def test_probe_gives_the_curl_and_the_gradient(tmp_path):
    (tmp_path / "a.ini").write_text(deck(FROM_A + POTENTIAL))
    lines = gyrosplit(tmp_path / "a.ini", "--probe", "1.2,-0.4,0.3").stdout.splitlines()
    found = {line[0]: [float(word) for word in line.split()[2:]] for line in lines}
    r = np.array([1.2, -0.4, 0.3])
    assert found["B"] == pytest.approx(magnetic(r), abs=1e-14)
    assert found["E"] == pytest.approx(-gradient(potential, r), abs=1e-14)


@pytest.mark.parametrize(
    ("field", "words", "parts"),
    [
        ("Bz = 1 + z^2", [], ["deck1.ini", "divergence of B is not zero"]),
        ("Bz = 1 + (x^2", [], ["deck1.ini:3", "never closed"]),
        ("Bz = 1\nAx = y", [], ["deck1.ini:4", "Ax", "Bz"]),
        ("Bz = 1", ["particles.motion=gyrocenter", "run.method=epi2"], ["rk4p", "lobatto4"]),
    ],
)
def test_refusals(run, field, words, parts):
    message = run(deck(field), *words, expect=2).stderr
    for part in parts:
        assert part in message
