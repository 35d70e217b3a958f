"""Gyrocenters in VMEC fields: their orbits, starts, losses and records."""

import re

import numpy as np
import pytest
import wout
from harness import INPUTS, assert_same_bits, coordinates, gyrosplit, shared
from scipy.stats import kstest

EXAMPLE = INPUTS / "stellarator.ini"
UNSCALED = """
[field]
model = vmec
file = {}
[particles]
species = {}
[run]
t_end = 1 ms
"""
TOKAMAK = UNSCALED.format(wout.TOKAMAK, "alpha\ncount = 16\ns = 0.3\nenergy = 3.5 MeV")
PROTON, E = 1.67262192595e-27, 1.602176634e-19
W = wout.read(wout.STELLARATOR)


def table(folder, header, rows):
    np.savetxt(folder / "starts.csv", rows, delimiter=",", header=header, comments="")
    return f"particles.file={folder / 'starts.csv'}"


@pytest.mark.parametrize("sign", [1, -1])
def test_orbits_are_those_of_littlejohns_equations_in_vmecs_own_coordinates(run, tmp_path, sign):
    """With either sign of flux. They drift in s by thirty times what the two may differ by."""
    w = W if sign > 0 else wout.reversed_field(W)
    field, speed, time = wout.Field(w), 1e6, 6e-6
    starts = [([0.3, 1, 0.4], 0.9), ([0.5, 2, 2], -0.7), ([0.4, 0.5, 1], 0.15)]
    rows, ends = [], []
    for place, pitch in starts:
        mu = PROTON * speed**2 * (1 - pitch**2) / (2 * field.at("bmnc", place)[0])
        rows.append([*field.position(place), pitch * speed, mu])
        ends.append(field.gyrocenter(place, pitch * speed, mu, PROTON, E, time))
    ends = np.array(ends)
    assert np.abs(ends[:, 0] - [place[0] for place, _ in starts]).max() > 0.03

    deck = UNSCALED.format(wout.write(tmp_path / "wout.nc", w), "proton")
    words = table(tmp_path, "x,y,z,u,mu", rows), f"run.dt={time / 400}", "run.steps=400"
    for method in "epig", "epi4b":
        last = run(deck, *words, f"run.method={method}").last
        assert last["flux/s"] == pytest.approx(ends[:, 0], abs=1e-3)
        assert last["parallelVelocity"] == pytest.approx(ends[:, 3], abs=2e-3 * speed)
        misses = coordinates(last)[:, :3] - [field.position(end[:3]) for end in ends]
        assert np.linalg.norm(misses, axis=1).max() < 5e-3


def test_li383_loses_the_prompt_alphas_and_its_share(run, tmp_path):
    known = np.genfromtxt(shared("reference/li383_alphas.csv"), delimiter=",", names=True)
    rows = [[*row[["id", "x", "y", "z", "pitch"]], 3.5e6] for row in known]
    deck = UNSCALED.format(shared("stellarators/wout_li383.nc"), "alpha")
    words = "field.minor_radius=1.7044", "field.mean_B=5.8646", "particles.mass=4*m_p"
    starts = table(tmp_path, "id,x,y,z,pitch,energy [eV]", rows)
    last = run(deck, *words, "particles.charge=2 e", starts).last
    times = dict(zip(last["id"], last["stopTime"] * 1e6, strict=True))
    assert 32.2 < times[146] < 32.4 and 32.1 < times[164] < 32.7 and 91 < times[48] < 95
    assert 30 <= (last["status"] == 1).sum() <= 50 and last["status"].max() == 1


def test_epigs_energy_error_has_no_trend_and_rk4s_has(run):
    def growth(*words):
        rms = run(EXAMPLE, "particles.count=16", "particles.s=0.1", *words).history["drift_rms"]
        return rms[-100:].mean() / rms[10:110].mean()

    assert 0.8 < growth("particles.relativistic=false") < 1.2
    assert growth("run.method=rk4", "run.steps_per_transit=10") > 8
    # With relativity one of these orbits goes over to a larger error, which would lead a mean.
    done = run(EXAMPLE, "particles.count=16", "particles.s=0.1", "output.track=16")
    squares = done.history["tracks/drift"] ** 2
    each = np.sqrt(squares[-100:].mean(axis=0) / squares[10:110].mean(axis=0))
    assert 0.95 < np.median(each) < 1.05 and np.sum(each > 1.5) <= 1


def test_a_vmec_tokamak_keeps_p_phi_to_round_off(run):
    done = run(TOKAMAK)
    first, last = done.first, done.last
    scale = 2 * E * wout.read(wout.TOKAMAK)["phi"][-1] / (2 * np.pi)
    assert "axisymmetric" in done.stdout and done.summary["steps"] > 10000
    assert np.abs(last["toroidalMomentum"] - first["toroidalMomentum"]).max() < 1e-13 * scale
    assert np.abs(last["flux/s"] - 0.3).max() > 0.02
    projected = run(TOKAMAK, "run.method=rk4p", "run.t_end=0.1 ms").summary
    assert projected["invariant_drift_max"]["toroidalMomentum"] < 1e-11
    assert projected["drift_max"] < 1e-12


@pytest.mark.parametrize("s", [0.001, 0])
def test_the_axis_is_ordinary(run, s):
    done = run(EXAMPLE, f"particles.s={s}", "run.t_end=0.2 ms", "output.drift_every=1", threads=2)
    assert done.summary["status_counts"]["running"] == 1000
    assert done.summary["drift_max"] < 2e-3 and done.summary["drift_median"] < 4e-4


def test_epi2s_error_stays_bounded_on_orbits_that_graze_the_axis(run):
    """The manual advises it there, since that of epig wanders."""
    words = "particles.count=8", "particles.s=0", "particles.pitch=uniform(0.9, 1)"
    rms = run(EXAMPLE, *words, "run.method=epi2").history["drift_rms"]
    assert rms[-100:].mean() < 1.2 * rms[10:110].mean()


def test_through_the_axis_epig_follows_the_regular_form(run):
    words = "particles.count=32", "particles.s=0", "run.t_end=3 us", "run.steps_per_transit=256"
    fine = run(EXAMPLE, *words, "run.method=rk4")
    misses = (coordinates(run(EXAMPLE, *words).last) - coordinates(fine.last))[:, :3]
    assert np.linalg.norm(misses, axis=1).max() < 0.01
    assert np.median(fine.last["flux/s"]) > 1e-3


# Starts


def major_radius_by_volume(s):
    """The mean of R over a surface, from VMEC's Jacobian."""
    field, angles = wout.Field(W), np.linspace(0, 2 * np.pi, 24, endpoint=False)
    places = [(s, theta, phi / 2) for theta in angles for phi in angles]
    R, g = (np.array([field.at(name, p)[0] for p in places]) for name in ("rmnc", "gmnc"))
    return R @ g / g.sum()


def test_s_alone_fills_its_surface_by_volume(run):
    deck = UNSCALED.format(wout.STELLARATOR, "proton\ncount = 40000\ns = 0.8\nenergy = 1 keV")
    first = run(deck, "run.steps=0", threads=2).first
    assert first["flux/s"] == pytest.approx(0.8, abs=1e-12)
    R = np.hypot(first["position/x"], first["position/y"])
    assert R.mean() == pytest.approx(major_radius_by_volume(0.8), abs=3.5 * R.std() / 200)
    assert kstest(first["flux/theta"] / (2 * np.pi), "uniform").pvalue < 1e-20


def test_rho_fills_the_volume(run):
    first = run(EXAMPLE, "particles.rho=0.9", "particles.count=5000", "run.steps=0").first
    edges, volume = np.linspace(0, 1, len(W["vp"])), np.cumsum(W["vp"])
    inside = np.interp(first["flux/s"], edges, volume) / np.interp(0.81, edges, volume)
    assert kstest(inside, "uniform").pvalue > 0.01 and first["flux/s"].max() < 0.81


def test_boozer_angles_from_a_deck_or_a_table(run, tmp_path):
    words = "particles.theta=90 deg", "particles.s=linspace(0.1, 0.9)", "particles.count=5"
    first = run(EXAMPLE, *words, "run.steps=0").first
    assert first["flux/theta"] == pytest.approx(np.pi / 2, abs=1e-11)
    assert first["flux/s"] == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=1e-12)
    assert len(set(first["flux/zeta"])) == 5
    starts = table(tmp_path, "s,theta (deg),zeta,energy [keV]", [[0.5, 0, 0, 1], [0.5, -90, 7, 1]])
    first = run(EXAMPLE, starts, "run.steps=0").first
    assert first["flux/theta"] == pytest.approx([0, 1.5 * np.pi], abs=1e-11)
    assert first["flux/zeta"] == pytest.approx([0, 7 - 2 * np.pi], abs=1e-11)
    exact = wout.Field(W).position([0.5, 0, 0]) * 1.7 / W["Aminor_p"]  # where the angles agree
    assert coordinates(first)[0, :3] == pytest.approx(exact, abs=3e-4)


def test_starts_outside_are_invalid(run):
    done = run(EXAMPLE, "particles.R=linspace(0, 20)", "particles.count=101", "run.steps=0")
    inner, outer = (
        wout.Field(W).position([1, theta, 0])[0] * 1.7 / W["Aminor_p"] for theta in (np.pi, 0)
    )
    R = np.linspace(0, 20, 101)
    assert np.array_equal(done.first["status"], np.where((inner < R) & (outer > R), 0, 4))
    assert np.array_equal(np.isnan(done.first["flux/s"]), done.first["status"] == 4)
    assert "it starts outside" in done.stderr


# Running

LOSSY = "particles.s=0.85", "particles.count=150", "run.steps=900", "output.track=70"


@pytest.mark.parametrize("method", ["epig", "epi2", "rk4p"])
def test_the_same_bits_on_any_layout_and_across_restarts(run, method):
    words = EXAMPLE, *LOSSY, f"run.method={method}"
    one = run(*words)
    assert 10 < (one.last["status"] == 1).sum() < 140
    many = run(*words, "output.snapshot_every=333", ranks=3, threads=2)
    assert_same_bits(one.last, many.last)
    assert np.array_equal(one.history["tracks/state"], many.history["tracks/state"])
    words = [word for word in words if word != "run.steps=900"]
    part = run(*words, "run.steps=401", "output.history_every=7", threads=2)
    assert_same_bits(one.last, run(*words, "run.steps=900", "--resume", out=part.folder).last)


def test_a_particle_is_lost_at_the_edge_and_a_snapshot_starts_a_run(run):
    old = run(EXAMPLE, *LOSSY)
    s, lost = old.last["flux/s"], old.last["status"] == 1
    assert s[~lost].max() < 1 <= s[lost].min() and s.max() < 1.03
    assert np.array_equal(old.history["tracks/state"][-1, :, 4], s[:70])
    new = run(EXAMPLE, f"particles.file={old.snapshots[-1]}", "run.steps=0").first
    assert np.array_equal(new["status"], old.last["status"])
    assert coordinates(new)[:, :3] == pytest.approx(coordinates(old.last)[:, :3], abs=1e-9)
    assert new["energy"] / old.last["energy"] == pytest.approx(1, abs=1e-10)


def test_a_changed_file_does_not_resume(run, tmp_path):
    words = EXAMPLE, "particles.count=4"
    part = run(*words, "run.steps=5")
    file = wout.write(tmp_path / "wout.nc", W | {"bmnc": W["bmnc"] * (1 + 1e-9)})
    done = run(*words, "run.steps=9", f"field.file={file}", "--resume", out=part.folder, expect=2)
    assert "field.file was checksum" in done.stderr


def test_stop_conditions_know_the_flux_coordinates(run):
    words = EXAMPLE, "particles.count=32", "run.steps=500"
    by_s = run(*words, "stop.when=s > 0.3 or t > 1 s or u > 1e9 m/s").last
    assert np.array_equal(by_s["status"] == 1, by_s["flux/s"] > 0.3) and by_s["status"].any()
    assert_same_bits(by_s, run(*words, "stop.when=rho^2 > 0.3").last)
    last = run(*words, "stop.when=theta > 300 deg and x > 0 and B > 5.6 and abs(pitch) > 0.5").last
    u, mu, energy = last["parallelVelocity"], last["magneticMoment"], last["energy"]
    parallel = last["mass"] * u**2 / 2
    holds = (last["flux/theta"] > np.radians(300)) & (last["position/x"] > 0)
    holds &= ((energy - parallel) / mu > 5.6) & (parallel > energy / 4)
    assert np.array_equal(last["status"] == 1, holds) and 0 < holds.sum() < 32


def test_a_snapshot_from_another_field_draws_a_warning(run):
    words = EXAMPLE, "run.steps=0"
    starts = f"particles.file={run(*words, 'particles.count=100').snapshots[0]}"
    assert not run(*words, starts, "field.fit_error=1e-5").stderr
    for change in "field.minor_radius=1.72", "field.mean_B=5":
        done = run(*words, starts, change, ranks=2)
        shift = re.search(r"another field.* s changes by up to (\S+),", done.stderr)[1]
        moved = np.abs(done.first["flux/s"] - 0.25).max()
        assert float(shift) == pytest.approx(moved, rel=0.05, abs=1e-9)


def test_starts_without_a_position_or_with_rho_in_a_table(run, tmp_path):
    deck = UNSCALED.format(wout.STELLARATOR, "proton\nenergy = 1 keV")
    assert "no position; give a surface s" in run(deck, expect=2).stderr
    starts = table(tmp_path, "rho,energy [keV]", [[0.5, 1]])
    assert "give s = rho^2" in run(EXAMPLE, starts, "run.steps=0").stderr


def test_the_default_step_shortens_in_a_bumpy_field(run, tmp_path):
    """The rms second difference of a wave b cos(2 pi n l) is (2 pi n / steps)^2 b / sqrt(2)."""
    bumpy = W | {"bmnc": W["bmnc"].copy()}
    (mode,) = np.flatnonzero((W["xm_nyq"] == 0) & (W["xn_nyq"] == 6 * 2))
    bumpy["bmnc"][:, mode] = 0.02 * W["bmnc"][:, 0]
    file = wout.write(tmp_path / "wout.nc", bumpy)
    done = run(EXAMPLE, f"field.file={file}", "particles.count=64", "run.t_end=20 us")
    steps = float(re.search(r"\((\S+) steps a transit\)", done.stdout)[1])
    assert steps == pytest.approx(2 * np.pi * 6 * (0.02 / 2**0.5 / 2.1e-3) ** 0.5, rel=0.1)
    assert done.summary["drift_max"] < 1e-3


def test_steps_per_transit_sets_dt_in_stellarators_and_tokamaks(run):
    speed = 299792458 * np.sqrt(1 - (1 + 3.5e6 * E / (6.644657345e-27 * 299792458**2)) ** -2)
    summary = run(EXAMPLE, "particles.count=4", "run.steps=1").summary
    transit = 2 * np.pi * 1.7 * W["Rmajor_p"] / W["Aminor_p"] / 2
    assert summary["method"] == "epig"
    assert summary["dt"] * speed == pytest.approx(transit / 32, rel=1e-9)
    words = INPUTS / "alphas.ini", "particles.count=4", "run.steps=1", "run.steps_per_transit=50"
    done = run(*words, "particles.motion=gyrocenter", "run.method=rk4")
    R0 = float(re.search(r"axis at R = (\S+)", done.stdout)[1])
    assert done.summary["dt"] * speed == pytest.approx(2 * np.pi * R0 / 50, rel=1e-5)
    assert "only to gyrocenters" in run(*words, expect=2).stderr


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["particles.motion=orbit"], 2, "give the coils in [outside]"),
        (["stop.boundary=none"], 2, "no field beyond s = 1"),
        (["particles.s=1"], 2, "s = 1 is the edge"),
        (["particles.s=25"], 2, "s must be from 0 to 1"),
        (["field.mean_B=-5"], 2, "mean_B is -5"),
        (["field.minor_radius=2 T"], 2, "field.minor_radius"),
        (["stop.when=2s > 0.8"], 2, "s is the second; for the flux, put * before it"),
        (["stop.when=t > 1e-5*s"], 0, "s is the flux; for seconds, leave out the *"),
        (["particles.energy=0"], 2, "give particles.energy, or dt"),
        (["particles.x=980"], 2, "in metres, after any rescaling"),
        (["particles.rho=0.5", "particles.theta=1"], 2, "a surface is s = rho^2"),
        (["particles.theta=90"], 0, "for degrees write 90 deg"),
        (["stop.when=theta > 90"], 0, "can never change: theta runs from 0 to 2 pi"),
        (["field.minor_radius=170"], 0, "for centimetres write 170 cm"),
        (["field.mean_B=59000"], 0, "for gauss write 59000 G"),
        (["field.minor_radius=0.3", "field.mean_B=1.6"], 0, "of the minor radius, too large"),
        (["run.steps_per_transit=10"], 0, "a transit takes 10 steps, and epig needs at least 14"),
        (["run.dt=1 us", "run.method=rk4"], 0, "rk4 needs at least 7"),
    ],
)
def test_a_hurried_deck(words, status, message):
    assert message in gyrosplit(EXAMPLE, "--check", *words, expect=status).stderr


def test_what_belongs_to_stellarators_is_refused_elsewhere(tmp_path):
    starts = table(tmp_path, "x,energy,s,theta", [[6, 1e-15, 0.1, 0.2]])
    stderr = gyrosplit(INPUTS / "alphas.ini", "--check", starts, expect=2).stderr
    assert "particles.ignore: s, theta" in stderr
    for word, hint in ("particles.s=0.3", "vmec"), ("run.method=epig", "pushes gyrocenters"):
        assert hint in gyrosplit(INPUTS / "alphas.ini", "--check", word, expect=2).stderr
    assert "outside the plasma" in gyrosplit(EXAMPLE, "--probe", "1,0,0", expect=2).stderr
