"""A run that continues another, by any route, gets fresh kicks."""

import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import assert_same_bits

pytestmark = pytest.mark.filterwarnings("ignore::gyrosplit.RunWarning")

COUNT, LEGS, STEPS = 2000, 4, 40
BEAM = f"""
[field]
model = uniform
Bz = 1
[plasma]
ne = 1e21
Te = 2 keV
ions = deuteron
[particles]
species = deuteron
motion = gyrocenter
count = {COUNT}
energy = 60 keV
pitch = 0.5
[run]
dt = 1e-7
steps = {STEPS}
collisions = true
collide_every = 10
"""
NAMES = "x", "y", "z", "u", "mu"
RECORDS = "position/x", "position/y", "position/z", "parallelVelocity", "magneticMoment"


@pytest.fixture
def model(tmp_path):
    (tmp_path / "beam.ini").write_text(BEAM)
    return gyrosplit.Model.from_deck(tmp_path / "beam.ini")


def as_table(done, records):
    path = done.folder.with_suffix(".csv")
    rows = np.column_stack([records[name] for name in RECORDS])
    np.savetxt(path, rows, delimiter=",", header=",".join(NAMES), comments="")
    return f"particles.file={path}"


def as_snapshot(done):
    return f"particles.file={done.snapshots[-1]}"


def assert_spreads_as_one_run(model, u):
    """Repeated kicks would add up to twice the spread. Its standard error is 1/sqrt(2 COUNT)."""
    whole = gyrosplit.Pusher(model, seed=1)
    whole.advance(LEGS * STEPS)
    assert u.std() / whole["parallelVelocity"].std() == pytest.approx(1, abs=3 / np.sqrt(COUNT))


def test_legs_from_arrays(model):
    starts = None
    for _ in range(LEGS):
        leg = gyrosplit.Pusher(model, starts)
        leg.advance()
        starts = leg.coordinates
    assert_spreads_as_one_run(model, starts[:, 3])


@pytest.mark.parametrize("route", ["table", "snapshot", "snapshot without collisions"])
def test_legs_from_files(run, model, route):
    done = run(BEAM)
    for _ in range(LEGS - 1):
        if "without" in route:
            done = run(BEAM, as_snapshot(done), "run.collisions=false")
        done = run(BEAM, as_table(done, done.last) if route == "table" else as_snapshot(done))
    assert_spreads_as_one_run(model, done.last["parallelVelocity"])


def test_legs_of_one_particle_from_the_decks_numbers(model):
    start, kicks = dict(x=0, y=0, z=0, u=1e6, mu=5e-15), []
    for _ in range(100):
        leg = gyrosplit.Pusher(model, count=1, **start)
        leg.advance()
        kicks.append(leg.coordinates[0, 3] - start["u"])
        start = dict(zip(NAMES, map(float, leg.coordinates[0]), strict=True))
    assert 30 < np.count_nonzero(np.greater(kicks, 0)) < 70


def test_the_same_starts_give_the_same_bits_by_every_route(run, model):
    drawn = run(BEAM)
    pusher = gyrosplit.Pusher(model, np.column_stack([drawn.first[name] for name in RECORDS]))
    pusher.advance()
    assert_same_bits(drawn.last, dict(pusher))
    assert_same_bits(drawn.last, run(BEAM, as_table(drawn, drawn.first), ranks=2).last)
    assert_same_bits(drawn.last, run(BEAM, f"particles.file={drawn.snapshots[0]}").last)


def test_a_rounding_error_in_the_start_leaves_the_kicks_alone(model):
    ends = []
    for u in 2.0**20, np.nextafter(2.0**20, 0):
        pusher = gyrosplit.Pusher(model, [[0, 0, 0, u, 5e-15]])
        pusher.advance()
        ends.append(pusher.coordinates[0, 3])
    assert ends[0] == pytest.approx(ends[1], rel=1e-12) and abs(ends[0] / 2**20 - 1) > 1e-5
