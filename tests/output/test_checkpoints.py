"""A resume among files that are not as a run left them: copied, damaged, locked or changed."""

import fcntl
import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, command, environment
from job_harness import DECK, assert_refused, fingerprint

pytestmark = pytest.mark.mpi


@pytest.mark.parametrize("gone", [[], ["history.h5"], ["checkpoint.h5", "summary.json"]])
def test_snapshots_that_no_kill_left_are_set_aside(run, folder, gone):
    """An older checkpoint is put back, or there is none."""
    older = run(DECK, "run.steps=50").folder
    later = run(DECK, "output.snapshot_every=100", out=folder).snapshots[1:]
    kept = {path.name: path.read_bytes() for path in later}
    for name in ["checkpoint.h5", "summary.json"][: 1 + ("history.h5" in gone)]:
        shutil.copy(older / name, folder)
    for name in gone:
        (folder / name).unlink()
    resumed = run(DECK, "run.steps=70", "--resume", "--quiet", out=folder)
    assert_same_bits(resumed.last, run(DECK, "run.steps=70").last)
    refuge = folder / "particles/superseded-1"
    assert str(refuge) in resumed.stderr
    assert kept.items() <= {path.name: path.read_bytes() for path in refuge.iterdir()}.items()


def test_a_copied_checkpoint_does_not_adopt_snapshots(run, folder):
    shutil.copytree(run(DECK, "particles.seed=5").folder / "particles", folder / "particles")
    shutil.copy(run(DECK, "run.steps=100").folder / "checkpoint.h5", folder)
    assert_refused(run, DECK, folder=folder, words=["in the way"])


def test_half_a_copy_of_a_checkpoint(run, folder):
    folder.mkdir()
    (folder / "checkpoint.h5").write_bytes((run(DECK).folder / "checkpoint.h5").read_bytes()[:9000])
    assert_refused(run, DECK, folder=folder, words=["truncated", "copy it again"])


@pytest.mark.parametrize("names", [["checkpoint.h5"], ["checkpoint.h5", "history.h5"]])
def test_a_checkpoint_copied_into_a_folder_is_a_run(run, folder, names):
    first = run(DECK, "run.steps=100")
    folder.mkdir()
    for name in names:
        shutil.copy(first.folder / name, folder)
    assert "already holds a run" in run(DECK, out=folder, expect=2).stderr
    resumed = run(DECK, "--resume", out=folder, ranks=2)
    assert "from step 100" in resumed.stdout
    assert_same_bits(resumed.last, run(DECK).last)


def flip_a_bit(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


def test_a_damaged_checkpoint_is_refused(run, folder):
    run(DECK, out=folder)
    path = folder / "checkpoint.h5"
    whole = path.read_bytes()
    with h5py.File(path, "r") as file:
        state, cause = (file[name].id.get_offset() for name in ("state/1", "cause"))

    def edit_the_step():
        with h5py.File(path, "r+") as file:
            file.attrs.modify("step", np.int64(199))

    damages = [
        (lambda: flip_a_bit(path, state + 8 * 149), 2),
        (lambda: flip_a_bit(path, cause), 1),
        (lambda: flip_a_bit(path, whole.index(b"epi2")), 1),
        (edit_the_step, 1),
        (lambda: os.truncate(path, len(whole) - 100), 2),
        (lambda: os.truncate(path, 0), 1),
        (lambda: shutil.copy(folder / "history.h5", path), 1),
        (path.unlink, 1),
    ]
    for damage, ranks in damages:
        path.write_bytes(whole)
        damage()
        words = ["checkpoint.h5", "is damaged" if path.exists() else "is missing"]
        assert_refused(run, DECK, "run.steps=300", folder=folder, words=words, ranks=ranks)


@pytest.mark.parametrize(
    ("name", "mode", "flag", "ranks"),
    [
        ("checkpoint.h5", 0, "--resume", 2),
        ("history.h5", 0, "--resume", 1),
        ("deck.ini", 0, "--resume", 1),
        (".gyrosplit-lock", 0o444, "--resume", 1),
        ("particles/", 0o555, "--force", 1),
        ("particles", 0o333, "--force", 2),
        ("", 0o555, "--force", 2),
    ],
)
def test_a_lack_of_permission_is_called_that(run, folder, tmp_path, name, mode, flag, ranks):
    run(DECK, out=folder)
    before, usual = fingerprint(folder), (folder / name).stat().st_mode
    ordinary = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.getuid() == 0)
    args = command(tmp_path / "deck1.ini", "run.steps=300", flag, "-o", folder, ranks=ranks)
    (folder / name).chmod(mode)
    done = subprocess.run(
        [*ordinary, *args], env=environment(), capture_output=True, text=True, timeout=100
    )
    (folder / name).chmod(usual)
    assert done.returncode == 2 and f"/{name}: Permission denied" in done.stderr, done.stderr
    assert not re.search("damaged|--force|in the way", done.stderr)
    assert fingerprint(folder) == before


def test_a_locked_checkpoint_is_called_locked(run, folder):
    run(DECK, out=folder)
    more = [DECK, "run.steps=300", "--resume"]
    with open(folder / "checkpoint.h5") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        refused = run(*more, out=folder, env={"HDF5_USE_FILE_LOCKING": "TRUE"}, expect=2)
    assert "has it locked" in refused.stderr and "is damaged" not in refused.stderr
    run(*more, out=folder, env={"HDF5_USE_FILE_LOCKING": "TRUE"})


def test_a_checkpoint_among_another_runs_files_is_refused(run, folder):
    run(DECK, "particles.seed=1", out=folder)
    shutil.copy(run(DECK, "run.steps=100").folder / "checkpoint.h5", folder)
    assert_refused(run, DECK, folder=folder, words=["from another run"])


def test_a_change_to_the_orbits_is_refused_by_name(run, folder):
    run(DECK, out=folder)
    for changes in (
        ["field.model=cyclic"],
        ["run.method=epi4b"],
        ["run.dt=pi/40*(1+1e-15)"],
        ["particles.seed=1", "particles.mass=2", "particles.y=-2", "stop.when=z>3"],
    ):
        keys = [change.partition("=")[0] for change in changes]
        assert_refused(run, DECK, *changes, folder=folder, words=keys)


def test_a_field_is_known_by_its_parameters_and_its_files_content(run, folder, tmp_path):
    deck, small = INPUTS / "beam.ini", ["particles.count=2", "run.steps=2"]
    run(deck, *small, out=folder)
    assert_refused(run, deck, *small, "field.psi_scale=2", folder=folder, words=["field.psi_scale"])

    moved = Path(shutil.copy(INPUTS / "beam.geqdsk", tmp_path / "moved"))
    run(deck, small[0], "run.steps=4", f"field.file={moved}", "--resume", out=folder)
    flip_a_bit(moved, moved.read_bytes().lower().index(b"e", 9000) - 1)
    assert_refused(run, deck, *small, f"field.file={moved}", folder=folder, words=["field.file"])
