"""Starts by energy, velocity, momentum and temperature, with relativity and without."""

import numpy as np
import pytest
from harness import INPUTS, coordinates
from relativity import gamma_of, state
from scipy import stats
from scipy.constants import c, e
from scipy.integrate import cumulative_trapezoid

M_E = 9.1093837139e-31
REST = M_E * c**2
DECK = """
[field]
model = uniform
Bz = 2 T
[run]
dt = 0.1 ps
steps = 0
[particles]
species = electron
relativistic = true
"""
GYROCENTER = "motion = gyrocenter\n"
MU = f"mu = {0.25 * REST!r}\n"  # p_perp = m c


@pytest.mark.parametrize(
    "start",
    [
        "energy = 2*m_e*c_light^2\npitch = sqrt(7/8)",
        "vx = c_light/3\nvz = sqrt(7)/3*c_light",
        "R = 1\nphi = 1\nvphi = (1/3) c\nvz = sqrt(7)/3*c_light",
        "py = m_e*c_light\npz = sqrt(7)*0.51099895069 MeV/c",
        GYROCENTER + "energy = 2*m_e*c_light^2\npitch_angle = acos(sqrt(7/8))",
        GYROCENTER + MU + "u = sqrt(7)/3*c_light",
        GYROCENTER + MU + "ppar = sqrt(7)*m_e*c_light",
    ],
)
def test_every_way_to_give_gamma_3(run, start):
    done = run(DECK + start)
    first = done.first
    assert first["lorentzFactor"][0] == pytest.approx(3, rel=1e-10)
    assert first["energy"][0] / REST == pytest.approx(2, rel=1e-10)
    assert state(first)[0, -1] / c == pytest.approx(np.sqrt(7), rel=1e-10)
    assert done.history["tracks/state"][0, 0, -1] / c == pytest.approx(np.sqrt(7) / 3, rel=1e-10)
    assert done.summary["gyration"] * e / (3 * np.pi * M_E) == pytest.approx(1, rel=1e-10)
    assert done.summary["relativistic"] and not done.stderr
    if "parallelVelocity" in first:
        assert first["parallelVelocity"][0] / c == pytest.approx(np.sqrt(7) / 3, rel=1e-10)
        assert first["magneticMoment"][0] / REST == pytest.approx(0.25, rel=1e-10)
    again = run(done.folder / "deck.ini")
    assert np.array_equal(state(again.first), state(first))


def test_a_momentum_without_relativity_is_m_v(run):
    done = run(DECK + "px = 1e6*m_e", "particles.relativistic=false")
    assert coordinates(done.first)[0, 3] == pytest.approx(1e6, rel=1e-15)
    assert "lorentzFactor" not in done.first and not done.summary["relativistic"]


def test_a_table_gives_momenta_in_its_units(run, tmp_path):
    (tmp_path / "b.csv").write_text("x,ux,uy\n0,3,4\n")
    assert "gamma m v as px" in run(DECK + "file = b.csv", expect=2).stderr
    (tmp_path / "a.csv").write_text("x,px [MeV/c],pz (keV/c)\n0,3,4000\n")
    assert run(DECK + "file = a.csv").first["momentum/z"][0] * c / e == pytest.approx(4e6)


@pytest.mark.parametrize("theta", [1e-6, 0.3, 1.5, 100])
@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_a_temperature_draws_maxwell_and_juttner(run, theta, motion):
    keys = f"count = 1e5\nmotion = {motion}\ntemperature = {theta * REST!r}"
    first = run(DECK + keys).first
    x = np.linspace(0, 6.5, 20001) ** 2
    gamma = 1 + theta * x
    below = cumulative_trapezoid(gamma * np.sqrt(x * (gamma + 1)) * np.exp(-x), x, initial=0)
    drawn = np.interp(first["energy"] / (theta * REST), x, below / below[-1])
    assert stats.kstest(drawn, "uniform").pvalue > 1e-3
    size = c * np.sqrt(first["energy"] / REST * (2 + first["energy"] / REST))
    for along in state(first)[:, 3:].T:
        assert stats.kstest(along / size, "uniform", (-1, 2)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("vx = 3.1e8", "particles.vx: the start is faster than light, at 1.03 c: this is the vel"),
        ("vx = c_light", "as fast as light"),
        ("vx = 0.8 c\nvy = 0.8 c", "faster than light, at 1.13 c"),
        ("count = 9\nvx = uniform(0, 0.8 c)\nvy = uniform(0, 0.7 c)", "faster than light"),
        (GYROCENTER + "u = 2 c", "a momentum is given as ppar"),
        (GYROCENTER + "px = 1 MeV/c", "a gyrocenter takes ppar"),
        ("ppar = 1 MeV/c", "an orbit takes px"),
        ("energy = 3.5e6", "write eV after the number"),
        ("px = 10", "write MeV/c after the number"),
        ("px = 10 MeV", "a momentum is needed; write MeV/c"),
        ("gamma = 10", "give the kinetic energy"),
        ("pphi = 1 MeV/c", "a momentum is given as px"),
        ("speed_of_light = 1\nvx = 0.9 c", "always SI's"),
        ("px = 1 MeV/c\nvy = 1", "conflicts with 'px'"),
        ("speed_of_light = 1e-200", "too small to compute with"),
    ],
)
def test_what_cannot_be_meant_is_refused(run, start, message):
    assert message in run(DECK + start, expect=2).stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["particles.energy=3.5"], "only a cosmic ray has"),
        (["particles.mass=1", "particles.charge=1"], "give speed_of_light in yours"),
        (["particles.vx=0.9"], "for a share of the speed of light, write c"),
        (["constants.c=1.5", "particles.px=10 MeV/c"], "only a cosmic ray has"),
        (["particles.speed_of_light=3e10", "stop.when=vx > 0.5 c"], "whatever speed_of_light is"),
        (["particles.speed_of_light=1"], "in SI light moves at 299792458"),
        (["particles.relativistic=no", "particles.energy=9 keV"], "particles.relativistic = true"),
        (["particles.count=99", "particles.vx=normal(0, 0.6 c)"], "could not start"),
    ],
)
def test_what_is_in_doubt_is_warned_of(run, keys, message):
    assert message in run(DECK, *keys).stderr


def test_refusals_without_relativity_name_the_key(run):
    for start in ("energy = 1 MeV", "pz = 1 MeV/c"):
        refused = run(DECK + start, "particles.relativistic=false", expect=2)
        assert "set particles.relativistic = true" in refused.stderr
    lone = DECK.replace("relativistic = true", "speed_of_light = 1")
    assert "only with relativistic = true" in run(lone, expect=2).stderr


def test_a_row_that_is_faster_than_light_is_named(run, tmp_path):
    (tmp_path / "a.csv").write_text("vx,vy\n2e8,2e8\n2e8,2.5e8\n")
    assert "a.csv:3: the start is faster than light" in run(DECK + "file = a.csv", expect=2).stderr


@pytest.mark.parametrize(
    ("when", "stopped"),
    [
        ("vz > 0.9 c", 1),
        ("vz > 0.95 c", 0),
        ("energy > 1.02 MeV", 1),
        ("energy > 1.03 MeV", 0),
        ("energy > 100 TeV", 0),
    ],
)
def test_a_stop_condition_sees_the_velocity_and_the_kinetic_energy(run, when, stopped):
    for motion, start in (("", "pz"), (GYROCENTER, "ppar")):
        condition = when.replace("vz", "u") if motion else when
        keys = [f"particles.{start}=sqrt(8)*m_e*c_light", f"stop.when={condition}", "run.steps=1"]
        done = run(DECK + motion, *keys)
        assert done.last["status"][0] == stopped and not done.stderr


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_a_snapshot_keeps_the_digits_of_a_fast_start(run, motion):
    earlier = run(DECK + f"motion = {motion}\nenergy = 100 GeV\npitch = 0.999999")
    later = run(DECK + f"motion = {motion}\nfile = {earlier.snapshots[0]}")
    assert later.first["energy"][0] / (1e11 * e) == pytest.approx(1, rel=1e-14)
    assert not later.stderr


def test_a_snapshot_of_other_equations_keeps_its_momentum(run):
    for was, now in ((True, False), (False, True)):
        start = GYROCENTER + "energy = 1 keV\npitch = 0.5"
        earlier = run(DECK + start, f"particles.relativistic={was}")
        keys = [f"particles.file={earlier.snapshots[0]}", f"particles.relativistic={now}"]
        later = run(DECK + start, *keys)
        np.testing.assert_allclose(state(later.first), state(earlier.first), rtol=1e-15)
        assert "keep their momentum" in later.stderr
        resumed = run(DECK + start, keys[1], "--resume", out=earlier.folder, expect=2)
        assert "particles.relativistic was" in resumed.stderr


def test_gyrocenters_follow_the_orbits_that_they_come_from(run):
    deck = [INPUTS / "runaways.ini", "particles.count=20", "stop.boundary=none", "run.t_end=0.1 us"]
    deck += ["particles.energy=5 MeV", "particles.pitch=uniform(0.7, 0.95)"]
    orbits = run(*deck, "particles.motion=orbit", "run.method=epi6", "run.steps_per_gyration=20")
    deck = [deck[0], f"run.dt={orbits.summary['time'] / 1000!r}", "run.steps=1000"]
    followed = run(*deck, f"particles.file={orbits.snapshots[0]}").last
    found = run(*deck, f"particles.file={orbits.snapshots[-1]}").first
    radius = 0.5 * 5.5e6 / c / 2
    assert np.abs(state(followed) - state(found))[:, :3].max() < 0.5 * radius
    np.testing.assert_allclose(found["lorentzFactor"], gamma_of(state(orbits.last)[:, 3:], c))
    np.testing.assert_allclose(found["magneticMoment"], followed["magneticMoment"], rtol=2e-3)


def test_a_gyrocenter_in_crossed_fields_takes_the_drift_out_of_its_gyration(run):
    """mu is then the same at any phase, to first order in the drift."""
    deck = DECK.replace("Bz = 2 T", "Bz = 2 T\nEx = 2 MV/m") + "energy = 2 MeV\npitch = 0.3\n"
    orbit = run(deck, "run.steps=900", "output.snapshot_every=200")
    moments = [
        run(deck + GYROCENTER, f"particles.file={path}").first["magneticMoment"][0]
        for path in orbit.snapshots
    ]
    assert np.ptp(moments) < 1e-4 * moments[0]
