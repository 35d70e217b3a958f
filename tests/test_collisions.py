"""Collisions in every model: the books, the bits, the edges of the plasma, and bad decks."""

import re

import numpy as np
import pytest
from analysis_harness import gyrosplit as package
from harness import EPI, INPUTS, assert_same_bits, coordinates, gyrosplit
from plasmas import (
    ALPHA,
    ALPHAS,
    KEV,
    TOKAMAK,
    UNIFORM,
    assert_mean,
    diffusion,
    error_of,
    even_dt,
    histograms,
)
from scipy import constants as si

STELLARATOR = f"""
[field]
model = vmec
file = {INPUTS / "wout_stellarator.nc"}
minor_radius = 1.7
mean_B = 5.9
"""
RIPPLE = "[perturbation]\nmodel = formula\nAz = 1e-3*(R/8)^6*cos(6*phi)\n"
CHANGING = "[field]\nmodel = formula\nAy = 5*x*(1 + 1e5*t)\n"

ORBIT = ("particles.motion=orbit", "run.dt=1 ns")
ELECTRIC = ("field.Ex=1e6", "field.Ez=1e4")
GAMMA = ("particles.relativistic=true",)
INSIDE = ("particles.rho=0.5",)

MODELS = {
    **{f"tokamak {m}": (TOKAMAK, m, (*ORBIT, *INSIDE)) for m in (*EPI, "boris", "lobatto4")},
    **{f"tokamak gyrocenters {m}": (TOKAMAK, m, INSIDE) for m in ("rk4", "rk4p", "lobatto6")},
    **{f"stellarator {m}": (STELLARATOR, m, INSIDE) for m in ("epig", "epi2", "rk4p")},
    "paced stellarator": (STELLARATOR, "epig", (*INSIDE, *GAMMA)),
    "paced orbits": (TOKAMAK, "boris", (*ORBIT, *INSIDE, *GAMMA)),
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


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
@pytest.mark.parametrize("name", ["grid", "geqdsk"])
def test_tabulated_fields_collide_at_the_textbook_rates(run, tmp_path, name, motion):
    """In 0.1 us an alpha loses so little of its energy that the rates hardly change."""
    axis = np.linspace(-2, 2, 5)
    package.write_grid(tmp_path / "B.h5", axis, axis, axis, B=(3, 0, 4))
    file, R = (tmp_path / "B.h5", 0) if name == "grid" else (INPUTS / "beam.geqdsk", 1.7)
    words = f"particles.R={R}", f"particles.motion={motion}", "particles.count=3000"
    words += "run.dt=1 ns", "run.steps=100", "run.coulomb_log=15", "plasma.ne=4e24"
    done = run(f"[field]\nmodel = {name}\nfile = {file}\n" + ALPHAS, *words, "run.collide_every=1")
    start, last = done.first["energy"], done.last
    assert (last["status"] == 0).all() and not done.stderr
    taken = last["energyToElectrons"] + last["energyToIons"]
    assert (last["energy"] + taken) / start - 1 == pytest.approx(last["energyDrift"], abs=1e-12)

    species, v = even_dt(4e24, 10 * KEV), np.sqrt((start + last["energy"]).mean() / ALPHA)
    along = diffusion(v, ALPHA, 2, species, 15)[0]
    slope = (diffusion(1.001 * v, ALPHA, 2, species, 15)[0] - along) / 0.001
    loss = 1e-7 * ALPHA * (along * (ALPHA * v**2 / (10 * KEV) - 3) - slope)
    assert_mean(last["energyToElectrons"], loss[0])
    assert_mean(last["energyToIons"], loss[1:].sum())


@pytest.mark.parametrize("name", ["paced orbits", "paced stellarator"])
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


@pytest.mark.parametrize("name", ["tokamak epi2", "ripple gyrocenters", "paced stellarator"])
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


# Profiles


def table(rows, header="rho,ne [m^-3],Te [keV]"):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        table([(0, 2e24, 10), (0.5, 1.5e24, 6), (1, 1e24, 2)]),
        table(
            [(1.2, 0.8e18, 400, 400), (0, 2e18, 1e4, 1e4)], "RHO;ne (cm^-3);te (eV);Ti [eV]"
        ).replace(",", ";"),
        table([(0, 2e5, 10), (1, 1e5, 2)], "rho,ne (10^19/m3),Te (keV)"),
        table([(10, 0, "core", 2e4), (2, 1, "edge", 1e4)], "Te [keV],rho,zone,ne [1e20 m^-3]"),
    ],
    ids=["plain", "falling", "powers", "more columns"],
)
def test_a_table_gives_what_its_formulas_do(run, tmp_path, text):
    (tmp_path / "plasma.csv").write_text(text)
    formulas = run(
        TOKAMAK + ALPHAS, *INSIDE, "plasma.ne=1e24*(2 - rho)", "plasma.Te=(10 - 8*rho)*1 keV"
    )
    done = run(TOKAMAK + ALPHAS, *INSIDE, "plasma.file=plasma.csv", ranks=1 + ("zone" in text))
    assert done.last["energy"] == pytest.approx(formulas.last["energy"], rel=1e-9)
    assert ("no collisions beyond 1" in done.stderr) == ("1.2" in text)
    assert ("and not zone" in done.stderr) == ("zone" in text)


@pytest.mark.parametrize("end, inside", [(1, 5), (1.5, 7)])
def test_a_table_serves_a_field_whose_rho_the_user_defines(run, tmp_path, end, inside):
    (tmp_path / "plasma.csv").write_text(table([(0, 2e24, 10), (end, (2 - end) * 1e24, 10)]))
    starts = ("particles.x=linspace(0, 4)", "particles.count=10", "run.collide_every=3")
    done = run(UNIFORM + ALPHAS + "[definitions]\nrho = R/2\n", *starts, "plasma.file=plasma.csv")
    formula = run(UNIFORM + ALPHAS, *starts, f"plasma.ne=if(R < {2 * end}, 1e24*(2 - R/2), 0)")
    assert done.last["energy"] == pytest.approx(formula.last["energy"], rel=1e-9)
    assert np.count_nonzero(done.last["energyToIons"]) == inside


def test_a_particle_beyond_a_short_table_fails(run, tmp_path):
    (tmp_path / "short.csv").write_text(table([(0, 1e24, 10), (0.5, 1e24, 10)]))
    done = run(
        TOKAMAK + ALPHAS, "plasma.file=short.csv", "particles.rho=0.499", "particles.count=300"
    )
    assert "stops short" in done.stderr and "its table stops short" in done.stdout
    assert 0 < done.summary["status_counts"]["failed"] < 100


def test_a_beam_fails_in_a_plasma_whose_temperature_lacks_its_unit(run):
    beam = (UNIFORM + ALPHAS, "particles.pitch=1", "plasma.ne=if(z > 1, 1e24, 0)")
    assert run(*beam, "plasma.Te=1 keV*(9 + z)").summary["status_counts"]["running"] == 64
    assert run(*beam, "plasma.Te=1000*(9 + z)").summary["status_counts"]["failed"] == 64


OWN_RHO = TOKAMAK + "[constants]\nR = 6\n[definitions]\nrho = hypot(R - 6.2, z)/4\n"


@pytest.mark.parametrize(
    "field, words, expect, message",
    [
        (TOKAMAK, ("constants.rho=0.8", "plasma.ne=1e20*(1 - rho^2)"), 0, "constant 'rho' hides"),
        (TOKAMAK, ("constants.R=6", "plasma.Te=60 keV/R"), 0, "constant 'R' hides"),
        (TOKAMAK, ("constants.R=6", "plasma.ne=1e20*(R - rho)"), 0, None),
        (STELLARATOR, ("constants.s=0.25", "plasma.ne=1e20*(1 - s^5)"), 0, "constant 's' hides"),
        (OWN_RHO, ("plasma.file=a.csv",), 0, "constant 'R' hides"),
        (OWN_RHO, ("histograms.f=rho(0, 1, 5)",), 0, "constant 'R' hides"),
        (TOKAMAK, ("plasma.ne=1e20*(1 - 0.9 s)",), 2, "s is the second"),
        (TOKAMAK, ("definitions.f=1 - 0.9s^2", "particles.profile=f"), 2, "s is the second"),
        (TOKAMAK, ("plasma.ne=1e20*(1 + t/(2 s))", "particles.profile=1 m^-3 s^-1"), 0, None),
    ],
    ids=[
        "rho",
        "R",
        "a radius",
        "s",
        "table",
        "axis",
        "seconds",
        "in births",
        "seconds that are meant",
    ],
)
def test_a_profile_is_not_flat_in_silence(tmp_path, field, words, expect, message):
    (tmp_path / "a.ini").write_text(field + ALPHAS)
    (tmp_path / "a.csv").write_text(table([(0, 1e20, 9), (1, 1e19, 1)]))
    done = gyrosplit("a.ini", *INSIDE, *words, "--check", cwd=tmp_path, expect=expect)
    assert (done.stderr.count(message) == 1) if message else not done.stderr


@pytest.mark.parametrize(
    "deck",
    [
        ALPHAS.replace("deuteron 0.5, triton 0.5", "deuteron; triton"),
        ALPHAS + "[histograms]\nf = z(0, 1, 2); pitch(-1, 1, 2)\n",
    ],
    ids=["ions", "axes"],
)
def test_a_semicolon_does_not_hide_the_rest_of_a_list(run, deck):
    assert "part a list with commas" in run(UNIFORM + deck, expect=2).stderr


def test_impurities_add_to_the_ions_drag_by_z_squared_over_mass(run):
    """Fast beside all ions, and with a fixed logarithm."""
    more = ("run.coulomb_log=15", "plasma.Ti=10 eV", "run.steps=10", "particles.count=500")
    pure = run(UNIFORM + ALPHAS, *more, "plasma.ions=1 amu 1 e").last["energyToIons"]
    mixed = run(UNIFORM + ALPHAS, *more, "plasma.ions=1 amu 1 e 90%, 12 amu 6 e 10 %").last
    assert_mean(mixed["energyToIons"], pure.mean() * (0.9 + 0.1 * 36 / 12) / (0.9 + 0.1 * 6))


TABLES = {
    "bare.csv": table([(0, 1e20, 9000), (1, 1e19, 100)], "rho,ne,Te"),
    "negative.csv": table([(0, 1e20, 9), (1, -1e17, 1)]),
    "short.csv": table([(0, 1e20, 9), (0.3, 1e19, 1)]),
    "hollow.csv": table([(0.3, 1e20, 9), (1, 1e19, 1)]),
    "jumbled.csv": table([(0, 1e20, 9), (0.6, 1e19, 1), (0.5, 1e19, 1)]),
    "cm.csv": table([(0, 1e20, 9), (60, 1e19, 1)]),
    "psi.csv": table([(0, 1e20, 9), (1, 1e19, 1)], "psi_n,ne,Te [keV]"),
    "tesla.csv": table([(0, 1e20, 9), (1, 1e19, 1)], "rho,ne,Te [T]"),
    "one.csv": table([(0, 1e20, 9)]),
}

REFUSED = {
    "plasma.Te=10000": "plasma.Te: Te reaches 10000, which must be in eV",
    "plasma.Ti=10 keV*(1 - rho^2) + 100": "plasma.Ti: Ti reaches 100, which must be in eV",
    "plasma.Te=2000*(9 - R)": "must be in eV",
    "plasma.Te=1.6e-19*10 keV": "too cold",
    "plasma.Te=10 T": "an energy is needed",
    "plasma.ne=-1e20": "plasma.ne: it is negative",
    "plasma.ne=1e20*(0.81 - rho^2)": "negative at rho = 0.9",
    "plasma.Te=1 keV*sqrt(0.25 - rho^2)": "not defined at rho = 0.501",
    "plasma.ne=1e20*z": "plasma.ne: it is negative or not defined at",
    "plasma.ne=1e20*pitch": "not on a particle's pitch",
    "plasma.ni=1e20": "unknown key",
    "plasma.ions=deuteron 0.5 triton 0.5": "commas part them",
    "plasma.ions=deuteron, triton": "a share is missing",
    "plasma.ions=deuteron 1.1, triton -0.1": "negative",
    "plasma.ions=electron": "the choices are proton, deuteron",
    "plasma.ions=6 amu 12 e": "no ion has a mass",
    "plasma.ions=deutron": "did you mean 'deuteron'",
    "plasma.ions=12 6 1": "no ion has a mass of 12 kg",
    "plasma.ions=" + ",".join(["proton 1"] * 9): "at most 8",
    "plasma.file=bare.csv": "bare.csv:1: Te reaches 9000, which must be in eV",
    "plasma.file=negative.csv": "negative.csv:3: ne is negative",
    "plasma.file=short.csv": "from rho = 0 to 0.3, and so stops short of",
    "plasma.file=hollow.csv": "from rho = 0.3 to 1, and so stops short of",
    "plasma.file=jumbled.csv": "jumbled.csv:4: rho = 0.5 follows 0.6",
    "plasma.file=cm.csv": "cm.csv:3: rho is 60",
    "plasma.file=psi.csv": "psi.csv:1: the header has no column rho",
    "plasma.file=tesla.csv": "tesla.csv:1: column Te",
    "plasma.file=one.csv": "has 1 row",
    "plasma.file=absent.csv": "absent.csv",
    "run.dt=-1 ns": "backwards",
    "run.coulomb_log=1e7": "ln Lambda",
    "run.collide_every=0": "must be positive",
    "run.collide_every=1 us": "run.collide_every",
    "stop.thermal=20 keV": "a multiple of the local Ti",
}


@pytest.mark.parametrize("word", REFUSED)
def test_bad_input_is_refused_by_its_place_and_cause(tmp_path, word):
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "a.ini").write_text(TOKAMAK + ALPHAS)
    done = gyrosplit("a.ini", *INSIDE, word, "--check", cwd=tmp_path, expect=2)
    assert REFUSED[word] in done.stderr


@pytest.mark.parametrize(
    "words, message",
    [
        (("particles.motion=fieldline", "run.dt=1 m"), "a field line does not collide"),
        (("particles.mass=1", "particles.charge=1", "particles.energy=1"), "in SI units"),
        (("particles.motion=orbit", "particles.charge=0"), "without a charge"),
    ],
)
def test_what_cannot_collide_is_refused(run, words, message):
    assert message in run(UNIFORM + ALPHAS, *words, expect=2).stderr


@pytest.mark.parametrize(
    "deck, word, warning",
    [
        (ALPHAS.replace("collisions = true", ""), "run.steps=1", "nothing without run.collisions"),
        (ALPHAS, "plasma.ne=1e14", "not in cm^-3"),
        (ALPHAS, "plasma.ne=1e13*R", "not in cm^-3"),
        (ALPHAS, "plasma.ions=D 1e19, T 1e19", "add up to 2e+19"),
        (ALPHAS, "particles.energy=15 keV", "will count as thermalised at once"),
        (ALPHAS, "particles.energy=100 MeV", "the collisions leave relativity out"),
        (ALPHAS, "plasma.Te=80 keV", "Te reaches 80 keV"),
        (ALPHAS, "run.collide_every=100", "collide_every is coarse"),
        (ALPHAS, "plasma.ne=1e20", "only 0 steps of collisions"),
        (ALPHAS, "run.steps=300", None),
        (ALPHAS, "run.collisions=false", None),
    ],
    ids=lambda value: "deck" if "[run]" in str(value) else value,
)
def test_what_is_doubtful_draws_a_warning(run, deck, word, warning):
    done = run(TOKAMAK + deck, *INSIDE, word)
    assert warning in done.stderr if warning else done.summary["warnings"] == []


ELECTRONS = (UNIFORM + ALPHAS, "particles.species=electron", "plasma.ne=1e20", *GAMMA)
REST = si.m_e * si.c**2


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_starts_whose_drag_is_wrong_by_a_factor_of_two_are_refused(run, motion):
    """Bethe's drag goes as 1/v^2, and ours as 1/(gamma v)^2."""
    words = *ELECTRONS, f"particles.motion={motion}", "run.steps=0"
    limit = (np.sqrt(2) - 1) * REST
    assert "leave relativity out" in run(*words, f"particles.energy={0.99 * limit}").stderr
    done = run(*words, f"particles.energy={1.01 * limit}", expect=2, ranks=2)
    assert "64 of the 64 starts, whose kinetic energy is above 212 keV" in done.stderr
    tail = run(*words, "particles.temperature=30 keV", "particles.count=3000")
    assert "times too small" in tail.stderr and tail.last["energy"].max() > limit


@pytest.mark.parametrize("more", [(), ("particles.motion=orbit", "field.Bz=1e-3")])
def test_an_electron_that_runs_away_draws_a_warning_with_the_drags_error(run, more):
    words = "particles.energy=1 keV", "plasma.Te=10 eV", "field.Ez=1e5", "run.dt=1 ns"
    done = run(*ELECTRONS, *more, *words, "run.collide_every=5")
    factor = re.search(r"drag is about (\S+) times too small", done.stderr)[1]
    assert float(factor) == pytest.approx(done.last["lorentzFactor"].max() ** 2, rel=0.03)


def test_fusion_births_without_collisions_warn_once_those_would_matter(run):
    deck = TOKAMAK + ALPHAS.replace("collisions = true", "").replace("64", "2000\nprofile = fusion")
    assert not run(deck, "run.steps=2").stderr
    assert not run(deck, "run.collisions=false").stderr
    done = run(deck)
    share = float(re.search(r"no collisions, though it lasts (\S+) of", done.stderr)[1])
    slowed = run(deck, "run.collisions=true").summary["energy_shares"]
    assert share == pytest.approx(slowed["electrons"] + slowed["ions"], rel=0.1)
    assert run(done.folder / "deck.ini").summary["warnings"] == done.summary["warnings"]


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
