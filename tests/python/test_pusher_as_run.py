"""A Pusher has what a run has: histograms, sections, tracks, snapshots and a report."""

import shutil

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
