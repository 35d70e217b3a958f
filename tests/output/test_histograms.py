"""[histograms], against NumPy's of the same run's tracks."""

import h5py
import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import INPUTS, assert_same_bits
from plasmas import ALPHAS, TOKAMAK, UNIFORM, histograms, outside

pytestmark = pytest.mark.mpi

LEAKY = (
    TOKAMAK
    + ALPHAS
    + """
[definitions]
r = hypot(R - 6.2, z)
[stop]
when = z > 1.5
"""
)
PLAIN = ("run.collisions=false", "particles.rho=0.7")


def test_a_histogram_is_that_of_the_tracks(run, tmp_path):
    rng = np.random.default_rng(2)
    weights = rng.lognormal(0, 2, 30)
    rows = "".join(f"{float(w)!r},0.7,3.5\n" for w in weights)
    (tmp_path / "a.csv").write_text("weight,rho,energy [MeV]\n" + rows)
    axes = "histograms.all=r(0, 150 cm, 5), u(-1e7, 1e7, 4) phi(0, 360 deg, 6) t(0, 3 us, 3)"
    every = ("output.histogram_every=1", "output.history_every=1", "output.track=30")
    done = run(LEAKY, "run.collisions=false", "particles.file=a.csv", axes, *every, "run.steps=300")
    x, y, z, u = np.moveaxis(done.history["tracks/state"][1:], 2, 0)
    t = np.broadcast_to(done.history["time"][1:, None], x.shape)
    alive = ~(t > done.last["stopTime"])
    assert 0.3 < alive.mean() < 0.95
    points = [np.hypot(np.hypot(x, y) - 6.2, z), u, np.arctan2(y, x) % (2 * np.pi), t - 5e-9]
    found = histograms(done)
    edges = [found[f"all/edges/{name}"] for name in ("r", "u", "phi", "t")]
    time = (1e-8 * weights * alive).ravel()
    expected, _ = np.histogramdd([p.ravel() for p in points], edges, weights=time)
    assert edges[0] == pytest.approx(np.linspace(0, 1.5, 6))
    assert found["all/weight"] == pytest.approx(expected, rel=1e-12, abs=1e-25)
    assert outside(done, "all/weight") == pytest.approx(time.sum() - expected.sum(), rel=1e-9)
    with h5py.File(done.folder / "histograms.h5") as file:
        assert list(file) == ["all"]
        assert list(file["all/weight"].attrs["axes"]) == [b"r", b"u", b"phi", b"t"]


@pytest.mark.parametrize("every", [(), ("output.histogram_every=10",)])
@pytest.mark.parametrize("more", [(), ("run.collisions=true",), ("stop.when=sqrt(1.5 - z) < 0",)])
def test_every_step_of_every_particle_counts_once(run, every, more):
    """Some stop or fail on the step of a sample, and some between."""
    given = {word.split("=")[0] for word in more}
    plain = [word for word in PLAIN if word.split("=")[0] not in given]
    done = run(
        LEAKY,
        *plain,
        *more,
        *every,
        "histograms.p=pitch(-1, 1, 8)",
        "run.steps=5003",
        "particles.count=300",
    )
    lives = np.nan_to_num(done.last["stopTime"], nan=5003e-8)
    assert len(set(lives)) > 30
    assert histograms(done)["p/weight"].sum() == pytest.approx(lives.sum(), rel=1e-12)


@pytest.mark.parametrize("bins", [10, 100000], ids=["own cells", "shared cells"])
def test_the_bits_are_the_same_on_any_layout_and_across_restarts(run, bins):
    more = (
        *PLAIN,
        f"histograms.f=R(4, 9, {bins})",
        "particles.count=400",
        "particles.total_weight=0.1",
    )
    whole = run(LEAKY, *more, "run.steps=2000")
    cut = run(LEAKY, *more, "run.steps=37", ranks=3)
    (cut.folder / "histograms.h5").unlink()
    run(
        LEAKY,
        *more,
        "run.steps=1500",
        "output.snapshot_every=700",
        "--resume",
        out=cut.folder,
        threads=4,
    )
    run(LEAKY, *more, "run.steps=2000", "--resume", out=cut.folder, ranks=2, threads=2)
    assert_same_bits(histograms(whole), histograms(cut))
    assert_same_bits(whole.last, run(LEAKY, *more[:2], *more[3:], "run.steps=2000").last)


def test_a_general_system_has_them_too(run):
    system = "[system]\nvariables = q p\nH = (q^2 + p^2)/2\n{q,p} = 1\n[particles]\nq = 1\n"
    done = run(
        system,
        "run.dt=-0.01",
        "run.steps=200000",
        "histograms.q=q(-1, 1, 4)",
        "output.histogram_every=1",
    )
    assert histograms(done)["q/weight"] == pytest.approx(
        2000 * np.array([2, 1, 1, 2]) / 6, rel=0.002
    )


@pytest.mark.stellarator
def test_field_lines_in_a_stellarator_have_them_too(run):
    more = ("particles.motion=fieldline", "run.t_end=100", "particles.count=3")
    done = run(INPUTS / "stellarator.ini", *more, "histograms.s=s(0, 1, 3) zeta(-pi, pi, 2)")
    weight = histograms(done)["s/weight"]
    assert weight[0].sum() == pytest.approx(3 * done.summary["time"]) and weight[0].min() > 100


def test_the_file_is_the_runs_own_and_damage_is_found(run, tmp_path):
    axes = "histograms.f=z(-1, 1, 4)"
    done = run(UNIFORM + ALPHAS, axes)
    again = (UNIFORM + ALPHAS, "run.steps=300", "--resume")
    changed = run(*again, "histograms.f=z(-2, 1, 4)", out=done.folder, expect=2)
    assert "histograms.f was z(-1, 1, 4)" in changed.stderr
    with h5py.File(done.folder / "checkpoint.h5", "r+") as file:
        file["histograms"][1, 0] += np.uint64(1)
    assert "do not match their checksum" in run(*again, axes, out=done.folder, expect=2).stderr
    run(UNIFORM + ALPHAS, "--force", out=done.folder)
    assert not (done.folder / "histograms.h5").exists()
    (done.folder / "histograms.h5").write_text("mine")
    assert "in the way" in run(UNIFORM + ALPHAS, axes, "--force", out=done.folder, expect=2).stderr
    assert (done.folder / "histograms.h5").read_text() == "mine"


@pytest.mark.parametrize(
    "word, message",
    [
        ("f=rho(0, 1)", "its lower end, upper end and number of bins"),
        ("f=rho(0, 1, 0.02)", "0.02 bins"),
        ("f=rho(50, 0, 1)", "no range"),
        ("f=rho", "as in rho(0, 1, 50)"),
        ("f=rho(0, 1, 5) x energy(0, 1 MeV, 5)", "as in rho(0, 1, 50)"),
        ("f=log10(energy)(0, 1, 5)", "under [definitions]"),
        ("f=enrgy(0, 1 MeV, 5)", "'energy'"),
        ("f=energy(0, 3.6e6, 40)", "in joules"),
        ("f=R(0, 1 keV, 4)", "a length is needed"),
        ("f=rho(0, 1, 5) rho(0, 1, 6)", "an axis twice"),
        ("f=x(0,1,2) y(0,1,2) z(0,1,2) u(0,1,2) B(0,1,2)", "at most 4 axes"),
        ("f=x(0, 1, 1e4) y(0, 1, 1e4)", "the limit is 10000000"),
        ("a/b=rho(0, 1, 5)", "letters, digits"),
    ],
)
def test_a_bad_histogram_is_refused(run, word, message):
    assert message in run(LEAKY, *PLAIN, f"histograms.{word}", expect=2).stderr


@pytest.mark.parametrize(
    "axis, warning",
    [
        ("energy(0, 3.6 keV, 4)", "100% of the particles' time lies outside"),
        ("pitch(0, 180, 4)", "the cosine"),
        ("phi(0, 360, 4)", "360 deg"),
        ("R(400, 900 cm, 4)", "no range"),
        ("z(-2, 200 cm, 4)", "only one of the two numbers has a unit"),
    ],
)
def test_a_doubtful_axis_draws_a_message(run, axis, warning):
    assert warning in run(LEAKY, *PLAIN, f"histograms.f={axis}", expect=None).stderr


def test_bins_of_time_get_enough_samples(run):
    done = run(
        UNIFORM + ALPHAS, "run.collisions=false", "run.steps=4000", "histograms.t=t(0, 40 us, 9)"
    )
    assert histograms(done)["t/weight"] == pytest.approx(64 * 40e-6 / 9, rel=0.01)


def test_too_few_samples_draw_a_warning(run):
    done = run(LEAKY, *PLAIN, "histograms.f=rho(0, 1, 5)", "output.histogram_every=50")
    assert "fewer than 10 samples" in done.stderr


@pytest.mark.parametrize(
    "definition, axis, warned",
    [
        ("atan2(z, R - 6.2)", "0, 2*pi", True),
        ("atan2(z, R - 6.2)*180/pi", "0, 360", True),
        ("atan2(z, R - 6.2)", "90 deg, 270 deg", True),
        ("phi/(2*pi)", "0, 1", True),
        ("atan2(z, R - 6.2)", "0, pi/2", False),
        ("R*cos(phi)", "0, 2*pi", False),
        ("mod(atan2(z, R - 6.2), 2*pi)", "0, 2*pi", False),
    ],
)
def test_an_angle_that_misses_half_of_its_axis_draws_a_warning(run, definition, axis, warned):
    words = f"definitions.angle={definition}", f"histograms.h=angle({axis}, 4) pitch(-1, 1, 3)"
    done = run(TOKAMAK + ALPHAS, *PLAIN, *words, "particles.count=500", "run.steps=1")
    assert "top of its axis angle is empty" in done.stderr if warned else not done.stderr
    assert (outside(done, "h/weight") == 0) == ("mod" in definition)


@pytest.mark.parametrize(
    "boundary", ["stop.boundary=none", "stop.boundary=edge", "wall.file=a.csv"]
)
def test_an_even_density_is_even_in_sectors_and_across_the_edge(run, tmp_path, boundary):
    rng, count = np.random.default_rng(3), 200000
    columns = (
        np.sqrt(rng.uniform(1, 81, count)),
        rng.uniform(-6, 6, count),
        rng.uniform(0, 6.28318, count),
    )
    np.savetxt(tmp_path / "starts.csv", np.column_stack(columns), "%.6f", ",", header="R,z,phi")
    (tmp_path / "a.csv").write_text("R,z\n2.9,-4.4\n8.25,-4.4\n8.25,4.4\n2.9,4.4\n")
    axes = "histograms.shells=rho(0, 1.2, 4)", "histograms.sectors=rho(0, 1.2, 4) phi(0, pi, 2)"
    deck = (
        TOKAMAK + "[particles]\nmotion = fieldline\nfile = starts.csv\n[run]\ndt = 1e-6\nsteps = 1"
    )
    found = gyrosplit.load(run(deck, boundary, *axes).folder).histograms
    density = count / (np.pi * 80 * 12)
    for histogram in found["shells"], found["sectors"], found["sectors"].onto("rho"):
        error = histogram.per_volume(histogram.weight) / 1e-6 / density - 1
        assert (abs(error) < 3.5 / np.sqrt(histogram.weight / 1e-6)).all()
    assert (found["shells"].volume_beyond_edge > 0) == (boundary != "stop.boundary=edge")


def test_a_volume_that_is_not_known_is_not_passed_off(run):
    axes = "histograms.h=rho(0, 1.2, 4) z(-4, 4, 2)"
    done = run(
        TOKAMAK + ALPHAS,
        "run.collisions=false",
        "particles.R=linspace(6, 9)",
        axes,
        "stop.boundary=none",
    )
    histogram = gyrosplit.load(done.folder).histograms["h"]
    with pytest.warns(UserWarning, match="volumes of the bins of z are not known"):
        histogram.per_volume(histogram.weight)
    with h5py.File(done.folder / "histograms.h5", "r+") as file:  # as an earlier release wrote it
        del file["h"].attrs["volume_beyond_edge"]
    older = gyrosplit.load(done.folder).histograms["h"].onto("rho")
    assert list(np.isnan(older.per_volume(older.weight))) == [False, False, False, True]


def test_memory_for_each_bin_is_what_the_manual_says(run):
    words = TOKAMAK + ALPHAS, "particles.rho=0.5", "particles.count=8", "run.steps=20"
    few = run(*words, ranks=2).summary["memory_bytes"]
    for name, size in ("plain", 24), ("heating", 56):
        many = run(*words, f"histograms.{name}=R(4, 8, 2000) z(-3, 3, 1000)", ranks=2)
        assert (many.summary["memory_bytes"] - few) / 2e6 < size + 3


@pytest.mark.parametrize("motion", ["orbit", "gyrocenter"])
def test_the_volume_beyond_the_edge_ends_at_the_stop_condition(run, motion):
    def volume(*words):
        words += f"particles.motion={motion}", "stop.boundary=none", "run.steps=0"
        done = run(TOKAMAK + ALPHAS, *PLAIN, "histograms.h=rho(0, 1.2, 4)", *words)
        return gyrosplit.load(done.folder).histograms["h"].volume_beyond_edge

    assert volume("stop.when=rho > 1 or energy < 1 keV") == 0
    assert volume("stop.when=y > 0 or abs(turns) > 1 or t > 1") == pytest.approx(volume() / 2, 0.01)
