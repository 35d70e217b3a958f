"""A snapshot, a table or arrays of orbits start gyrocenters, and the reverse."""

import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import INPUTS, ROOT, Run, assert_same_bits, coordinates
from scipy import stats
from scipy.integrate import solve_ivp

TWISTED = """
    [field]
    model = formula
    Bx = 0.4*sin(z) + 0.3*x + 0.5*cos(y)
    By = 0.7*sin(x) + 0.4*cos(z)
    Bz = 1 + 0.5*sin(y) + 0.7*cos(x) - 0.3*z
    [particles]
    count = 6
    x = uniform(-1, 1)
    y = uniform(-1, 1)
    z = uniform(-1, 1)
    energy = 0.5
    pitch = linspace(-0.8, 0.8)
    [run]
    method = rk4
    dt = 1e-9
    steps = 0
"""
CROSSED = """
    [field]
    model = uniform
    Bz = 2
    Ey = 6
    [particles]
    mass = 3
    charge = -0.5
    count = 2000
    [run]
    dt = 1
    steps = 0
"""
ORBITS, GYROCENTERS = "particles.motion=orbit", "particles.motion=gyrocenter"
TO, FROM = (ORBITS, GYROCENTERS), (GYROCENTERS, ORBITS)


def start_from(earlier):
    return f"particles.file={earlier.snapshots[-1]}"


def twisted(position):
    """B and E of TWISTED. The field has curvature, shear, a gradient and a current along it."""
    x, y, z = position
    B = [
        0.4 * np.sin(z) + 0.3 * x + 0.5 * np.cos(y),
        0.7 * np.sin(x) + 0.4 * np.cos(z),
        1 + 0.5 * np.sin(y) + 0.7 * np.cos(x) - 0.3 * z,
    ]
    return np.array(B), np.array([-0.3 + 0 * x, 0.2 * z, 0.2 * y])


def orbit_average(start, charge):
    """X, u and mu at t = 0, from SciPy's orbit alone, for a unit mass and a potential divided by q.

    A Gaussian window, which is wide against a gyration and narrow against the field, gives X and
    its velocity, and u is that velocity along B. The energy then gives mu."""

    def rates(_, z):
        B, E = twisted(z[:3])
        v = z[3:]
        turn = v[[1, 2, 0]] * B[[2, 0, 1]] - v[[2, 0, 1]] * B[[1, 2, 0]]
        return np.concatenate([v, E + charge * turn])

    width = 6 / abs(charge) / np.linalg.norm(twisted(start[:3])[0])
    times = np.linspace(0, 7 * width, 100)
    back, ahead = (
        solve_ivp(rates, (0, t[-1]), start, "DOP853", t, rtol=1e-10, atol=1e-12).y
        for t in (-times, times)
    )
    s = np.concatenate([-times[:0:-1], times]) / width
    window = (3 - s**2) * np.exp(-(s**2) / 2)  # without a second moment
    mean = np.hstack([back[:, :0:-1], ahead]) @ window / window.sum()
    B = twisted(mean[:3])[0]
    u = mean[3:] @ B / np.linalg.norm(B)
    fall = (0.3 * start[0] - 0.2 * start[1] * start[2]) - (0.3 * mean[0] - 0.2 * mean[1] * mean[2])
    return [*mean[:3], u, ((start[3:] @ start[3:] - u**2) / 2 + fall) / np.linalg.norm(B)]


@pytest.mark.parametrize(("motions", "sign"), [(TO, 1), (FROM, -1)], ids=["to", "from"])
def test_the_error_is_of_second_order(run, motions, sign):
    errors = []
    for charge in [50 * sign, 200 * sign]:
        keys = [f"particles.charge={charge}", f"field.potential=(0.3*x - 0.2*y*z)/({charge})"]
        first = run(TWISTED, *keys, motions[0])
        second = run(TWISTED, *keys, motions[1], start_from(first))
        assert not second.stderr
        orbits, centres = (first.first, second.first)[:: 1 if motions == TO else -1]
        found = np.column_stack([coordinates(centres), centres["magneticMoment"]])
        error = abs(found - [orbit_average(start, charge) for start in coordinates(orbits)])
        errors.append([error[:, :3].max(), error[:, 3].max(), error[:, 4].max()])

        B, E = twisted(coordinates(orbits)[:, :3].T)
        drift = np.cross(E.T / charge, B.T) / (B**2).sum(axis=0)[:, None]
        kept = centres["energy"] + (drift**2).sum(axis=1) / 2
        assert np.allclose(orbits["energy"], kept, 0, 1e-14)
    orders = np.log(np.divide(*errors)) / np.log(4)
    assert (abs(orders - 2) < 0.15).all() and max(errors[1]) < 200.0**-2


def test_crossed_fields_are_exact(run):
    """The drift is 3 along x, faster than the gyration, and Omega is -1/3."""
    centres = run(CROSSED, GYROCENTERS, "particles.x=1", "particles.u=0.7", "particles.mu=3")
    orbits = run(CROSSED, start_from(centres))
    x, y, z, vx, vy, vz = coordinates(orbits.first).T
    gyration = vx - 3 + 1j * vy
    assert np.allclose(abs(gyration), 2, 0, 1e-14) and np.allclose(vz, 0.7, 0, 1e-14)
    assert np.allclose(x - 1 + 1j * y, -3j * gyration, 0, 1e-13) and not z.any()
    assert stats.kstest(np.angle(gyration), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3
    reseeded = coordinates(run(CROSSED, start_from(centres), "particles.seed=1").first)
    assert abs(np.corrcoef(vy, reseeded[:, 4])[0, 1]) < 0.1

    again = run(CROSSED, GYROCENTERS, start_from(orbits)).first
    assert np.allclose(coordinates(again), [1, 0, 0, 0.7], 0, 1e-13)
    assert np.allclose(again["magneticMoment"], 3, 0, 1e-13)

    cold = run(CROSSED, GYROCENTERS, start_from(run(CROSSED, "particles.vx=3")))
    assert not coordinates(cold.first).any() and not cold.first["magneticMoment"].any()
    assert (coordinates(run(CROSSED, start_from(cold)).first) == [0, 0, 0, 3, 0, 0]).all()


def tokamak(run, *keys, steps=0, **options):
    return run(INPUTS / "alphas.ini", "run.method=rk4", f"run.steps={steps}", *keys, **options)


@pytest.mark.parametrize("motions", [TO, FROM], ids=["to", "from"])
def test_toroidal_momentum_is_kept_to_second_order(run, motions):
    errors = []
    for energy in ["3.2 MeV", "0.2 MeV"]:
        first = tokamak(run, motions[0], "particles.count=300", f"particles.energy={energy}")
        a, b = first.first, tokamak(run, motions[1], start_from(first)).first
        assert np.allclose(a["energy"], b["energy"], 1e-14, 0)
        errors.append(np.std(a["toroidalMomentum"] - b["toroidalMomentum"]))
    assert abs(np.log(errors[0] / errors[1]) / np.log(4) - 2) < 0.05


@pytest.mark.parametrize("motions", [TO, FROM], ids=["to", "from"])
def test_the_rest_is_kept_on_any_ranks(run, tmp_path, motions):
    random = np.random.default_rng(2)
    count = 2500
    columns = [
        random.permutation(count) * 7,
        *random.uniform([0, 2.5, -1], [1, 4.2, 1], (count, 3)).T,
    ]
    table = np.column_stack([*columns, np.full(count, 3.5)])
    np.savetxt(tmp_path / "in.csv", table, header="id weight R pitch energy [MeV]")
    first = tokamak(run, motions[0], "particles.file=in.csv", steps=100)
    keys = [motions[1], start_from(first)]
    a, b = first.last, tokamak(run, *keys).first
    assert_same_bits(b, tokamak(run, *keys, ranks=3).first)
    assert_same_bits(b, tokamak(run, *keys, threads=2).first)
    assert np.array_equal(a["id"], b["id"]) and np.array_equal(a["weighting"], b["weighting"])
    stopped = a["status"] != 0
    assert {1, 4} <= set(a["status"]) and np.array_equal(a["status"][stopped], b["status"][stopped])
    assert np.allclose(coordinates(a)[stopped, :3], coordinates(b)[stopped, :3], 0, 1e-14)
    assert np.allclose(a["energy"][stopped], b["energy"][stopped], 1e-14, 0, equal_nan=True)


def test_no_gyrocenter_where_there_is_no_field(run):
    """The slab's B is 0 at z = 0, and changes within a gyroradius at z = 1."""
    slab = (
        "[field]\nmodel = slab\n[run]\ndt = 1e-3\nsteps = 0\n[particles]\nvx = 1\nmotion = orbit\n"
    )
    for when, statuses in [("x > 1", [4, 0]), ("z < 0.5", [1, 0])]:
        keys = ["particles.count=2", "particles.z=linspace(0, 1)", "particles.vx=0.2"]
        orbits = run(slab, *keys, f"stop.when={when}")
        centres = run(slab, GYROCENTERS, start_from(orbits))
        assert list(centres.first["status"]) == statuses
        assert "needs a small gyroradius" in centres.stderr


@pytest.mark.parametrize(
    "folder", sorted(ROOT.glob("tests/stored/*/orbit")), ids=lambda f: f.parent.name
)
def test_a_stored_snapshot_of_orbits_starts_gyrocenters(run, folder):
    old = Run(folder)
    new = run(folder / "deck.ini", GYROCENTERS, "run.method=rk4", start_from(old))
    assert np.array_equal(new.first["id"], old.last["id"]) and "magneticMoment" in new.first


@pytest.mark.filterwarnings("ignore::gyrosplit.RunWarning")
@pytest.mark.parametrize("before, after", [TO, FROM])
@pytest.mark.parametrize("relativistic", ["false", "true"])
def test_a_table_and_arrays_change_their_motion_as_a_snapshot_does(
    run, tmp_path, before, after, relativistic
):
    settings = f"particles.relativistic={relativistic}", "run.method=rk4", "run.steps=0"
    deck = INPUTS / "alphas.ini"
    earlier = run(deck, before, *settings, "particles.count=70")
    old = earlier.last
    columns = dict(zip("xyz", coordinates(old).T, strict=False))
    if before == ORBITS:
        inertia = old["mass"] * old.get("lorentzFactor", 1)
        columns |= {f"v{axis}": old[f"momentum/{axis}"] / inertia for axis in "xyz"}
    else:
        columns |= {"u": old["parallelVelocity"], "mu": old["magneticMoment"]}
    rows = np.column_stack(list(columns.values()))
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=",".join(columns), comments="")
    expected = run(deck, after, *settings, start_from(earlier)).first
    table = run(deck, after, *settings, "particles.file=a.csv", ranks=2).first
    assert coordinates(table) == pytest.approx(coordinates(expected), rel=1e-9)
    assert np.abs(table["position/x"] - old["position/x"]).max() > 0.03
    model = gyrosplit.Model.from_deck(deck, dict(word.split("=") for word in (after, *settings)))
    assert_same_bits(table, dict(gyrosplit.Pusher(model, **columns)))


def test_an_orbits_velocity_is_checked_before_it_is_changed(run, tmp_path):
    (tmp_path / "a.csv").write_text("R,vR,vphi\n3,1e6,0\n3,2.5e8,2.5e8\n")
    done = run(CROSSED, GYROCENTERS, "particles.species=proton", "particles.file=a.csv", expect=2)
    assert "a.csv:3: the start is faster than light" in done.stderr
