"""The radial profiles of a colliding run, their totals and their errors."""

import numpy as np
import pytest
from analysis_harness import gyrosplit
from beam import injector_deck, reference
from harness import INPUTS
from plasmas import DEUTERON, KEV, STELLARATOR, TOKAMAK, TRITON, diffusion, solovev_rho
from scipy import constants as si
from scipy.integrate import quad

BEAM = INPUTS / "neutral_beam.ini"
DENSE = "plasma.ne=1.5e21*(1 - 0.8*rho^2)", "beam.energy=300 keV"  # it slows in a few milliseconds
IONS = """
[plasma]
ne = 1e20
Te = 5 keV
ions = D
[particles]
species = deuteron
motion = gyrocenter
count = 256
rho = 0.9
energy = 100 keV
pitch = 0.8
[run]
collisions = true
dt = 1 ns
steps = 1
[stop]
thermal = 0
"""


def load(done):
    return gyrosplit.load(done.folder)


def test_a_beam_from_its_source_has_the_profiles_of_ascot5(run):
    done = run(injector_deck(), "wall.larmor=false", "particles.count=2000", threads=2)
    found, wanted = load(done).profiles, reference("beam_profiles")
    assert not done.stderr and found["volume"] == pytest.approx(wanted["volume"], 2e-3)
    for ours, theirs in [
        ("density", "density"),
        ("parallel_current", "parallel_current"),
        ("heating_electrons", "power_to_electrons"),
        ("heating_ions", "power_to_ions"),
    ]:
        error = np.hypot(found[f"{ours}_error"], wanted[f"{theirs}_error"])
        assert (abs(found[ours] - wanted[theirs]) < 3 * error).all(), ours


def cross_section(E, tritium):
    """Bosch and Hale's, in m^2, at keV in the centre of mass."""
    if not tritium:
        S = np.polyval([-2.5151e-9, 2.9327e-5, -0.12706, 330.27, 53701], E)
    elif E < 530:
        S = np.polyval([52002, 2.05e6, 7.454e8, 69270], E) / np.polyval(
            [1.728e-4, 6.981e-5, -0.995, 63.8, 1], E
        )
    else:
        S = -1471400 / np.polyval([8.5184e-14, -1.0748e-9, 4.7983e-6, -8.4127e-3, 1], E)
    return 1e-31 * S / E * np.exp(-(34.3827 if tritium else 31.397) / np.sqrt(E))


def reactivity(v, mass, target, T):
    """Of one speed on a Maxwellian, by SciPy."""
    thermal, reduced = np.sqrt(2 * T / target), mass * target / (mass + target)

    def integrand(u):
        shell = np.exp(-(((u - v) / thermal) ** 2)) - np.exp(-(((u + v) / thermal) ** 2))
        return cross_section(reduced * u * u / 2 / KEV, mass != target) * u * u * shell

    found = quad(
        integrand, max(v - 6 * thermal, 1), v + 12 * thermal, epsabs=0, epsrel=1e-6, limit=200
    )
    return found[0] / (np.sqrt(np.pi) * v * thermal)


def test_the_cross_sections_are_the_published_ones():
    assert cross_section(100, True) == pytest.approx(3427e-31, 1e-3, 0)
    assert cross_section(100, False) == pytest.approx(37.01e-31, 1e-3, 0)


@pytest.mark.parametrize(("species", "mass"), [("deuteron", DEUTERON), ("triton", TRITON)])
def test_an_ion_gives_the_neutrons_of_its_speed_in_the_plasmas_frame(run, species, mass):
    for energy, T in (5, 1), (30, 20), (80, 0.1), (110, 30), (1000, 10), (3000, 3):
        for ions, target in ("D", DEUTERON), ("T", TRITON):
            keys = f"particles.energy={energy} keV", f"plasma.Te={T} keV", f"plasma.ions={ions}"
            model = gyrosplit.Model.from_deck(
                write(run, TOKAMAK + IONS),
                dict(key.split("=") for key in (*keys, f"particles.species={species}")),
            )
            pusher = gyrosplit.Pusher(model, count=1, dt=1e-15, steps=1, collide_every=1)
            pusher.advance()
            totals = pusher.summary["profile_totals"]
            v = np.sqrt(2 * energy * KEV / mass)
            wanted = 0 if mass == target == TRITON else 1e20 * reactivity(v, mass, target, T * KEV)
            assert totals["fusion_rate"] / totals["density"] == pytest.approx(wanted, 3e-3, 0)

    keys = "particles.motion=orbit", "particles.R=6.2", "particles.vphi=3e6", "plasma.rotation=1e5"
    totals = run(
        TOKAMAK + IONS, *keys, f"particles.species={species}", "run.dt=1e-13", "run.collide_every=1"
    ).summary["profile_totals"]
    wanted = 1e20 * reactivity(3e6 - 6.2e5, mass, DEUTERON, 5 * KEV)
    assert totals["fusion_rate"] / totals["density"] == pytest.approx(wanted, 3e-3, 0)


def write(run, deck):
    path = run.folder / "model.ini"
    path.write_text(deck)
    return path


def test_the_neutron_rate_is_that_of_the_slowing_down_distribution(run):
    """The plasma is cold, so that the speeds hardly diffuse."""
    n, T, log, v0 = 1e21, 1 * KEV, 17, np.sqrt(2 * 400 * KEV / DEUTERON)
    keys = "plasma.ne=1e21", "plasma.Te=1 keV", "run.coulomb_log=17", "particles.energy=400 keV"
    keys += "particles.rho=0.3", "run.steps_per_transit=16", "run.t_end=1", "stop.thermal=4"
    totals = run(
        TOKAMAK + IONS, *keys, "run.own_steps=true", "particles.count=1000", threads=2
    ).summary["profile_totals"]
    electrons = (n, si.m_e, 1, T)
    per_tau = DEUTERON * diffusion(1.0e3, DEUTERON, 1, [electrons], log)[0][0] / T
    vc3 = 3 * np.sqrt(np.pi) / 4 * si.m_e / DEUTERON * (2 * T / si.m_e) ** 1.5

    def neutrons(v):  # the electrons' drag falls a little below its value at rest
        drag = per_tau * (1 - 0.3 * si.m_e * v * v / T)
        return n * reactivity(v, DEUTERON, DEUTERON, T) * v * v / (drag * v**3 + per_tau * vc3)

    wanted = 1000 * quad(neutrons, v0 / 10, v0, epsabs=0, epsrel=1e-4)[0]
    assert totals["fusion_rate_error"] < 0.005 * wanted
    assert totals["fusion_rate"] == pytest.approx(wanted, 0.02)


def solovev_surface(rho, count=2000):
    """R and |B| at points of equal volume on a surface of TOKAMAK."""
    angle, size = 2 * np.pi * (np.arange(count) + 0.5) / count, rho * (8.2**2 - 6.2**2) / 2
    R = np.sqrt(6.2**2 + 2 * size * np.cos(angle))
    model = gyrosplit.Model("solovev", R0=6.2, a=2, kappa=1.7, B0=5.3, q0=1.5)
    B = model.probe(np.column_stack([R, 0 * R, 1.7 * size * np.sin(angle) / R]))[0]
    return R, np.linalg.norm(B, axis=1), (1 / R) / (1 / R).sum()


def trapped_fraction(B, share):
    integral = quad(lambda x: x / (share @ np.sqrt(1 - x * B)), 0, 1 / B.max())[0]
    return 1 - 0.75 * (share @ B**2) * integral


@pytest.mark.parametrize("Zeff", [1, 3])
def test_the_shielding_agrees_with_sauters_fit(run, Zeff):
    """That of Physics of Plasmas 6 (1999) 2834, which is good to about 0.02."""
    keys = (
        f"plasma.Zeff={Zeff}",
        "plasma.impurity=C",
        "particles.count=20000",
        "histograms.heating=rho(0, 0.9, 18)",
    )
    found = load(run(TOKAMAK + IONS, *keys)).profiles
    for k in 2, 8, 17:
        R, B, share = solovev_surface(found["rho"][k])
        f = trapped_fraction(B, share)
        L31 = f + (1.4 * f - 1.9 * f**2 + 0.3 * f**3 + 0.2 * f**4) / (Zeff + 1)
        shielded = 1 - found["driven_current"][k] / found["current"][k]
        assert 1 - Zeff * shielded == pytest.approx(L31, abs=0.02)
        assert 2 * np.pi * found["area"][k] / found["volume"][k] == pytest.approx(
            share @ (1 / R), 1e-3
        )


@pytest.mark.parametrize(
    ("field", "keys"),
    [
        (TOKAMAK, ()),
        (
            TOKAMAK,
            ("particles.motion=orbit", "particles.relativistic=true", "particles.energy=5 MeV"),
        ),
        pytest.param(STELLARATOR, (), marks=pytest.mark.stellarator),
    ],
    ids=["gyrocenters", "relativistic", "stellarator"],
)
def test_the_moments_are_those_of_the_starts(run, field, keys):
    done = run(
        field + IONS,
        *keys,
        "run.dt=1e-13",
        "run.collide_every=1",
        "histograms.heating=rho_tor(0, 1, 4)",
        "histograms.turning=rho_tor(0, 1, 4) of vphi/R",
    )
    found, totals, histograms = (
        load(done).profiles,
        done.summary["profile_totals"],
        load(done).histograms,
    )
    energy = done.first["energy"][0]
    gamma = 1 + energy / (DEUTERON * si.c**2) * bool(keys)
    pv, count = energy * (1 + 1 / gamma), histograms["heating"].weight
    assert found["rho_tor"] == pytest.approx([0.125, 0.375, 0.625, 0.875])
    for name, each in [
        ("density", 1),
        ("pressure_parallel", 0.64 * pv),
        ("pressure_perpendicular", 0.18 * pv),
        ("parallel_current", si.e * 0.8 * np.sqrt(pv / (gamma * DEUTERON))),
        ("births", 1e13),
        ("deposition", 1e13 * energy),
    ]:
        assert found[name] * found["volume"] == pytest.approx(each * count, 1e-4, 0), name
        assert totals[name] == pytest.approx(each * 256e-13, 1e-4, 0)
    current = si.e * histograms["turning"].weight / (2 * np.pi)
    assert found["current"] * found["area"] == pytest.approx(current, 1e-9, 0)


def test_a_plasma_that_turns_with_the_ions_has_no_driven_current(run):
    keys = (
        "particles.temperature=5 keV",
        "plasma.ne=1e22",
        "plasma.rotation=1e5",
        "particles.rho=0.3",
    )
    done = run(
        TOKAMAK + IONS,
        *keys,
        "run.steps_per_transit=64",
        "run.t_end=5 ms",
        "histograms.heating=rho(0, 1, 5)",
        threads=2,
    )
    totals = done.summary["profile_totals"]
    assert totals["current"] == pytest.approx(si.e * totals["density"] * 1e5 / (2 * np.pi), 0.1)
    assert abs(totals["driven_current"]) < 0.05 * totals["current"]


@pytest.mark.parametrize(
    "keys",
    [
        (),
        (
            "beam.tangency=1.5",
            "plasma.rotation=-1e5*(1 - rho^2)",
            "histograms.heating=s(0.2, 0.8, 5)",
        ),
        (
            "beam.tangency=1.9",
            "beam.energy=3 MeV",
            "plasma.ne=2e20*(1 - rho^2)",
            "run.t_end=20 ms",
        ),
        (
            "particles.motion=orbit",
            "run.accelerate=false",
            "run.steps_per_gyration=16",
            "run.method=epi4b",
            "run.t_end=0.4 ms",
        ),
    ],
    ids=["with", "against", "shining", "orbits"],
)
def test_power_and_angular_momentum_balance(run, keys):
    given = dict(key.split("=") for key in (*DENSE, "particles.count=300", *keys))
    done = run(BEAM, *map("=".join, given.items()), "beam.size=0", "beam.divergence=0", threads=2)
    summary, last = done.summary, done.last
    totals, momentum, w = summary["profile_totals"], summary["angular_momentum"], last["weighting"]
    injected = (
        w @ np.sqrt(2 * DEUTERON * last["beamEnergy"]) * float(given.get("beam.tangency", -1.146))
    )
    assert momentum.pop("start") == pytest.approx(injected, 1e-8)
    assert totals["torque"] + sum(momentum.values()) == pytest.approx(injected, 1e-7)
    assert abs(totals["torque_collisions"]) > 0.01 * abs(injected)
    if "beam.tangency" in given:
        assert summary["loss_fraction"] > 0.05 and abs(momentum["lost"]) > 0.01 * abs(injected)

    ions = last["status"] != 6
    left = w[ions] @ (last["energy"] - last["energyDrift"] * abs(done.first["energy"]))[ions]
    power = (
        totals["heating_electrons"]
        + totals["heating_ions"]
        + left
        + 2.5e6 * summary["shine_through"]
    )
    if "plasma.rotation" in given:  # the energy has the potential's in it
        power -= w @ (done.first["energy"] - last["beamEnergy"])
    assert power == pytest.approx(2.5e6, 1e-9)
    assert totals["deposition"] == pytest.approx(2.5e6 * (1 - summary["shine_through"]), 1e-12)


def test_the_radial_current_has_the_torque_of_the_flux_that_is_crossed(run):
    keys = (
        "particles.energy=3 MeV",
        "run.steps=3000",
        "run.dt=5 ns",
        "histograms.heating=rho(0, 1, 8)",
    )
    done = run(TOKAMAK + IONS, *keys, "particles.rho=1", "particles.pitch=0.4", "plasma.ne=1e17")
    assert done.summary["loss_fraction"] > 0.05
    flux = 1.7 * 5.3 / (2 * 6.2**2 * 1.5) * ((8.2**2 - 6.2**2) / 2) ** 2  # psi at the edge
    edges = np.linspace(0, 1, 9)[:, None] ** 2
    start, end = (
        np.clip(solovev_rho(records) ** 2, edges[:-1], edges[1:])
        for records in (done.first, done.last)
    )
    found = load(done).profiles
    assert found["torque_radial_current"] * found["volume"] == pytest.approx(
        si.e * flux * (end - start).sum(axis=1), 1e-6, 0
    )


@pytest.mark.parametrize("bias", [None, "1 + 4*rho^2"])
def test_the_scatter_over_seeds_is_what_the_errors_say(bias):
    model = gyrosplit.Model.from_deck(BEAM, dict(key.split("=") for key in DENSE))
    runs = []
    for seed in range(20):
        pusher = gyrosplit.Pusher(
            model,
            seed=seed,
            count=200,
            bias=bias,
            accelerate=0.03,
            threads=2,
            histograms={"heating": "rho(0.4, 1, 6)"},
        )
        pusher.advance()
        totals = pusher.summary["profile_totals"]
        runs.append(
            {
                name: np.r_[values, totals[name]]
                for name, values in pusher.profiles.items()
                if name in totals
            }
        )
    for name in (name for name in runs[0] if not name.endswith("_error")):
        values, errors = (np.array([one[key] for one in runs]) for key in (name, f"{name}_error"))
        ratios = values.var(axis=0, ddof=1)[:-1] / (errors**2).mean(axis=0)[:-1]
        assert 0.75 < np.sqrt(ratios.mean()) < 1.25, name  # three standard errors
        if name != "deposition":  # which has next to none
            assert 0.5 < values[:, -1].std(ddof=1) / np.sqrt((errors[:, -1] ** 2).mean()) < 1.5, (
                name
            )


def test_electrons_have_a_current_but_no_driven_one(run):
    totals = run(TOKAMAK + IONS, "particles.species=electron", "run.dt=1e-10").summary[
        "profile_totals"
    ]
    assert totals["current"] < 0 and totals["driven_current"] is None


def test_only_a_colliding_run_in_a_torus_has_profiles(run):
    assert load(run(TOKAMAK + IONS, "run.collisions=false")).profiles is None
    done = run(
        TOKAMAK + IONS,
        "particles.count=1",
        "histograms.heating=R(4, 9, 5)",
        "histograms.profiles=z(-3, 3, 2)",
    )
    found = load(done).profiles
    assert len(found["rho"]) == 50 and np.isnan(found["density_error"]).all()
    assert done.summary["profile_totals"]["density_error"] is None
    assert list(load(done).histograms) == ["heating", "profiles"]
