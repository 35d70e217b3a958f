"""The Python package on runs with collisions and histograms."""

import json
import shutil

import h5py
import numpy as np
import pytest
from analysis_harness import HELICES, Page, analyse, gyrosplit, keep_figures, lines, remarks
from harness import INPUTS, PROGRAM, Runner

__all__ = ["keep_figures"]

MEV = 1.602176634e-13
TOKAMAK = INPUTS / "slowing_tokamak.ini"
DENSE = "plasma.ne=1e23", "particles.count=64", "run.t_end=2 ms"

# Protons of weight 1, in a field without a rho.
SLAB = """
[field]
model = uniform
Bz = 1
[plasma]
ne = 1e23
Te = 1 keV
ions = deuteron 1
[particles]
species = proton
motion = gyrocenter
count = 16
energy = 20 keV
pitch = 0.5
[run]
collisions = true
dt = 1e-8
steps = 400
"""


@pytest.fixture(scope="module", name="slowed")
def slow_down(tmp_path_factory):
    """Alphas that have all thermalised or hit a wall inside the plasma."""
    folder = tmp_path_factory.mktemp("slowed")
    (folder / "wall.csv").write_text("R,z\n1.2,-0.8\n2.25,-0.8\n2.25,0.8\n1.2,0.8\n")
    done = Runner(folder)(TOKAMAK, *DENSE, "particles.rho=0.6", "wall.file=wall.csv")
    counts = done.summary["status_counts"]
    assert counts["stopped"] > 0 and counts["thermalised"] == 64 - counts["stopped"]
    return done


def steps_of(axes, label=None):
    """The edges and the values of a curve of steps."""
    edges, values = (lines(axes)[label] if label else axes.lines[0].get_xydata()).T
    return edges, values[:-1]


@pytest.mark.xdist_group("slowed")
def test_histograms_hold_the_particles_time_and_energy(slowed):
    histograms, last = gyrosplit.load(slowed.folder).histograms, slowed.last
    assert list(histograms) == ["slowing", "velocity", "heating"]
    slowing, heating = histograms["slowing"], histograms["heating"]
    assert (slowing.axes, slowing.weight.shape) == (("rho", "energy"), (20, 36))
    assert (slowing.step, slowing.heating) == (slowed.summary["steps"], {})
    np.testing.assert_allclose(slowing.centres["energy"] / MEV, np.arange(36) / 10 + 0.05)
    alive = last["weighting"] @ last["stopTime"]
    assert slowing.weight.sum() + slowing.outside == pytest.approx(alive, rel=1e-6)
    for to, record in ("electrons", "energyToElectrons"), ("ions", "energyToIons"):
        given = heating.heating[to].sum() + heating.heating_outside[to]
        assert given == pytest.approx(last["weighting"] @ last[record], rel=1e-9)

    spectrum, turned = slowing.onto("energy"), slowing.onto("energy", "rho")
    np.testing.assert_allclose(spectrum.weight, slowing.weight.sum(axis=0))
    np.testing.assert_array_equal(turned.per_volume(turned.weight), turned.weight / slowing.volume)
    np.testing.assert_array_equal(turned.weight, slowing.weight.T)
    with pytest.raises(ValueError, match="field's rho"):
        spectrum.per_volume(spectrum.weight)
    with pytest.raises(KeyError, match="has the axes rho, energy"):
        slowing.onto("pitch")


@pytest.mark.xdist_group("slowed")
def test_the_report_of_a_whole_slowing_down(slowed, drawn):
    page, summary, last = Page(slowed.folder), slowed.summary, slowed.last
    histograms = gyrosplit.load(slowed.folder).histograms
    (heating,) = drawn["heating"]
    assert heating.get_ylabel() == "heating (GW/m³)"
    for to in "electrons", "ions":
        watts = 1e9 * steps_of(heating, to)[1] @ histograms["heating"].volume
        share = summary["energy_shares"][to]
        assert watts == pytest.approx(share * summary["start_energy"], rel=1e-6)
        assert f"To the {to}{100 * share:.4g}%{watts / 1e9:.4g}" in page.text
    assert "fusion's births a second" in page.text and "not yet" not in page.text

    both, _, spectrum = drawn["histogram_slowing"][:3]
    assert (both.get_title(), both.get_ylabel()) == ("particles per m³ per MeV", "energy (MeV)")
    slowing = histograms["slowing"]
    shown = both.images[0].get_array().filled(0)
    np.testing.assert_allclose(shown * 0.1 * slowing.volume, slowing.weight.T)
    np.testing.assert_allclose(steps_of(spectrum)[1] * 0.1, slowing.weight.sum(axis=0))

    curve = lines(drawn["losses"][0])["lost, by weight"]
    assert curve[-1, 1] == pytest.approx(100 * np.mean(last["status"] == 1))
    census = gyrosplit.report.census.take_census(gyrosplit.load(slowed.folder).last)
    assert census.exact + census.drift_counts.sum() == 64
    assert census.drift_edges[-1] < 1e-9


@pytest.mark.xdist_group("slowed")
def test_the_wall_takes_the_power_that_the_lost_had_left(slowed):
    load, summary = gyrosplit.wall_load(gyrosplit.load(slowed.folder)), slowed.summary
    assert (load.unit, load.missed) == ("W/m²", 0)
    assert load.total == pytest.approx(summary["energy_loss_fraction"] * summary["start_energy"])


def test_births_are_rates_even_if_each_weighs_1(run):
    done = run(TOKAMAK, "particles.count=4", "particles.total_weight=4", "run.steps=1")
    assert list(done.last["weighting"]) == [1] * 4
    weights_of, loaded = gyrosplit.io.weights.weights_of, gyrosplit.load(done.folder)
    assert weights_of(loaded, None).rates and not weights_of(loaded, False).rates


def test_a_stellarators_lost_pitches_count_the_thermalised(run, drawn, tmp_path):
    words = "particles.count=32", "particles.rho=0.99", "particles.energy=1 MeV", "run.t_end=0.1 ms"
    deck = (INPUTS / "slowing_stellarator.ini").read_text().replace("profile = fusion", "")
    deck = deck.replace("file = profiles.csv", "ne = 1e24\nTe = 5 keV")
    done = run(deck, f"field.file={INPUTS / 'wout_stellarator.nc'}", *words)
    first, status = done.first, done.last["status"]
    assert set(status) == {1, 5}
    loaded = gyrosplit.load(done.folder)
    units = gyrosplit.units.Units.of(done.summary)
    gyrosplit.report.stellarator.lost_pitches(
        tmp_path / "pitches.png", loaded.first, loaded.last, units
    )
    percent, edges, _ = drawn["pitches"][0].patches[0].get_data()
    pitch = first["parallelVelocity"] / np.sqrt(2 * first["energy"] / first["mass"])
    assert percent @ np.histogram(pitch, edges)[0] == pytest.approx(100 * np.sum(status == 1))


def test_a_short_run_with_its_own_heating_axes_and_no_rates(run, drawn):
    done = run(SLAB, "histograms.heating=energy(0, 40 keV, 8) t(0, 4.1 us, 2)")
    page, summary = Page(done.folder), done.summary
    assert "16 of 16 particles still run" in page.text and "not yet the steady" in page.text
    by_energy, by_time = drawn["heating"]
    assert by_energy.get_ylabel() == "energy given (J per keV)"
    assert by_time.get_xlabel() == "t (µs)"
    joules = summary["energy_shares"]["ions"] * summary["start_energy"]
    assert 5 * steps_of(by_energy, "ions")[1].sum() == pytest.approx(joules, rel=1e-6, abs=0)


def test_an_unfinished_run_shows_no_thermalised_particle_as_lost(run, drawn):
    done = run(SLAB, "run.steps=20000")
    assert done.summary["status_counts"]["thermalised"] == 16
    done.snapshots[-1].unlink()
    (done.folder / "summary.json").write_text(json.dumps(done.summary | {"complete": False}))
    page = Page(done.folder)
    assert "Where the energy went" in page.text and "heating" not in drawn
    assert not lines(drawn["losses"][0])["lost, failed or invalid, by count"][:, 1].any()
    assert remarks(drawn["losses"][0]) == ["Nothing was lost"]
    with h5py.File(done.folder / "history.h5", "r+") as file:  # as an earlier release wrote it
        del file["lost"], file["thermalised"]
    Page(done.folder)
    assert list(lines(drawn["losses"][0])) == ["lost, by weight"]
    assert remarks(drawn["losses"][0]) == ["The only snapshot so far is of the start"]


def test_four_axes_without_collisions_where_a_definition_hides_a_name(run, drawn):
    axes = "x(-3, 3, 2) y(-3, 3, 3) z(0, 2, 4) phi(0, 2*pi, 5)"
    done = run(HELICES, f"histograms.all={axes}", "definitions.B=vz", "histograms.own=B(0, 2, 1)")
    page, every = Page(done.folder), gyrosplit.load(done.folder).histograms["all"]
    assert "Heating" not in page.text
    assert f"{every.outside:.3g}% fell in no bin" in page.text  # of 10 particles for a time of 10
    panels = drawn["histogram_all"][:6]
    assert [axes.get_xlabel() for axes in panels] == ["x", "z", "x", "y", "z", "phi (rad)"]
    np.testing.assert_allclose(steps_of(panels[4])[1], 2 * every.weight.sum(axis=(0, 1, 3)))
    (own,) = drawn["histogram_own"]
    assert (own.get_ylabel(), list(steps_of(own)[1])) == ("weight × time per unit B", [50])


@pytest.mark.xdist_group("slowed")
def test_histograms_that_are_absent_foreign_or_damaged(slowed, run, tmp_path):
    copy = shutil.copytree(slowed.folder, tmp_path / "copy")
    with h5py.File(copy / "histograms.h5", "r+") as file:
        del file["slowing/edges/rho"]
    with pytest.raises(
        gyrosplit.Error, match=r"histograms\.h5: cannot be read, and may be damaged"
    ):
        _ = gyrosplit.load(copy).histograms
    (copy / "histograms.h5").unlink()
    assert gyrosplit.load(copy).histograms == {}

    other = gyrosplit.load(run(HELICES).folder)
    (other.folder / "histograms.h5").write_text("someone else's")
    assert other.histograms == {} and not other.collides


def test_compare_matches_the_thermalised_and_refuses_other_kicks(run):
    one, same = (run(SLAB, "run.steps=20000", threads=n).folder for n in (1, 2))
    text = analyse("compare", one, same, "--tolerance", "0")
    assert "16 thermalised in both" in text and "16 of 16 particles match" in text
    half = run(SLAB, "run.dt=5e-9", "run.steps=40000")
    text = analyse("compare", one, half.folder, expect=2)
    assert "differ in dt" in text and f"and {half.summary['energy_shares']['ions']:.4g}." in text
    without = run(SLAB, "run.collisions=false").folder
    assert f"only {one} has collisions" in analyse("compare", without, one, expect=2)


@pytest.mark.parametrize("command", [["cost", "--error", "1e-3"], ["work-precision"]])
def test_no_position_error_is_measured_with_collisions(command):
    text = analyse(command[0], TOKAMAK, *command[1:], "--program", PROGRAM, expect=2)
    assert "other random kicks" in text and "run.collisions=false" in text
