"""A Pusher has what a run has: histograms, sections, tracks, snapshots and a report."""

import os
import pickle
import shutil
import signal
import threading

import h5py
import numpy as np
import pytest
from analysis_harness import assert_same_results, gyrosplit
from gyrosplit import Error, Model, Pusher
from harness import INPUTS, assert_same_bits

pytestmark = pytest.mark.filterwarnings("ignore::gyrosplit.RunWarning")

BEAM = INPUTS / "beam.ini"
ASKED = {"histograms": {"f": "rho(0, 1.2, 20) turns(-9, 9, 4)"}, "section_phi": 0, "track": 5}
WORDS = "histograms.f=rho(0, 1.2, 20) turns(-9, 9, 4)", "output.section_phi=0", "output.track=5"


@pytest.fixture(scope="module")
def beam():
    return Model.from_deck(BEAM, {"particles.count": 300})


def test_reading_on_the_way_changes_no_result(run, beam):
    done = gyrosplit.load(run(BEAM, "particles.count=300", *WORDS, "output.history_every=7").folder)
    pusher = Pusher(beam, **ASKED, history_every=7)
    for steps in 1, 0, 45, 3:
        pusher.advance(steps)
        assert pusher.history["step"][-1] == pusher.histograms["f"].step == pusher.step
        assert not pusher.summary["complete"] and pusher.sections.count.shape == (5,)
    earlier = pusher.last
    kept = dict(earlier)
    pusher.advance()
    assert_same_results(pusher, done)
    assert_same_bits(dict(earlier), kept)
    assert pusher.sections.count.any() and pusher.deck == done.deck.partition("\n\n")[2]


def test_the_load_on_the_wall_and_the_report(run, beam, tmp_path):
    done = gyrosplit.load(run(BEAM, "particles.count=300").folder)
    pusher = Pusher(beam)
    pusher.advance()
    ours, theirs = gyrosplit.wall_load(pusher), gyrosplit.wall_load(done)
    assert (ours.peak, ours.peak_error) == (theirs.peak, theirs.peak_error) and ours.peak > 0
    copy = pickle.loads(pickle.dumps(gyrosplit.wall_load(pusher)))
    assert copy.peak == ours.peak and np.array_equal(copy.load, ours.load)
    pages = [gyrosplit.write_report(one, tmp_path / "a.html").read_text() for one in (pusher, done)]
    assert pages[0].count("<img") == pages[1].count("<img") > 3


def test_a_histogram_and_a_section_by_their_closed_forms():
    """A particle on a circle spends 1/3 of its time at x > r/2, and crosses x = 0 twice a turn."""
    keys = {"histograms": {"x": "x(-1, 1, 4)"}, "histogram_every": 1, "section": "x"}
    pusher = Pusher(Model("uniform", Bz=1), [[1, 0, 0, 0, -1, 0]], dt=np.pi / 600, **keys)
    pusher.advance(3600)
    shares = pusher.histograms["x"].weight / pusher.time
    np.testing.assert_allclose(shares, [1 / 3, 1 / 6, 1 / 6, 1 / 3], atol=2e-3)
    np.testing.assert_allclose(pusher.sections.time[0, :6], np.pi * (np.arange(6) + 0.5), 1e-9)
    np.testing.assert_allclose(pusher.tracks["x"][:, 0], np.cos(pusher.tracks.time), atol=1e-8)


@pytest.mark.parametrize(("keys", "every"), [({"track": 2}, 8), ({}, 64)])
def test_a_history_without_an_end_thins_itself_however_the_push_is_cut(keys, every):
    model = Model("uniform", Bz=1)
    whole, cut = (Pusher(model, count=3, vx="normal(0, 1)", dt=0.1, **keys) for _ in "ab")
    whole.advance(10_001)
    for steps in 1500, 1, 2700, 5800:
        cut.advance(steps)
        assert cut.history["step"][-1] == cut.step and cut.history.samples <= 2002
    assert list(whole.history["step"]) == [*range(0, 10_001, every), 10_001]
    assert_same_results(cut, whole)
    whole.advance(10**6)
    assert whole.history.samples == (1974 if keys else 125)


@pytest.mark.parametrize("words", [{}, {"follow": "lost"}, {"motion": "gyrocenter"}], ids=str)
def test_a_snapshot_starts_a_pusher_as_it_does_the_program(run, beam, words):
    first = gyrosplit.load(run(BEAM, "particles.count=300").folder)
    keys = {f"particles.{key}": value for key, value in words.items()} | {"stop.boundary": "none"}
    keys |= {"run.steps": 20, "run.method": "rk4"}
    second = run(BEAM, f"particles.file={first.last.path}", *(f"{k}={v}" for k, v in keys.items()))
    pusher = Pusher(beam)
    pusher.advance()
    for given in first.last.path, first.last, first, pusher:
        onward = Pusher(Model.from_deck(BEAM, keys), file=given)
        onward.advance()
        assert_same_bits(dict(onward), second.last)
        assert ("stay stopped" in second.stderr) == any(
            "stay stopped" in w for w in onward.warnings
        )


def test_a_damaged_snapshot_is_refused_and_a_damaged_history_is_not(run, beam, tmp_path):
    done = run(BEAM, "particles.count=30", "run.steps=2")
    (done.folder / "history.h5").write_text("something else")
    assert Pusher(beam, file=done.snapshots[-1]).count == 30
    short = shutil.copy(done.snapshots[-1], tmp_path / "short.h5")
    with h5py.File(short, "r+") as file:
        del file["data/2/particles/ensemble/position/y"]
        file["data/2/particles/ensemble/position/y"] = [1.0]
    with pytest.raises(Error, match=r"short\.h5 is truncated or damaged"):
        Pusher(beam, file=short)
    short.write_bytes(short.read_bytes()[:900])
    with pytest.raises(Error, match=r"short\.h5 is truncated or damaged"):
        Pusher(beam, file=short)


def test_an_interrupted_push_keeps_the_history_of_an_unbroken_one():
    cut, whole = (Pusher(Model("uniform", Bz=1), vx=1, dt=0.1, track=1) for _ in "ab")
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        cut.advance(10**12)
    whole.advance(cut.step)
    assert_same_results(cut, whole)
    assert cut.setting("output", "history_every") == str(cut.history["step"][1])


def test_a_pusher_goes_on_in_its_own_model_without_a_warning(beam):
    pusher = Pusher(beam)
    pusher.advance()
    assert pusher.loss_fraction > 0
    assert not Pusher(beam, file=pusher, method="rk4").warnings
    assert not Pusher(beam, file=pickle.loads(pickle.dumps(pusher.last))).warnings
    with pytest.raises(Error, match=r"^file gives the weights too"):
        Pusher(beam, file=pusher, weight=np.ones(300))
    with pytest.raises(Error, match="the pusher's snapshot holds particles of mass"):
        Pusher(Model("uniform", Bz=1), file=pusher, dt=1)


def test_warnings_follow_the_steps_that_were_taken():
    plasma = {"ne": 4e21, "Te": "10 keV", "ions": "deuteron 0.5, triton 0.5"}
    field = {"R0": 1.85, "a": 0.57, "kappa": 1.7, "B0": 12, "q0": 3}
    model = Model("solovev", **field, species="alpha", motion="gyrocenter", plasma=plasma)
    keys = {"count": 4, "profile": "fusion", "energy": "3.5 MeV", "steps_per_transit": 32}
    for more, steps, ends in (
        ({}, 40_000, [{"steps": 40_000}, {"steps": 1}, {}]),
        ({"collisions": True, "collide_every": 50}, 100, [{"steps": 100}, {}]),
    ):
        pushers = [Pusher(model, **keys, **more, **end) for end in ends]
        for pusher in pushers:
            pusher.advance(steps)
            assert pusher.warnings == pushers[0].warnings and len(pusher.warnings) == 1
            assert "collisions" in pusher.warnings[0]


def test_a_warning_that_no_longer_holds_is_dropped():
    pusher = Pusher(Model("uniform", Bz=1), [[1, 0, 0, 0, -1, 0]], dt=0.1, section="x")
    pusher.advance(2)
    assert "no tracked particle crossed" in pusher.warnings[0]
    pusher.advance(50)
    assert not pusher.warnings


def test_more_tracks_than_the_program_takes_are_cut_down():
    pusher = Pusher(Model("uniform", Bz=1), count=100_001, vx=1, dt=0.1, track=1e6)
    assert pusher.warnings == ("only the first 100000 particles are tracked",)
    assert len(pusher.tracks.id) == 100_000


def test_a_model_pickles_whatever_its_file_is_called(tmp_path):
    file = shutil.copy(INPUTS / "beam.geqdsk", tmp_path / 'shot#1 "b".geqdsk')
    model = Model("geqdsk", file=file, species="proton")
    assert np.array_equal(
        pickle.loads(pickle.dumps(model)).probe([2, 0, 0]), model.probe([2, 0, 0])
    )
