"""A run that is stopped, killed or extended ends as if it had never been.

No test races the program. A run that is to be interrupted has an end far out of reach, and is given
a near one when it is resumed.
"""

import contextlib
import json
import os
import random
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest
from harness import INPUTS, MPIRUN, Run, assert_same_bits, command, datasets, environment
from job_harness import (
    DECK,
    assert_refused,
    assert_same_run,
    fingerprint,
    steps_done,
    visible_files,
    wait_while_running,
)

pytestmark = pytest.mark.mpi

FAR = "run.steps=1e9"
CADENCE = ["output.history_every=1e5", "output.track=2"]
OFTEN = "run.checkpoint_every=0.02s"


class Background:
    """A run that is going."""

    def __init__(self, args, ranks, threads, env):
        self.process = subprocess.Popen(
            command(*args, ranks=ranks),
            env=environment(threads) | env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def until(self, condition):
        wait_while_running(self.process, condition)

    def ranks(self):
        """Process ids, by rank. A launcher may put a daemon between itself and them."""
        found, family = {}, [self.process.pid]
        for pid in family:
            with contextlib.suppress(OSError):
                for task in Path(f"/proc/{pid}/task").iterdir():
                    family += map(int, (task / "children").read_text().split())
                variables = b"\0" + Path(f"/proc/{pid}/environ").read_bytes()
                if rank := re.search(rb"\0(?:OMPI_COMM_WORLD|PMI)_RANK=(\d+)", variables):
                    found[int(rank[1])] = pid
        return found

    def end(self):
        self.output, _ = self.process.communicate(timeout=120)
        return self.process.returncode

    def kill(self):
        if self.process.poll() is None:
            for pid in self.ranks().values() or [self.process.pid]:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            self.end()


@pytest.fixture
def start(tmp_path, folder):
    """start(*settings) resumes DECK in the folder, in the background."""
    deck, started = tmp_path / "background.ini", []
    deck.write_text(DECK)
    litter = {"TMPDIR": str(tmp_path), "OMPI_MCA_btl_vader_backing_directory": str(tmp_path)}

    def start(*args, ranks=1, threads=1, env=None, out=folder):
        args = [deck, *args, "--resume", "-o", out]
        started.append(Background(args, ranks, threads, litter | (env or {})))
        return started[-1]

    yield start
    for background in started:
        background.kill()


def assert_all_files_open(folder):
    for path in visible_files(folder):
        if path.suffix == ".h5":
            with h5py.File(path) as file:
                assert datasets(file)
        elif path.name == "summary.json":
            json.loads(path.read_text())
        else:
            assert path.name == "deck.ini" and "[output]" in path.read_text()


def assert_resumes_to_the_same_bits(run, folder, *settings, beyond=1000, **layout):
    """Ends the run a little past its latest summary, and compares it with an unbroken one."""
    settings = [*settings, f"run.steps={steps_done(folder) + beyond}"]
    run(DECK, *settings, "--resume", out=folder, **layout)
    assert_same_run(folder, run(DECK, *settings).folder)
    assert not [path for path in folder.rglob(".*") if path.name != ".gyrosplit-lock"]


# Stopping early


@pytest.mark.parametrize(
    ("name", "ranks", "victim", "then"),
    [
        ("USR1", 1, None, {"ranks": 2}),
        ("TERM", 1, None, {"threads": 3}),
        ("INT", 1, None, {}),
        ("USR1", 2, None, {"ranks": 3}),
        ("USR1", 3, 1, {}),
        ("TERM", 2, 1, {}),
        ("INT", 2, 0, {}),
    ],
)
def test_a_signal_leaves_a_checkpoint(run, start, folder, name, ranks, victim, then):
    """The signal goes to the program, to mpirun, or to one rank alone."""
    going = start(FAR, *CADENCE, ranks=ranks, threads=2 if ranks == 1 else 1)
    going.until(lambda: steps_done(folder) == 0 and Run(folder).snapshots)
    pid = going.process.pid if victim is None else going.ranks()[victim]
    assert not (folder / "checkpoint.h5").exists()
    os.kill(pid, signal.Signals[f"SIG{name}"])
    forgetful = (
        "mpich" in MPIRUN and ranks > 1 and victim is None
    )  # its mpirun may then exit with 0
    assert going.end() in ((0, 75) if forgetful else (75,)), going.output
    assert going.output.count(name) == 1
    assert (folder / "checkpoint.h5").exists() and not Run(folder).summary["complete"]
    assert_resumes_to_the_same_bits(run, folder, *CADENCE, **then)


def test_term_is_caught_though_mpi_took_it(start, folder, preload):
    going = start(FAR, *CADENCE, env=preload | {"TAKE_TERM": "1"})
    going.until(lambda: steps_done(folder) == 0)
    going.process.terminate()
    assert going.end() == 75 and (folder / "checkpoint.h5").exists()


def catches(pid, number):
    mask = Path(f"/proc/{pid}/status").read_text().split("SigCgt:")[1].split()[0]
    return int(mask, 16) >> (number - 1) & 1


def test_ctrl_c_ends_a_load_that_goes_on(start, folder, tmp_path):
    """Nobody ever writes to this pipe."""
    (tmp_path / "background.ini").unlink()
    os.mkfifo(tmp_path / "background.ini")
    going = start()
    going.until(lambda: catches(going.process.pid, signal.SIGINT))
    going.process.send_signal(signal.SIGINT)
    assert going.end() == -signal.SIGINT and not folder.exists()


def test_a_second_ctrl_c_exits_at_once(run, start, folder):
    """Rank 0 can write no checkpoint while rank 1 stands still."""
    going = start(FAR, *CADENCE, ranks=2)
    going.until(lambda: steps_done(folder) == 0 and Run(folder).snapshots)
    ranks = going.ranks()
    os.kill(ranks[1], signal.SIGSTOP)
    os.kill(ranks[0], signal.SIGINT)
    assert any("second Ctrl-C" in line for line in going.process.stdout)
    time.sleep(0.1)  # or it is taken for an echo of the first
    os.kill(ranks[0], signal.SIGINT)
    assert going.end() % 128 == signal.SIGINT and not (folder / "checkpoint.h5").exists()
    assert_resumes_to_the_same_bits(run, folder, *CADENCE)


def test_wall_time_ends_each_start_and_each_makes_headway(run, folder):
    for ranks, limit in (2, "0.6 s"), (1, "0.001 s"):
        before = max(steps_done(folder), 0)
        settings = [FAR, *CADENCE, f"run.wall_time={limit}", "--resume"]
        stopped = run(DECK, *settings, out=folder, ranks=ranks, expect=75)
        assert "wall_time" in stopped.stdout + stopped.stderr
        assert steps_done(folder) > before
    assert_resumes_to_the_same_bits(run, folder, *CADENCE)


def test_checkpoint_every_keeps_the_work_of_a_killed_run(start, folder):
    going = start(FAR, *CADENCE, OFTEN)
    for _ in range(2):
        saved = max(steps_done(folder), 0)
        going.until(lambda saved=saved: steps_done(folder) > saved)
    going.kill()
    saved = steps_done(folder)
    with h5py.File(folder / "checkpoint.h5", "r") as file:
        assert file.attrs["step"] >= saved > 0


# Extending


def test_an_extended_run_has_the_snapshots_and_tracks_of_an_unbroken_one(run, folder):
    cadence = ["output.history_every=7", "output.snapshot_every=50", "output.drift_every=3"]
    for steps, ranks, threads in (100, 1, 1), (150, 3, 1), (260, 1, 2):
        settings = [*cadence, f"run.steps={steps}"]
        run(DECK, *settings, "--resume", out=folder, ranks=ranks, threads=threads)
    unbroken = run(DECK, *settings)
    assert 0 < unbroken.summary["status_counts"]["stopped"] < 150
    assert_same_run(folder, unbroken.folder)


@pytest.mark.parametrize(
    "case",
    [
        "alphas.ini particles.count=70 particles.rho=0.95",
        "beam.ini particles.count=9 particles.motion=gyrocenter run.method=rk4p",
        "beam.ini particles.count=9 run.method=boris",
        "paper/gyrocenter2.ini run.method=lobatto4",
        "paper/particle2.ini run.dt=-0.1",
    ],
)
def test_each_kind_of_state_survives_a_checkpoint(run, folder, case):
    deck, *settings = case.split()
    settings = [INPUTS / deck, *settings, "output.history_every=10"]
    run(*settings, "run.steps=133", out=folder)
    resumed = run(*settings, "run.steps=300", "--resume", out=folder)
    resumed.snapshots[1].unlink()  # the earlier end
    assert_same_run(folder, run(*settings, "run.steps=300").folder)


def test_a_resume_needs_neither_the_file_of_starts_nor_the_old_place(run, folder, tmp_path):
    deck = "[field]\nmodel=radial\n[particles]\nfile=starts.csv\n[run]\ndt=0.1\nsteps=20\n"
    (tmp_path / "starts.csv").write_text("id,weight,x,vy\n9,2,1,0.1\n4,0.5,2,0.2\n")
    unbroken = run(deck)
    run(deck, "run.steps=5").folder.rename(folder)
    (tmp_path / "starts.csv").unlink()
    assert_same_bits(run(deck, "--resume", out=folder, ranks=3).last, unbroken.last)


def test_a_complete_run_is_left_untouched(run, folder):
    run(DECK, out=folder)
    before = fingerprint(folder)
    assert "Nothing to do" in run(DECK, "--resume", out=folder, ranks=2).stdout
    assert "Nothing to do" in run(DECK, "run.steps=100", "--resume", out=folder).stdout
    assert fingerprint(folder) == before


def test_an_end_that_an_unfinished_run_has_passed_is_refused(run, folder):
    """It has no snapshot there, and can never be complete."""
    for _ in range(2):  # each takes a step at least
        run(DECK, FAR, *CADENCE, "run.wall_time=0.001s", "--resume", out=folder, expect=75)
    before = fingerprint(folder)
    refused = run(DECK, "run.steps=1", *CADENCE, "--resume", out=folder, ranks=2, expect=2)
    assert f"step {steps_done(folder)}" in refused.stderr
    assert fingerprint(folder) == before


# kill -9


@pytest.fixture
def killer(preload, folder):
    return preload | {"FAULT_FOLDER": str(folder)}


@pytest.mark.parametrize("extends", [False, True])
def test_a_kill_before_any_file_gets_its_name(run, start, folder, killer, extends):
    """The visible files change only by renaming, so this reaches every state of a run's folder."""
    cadence = ["output.history_every=7", "output.snapshot_every=100"][: 1 + extends]
    unbroken = run(DECK, *cadence)
    half = run(DECK, *cadence, "run.steps=100") if extends else None
    for count in range(1, 20):
        shutil.rmtree(folder, ignore_errors=True)
        if half:
            shutil.copytree(half.folder, folder)
        going = start(*cadence, env=killer | {"KILL_AT_RENAME": str(count)})
        if going.end() == 0:
            break
        assert going.process.returncode == -signal.SIGKILL, going.output
        assert_all_files_open(folder)
        run(DECK, *cadence, "--resume", out=folder)
        assert_same_run(folder, unbroken.folder)
    assert 6 < count < 19


@pytest.mark.parametrize("seed", [1, 2])
def test_kills_at_random_moments(run, start, folder, killer, seed):
    """The run does little but write. It is killed in turn from outside and inside a write."""
    draw = random.Random(seed)
    cadence = ["output.snapshot_every=1000", "output.history_every=700", "output.track=2"]
    busy = [*cadence, "run.steps=1e7", "run.checkpoint_every=0.001s"]
    for turn in range(6):
        ranks = draw.choice([1, 2])
        if turn % 2:
            victim = {"FAULT_RANK": str(draw.randrange(ranks))} if ranks > 1 else {}
            moment = {"KILL_AT_WRITE": str(draw.randrange(1, 300))}
            going = start(*busy, ranks=ranks, env=killer | victim | moment)
            assert abs(going.end()) % 128 == signal.SIGKILL, going.output
        else:
            saved = steps_done(folder)
            going = start(*busy, ranks=ranks)
            going.until(lambda saved=saved: steps_done(folder) > saved)
            time.sleep(draw.uniform(0, 0.05))
            going.kill()
        assert_all_files_open(folder)
    assert steps_done(folder) > 0
    assert_resumes_to_the_same_bits(run, folder, *cadence, beyond=2500)


def test_snapshots_beyond_the_checkpoint_do_not_outlast_a_nearer_end(run, start, folder):
    cadence = ["output.snapshot_every=100", "output.history_every=10"]
    run(DECK, *cadence, "run.steps=10", out=folder)
    going = start(*cadence, "run.steps=1e6", "run.checkpoint_every=1h")
    going.until(lambda: (folder / "particles/step_000000002000.h5").exists())
    going.kill()
    resumed = run(DECK, *cadence, "run.steps=700", "--resume", out=folder)
    assert "from step 10\n" in resumed.stdout and "no checkpoint followed" in resumed.stdout
    resumed.snapshots[1].unlink()  # the earlier end
    assert_same_run(folder, run(DECK, *cadence, "run.steps=700").folder)


# Refusals


def test_a_change_is_refused_before_the_first_checkpoint_too(run, start, folder):
    going = start(FAR, *CADENCE)
    going.until(lambda: steps_done(folder) == 0)
    going.kill()
    assert_refused(run, DECK, "run.method=rk4", folder=folder, words=["run.method"], ranks=2)


def test_two_runs_cannot_share_a_folder_and_a_killed_one_leaves_no_lock(run, start, folder):
    first = start(FAR, *CADENCE, "run.checkpoint_every=1h")
    first.until(lambda: steps_done(folder) == 0 and Run(folder).snapshots)
    first.process.send_signal(signal.SIGSTOP)  # it holds the lock, and changes nothing
    os.waitpid(first.process.pid, os.WUNTRACED)
    before = fingerprint(folder)
    second = start(FAR, *CADENCE, ranks=2)
    assert "in use" in run(DECK, "--force", out=folder, expect=2).stderr
    assert second.end() == 2 and second.output.count("in use") == 1, second.output
    assert fingerprint(folder) == before

    first.kill()
    assert_resumes_to_the_same_bits(run, folder, *CADENCE)
