"""gyrosplit.load, and whether two runs agree."""

import json
import re
import subprocess
import sys
import time

import h5py
import harness
import numpy as np
import pytest
from analysis_harness import HELICES, analyse, gyrosplit


def test_arrays_have_their_names_and_follow_the_helix(run):
    folder = run(HELICES, "output.snapshot_every=40", "output.track=3").folder
    loaded = gyrosplit.load(str(folder))
    assert loaded.steps == [0, 40, 80]
    assert [snapshot.time for snapshot in loaded.snapshots] == [0, 5, 10]
    assert loaded.summary["particles"] == loaded.last.count == 10
    assert "uniform" in loaded.deck and loaded.geometry is None

    vz = np.linspace(0.1, 1, 10)
    exact = np.column_stack([np.full(10, np.sin(5)), np.full(10, np.cos(5) - 1), 5 * vz])
    np.testing.assert_allclose(loaded.snapshot(40).positions(), exact, atol=1e-6)
    np.testing.assert_allclose(loaded.last.read("position/z", slice(2, 4)), 10 * vz[2:4])
    harness.assert_same_bits(dict(loaded.last), harness.Run(folder).last)

    tracks, t = loaded.tracks, loaded.history["time"]
    assert list(tracks) == ["x", "y", "z", "vx", "vy", "vz"] and list(tracks.id) == [0, 1, 2]
    np.testing.assert_allclose(tracks["z"], np.outer(t, vz[:3]))
    np.testing.assert_allclose(tracks["vy"][:, 1], -np.sin(t), atol=1e-6)
    assert tracks.drift.shape == (len(t), 3)

    with pytest.raises(KeyError, match="position/x"):
        loaded.last["x"]
    with pytest.raises(gyrosplit.Error, match="no snapshot of step 41"):
        loaded.snapshot(41)


def test_a_run_is_read_while_it_goes_and_after_a_kill(tmp_path):
    deck, folder = tmp_path / "long.ini", tmp_path / "long.out"
    deck.write_text(HELICES)
    words = harness.command(deck, "run.steps=1e10", "output.history_every=2e5", "-o", folder)
    with subprocess.Popen(words, env=harness.environment(), stdout=subprocess.DEVNULL) as program:
        try:
            deadline, samples = time.monotonic() + 120, 0
            while samples < 3:
                assert program.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
                if (folder / "summary.json").exists() and (folder / "history.h5").exists():
                    samples = gyrosplit.load(folder).history.samples
        finally:
            program.kill()
    loaded = gyrosplit.load(folder)
    history, tracks = loaded.history, loaded.tracks
    assert not loaded.summary["complete"] and loaded.steps == [0]
    assert samples <= len(history["time"]) == len(tracks["z"]) < 50_000
    np.testing.assert_allclose(tracks["z"][:, 0], 0.1 * history["time"], rtol=1e-6)
    analyse("report", folder)
    assert "was interrupted" in (folder / "report" / "report.html").read_text()
    assert "--resume" in analyse("compare", folder, folder, expect=2)


def test_files_are_opened_only_when_needed_and_refused_by_name(run, tmp_path):
    done = run(HELICES)
    done.snapshots[0].write_bytes(done.snapshots[0].read_bytes()[:600])
    with h5py.File(done.folder / "history.h5", "r+") as file:
        file.attrs["format_version"] = 4
    loaded = gyrosplit.load(done.folder)
    assert loaded.last.step == 80
    with pytest.raises(gyrosplit.Error, match=r"step_0+\.h5: cannot be read"):
        _ = loaded.first
    with pytest.raises(gyrosplit.Error, match=r"history\.h5: format_version is 4.*up to 3"):
        _ = loaded.history

    summary = done.folder / "summary.json"
    for text, message in [
        (json.dumps(done.summary | {"format_version": 3}), "format_version is 4"),
        ("[1]", "did not write this file"),
        ('{"steps":', "may be damaged"),
    ]:
        summary.write_text(text)
        assert message in analyse("report", done.folder, expect=2)
    assert "no such folder" in analyse("report", tmp_path / "absent", expect=2)
    assert "not the folder of a run" in analyse("report", tmp_path, expect=2)


def test_a_halved_step_agrees_only_if_the_step_was_fine(run):
    def pair(method):
        words = [f"run.method={method}", "stop.when=z > 7.45"]
        halved = run(HELICES, *words, "run.dt=0.0625", "run.steps=160")
        return run(HELICES, *words).folder, halved.folder

    text = analyse("compare", *pair("epi4b"))
    assert "7 running in both runs, 3 stopped in both" in text and "The runs agree" in text

    coarse = pair("boris")
    text = analyse("compare", *coarse, expect=1)
    assert "The runs differ: 3 of 10" in text
    # Boris turns by 2 atan(h/2) in a step.
    lag = 160 * 2 * np.arctan(0.0625 / 2) - 80 * 2 * np.arctan(0.125 / 2)
    assert float(re.search(r"\| momentum +\| (\S+)", text)[1]) == pytest.approx(lag, rel=0.01)
    analyse("compare", *coarse, "--tolerance", 0.02)
    analyse("compare", *coarse, "--fraction", 0.3)
    analyse("compare", *coarse, "--fraction", 0.31, expect=1)
    analyse("compare", coarse[0], coarse[0], "--tolerance", 0)
    analyse("compare", *coarse, "--tolerance", "nan", expect=2)


def test_particles_are_matched_by_id(run, tmp_path):
    def with_ids(ids, *words):
        path = tmp_path / "starts.csv"
        path.write_text("id,vx,vz\n" + "".join(f"{i},1,{i / 10}\n" for i in ids))
        return run(HELICES, f"particles.file={path}", *words).folder

    base = with_ids([1, 5, 9])
    analyse("compare", base, with_ids([9, 1, 5]), "--tolerance", 0)
    assert "2 in one run alone" in analyse("compare", base, with_ids([9, 2, 5]), expect=1)
    assert "in common" in analyse("compare", base, with_ids([2]), expect=2)
    text = analyse("compare", base, with_ids([1, 5, 9], "stop.when=z > 8"), expect=1)
    assert "1 with different statuses" in text and "ids that differ: 9." in text


def test_failed_particles_are_no_evidence_of_agreement(run):
    deck = harness.INPUTS / "paper" / "particle2.ini"
    words = "particles.count=2", "particles.x=linspace(0,1)", "run.steps=10"  # singular at x = 0
    some = run(deck, *words).folder
    text = analyse("compare", some, some)
    assert "1 failed or did not start" in text and "1 of 1 particles match" in text
    none = run(deck, *words, "run.method=lobatto4", "run.dt=40").folder
    assert "nothing to compare" in analyse("compare", none, none, expect=2)


def test_runs_that_end_apart_are_told_how_to_meet(run):
    base = run(HELICES).folder
    for dt in "0.0625", "0.07":
        other = run(HELICES, f"run.dt={dt}").folder
        mend = analyse("compare", base, other, expect=2).split(" with ")[-1].split()
        words = mend if len(mend) == 2 else [f"run.dt={dt}", *mend]
        analyse("compare", base, run(HELICES, *words).folder)


def test_the_package_knows_the_programs_version_and_methods():
    assert gyrosplit.__version__ in harness.gyrosplit("--version").stdout.split()
    header = (harness.ROOT / "include/gyrosplit.h").read_text()
    assert f'#define GS_VERSION "{gyrosplit.__version__}"' in header
    methods = gyrosplit.report.methods.METHODS
    assert {name: method.order for name, method in methods.items()} == harness.ORDERS | {
        "rk4p": 4,
        "epig": 1,
    }
    assert len({method.colour for method in methods.values()}) == len(methods)
    module = [sys.executable, "-B", "-m", "gyrosplit", "report", "absent"]
    done = subprocess.run(module, cwd=harness.ROOT / "analysis", capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "error: absent: no such folder\n")
