"""Neutral beams: where they are ionised, and what their decks and tables mean."""

import numpy as np
import pytest
from analysis_harness import Page, gyrosplit
from beam import injector_deck, reference
from harness import INPUTS, assert_same_bits
from magnets import machines
from plasmas import DEUTERON, KEV, STELLARATOR, assert_mean, solovev_rho
from scipy import stats
from scipy.optimize import brentq

FIELD = "[field]\nmodel = solovev\nR0 = 6.2\na = 2\nkappa = 1.7\nB0 = 5.3\nq0 = 1.5\n"
EVEN = """
[plasma]
ne = 5e19
Te = 2 keV
ions = D
[beam]
energy = 80.5421 keV  # 39.989 keV/amu
power = 2 MW
R = 12
tangency = 5
[particles]
species = deuteron
count = 20000
[run]
dt = 1 ns
steps = 0
"""
DECK = FIELD + EVEN
SIGMA = 4.4301e-20  # m^2 at 40 keV/amu, from Suzuki's tables
SHONE = 6


def place(records):
    return np.column_stack([records[f"position/{axis}"] for axis in "xyz"])


def frame(records, R=12, phi=0, z=0, tangency=5, tilt=0):
    """Each place's distances ahead of the source, to its left and above it."""
    outward, round_ = np.array([[np.cos(phi), np.sin(phi), 0], [-np.sin(phi), np.cos(phi), 0]])
    level = tangency / R * round_ - np.sqrt(1 - (tangency / R) ** 2) * outward
    ahead = np.cos(tilt) * level + [0, 0, np.sin(tilt)]
    left = np.cross([0, 0, 1], level)
    return (
        np.array([ahead, left, np.cross(ahead, left)])
        @ (place(records) - R * outward - [0, 0, z]).T
    )


def born(records):
    return {name: values[records["status"] != SHONE] for name, values in records.items()}


@pytest.mark.parametrize(
    ("keys", "sigma"), [((), SIGMA), (("plasma.Zeff=2", "plasma.impurity=C"), 4.9172e-20)]
)
def test_an_even_plasma_attenuates_it_exponentially(run, keys, sigma):
    done = run(DECK, *keys)
    first = born(done.first)
    depth = frame(first)[0] - (np.sqrt(12**2 - 5**2) - np.sqrt(8.2**2 - 5**2))
    assert stats.kstest(depth * 5e19 * sigma, "expon").pvalue > 0.01 and not done.stderr
    assert_mean(depth, 1 / (5e19 * sigma))
    assert first["birthRho"] == pytest.approx(solovev_rho(first), abs=1e-9)
    assert first["energy"] == pytest.approx(80.5421 * KEV, rel=1e-12, abs=0)
    momentum = np.sqrt(2 * DEUTERON * 80.5421 * KEV) * 5
    assert first["birthAngularMomentum"] == pytest.approx(momentum, rel=1e-8, abs=0)


def test_shine_through_is_counted_and_ends_at_the_far_edge(run):
    done = run(DECK, "beam.tangency=-8.19")
    chord, summary = 2 * np.sqrt(8.2**2 - 8.19**2), done.summary
    wanted = np.exp(-5e19 * SIGMA * chord)
    assert abs(summary["shine_through"] - wanted) < 3 * summary["shine_through_error"]
    assert summary["shine_through_error"] == pytest.approx(
        np.sqrt(wanted * (1 - wanted) / 2e4), 0.03
    )
    shone = done.first["status"] == SHONE
    assert (
        summary["status_counts"]["shine_through"]
        == shone.sum()
        == round(2e4 * summary["shine_through"])
    )
    assert summary["loss_fraction"] == 0 and not done.stderr
    ends = frame(done.first, tangency=-8.19)[0, shone]
    assert ends == pytest.approx(np.sqrt(12**2 - 8.19**2) + chord / 2, abs=1e-4)


def test_a_wall_ends_a_flight_but_does_not_keep_the_beam_out(run, tmp_path):
    (tmp_path / "wall.csv").write_text("R,z\n7,-1\n9,-1\n9,1\n7,1\n")
    done = run(DECK, "wall.file=wall.csv", "beam.tangency=0", "particles.count=4000")
    shone = done.first["status"] == SHONE
    assert (
        done.first["position/x"][shone] == pytest.approx(7)
        and done.first["position/x"].min() > 6.999
    )
    assert_mean(shone.astype(float), np.exp(-5e19 * SIGMA * 1.2))


def test_a_mesh_that_dips_into_the_plasma_does_not_keep_the_beam_out(run, tmp_path):
    machines.write_mesh(tmp_path / "wall", *machines.torus(7.5, 0.69, 60, 20))
    done = run(DECK, "wall.file=wall", "beam.tangency=0", "particles.count=4000")
    assert 8.18 < done.first["position/x"].max() < 8.19001
    assert_mean(1.0 * (done.first["status"] == SHONE), np.exp(-5e19 * SIGMA * 2 * 0.69))


def test_its_width_grows_with_the_distance_as_it_should(run):
    source = {"R": 14, "phi": 2.0, "z": -0.7, "tangency": -5.5, "tilt": 0.06}
    sizes, divergences, foci = np.array([[0.3, 0.6], [0.01, 0.02], [-30, 9]])
    keys = [f"beam.{name}={value}" for name, value in source.items()]
    keys += ["beam.size=30 cm 60 cm", "beam.divergence=10 mrad, 20 mrad", "beam.focus=-30 9"]
    ahead, *sides = frame(
        born(run(DECK, *keys, "plasma.ne=6e18", "particles.count=60000").first), **source
    )
    for offsets, size, divergence, focus in zip(sides, sizes, divergences, foci, strict=True):
        variance = (size * (1 - ahead / focus)) ** 2 / 12 + (ahead * divergence) ** 2 / 2
        for among in (ahead > 8.5) & (ahead < 11), (ahead > 13) & (ahead < 17):
            assert among.sum() > 3000
            assert_mean((offsets**2 / variance)[among], 1)


def test_an_aperture_cuts_the_beam_and_the_power_is_that_past_it(run):
    done = run(DECK, "beam.size=1 1", "beam.aperture=2 0.2 0.5", "particles.count=3000")
    _, left, up = frame(done.first)
    assert abs(left).max() == pytest.approx(0.1, 0.01) and abs(up).max() == pytest.approx(
        0.25, 0.01
    )
    assert done.first["weighting"] @ done.first["beamEnergy"] == pytest.approx(2e6, 1e-12)


def test_the_fractions_are_those_of_the_particles(run):
    first = run(DECK, "beam.fractions=50 30 20").first
    rate = 2e6 / (80.5421 * KEV * (0.5 + 0.3 / 2 + 0.2 / 3))
    for part, share in (1, 0.5), (2, 0.3), (3, 0.2):
        among = np.isclose(first["beamEnergy"] * part / KEV, 80.5421)
        assert_mean(first["weighting"] * among * 20000, rate * share)


TABLE = """\
name,energy [keV],power [MW],R [cm],phi [deg],tangency [cm],size_h,size_v
left,80,3,1200,0,500,0.1,0.2
off,0,0,1200,30,500,0.1,0.2
right,60,1,1100,90,-600,0,0
"""


def test_a_table_has_an_injector_in_each_row(run, tmp_path):
    (tmp_path / "beams.csv").write_text(TABLE)
    deck = DECK.replace("energy = 80.5421 keV", "file = beams.csv\n#").replace(
        "power = 2 MW\nR = 12\ntangency = 5", "z = 0.3"
    )
    done = run(deck)
    first = done.first
    assert done.summary["beam_power"] == 4e6 and "the columns name are left out" in done.stderr
    assert (
        "3 MW at up to 80 keV, from 1 source: counter-clockwise seen from above, against the"
        in done.stdout
    )
    assert (
        "1 MW at up to 60 keV, from 1 source: clockwise seen from above, with the current"
        in done.stdout
    )
    right = first["injector"] == 2
    assert_mean(right.astype(float), 0.25)
    assert set(first["injector"]) == {0, 2} and np.allclose(first["beamEnergy"][right] / KEV, 60)
    assert abs(frame(first, 11, np.pi / 2, 0.3, -6)[1:, right]).max() < 1e-9
    assert_same_bits(first, run(done.folder / "deck.ini").first)
    assert np.allclose(run(deck, "beam.energy=70 keV").first["beamEnergy"] / KEV, 70)

    later = run(DECK, f"beam.file={tmp_path / 'beams.csv'}", "beam.z=0.3")
    assert_same_bits(first, later.first)
    assert_same_bits(first, run(later.folder / "deck.ini").first)
    both = run(deck.replace("z = 0.3", "energy = 70 keV"))
    assert (
        both.first["beamEnergy"].max() < 71 * KEV and "beam.energy serves every row" in both.stderr
    )

    (tmp_path / "beams.csv").write_text(TABLE.replace("-600", "-601"))
    assert "beam.file was checksum" in run(deck, "--resume", out=done.folder, expect=2).stderr
    for old, new, said in [
        ("-600", "-1200", "beams.csv:4: the radius of tangency, -12 m, must be smaller"),
        ("phi [deg]", "phi", "beams.csv:3: phi is 30, which looks like degrees"),
        ("[keV]", "", "beams.csv:2: the energy is"),
        ("size_v", "height", "no column size_v"),
        ("tangency", "RTCENA", "beam.tangency: it is missing, and the table has no such column"),
    ]:
        (tmp_path / "beams.csv").write_text(TABLE.replace(old, new))
        assert said in run(deck, expect=2).stderr


def test_the_deposition_is_that_of_ascot5(run):
    done = run(injector_deck(), "particles.count=100000", "run.steps=0", threads=2)
    wanted, summary = reference("beam_deposition"), done.summary
    found = np.histogram(done.first["birthRho"], 20, (0, 1))[0] / 1e5
    assert (abs(found - wanted["fraction"]) < 3 * np.sqrt(2) * wanted["fraction_error"]).all()
    assert (abs(found - wanted["fraction_by_quadrature"]) < 3 * wanted["fraction_error"]).all()
    assert abs(summary["shine_through"] - 0.00457) < 3 * summary["shine_through_error"]
    assert "counter-clockwise seen from above, with the current" in done.stdout


@pytest.mark.stellarator
def test_a_stellarator_attenuates_it_exponentially(run):
    done = run(
        STELLARATOR + EVEN, "beam.R=30", "beam.tangency=3", "beam.phi=0.3", "particles.count=4000"
    )
    first, model = born(done.first), gyrosplit.Model.from_deck(done.folder / "deck.ini")
    assert (first["status"] == 0).all() and not done.stderr
    ahead, left, up = frame(first, 30, 0.3, 0, 3)
    assert 0 < np.hypot(left, up).max() < 0.03  # a gyroradius
    source = 30 * np.array([np.cos(0.3), np.sin(0.3), 0])
    direction = np.mean((place(first) - source) / ahead[:, None], axis=0)

    def inside(distance):
        try:
            model.probe(source + distance * direction)
        except gyrosplit.Error:
            return -1
        return 1

    entry = brentq(inside, 0, np.median(ahead), xtol=1e-4)
    leaving = brentq(inside, np.median(ahead), 29, xtol=1e-4)
    depth = 5e19 * SIGMA * (ahead - entry)
    assert stats.kstest(depth, stats.truncexpon(5e19 * SIGMA * (leaving - entry)).cdf).pvalue > 0.01


def test_an_ion_whose_gyrocenter_is_beyond_the_edge_is_not_invalid(run):
    keys = "plasma.ne=3e21", "particles.count=500"
    orbits, centres = (
        run(DECK, *keys, f"particles.motion={motion}", "beam.tangency=8.1")
        for motion in ("orbit", "gyrocenter")
    )
    moved = np.linalg.norm(place(orbits.first) - place(centres.first), axis=1)
    assert (
        (centres.first["status"] == 0).all()
        and 0 < (moved < 1e-12).sum() < 500
        and not centres.stderr
    )


@pytest.mark.mpi
@pytest.mark.parametrize("keys", [(), ("particles.bias=1 + 9*rho^2",)])
def test_the_bits_depend_only_on_the_seed_and_the_id(run, keys):
    deck, keys = INPUTS / "neutral_beam.ini", (*keys, "plasma.ne=2e19", "run.steps=300")
    one = run(deck, *keys, "particles.count=300")
    assert one.summary["status_counts"]["shine_through"] > 3
    half = run(deck, *keys[:-1], "run.steps=140", "particles.count=300", ranks=2)
    other = run(deck, *keys, "particles.count=300", "--resume", out=half.folder, threads=2, ranks=3)
    assert_same_bits(one.last, other.last)
    assert_same_bits(*(dict(gyrosplit.load(done.folder).profiles) for done in (one, other)))
    fewer = run(deck, *keys, "particles.count=7").first
    assert np.array_equal(place(fewer), place(one.first)[:7])
    assert not np.array_equal(
        place(run(deck, *keys, "particles.count=7", "particles.seed=1").first), place(fewer)
    )


def test_a_snapshot_or_a_place_replaces_the_beam(run):
    done = run(DECK, "beam.tangency=8.19", "particles.count=200", "run.steps=5")
    again = run(DECK, f"particles.file={done.snapshots[-1]}", "run.collisions=false")
    assert np.array_equal(again.first["status"], done.last["status"]) and not again.stderr
    assert np.allclose(place(again.first), place(done.last)) and "beam_power" not in again.summary
    assert "beam_power" not in run(DECK, "particles.rho=0.5", "particles.energy=1 keV").summary
    keys = (
        "beam.energy=1 MeV",
        "beam.power=1 MW",
        "beam.R=5",
        "beam.tangency=1.5",
        "particles.species=deuteron",
    )
    assert run(INPUTS / "slowing_tokamak.ini", *keys, "run.steps=0").summary["beam_power"] == 1e6


@pytest.mark.parametrize(
    "field", [FIELD, pytest.param(STELLARATOR, marks=pytest.mark.stellarator)], ids=["2d", "3d"]
)
def test_the_report_has_the_beam_and_says_that_it_is_not_steady(run, field):
    keys = "beam.R=30", "particles.count=40", "run.collisions=true", "run.steps=30"
    done = run(field + EVEN, *keys, "particles.motion=gyrocenter")
    page = Page(done.folder)
    assert {"beam.png", "profiles.png"} <= {path.name for path in done.folder.glob("report/*")}
    assert "Of its 2 MW" in page.text
    assert "each profile is not yet the steady" in page.text and "not yet the steady" in done.stdout
    assert f"Injected{done.summary['angular_momentum']['start']:.4g}" in "".join(page.text.split())


def test_a_pusher_takes_a_beam(run):
    plasma = {"ne": 5e19, "Te": "2 keV", "ions": "D"}
    model = gyrosplit.Model(
        "solovev", R0=6.2, a=2, kappa=1.7, B0=5.3, q0=1.5, species="deuteron", plasma=plasma
    )
    beam = {"energy": "80.5421 keV", "power": 2e6, "R": 12, "tangency": 5, "size": (0.1, 0.2)}
    pusher = gyrosplit.Pusher(model, beam=beam, count=50, dt=1e-9)
    first = run(DECK, "beam.size=0.1 0.2", "particles.count=50").first
    assert np.array_equal(pusher["position/x"], first["position/x"])
    with pytest.raises(gyrosplit.Error, match="the beam gives the weights"):
        gyrosplit.Pusher(model, beam=beam, weight=[1, 2], dt=1e-9)


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("beam.tangency=9", "20 of its 20 neutrals are not ionised, so it misses the plasma"),
        ("beam.tangency=500", "must be smaller than the source's R"),
        ("beam.R=7", "beam.R: the source lies in the plasma"),
        ("beam.energy=80000", "without a unit it is in joules"),
        ("beam.energy=30 MeV", "the fit of the stopping holds from 10 to 10000"),
        ("beam.power=0", "the beam's whole power is 0"),
        ("beam.power=2 MeV", "a power is needed"),
        ("beam.fractions=0.5 0.3", "it takes 3 numbers"),
        ("beam.fractions=0.5 0.3 0.1", "not shares that add up to 1"),
        ("beam.divergence=0.5 1.3", "degrees need the unit deg"),
        ("beam.divergence=0.01 1.3 deg", "give each its own"),
        ("beam.size=12 48", "the source's size is 12 m"),
        ("beam.tilt=4", "past the vertical"),
        ("beam.aperture=2 0 1", "the aperture lets less than"),
        ("beam.aperture=186 17.7 48", "the aperture is 186 m from the source"),
        ("beam.aperture=0 1 1", "the aperture is 0 m from the source"),
        ("beam.power=1e300", "must be from 0 to 1e+12"),
        ("beam.tangancy=5", "did you mean 'tangency'"),
        ("particles.energy=60 keV", "did you mean beam.energy?"),
        ("particles.total_weight=1e20", "the [beam] gives the starts"),
        ("particles.power=1 MW", "this key belongs in [beam]"),
        ("particles.species=alpha", "must be proton, deuteron or triton"),
        ("plasma.ne=1e19*R", "depend on the field's rho alone"),
        ("field.model=uniform", "needs a tokamak or a stellarator"),
    ],
)
def test_a_beam_that_cannot_be_meant_is_refused(run, key, said):
    assert said in run(DECK, key, "particles.count=20", expect=2).stderr


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (("beam.tangency=8.3", "beam.size=2 0"), "the beam's centre line misses the plasma"),
        (("plasma.ne=1e17",), "neutrals are not ionised"),
        (("beam.energy=50 keV", "beam.fractions=0.5 0.3 0.2"), "some neutrals have 8.28 keV/amu"),
        (("plasma.ne=1e23",), "outside the range of the fit"),
        (("plasma.Te=20 eV",), "outside the range of the fit"),
        (("particles.bias=if(energy > 60, 10, 1)",), "particles.bias is 1 at every start"),
        (("beam.power=2.5",), "without a unit it is in watts"),
    ],
)
def test_a_doubtful_beam_draws_a_warning(run, keys, said):
    assert said in run(DECK, *keys, "particles.count=500").stderr
