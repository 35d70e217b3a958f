"""The warnings cover the whole run, and a step that blows up is a failure."""

import re

import numpy as np
import pytest
from harness import assert_same_bits, coordinates, shared
from scipy.constants import c, e, m_e, m_p

PROTON = "[particles]\nspecies = proton\n"
TOKAMAK = "[field]\nmodel = solovev\nR0 = 3\na = 1\nkappa = 1.5\nB0 = 3\nq0 = 2\n"


def figure(pattern, result):
    found = re.search(pattern.replace("#", r"(\d[\d.e+-]*)"), result.stderr)
    assert found, result.stderr
    return float(found[1])


# A proton runs along B, through a throat at z = 1 and out again.
THROAT = f"""
[constants]
width = 0.3
[field]
model = formula
Ax = -y/2 * (1 + 9*exp(-((z - 1)/width)^2))
Ay = x/2 * (1 + 9*exp(-((z - 1)/width)^2))
{PROTON}vz = 1e5
[run]
steps_per_gyration = 20
t_end = 30 us
"""


@pytest.mark.parametrize(("method", "width"), [("epi4b", 0.3), ("rk4", 0.3), ("boris", 0.003)])
def test_a_stronger_field_on_the_way_is_too_coarse(run, method, width):
    """Boris keeps its energy at any step, so it must not miss a throat of a few steps."""
    settings = [f"run.method={method}", f"constants.width={width}"]
    assert figure("too coarse.* 1 of 1 .*as few as # steps", run(THROAT, *settings)) == (
        pytest.approx(2, rel=0.02)
    )
    assert run(THROAT, *settings, "run.steps_per_gyration=61").stderr == ""


def test_what_was_met_survives_a_restart(run):
    first = run(THROAT, "run.t_end=25us")
    resumed = run(THROAT, "--resume", out=first.folder, ranks=2)
    assert "too coarse" in resumed.stderr and resumed.stderr == run(THROAT).stderr


def test_a_step_that_is_just_too_coarse_shows_it(run):
    deck = "[field]\nmodel = uniform\nBz = 1\n[run]\nsteps = 200\nmethod = boris\n"
    assert run(deck, "run.steps_per_gyration=6").stderr == ""
    (warning,) = run(deck, "run.steps_per_gyration=5.9999").summary["warnings"]
    assert "takes 5.9999 steps" in warning


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_a_speed_that_is_reached_and_lost_again_is_relativistic(run, motion):
    """Half a swing in a harmonic well, from rest to rest."""
    deck = f"""
    [field]
    model = formula
    Bz = 1e-3
    potential = -1e4 * z^2
    [particles]
    species = electron
    motion = {motion}
    z = 1
    [run]
    dt = {np.pi / np.sqrt(2e4 * e / m_e) / 2000}
    steps = 2000
    """
    top = np.sqrt(2e4 * e / m_e) / c
    assert figure("reaches # c .*relativity", run(deck)) == pytest.approx(top, rel=0.03)
    assert run(deck, "particles.z=0.4").stderr == ""


def test_a_gyrocenters_drift_can_be_relativistic(run):
    deck = f"[field]\nmodel = uniform\nBz = 1 mT\nEx = 1 MV/m\n{PROTON}motion = gyrocenter\n"
    done = run(deck + "[run]\ndt = 1 ns\nsteps = 2")
    assert figure("reaches # c", done) == pytest.approx(1e9 / c, rel=0.02)


DAMPED = "[run]\nmethod = rk4\nsteps_per_gyration = 8\nsteps = 400\n"


@pytest.mark.parametrize("offset", ["0", "-100 kV", "-10 V"])
def test_the_drift_is_judged_against_the_kinetic_energy(run, offset):
    """With -10 V, H0 is 0 to rounding. rk4 multiplies v^2 by a known factor in each step."""
    deck = f"[field]\nmodel = formula\nBz = 1\npotential = {offset}\n{PROTON}"
    deck += f"energy = 10 eV\npitch = 0\n{DAMPED}"
    h = 2 * np.pi / 8
    lost = 1 - (1 - h**6 / 72 + h**8 / 576) ** 400
    done = run(deck)
    assert done.summary["kinetic_drift_max"] == pytest.approx(lost, rel=1e-6)
    assert figure("drift is large, up to #", done) == pytest.approx(lost, rel=0.02)
    assert run(deck, "run.steps_per_gyration=64").stderr == ""


def test_a_start_from_rest_is_judged_by_what_it_reaches(run):
    deck = f"[field]\nmodel = uniform\nBz = 1\nEx = 1 kV/m\n{PROTON}{DAMPED}"
    done = run(deck)
    assert "drift is large" in done.stderr and done.summary["drift_max"] < 1e-20
    top = 2 * m_p * 1e3**2  # at twice the drift's speed
    error = done.summary["drift_max"]
    assert error / top <= done.summary["kinetic_drift_max"] < 1.5 * error / top
    for steps in 2, 64, 128, 6400:  # some end at rest again
        assert run(deck, "run.steps_per_gyration=64", f"run.steps={steps}").stderr == ""


@pytest.mark.parametrize("method", ["epi2", "epi4b", "rk4", "rk4p", "boris"])
@pytest.mark.parametrize("steps", [8, 1000])
def test_particles_at_rest_draw_no_warning(run, method, steps):
    deck = f"{TOKAMAK}{PROTON}count = 64\nrho = 0.5\n[run]\nsteps = 5000\n"
    done = run(deck, f"run.method={method}", f"run.steps_per_gyration={steps}")
    assert done.stderr == "" and done.summary["status_counts"]["running"] == 64


# rk4 multiplies v^2 by 7.5 in each of these steps.
UNSTABLE = """
[field]
model = uniform
Bz = 1
[particles]
vx = 1
[run]
method = rk4
dt = 3.3
steps = 50
"""


@pytest.mark.parametrize(
    ("settings", "last"),
    [
        ([], 1),
        (["stop.when=R > 2"], 0),
        (["stop.when=R > 1e6"], 1),
        (["stop.when=R > 1e3", "output.drift_every=1000"], 6),
    ],
)
def test_an_unstable_step_is_a_failure(run, settings, last):
    done = run(UNSTABLE, *settings)
    assert list(done.last["status"]) == [3] and "blows up" in done.stderr
    assert done.last["stopTime"][0] == pytest.approx(3.3 * last)
    assert done.summary["loss_fraction"] is None


@pytest.mark.parametrize("every", [1, 1000])
def test_a_slow_drift_is_no_blow_up_however_large(run, every):
    """A little beyond its limit of sqrt(8), rk4 multiplies v^2 by 1.003 in each step."""
    h = 2.829
    done = run(UNSTABLE, f"run.dt={h}", "run.steps=3000", f"output.drift_every={every}")
    grown = (1 - h**6 / 72 + h**8 / 576) ** 3000 - 1
    assert list(done.last["status"]) == [0] and grown > 1000
    assert done.last["energyDrift"][0] == pytest.approx(grown, rel=1e-9)


def test_a_system_that_blows_up_is_not_lost(run):
    deck = """
    [system]
    variables = q p
    H = (q^2 + p^2)/2
    {q,p} = 1
    [particles]
    q = 1
    [run]
    method = epi2
    dt = 2.5
    steps = 50
    [stop]
    when = abs(q) > 100
    """
    assert list(run(deck).last["status"]) == [3]
    escaping = run(deck, "system.H=(p^2 - q^2)/2", "particles.p=1", "run.dt=0.1")  # H0 is 0
    assert list(escaping.last["status"]) == [1]


def system(H, particles, steps, when):
    return (
        f"[system]\nvariables = q p\nH = {H}\n{{q,p}} = 1\n[particles]\n{particles}\n"
        f"[run]\n{steps}\n[stop]\nwhen = {when}"
    )


@pytest.mark.parametrize(("wall", "p", "dt"), [("q^12", 4, 0.4), ("cosh(q)", 8, 1.5)])
def test_a_steep_wall_does_not_excuse_its_own_blow_up(run, wall, p, dt):
    starts = f"count = 200\nq = uniform(-1, 1)\np = {p}"
    steps = f"method = epi2\ndt = {dt}\nsteps = 100"
    status = run(system(f"p^2/2 + {wall}", starts, steps, "abs(q) > 12")).last["status"]
    assert 3 in status and 1 not in status


@pytest.mark.parametrize(
    ("method", "dt", "when"),
    [("epi2", 0.02, "t > 7.41"), ("epi1", 0.01, "t > 1 and q < 0.01"), ("epi2", 0.02, "t > 0")],
)
def test_a_system_may_stop_at_the_origin_that_it_started_from(run, method, dt, when):
    steps = f"method = {method}\ndt = {dt}\nt_end = 20"
    assert list(run(system("p^2/2 - sin(q)", "q = 0", steps, when)).last["status"]) == [1]


@pytest.mark.parametrize("method", ["boris", "epi2"])
def test_a_well_that_the_looks_miss_fails_nothing(run, method):
    deck = f"""
    [field]
    model = formula
    potential = -1 kV*exp(-(x/(1 cm))^2)
    {PROTON}count = 200
    x = uniform(-0.06, -0.05)
    vx = 13800
    [run]
    dt = 5 ns
    t_end = 30 us
    [stop]
    when = x > 0.05
    """
    assert set(run(deck, f"run.method={method}").last["status"]) == {1}


def test_a_dive_through_a_deep_well_does_not_hide_a_lasting_error(run):
    """A Kepler orbit, whose kinetic energy at the nearest point is 5000 times its total."""
    deck = f"[field]\nmodel = formula\npotential = -1 kV*(1 mm)/sqrt(R^2 + z^2)\n{PROTON}"
    deck += "x = 1 mm\nvy = 437650\n[run]\nmethod = rk4\ndt = 0.9 ns\nsteps = 1e6"
    done = run(deck)
    assert figure("ends with an error of #", done) == pytest.approx(
        abs(done.last["energyDrift"][0]), rel=0.02
    )
    assert run(deck, "run.method=epi6", "run.dt=0.3 ns").stderr == ""


def drifting(potential, particles):
    return (
        f"[field]\nmodel = formula\nBz = 1 T\npotential = {potential}\n[particles]\n"
        f"motion = gyrocenter\n{particles}\n[run]\nsteps = 1000\n"
    )


@pytest.mark.parametrize("method", ["rk4", "rk4p"])
@pytest.mark.parametrize("words", [[], ["stop.when=R > 3"], ["output.drift_every=2"]])
def test_a_gyrocenters_drift_does_not_excuse_its_blow_up(run, method, words):
    deck = drifting("1 kV*(x^4 + y^4)", "species = proton\nx = 0.8\nenergy = 1 eV\npitch = 0")
    done = run(deck, f"run.method={method}", "run.dt=4 ms", *words)
    assert list(done.last["status"]) == [3] and "relativity" not in done.stderr


@pytest.mark.parametrize("method", ["rk4", "rk4p", "lobatto4"])
def test_a_cold_gyrocenter_follows_its_equipotential_in_peace(run, method):
    deck = drifting("1 kV*sin(x)*sin(y)", "species = electron\nx = 0.7\ny = 1")
    settings = f"run.method={method}", "run.dt=50 us"
    done = run(deck, *settings)
    x, y = coordinates(done.last)[0, :2]
    assert done.stderr == "" and np.sin(x) * np.sin(y) == pytest.approx(
        np.sin(0.7) * np.sin(1), 1e-5
    )
    assert list(run(deck, *settings, "stop.when=y > 2.4").last["status"]) == [1]


@pytest.mark.parametrize("method", ["epi1", "epi2", "boris"])
@pytest.mark.parametrize("distance", [1e-9, 0.02, 0.3, 1e3])
def test_a_fall_from_rest_is_no_blow_up(run, method, distance):
    deck = "[field]\nmodel = uniform\nEz = 1\n[run]\ndt = 0.1\nsteps = 500\n"
    done = run(deck, f"run.method={method}", f"stop.when=z > {distance}")
    assert list(done.last["status"]) == [1]


# Some are lost below, some stay, and some reach a field that makes their gyration unstable.
FUNNEL = """
[field]
model = formula
Ax = -y/2 * exp(z)
Ay = x/2 * exp(z)
potential = 1e-5 * z^2
[particles]
count = 300
vx = uniform(0, 1e-3)
vz = uniform(-0.012, 0.012)
[run]
method = rk4
dt = 0.7
steps = 1000
[stop]
when = z < -2 or R > 1
"""


def test_failures_do_not_depend_on_the_layout(run):
    whole = run(FUNNEL, "output.history_every=1000")
    assert "blows up" in whole.stderr
    lost = whole.last["status"] == 1
    assert set(whole.last["status"]) == {0, 1, 3} and np.all(coordinates(whole.last)[lost, 2] < -2)
    parts = run(FUNNEL, "run.steps=260", "output.history_every=7", threads=3)
    parts = run(FUNNEL, "--resume", "output.history_every=7", out=parts.folder, ranks=3)
    assert_same_bits(whole.last, parts.last)
    assert whole.stderr == parts.stderr


def test_the_commonest_reason_is_named(run):
    """The first few to fail have another."""
    deck = UNSTABLE.replace("vx = 1", "vx = 1\ncount = 40\nz = linspace(-1, 3)")
    done = run(deck, "stop.when=log(z) > 5", ranks=2)
    assert all("undefined" in failure["reason"] for failure in done.summary["failures"])
    assert re.search("40 of 40 .* commonest reason, for 30: its next step blows up", done.stderr)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("coarse_later", "too coarse.* 0.4 steps"),
        ("faster_than_light", "5.9 c.*relativity"),
        ("drift_from_rest", "drift is large"),
        ("drift_offset", "drift is large, up to 1 "),
        ("at_rest", "^$"),
    ],
)
def test_reference_cases(run, name, warning):
    assert re.search(warning, run(shared(f"cases/{name}.ini")).stderr)


def test_the_reference_blow_up_is_no_loss(run):
    """In the continued field it does not blow up, and goes where it does in the smooth one."""
    deck = shared("cases/blown_up.ini")
    padded, smooth = run(deck), run(deck, f"field.file={shared('cases/smooth.geqdsk')}")
    assert list(padded.last["status"]) == list(smooth.last["status"]) == [0]
    assert np.allclose(coordinates(padded.last)[0, :3], coordinates(smooth.last)[0, :3], 0, 1e-3)
