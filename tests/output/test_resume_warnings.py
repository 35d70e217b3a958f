"""A resumed run has the warnings of an unbroken one, and no newer check stops an older run."""

import shutil

import h5py
import pytest
from harness import ROOT, Run, assert_same_bits
from plasmas import ALPHAS, TOKAMAK

DOUBTFUL = sorted((ROOT / "tests/stored/1-doubtful").glob("*"))


def test_the_warnings_about_the_starts_survive_restarts(run, tmp_path):
    (tmp_path / "a.csv").write_text("R,phi,energy [keV]\n6.3,90,1\n6.4,180,1\n")
    words = TOKAMAK + ALPHAS, "particles.file=a.csv", "plasma.ne=1e13*R", "run.collide_every=1"
    whole = run(*words)
    assert len(whole.summary["warnings"]) == 3
    cut = run(*words, "run.steps=20", out=tmp_path / "cut")
    (tmp_path / "a.csv").unlink()
    for steps, ranks in (50, 2), (200, 1):
        cut = run(*words, f"run.steps={steps}", "--resume", out=cut.folder, ranks=ranks)
        assert cut.summary["warnings"] == whole.summary["warnings"] and cut.stderr == whole.stderr

    with h5py.File(cut.folder / "checkpoint.h5", "r+") as file:
        file["warnings"][()] = file["warnings"][()].replace(b"180", b"181")
    assert "damaged" in run(*words, "run.steps=300", "--resume", out=cut.folder, expect=2).stderr


@pytest.mark.parametrize("folder", DOUBTFUL, ids=lambda folder: folder.name)
def test_a_run_of_the_first_release_resumes_though_its_deck_is_now_refused(run, tmp_path, folder):
    deck = folder / "typed.ini"
    refusal = run(deck, expect=2).stderr
    copy = shutil.copytree(folder, tmp_path / "copy")
    resumed = run(deck, "run.steps=40", "--resume", out=copy)
    assert refusal.split(": ")[2] in resumed.stderr or "units differ" in resumed.stderr
    assert "from step 20" in resumed.stdout and resumed.summary["complete"]
    expected = Run(folder / "continued").last
    for name in "position/x", "position/y", "energy", "status":
        assert resumed.last[name] == pytest.approx(expected[name], rel=1e-11, abs=0)
    again = run(copy / "deck.ini", "run.steps=40", "--resume", out=copy)
    assert_same_bits(resumed.last, again.last)


def test_a_resumed_run_is_still_refused_what_it_may_change(run):
    words = TOKAMAK + ALPHAS, "particles.rho=0.5"
    done = run(*words)
    for word, message in (
        ("run.t_end=5 m", "'m' is the metre"),
        ("particles.energy=1e3", "energy was"),
    ):
        assert message in run(*words, word, "--resume", out=done.folder, expect=2).stderr


def test_a_run_that_was_begun_without_a_tables_ti_goes_on_without(run, tmp_path):
    """An earlier release left out a column T_i, as this one does one of any other name."""
    table = "rho,ne,Te [keV],{} [keV]\n0,1e24,10,20\n1,1e23,1,2\n"
    words = TOKAMAK + ALPHAS, "particles.rho=0.5", "plasma.file=a.csv"
    (tmp_path / "a.csv").write_text(table.format("other"))
    whole, cut = run(*words), run(*words, "run.steps=50")
    (tmp_path / "a.csv").write_text(table.format("T_i"))
    for steps in 100, 200:
        cut = run(*words, f"run.steps={steps}", "--resume", out=cut.folder)
        assert "goes on with Ti = Te" in cut.stderr
    assert_same_bits(whole.last, cut.last)
    assert (run(*words).last["energy"] != whole.last["energy"]).all()


def test_the_resolved_deck_of_field_lines_draws_no_warning(run):
    done = run(TOKAMAK + "[particles]\nmotion = fieldline\nR = 7\n[run]\nsteps = 5\n")
    assert not done.stderr and not run(done.folder / "deck.ini").stderr
