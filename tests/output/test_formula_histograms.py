"""Histograms that gather a formula, the volumes of bins in R and z, and FIDASIM's file."""

import h5py
import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import INPUTS, assert_same_bits
from plasmas import TOKAMAK, histograms

CIRCLE = """
[field]
model = uniform
Bz = 1
[particles]
count = 40
x = 1
vy = -1
vz = linspace(0, 1)
[run]
method = epi4b
dt = 2*pi/2000
steps = 2000
[output]
histogram_every = 1
[histograms]
f = y(-1, 1, 2) of
"""


@pytest.mark.parametrize("scale", ["1e-55", "1", "-3e50"])
def test_a_formula_of_any_size_is_gathered(run, scale):
    done = run(CIRCLE.replace(" of", f" of {scale}*y^3"))
    f = gyrosplit.load(done.folder).histograms["f"]
    assert f.weight == pytest.approx(float(scale) * 40 * np.array([-4, 4]) / 3, 1e-8, 0)
    assert f.formula == f"{scale}*y^3" and not done.stderr


@pytest.mark.mpi
def test_its_bits_do_not_depend_on_ranks_or_restarts(run):
    deck = CIRCLE.replace(" of", " of exp(40*x)*vz").replace("every = 1", "every = 7")
    half = run(deck, "run.steps=703", ranks=2)
    assert_same_bits(
        histograms(run(deck)), histograms(run(deck, "--resume", out=half.folder, threads=2))
    )
    assert (
        "histograms.f was"
        in run(deck.replace("40*x", "4*x"), "--resume", out=half.folder, expect=2).stderr
    )


def test_an_undefined_formula_marks_its_bins(run):
    done = run(CIRCLE.replace("(-1, 1, 2) of", "(-1, 1, 3) of sqrt(y)"))
    assert list(np.isnan(histograms(done)["f/weight"])) == [True, True, False]
    assert "the formula of the histogram 'f' was undefined" in done.stderr


def test_the_word_of_is_read_with_care(run):
    assert "'w' is not defined" in run(CIRCLE.replace(" of", " of 2*w"), expect=2).stderr
    assert "histograms.f" in run(CIRCLE, expect=2).stderr
    assert histograms(run(CIRCLE.replace(" of", " of (1 + 1)")))["f/weight"].sum() == pytest.approx(
        160 * np.pi
    )
    own = run(CIRCLE.replace(" of", " of(-1, 1, 3)") + "[definitions]\nof = x\n")
    assert histograms(own)["f/weight"].shape == (2, 3)
    said = run(
        INPUTS / "slowing_tokamak.ini", "histograms.heating=rho(0, 1, 5) of u", expect=2
    ).stderr
    assert "this one gathers the heating" in said


EVEN = """
[particles]
species = deuteron
motion = gyrocenter
count = 200000
rho = 1
energy = uniform(20 keV, 60 keV)
pitch = uniform(0, 1)
total_weight = 1e30
[run]
dt = 1e-12
steps = 1
[histograms]
f = R(5, 7, 4) pitch(-1, 1, 2) z(-1, 1, 3) energy(0, 80 keV, 8)
all = rho(0, 1, 1)
sectors = phi(0, pi, 2) z(-1, 1, 1) R(5, 7, 2)
"""


def test_an_even_density_is_even_in_rings_and_in_fidasims_file(run, tmp_path):
    loaded = gyrosplit.load(run(TOKAMAK + EVEN, threads=2).folder)
    density = 1e18 / loaded.histograms["all"].volume[0]
    for name in "f", "sectors":
        part = loaded.histograms[name].onto("z", "R", *["phi"] * (name == "sectors"))
        assert part.per_volume(part.weight) == pytest.approx(density, 0.06)

    with pytest.warns(UserWarning, match="of the particles lie in no bin"):
        path = gyrosplit.write_fidasim(tmp_path / "f.h5", loaded, "f")
    with h5py.File(path) as file:
        found = {name: file[name][()] for name in file}
    assert [found[name] for name in ("type", "nz", "nr", "npitch", "nenergy")] == [1, 3, 4, 2, 8]
    assert found["r"] == pytest.approx([525, 575, 625, 675]) and found["z"][0] == pytest.approx(
        -200 / 3
    )
    assert found["energy"] == pytest.approx(np.arange(5, 80, 10)) and list(found["pitch"]) == [
        -0.5,
        0.5,
    ]
    assert found["A"] == pytest.approx(2.01355, 1e-5)
    assert found["denf"] == pytest.approx(np.full((3, 4), density / 1e6), 0.06)
    wanted = np.zeros((3, 4, 2, 8))
    wanted[:, :, 1, 2:6] = density / 1e6 / 40
    assert found["f"] == pytest.approx(wanted, 0.12)
    with pytest.raises(gyrosplit.Error, match="axes energy, pitch, R and z"):
        gyrosplit.write_fidasim(tmp_path / "g.h5", loaded, "sectors")
    assert not (tmp_path / "g.h5").exists()
