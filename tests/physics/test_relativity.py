"""Relativistic motion, against closed forms, SciPy and ASCOT5."""

import numpy as np
import pytest
from harness import INPUTS, ORDERS, assert_same_bits, coordinates, shared
from relativity import UNIT_SPECIES, measured_order, orbit, state
from scipy.constants import c, e
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

M_E, M_ALPHA = 9.1093837139e-31, 6.6446573450e-27  # CODATA 2022
ELECTRON = "[particles]\nspecies = electron\nrelativistic = true\n"
METHODS = ORDERS | {"rk4p": 4}


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_hyperbolic_motion(run, motion):
    deck = f"[field]\nmodel = uniform\nBz = 1\nEz = -1 MV/m\n{ELECTRON}motion = {motion}\n"
    done = run(deck + "[run]\nmethod = epi4b\ndt = 2 ps\nt_end = 0.1 us\n")
    t, rate = done.history["time"], 1e6 * e / (M_E * c)
    z, v = done.history["tracks/state"][:, 0, [2, -1]].T
    gamma = np.hypot(1, rate * t)
    assert gamma[-1] > 58
    np.testing.assert_allclose(z, c / rate * (gamma - 1), rtol=1e-10)
    np.testing.assert_allclose(v, c * rate * t / gamma, rtol=1e-11)
    assert done.last["lorentzFactor"][0] == pytest.approx(gamma[-1], rel=1e-11)
    assert done.summary["kinetic_drift_max"] < 1e-10 and not done.stderr


@pytest.mark.parametrize("method", ["epi4b", "epi6", "rk4", "rk4p", "lobatto6"])
def test_a_gyration_at_gamma_100(run, method):
    p = M_E * c * np.sqrt(100**2 - 1)
    deck = f"[field]\nmodel = uniform\nBz = 2\n{ELECTRON}px = {p!r}\n"
    done = run(deck + f"[run]\nmethod = {method}\nsteps_per_gyration = 400\nsteps = 1000\n")
    assert done.summary["gyration"] == pytest.approx(100 * np.pi * M_E / e, rel=1e-14)
    end = done.last  # after two and a half turns
    np.testing.assert_allclose(coordinates(end)[0, :2] / (p / e), [0, 1], atol=1e-8)
    assert end["momentum/x"][0] / p == pytest.approx(-1, rel=1e-8)
    assert end["energy"][0] / (M_E * c**2) == pytest.approx(99, rel=1e-8)
    assert not done.stderr


@pytest.mark.parametrize(("method", "error"), [("epi4b", 1e-9), ("rk4", 1e-7), ("boris", 1e-3)])
def test_crossed_fields_that_drift_at_nine_tenths_of_c(run, method, error):
    """From rest, a particle circles in the frame of the drift, and is at rest again after
    gamma^3 periods. One that starts at the drift's velocity feels no force."""
    period = 2 * np.pi / (1 - 0.81) ** 1.5
    deck = f"[field]\nmodel = uniform\nBz = 1\nEy = 0.9\n{UNIT_SPECIES}"
    deck += f"count = 2\nvx = linspace(0, 0.9)\n[run]\ndt = {period / 6000!r}\nsteps = 6000\n"
    end = state(run(deck, f"run.method={method}").last)
    expected = [[0.9 * period, 0, 0, 0, 0, 0], [0.9 * period, 0, 0, 0.9 / np.sqrt(0.19), 0, 0]]
    np.testing.assert_allclose(end, expected, atol=error)


def test_a_gyrocenter_is_warned_of_so_fast_a_drift(run):
    deck = f"[field]\nmodel = uniform\nBz = 1\nEy = 0.9\n{UNIT_SPECIES}motion = gyrocenter\n"
    deck += "energy = 50\n[run]\ndt = 0.1\nsteps = 10\n"
    assert "E x B drift reaches 0.9 c" in run(deck).stderr
    assert not run(deck, "field.Ey=0.05").stderr


def bounce_period(pitch, speed, distance):
    """Along a field line of a dipole, whose equator is at this distance."""

    def strength(latitude):
        return np.sqrt(1 + 3 * np.sin(latitude) ** 2) / np.cos(latitude) ** 6

    mirror = brentq(lambda latitude: strength(latitude) * (1 - pitch**2) - 1, 0, 1.5, xtol=1e-15)

    def time(angle):
        latitude = mirror * np.sin(angle)
        length = np.cos(latitude) ** 7 * strength(latitude) * mirror * np.cos(angle)
        return length / np.sqrt(1 - strength(latitude) * (1 - pitch**2))

    return 4 * distance / speed * quad(time, 0, np.pi / 2)[0]


@pytest.mark.parametrize(
    ("keys", "tolerance"),
    [
        (["run.dt=0.2 ms"], 2e-5),
        (["particles.motion=orbit", "run.method=epi4b", "run.steps_per_gyration=32"], 2e-3),
    ],
)
def test_the_bounce_period_of_belt_electrons(run, keys, tolerance):
    own = ["particles.count=1", "particles.pitch=0.6", "run.t_end=2", "output.history_every=4"]
    history = run(INPUTS / "dipole_electrons.ini", *own, *keys).history
    t, z = history["time"], history["tracks/state"][:, 0, 2]
    rises = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))
    times = t[rises] - z[rises] * np.diff(t)[rises] / np.diff(z)[rises]
    speed = c * np.sqrt(1 - (1 + 2e6 * e / (M_E * c**2)) ** -2)
    expected = bounce_period(0.6, speed, 4 * 6371e3)
    assert np.mean(np.diff(times)) == pytest.approx(expected, rel=tolerance)


def radial(x, t):
    r2 = x[0] ** 2 + x[1] ** 2
    return np.array([0, 0, r2]), 1e-3 * np.array([x[0], x[1], 0]) / r2**1.5


def cyclic(x, t):
    B = -np.roll(x, 1) / np.hypot(np.roll(x, -1), np.roll(x, -2))
    return B, 1e-4 * np.array([1, 1, 2]) / x


def mirror(x, t):
    return np.array([-x[0] * x[2], -x[1] * x[2], 1 + x[2] ** 2]), np.zeros(3)


def charged_mirror(x, t):
    return mirror(x, t)[0], -0.3 * np.array([np.cos(x[0]), 0, x[2]])


MIRROR = "formula\nBx = -x*z\nBy = -y*z\nBz = 1 + z^2"
POTENTIAL = "\npotential = 0.3*(sin(x) + z^2/2)"
FIELDS = {  # the model, the fields and c
    "radial": ("radial", radial, 0.08),
    "cyclic": ("cyclic", cyclic, 0.08),
    "mirror": (MIRROR, mirror, 0.5),
    "charged mirror": (MIRROR + POTENTIAL, charged_mirror, 0.5),
}


def orbit_deck(name):
    """With its start, at gamma = 1.7."""
    model, _, light = FIELDS[name]
    start = [0.9, 0.6, 0.7, *(light * np.array([0.7, -1.0, 0.63]))]
    keys = zip(("x", "y", "z", "px", "py", "pz"), start, strict=True)
    deck = f"[field]\nmodel = {model}\n[particles]\nrelativistic = true\nspeed_of_light = {light}\n"
    return deck + "".join(f"{key} = {float(value)!r}\n" for key, value in keys), start


@pytest.mark.parametrize("name", FIELDS)
def test_orders_of_orbits(run, name):
    deck, start = orbit_deck(name)
    exact = orbit(FIELDS[name][1], start, 6, FIELDS[name][2])
    for method, order in METHODS.items():
        steps = {1: 2000, 2: 200, 4: 60, 6: 12}[order]
        found = measured_order(run, deck, method, exact, 6, steps)
        assert found == pytest.approx(order, abs=0.35), method


def gyrocenter_rates(t, z, mu, charged):
    """Cary and Brizard's equations in the mirror, with curl b by complex steps."""
    x, p = z[:3], z[3]
    B, E = (charged_mirror if charged else mirror)(x, t)
    shifted = np.array([mirror(x + 1e-30j * step, t)[0] for step in np.eye(3)])
    sizes = np.sqrt(np.sum(shifted**2, axis=1))
    db = (shifted / sizes[:, None]).imag * 1e30
    b = B / np.linalg.norm(B)
    gamma = np.sqrt(1 + (p**2 + 2 * mu * np.linalg.norm(B)) / 0.25)
    star = B + p * np.array([db[1, 2] - db[2, 1], db[2, 0] - db[0, 2], db[0, 1] - db[1, 0]])
    force = E - mu / gamma * sizes.imag * 1e30
    return np.append(p / gamma * star + np.cross(force, b), star @ force) / (b @ star)


@pytest.mark.parametrize("charged", [False, True])
def test_orders_of_gyrocenters(run, charged):
    deck = f"[field]\nmodel = {MIRROR}{POTENTIAL * charged}\n[particles]\nmotion = gyrocenter\n"
    deck += "relativistic = true\nspeed_of_light = 0.5\nx = 0.4\nz = 0.2\nppar = 0.4\nmu = 0.15\n"
    options = {"args": (0.15, charged), "rtol": 3e-14, "atol": 1e-15}
    exact = solve_ivp(gyrocenter_rates, (0, 12), [0.4, 0, 0.2, 0.4], "DOP853", **options).y[:, -1]
    for method, steps in {"rk4": 400, "rk4p": 400, "lobatto4": 200, "lobatto6": 40}.items():
        found = measured_order(run, deck, method, exact, 12, steps)
        assert found == pytest.approx(METHODS[method], abs=0.35), method


SOLOVEV = [INPUTS / "alphas.ini", "particles.R=3.3"]
GEQDSK = [INPUTS / "beam.ini", "particles.R=1.9"]
UNIFORM = [*SOLOVEV, "field.model=uniform", "field.Bx=1", "field.Bz=3"]
GYROCENTER = "particles.motion=gyrocenter"


@pytest.mark.parametrize(
    ("deck", "methods"),
    [
        (SOLOVEV, ["epi1", "epi4b", "boris", "rk4p", "lobatto4"]),
        ([*SOLOVEV, GYROCENTER], ["rk4", "rk4p", "lobatto6"]),
        (GEQDSK, ["epi2", "boris"]),
        ([*GEQDSK, GYROCENTER], ["rk4p"]),
        (UNIFORM, ["epi2"]),
        ([*UNIFORM, GYROCENTER], ["epi2"]),
        ([INPUTS / "stellarator.ini"], ["epig", "epi2", "rk4", "rk4p"]),
    ],
)
def test_a_magnetic_field_gives_the_map_of_a_heavier_particle(run, deck, methods):
    """The heavier one has the same momentum, and no relativity."""
    gamma, mass = 3, M_E * 40
    same = [*deck, "particles.count=9", "particles.charge=-1 e", "run.dt=5e-11", "run.steps=300"]
    for method in methods:
        light = [f"particles.mass={mass!r}", f"particles.energy={(gamma - 1) * mass * c**2!r}"]
        light += ["particles.relativistic=true"]
        heavy = [f"particles.mass={gamma * mass!r}", "particles.relativistic=false"]
        heavy += [f"particles.energy={mass * c**2 * (gamma**2 - 1) / (2 * gamma)!r}"]
        ours, theirs = (run(*same, f"run.method={method}", *keys) for keys in (light, heavy))
        a, b = (done.history["tracks/state"] for done in (ours, theirs))
        size = np.abs(b).max(axis=(0, 1))
        # The velocity that is shown has the gamma of the momentum, with its error.
        error = 1e-9 + ours.summary["drift_max"] * (np.arange(len(size)) >= 3)
        assert np.all(np.abs(a - b) <= error * (size + 1e-9)), method
        assert np.ptp(a[:, :, :3], axis=0).max() > 0.5
        if "toroidalMomentum" in ours.last:
            ratio = ours.last["toroidalMomentum"] / theirs.last["toroidalMomentum"]
            np.testing.assert_allclose(ratio, 1, rtol=1e-9)


@pytest.mark.parametrize("name", ["radial", "mirror", "charged mirror"])
@pytest.mark.long
@pytest.mark.early
def test_drift_stays_bounded_over_ten_million_steps(run, name):
    deck = orbit_deck(name)[0] + "[run]\nmethod = epi4b\ndt = 0.2\nsteps = 1e7\n"
    slow = ["particles.speed_of_light=0.1", "particles.energy=0.007", "particles.pitch=0.5"]
    slow += ["particles.x=0.1", "particles.y=0", "particles.z=0"]
    slow += ["field.potential=0.05*(R^2 + z^2)"] * (name == "charged mirror")
    peak = run(deck, *slow * (name != "radial")).history["drift_peak"]
    assert 1e-9 < peak[-1] < 1.2 * peak[len(peak) // 100]


def test_the_header_says_where_the_splitting_is_not_poisson(run):
    for name in ("mirror", "charged mirror"):
        header = run(orbit_deck(name)[0], "run.dt=0.1", "run.steps=0").stdout
        assert ("reversible but not Poisson" in header) == (name != "mirror")


@pytest.mark.parametrize("potential", [0, 1e-3])
@pytest.mark.parametrize("energy", [1, 1e9])
def test_drift_keeps_its_digits(run, energy, potential):
    """At 1 eV, m c^2 (gamma - 1) would lose six digits."""
    gamma = 1 + energy * e / (M_E * c**2)
    radius = M_E * c * np.sqrt(gamma**2 - 1) / e
    deck = f"[field]\nmodel = uniform\nBz = 1\nEx = {potential * energy / radius!r}\n{ELECTRON}"
    deck += f"energy = {energy} eV\npitch = 0\n[run]\nsteps_per_gyration = 500\nsteps = 500\n"
    exact = run(deck, "run.method=epi6", "run.steps=20")
    assert exact.first["energy"][0] / (energy * e) == pytest.approx(1, rel=1e-15, abs=0)
    assert exact.summary["drift_max"] < 1e-14

    done = run(deck, "run.method=epi2", "output.history_every=1", "run.steps=60")
    end = {name: np.longdouble(values[0]) for name, values in done.last.items()}
    square = sum(end[f"momentum/{axis}"] ** 2 for axis in "xyz")
    kinetic = square / (M_E * (1 + np.sqrt(1 + square / (M_E * c) ** 2)))
    total = kinetic + e * potential * energy / radius * end["position/x"]
    assert float(end["energy"] / total) == pytest.approx(1, rel=1e-14)
    assert float(total / (energy * e) - 1) == pytest.approx(end["energyDrift"], rel=1e-8)
    largest = np.abs(done.history["tracks/drift"]).max()
    assert largest * (1 - 1e-12) <= end["energyDriftMax"] <= largest * (1 + largest)
    assert done.history["drift_peak"][-1] == pytest.approx(end["energyDriftMax"], rel=1e-12)
    assert done.history["drift_max"][-1] == pytest.approx(abs(end["energyDrift"]), rel=1e-12)
    assert done.summary["kinetic_drift_max"] == pytest.approx(largest, rel=3e-3)


@pytest.mark.parametrize("model", ["slab", "elliptic"])
def test_the_papers_gyrocenters_lose_their_splitting(run, model):
    deck = INPUTS / f"paper/gyrocenter{1 + (model == 'elliptic')}.ini"
    keys = ["particles.relativistic=true", "run.steps=200", "run.dt=0.002"]
    refused = run(deck, *keys, "particles.speed_of_light=500", expect=2).stderr
    assert "relativistic gyrocenter" in refused and "rk4p" in refused
    slow = run(deck, *keys, "run.method=rk4", "particles.speed_of_light=1e9").last
    newton = run(deck, *keys[1:], "run.method=rk4").last
    np.testing.assert_allclose(coordinates(slow), coordinates(newton), rtol=1e-10)


def test_alphas_in_sparc_end_within_a_millimetre_of_ascot5s(run, tmp_path):
    starts, ends = (
        np.genfromtxt(shared(f"reference/sparc_{name}.csv"), delimiter=",", names=True)
        for name in ("starts", "ends")
    )
    direction = np.column_stack([starts[f"v{axis}"] for axis in "xyz"])
    p = np.sqrt(3.5e6 * e * (3.5e6 * e + 2 * M_ALPHA * c**2)) / c
    momentum = p * direction / np.linalg.norm(direction, axis=1)[:, None]
    table = np.column_stack([*(starts[axis] for axis in "xyz"), momentum])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="x,y,z,px,py,pz", comments="")
    deck = f"""
        [field]
        model = geqdsk
        file = {shared("equilibria/sparc_freegs_dn.geqdsk")}
        [particles]
        species = alpha
        file = a.csv
        [run]
        method = epi6
        dt = {float(ends["time"][0]) / 20000!r}
        steps = 20000
        [stop]
        boundary = none
        """
    theirs = np.column_stack([ends[axis] for axis in "xyz"])
    distance = {}
    for on in (True, False):
        ours = coordinates(run(deck, f"particles.relativistic={on}").last)[:, :3]
        distance[on] = np.median(np.linalg.norm(ours - theirs, axis=1))
    assert distance[True] < 1e-3 and distance[False] > 1e-2


@pytest.mark.parametrize(
    "deck",
    [
        ["alphas.ini", "run.method=epi2", "particles.energy=uniform(1 MeV, 20 MeV)"],
        ["alphas.ini", "run.method=boris", "stop.when=vz > 1e7"],
        ["runaways.ini", "stop.when=u < 0.95 c"],
        ["stellarator.ini", "particles.temperature=20 MeV", "run.steps_per_transit=32"],
        ["penning.ini", "particles.relativistic=true", "stop.when=abs(z) > 0.3 mm"],
        ["paul.ini", "constants.V0=400 V", "particles.relativistic=true"],
        ["paul.ini", "constants.V0=400 V", "run.method=boris"],
        ["paul.ini", "constants.V0=400 V", "run.method=lobatto4"],
    ],
    ids=" ".join,
)
def test_the_same_bits_on_any_ranks_and_across_a_restart(run, deck):
    deck = [INPUTS / deck[0], *deck[1:], "particles.count=150"]
    whole = run(*deck, "run.steps=150")
    assert 0 < whole.summary["status_counts"]["stopped"] < 150
    first = run(*deck, "run.steps=61", "output.history_every=7", threads=2)
    rest = run(*deck, "run.steps=150", "--resume", out=first.folder, ranks=3)
    assert_same_bits(whole.last, rest.last)


def test_runaways_are_lost_by_their_momentum(run):
    done = run(INPUTS / "runaways.ini")
    lost = done.last["status"] == 1
    gamma = done.last["lorentzFactor"]
    assert not lost[gamma < 15].any() and lost[gamma > 100].mean() > 0.2 and not done.stderr


def test_an_error_from_a_large_gamma_is_warned_of_once_the_particle_has_slowed(run):
    """It is turned at gamma = 1e4, and climbs to 1.2. epi2 then moves faster than light."""
    deck = f"""{UNIT_SPECIES}px = 4431.13
py = sqrt(1e8 - 1 - 4431.13^2)
[field]
model = formula
Bz = -500*exp(-(y/10)^2)
potential = (1e4 - 1.2)*(1 + tanh((y - 100)/5))/2
[run]
dt = 0.05
t_end = 300
"""
    wrong, right = (run(deck, f"run.method={method}") for method in ("epi2", "epi4b"))
    assert wrong.last["position/y"][0] > 300 and wrong.summary["kinetic_drift_max"] < 1e-3
    assert "where a particle has slowed" in wrong.stderr and not right.stderr
    assert right.last["lorentzFactor"][0] == pytest.approx(1.2, rel=1e-3)
