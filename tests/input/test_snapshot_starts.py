"""A snapshot starts a run in another field, or within another boundary."""

import re
import shutil

import numpy as np
import pytest
from harness import INPUTS, assert_same_bits
from plasmas import TOKAMAK

ALPHAS = """
[particles]
species = alpha
motion = gyrocenter
count = 400
rho = 1
energy = 3.5 MeV
total_weight = 1e18
[run]
dt = 20 ns
steps = 1000
"""
WALL = f"wall.file={INPUTS / 'wall_tokamak.csv'}"
SOURCE = ALPHAS.replace("total_weight = 1e18", "")


def after(done):
    return f"particles.file={done.snapshots[-1]}"


def energy_change(done):
    return float(re.search(r"another field.* energy changes by up to (\S+)%", done.stderr)[1]) / 100


def test_another_field_tells_what_it_did_to_the_energies_and_who_stays_stopped(run):
    old = run(TOKAMAK + ALPHAS)
    running = old.last["status"] == 0
    new = run(TOKAMAK + SOURCE, after(old), "field.B0=5.83", "run.steps=0", ranks=2)
    parallel = old.last["mass"] * old.last["parallelVelocity"] ** 2 / 2
    expected = 0.1 * (1 - parallel / old.last["energy"])[running].max()
    assert energy_change(new) == pytest.approx(expected, rel=0.02)
    assert f"{(~running).sum()} of the snapshot's 400 particles stay stopped" in new.stderr
    assert len(new.summary["warnings"]) == 2
    assert np.array_equal(new.first["status"], old.last["status"])


def test_the_same_field_and_boundary_draw_no_warning(run, tmp_path):
    old = run(TOKAMAK + ALPHAS)
    assert old.summary["status_counts"]["stopped"] > 10
    words = TOKAMAK + SOURCE, after(old), "run.steps=0"
    assert not run(*words, "run.method=rk4").stderr
    assert "stay stopped" in run(*words, WALL).stderr
    assert not run(*words, WALL, "particles.follow=running").stderr
    copy = shutil.copy(old.snapshots[-1], tmp_path)
    (warning,) = run(TOKAMAK + SOURCE, f"particles.file={copy}", "run.steps=0").summary["warnings"]
    assert "stay stopped" in warning


def test_a_stellarators_particles_in_a_field_without_flux_coordinates(run):
    old = run(INPUTS / "stellarator.ini", "particles.count=50", "run.steps=0")
    deck = "[field]\nmodel = uniform\nBz = 6\n" + SOURCE
    new = run(deck, after(old), "particles.relativistic=true", "run.steps=0")
    moved = np.abs(new.first["energy"] / old.last["energy"] - 1).max()
    assert energy_change(new) == pytest.approx(moved, rel=0.05) and moved > 0.01


def test_a_potential_changes_an_orbits_energy(run, tmp_path):
    deck = (
        "[field]\nmodel = uniform\nBz = 1\n[particles]\nx = 1\nvy = 2\n[run]\ndt = 0.1\nsteps = 0"
    )
    old = run(deck)
    assert not run(deck, after(old), "field.Bz=2").stderr
    assert energy_change(run(deck, after(old), "field.Ex=1")) == pytest.approx(0.5)
    copy = shutil.copy(run(deck, "field.Ex=1").snapshots[0], tmp_path)
    assert not run(
        deck, "field.Ex=1", f"particles.file={copy}", "particles.motion=gyrocenter"
    ).stderr


def test_the_lost_go_on_from_the_edge_to_where_an_unbroken_run_takes_them(run):
    to_edge = run(TOKAMAK + ALPHAS, "particles.count=3000", "run.steps=300")
    lost = to_edge.last["status"] == 1
    words = TOKAMAK + SOURCE, after(to_edge), WALL, "run.steps=300"
    onward = run(*words, "particles.follow=lost")
    assert not onward.stderr
    for name in "id", "weighting":
        assert np.array_equal(onward.last[name], to_edge.last[name][lost])
    unbroken = run(TOKAMAK + ALPHAS, "particles.count=3000", WALL, "run.steps=300").last
    hit = unbroken["hitElement"][lost] >= 0
    assert hit.sum() == (unbroken["hitElement"] >= 0).sum() > 5
    for name in "hit/x", "hit/y", "hit/z":
        assert onward.last[name][hit] == pytest.approx(unbroken[name][lost][hit], abs=1e-6)
    assert_same_bits(onward.last, run(*words, "particles.follow=lost", ranks=2).last)
    doubled = run(*words, "particles.follow=lost", "particles.total_weight=2e18", ranks=2).last
    assert doubled["weighting"] == pytest.approx(2 * onward.last["weighting"], rel=1e-12)
    both = run(*words, "particles.follow=both").last
    assert_same_bits(onward.last, {name: values[lost] for name, values in both.items()})
    assert len(both["id"]) == 3000


def test_follow_needs_a_snapshot_that_has_such_particles(run, tmp_path):
    deck, lost = TOKAMAK + ALPHAS, "particles.follow=lost"
    old = run(deck, "particles.rho=0.1", "run.steps=1")
    assert "holds no lost particle" in run(deck, after(old), lost, expect=2).stderr
    assert "there is no file" in run(deck, lost, expect=2).stderr
    (tmp_path / "a.csv").write_text("R,energy [keV]\n6,1\n")
    assert "not to a CSV file" in run(deck, "particles.file=a.csv", lost, expect=2).stderr
