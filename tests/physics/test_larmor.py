"""With wall.larmor, gyrocenters are lost as full orbits are."""

import numpy as np
import pytest
from beam import injector_deck
from harness import assert_same_bits, shared
from magnets import machines, write_starts
from scipy import stats

FUNNEL = "R,z\n0,-1\n2,-1\n2,0\n1,10\n0,10\n"
DECK = "[field]\nmodel = uniform\nBz = 1\n[wall]\nfile = wall\n[run]\nt_end = 400\n"
CENTERS = "particles.motion=gyrocenter", "wall.larmor=true"


def hit_places(records):
    hit = records["hitElement"] >= 0
    x, y, z = (records[f"hit/{axis}"][hit] for axis in "xyz")
    return np.hypot(x, y), np.arctan2(y, x), z, records["hitAngle"][hit]


@pytest.mark.parametrize("charge", [1, -1])
@pytest.mark.parametrize("mesh", [False, True])
def test_a_helix_meets_a_funnel_where_and_how_its_orbit_does(run, tmp_path, charge, mesh):
    """All circle the line x = 1.5, y = 0 with the radius 0.2, and rise by 0.3 in a gyration."""
    (tmp_path / "wall").write_text(FUNNEL)
    if mesh:
        corners = np.array([[2, -3, 0], [2, 3, 0], [1, 0, 10.0]])
        machines.write_mesh(tmp_path / "wall", corners, np.array([[0, 1, 2]]))
    turn = np.random.default_rng(1).uniform(0, 2 * np.pi, 600)
    c, s, one = np.cos(turn), np.sin(turn), np.ones(600)
    rows = np.c_[1.5 + 0.2 * c, 0.2 * s, 0.2 * charge * s, -0.2 * charge * c, 0.05 * one]
    keys = write_starts(tmp_path / "s.csv", "x,y,vx,vy,vz", rows), f"particles.charge={charge}"
    orbits = hit_places(run(DECK, *keys, "run.dt=0.1").last)
    for dt in 1, 40:  # a part of a gyration, and several
        found = hit_places(run(DECK, *keys, *CENTERS, f"run.dt={dt}").last)
        assert len(found[0]) == 600 and 2.99 < found[2].min() < 3.03
        for ours, theirs in zip(found, orbits, strict=True):
            assert stats.ks_2samp(ours, theirs).pvalue > 1e-3
    alone = run(DECK, *keys, CENTERS[0], "run.dt=40")
    assert hit_places(alone.last)[2] == pytest.approx(5) and "set wall.larmor" in alone.stderr
    assert not run(DECK, *keys, CENTERS[0], "wall.larmor=false", "run.dt=40").stderr


def assert_lost_alike(orbits, centers, bare):
    """Their starts are the same, so only the particles on which they differ make the error.
    The helix is of first order in the radius, which leaves about 1% of the losses."""
    one, other = (done.last["hitElement"] >= 0 for done in (orbits, centers))
    assert abs(one.sum() - other.sum()) <= 3 * np.sqrt((one != other).sum()) + 0.01 * one.sum()
    assert (bare.last["hitElement"] >= 0).sum() < 0.9 * one.sum()
    for k in 0, 2, 3:
        samples = (hit_places(done.last)[k] for done in (orbits, centers))
        assert stats.ks_2samp(*samples).pvalue > 1e-3


def test_sparc_loses_the_alphas_that_its_orbits_do(run):
    deck = shared("faults/peak.ini")
    orbits = run(deck, "run.t_end=4 us", "particles.rho=1", "particles.bias=1 + 30*rho^4")
    keys = f"particles.file={orbits.snapshots[0]}", "particles.motion=gyrocenter", "run.t_end=4 us"
    keys += "run.method=rk4p", "run.steps_per_transit=16"
    assert_lost_alike(orbits, run(deck, *keys, CENTERS[1]), run(deck, *keys))


def test_a_beam_against_the_current_loses_what_its_orbits_do(run):
    deck = injector_deck().split("[run]")[0] + "[run]\nt_end = 100 us\n"
    keys = "beam.tangency=-1.146", "particles.count=3000"
    orbit = "particles.motion=orbit", "run.method=boris", "run.steps_per_gyration=20"
    center = *keys, "run.steps_per_transit=32"
    assert_lost_alike(run(deck, *keys, *orbit), run(deck, *center, CENTERS[1]), run(deck, *center))


@pytest.mark.mpi
def test_the_bits_depend_on_no_ranks_or_restarts(run):
    keys = "beam.tangency=-1.146", "particles.count=150", CENTERS[1]
    whole = run(injector_deck(), *keys, "run.steps=900")
    assert (whole.last["hitElement"] >= 0).sum() > 10
    begun = run(injector_deck(), *keys, "run.steps=17", ranks=2)
    ended = run(injector_deck(), *keys, "run.steps=900", "--resume", out=begun.folder, threads=2)
    assert_same_bits(whole.last, ended.last)


def test_it_needs_something_to_hit(run):
    deck = DECK.replace("file = wall", "larmor = true")
    assert "wall.larmor: the field has no limiter" in run(deck, "run.dt=1", expect=2).stderr
