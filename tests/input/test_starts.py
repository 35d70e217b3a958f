"""Starts from distributions, tables and snapshots."""

import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, coordinates
from scipy import constants, stats

pytestmark = pytest.mark.mpi

N = 20000
SLANTED = f"""
    [field]
    model = uniform
    Bx = 1
    By = -2
    Bz = 2
    [particles]
    count = {N}
    [run]
    dt = 1e-9
    steps = 0
"""
DIRECTION = np.array([1, -2, 2]) / 3
TABLE = """
    [field]
    model = radial
    [particles]
    file = in.csv
    [run]
    dt = 0.05
    steps = 20
"""


def assert_follows(values, distribution):
    """Both the moments and the whole shape. The seeds are fixed."""
    mean, variance, kurtosis = distribution.stats("mvk")
    assert abs(values.mean() - mean) < 4 * np.sqrt(variance / N)
    assert abs(values.var() / variance - 1) < 4 * np.sqrt((kurtosis + 2) / N)
    assert stats.kstest(values, distribution.cdf).pvalue > 1e-3


def test_distributions(run):
    keys = ["x=normal(3, 0.5)", "y=uniform(-1, 2)", "z=linspace(1, 5)", "vx=normal(0, 1)", "vy=7"]
    keys = [f"particles.{key}" for key in keys]
    x, y, z, vx, vy, vz = coordinates(run(SLANTED, *keys).first).T
    assert_follows(x, stats.norm(3, 0.5))
    assert_follows(y, stats.uniform(-1, 3))
    assert np.allclose(z, np.linspace(1, 5, N), 1e-15, 0)
    assert (vy == 7).all() and (vz == 0).all()
    assert abs(np.corrcoef([x, y, vx, np.roll(x, 1)]) - np.eye(4)).max() < 4 / np.sqrt(N)

    fewer = run(SLANTED, *keys, "particles.count=100").first
    assert np.array_equal(fewer["position/x"], x[:100])
    reseeded = run(SLANTED, *keys, "particles.seed=1").first
    assert abs(np.corrcoef(x, reseeded["position/x"])[0, 1]) < 4 / np.sqrt(N)


def test_a_maxwellian(run):
    keys = ["particles.species=proton", "particles.temperature=10 keV"]
    kT = 1e4 * constants.e
    thermal = stats.norm(0, np.sqrt(kT / constants.m_p))
    orbits = run(SLANTED, *keys).first
    for v in coordinates(orbits).T[3:]:
        assert_follows(v, thermal)
    assert_follows(orbits["energy"] / kT, stats.gamma(1.5))
    centres = run(SLANTED, *keys, "particles.motion=gyrocenter").first
    assert_follows(centres["parallelVelocity"], thermal)
    assert_follows(centres["magneticMoment"] * 3 / kT, stats.expon())


def test_energy_and_pitch(run):
    keys = ["particles.mass=4", "particles.energy=18"]
    v = coordinates(run(SLANTED, *keys).first)[:, 3:]
    assert np.allclose(np.linalg.norm(v, axis=1), 3, 1e-14, 0)
    assert_follows(v @ DIRECTION / 3, stats.uniform(-1, 2))

    v = coordinates(run(SLANTED, *keys, "particles.pitch=-0.6").first)[:, 3:]
    assert np.allclose(v @ DIRECTION, -1.8, 1e-14, 0)
    across = np.array([2, 2, 1]) / 3
    phase = np.arctan2(v @ across, v @ np.cross(DIRECTION, across))
    assert_follows(phase, stats.uniform(-np.pi, 2 * np.pi))

    centres = run(SLANTED, *keys, "particles.pitch=-0.6", "particles.motion=gyrocenter").first
    assert np.allclose(centres["parallelVelocity"], -1.8)
    assert np.allclose(centres["magneticMoment"], 18 * 0.64 / 3)


def write_table(folder, count):
    random = np.random.default_rng(1)
    table = np.column_stack([random.permutation(count) * 3, random.uniform(0.5, 1, (count, 7))])
    header = "id,weight,x,y,z,vx,vy,vz"
    np.savetxt(folder / "in.csv", table, "%.17g", ",", header=header, comments="")
    return table


def test_a_table_keeps_its_order_on_any_ranks(run, tmp_path):
    table = write_table(tmp_path, 7001)
    alone, shared = run(TABLE), run(TABLE, ranks=3)
    first = shared.first
    assert np.array_equal(
        np.column_stack([first["id"], first["weighting"], coordinates(first)]), table
    )
    assert np.array_equal(shared.history["tracks/id"], table[:8, 0])
    assert_same_bits(alone.last, shared.last)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("300,1,1,1,1,1,1,1", "in.csv:1002: id 300 is on line"),
        ("1.5,1,1,1,1,1,1,1", "in.csv:1002: id must be a whole number"),
        ("1,-1,1,1,1,1,1,1", "in.csv:1002: weight cannot be negative"),
    ],
)
def test_a_bad_last_row_is_refused_by_all_ranks(run, tmp_path, row, message):
    write_table(tmp_path, 1000)
    with (tmp_path / "in.csv").open("a") as file:
        print(row, file=file)
    result = run(TABLE, ranks=2, expect=2)
    assert result.stderr.count(message) == 1
    assert not result.folder.exists()


@pytest.mark.parametrize(("name", "constant"), [("particle1", "z"), ("gyrocenter1", "mu")])
def test_a_snapshot_starts_a_new_run(run, name, constant):
    deck = INPUTS / f"paper/{name}.ini"
    keys = ["particles.mass=2", f"stop.when={constant} > 0.5"]
    cloud = ["particles.count=300", f"particles.{constant}=linspace(0, 1)"]
    whole = run(deck, *keys, *cloud, "run.steps=40")
    half = run(deck, *keys, *cloud, "run.steps=20")
    start = f"particles.file={half.snapshots[-1]}"
    rest = run(deck, keys[0], start, "run.steps=20", ranks=2)
    assert np.array_equal(coordinates(rest.last), coordinates(whole.last))
    assert np.array_equal(rest.last["status"], whole.last["status"])
    assert rest.first["status"].sum() == 150  # with no condition of its own


def test_a_snapshot_of_other_particles_is_refused(run):
    deck = INPUTS / "paper/particle1.ini"
    earlier = run(deck, "run.steps=1")
    start = f"particles.file={earlier.snapshots[-1]}"
    assert "mass 1 and charge 1" in run(deck, start, "particles.charge=-1", expect=2).stderr
    assert "other variables" in run(INPUTS / "systems/lotka_volterra.ini", start, expect=2).stderr
    history = f"particles.file={earlier.folder / 'history.h5'}"
    assert "is not a snapshot" in run(deck, history, expect=2).stderr
    assert "would replace" in run(deck, start, "--force", out=earlier.folder, expect=2).stderr
    assert len(earlier.snapshots) == 2


def test_a_missing_table_is_blamed_on_its_line(run):
    assert "deck1.ini:5: particles.file" in run(TABLE, expect=2).stderr


def test_too_many_particles_are_refused_before_anything_is_written(run):
    result = run(SLANTED.replace(str(N), "1e13"), ranks=2, expect=2)
    assert "deck1.ini:8: particles.count" in result.stderr and "GB of memory" in result.stderr
    assert not result.folder.exists()
