"""Crossings that a run records as it goes."""

import shutil

import h5py
import numpy as np
import pytest
from harness import INPUTS, ORDERS, assert_same_bits, sections
from magnets import SOLOVEV, STELLARATOR

pytestmark = pytest.mark.mpi

CIRCLE = """
[field]
model = uniform
Bz = 1
[particles]
x = 1
vy = -1
vz = 0.5
[run]
dt = 0.1
t_end = 20
"""
ALPHAS = (
    SOLOVEV + "[particles]\nspecies = alpha\nmotion = gyrocenter\ncount = 150\nrho = 0.99\n"
    "energy = 3.5 MeV\n[run]\ndt = 50 ns\nsteps = 900\n[output]\ntrack = 70\nsection_points = 8\n"
)


@pytest.mark.parametrize("method", [*ORDERS, "rk4p"])
@pytest.mark.parametrize("key", ["section_phi=-1", "section=y*cos(1) + x*sin(1)"])
def test_crossings_are_as_accurate_as_the_method(run, method, key):
    order, errors = ORDERS.get(method, 4), []
    for dt in np.array([2, 1]) * {1: 1e-3, 2: 0.02, 4: 0.08, 6: 0.25}[order]:
        found = sections(run(CIRCLE, f"run.method={method}", f"run.dt={dt}", f"output.{key}"))
        times = np.arange(1, 20, 2 * np.pi if "phi" in key else np.pi)
        count = len(times)
        assert found["count"] == [count] and np.isnan(found["time"][0, count:]).all()
        x, y, _, vx, vy, _ = found["state"][0, :count].T
        assert abs(y * np.cos(1) + x * np.sin(1)).max() < 1e-10
        assert (found["direction"][0, :count] == np.sign(vy * np.cos(1) + vx * np.sin(1))).all()
        errors.append(np.hypot(x - np.cos(times), found["time"][0, :count] - times).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.4)


def test_a_start_on_the_surface_and_a_jump_are_no_crossings(run):
    assert np.allclose(sections(run(CIRCLE, "output.section_phi=0"))["time"][0, 0], 2 * np.pi)
    found = sections(run(CIRCLE, "output.section=phi", "run.dt=-0.1", "run.t_end=-20"))
    assert np.allclose(
        found["time"][0, :4], [-2 * np.pi, -4 * np.pi, -6 * np.pi, np.nan], equal_nan=True
    )
    assert list(found["direction"][0, :4]) == [-1, -1, -1, 0]


@pytest.mark.parametrize(
    ("words", "time"),
    [
        (["output.section=turns + 2.5"], 5 * np.pi),
        (["output.section=t - 3.33"], 3.33),
        (["output.section=z - 1", "particles.relativistic=true", "particles.speed_of_light=2"], 2),
        (
            ["output.section=z - 1", "field.model=formula", "field.Bz=0", "field.potential=-t*z"],
            1.2879097,
        ),
    ],
)
def test_a_formula_knows_turns_time_and_relativity(run, words, time):
    found = sections(run(CIRCLE, *words))
    assert found["count"] == [1] and found["time"][0, 0] == pytest.approx(time, abs=2e-5)


@pytest.mark.parametrize("steps", [1, 2, -4])
def test_steps_that_end_on_the_plane_miss_no_crossing(run, steps):
    deck = SOLOVEV + "[particles]\nmotion = fieldline\nR = 6.2\n[output]\nsection_phi = 0"
    words = f"run.dt=2*pi*6.2/({steps})", f"run.steps={300 * abs(steps)}"
    found = sections(run(deck, *words))
    times = found["time"][0, : found["count"][0]]
    assert len(times) >= 299 and np.allclose(abs(np.diff(times)), 2 * np.pi * 6.2)


def test_a_general_system_has_sections(run):
    deck = "[system]\nvariables = q p\nH = (q^2 + p^2)/2\n{q,p} = 1\n[particles]\nq = 2\n"
    done = run(deck, "run.dt=0.1", "run.t_end=10", "output.section=q - 1")
    with h5py.File(done.folder / "sections.h5") as file:
        assert list(file["state"].attrs["variables"]) == [b"q", b"p"]
        assert np.allclose(file["state"][0, :2], [[1, -(3**0.5)], [1, 3**0.5]], 0, 1e-6)


def test_every_period_is_crossed_and_surfaces_do_not_spiral(run):
    deck = STELLARATOR + "[particles]\nmotion = fieldline\nR = 2.12\n[run]\ndt = 4 cm\nt_end = 4 km"
    found = sections(run(deck, "output.section_phi=36 deg", "output.section_points=2000"))
    x, y, Z = found["state"][0, : found["count"][0]].T
    assert np.allclose(np.diff(np.unwrap(np.arctan2(y, x))), 2 * np.pi / 5) and len(x) > 1500
    assert np.arctan2(y[0], x[0]) == pytest.approx(np.pi / 5)
    place = np.hypot(x, y) - 2 + 1j * Z
    waves = np.exp(1j * np.outer(np.angle(place), np.arange(24)))
    curve = np.column_stack([waves.real, waves.imag[:, 1:]])
    early = np.linalg.lstsq(curve[:400], abs(place[:400]), rcond=None)[0]
    assert abs(curve @ early - abs(place)).max() < 1e-5


@pytest.mark.stellarator
def test_a_stellarator_has_sections_in_its_own_angles(run):
    words = "particles.count=8", "run.t_end=0.01 ms", "output.section_phi=0.2"
    found = sections(run(INPUTS / "stellarator.ini", *words))
    x, y, *_, s, _, _ = found["state"][found["direction"] != 0].T
    assert len(x) > 10 and (s < 1).all()
    with h5py.File(run.folder / "run1.out/sections.h5") as file:
        assert abs(np.sin(file.attrs["periods"] * (np.arctan2(y, x) - 0.2) / 2)).max() < 1e-9


@pytest.mark.parametrize("key", ["output.section_phi=1", "output.section=z + 0*turns"])
def test_bits_do_not_depend_on_ranks_threads_or_restarts(run, key):
    whole = run(ALPHAS, key)
    found = sections(whole)
    assert found["count"].min() < 3 and found["count"].max() == 8 and whole.last["status"].any()
    assert_same_bits(whole.last, run(ALPHAS.replace("section_points", "#")).last)
    assert_same_bits(found, sections(run(ALPHAS, key, "output.snapshot_every=77", threads=3)))
    part = run(ALPHAS, key, "run.steps=333", ranks=2)
    assert_same_bits(found, sections(run(ALPHAS, key, "--resume", out=part.folder, ranks=3)))


def test_crossings_that_no_checkpoint_followed_are_made_again(run):
    whole, part = (run(ALPHAS, "output.section=z", f"run.steps={n}") for n in (900, 300))
    shutil.copy(whole.folder / "sections.h5", part.folder)
    again = run(ALPHAS, "output.section=z", "run.steps=600", "--resume", out=part.folder)
    assert_same_bits(sections(again), sections(run(ALPHAS, "output.section=z", "run.steps=600")))


def test_a_resume_names_what_it_cannot_continue(run):
    done = run(CIRCLE, "output.section=y")
    path, more = done.folder / "sections.h5", ("run.t_end=30", "--resume")
    assert (
        "output.section was y"
        in run(CIRCLE, "output.section=x", *more, out=done.folder, expect=2).stderr
    )
    shutil.copy(run(CIRCLE, "output.section=x").folder / "sections.h5", path)
    assert (
        "from another run"
        in run(CIRCLE, "output.section=y", *more, out=done.folder, expect=2).stderr
    )
    path.unlink()
    again = run(CIRCLE, "output.section=y", *more, out=done.folder)
    assert "the sections start here" in again.stderr and sections(again)["time"][0, 0] > 20


def test_only_our_own_sections_are_ever_removed(run):
    done = run(CIRCLE, "output.section=y")
    path = done.folder / "sections.h5"
    run(CIRCLE, "--force", out=done.folder)
    assert not path.exists()
    h5py.File(path, "w").close()
    run(CIRCLE, "--force", out=done.folder)
    refused = run(CIRCLE, "output.section=y", "--force", out=done.folder, expect=2)
    assert "is in the way" in refused.stderr and path.exists()


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("section=z = 0", 2, "for z = 1, write z - 1"),
        ("section=0", 2, "a plane is section_phi = 0"),
        ("section_points=5", 2, "it needs section_phi or section"),
        ("section=z;section_phi=0", 2, "it conflicts with"),
        ("section=z;track=0", 2, "there must be some"),
        ("section=z;section_points=1e8", 2, "may be at most 10000000"),
        ("section=phi - 180 deg", 0, "no tracked particle crossed the section; for a plane"),
        ("section_phi=36", 0, "for degrees write 36 deg"),
    ],
)
def test_a_wrong_section_is_named(run, words, status, message):
    assert message in run(CIRCLE, *(f"output.{w}" for w in words.split(";")), expect=status).stderr
