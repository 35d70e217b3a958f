"""What a VMEC field works out for itself: whether its file is sound, and its default step."""

import re

import numpy as np
import pytest
import wout
from harness import INPUTS, assert_same_bits, gyrosplit, shared

EXAMPLE = INPUTS / "stellarator.ini"
REACTOR = "field.minor_radius=1.7044", "field.mean_B=5.8646"
TOKAMAK = f"field.file={wout.TOKAMAK}", "particles.count=32", "run.t_end=20 us"
W = wout.read(wout.STELLARATOR)


def misfit(folder, w):
    """What the warning gives, as a fraction; or None."""
    file = wout.write(folder / "wout.nc", w)
    said = gyrosplit(EXAMPLE, f"field.file={file}", "--probe", "8.5,0,0", expect=None).stderr
    assert "field period" in said
    found = re.search(r"\|B\| contradicts its shape, by (\S+)%", said)
    return found and float(found[1]) / 100


def mode(w, m, n, suffix=""):
    return (w["xm" + suffix] == m) & (w["xn" + suffix] == n * w["nfp"])


def test_a_wave_added_to_b_is_measured(tmp_path):
    rippled = W["bmnc"] + 0.01 * W["volavgB"] * mode(W, 0, 1, "_nyq")
    assert misfit(tmp_path, W | {"bmnc": rippled}) == pytest.approx(0.01 / 2**0.5, rel=0.1)


def test_sine_harmonics_of_the_wrong_sign_are_found(tmp_path):
    w = wout.turned(W, 0.3, 0.1)
    assert misfit(tmp_path, w) is None
    assert misfit(tmp_path, w | {"bmns": -w["bmns"]}) > 0.01


def test_a_shape_that_was_moved_is_found(tmp_path):
    """Field lines grow longer with the major radius, so the same currents give less field."""
    moved = W["rmnc"] + 0.1 * W["Aminor_p"] * mode(W, 0, 0)
    expected = 0.1 * W["Aminor_p"] / W["Rmajor_p"]
    assert misfit(tmp_path, W | {"rmnc": moved}) == pytest.approx(expected, rel=0.15)


def test_a_real_file_of_few_harmonics_is_not_doubted():
    file = shared("stellarators/wout_li383_low_res.nc")
    assert "contradicts" not in gyrosplit(EXAMPLE, f"field.file={file}", "--check").stderr


def steps_of(done):
    return float(re.search("steps_per_transit = (.*)", (done.folder / "deck.ini").read_text())[1])


@pytest.mark.parametrize("name", [None, "aries_cs", "ncsx"])
def test_the_default_step_draws_no_warning_and_is_not_far_too_short(run, name):
    file = shared(f"stellarators/wout_{name}.nc") if name else wout.TOKAMAK
    words = f"field.file={file}", "particles.s=0.6", "particles.count=256", "run.t_end=20 us"
    done = run(EXAMPLE, *REACTOR, *words, "output.drift_every=2")
    assert "drift is large" not in done.stderr
    assert 4.5e-4 < done.summary["drift_max"] < 1e-3


def test_only_wide_orbits_under_epig_shorten_the_step(run):
    own = steps_of(run(EXAMPLE, *TOKAMAK, "run.method=epi2"))
    assert steps_of(run(EXAMPLE, *TOKAMAK, "particles.energy=10 keV")) == own
    assert steps_of(run(EXAMPLE, *TOKAMAK)) > 1.5 * own


def test_the_default_step_is_the_same_on_any_ranks(run):
    words = TOKAMAK[0], "particles.count=200", "particles.s=linspace(0.1, 0.8)", "run.t_end=1 us"
    assert_same_bits(run(EXAMPLE, *words).last, run(EXAMPLE, *words, ranks=3).last)


@pytest.mark.parametrize("first", [[], ["run.steps_per_transit=34"]], ids=["now", "in 0.1.0"])
def test_a_resumed_run_keeps_the_default_step_that_it_began_with(run, first):
    begun = run(EXAMPLE, *TOKAMAK[:2], "run.t_end=5 us", *first)
    resumed = run(EXAMPLE, *TOKAMAK, "--resume", out=begun.folder)
    unbroken = run(EXAMPLE, *TOKAMAK, *first)
    assert_same_bits(resumed.last, unbroken.last)
    assert steps_of(resumed) == steps_of(unbroken)
    assert np.any(resumed.last["status"] == 0)
