"""Formula fields that depend on t, against closed forms and SciPy."""

import numpy as np
import pytest
from harness import INPUTS, ORDERS, assert_same_bits, coordinates, gyrosplit, probe
from relativity import UNIT_SPECIES, measured_order, orbit, state
from scipy.constants import c, e
from scipy.optimize import brentq
from scipy.special import j1, mathieu_b

M_E = 9.1093837139e-31
FORMULA = "[field]\nmodel = formula\n"
WAVES = f"""{FORMULA}
Ax = -y*(1 + t/5)/2 + 0.2*cos(x + z - 2*t)
Ay = x*(1 + t/5)/2
Az = 0.1*z*x*t
potential = 0.3*sin(y - 1.3*t) + z^2/2
[particles]
x = 0.5
y = -0.2
z = 0.3
px = 0.4
py = 0.7
pz = -0.3
"""
START = [0.5, -0.2, 0.3, 0.4, 0.7, -0.3]
RELATIVISTIC = "relativistic = true\nspeed_of_light = 0.8\n"


def waves(r, t):
    x, y, z = r
    wave = 0.2 * np.sin(x + z - 2 * t)
    B = np.array([0, -wave - 0.1 * z * t, 1 + t / 5])
    return B, np.array([y / 10 - 2 * wave, -x / 10 - 0.3 * np.cos(y - 1.3 * t), -z - 0.1 * z * x])


@pytest.mark.parametrize("light", [np.inf, 0.8])
def test_orders_of_the_orbit_and_of_energy_less_work(run, light):
    deck = WAVES + RELATIVISTIC * (light < 1)
    exact = orbit(waves, START, 5, light)
    for method, order in (ORDERS | {"rk4p": 4}).items():
        steps = {1: 2000, 2: 200, 4: 100, 6: 25}[order]
        found = measured_order(run, deck, method, exact, 5, steps)
        assert found == pytest.approx(order, abs=0.35), method
        key = "unprojected_drift_max" if method == "rk4p" else "drift_max"
        drifts = [
            run(deck, f"run.method={method}", f"run.dt={5 / n!r}", f"run.steps={n}").summary[key]
            for n in (steps, 2 * steps)
        ]
        assert order - 0.35 < np.log2(drifts[0] / drifts[1]) < order + 1.3, method


def test_the_records_of_energy_and_work(run):
    done = run(WAVES, "run.dt=0.1", "run.steps=50", "run.method=epi2")
    _, y, z, *v = coordinates(done.last)[0]
    first, last = done.first["energy"][0], done.last["energy"][0]
    assert last == pytest.approx(np.dot(v, v) / 2 + 0.3 * np.sin(y - 6.5) + z**2 / 2, rel=1e-13)
    work = done.last["work"][0]
    assert abs(work) > 0.1 and done.first["work"][0] == 0
    assert done.last["energyDrift"][0] == pytest.approx((last - work - first) / first, rel=1e-9)
    assert "energy less the work" in done.stdout


def test_a_step_is_symplectic(run, tmp_path):
    """In x and p = v + A, by central differences, at a step far too long to be accurate."""

    def potential(r, t):
        x, y, z = r.T
        turn = (1 + t / 5) / 2
        return np.column_stack([0.2 * np.cos(x + z - 2 * t) - y * turn, x * turn, 0.1 * z * x * t])

    starts = START + 1e-5 * np.vstack([np.eye(6), -np.eye(6)])
    starts[:, 3:] -= potential(starts[:, :3], 0)
    np.savetxt(tmp_path / "a.csv", starts, delimiter=",", header="x,y,z,vx,vy,vz", comments="")
    form = np.block([[0 * np.eye(3), np.eye(3)], [-np.eye(3), 0 * np.eye(3)]])
    defects = {}
    for method in ("epi2", "rk4"):
        keys = ["particles.file=a.csv", "run.dt=0.8", "run.steps=2", f"run.method={method}"]
        ends = coordinates(run(WAVES, *keys).last)
        ends[:, 3:] += potential(ends[:, :3], 1.6)
        jacobian = (ends[:6] - ends[6:]).T / 2e-5
        defects[method] = np.abs(jacobian.T @ form @ jacobian - form).max()
    assert defects["epi2"] < 1e-8 and defects["rk4"] > 1e-3


@pytest.mark.parametrize(("method", "error"), [("epi4b", 1e-7), ("boris", 2e-3)])
def test_a_betatron_keeps_its_radius(run, method, error):
    """B falls as 1/sqrt(R) near the orbit, where it is half of its mean inside. So p = e B R."""
    deck = """
        [field]
        model = formula
        Aphi = 0.01 T*(1 + t/(100 ns))*(0.5 m)*(2*sqrt(R/0.5) + 0.5/R)/3
        [particles]
        species = electron
        relativistic = true
        x = 0.5
        py = q_e*(0.01 T)*(0.5 m)
        [run]
        steps_per_gyration = 100
        t_end = 3 us
        """
    done = run(deck, f"run.method={method}")
    x, y = done.history["tracks/state"][:, 0, :2].T
    assert np.abs(np.hypot(x, y) - 0.5).max() < error
    p = e * 0.005 * (1 + done.summary["time"] / 1e-7)
    gamma = np.hypot(1, p / (M_E * c))
    assert gamma > 90 and done.last["lorentzFactor"][0] == pytest.approx(gamma, rel=error)
    gain = (gamma - done.first["lorentzFactor"][0]) * M_E * c**2
    assert done.last["work"][0] / gain == pytest.approx(1, rel=error)


def test_a_plane_wave_pushes_a_particle_from_rest_as_volkov_found(run):
    """p_x = -A and p_z = A^2/2. E is 0 at the start, which must not make the first step wild."""
    deck = f"{FORMULA}Ax = 3*(1 - cos(t - z))\n{UNIT_SPECIES}[run]\ndt = 0.02\nt_end = 20\n"
    done = run(deck)
    _, _, z, px, _, pz = state(done.last)[0]
    A = 3 * (1 - np.cos(20 - z))
    np.testing.assert_allclose([px, pz], [-A, A**2 / 2], rtol=1e-8)
    assert A > 3 and not done.stderr


@pytest.mark.parametrize("method", ["epi4b", "rk4"])
def test_a_paul_trap_holds_up_to_mathieus_boundary(run, method):
    edge = brentq(lambda q: mathieu_b(1, q), 0.5, 1.2)
    volts = edge * 39.96 * 1.66053906892e-27 * (1e-3 * 2e7 * np.pi) ** 2 / (4 * e)
    keys = ["particles.count=16", "particles.temperature=0", "particles.z=1 um", "run.t_end=0.2 ms"]
    keys += [f"run.method={method}", "run.dt=2 ns"]
    for factor, lost in ((0.9998, 0), (1.0002, 1)):
        done = run(INPUTS / "paul.ini", *keys, f"constants.V0={volts * factor!r}")
        assert (
            done.summary["loss_fraction"] == lost and done.summary["status_counts"]["failed"] == 0
        )


@pytest.mark.long
@pytest.mark.early
def test_drift_in_a_paul_trap_stays_bounded_over_ten_million_steps(run):
    """By then the clock rounds each part of a step by 1e-9 of it."""
    keys = ["particles.count=1", "run.steps=1e7", "output.history_every=9973", "field.quadrature=2"]
    done = run(INPUTS / "paul.ini", *keys)
    peak = done.history["drift_peak"]
    assert 0 < peak[-1] < 1.05 * peak[len(peak) // 100] and not done.stderr


@pytest.mark.parametrize("method", ["epi2", "epi4b", "boris"])
@pytest.mark.parametrize("moment", [0.7, 0.73, 0.799])
def test_a_potential_that_is_switched_on_does_work_and_fails_no_particle(run, method, moment):
    deck = f"{FORMULA}potential = (50 - x)*step(t - {moment})\n[run]\ndt = 0.1\nt_end = 100\n"
    done = run(deck, f"run.method={method}")
    assert done.last["status"][0] == 0 and done.summary["kinetic_drift_max"] < 1e-4
    assert done.last["work"][0] == pytest.approx(50, rel=1e-3)
    assert done.last["momentum/x"][0] == pytest.approx(100 - moment, abs=0.1)


@pytest.mark.parametrize("method", ["epi2", "epi4b", "boris", "rk4p", "lobatto4"])
def test_a_pulse_between_looks_fails_no_particle_at_rest(run, method):
    deck = f"{FORMULA}Ax = 0.1*exp(-((t - z - 45)/3)^2)*sin(t - z)\n[particles]\ncount = 64\n"
    deck += f"z = linspace(0, 20)\n[run]\ndt = 0.2\nt_end = 120\nmethod = {method}\n"
    for every in (1, 10):
        done = run(deck, f"output.drift_every={every}")
        assert not done.last["status"].any()
        assert done.summary["kinetic_drift_max"] < (0.01 if method == "epi2" else 1e-5)
        assert bool(done.stderr) == (method == "epi2")
    other = run(deck, "output.drift_every=10", "output.history_every=97", threads=2)
    assert_same_bits(done.last, other.last)
    assert other.summary["kinetic_drift_max"] == done.summary["kinetic_drift_max"]


def test_a_short_pulse_does_not_escape_the_warning_about_speed(run):
    deck = f"{FORMULA}Ax = 0.5*m_e*c_light/q_e*exp(-((t - 28 fs)/(2 fs))^2)\n"
    deck += "[particles]\nspecies = electron\n[run]\ndt = 0.1 fs\nt_end = 60 fs\n"
    assert "reaches 0.5 c" in run(deck).stderr


def test_a_blow_up_in_a_field_that_changes_still_fails(run):
    deck = f"{FORMULA}Bz = 1\npotential = 1e-3*x*cos(t/100)\n[particles]\nvx = 1\n"
    assert run(deck, "run.method=rk4", "run.dt=5", "run.steps=50").last["status"][0] == 3


@pytest.mark.parametrize("steps", [1 / 3, 1, 2, 4, 5.5, 6.5, 9, 100])
def test_a_step_that_does_not_resolve_the_change_is_warned_of(run, steps):
    """At two steps a period, epi2 loses every ion and keeps energy less work."""
    keys = ["particles.count=8", "run.method=epi2", f"run.dt={1e-7 / steps!r}", "run.steps=4000"]
    warned = "too coarse for the field's change" in run(INPUTS / "paul.ini", *keys).stderr
    assert warned == (steps < 6)


def test_a_wave_that_aliases_onto_the_gyration_is_warned_of(run):
    deck = f"{FORMULA}Ay = x\nAx = 1e-3*sin(17*t)\n[particles]\nvx = 1\n[run]\nmethod = boris\n"
    deck += "steps_per_gyration = 16\n"
    assert "too coarse for the field's change" in run(deck, "run.steps=200").stderr
    assert "far beyond t_end" in run(deck, "run.t_end=0.01").stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ax = step(t - 5)", "only the epi methods give the particle that impulse"),
        ("Bz = 1\npotential = 0.5*phi/(2*pi) + R", "rk4p takes it away again"),
        ("Bz = 1\npotential = sin(t)*phi", "jumps at phi = pi."),
        ("Bz = 1\npotential = atan(y/x)", "jumps at phi = pi/2."),
        ("Bz = 1\npotential = atan2(x, y)", "jumps at phi = -pi/2."),
        ("Bz = 1\npotential = R*sin(3*phi) + cos(phi)", None),
        ("Bz = 1\npotential = sin(3*phi - t) + 1e-3*tanh(y/1e-2)", None),
        ("Aphi = R/2 + 0.5*t/(2*pi*R)", None),
    ],
)
def test_jumps_are_warned_of(run, text, message):
    done = run(f"{FORMULA}{text}\n[particles]\nx = 1\n[run]\ndt = 0.01\nsteps = 1\n")
    assert message in done.stderr if message else not done.stderr


def test_a_field_that_is_0_over_0_on_the_axis_and_0_at_the_start(run):
    deck = f"{FORMULA}Aphi = R/2 + j1(R)*sin(3*t)\n[particles]\nvx = 1\n"

    def fields(r, t):
        R = np.hypot(r[0], r[1])
        share = j1(R) / R
        slope = (j1(R + 1e-4) - j1(R - 1e-4)) / 2e-4
        turn = np.array([-r[1], r[0], 0])
        return np.array([0, 0, 1 + (share + slope) * np.sin(3 * t)]), -3 * np.cos(
            3 * t
        ) * share * turn

    done = run(deck, "run.dt=0.01", "run.steps=200")
    exact = orbit(fields, [1e-300, 0, 0, 1, 0, 0], 2, np.inf)
    np.testing.assert_allclose(coordinates(done.last)[0], exact, atol=1e-8)
    assert done.summary["drift_max"] < 1e-9


def test_a_probe_takes_a_time(tmp_path):
    deck = tmp_path / "a.ini"
    deck.write_text(WAVES)
    for time in ([], [1.7]):
        B, done = probe(deck, [*START[:3], *time])
        E = np.array(done.stdout.split("E =")[1].split(), float)
        np.testing.assert_allclose([B, E], waves(START[:3], sum(time)), atol=1e-14)
    assert "perhaps a time" in gyrosplit(deck, "--probe", "1,2,3,4,5", expect=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Bz = 1 + t", "ini:3: field.Bz: a B that changes in time induces an E"),
        ("Bz = grow\n[definitions]\ngrow = exp(t)", "Give Ax, Ay, Az"),
        ("Aphi = R*t\n[particles]\nmotion = gyrocenter", "ini:5: particles.motion: a field that"),
        ("potential = x*cos(t - 5 cm)", "time"),
        ("Ex = sin(t)", "E is -grad potential - dA/dt"),
        ("Bz = 1\nAx = sin(t)", "add Bz*x to Ay"),
        ("potential = x*cos(time)", "the time is t"),
    ],
)
def test_what_cannot_change_is_refused(run, text, message):
    assert message in run(f"{FORMULA}{text}\n[run]\ndt = 1\nsteps = 1\n", expect=2).stderr


def test_a_constant_named_t_hides_the_time(run):
    deck = f"[constants]\nt = 2\n{FORMULA}Bz = t\n[particles]\nvx = 1\n[run]\ndt = 0.1\nsteps = 9\n"
    done = run(deck)
    assert done.summary["gyration"] == np.pi and "work" not in done.last


def test_a_start_from_a_later_snapshot_is_warned_of_the_clock(run):
    keys = ["run.dt=0.125", "run.steps=20"]
    earlier = run(WAVES, *keys)
    assert not run(WAVES, *keys, f"particles.file={earlier.snapshots[0]}").stderr
    assert "of t = 2.5," in run(WAVES, *keys, f"particles.file={earlier.snapshots[-1]}").stderr
