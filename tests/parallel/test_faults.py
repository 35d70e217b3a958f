"""A call on a file that fails, on any rank, ends the job with its reason and spoils nothing.

`make test` fails the first and the last of each stretch of like calls. EVERY=1 fails every one.
"""

import errno
import itertools
import os
import re
import shutil
import subprocess

import pytest
from harness import (
    MPIRUN,
    PROGRAM,
    Call,
    Run,
    assert_same_bits,
    environment,
    gyrosplit,
    read_snapshot,
)
from job_harness import DECK, assert_same_run

pytestmark = pytest.mark.mpi

EVERY = bool(os.environ.get("EVERY"))
SUPERBLOCK = 48  # bytes


class Trial:
    """Runs a deck in a folder that starts as a copy of `before`, with one fault each time."""

    def __init__(self, home, preload, ranks, *args, before=None, env=None):
        self.folder, self.clean, self.log = home / "run", home / "clean", home / "log"
        (home / "deck.ini").write_text(DECK.replace("count = 150", "count = 600"))
        self.args = [home / "deck.ini", *args, "--resume", "-o", self.folder]
        self.ranks, self.before = ranks, before
        self.env = preload | (env or {}) | {"TMPDIR": str(home), "FAULT_LOG": str(self.log)}
        self.env |= {"FAULT_FOLDER": str(self.folder)}
        self.env |= {"OMPI_MCA_btl_vader_backing_directory": str(home)}
        self.launch(expect=0)
        self.calls = Call.read(self.log)
        self.folder.rename(self.clean)

    def launch(self, expect=None, **env):
        shutil.rmtree(self.folder, ignore_errors=True)
        self.log.write_text("")
        if self.before:
            shutil.copytree(self.before, self.folder)
        return gyrosplit(*self.args, ranks=self.ranks, expect=expect, env=self.env | env)

    def numbers(self, rank, reads=False):
        """Which of the rank's calls to fail."""
        own = [call for call in self.calls if call.rank == rank and (call.name == "read") == reads]
        for _, like in itertools.groupby(enumerate(own, 1), lambda c: (c[1].name, c[1].path)):
            numbers = [number for number, _ in like]
            yield from numbers if EVERY else sorted({numbers[0], numbers[-1]})

    def fail(self, rank, variable, number):
        """Returns the call that failed, and the finished process."""
        done = self.launch(FAULT_RANK=str(rank), **{variable: str(number)})
        (call,) = (call for call in Call.read(self.log) if call.failed)
        story = f"{variable}={number}: {call}\n{done.stderr}"
        if done.returncode == 0:  # a probe of MPI's, say, or HDF5 renewing the superblock
            assert call.name != "write" or call.size == SUPERBLOCK, story
        else:
            assert done.returncode in (1, 2), story
            said = [line for line in done.stderr.splitlines() if line.startswith("gyrosplit: ")]
            assert said and "is damaged" not in done.stderr, story
            if call.name == "read":  # within MPI-IO, it may be MPI that gives the reason
                assert "Input/output error" in done.stderr, story
            else:
                assert "quota" in said[0].lower(), story
            for path in Run(self.folder).snapshots:
                whole = read_snapshot(self.clean / "particles" / path.name)
                assert_same_bits(read_snapshot(path), whole)
            gyrosplit(*self.args)
        assert_same_run(self.folder, self.clean)
        return call, done


LAYOUTS = [(1, True), (2, True), (4, True), (2, False)] if EVERY else [(2, True)]


@pytest.mark.parametrize(
    ("ranks", "collective", "rank"),
    [
        pytest.param(n, c, r, marks=[pytest.mark.long] if c and r == 1 else [])
        for n, c in LAYOUTS
        for r in range(n)
    ],
)
@pytest.mark.early
def test_a_failure_of_each_call_that_writes(tmp_path, preload, ranks, collective, rank):
    trial = Trial(tmp_path, preload, ranks, f"output.collective={collective}")
    failed = [trial.fail(rank, "FAIL_AT_CHANGE", n)[0] for n in trial.numbers(rank)]
    assert {"open", "write", "sync", "close"} <= {call.name for call in failed}


@pytest.mark.parametrize("rank", [0, 1])
@pytest.mark.early
def test_a_failure_of_each_read_in_a_resume(run, tmp_path, preload, rank):
    before = run(DECK, "particles.count=600", "run.steps=100", "output.history_every=10").folder
    trial = Trial(tmp_path, preload, 2, "output.history_every=10", before=before)
    assert [trial.fail(rank, "FAIL_AT_READ", n) for n in trial.numbers(rank, reads=True)]


def first_write_of_a_snapshot(trial, rank):
    own = [call for call in trial.calls if call.rank == rank and call.name != "read"]
    return next(
        number
        for number, call in enumerate(own, 1)
        if call.name == "write" and "/particles/" in call.path
    )


@pytest.mark.parametrize(
    ("rank", "cause"), [(1, errno.EDQUOT), (2, errno.ESHUTDOWN), (3, errno.EACCES)]
)
def test_a_rank_that_cannot_write_says_so_and_leaves_no_draft(tmp_path, preload, rank, cause):
    trial = Trial(tmp_path, preload, 4, "particles.count=1e5", "run.steps=1")
    number = first_write_of_a_snapshot(trial, rank)
    fault = {"FAULT_RANK": rank, "FAIL_AT_CHANGE": number, "FAULT_ERRNO": cause}
    done = trial.launch(expect=1, **{name: str(value) for name, value in fault.items()})
    said = f"rank {rank}, on .*step_000000000000.h5: .*{os.strerror(cause)}"
    assert re.search(said, done.stderr, re.S), done.stderr
    assert not list((trial.folder / "particles").iterdir())


def test_a_write_that_is_lost_in_silence_is_found(tmp_path, preload):
    trial = Trial(tmp_path, preload, 2)
    done = trial.launch(expect=1, FAULT_RANK="1", LOSE_WRITE="1")
    assert "step_000000000000.h5 does not read back" in done.stderr
    assert not list((trial.folder / "particles").iterdir())


def test_no_lost_write_puts_a_bad_checkpoint_in_place_of_a_good_one(run, tmp_path, preload):
    before = run(DECK, "particles.count=600", "run.steps=100").folder
    trial = Trial(tmp_path, preload, 1, before=before)
    (draft,) = {c.path for c in trial.calls if c.name == "allocate" and "particles/" not in c.path}
    writes = [call for call in trial.calls if call.name == "write"]
    statuses = set()
    for number in (n for n, call in enumerate(writes, 1) if call.path == draft):
        statuses.add(trial.launch(LOSE_WRITE=str(number)).returncode)
        gyrosplit(*trial.args, "run.steps=201")
    assert 1 in statuses


def apart(tmp_path, *args):
    """Two ranks that work in different folders, as if each had a scratch disk of its own."""
    task = [["-n", "1", "-wdir", tmp_path / name, PROGRAM, *args] for name in ("n1", "n2")]
    done = subprocess.run(
        [MPIRUN, *task[0], ":", *task[1]],
        env=environment(),
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 2, done.stderr
    assert done.stderr.count("rank 1, on ") == 1
    return done.stderr


@pytest.mark.parametrize("twin", [False, True])
def test_what_only_one_node_sees_is_refused_before_anything_is_removed(run, tmp_path, twin):
    first = run(DECK, out=tmp_path / "n1/run")
    (tmp_path / "n2").mkdir()
    if twin:
        shutil.copytree(first.folder, tmp_path / "n2/run")
    before = sorted(first.folder.rglob("*"))
    assert "all nodes share" in apart(tmp_path, tmp_path / "deck1.ini", "--force", "-o", "run")
    assert sorted(first.folder.rglob("*")) == before


def test_starts_that_only_one_node_sees(run, tmp_path):
    for name in "n1", "n2":
        (tmp_path / name).mkdir()
    shutil.copy(run(DECK).snapshots[-1], tmp_path / "n1/starts.h5")
    (tmp_path / "n1/deck.ini").write_text("[field]\nmodel=radial\n[particles]\nfile=starts.h5\n")
    said = apart(tmp_path, "deck.ini", "run.dt=0.1", "run.steps=1", "-o", tmp_path / "out")
    assert "starts.h5: No such file" in said and not (tmp_path / "out").exists()
