"""Collisions against ASCOT5's figures and against theory."""

import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import INPUTS, probe, read_snapshot, shared
from plasmas import (
    ALPHA,
    ALPHAS,
    DEUTERON,
    KEV,
    TOKAMAK,
    TRITON,
    UNIFORM,
    assert_mean,
    diffusion,
    error_of,
    even_dt,
    histograms,
    pitch,
    solovev_rho,
)
from scipy import constants as si
from scipy import integrate, stats

CASE = ("particles.R=6.3", "particles.pitch=0.8", "particles.count=1024", "run.method=rk4")
REFERENCE = (*CASE, "plasma.ne=1e22", "particles.relativistic=true", "run.dt=0.25 us")


def rho(records):
    """The reference puts the axis 1e-4 of the edge's psi further down."""
    return np.sqrt((solovev_rho(records) ** 2 + 1e-4) / (1 + 1e-4))


def test_alphas_slow_as_in_ascot5(run):
    rows = np.genfromtxt(shared("reference/slowing.csv"), delimiter=",", names=True)
    more = ("run.t_end=8 ms", "stop.thermal=0", "output.snapshot_every=1000")
    done = run(TOKAMAK + ALPHAS, *REFERENCE, *more, threads=2)
    assert rho(done.first) == pytest.approx(rows[0]["rho_mean"], rel=1e-5)
    for row in rows[1:]:
        records = read_snapshot(done.snapshots[round(4 * row["t_ms"])])
        energy = records["energy"] / KEV
        assert_mean(energy, row["E_mean_keV"], row["E_mean_se"])
        assert abs(energy.std() - row["E_sd_keV"]) < 3 * np.sqrt(2) * row["E_sd_se"]
        assert_mean(pitch(records), row["pitch_mean"], row["pitch_mean_se"])
        assert_mean(pitch(records) ** 2, row["pitch2_mean"], row["pitch2_se"])
        assert_mean(rho(records), row["rho_mean"], row["rho_se"])


def test_alphas_thermalise_when_ascot5s_do_and_at_half_the_interval(run):
    done = run(TOKAMAK + ALPHAS, *REFERENCE, "run.t_end=8 ms", threads=2)
    every = done.summary["collide_every"]
    assert every > 4
    finer = run(
        TOKAMAK + ALPHAS, *REFERENCE, "run.t_end=8 ms", f"run.collide_every={every // 2}", threads=2
    )
    assert (done.last["status"] == 5).all()
    assert (done.last["energy"] < 20.001 * KEV).all()
    assert done.summary["loss_fraction"] == done.summary["energy_loss_fraction"] == 0
    assert_mean(done.last["stopTime"], 4.612e-3, 0.013e-3)
    for name in ("stopTime", "energyToIons"):
        assert_mean(done.last[name], finer.last[name].mean(), error_of(finer.last[name]))


def test_orbits_agree_with_gyrocenters(run):
    case = (*CASE, "run.t_end=40 us", "stop.thermal=0")
    centres = run(TOKAMAK + ALPHAS, *case).last
    orbit = ("particles.motion=orbit", "run.steps_per_gyration=12")
    done = run(TOKAMAK + ALPHAS, *case[:3], *case[4:], *orbit, "run.method=boris")
    orbits = run(
        TOKAMAK + ALPHAS.replace("count = 64\nenergy = 3.5 MeV", ""),
        f"particles.file={done.snapshots[-1]}",
        "run.steps=0",
    ).last
    assert 200 * KEV < centres["energy"].mean() < 800 * KEV
    assert_mean(done.last["energy"], centres["energy"].mean(), error_of(centres["energy"]))
    assert_mean(pitch(orbits), pitch(centres).mean(), error_of(pitch(centres)))
    ions = centres["energyToIons"]
    assert_mean(done.last["energyToIons"], ions.mean(), error_of(ions))


@pytest.mark.parametrize(
    "case",
    [
        ("run.t_end=15 us", "particles.energy=200 keV"),
        ("run.t_end=15 us", "particles.energy=0", "particles.motion=orbit", "run.method=boris"),
        ("run.dt=1 s", "run.steps=1"),
        ("run.steps=20", "particles.species=electron", "particles.energy=1 keV"),
    ],
    ids=["slowing", "from rest", "one huge step", "electrons"],
)
def test_particles_relax_to_the_plasmas_maxwellian(run, case):
    done = run(UNIFORM + ALPHAS, *case, "particles.count=2000", "stop.thermal=0", threads=2)
    records = done.last
    energy = records["energy"] / (10 * KEV)
    assert (records["status"] == 0).all()
    assert_mean(energy, 1.5)
    assert stats.kstest(energy, stats.gamma(1.5).cdf).pvalue > 0.003
    if "parallelVelocity" in records:
        assert stats.kstest(pitch(records), stats.uniform(-1, 2).cdf).pvalue > 0.003


def test_between_two_temperatures_each_species_pulls_by_its_rate(run):
    """With no flux in speed, f'/f = -m v sum(D/T) / sum(D)."""
    case = ("plasma.Te=0.1 keV", "plasma.Ti=1 keV", "particles.energy=1 keV", "run.coulomb_log=12")
    done = run(
        UNIFORM + ALPHAS, *case, "particles.count=8000", "run.t_end=0.2 us", "stop.thermal=0"
    )
    species = [(1e24, si.m_e, 1, 0.1 * KEV), *even_dt(1e24, KEV)[1:]]
    v = np.linspace(1e3, 1.5e6, 3000)
    along, _ = diffusion(v, ALPHA, 2, species, 12)
    slope = ALPHA * v * (along / np.array([[0.1], [1], [1]])).sum(0) / along.sum(0) / KEV
    f = v**2 * np.exp(-integrate.cumulative_trapezoid(slope, v, initial=0))
    expected = np.average(ALPHA * v**2 / 2, weights=f)
    assert expected < 1.3 * KEV
    assert_mean(done.last["energy"], expected)
    assert done.last["energyToElectrons"].mean() > 0 > done.last["energyToIons"].mean()


@pytest.mark.parametrize("every", [1, 100])
def test_the_mean_pitch_decays_at_the_deflection_rate(run, every):
    """Heavy ions of a high charge turn a fast electron long before it slows."""
    Z, log, ne, time = 100, 10, 1e21, 100 * 1e-10
    plasma = (f"plasma.ne={ne}", "plasma.Te=10 eV", f"plasma.ions=250 amu {Z} e")
    start = ("particles.species=electron", "particles.energy=2 keV", "particles.pitch=1")
    more = (f"run.coulomb_log={log}", f"run.collide_every={every}", "particles.count=20000")
    done = run(UNIFORM + ALPHAS, *plasma, *start, *more, "run.dt=1e-10", "run.steps=100")
    species = [(ne, si.m_e, 1, 0.01 * KEV), (ne / Z, 250 * si.m_u, Z, 0.01 * KEV)]

    def rates(t, y):
        along, across = diffusion(y[0], si.m_e, 1, species, log)
        return [-si.m_e * y[0] * along.sum() / (0.01 * KEV), 2 * across.sum() / y[0] ** 2]

    first = np.sqrt(4 * KEV / si.m_e)
    decay = integrate.solve_ivp(rates, (0, time), [first, 0], rtol=1e-8).y[1, -1]
    assert 0.3 < decay < 0.6
    assert_mean(pitch(done.last), np.exp(-decay))
    if every == 1:  # one long step has the right mean, and no more
        assert_mean(1.5 * pitch(done.last) ** 2 - 0.5, np.exp(-3 * decay))


def test_the_steady_distribution_and_the_ions_share(run):
    """Gaffey's 1/(v^3 + v_c^3) and Stix's share, which need v_i << v << v_e."""
    T, log, ne, birth = 20 * KEV, 16, 1e24, np.sqrt(7000 * KEV / ALPHA)
    deck = f"""{UNIFORM}{ALPHAS}
[definitions]
speed = sqrt(2*energy/{ALPHA})
[histograms]
steady = speed({0.3 * birth}, {0.9 * birth}, 6)
"""
    plasma = ("plasma.Te=20 keV", "plasma.Ti=20 eV", f"run.coulomb_log={log}")
    more = ("particles.count=2000", "run.t_end=0.2 ms", "run.collide_every=11", "stop.thermal=50")
    done = run(deck, *plasma, *more, "output.histogram_every=11", threads=2)
    critical = (0.75 * np.sqrt(np.pi) * si.m_e * (0.5 / DEUTERON + 0.5 / TRITON)) ** (1 / 3)
    critical *= np.sqrt(2 * T / si.m_e)
    tau = 3 * (2 * np.pi * T) ** 1.5 * si.epsilon_0**2 * ALPHA
    tau /= ne * 4 * si.e**4 * np.sqrt(si.m_e) * log
    found = histograms(done)
    expected = tau / 3 * np.diff(np.log(found["steady/edges/speed"] ** 3 + critical**3))
    assert found["steady/weight"] / 2000 == pytest.approx(expected, rel=0.025)

    share = integrate.quad(lambda y: 1 / (1 + (birth * np.sqrt(y) / critical) ** 3), 0, 1)[0]
    assert done.summary["energy_shares"]["ions"] == pytest.approx(share, rel=0.02)


def classical(B, ne):
    """The mean over a Maxwellian of alphas at 10 keV, with ln Lambda = 15."""
    thermal = np.sqrt(10 * KEV / ALPHA)
    v = np.linspace(0.01, 7, 700) * thermal
    along, across = diffusion(v, ALPHA, 2, even_dt(ne, 10 * KEV), 15)
    each = (along.sum(0) + 2 * across.sum(0)) / 3
    mean = np.average(each, weights=stats.maxwell.pdf(v / thermal))
    return mean / (2 * si.e * B / ALPHA) ** 2


THERMAL = ("particles.temperature=10 keV", "run.coulomb_log=15", "stop.thermal=0")


def moves(done):
    return np.column_stack(
        [done.last[f"position/{a}"] - done.first[f"position/{a}"] for a in "xyz"]
    )


@pytest.mark.parametrize("motion", ["gyrocenter", "orbit"])
def test_classical_diffusion_across_a_uniform_field(run, motion):
    step = ("run.dt=10 ns",) if motion == "gyrocenter" else ("run.dt=1 ns", "run.method=boris")
    more = (f"particles.motion={motion}", "particles.count=3000", "run.t_end=4 us")
    done = run(UNIFORM + ALPHAS, *THERMAL, *step, *more, threads=2)
    across = moves(done)[:, :2]
    if motion == "orbit":  # from the particles to their gyrocenters
        for sign, records in ((1, done.last), (-1, done.first)):
            turned = np.column_stack([records["momentum/y"], -records["momentum/x"]])
            across += sign * turned / (2 * si.e * 5)
    assert_mean((across**2).sum(1), 4 * classical(5, 1e24) * 4e-6)


@pytest.mark.parametrize(
    "deck, place, method",
    [
        ("slowing_tokamak.ini", (2.1, 0.3, 0.2), "rk4"),
        ("slowing_stellarator.ini", (8.9, 0.5, 0.3), "epig"),
        ("slowing_stellarator.ini", (8.9, 0.5, 0.3), "rk4"),
    ],
)
def test_gyrocenters_in_a_torus_diffuse_alike_in_every_direction_across_b(run, deck, place, method):
    """In so short a time they do not stream."""
    B, _ = probe(INPUTS / deck, place)
    field = (INPUTS / deck).read_text().split("[plasma]")[0].replace("wout_", f"{INPUTS}/wout_")
    start = [f"particles.{axis}={x}" for axis, x in zip("xyz", place, strict=True)]
    more = ("plasma.ne=1e30", "run.dt=1e-13", "run.steps=20", "particles.count=3000")
    done = run(field + ALPHAS, *THERMAL, *start, *more, f"run.method={method}")
    b = B / np.linalg.norm(B)
    expected = 2 * classical(np.linalg.norm(B), 1e30) * 2e-12
    assert np.mean((moves(done) @ b) ** 2) < 1e-4 * expected
    for direction in np.linalg.svd(b[None])[2][1:]:
        assert_mean((moves(done) @ direction) ** 2, expected)


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
@pytest.mark.parametrize("name", ["grid", "geqdsk"])
def test_tabulated_fields_collide_at_the_textbook_rates(run, tmp_path, name, motion):
    """In 0.1 us an alpha loses so little of its energy that the rates hardly change."""
    axis = np.linspace(-2, 2, 5)
    gyrosplit.write_grid(tmp_path / "B.h5", axis, axis, axis, B=(3, 0, 4))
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
