"""Collisions in every model: the books, the bits, and the edges of the plasma."""

import re

import numpy as np
import pytest
from harness import EPI, assert_same_bits, coordinates
from plasmas import (
    ALPHAS,
    GAMMA,
    INSIDE,
    KEV,
    STELLARATOR,
    TOKAMAK,
    UNIFORM,
    assert_mean,
    error_of,
    histograms,
)
from scipy import constants as si

RIPPLE = "[perturbation]\nmodel = formula\nAz = 1e-3*(R/8)^6*cos(6*phi)\n"
CHANGING = "[field]\nmodel = formula\nAy = 5*x*(1 + 1e5*t)\n"

ORBIT = ("particles.motion=orbit", "run.dt=1 ns")
ELECTRIC = ("field.Ex=1e6", "field.Ez=1e4")

MODELS = {
    **{f"tokamak {m}": (TOKAMAK, m, (*ORBIT, *INSIDE)) for m in (*EPI, "boris", "lobatto4")},
    **{f"tokamak gyrocenters {m}": (TOKAMAK, m, INSIDE) for m in ("rk4", "rk4p", "lobatto6")},
    **{f"stellarator {m}": (STELLARATOR, m, INSIDE) for m in ("epig", "epi2", "rk4p")},
    "relativistic stellarator": (STELLARATOR, "epig", (*INSIDE, *GAMMA)),
    "relativistic orbits": (TOKAMAK, "boris", (*ORBIT, *INSIDE, *GAMMA)),
    "ripple": (TOKAMAK + RIPPLE, "epi4b", (*ORBIT, *INSIDE)),
    "ripple gyrocenters": (TOKAMAK + RIPPLE, "rk4", INSIDE),
    "electric": (UNIFORM, "epi4b", (*ORBIT, *ELECTRIC)),
    "electric gyrocenters": (UNIFORM, "epi4b", ELECTRIC),
    "driven": (UNIFORM, "epi4b", (*ORBIT, *ELECTRIC, *GAMMA)),
    "driven gyrocenters": (UNIFORM, "rk4", (*ELECTRIC, *GAMMA)),
    "changing": (CHANGING, "epi4b", ORBIT),
    "changing and driven": (CHANGING, "rk4", (*ORBIT, *GAMMA)),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_books_balance_and_the_drift_is_the_integrators(run, name):
    field, method, more = MODELS[name]
    ne = "plasma.ne=1e26" if "run.dt=1 ns" in more else "plasma.ne=1e25"
    done = run(field + ALPHAS, *more, f"run.method={method}", ne)
    plain = run(field + ALPHAS, *more, f"run.method={method}", "run.collisions=false")
    start, last = done.first["energy"], done.last
    taken = last["energyToElectrons"] + last["energyToIons"]
    error = (last["energy"] - last.get("work", 0) + taken - start) / abs(start)
    assert (last["status"] == 0).all()
    assert 1500 * KEV < taken.mean() < 3000 * KEV
    assert error == pytest.approx(
        last["energyDrift"], abs=1e-13 + 1e-3 * last["energyDriftMax"].max()
    )
    assert done.summary["drift_max"] < 2 * plain.summary["drift_max"] + 1e-13
    for invariant, drift in done.summary["invariant_drift_max"].items():
        assert drift < 30 * plain.summary["invariant_drift_max"][invariant] + 1e-10
    assert done.history["drift_max"][-1] == pytest.approx(abs(last["energyDrift"]).max(), abs=1e-15)
    if field != CHANGING and "field.Ex=1e6" not in more:
        assert sum(done.summary["energy_shares"].values()) == pytest.approx(
            1, abs=1e-12 + done.summary["drift_max"]
        )


@pytest.mark.parametrize("name", ["relativistic orbits", "relativistic stellarator"])
def test_a_slowed_particle_keeps_the_clock(run, name):
    """After one long collision, it moves as one that starts there does."""
    field, method, more = MODELS[name]
    more = (*more, f"run.method={method}", "particles.speed_of_light=2e7")
    ne = "plasma.ne=1e26" if "run.dt=1 ns" in more else "plasma.ne=1e25"
    done = run(field + ALPHAS, *more, ne, "run.collide_every=200", "output.snapshot_every=100")
    again = run(
        done.folder / "deck.ini",
        f"particles.file={done.snapshots[1]}",
        "run.steps=100",
        "run.collisions=false",
    )
    assert (done.last["lorentzFactor"] < done.first["lorentzFactor"] - 0.03).all()
    assert coordinates(done.last)[:, :3] == pytest.approx(coordinates(again.last)[:, :3], abs=0.01)


@pytest.mark.parametrize("name", ["tokamak epi2", "ripple gyrocenters", "relativistic stellarator"])
def test_the_bits_are_the_same_on_any_layout_and_across_a_restart(run, name):
    field, method, more = MODELS[name]
    deck = field + ALPHAS + "[histograms]\nf = rho(0, 1, 9) energy(0, 3.6 MeV, 7) turns(-9, 9, 3)\n"
    ne = "plasma.ne=1e26*(1 - rho^2)" if "run.dt=1 ns" in more else "plasma.ne=1e25*(1 - rho^2)"
    more = (*(word for word in more if word not in INSIDE), ne)
    more += (f"run.method={method}", "particles.count=150", "particles.profile=fusion")
    more += ("run.collide_every=7",)
    whole = run(deck, *more, "run.steps=1500")
    assert whole.summary["status_counts"]["thermalised"] > 10
    cut = run(deck, *more, "run.steps=333", "output.history_every=5", threads=3)
    cut = run(
        deck,
        *more,
        "run.steps=1500",
        "output.snapshot_every=401",
        "--resume",
        out=cut.folder,
        ranks=2,
    )
    assert_same_bits(whole.last, cut.last)
    assert_same_bits(histograms(whole), histograms(cut))
    for key in ("energy_shares", "energy_loss_fraction", "start_energy"):
        assert whole.summary[key] == cut.summary[key]


def test_the_default_interval_follows_the_rates_and_survives_a_restart(run):
    every = [
        run(UNIFORM + ALPHAS, f"plasma.ne={ne}", "run.steps=0").summary["collide_every"]
        for ne in (1e19, 1e22, 1e23, 1e26)
    ]
    assert every[0] == 509 and 8 < every[1] / every[2] < 12 and every[3] == 1
    more = ("plasma.ne=1e23*(1 - rho^2)", "particles.rho=0.9")
    whole = run(TOKAMAK + ALPHAS, *more)
    cut = run(TOKAMAK + ALPHAS, *more, "run.steps=50", ranks=2)
    cut = run(cut.folder / "deck.ini", "run.steps=200", "--resume", out=cut.folder)
    assert_same_bits(whole.last, cut.last)
    assert (
        "plasma.ne was"
        in run(
            cut.folder / "deck.ini",
            "plasma.ne=1e23",
            "run.steps=300",
            "--resume",
            out=cut.folder,
            expect=2,
        ).stderr
    )


def test_the_kicks_follow_the_seed_and_the_id(run, tmp_path):
    for name, ids in (("a", "7\n8"), ("b", "9\n8\n7")):
        rows = "".join(f"{i},3.5,0.5\n" for i in ids.split())
        (tmp_path / f"{name}.csv").write_text("id,energy [MeV],pitch\n" + rows)
    a, b, c = (
        run(UNIFORM + ALPHAS, f"particles.file={name}.csv", f"particles.seed={seed}").last["energy"]
        for name, seed in (("a", 1), ("b", 1), ("a", 2))
    )
    assert list(a) == list(b[:0:-1]) and len({*b, *c}) == 5


def test_the_thermalised_of_a_snapshot_stay_so(run):
    slowed = run(UNIFORM + ALPHAS, "plasma.ne=1e27")
    after = run(UNIFORM + ALPHAS, f"particles.file={slowed.snapshots[-1]}", "run.collisions=false")
    assert after.summary["status_counts"]["thermalised"] == 64
    assert after.summary["loss_fraction"] == 0


@pytest.mark.parametrize(
    "field, more",
    [
        (TOKAMAK, ("particles.R=8.6", "stop.boundary=none", "particles.energy=10 keV")),
        (TOKAMAK, ("particles.R=8.6", "stop.boundary=none", *ORBIT, "particles.energy=10 keV")),
        (UNIFORM, ("plasma.ne=if(x > 1, 1e24, 0)", "plasma.Te=(x - 1)*10 keV")),
    ],
)
def test_outside_the_plasma_there_are_no_collisions(run, field, more):
    done = run(field + ALPHAS, *more)
    plain = run(field + ALPHAS, *more, "run.collisions=false")
    assert "no particle starts where there is plasma" in done.stderr
    assert_same_bits(plain.last, {name: done.last[name] for name in plain.last})
    assert not done.last["energyToIons"].any()


def test_a_beam_does_not_step_over_a_thin_plasma(run):
    """It loses what it would in an even plasma of the same line density."""
    beam = ("particles.pitch=1", "run.dt=1 ns", "run.steps=154", "run.coulomb_log=15")
    thin = run(UNIFORM + ALPHAS, *beam, "plasma.ne=1e25*exp(-((z - 1)/0.1)^2)").last
    even = run(UNIFORM + ALPHAS, *beam, f"plasma.ne={1e25 * 0.1 * np.sqrt(np.pi) / 2}").last
    assert_mean(thin["energy"], even["energy"].mean(), error_of(even["energy"]))
    assert thin["energy"].mean() < 3490 * KEV


def test_a_fast_drift_of_the_plasma_draws_a_warning(run):
    assert "E x B drift is over" in run(UNIFORM + ALPHAS, "field.Ex=1e6").stderr
    done = run(UNIFORM + ALPHAS, "field.Ex=1e5", "field.Ez=1e4", "particles.pitch=1")
    work = 2 * si.e * 1e4 * done.last["position/z"].mean() / (3500 * KEV)
    gave = re.search("the electric field gave (.*)%", done.stdout)[1]
    assert float(gave) == pytest.approx(100 * work, rel=0.01) and not done.stderr


def test_a_gyrocenter_diffuses_onto_a_wall_and_not_through_it(run, tmp_path):
    (tmp_path / "pipe.csv").write_text("R,z\n0.5,-1e3\n1,-1e3\n1,1e3\n0.5,1e3\n")
    more = ("particles.temperature=10 keV", "stop.thermal=0", "particles.x=0.997", "run.steps=400")
    done = run(UNIFORM + ALPHAS, *more, "wall.file=pipe.csv", "particles.count=300")
    last = done.last
    lost = last["status"] == 1
    assert 100 < lost.sum() < 290
    assert np.hypot(last["hit/x"], last["hit/y"])[lost] == pytest.approx(1, abs=1e-12)
    assert (np.hypot(last["position/x"], last["position/y"])[~lost] < 1).all()
    assert last["hitEnergy"][lost] == pytest.approx(last["energy"][lost], rel=1e-9)


@pytest.mark.parametrize("more", [(), ("run.collisions=false",), ("field.Ez=1e4",)])
def test_the_energy_that_is_lost(run, tmp_path, more):
    weights, energies = np.arange(1, 41), np.linspace(1, 3, 40)
    rows = "".join(f"{w},{e},{0.9 * (-1) ** w},1\n" for w, e in zip(weights, energies, strict=True))
    (tmp_path / "starts.csv").write_text("weight,energy [MeV],pitch,z\n" + rows)
    done = run(UNIFORM + ALPHAS, "particles.file=starts.csv", "stop.when=z > 6", *more)
    last = done.last
    kinetic = last["mass"] * last["parallelVelocity"] ** 2 / 2 + 5 * last["magneticMoment"]
    lost = last["status"] == 1
    assert lost.sum() == 20
    expected = (weights * kinetic)[lost].sum() / (weights * energies * 1e3 * KEV).sum()
    assert done.summary["energy_loss_fraction"] == pytest.approx(expected, rel=1e-9)


def test_heating_is_put_where_it_is_given(run):
    done = run(
        TOKAMAK + ALPHAS,
        *INSIDE,
        "particles.count=500",
        "particles.total_weight=3e19",
        "plasma.ne=if(rho > 0.2 and rho < 0.4, 1e24, 0)",
    )
    found, last = histograms(done), done.last
    for name in ("energyToElectrons", "energyToIons"):
        profile = found[f"heating/{name}"]
        assert list(np.flatnonzero(profile)) == list(range(10, 20))
        assert profile.sum() == pytest.approx((last["weighting"] * last[name]).sum(), rel=1e-12)


def test_impurities_add_to_the_ions_drag_by_z_squared_over_mass(run):
    """Fast beside all ions, and with a fixed logarithm."""
    more = ("run.coulomb_log=15", "plasma.Ti=10 eV", "run.steps=10", "particles.count=500")
    pure = run(UNIFORM + ALPHAS, *more, "plasma.ions=1 amu 1 e").last["energyToIons"]
    mixed = run(UNIFORM + ALPHAS, *more, "plasma.ions=1 amu 1 e 90%, 12 amu 6 e 10 %").last
    assert_mean(mixed["energyToIons"], pure.mean() * (0.9 + 0.1 * 36 / 12) / (0.9 + 0.1 * 6))


def test_the_history_counts_the_lost_and_the_thermalised(run):
    words = (
        TOKAMAK + ALPHAS,
        "particles.rho=1",
        "particles.count=300",
        "plasma.ne=if(rho < 0.7, 1e26, 0)",
    )
    words += "output.history_every=3", "stop.when=z > 2.5"
    cut = run(*words, "run.steps=100", ranks=2)
    done = run(*words, "run.steps=300", "--resume", out=cut.folder, threads=2)
    history, last = done.history, done.last
    stopped = last["stopTime"] <= history["time"][:, None]
    for name, status in ("lost", 1), ("thermalised", 5):
        assert np.array_equal(history[name], (stopped & (last["status"] == status)).sum(1))
        assert history[name][-1] > 10
    assert (history["running"] + history["lost"] + history["thermalised"] == 300).all()
