"""Accelerated collisions: against ASCOT5, and against the same run without them."""

import numpy as np
import pytest
from beam import beam_deck, profiles, reference
from harness import INPUTS, assert_same_bits
from plasmas import ALPHAS, TOKAMAK

FAST = "run.accelerate=true"


def test_a_beam_slows_as_in_ascot5(run, tmp_path):
    done = run(beam_deck(tmp_path, 512), FAST, threads=2)
    assert done.summary["acceleration"] > 5 and "warning" not in done.stderr
    last, wanted = done.last, reference("beam_slowing")
    for name, values in {
        "time": last["stopTime"],
        "lost_fraction": last["status"] == 1,
        "electron_share": last["energyToElectrons"] / done.first["energy"],
        "ion_share": last["energyToIons"] / done.first["energy"],
    }.items():
        error = np.hypot(wanted[f"{name}_error"], values.std() / np.sqrt(512))
        assert abs(values.mean() - wanted[name]) < 3 * error, name
    found, wanted = profiles(done), reference("beam_profiles")
    volume = found.pop("volume")
    for name, values in found.items():
        assert (abs(values / volume - wanted[name]) < 3 * wanted[f"{name}_error"]).all(), name


def test_alphas_slow_as_without_acceleration_and_the_books_balance(run):
    deck = TOKAMAK + ALPHAS.replace("dt = 10 ns\nsteps = 200", "t_end = 10 ms")
    keys = "particles.rho=0.7", "particles.count=400", "plasma.ne=3e21", "plasma.Te=4 keV"
    plain = run(deck, *keys, "run.steps_per_transit=32", threads=2)
    fast = run(deck, *keys, "run.accelerate=0.02")
    assert fast.summary["acceleration"] > 3 and (fast.last["status"] == 5).all()
    for name in "stopTime", "energyToIons":
        error = np.hypot(plain.last[name].std(), fast.last[name].std()) / 20
        assert abs(fast.last[name].mean() - plain.last[name].mean()) < 3 * error
        assert error < 0.01 * plain.last[name].mean()
    given = fast.last["energy"] + fast.last["energyToElectrons"] + fast.last["energyToIons"]
    assert given == pytest.approx(fast.first["energy"], rel=1e-10)


def test_first_orbits_are_not_accelerated(run):
    deck = f"[field]\nmodel = geqdsk\nfile = {INPUTS / 'beam.geqdsk'}\n"
    deck += ALPHAS.replace("dt = 10 ns\nsteps = 200", "collide_every = 5")
    keys = "particles.rho=1", "particles.energy=1 MeV", "plasma.ne=1e19"
    for steps in 129, 131:  # the first stretch has 130
        plain, fast = (
            run(deck, *keys, f"run.steps={steps}", way) for way in ("run.own_steps=true", FAST)
        )
        assert 5 < np.isfinite(fast.last["hitTime"]).sum() < 60
        if steps < 130:
            assert_same_bits(plain.last, fast.last)
    assert fast.summary["time"] > 1.1 * plain.summary["time"]
