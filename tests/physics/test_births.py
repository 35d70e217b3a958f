"""Profiles of births, the D-T rate, and the sum of the weights."""

import numpy as np
import pytest
from harness import INPUTS, assert_same_bits
from plasmas import ALPHAS, TOKAMAK, UNIFORM, histograms, solovev_rho
from scipy import integrate, stats

STILL = ("run.steps=0", "run.collisions=false")


def solovev_volume(rho):
    """With X = (R^2 - R0^2)/2, a surface is X^2 + (R z / kappa)^2 = (rho X_edge)^2."""
    reach = rho * (8.2**2 - 6.2**2) / 2
    angle = np.linspace(0, np.pi, 200, endpoint=False) + np.pi / 400
    R = np.sqrt(6.2**2 + 2 * np.multiply.outer(reach, np.cos(angle)))
    return 4 * np.pi**2 * 1.7 * reach**2 * np.mean(np.sin(angle) ** 2 / R, axis=-1)


def cumulative(density, rho, volume):
    total = integrate.cumulative_trapezoid(density, volume, initial=0)
    return lambda x: np.interp(x, rho, total / total[-1])


@pytest.mark.parametrize(
    "formula, density",
    [
        ("(1 - rho^2)^4", lambda rho: (1 - rho**2) ** 4),
        ("1e18*exp(-(rho/0.02)^2)", lambda rho: np.exp(-((rho / 0.02) ** 2))),
        ("if(rho > 0.6, rho, 0)", lambda rho: rho * (rho > 0.6)),
    ],
)
def test_starts_in_a_tokamak_follow_the_profile(run, formula, density):
    more = ("particles.count=5000", "particles.rho=0.8", f"particles.profile={formula}")
    first = run(TOKAMAK + ALPHAS, *STILL, *more).first
    rho = np.linspace(0, 0.8, 4001)
    assert not first["status"].any() and (first["weighting"] == 1).all()
    expected = cumulative(density(rho), rho, solovev_volume(rho))
    assert stats.kstest(solovev_rho(first), expected).pvalue > 0.003


def test_starts_in_a_stellarator_follow_the_profile_and_the_volume_is_the_files(run):
    more = ("particles.count=5000", "particles.profile=(1 - rho^2)^4", "run.steps=0")
    done = run(INPUTS / "slowing_stellarator.ini", *more, "histograms.heating=rho(0, 1, 200)")
    volume = np.cumsum([0, *histograms(done)["heating/volume"]])
    assert volume[-1] == pytest.approx(2 * np.pi**2 * 8.5073 * 1.7**2, rel=1e-4)
    rho = np.linspace(0, 1, 201)
    expected = cumulative((1 - rho**2) ** 4, rho, volume)
    assert stats.kstest(np.sqrt(done.first["flux/s"]), expected).pvalue > 0.003


def test_a_tokamaks_shells_have_their_volume(run):
    done = run(TOKAMAK + ALPHAS, "particles.rho=0.5", "run.steps=0")
    expected = np.diff(solovev_volume(np.linspace(0, 1, 51)))
    assert histograms(done)["heating/volume"] == pytest.approx(expected, rel=1e-3)


# Table VIII of Bosch and Hale, in keV and cm^3/s.
@pytest.mark.parametrize("T, rate", [(1, 6.857e-21), (10, 1.136e-16), (50, 8.649e-16)])
def test_the_weights_are_the_births_of_a_second(run, T, rate):
    plasma = (
        "plasma.ne=1e20*(1 - rho^2)",
        f"plasma.Ti={T} keV",
        "plasma.ions=D 0.6, T 0.3, He 0.1",
    )
    done = run(TOKAMAK + ALPHAS, *STILL, *plasma, "particles.profile=fusion", "particles.rho=0.9")
    rho = np.linspace(0, 0.9, 1001)
    births = 0.6 * 0.3 / 1.1**2 * (1e20 * (1 - rho**2)) ** 2 * 1e-6 * rate
    expected = integrate.trapezoid(births, solovev_volume(rho))
    assert done.first["weighting"] == pytest.approx(expected / 64, rel=6e-4)
    assert done.summary["total_weight"] == pytest.approx(expected, rel=6e-4)
    assert done.summary["warnings"] == []


def test_total_weight_scales_a_files_weights_alike_on_any_ranks(run, tmp_path):
    weights = np.random.default_rng(1).lognormal(0, 3, 500)
    (tmp_path / "a.csv").write_text("x,weight\n" + "".join(f"0,{float(w)!r}\n" for w in weights))
    more = (*STILL, "particles.file=a.csv", "particles.total_weight=1e20")
    one, three = (run(UNIFORM + ALPHAS, *more, ranks=ranks).first for ranks in (1, 3))
    assert one["weighting"] == pytest.approx(1e20 * weights / weights.sum(), rel=1e-14)
    assert_same_bits(one, three)


@pytest.mark.parametrize(
    "words, message",
    [
        (("particles.profile=0.5 - rho",), "negative at rho = 0.5"),
        (("particles.profile=0",), "0 everywhere"),
        (("particles.profile=1/rho",), "not defined at rho = 0"),
        (("particles.profile=R",), "a formula in rho, or the word fusion"),
        (("particles.profile=exp(-(rho/1e-3)^2) + 1e-9",), "too narrow"),
        (("particles.profile=fusion", "particles.R=6.3"), "conflicts with 'R'"),
        (("particles.profile=fusion", "plasma.ions=deuteron"), "both a deuteron and a triton"),
        (("particles.profile=fusion", "plasma.ne=1e20*R"), "rho alone"),
        (("particles.profile=fusion", "plasma.Ti=200 keV"), "known to 100 keV"),
        (("particles.total_weight=0",), "must be positive"),
    ],
)
def test_a_bad_profile_is_refused(run, words, message):
    assert message in run(TOKAMAK + ALPHAS, *words, expect=2).stderr


def test_fusion_needs_a_torus_and_an_energy(run):
    fusion = "particles.profile=fusion"
    assert "tokamaks and stellarators" in run(UNIFORM + ALPHAS, fusion, expect=2).stderr
    deck = TOKAMAK + ALPHAS.replace("energy = 3.5 MeV", "")
    assert "add energy = 3.5 MeV" in run(deck, fusion, expect=2).stderr
