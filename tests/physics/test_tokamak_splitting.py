"""A tokamak's gyrocenters in Boozer coordinates, against those in R and Z."""

import re

import numpy as np
import pytest
from analysis_harness import gyrosplit, pushed
from harness import INPUTS, assert_same_bits, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

REAL = {
    "aug_26884": "60 keV",
    "compassu_fiesta": "300 keV",
    "d3d_efit_159243": "60 keV",
    "jet_96100": "500 keV",
    "mast_efit_29908": "20 keV",
    "sparc_freegs_dn": "3 MeV",
    "sparc_lib_1400": "20 keV",
    "tcv_liuqe_65402": "20 keV",
    "own": "150 keV",
}
LOSSES = INPUTS / "beam.ini", "particles.motion=gyrocenter", "run.steps_per_transit=100"


def tokamak(name="own", **keys):
    file = INPUTS / "beam.geqdsk" if name == "own" else shared(f"equilibria/{name}.geqdsk")
    return gyrosplit.Model("geqdsk", file=file, species="deuteron", motion="gyrocenter", **keys)


def meridional(pusher, name):
    return np.c_[np.hypot(pusher[f"{name}/x"], pusher[f"{name}/y"]), pusher[f"{name}/z"]]


@pytest.mark.parametrize("name", REAL)
def test_the_fit_holds_B_on_every_surface_out_to_rho_of_095(name):
    """At a pitch of 0 the energy is mu B, and p_phi is q psi."""
    starts = {"count": 3000, "rho": 0.95, "energy": "1 keV", "pitch": 0, "dt": 1e-9}
    model = tokamak(name)
    fitted, own = (gyrosplit.Pusher(model, method=m, **starts) for m in ("epig", "rk4p"))
    psi = own["toroidalMomentum"]
    errors = (fitted["energy"] / own["energy"] - 1)[np.argsort(psi)]
    assert np.all(errors != 0)  # none starts beyond the fit
    assert max(np.sqrt(np.mean(shell**2)) for shell in np.array_split(errors, 30)) < 2e-4
    assert np.abs(fitted["toroidalMomentum"] - psi).max() < 1e-3 * np.ptp(psi)
    assert np.abs(fitted.coordinates - own.coordinates)[:, :3].max() < 1e-9


@pytest.mark.parametrize("name", REAL)
def test_the_same_particles_are_lost_to_the_same_places(name):
    model, starts = tokamak(name), {"count": 400, "rho": 0.97, "energy": REAL[name]}
    own = pushed(model, **starts, steps_per_transit=200, steps=4000)
    split = pushed(model, **starts, method="epig", t_end=own.time)
    both = (own.status == 1) & (split.status == 1)
    assert own.method == "rk4p"
    assert np.count_nonzero(own.status != split.status) <= 1 and both.sum() > 10
    assert np.median(np.abs(split["stopTime"] / own["stopTime"] - 1)[both]) < 0.02
    if "hit/x" in list(own):
        apart = np.linalg.norm(meridional(own, "hit") - meridional(split, "hit"), axis=1)[both]
        assert np.median(apart) < 5e-4 and np.quantile(apart, 0.9) < 2e-3
    assert np.abs(split["energyDrift"][both]).max() < 1e-12  # the hand-over restores H and p_phi
    error = split["invariantDriftMax/toroidalMomentum"] * split.first["toroidalMomentum"]
    assert np.abs(error).max() < 1e-10 * np.ptp(own["toroidalMomentum"])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("B0", [2, -2])
def test_orbits_agree_for_either_direction_of_the_field_and_the_current(B0, sign):
    field = {"R0": 1.7, "a": 0.5, "kappa": 1.6, "B0": B0, "q0": 1.4 * sign}
    plasma = {"potential": "5 kV*(1 - rho^2)^2"}
    model = gyrosplit.Model(
        "solovev", **field, species="deuteron", motion="gyrocenter", plasma=plasma
    )
    keys = {"count": 64, "rho": 0.6, "energy": "30 keV", "steps_per_transit": 64, "steps": 320}
    own, split = (pushed(model, method=method, **keys) for method in ("rk4p", "epi4b"))
    apart = np.linalg.norm((own.coordinates - split.coordinates)[:, :3], axis=1)
    assert np.median(apart) < 0.01  # after 50 m
    assert np.abs(split["energy"] / own["energy"] - 1).max() < 2e-4


def test_formulas_mean_the_same_in_boozer_coordinates():
    names = "rho", "rho_tor", "psi_n", "s", "theta", "R", "B", "pitch", "vphi", "energy", "p_phi"
    sums = {f"of_{name}": f"z(-2, 2, 4) of {name}" for name in names}
    keys = {"count": 200, "rho": 0.9, "energy": "9 keV", "pitch": 0.6, "dt": 1e-12, "steps": 20}
    own, split = (pushed(tokamak(), method=m, histograms=sums, **keys) for m in ("rk4p", "epig"))
    for name in sums:
        assert split.histograms[name].weight == pytest.approx(
            own.histograms[name].weight, rel=1e-4, abs=0
        ), name


def test_the_header_tells_of_the_fit_and_a_step_is_chosen(run):
    done = run(LOSSES[0], LOSSES[1], "run.method=epig", "particles.count=8", "run.t_end=1 us")
    reach, error = re.search(r"reach to rho = (\S+);.* is (\S+) in \|B\|", done.stdout).groups()
    assert float(reach) >= 0.95 and 0 < float(error) < 2e-4
    assert "flux/s" not in done.last
    deck = LOSSES[0].read_text().replace("steps_per_gyration = 16", "")
    done = run(deck, f"field.file={INPUTS}/beam.geqdsk", LOSSES[1], "particles.count=8")
    assert 32 <= float(re.search(r"(\d+) steps a transit", done.stdout)[1]) < 64


def test_a_larmor_circle_meets_the_wall_as_it_does_without_the_splitting(run):
    own, split, bare = (
        run(*LOSSES, "particles.count=500", f"wall.larmor={on}", f"run.method={m}").last["status"]
        for on, m in ((True, "rk4p"), (True, "epi2"), (False, "epi2"))
    )
    assert np.count_nonzero(own != split) <= 2
    assert np.count_nonzero(split) > np.count_nonzero(bare) + 10


def test_a_wall_that_cuts_into_the_fit_stops_the_same_particles(tmp_path):
    outline = tmp_path / "wall.csv"
    outline.write_text("R,z\n1.2,-0.9\n1.95,-0.9\n1.95,0.9\n1.2,0.9\n")
    model = tokamak(wall=outline)
    keys = {"count": 300, "rho": 0.7, "energy": "20 keV", "steps_per_transit": 100, "steps": 3000}
    own, split = (pushed(model, method=method, **keys) for method in ("rk4p", "epig"))
    assert np.count_nonzero(own.status == 1) > 30
    assert np.count_nonzero(own.status != split.status) <= 1


def test_a_beam_slows_down_alike_and_its_books_balance(run):
    keys = INPUTS / "neutral_beam.ini", "particles.count=300", "plasma.rotation=-5e4*(1 - rho^2)"
    own, split = (run(*keys, f"run.method={m}", threads=2).summary for m in ("rk4p", "epi2"))
    for account in "electrons", "ions", "lost":
        found = split["energy_shares"][account]
        assert found == pytest.approx(own["energy_shares"][account], abs=0.02), account
    assert split["status_counts"]["failed"] == 0


def test_the_bits_do_not_depend_on_ranks_or_legs(run):
    keys = *LOSSES, "run.method=epig", "particles.count=150", "output.track=150"
    one = run(*keys)
    other = run(*keys, "output.snapshot_every=37", ranks=2)
    assert np.isfinite(one.last["exitTime"]).sum() > 20
    assert_same_bits(one.last, other.last)


def test_a_perturbed_tokamak_has_no_splitting(run):
    done = run(INPUTS / "ripple.ini", "particles.motion=gyrocenter", "run.method=epig", expect=2)
    assert "an unperturbed tokamak" in done.stderr
