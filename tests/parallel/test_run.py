"""The main job: a deck in, a folder out, with the same bits however the work is shared."""

import json
import os
import re
import subprocess

import h5py
import numpy as np
import pytest
from harness import (
    INPUTS,
    PROGRAM,
    assert_same_bits,
    coordinates,
    environment,
    gyrosplit,
    read_snapshot,
)

pytestmark = pytest.mark.mpi

# Some of these stop, at different times.
CLOUD = """
    [field]
    model = radial
    [particles]
    count = 1003
    x = normal(0.5, 0.05)
    y = -1
    vx = 0.1
    vy = uniform(0.05, 0.15)
    vz = linspace(-0.01, 0.05)
    [run]
    dt = pi/40
    steps = 300
    [stop]
    when = z > 0.5
    [output]
    track = 200
    history_every = 10
"""

FREE = """
    [field]
    model = uniform
    [run]
    dt = 0.25
    steps = 8
"""


def exact_parts(history):
    return {name: values for name, values in history.items() if name != "drift_rms"}


@pytest.mark.parametrize("method", ["epi4b", "lobatto4"])
def test_same_bits_on_any_ranks_and_threads(run, method):
    alone = run(CLOUD, f"run.method={method}")
    assert 100 < alone.summary["status_counts"]["stopped"] < 900
    for ranks, threads in [(2, 3), (3, 2)]:
        shared = run(CLOUD, f"run.method={method}", ranks=ranks, threads=threads)
        assert (shared.summary["ranks"], shared.summary["threads"]) == (ranks, threads)
        assert_same_bits(alone.first, shared.first)
        assert_same_bits(alone.last, shared.last)
        assert_same_bits(exact_parts(alone.history), exact_parts(shared.history))
        assert np.allclose(alone.history["drift_rms"], shared.history["drift_rms"], 1e-12, 0)
        for key in ["particle_steps", "drift_median", "drift_p99", "status_counts"]:
            assert alone.summary[key] == shared.summary[key]


def test_same_bits_for_any_output_cadence(run):
    sparse = run(CLOUD, "output.history_every=1000", "output.track=0")
    dense = run(CLOUD, "output.history_every=1", "output.snapshot_every=77")
    assert_same_bits(sparse.last, dense.last)
    assert [int(path.stem[5:]) for path in dense.snapshots] == [0, 77, 154, 231, 300]
    assert list(sparse.history["step"]) == [0, 300]


def test_history_and_summary_agree_with_the_snapshots(run):
    result = run(CLOUD, "output.snapshot_every=100", "run.method=epi2", ranks=2)
    history, summary = result.history, result.summary
    for path in result.snapshots:
        step, records = int(path.stem[5:]), read_snapshot(path)
        (k,) = np.flatnonzero(history["step"] == step)
        running = records["status"] == 0
        drift = records["energyDrift"][running]
        assert history["time"][k] == step * summary["dt"]
        assert history["running"][k] == running.sum()
        assert history["drift_max"][k] == pytest.approx(abs(drift).max(), rel=1e-12)
        assert history["drift_rms"][k] == pytest.approx(np.sqrt(np.mean(drift**2)), rel=1e-12)
        assert np.array_equal(history["tracks/state"][k], coordinates(records)[:200])
        assert np.array_equal(history["tracks/drift"][k], records["energyDrift"][:200])

    first, last = result.first, result.last
    x, y, _, *v = coordinates(last).T
    assert np.allclose(
        last["energy"], np.sum(np.square(v), 0) / 2 + 1e-3 / np.hypot(x, y), 1e-14, 0
    )
    assert np.allclose(last["energyDrift"], last["energy"] / first["energy"] - 1, 0, 1e-15)
    ordered = np.sort(last["energyDriftMax"])
    ranked = [summary[f"drift_{key}"] for key in ["median", "p90", "p99", "max"]]
    assert ranked == list(ordered[[501, 902, 992, 1002]])
    taken = np.where(last["status"] == 0, 300, np.round(last["stopTime"] / summary["dt"]))
    assert summary["particle_steps"] == taken.sum()
    assert summary["complete"] and summary["steps"] == 300 and summary["format_version"] == 3


def test_the_largest_drift_is_over_every_check(run):
    deck = INPUTS / "paper/particle1.ini"
    for every in [1, 7]:
        result = run(deck, "run.method=epi2", "run.steps=210", f"output.drift_every={every}")
        drifts = result.history["tracks/drift"][::every, 0]
        assert len(drifts) == 210 // every + 1
        assert result.last["energyDriftMax"][0] == abs(drifts).max()


def test_many_runs_start_at_once(tmp_path):
    """As the tasks of a job array do."""
    deck = INPUTS / "paper/particle1.ini"
    words = [PROGRAM, deck, "run.steps=10", "--quiet", "-o"]
    runs = [
        subprocess.Popen([*words, tmp_path / str(k)], env=environment(), stderr=subprocess.PIPE)
        for k in range(12)
    ]
    assert [(run.communicate()[1], run.returncode) for run in runs] == [(b"", 0)] * 12


def test_more_ranks_than_particles(run):
    deck = INPUTS / "paper/gyrocenter2.ini"
    crowded = run(deck, "run.steps=50", ranks=3)
    assert_same_bits(run(deck, "run.steps=50").last, crowded.last)
    assert crowded.stdout.count("method") == 1


def test_writes_are_collective_as_hdf5_reports(run):
    together = run(CLOUD, ranks=2)
    apart = run(CLOUD, "output.collective=false", ranks=2)
    assert together.summary["collective_io"] is True
    assert apart.summary["collective_io"] is False
    assert_same_bits(together.last, apart.last)


def test_the_resolved_deck_repeats_the_run(run):
    first = run(CLOUD, "run.steps_per_gyration=17", "run.t_end=9.9", "particles.seed=5")
    assert_same_bits(first.last, run(first.folder / "deck.ini").last)


def test_a_stop_keeps_the_first_state_past_the_condition(run, tmp_path):
    (tmp_path / "in.csv").write_text("x,vx,weight\n0,1,1\n0,0.1,3\n2,0,2\n0,0.7,4\n")
    result = run(FREE, "particles.file=in.csv", "stop.when=x > 1")
    last, summary = result.last, result.summary
    assert list(last["status"]) == [1, 0, 1, 1]
    assert np.array_equal(last["stopTime"], [1.25, np.nan, 0, 1.5], equal_nan=True)
    assert np.allclose(last["position/x"], [1.25, 0.2, 2, 1.05])
    assert list(result.history["running"]) == [3, 3, 3, 3, 3, 2, 1, 1, 1]
    assert summary["loss_fraction"] == pytest.approx(0.7)
    assert summary["loss_fraction_error"] == pytest.approx(np.sqrt(21 * 0.09 + 9 * 0.49) / 10)
    assert "70% ± 25% by weight" in result.stdout
    assert "none of this sample" in run(FREE, "stop.when=x > 1").stdout


def test_a_failure_is_alone_and_neither_lost_nor_confined(run, tmp_path):
    """Below x = 0 the potential is undefined."""
    deck = """
        [field]
        model = formula
        potential = 1e-9 * sqrt(x)
        [particles]
        file = in.csv
        [run]
        dt = 0.25
        steps = 8
        [stop]
        when = x > 2
    """
    (tmp_path / "in.csv").write_text("id,x,vx\n7,1,0\n5,1.1,-1\n9,-1,0\n3,1,1\n")
    result = run(deck, ranks=2)
    last, summary = result.last, result.summary
    assert list(last["status"]) == [0, 3, 4, 1]
    assert np.isfinite(coordinates(last)).all()
    assert summary["loss_fraction"] == 0.5
    assert [failure["id"] for failure in summary["failures"]] == [5, 9]
    assert summary["failures"][0]["place"][0] == last["position/x"][1] > 0
    assert re.search(r"id 9 at t = 0, x = -1, .*singular", result.stdout)
    assert result.stderr.count("2 of 4 particles failed") == 1

    (tmp_path / "in.csv").write_text("id,x,vx\n7,1,0\n")
    assert run(deck).last["position/x"][0] == last["position/x"][0]
    (tmp_path / "in.csv").write_text("x\n-1\n")
    assert "no particle can start" in run(deck, expect=2).stderr


def test_warnings(run):
    deck = INPUTS / "paper/particle1.ini"
    quiet = run(deck, "run.steps=100", "--quiet")
    assert quiet.stdout == quiet.stderr == ""
    coarse = run(deck, "run.steps=100", "run.steps_per_gyration=5", "run.method=rk4")
    assert "too coarse" in coarse.stderr and "drift is large" in coarse.stderr
    assert len(coarse.summary["warnings"]) == 2
    fast = run(FREE, "particles.species=electron", "particles.energy=10 keV")
    assert "0.2 c" in fast.stderr and "relativity" in fast.stderr


def test_time_can_run_backwards_and_stand_still(run):
    back = run(FREE, "particles.vx=1", "run.dt=-0.25")
    assert back.last["position/x"][0] == pytest.approx(-2) and back.history["time"][-1] == -2
    still = run(FREE, "run.steps=0")
    assert len(still.snapshots) == 1 and still.summary["complete"]


def test_snapshots_have_what_openpmd_requires(run):
    result = run(CLOUD)
    with h5py.File(result.snapshots[-1]) as file:
        assert file.attrs["openPMD"] == b"1.1.0" and file.attrs["format_version"] == 3
        assert file["data/300"].attrs["time"] == pytest.approx(300 * np.pi / 40)
        records = file["data/300/particles/ensemble"]
        assert list(records["momentum"].attrs["unitDimension"]) == [1, 1, -1, 0, 0, 0, 0]
        assert all("timeOffset" in record.attrs for record in records.values())
        assert records["position/x"].chunks is None


def test_check_and_probe_write_nothing(tmp_path):
    deck = INPUTS / "paper/particle1.ini"
    checked = gyrosplit(deck, "--check", "particles.count=1e13", cwd=tmp_path)
    assert re.search(r"# memory +1\.4 PB", checked.stdout) and "# disk" in checked.stdout
    assert "Only the first" in checked.stderr
    probed = gyrosplit(deck, "--probe", "-3,2^2,0", ranks=2, cwd=tmp_path).stdout.split()
    assert probed[:7] == ["B", "=", "0", "0", "25", "E", "="]
    assert np.allclose([float(word) for word in probed[7:]], np.array([-3, 4, 0]) * 1e-3 / 125)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "name a deck"),
        (["a.ini", "--forse"], "did you mean '--force'"),
        (["a.ini", "-o"], "needs a folder"),
        (["a.ini", "b.ini"], "'b.ini' is neither"),
        (["a.ini", "--force", "--resume"], "conflict"),
        (["a.ini", "--probe", "1,2"], "three numbers"),
    ],
)
def test_bad_command_lines(words, message):
    assert message in gyrosplit(*words, expect=2).stderr


def test_ranks_share_the_cores_and_pinning_is_noticed(run, tmp_path):
    cores = sorted(os.sched_getaffinity(0))
    assert run(FREE, threads=None).summary["threads"] == len(cores)
    assert run(FREE, threads=None, ranks=2).summary["threads"] == max(1, len(cores) // 2)
    pinned = subprocess.run(
        ["taskset", "-c", str(cores[0]), PROGRAM, "deck1.ini", "-o", "pinned"],
        env=environment(threads=2),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "2 threads but is pinned to 1 core" in pinned.stderr
    assert json.loads((tmp_path / "pinned/summary.json").read_text())["complete"]
