"""General Poisson systems, through the program and the decks in inputs/systems/."""

import csv

import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, coordinates, shared
from scipy.integrate import solve_ivp


def antisymmetric(n, entries):
    R = np.zeros((n, n))
    for (a, b), value in entries.items():
        R[a, b], R[b, a] = value, -value
    return R


def ablowitz_ladik(s):
    """R and grad H, written apart from the deck."""
    u, v = s[:4], s[4:]
    R = antisymmetric(8, {(k, k + 4): 1 + u[k] ** 2 + v[k] ** 2 for k in range(4)})
    return R, np.concatenate([np.roll(w, 1) + np.roll(w, -1) for w in (u, v)])


def charged_particle(s):
    x, y, z = s[:3]
    B = np.array([-x * z, -y * z, 16 + z * z]) / 16
    entries = {(0, 3): 1, (1, 4): 1, (2, 5): 1, (4, 5): B[0], (5, 3): B[1], (3, 4): B[2]}
    return antisymmetric(6, entries), np.array([0.01 * x, 0.01 * y, 0, *s[3:]])


def lotka_volterra(s):
    x, y, z = s
    return antisymmetric(3, {(0, 1): x * y, (1, 2): y * z, (2, 0): z * x}), 1 - [1, 2, 1.5] / s


def slab_gyrocenter(s):
    x, y, z, u, mu = s
    b1, b2, B = 3**0.5 / 2, 0.5, 2 + np.tanh(z)
    R = antisymmetric(5, {(0, 2): b2 / B, (1, 2): -b1 / B, (0, 3): b1, (1, 3): b2})
    return R, np.array([x, y, mu / np.cosh(z) ** 2, u, B])


SYSTEMS = {
    ablowitz_ladik: ("Theorem 1", "u1 u2 u3 u4 v1 v2 v3 v4"),
    charged_particle: ("Theorem 2", "x y z vx vy vz"),
    lotka_volterra: ("Theorem 3", "x y z"),
    slab_gyrocenter: ("Theorem 1", "x y z u mu"),
}


def deck_of(system):
    return INPUTS / f"systems/{system.__name__}.ini"


@pytest.mark.parametrize("system", SYSTEMS)
def test_deck_names_its_theorem_and_follows_scipy(run, system):
    theorem, variables = SYSTEMS[system]
    done = run(
        deck_of(system), "particles.count=3", "run.method=epi6", "run.dt=0.02", "run.t_end=4"
    )
    assert f"by {theorem}:" in done.stdout
    starts, ends = (coordinates(records, variables.split()) for records in (done.first, done.last))
    for start, end in zip(starts, ends, strict=True):
        exact = solve_ivp(
            lambda t, s: np.dot(*system(s)), (0, 4), start, "DOP853", rtol=1e-13, atol=1e-13
        )
        np.testing.assert_allclose(end, exact.y[:, -1], rtol=0, atol=1e-10)


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_step_is_a_poisson_map(run, tmp_path, system):
    """M R M^T = R, with M by central differences over an ensemble."""
    variables = SYSTEMS[system][1].split()
    n, delta = len(variables), 1e-5
    centre = 0.6 + 0.3 * np.sin(np.arange(n))
    starts = centre + delta * np.vstack([np.eye(n), -np.eye(n), np.zeros(n)])
    np.savetxt(tmp_path / "starts.csv", starts, delimiter=",", header=",".join(variables))
    deck = deck_of(system).read_text().split("[particles]")[0] + "[particles]\nfile = starts.csv\n"

    def defect(method):
        done = run(deck, f"run.method={method}", "run.dt=0.4", "run.steps=1")
        ends = coordinates(done.last, variables)
        M = (ends[:n] - ends[n:-1]).T / (2 * delta)
        return np.abs(M @ system(centre)[0] @ M.T - system(ends[-1])[0]).max()

    assert defect("epi4b") < 2e-9
    assert defect("rk4") > 1e-5


def orbit(potential, Bx, By, Bz):
    return f"""variables = x y z vx vy vz
H = vx^2/2 + vy^2/2 + vz^2/2 + {potential}
{{x,vx}} = 1
{{y,vy}} = 1
{{z,vz}} = 1
{{vy,vz}} = {Bx}
{{vz,vx}} = {By}
{{vx,vy}} = {Bz}"""


PAPER = {
    "particle1": orbit("1e-3/sqrt(x^2 + y^2)", 0, 0, "x^2 + y^2"),
    "particle2": orbit(
        "-1e-4*(log(abs(x)) + log(abs(y)) + 2*log(abs(z)))",
        "-z/sqrt(y^2 + z^2)",
        "-x/sqrt(x^2 + z^2)",
        "-y/sqrt(x^2 + y^2)",
    ),
    "gyrocenter1": """variables = x y z u mu
H = x^2 + y^2 + mu*z^2 + u^2/2
{x,z} = sqrt(0.5)/z^2
{y,z} = -sqrt(0.5)/z^2
{x,u} = sqrt(0.5)
{y,u} = sqrt(0.5)""",
    "gyrocenter2": """variables = x y z u mu
H = mu*x^2 + mu*y^2 + 2*z^2 + u^2/2
{x,y} = -1/(x^2 + y^2)
{z,u} = 1""",
}


def typed_state(run, problem, *settings):
    rest = (INPUTS / f"paper/{problem}.ini").read_text().split("[particles]")[1]
    done = run(f"[system]\n{PAPER[problem]}\n[particles]{rest}", *settings)
    variables = PAPER[problem].splitlines()[0].split()[2:]
    return coordinates(done.last, [name for name in variables if name != "mu"])[0]


@pytest.mark.parametrize("problem", PAPER)
def test_the_papers_problems_reach_the_built_in_states(run, problem):
    built_in = coordinates(run(INPUTS / f"paper/{problem}.ini", "run.steps=100").last)[0]
    typed = typed_state(run, problem, "run.steps=100")
    np.testing.assert_allclose(typed, built_in, rtol=0, atol=1e-10)


@pytest.mark.parametrize("problem", PAPER)
def test_the_papers_problems_reach_the_reference_states(run, problem):
    with shared("reference/paper_states.csv").open() as file:
        rows = csv.DictReader(file)
        (row,) = (row for row in rows if (row["problem"], row["method"]) == (problem, "epi2"))
    state = typed_state(run, problem, *(f"run.{k}={row[k]}" for k in ("method", "dt", "steps")))
    expected = [float(row[f"z{j + 1}"]) for j in range(len(state))]
    np.testing.assert_allclose(state, expected, rtol=0, atol=1e-10)


def test_a_casimir_stays_at_round_off_where_rk4s_drifts(run):
    coarse = [deck_of(lotka_volterra), "particles.count=64", "run.dt=0.5", "run.steps=2000"]
    split, rk4 = (run(*coarse, f"run.method={method}") for method in ("epi4b", "rk4"))
    assert not split.last["status"].any()
    assert split.last["invariantDriftMax/product"].max() < 1e-13
    assert np.median(rk4.last["invariantDriftMax/product"]) > 1e-2
    start, end = (coordinates(r, list("xyz")).prod(axis=1) for r in (rk4.first, rk4.last))
    np.testing.assert_allclose(rk4.last["invariant/product"], end, rtol=1e-14)
    np.testing.assert_allclose(rk4.last["invariantDrift/product"], end / start - 1, atol=1e-14)


def test_numerical_sub_flows_reach_round_off_from_any_start(run):
    """One flow, over times e^s from 1e-6 to 7, against antiderivatives in extended precision."""
    deck = """
        [system]
        variables = a b x y z s
        H = exp(s)
        {a,s} = 1/(2 + tanh(a))
        {b,s} = 1/(1.2 + cos(b))
        {x,s} = 1
        {y,s} = 1/(1 + x^2)
        {z,s} = x/sqrt(0.01 + x^2)
        [particles]
        count = 50000
        a = normal(0, 2)
        b = normal(0, 2)
        x = normal(0, 2)
        s = uniform(-14, 2)
        [run]
        method = epi1
        dt = 1
        steps = 1
    """
    done = run(deck)
    (a0, b0, x0, s), (a, b, y, z) = (
        coordinates(records, list(names)).astype(np.longdouble).T
        for records, names in ((done.first, "abxs"), (done.last, "abyz"))
    )
    t, ulp = np.exp(s), np.finfo(float).eps
    x = x0 + t
    misses = {
        "a": (2 * (a - a0) + np.log(np.cosh(a) / np.cosh(a0)) - t) / (abs(a0) + abs(a) + t),
        "b": (1.2 * (b - b0) + np.sin(b) - np.sin(b0) - t) / (abs(b0) + abs(b) + t),
        "y": y / t - np.arctan2(t, 1 + x * x0) / t,
        "z": z / t - (x + x0) / (np.sqrt(0.01 + x * x) + np.sqrt(0.01 + x0 * x0)),
    }
    for name, miss in misses.items():
        assert abs(miss).max() < 8 * ulp, name


def test_blow_up_fails_that_member_alone(run):
    """q = q0/(1 - q0 t)"""
    deck = """
        [system]
        variables = q p
        H = p
        {q,p} = q^2
        [particles]
        count = 9
        q = linspace(-1, 1)
        [run]
        dt = 0.15
        steps = 20
    """
    done = run(deck, "run.method=epi2")
    start, end = done.first["state/q"], done.last["state/q"]
    fails = start > 1 / 3
    np.testing.assert_array_equal(done.last["status"], np.where(fails, 3, 0))
    np.testing.assert_allclose(end[~fails], (start / (1 - 3 * start))[~fails], rtol=1e-13)
    np.testing.assert_allclose(done.last["stopTime"][fails], 1 / start[fails], atol=0.15)
    assert np.isfinite(end).all()


def test_same_bits_on_ranks_threads_and_resume(run):
    """Every way of solving takes part, at a step so long that lanes differ in their work."""
    deck = """
        [system]
        variables = a b c d e p
        H = p^2/2 + cos(d)
        {a,p} = 1 - a^2
        {b,p} = 1.5 + sin(b)
        {c,p} = 1 - c
        {d,p} = 1
        {e,p} = cos(3*d)*c
        [invariants]
        casimir = (1 - c)*exp(d)
        [particles]
        count = 203
        a = uniform(-0.9, 0.9)
        b = normal(0, 2)
        d = uniform(2, 4)
        p = normal(0, 0.3)
        [run]
        dt = 1.5
        steps = 12
    """
    whole = run(deck).last
    assert not whole["status"].any()
    assert whole["invariantDriftMax/casimir"].max() < 1e-12
    assert_same_bits(whole, run(deck, ranks=3).last)
    part = run(deck, "run.steps=5", threads=2)
    assert_same_bits(whole, run(deck, "--resume", out=part.folder, ranks=2).last)


RIGID_BODY = """
    [system]
    variables = a b c
    H = a^2/2 + b^2/4 + c^2/6
    {a,b} = -c
    {b,c} = -a
    {c,a} = -b
    [particles]
    a = 1
    b = 0.5
    [run]
    dt = 0.01
    steps = 100
"""


def test_only_runge_kutta_methods_take_a_system_that_does_not_split(run):
    refused = run(RIGID_BODY, expect=2)
    assert "term a^2/2, the rate of b depends on c, and that of c on b" in refused.stderr
    assert "rk4" in refused.stderr
    assert not refused.folder.exists()
    for method in ("lobatto4", "rk4p"):
        end = coordinates(run(RIGID_BODY, f"run.method={method}").last, list("abc"))[0]
        assert abs(end[2]) > 0.1
        assert end @ end == pytest.approx(1.25, abs=1e-10)


def test_brackets_that_break_the_jacobi_identity_are_refused(run):
    refused = run(RIGID_BODY.replace("= -b", "= -b - a"), "run.method=rk4", expect=2)
    assert ".ini:7:" in refused.stderr
    assert "Jacobi identity" in refused.stderr
    assert not refused.folder.exists()
