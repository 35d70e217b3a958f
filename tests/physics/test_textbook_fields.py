"""Fields typed as textbooks print them, against Biot-Savart, closed forms and SciPy."""

import numpy as np
import pytest
from harness import INPUTS, coordinates, probe, shared
from scipy import constants
from scipy.integrate import solve_ivp

PROTON = constants.e / constants.m_p
MU0 = 1.25663706127e-6  # CODATA 2022, which an older SciPy lacks
RUN = """
[particles]
species = proton
[run]
method = epi6
dt = 0.5 ns
t_end = 0.5 us
"""
HELMHOLTZ = """
[constants]
a = 20 cm
I = 50 kA
[definitions]
k1 = sqrt(4*a*R/((a + R)^2 + (z - a/2)^2))
k2 = sqrt(4*a*R/((a + R)^2 + (z + a/2)^2))
A1 = ((1 - k1^2/2)*ellipk(k1^2) - ellipe(k1^2))/k1
A2 = ((1 - k2^2/2)*ellipk(k2^2) - ellipe(k2^2))/k2
[field]
model = formula
Aphi = mu0*I/pi*sqrt(a/R)*(A1 + A2)
"""
PINCH = """
[constants]
a = 1 cm
I = 100 kA
[field]
model = formula
Bphi = if(R < a, mu0*I*R/(2*pi*a^2), mu0*I/(2*pi*R))
"""
HARRIS = """
[constants]
B0 = 0.5 T
L = 1 cm
[field]
model = formula
"""


def loop_field(r, a, current):
    """The trapezoid rule converges geometrically on Biot and Savart's periodic integrand."""
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    c, s = np.cos(angle), np.sin(angle)
    apart = r - a * np.column_stack([c, s, 0 * c])
    pieces = np.cross(np.column_stack([-s, c, 0 * c]), apart)
    weights = np.linalg.norm(apart, axis=1) ** -3
    return MU0 * current * a / 2 * (weights @ pieces) / len(angle)


def pair_field(r):
    return sum(loop_field(r - np.array([0, 0, z]), 0.2, 5e4) for z in (-0.1, 0.1))


def pinch_field(r):
    return MU0 * 1e5 / (2 * np.pi) * np.array([-r[1], r[0], 0]) / max(r[:2] @ r[:2], 1e-4)


def harris_field(r):
    return np.array([0.5 * np.tanh(r[2] / 0.01), 0, 0])


def ripple_field(r):
    R, phi, z = np.hypot(*r[:2]), np.arctan2(r[1], r[0]), r[2]
    q, ripple = 1 + 2 * ((R - 3) ** 2 + z**2), 0.02 * (R / 4) ** 18
    out, around = 9 * ripple * np.sin(18 * phi) - 3 * z / q, 9 + 9 * ripple * np.cos(18 * phi)
    across = (out + 1j * around) * np.exp(1j * phi)
    return np.array([across.real, across.imag, 3 * (R - 3) / q]) / R


def path_of(deck, folder):
    if not isinstance(deck, str):
        return deck
    (folder / "typed.ini").write_text(deck + RUN)
    return folder / "typed.ini"


LOOP = INPUTS / "loop.ini", lambda r: loop_field(r, 0.34, 1.2e6)
SHEETS = [(HARRIS + B, harris_field) for B in ("Bx = B0*tanh(z/L)", "Ay = -B0*L*log(cosh(z/L))")]


@pytest.mark.parametrize(
    ("deck", "field", "places"),
    [
        (*LOOP, [(0, 0, 0), (1e-9, 0, 0.2), (0.004, 0.003, -0.1), (0.5, -0.4, 0.3)]),
        (HELMHOLTZ, pair_field, [(0, 0, 0), (0, 1e-5, 0.1), (0.1, 0.05, 0.02), (0.5, 0, 0.3)]),
        (PINCH, pinch_field, [(0, 0, 0), (0.003, 0.004, 1), (0.3, -0.1, 0)]),
        *((*sheet, [(0, 0, 0), (1, 2, 0.007), (0, 0, -1e4)]) for sheet in SHEETS),
        (INPUTS / "ripple.ini", ripple_field, [(3, 0, 0), (2.9, 2.5, 0.4)]),
    ],
    ids=["loop", "helmholtz", "pinch", "harris B", "harris A", "ripple"],
)
def test_the_field_is_the_textbooks(tmp_path, deck, field, places):
    for place in places:
        found, _ = probe(path_of(deck, tmp_path), place)
        exact = field(np.array(place, float))
        assert found == pytest.approx(exact, abs=2e-9 * np.linalg.norm(exact) + 1e-15)


@pytest.mark.parametrize(
    ("deck", "field", "start"),
    [
        (*LOOP, [0, 0, -0.1, 2e5, 0, 4e5]),
        (HELMHOLTZ, pair_field, [0, 0, 0, 1e5, 0, 3e5]),
        (PINCH, pinch_field, [0, 0, 0, 1e5, 0, 3e5]),
        *((*sheet, [0, 0, 0, 1e5, 2e5, 3e5]) for sheet in SHEETS),
    ],
    ids=["loop", "helmholtz", "pinch", "harris B", "harris A"],
)
def test_an_orbit_from_the_axis_agrees_with_dop853(run, tmp_path, deck, field, start):
    def rates(t, z):
        return [*z[3:], *(PROTON * np.cross(z[3:], field(z[:3])))]

    keys = zip(["x", "y", "z", "vx", "vy", "vz"], start, strict=True)
    words = [f"particles.{key}={value}" for key, value in keys]
    steps = "run.method=epi6", "run.dt=0.5 ns", "run.t_end=0.2 us"
    last = run(path_of(deck, tmp_path), *words, "particles.count=1", *steps).last
    exact = solve_ivp(rates, (0, 2e-7), start, "DOP853", rtol=1e-12, atol=1e-14).y[:3, -1]
    assert coordinates(last)[0, :3] == pytest.approx(exact, abs=2e-9)


def mirror(a, heights, form):
    def total(term):
        return "(" + " + ".join(term.replace("#", str(k)) for k in range(len(heights))) + ")"

    lines = ["[constants]", f"a = {a}", "I = 1 MA", "[definitions]"]
    for k, height in enumerate(heights):
        lines += [f"w{k} = z - ({height})", f"f{k} = (a + R)^2 + w{k}^2"]
        lines += [f"n{k} = (a - R)^2 + w{k}^2", f"m{k} = 4*a*R/f{k}"]
    components = {
        "Aphi": "mu0*I*a/pi*" + total("((2 - m#)*ellipk(m#) - 2*ellipe(m#))/(m#*sqrt(f#))"),
        "BR": "mu0*I/(2*pi*R)*"
        + total("w#/sqrt(f#)*((a^2 + R^2 + w#^2)/n#*ellipe(m#) - ellipk(m#))"),
        "Bz": "mu0*I/(2*pi)*" + total("((a^2 - R^2 - w#^2)/n#*ellipe(m#) + ellipk(m#))/sqrt(f#)"),
    }
    lines += ["[field]", "model = formula"]
    return "\n".join(
        lines + [f"{key} = {text}" for key, text in components.items() if key[0] == form]
    )


@pytest.mark.parametrize(("form", "allowed"), [("A", 1e-6), ("B", 1e-10)])
@pytest.mark.parametrize(("a", "heights"), [(0.25, [-5, 5]), (0.1, [-2, 2]), (0.1, [5])])
def test_coils_far_apart_are_right_all_along_the_axis(run, tmp_path, a, heights, form, allowed):
    """A gyrocenter at rest with mu = 1 has the energy |B|, and a step needs the gradient too."""
    along = np.linspace(heights[0] - 10 * a, heights[-1] + 10 * a, 41)
    places = [(0.6 * R, 0.8 * R, z) for z in along for R in a * np.r_[0, np.logspace(-9, -0.3, 12)]]
    np.savetxt(tmp_path / "axis.csv", np.c_[places, np.ones(len(places))], header="x y z mu")
    rest = "\n[particles]\nmotion = gyrocenter\nfile = axis.csv\n[run]\ndt = 1e-30\nsteps = 1"
    done = run(mirror(a, heights, form) + rest)
    exact = [sum(loop_field(r - [0, 0, h], a, 1e6) for h in heights) for r in np.array(places)]
    assert done.stderr == "" and not done.last["status"].any()
    assert done.last["energy"] == pytest.approx(np.linalg.norm(exact, axis=1), rel=allowed)


def test_the_ripple_loses_trapped_ions_that_the_smooth_field_keeps(run):
    rippled = run(INPUTS / "ripple.ini", "particles.count=128")
    lost = rippled.last["status"] == 1
    speed = np.sqrt(2 * rippled.first["energy"] / rippled.first["mass"])
    assert lost.sum() >= 5 and rippled.summary["warnings"] == []
    assert np.all(abs(rippled.first["parallelVelocity"] / speed)[lost] < 0.15)
    assert np.all(rippled.last["position/z"][lost] > 0.3), "grad B drifts ions upwards"
    smooth = run(INPUTS / "ripple.ini", "particles.count=128", "constants.delta=0")
    assert not smooth.last["status"].any()


def test_the_loop_keeps_its_protons_with_no_warning(run):
    done = run(INPUTS / "loop.ini", "particles.count=4")
    assert not done.last["status"].any() and done.summary["warnings"] == []


def test_far_from_a_fermi_profile_the_orbit_is_a_circle(run):
    last = run(shared("cases/overflow.ini")).last
    circle = [1.5 + 0.3 * np.sin(10), 0.3 * (np.cos(10) - 1), 0]
    assert coordinates(last)[0, :3] == pytest.approx(circle, abs=1e-10)


def test_a_gyrocenter_runs_along_the_axis_of_a_pinch(run):
    last = run(shared("cases/zpinch_axis.ini")).last
    assert coordinates(last)[0] == pytest.approx([0, 0, 0.3, 0.3], abs=1e-14)
