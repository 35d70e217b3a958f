"""Gyrocenters that go to and fro between a tokamak's wave and the model in R and Z."""

import numpy as np
import pytest
from analysis_harness import gyrosplit, pushed
from harness import INPUTS, assert_same_bits
from waves import DECK, TAE, rotating_energy_error, solovev

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_an_orbit_that_crosses_the_edge_meets_the_wave_again_and_keeps_its_invariant():
    wave = TAE | {"potential": "2 kV*rho^2*exp(-((rho - 0.8)/0.15)^2)"}
    keys = {"R": np.linspace(2.06, 2.09, 8), "z": 0, "pitch": 0.4, "energy": "40 keV"}
    model = solovev(wave=wave, boundary="none")
    p = gyrosplit.Pusher(model, **keys, method="epi2", steps_per_transit=64)
    outside, work = [], []
    for _ in range(400):
        p.advance(50)
        outside.append(np.isfinite(p["exitTime"]))
        work.append(p["work"])
        assert np.abs(rotating_energy_error(p, p.first)).max() < 2e-4
    crossings = np.abs(np.diff(np.array(outside, int), axis=0)).sum(axis=0)
    assert crossings.max() > 40 and not p.status.any()
    came_back = ~np.all(outside[-50:], axis=0)
    gains = np.ptp(work[-50:], axis=0) / p["energy"]
    assert np.array_equal(gains > 0, came_back) and np.median(gains) > 0.01
    assert p["waveTime"] == pytest.approx(p.time, rel=1e-3)


@pytest.mark.parametrize("larmor", [False, True])
def test_deeply_trapped_ions_at_the_edge_keep_their_energy_in_a_wave_that_is_large_there(larmor):
    wave = {"n": 2, "m": (4, 5, 6), "frequency": 8e4, "potential": "rho^4", "amplitude": 3e-3}
    model = gyrosplit.Model(
        "geqdsk", file=INPUTS / "beam.geqdsk", species="deuteron", motion="gyrocenter", wave=wave,
        wall={"larmor": larmor},
    )  # fmt: skip
    starts = {"count": 300, "R": "uniform(2.08, 2.13)", "pitch": "uniform(-0.15, 0.15)"}
    p = pushed(model, **starts, energy="60 keV", t_end=2e-4, track=300)
    assert p.drift_max.max() < 2e-3 and set(p.status) <= {0, 1}
    without = p.tracks["rho"][np.isnan(p.tracks["theta_b"])]
    assert len(without) > 1000 and np.quantile(without, 0.01) > (0.9 if larmor else 0.95)


def test_mu_yields_where_a_wall_ends_the_wave_beside_a_stagnation_orbit(tmp_path):
    outline = tmp_path / "wall.csv"
    outline.write_text("R,z\n1.1,-0.8\n1.95,-0.8\n1.95,0.8\n1.1,0.8\n")
    starts = {"count": 400, "R": "uniform(1.92, 1.949)", "pitch": "uniform(-0.1, 0.1)"}
    p = pushed(solovev(wave=TAE, wall=outline), **starts, energy="10 keV", t_end=2e-4)
    change = np.abs(p["magneticMoment"] / p.first["magneticMoment"] - 1)
    assert 0 < np.count_nonzero(change) < 200 and change.max() < 0.3
    assert p.drift_max.max() < 2e-3 and set(p.status) <= {0, 1}


def test_the_bits_do_not_depend_on_ranks_threads_legs_or_a_restart(run, tmp_path):
    keys = (
        DECK,
        "particles.count=150",
        "beam.tangency=2",
        "output.track=20",
        "run.own_steps=false",
    )
    keys += (
        "particles.bias=1",
        "plasma.ne=2e20",
        "output.history_every=7",
        "output.section=wave_phase",
    )
    one = run(*keys, "run.steps=3000")
    out = tmp_path / "other.out"
    run(*keys, "run.steps=1001", "output.snapshot_every=37", ranks=2, out=out)
    other = run(*keys, "run.steps=3000", "--resume", out=out, threads=2)
    assert np.isfinite(one.last["exitTime"]).sum() > 5
    assert_same_bits(one.last, other.last)
    a, b = (gyrosplit.load(r.folder) for r in (one, other))
    assert np.array_equal(a.sections["p_phi"], b.sections["p_phi"], equal_nan=True)
    assert np.array_equal(a.profiles["density"], b.profiles["density"])
    changed = run(*keys, "run.steps=4000", "wave.phase=1", "--resume", out=out, expect=2)
    assert "wave.phase" in changed.stderr
