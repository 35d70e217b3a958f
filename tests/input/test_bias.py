"""particles.bias changes where the starts are, and no result but by its noise."""

import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import INPUTS, assert_same_bits
from plasmas import STELLARATOR, TOKAMAK, assert_mean

LINE = """
[field]
model = uniform
Bz = 1
[particles]
count = 20000
x = uniform(0, 1)
vy = 1
bias = if(x > 0.9, 9, 1)
[run]
dt = 0.1
steps = 0
"""
ALPHAS = """
[particles]
species = alpha
motion = gyrocenter
count = 4000
profile = (1 - rho^2)^3
energy = 3.5 MeV
[run]
steps_per_transit = 64
steps = 300
"""
SKIPPED = 7


def test_drawn_starts_are_so_many_times_as_frequent_and_weigh_less(run):
    done = run(LINE)
    first, far = done.first, done.first["position/x"] > 0.9
    assert_mean(far.astype(float), 0.5)
    assert first["weighting"].sum() == pytest.approx(20000, 1e-12) and not done.stderr
    assert first["weighting"][~far] == pytest.approx(9 * first["weighting"][far][0])
    assert_mean(first["weighting"] * first["position/x"], 0.5)
    assert run(LINE, "particles.total_weight=3").first["weighting"].sum() == pytest.approx(3)
    assert_same_bits(run(LINE, "particles.bias=2").first, run(LINE.replace("bias", "# bias")).first)


@pytest.mark.mpi
@pytest.mark.parametrize("source", ["linspace", "table", "snapshot"])
def test_starts_from_a_list_are_thinned_and_keep_their_rows(run, tmp_path, source):
    x = np.linspace(0, 1, 20000)
    np.savetxt(tmp_path / "starts.csv", np.c_[x, 1 + x], header="x weight", comments="")
    keys = ["particles.x=linspace(0, 1)"] if source == "linspace" else ["particles.file=starts.csv"]
    plain = run(LINE.replace("bias", "# bias"), *keys)
    if source == "snapshot":
        keys = [f"particles.file={plain.snapshots[0]}"]
    done = run(LINE, *keys)
    first, before = done.first, plain.first["weighting"]
    kept = first["status"] != SKIPPED
    assert first["position/x"] == pytest.approx(x) and kept[x > 0.9].all() and not done.stderr
    assert_mean(kept[x < 0.9].astype(float), 1 / 9)
    assert (
        done.summary["status_counts"]["skipped"] == (first["weighting"] == 0).sum() == (~kept).sum()
    )
    assert first["weighting"].sum() == pytest.approx(before.sum(), 1e-12)
    assert_mean(first["weighting"] * x, (before * x).mean())
    assert_same_bits(first, run(LINE, *keys, ranks=3, threads=2).first)

    again = run(LINE, f"particles.file={done.snapshots[0]}").first
    assert (again["status"][~kept] == SKIPPED).all()
    assert_mean((again["status"] != SKIPPED)[kept & (x < 0.9)].astype(float), 1 / 9)


def test_arrays_are_thinned_too():
    model = gyrosplit.Model("uniform", Bz=1)
    pusher = gyrosplit.Pusher(model, x=np.linspace(0, 1, 999), vy=1, dt=0.1, bias="1 + x")
    pusher.advance(3)
    skipped = pusher.status == gyrosplit.Status.SKIPPED
    assert_mean(skipped.astype(float), 0.25)
    assert (pusher["position/y"][skipped] == 0).all() and pusher.loss_fraction == 0


def test_it_finds_the_same_rare_loss_with_a_smaller_error(run):
    deck, keys = TOKAMAK + ALPHAS, ("field.B0=1.6",)
    plain = run(deck, *keys, "particles.count=60000", threads=2).summary
    done = run(deck, *keys, "particles.bias=if(rho > 0.7, 20, 1)", threads=2)
    biased = done.summary
    error = np.hypot(plain["loss_fraction_error"], biased["loss_fraction_error"])
    assert (
        abs(plain["loss_fraction"] - biased["loss_fraction"])
        < 3 * error
        < plain["loss_fraction"] / 2
    )
    assert biased["loss_fraction_error"] < 0.6 * plain["loss_fraction_error"] * np.sqrt(15)
    assert not gyrosplit.io.weights.weights_of(gyrosplit.load(done.folder), None).rates


@pytest.mark.stellarator
def test_a_stellarators_starts_take_a_bias(run):
    keys = "run.steps=0", "particles.count=3000"
    plain, biased = (
        run(STELLARATOR + ALPHAS, *keys, *more).first for more in ((), ["particles.bias=1 + 9*s"])
    )
    assert biased["flux/s"].mean() > 1.25 * plain["flux/s"].mean()
    assert_mean(
        biased["weighting"] * biased["flux/s"],
        plain["flux/s"].mean(),
        plain["flux/s"].std() / np.sqrt(3000),
    )


def test_a_biased_beam_has_the_same_power_and_shine_through(run):
    keys = INPUTS / "neutral_beam.ini", "run.steps=0", "particles.count=20000", "plasma.ne=2e19"
    plain, biased = run(*keys), run(*keys, "particles.bias=exp(3*rho)")
    assert biased.first["weighting"] @ biased.first["beamEnergy"] == pytest.approx(2.5e6, 1e-12)
    assert np.nanmean(biased.first["birthRho"]) > 1.2 * np.nanmean(plain.first["birthRho"])
    a, b = plain.summary, biased.summary
    assert abs(a["shine_through"] - b["shine_through"]) < 3 * np.hypot(
        a["shine_through_error"], b["shine_through_error"]
    )


@pytest.mark.parametrize(
    ("bias", "status", "said"),
    [
        ("max(x - 0.5, 0)", 2, "particles.bias: it is 0, negative or undefined at some starts"),
        ("sqrt(x - 0.5)", 2, "particles.bias: it is 0, negative or undefined at some starts"),
        ("if(x > 0.9995, 1e6, 1)", 2, "too peaked to draw from"),
        ("exp(30*x)", 0, "the weights are as noisy as"),
    ],
)
def test_a_bias_that_would_spoil_the_result_gets_a_message(run, bias, status, said):
    assert said in run(LINE, f"particles.bias={bias}", "particles.count=2000", expect=status).stderr
