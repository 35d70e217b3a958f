"""The run's folder: nothing of the user's is lost, and a disk that fails says so."""

import shlex
import subprocess

import h5py
import pytest
from harness import INPUTS, PROGRAM, assert_same_bits, command, environment, gyrosplit

pytestmark = pytest.mark.mpi

DECK = INPUTS / "paper/particle1.ini"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_folder_is_named_after_the_deck(tmp_path):
    gyrosplit(DECK, "run.steps=1", cwd=tmp_path)
    names = {path.name for path in (tmp_path / "particle1.out").glob("[!.]*")}
    assert names == {"deck.ini", "particles", "history.h5", "summary.json", "checkpoint.h5"}


def test_an_odd_name_is_just_a_name(run, tmp_path):
    plain = run(DECK, "run.steps=3")
    odd = run(DECK, "run.steps=3", out=tmp_path / 'new/12:30 é "%s" $(x)', ranks=2)
    assert_same_bits(plain.last, odd.last)
    run(DECK, "run.steps=2", "--force", out=odd.folder, ranks=2)
    assert_same_bits(plain.last, run(DECK, "run.steps=3", "--resume", out=odd.folder, ranks=2).last)
    again = "[field]\nmodel=radial\n[run]\ndt=0.1\nsteps=1\n[particles]\nfile=at 12:30.h5\n"
    odd.snapshots[-1].rename(tmp_path / "at 12:30.h5")
    assert run(again, ranks=2).first["position/x"] == plain.last["position/x"]


def test_only_force_replaces_a_run_and_only_its_own_files(run):
    first = run(DECK, "run.steps=4", "output.snapshot_every=1")
    own = [first.folder / "notes.txt", first.folder / "particles/step_best.h5"]
    for path in own:
        path.write_text("mine")
    before = contents(first.folder)
    assert "--force" in run(DECK, "run.steps=2", out=first.folder, expect=2).stderr
    run(DECK, "run.dt=0", "--force", out=first.folder, expect=2)
    assert contents(first.folder) == before

    second = run(DECK, "run.steps=2", "--force", out=first.folder)
    assert [path.stem[-4:] for path in second.snapshots] == ["0000", "0002", "best"]
    assert [path.read_text() for path in own] == ["mine", "mine"]


@pytest.mark.parametrize("name", ["deck.ini", "history.h5"])
def test_a_users_file_of_the_same_name_is_never_replaced(run, tmp_path, name):
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / name).write_text("mine")
    assert f"{name} is in the way" in run(DECK, "--force", out=folder, expect=2).stderr
    assert contents(folder) == {folder / name: b"mine"}


def test_a_folder_that_cannot_be_made(run, tmp_path):
    (tmp_path / "file").write_text("")
    result = run(DECK, out=tmp_path / "file/run", ranks=2, expect=2)
    assert result.stderr.count("Not a directory") == 1


def test_a_history_too_big_for_the_disk_is_refused_at_once(run):
    result = run(DECK, "run.steps=1e15", "output.history_every=1", expect=2)
    assert "output.history_every" in result.stderr and "needs 120 PB" in result.stderr
    assert not any(contents(result.folder).values())


def test_a_limit_on_file_size_leaves_the_earlier_files(run):
    first = run(DECK, "run.steps=2", "particles.count=1e5")
    kept = [*first.snapshots, first.folder / "checkpoint.h5"]
    before = [path.read_bytes() for path in kept]
    words = [DECK, "run.steps=4", "particles.count=1e5", "--resume", "-o", first.folder]
    done = subprocess.run(
        ["prlimit", "--fsize=8000000", PROGRAM, *words],
        env=environment(),
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 1 and "File too large" in done.stderr
    assert [path.read_bytes() for path in kept] == before
    assert not list(first.folder.rglob("*draft*"))


def on_a_small_disk(tmp_path, kilobytes, script):
    """The script runs beside `disk`, a file system that only it can see. disk/run is copied out."""
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs -o size={kilobytes}k none disk"
    if subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("cannot mount a private file system")
    return subprocess.run(
        [*private, f"{mount}; {script}; status=$?; cp -r disk/run .; exit $status"],
        env=environment(),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=100,
    )


def test_force_counts_the_space_that_it_frees(tmp_path):
    """The history takes more than half of the disk, and the run nearly all of it."""
    keys = ["run.steps=2e4", "output.history_every=1", "--force", "-o", "disk/run"]
    program = shlex.join(command(DECK, *keys, ranks=2))
    done = on_a_small_disk(tmp_path, 2720, f"{program} && {program}")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "run/history.h5").stat().st_size > 1500e3


def test_force_keeps_a_run_if_the_new_one_cannot_begin(tmp_path):
    program = shlex.join(command(DECK, "run.steps=1", "--force", "-o", "disk/run"))
    done = on_a_small_disk(tmp_path, 500, f"{program} && {program} particles.count=1e4")
    assert done.returncode == 2 and "the old one stays" in done.stderr
    assert (tmp_path / "run/checkpoint.h5").exists()


@pytest.mark.parametrize(("ranks", "kilobytes"), [(1, 16), (3, 3000)])
def test_a_full_disk(tmp_path, ranks, kilobytes):
    keys = ["particles.count=1e4", "run.steps=9", "output.snapshot_every=1", "-o", "disk/run"]
    done = on_a_small_disk(tmp_path, kilobytes, shlex.join(command(DECK, *keys, ranks=ranks)))
    assert done.returncode == 1
    assert done.stderr.count("No space left on device") == 1
    snapshots = list((tmp_path / "run/particles").iterdir())
    assert len(snapshots) == kilobytes // 1100
    for path in snapshots:
        with h5py.File(path) as file:
            (step,) = file["data"].values()
            assert step["particles/ensemble/id"][-1] == 9999
