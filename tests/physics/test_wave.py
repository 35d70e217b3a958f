"""[wave]: against independent equations, closed forms and invariants."""

import boozer
import numpy as np
import pytest
from analysis_harness import Page, gyrosplit, pushed
from harness import INPUTS
from scipy import stats
from scipy.optimize import brentq
from waves import (
    BRIEF,
    BUMP,
    DECK,
    HARMONICS,
    SEVERAL,
    STARTS,
    TAE,
    bump,
    rotating_energy_error,
    solovev,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = {
    "no wave": ({}, boozer.Motion()),
    "ideal": ({"wave": SEVERAL | {"potential": BUMP}}, boozer.Motion(HARMONICS, bump)),
    "with all else": (
        {
            "wave": SEVERAL | {"potential": BUMP, "alpha": "1 mm*rho^m"},
            "plasma": {"potential": "10 kV*(1 - rho^2)^2"},
            "relativistic": True,
            "speed_of_light": 5e6,
        },
        boozer.Motion(
            HARMONICS, bump, lambda rho, m: 1e-3 * rho**m, lambda rho: 1e4 * (1 - rho**2) ** 2, 5e6
        ),
    ),
}
# The order, and steps in about a transit at which the error is well above the fit's 2e-8 m.
ORDERS = {"epig": (1, 256), "epi1": (1, 64), "epi2": (2, 32), "epi4a": (4, 6), "epi4b": (4, 5)}
BASELINES = {"rk4": (4, 24), "rk4p": (4, 24), "lobatto4": (4, 16)}


@pytest.mark.parametrize("case", CASES)
def test_each_method_has_its_order_against_dop853(case):
    keys, motion = CASES[case]
    model, end = solovev(**keys), 6e-6
    first = gyrosplit.Pusher(model, **STARTS, method="epig")
    starts = first.coordinates.copy()
    if "relativistic" in keys:
        starts[:, 3] = first["parallelMomentum"] / boozer.MASS
    exact = motion.follow(starts, 1.2 * end)

    def error(method, steps):
        p = pushed(model, **STARTS, method=method, dt=end / steps, steps=steps)
        times = p["waveTime"] if keys else np.full(6, end)
        return np.sqrt(np.mean((p.coordinates[:, :3] - exact(times)) ** 2))

    for method, (order, steps) in (ORDERS | (BASELINES if keys else {})).items():
        found = np.log2(error(method, steps) / error(method, 2 * steps))
        assert found == pytest.approx(order, abs=0.3), method
    assert error("epi6", 16) < 3e-8
    if keys:
        without = boozer.Motion(plasma_potential=motion.plasma_potential, c=motion.c)
        moved = without.follow(starts, end)(np.full(6, end)) - exact(np.full(6, end))
        assert np.sqrt(np.mean(moved**2)) > 1e-3


def largest_errors(method, steps_per_transit, ends):
    """Of H - omega/n P_zeta, each over the 20000 steps before an end."""
    keys = STARTS | {"R": np.linspace(1.85, 1.9, 6), "energy": "20 keV", "track": 0}
    pusher = gyrosplit.Pusher(
        solovev(wave=TAE), **keys, method=method, steps_per_transit=steps_per_transit
    )
    first, largest, moved = pusher.last, [], 0
    for end in ends:
        pusher.advance(end - 20000 - pusher.step)
        errors = []
        for _ in range(800):
            pusher.advance(25)
            errors.append(rotating_energy_error(pusher, first))
            moved = max(moved, np.abs(pusher["energy"] / first["energy"] - 1).max())
        largest.append(np.abs(errors).max(axis=0))
    assert not pusher.status.any() and moved > 0.02
    return largest


def test_the_energy_in_the_waves_frame_errs_no_more_after_1e7_steps_than_after_1e5():
    early, late = largest_errors("epig", 64, (10**5, 10**7))
    assert late == pytest.approx(early, rel=0.05) and late.max() < 2e-3


def test_that_error_grows_with_rk4_and_not_with_epi2():
    early, late = largest_errors("epi2", 32, (30000, 300000))
    assert late == pytest.approx(early, rel=0.05)
    early, late = largest_errors("rk4", 16, (30000, 300000))
    assert np.median(late / early) == pytest.approx(10, rel=0.2)


@pytest.mark.parametrize("method", ["epig", "epi2", "rk4"])
def test_the_work_is_the_change_of_energy_and_drift_is_what_is_left(method):
    p = pushed(solovev(wave=TAE), **STARTS, method=method, steps_per_transit=64, steps=3000)
    H0, P0 = p.first["energy"], p.first["toroidalMomentum"]
    assert (p["energy"] - H0 - p["work"]) / H0 == pytest.approx(p["energyDrift"], abs=1e-12)
    left = (p["toroidalMomentum"] - P0 - p["waveMomentum"]) / np.abs(P0)
    assert left == pytest.approx(p["invariantDrift/toroidalMomentum"], abs=1e-12)
    assert np.abs(left).max() < (1e-5 if method == "rk4" else 1e-8)
    assert p["work"] == pytest.approx(np.pi * 2e5 * p["waveMomentum"], rel=1e-9, abs=0)
    assert np.abs(p["work"] / H0).max() > 10 * p.drift_max.max()
    assert p.summary["wave_work"] == pytest.approx(p["work"].sum() / H0.sum(), rel=0.02)
    assert p["waveTime"] == pytest.approx(p.time, rel=1e-3)


def safety(rho):
    return boozer.surface(np.asarray(rho, float), np.zeros(np.shape(rho)))


def test_an_island_has_the_width_of_theory():
    """In the toroidal flux that is 4 sqrt(alpha (G + iota I) / (diota/dpsi)). Slow protons trace
    it, and those inside go round its centre."""
    alpha, centre = 1e-6, brentq(lambda rho: safety(rho)[0] - 1.5, 0.1, 1)
    wave = {"n": 2, "m": 3, "alpha": f"{alpha} m*(rho/{centre})^3"}
    model = solovev("proton", wave=wave)
    q, current = safety(centre)[:2]
    psi_per_rho = 2 * boozer.PSI_EDGE * centre * q
    shear = (1 / safety(centre + 1e-5)[0] - 1 / safety(centre - 1e-5)[0]) / 2e-5 / psi_per_rho
    width = 4 * np.sqrt(abs(alpha * (boozer.F + current / q) / shear)) / abs(psi_per_rho)
    assert f"resonant with the field at rho = {centre:.3f}" in model.notes

    R = np.tile(boozer.place(centre + width * np.linspace(-0.6, 0.6, 96), 0)[0], 2)
    phi = np.repeat([np.pi / 4, -np.pi / 4], 96)  # through the centre, and through an X-point
    keys = {"R": R, "phi": phi, "z": 0, "energy": "1 eV", "pitch": 1, "track": len(R)}
    p = pushed(model, **keys, method="epi2", steps_per_transit=16, steps=32000, history_every=40)
    assert np.ptp(p.tracks["rho"], axis=0).max() == pytest.approx(width, rel=0.03)


def test_an_ideal_mode_has_no_parallel_electric_field():
    """A gyrocenter at rest then gains no speed along B, as it does from the potential alone."""

    def speeds(wave):
        keys = {"R": np.linspace(1.75, 2, 16), "phi": 0.3, "z": 0.1, "u": 0, "mu": 0}
        return pushed(solovev(wave=wave), **keys, method="rk4", dt=1e-9, steps=20).coordinates[:, 3]

    faint = TAE | {"potential": "1e-3*" + BUMP}
    ideal, electrostatic = speeds(faint), speeds(faint | {"alpha": 0})
    assert np.abs(electrostatic).max() > 0.05
    assert np.abs(ideal).max() < 1e-5 * np.abs(electrostatic).max()


def test_the_amplitude_is_the_largest_field_across_the_surfaces():
    """dB = grad alpha x B, here by differences in real space."""
    wave = {"n": 2, "m": 3, "alpha": "rho^3*exp(-(rho/0.5)^2)", "amplitude": 2e-3}
    rho, t = np.meshgrid(np.linspace(0.05, 0.98, 150), np.linspace(0, np.pi, 200))
    (R, Z), (R2, Z2) = boozer.place(rho, t), boozer.place(rho, t + 1e-6)
    theta, nu = boozer.surface(rho, t)[2:]
    theta2, nu2 = boozer.surface(rho, t + 1e-6)[2:]
    along = (2 * (nu2 - nu) - 3 * (theta2 - theta)) / np.hypot(R2 - R, Z2 - Z)
    B_pol, B_phi = np.sqrt(boozer.squares(rho, t)[1]), abs(boozer.F) / R
    across = np.abs(along * B_phi - 2 / R * B_pol) / np.hypot(B_pol, B_phi)
    largest = np.max(rho**3 * np.exp(-((rho / 0.5) ** 2)) * across)

    given = wave | {"alpha": f"{2e-3 / largest}*{wave['alpha']}"}
    del given["amplitude"]
    assert "dB/B across the surfaces reaches 0.002 at" in solovev(wave=given).notes
    keys = STARTS | {"steps_per_transit": 32, "steps": 20}
    found, wanted = (pushed(solovev(wave=w), **keys)["waveMomentum"] for w in (wave, given))
    assert found == pytest.approx(wanted, rel=3e-3, abs=0)


def test_the_default_step_resolves_a_fast_wave():
    p = gyrosplit.Pusher(solovev(wave=TAE | {"frequency": 3e7}), **STARTS)
    assert p.method == "epi2" and 16 < 1 / (3e7 * p.dt) < 17 and not p.warnings


def test_own_steps_do_not_outgrow_the_wave():
    keys = STARTS | {"energy": np.geomspace(40e3, 40, 6) * boozer.CHARGE, "steps": 100}
    p = pushed(solovev(wave=TAE | {"amplitude": 1e-6}), **keys, own_steps=True)
    assert p["clock"].max() / 100 == pytest.approx(1 / (16 * 2e5))
    assert p["waveTime"] == pytest.approx(p["clock"], rel=2e-3)


def test_a_beam_is_born_at_every_phase_of_the_wave(run):
    done = run(DECK, "particles.count=1000", "run.steps=0")
    phases = 2 * np.pi * 160e3 * done.first["waveTime"][done.first["status"] == 0]
    assert stats.kstest(phases / (2 * np.pi) % 1, "uniform").pvalue > 0.01


# Collisions, sections and stellarators


def test_with_collisions_the_books_have_the_waves_work(run):
    done = run(DECK, "particles.count=100", "run.t_end=2 ms", "wave.amplitude=5e-3", threads=2)
    last, first, summary = done.last, done.first, done.summary
    started = np.isin(last["status"], (0, 1, 5))
    change = last["energy"] - first["energy"] + last["energyToElectrons"] + last["energyToIons"]
    assert np.abs((change - last["work"]) / first["energy"])[started].max() < 3e-3
    assert np.abs(last["work"] / first["energy"])[started].max() > 0.03
    gained = sum(summary["energy_shares"].values()) - 1
    assert gained == pytest.approx(summary["wave_work"], abs=2e-3)


@pytest.mark.parametrize("angle", ["wave_phase", "theta_b"])
def test_a_section_lies_at_its_angle_and_the_report_draws_it(run, angle):
    keys = "run.collisions=false", "run.method=epi2", "run.own_steps=false"
    done = run(DECK, *BRIEF, *keys, f"output.section={angle}")
    loaded = gyrosplit.load(done.folder)
    points = loaded.sections
    assert points.count.sum() > 100 and np.nanmax(np.abs(points[angle])) < 1e-9
    if angle == "theta_b":  # the outer midplane
        assert np.nanmax(np.abs(points["z"])) < 1e-5
    else:  # zeta is within a few tenths of phi
        times = points.time + done.first["waveTime"][: len(points.id), None]
        phase = 4 * np.arctan2(points["y"], points["x"]) + 2 * np.pi * 160e3 * times
        assert np.nanmin(np.cos(phase)) > 0.5
    text = Page(done.folder).text
    assert "keeps them on a line" in text and f"{points.count.sum():,} crossings" in text


@pytest.mark.stellarator
def test_in_a_stellarator_the_methods_agree_and_keep_the_energy_less_the_work():
    model = gyrosplit.Model.from_deck(INPUTS / "alfven_stellarator.ini")
    keys = {"count": 32, "steps_per_transit": 256, "steps": 512}
    exact = pushed(model, **keys, method="rk4")
    assert np.abs(exact["work"] / exact["energy"]).max() > 1e-3 > 1e5 * exact.drift_max.max()
    for method, error in ("epig", 1e-2), ("epi4b", 1e-6):
        p = pushed(model, **keys, method=method)
        assert np.abs(p["work"] - exact["work"]).max() < error * np.abs(exact["work"]).max()
        assert np.abs(p["flux/s"] - exact["flux/s"]).max() < error / 10


@pytest.mark.stellarator
@pytest.mark.parametrize(("n", "periods"), [(1, 1), (2, 2)])
def test_a_plane_is_repeated_only_in_the_periods_that_the_wave_shares(run, n, periods):
    keys = f"wave.n={n}", "output.section_phi=0", "particles.count=8", "run.t_end=50 us"
    done = run(INPUTS / "alfven_stellarator.ini", *keys)
    points = gyrosplit.load(done.folder).sections
    assert points.periods == periods and (np.nanmin(points["x"]) < 0) == (periods == 2)
    assert periods == 2 or "crossings" in Page(done.folder).text
