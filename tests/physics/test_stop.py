"""What a stop condition can use, and the conditions that do not say what was meant."""

import numpy as np
import pytest
from harness import assert_same_bits, coordinates, shared

CIRCLE = """
[field]
model = uniform
Bz = 1
[particles]
x = 1
vy = -1
[run]
dt = 0.01
steps = 3000
"""

MIRROR = """
[field]
model = formula
Bx = -x*z
By = -y*z
Bz = 1 + z^2
[particles]
energy = 2e-6
pitch = 0.6
[run]
dt = 0.2
steps = 10000
"""

TOKAMAK = """
[field]
model = solovev
R0 = 3
a = 1
kappa = 1.5
B0 = 3
q0 = 2
[particles]
species = alpha
count = 21
R = 3.3
phi = linspace(-3, 3)
energy = 3.5 MeV
pitch = linspace(-0.9, 0.9)
[run]
dt = 1 ns
steps = 6000
[output]
track = 21
history_every = 1
"""


@pytest.mark.parametrize("method", ["epi4b", "rk4"])
def test_turns_count_from_the_start_and_past_pi(run, method):
    done = run(CIRCLE, "stop.when=turns < -2.6", f"run.method={method}")
    assert 0 < done.last["stopTime"][0] - 2.6 * 2 * np.pi < 0.01 and done.stderr == ""


@pytest.mark.parametrize(
    "setting", ["run.method=boris", "run.method=epi4b", "particles.motion=gyrocenter"]
)
def test_turns_in_a_tokamak(run, setting):
    x, y = run(TOKAMAK, setting).history["tracks/state"].T[:2]
    angle = np.unwrap(np.arctan2(y, x))
    past = abs(angle - angle[:, :1]) > 1.5 * 2 * np.pi
    settings = [setting, "stop.when=abs(turns) > 1.5"]
    done = run(TOKAMAK, *settings)
    assert 5 < past.any(1).sum() < 21 and np.array_equal(done.last["status"], past.any(1))
    assert np.allclose(done.last["stopTime"][past.any(1)] * 1e9, past.argmax(1)[past.any(1)])

    parts = run(TOKAMAK, *settings, "run.steps=1500", "output.history_every=500", threads=2)
    assert_same_bits(run(TOKAMAK, *settings, "--resume", out=parts.folder, ranks=2).last, done.last)


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_pitch_and_b_find_the_mirror_point(run, motion):
    """There B = B0 / (1 - pitch^2)."""
    bounce = run(MIRROR, f"particles.motion={motion}", "stop.when=pitch < 0")
    assert coordinates(bounce.last)[0, 2] == pytest.approx(0.75, abs=2e-3)
    before = run(MIRROR, f"particles.motion={motion}", "stop.when=B > 1.25")
    assert coordinates(before.last)[0, 2] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_energy_is_kinetic(run, motion):
    deck = f"""
    [field]
    model = uniform
    Bz = 1 T
    Ez = 1 kV/m
    [particles]
    species = proton
    motion = {motion}
    energy = 100 eV
    pitch = 0
    [run]
    dt = 1 ns
    steps = 5000
    [stop]
    when = energy > 350 eV or pitch < -0.5
    """
    assert coordinates(run(deck).last)[0, 2] == pytest.approx(0.25, abs=3e-4)


def test_rho_labels_the_surfaces_that_starts_fill(run):
    deck = TOKAMAK.replace("R = 3.3\nphi = linspace(-3, 3)", "rho = 0.6")
    settings = ["particles.count=2000", "run.steps=0"]
    assert not run(deck, *settings, "stop.when=rho > 0.6").last["status"].any()
    outer = run(deck, *settings, "stop.when=rho > 0.3").last["status"].mean()
    assert outer == pytest.approx(0.75, abs=0.04)  # the volume grows nearly as rho^2
    assert "has none" in run(CIRCLE, "stop.when=rho > 1", expect=2).stderr


def test_the_users_own_names_hide_the_observables(run):
    names = "[constants]\nB = 2\nenergy = 3\nturns = 4\nrho = 5\npitch = 6\nR = 0.5\n"
    done = run(names + CIRCLE, "stop.when=t > B + energy + turns + rho + pitch or x^2 + y^2 < R^2")
    assert done.last["stopTime"][0] == pytest.approx(20, abs=0.011) and done.stderr == ""


@pytest.mark.parametrize(
    ("name", "condition"),
    [
        ("R", "R > 1.5"),
        ("R", "(R > 1.5 and t > 1)"),
        ("phi", "not abs(phi) < 2"),
        ("energy", "energy < 0.1"),
    ],
)
def test_a_constant_that_hides_the_only_coordinate_is_refused(run, name, condition):
    deck = f"[constants]\n{name} = 1\n{CIRCLE}[stop]\nwhen = {condition}"
    message = run(deck, expect=2).stderr
    assert f".ini:14: stop.when: the constant '{name}' hides" in message
    assert f"the constant '{name}' hides" in run(deck + " or z > 1").stderr


@pytest.mark.parametrize(
    ("condition", "cure"),
    [
        ("abs(phi) > 2*pi", "turns"),
        ("phi > pi", "turns"),
        ("z > 5 or (phi > 170 deg and phi < 190 deg)", "turns"),
        ("phi > 90", "radians"),
        ("pitch > 30", "cosine"),
        ("energy < 1000", "joules"),
        ("abs(phi) > 3", None),
        ("abs(phi - 1) < 1e-9", None),
        ("phi > 7*t/(1 us)", None),
        ("energy < 1 keV or energy > 1e-12 or abs(pitch) > 0.999", None),
    ],
)
def test_a_comparison_that_cannot_change_draws_a_warning(run, condition, cure):
    warnings = run(TOKAMAK, "run.steps=1", f"stop.when={condition}").summary["warnings"]
    assert [cure in warning for warning in warnings] == [True] * bool(cure)


@pytest.mark.parametrize("condition", ["t > 5 cm", "energy < 3 kV", "z > 1 ms", "pitch > 30 deg"])
def test_a_unit_that_cannot_suit_its_variable_is_refused(run, condition):
    assert "stop.when" in run(TOKAMAK, f"stop.when={condition}", expect=2).stderr


def test_reference_cases(run):
    assert "constant 'R'" in run(shared("cases/constant_R.ini"), expect=2).stderr
    assert "turns" in run(shared("cases/turns.ini")).summary["warnings"][0]
    done = run(shared("cases/turns.ini"), "stop.when=abs(turns) > 1")
    assert done.last["stopTime"][0] == pytest.approx(4.5e-6, rel=0.05)


def test_a_constant_that_hides_r_beside_z_is_doubted(run):
    deck = CIRCLE + "[constants]\nR = 1.7\n[definitions]\nr = sqrt((R - 1.7)^2 + z^2)\n"
    assert "depends on z alone" in run(deck, "stop.when=r > 0.3").stderr
    assert run(deck, "stop.when=abs(z) > R or x^2 + y^2 + z^2 > R^2").stderr == ""
    assert run(deck, "stop.when=abs(z) \u2265 R").stderr == ""
    hidden = run(deck.replace("uniform\nBz = 1", "formula\nAphi = R/2"))
    assert "'R' hides the coordinate" in hidden.stderr
