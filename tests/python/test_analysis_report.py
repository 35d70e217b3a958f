"""The report of a run, and the plots of studies."""

import base64

import numpy as np
import pytest
from analysis_harness import HELICES, Page, analyse, gyrosplit, keep_figures, lines, remarks
from harness import INPUTS
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

__all__ = ["keep_figures"]


def test_a_tokamaks_report_stands_alone_and_shows_the_losses(run, drawn):
    done = run(INPUTS / "alphas.ini", "particles.count=200", "run.steps=1600")
    page = Page(done.folder)
    embedded = {base64.b64decode(s.removeprefix("data:image/png;base64,")) for s in page.sources}
    assert len(embedded) == 4
    assert embedded == {path.read_bytes() for path in (done.folder / "report").glob("*.png")}

    last = done.last
    lost = last["status"] == 1
    assert lost.any()
    places = np.column_stack([np.hypot(last["position/x"], last["position/y"]), last["position/z"]])
    section = drawn["orbits"][0]
    np.testing.assert_array_equal(lines(section)["places of loss"], places[lost])
    assert (section.get_xlabel(), drawn["losses"][0].get_xlabel()) == ("R (m)", "time (µs)")
    curve = lines(drawn["losses"][0])["lost, by weight"]
    assert curve[-1, 1] == pytest.approx(100 * done.summary["loss_fraction"])
    assert f"{done.summary['drift_max']:.2e}" in page.text


def test_the_census_is_the_same_in_any_blocks(run, tmp_path, monkeypatch):
    random = np.random.default_rng(1)
    weights, vx, vz = random.uniform(0.1, 1, (3, 500))
    vx[:20] = 0  # no drift
    starts = tmp_path / "starts.csv"
    np.savetxt(starts, np.c_[weights, vx, vz], delimiter=",", header="weight,vx,vz", comments="")
    done = run(HELICES, f"particles.file={starts}", "stop.when=z > 4", "run.method=epi2")
    monkeypatch.setattr(gyrosplit.io.records, "BLOCK", 37)
    monkeypatch.setattr(gyrosplit.report.census, "PLACES", 100)
    snapshot, last = gyrosplit.load(done.folder).last, done.last
    census = gyrosplit.report.census.take_census(snapshot)

    drift = last["energyDriftMax"]
    assert census.exact == 20
    assert list(census.drift_counts) == list(np.histogram(drift, census.drift_edges)[0])
    assert list(drift[census.worst]) == sorted(drift, reverse=True)[:10]
    exact = [weights[vz * t > 4].sum() / weights.sum() for t in census.loss_times]
    np.testing.assert_allclose(census.loss_fraction, exact, atol=1e-12)
    np.testing.assert_array_equal(census.loss_places, snapshot.positions()[vz > 0.4][::4])


def test_one_particle_with_no_drift_going_back_in_time(run, drawn):
    words = "particles.count=1", "particles.vx=0", "particles.vz=1", "run.dt=-0.125"
    page = Page(run(HELICES, *words).folder)
    assert remarks(drawn["drift"][0]) == remarks(drawn["distribution"][0])
    assert remarks(drawn["drift"][0]) == ["The drift is exactly 0"]
    assert remarks(drawn["losses"][0]) == ["Nothing was lost"]
    assert drawn["drift"][0].get_xlim() == (0, -10)
    assert "worst particles" not in page.text


def test_all_lost_at_once_with_none_tracked(run, drawn):
    Page(run(HELICES, "stop.when=z > 0.001", "output.track=0").folder)
    assert lines(drawn["losses"][0])["lost, by weight"][-1, 1] == 100
    assert len(lines(drawn["orbits"][0])["places of loss"]) == 10


def test_a_system_is_drawn_in_its_variables_and_markup_stays_text(run, drawn, tmp_path):
    deck = """
        [system]
        variables = _prey hunter
        H = _prey - log(_prey) + hunter - 2*log(hunter)
        {_prey,hunter} = _prey*hunter
        [particles]
        count = 3
        _prey = linspace(-1, 2)
        hunter = 1
        [run]
        method = rk4
        dt = 0.1
        steps = 100
    """
    folder = run(deck, out=tmp_path / "<i>$x^$&amp;").folder
    markup = "# </pre><script>alert(1)</script><img src=x>"
    with (folder / "deck.ini").open("a") as resolved:
        print(markup, file=resolved)
    page = Page(folder)
    assert markup in page.text and folder.name in page.text
    assert not page.tags & {"script", "i"} and len(page.sources) == 4
    assert drawn["orbits"][0].get_ylabel() == "hunter (deck units)"
    assert "1 invalid" in page.text and "The first failures" in page.text


@pytest.mark.parametrize(("radians", "joined"), [(0.5, True), (2.5, False), (4, False)])
def test_samples_are_joined_only_if_they_follow_a_small_gyration(radians, joined):
    n = np.arange(1000)[:, None]
    path = np.exp(0.006j * n) + 0.05 * np.exp(1j * radians * n)
    axes = Figure().add_subplot()
    gyrosplit.report.orbits.draw_tracks(axes, [0], path.real, path.imag)
    assert (axes.lines[0].get_linestyle() == "-") == joined


def test_a_track_in_time_ends_where_its_particle_stopped(run):
    done = gyrosplit.load(run(HELICES, "stop.when=z > 2.01").folder)
    axes = Figure().add_subplot()
    gyrosplit.report.orbits.in_time(axes, done.tracks, "x", gyrosplit.units.Units(si=False))
    ends = [line.get_xdata()[-1] for line in axes.lines[::2]]
    stops = np.minimum(2.01 / np.linspace(0.1, 0.8, 8), 10)
    np.testing.assert_allclose(ends, np.ceil(stops / 0.125) * 0.125)


def test_a_formula_is_drawn_as_a_torus_if_its_tracks_ring_the_axis(run):
    def is_toroidal(*words):
        tracks = gyrosplit.load(run(deck, "particles.y=1", *words).folder).tracks
        return gyrosplit.report.orbits.is_toroidal("formula", tracks, None)

    deck = HELICES.replace("uniform", "formula")
    assert is_toroidal("particles.vz=0.1")
    assert not is_toroidal("particles.vz=1")  # a long tube


def test_a_loss_fraction_claims_no_more_than_its_particles_show():
    counts = {"particles": 12, "status_counts": {"failed": 1, "invalid": 1}}
    for fraction, error, text in (
        (0, 0, "0% of these 10"),
        (3 / 64, 0.0264, "4.7% ± 2.6%"),
        (1.234e-5, 1.1e-6, "0.00123% ± 0.00011%"),
    ):
        summary = counts | {"loss_fraction": fraction, "loss_fraction_error": error}
        assert gyrosplit.report.page._loss_fraction(summary) == text


def test_a_narrow_logarithmic_colour_bar_has_two_numbers():
    axes = Figure().add_subplot()
    gyrosplit.report.style.colour_bar(axes, axes.imshow([[11, 400]], norm=LogNorm(11, 400)))
    bar = axes.figure.axes[1]
    assert sum(11 <= t.get_position()[1] <= 400 for t in bar.get_yticklabels() if t.get_text()) > 1


HEADER = (
    "study,label,field,method,dt,steps,particles,ranks,threads,particle_steps,push_seconds,"
    "io_seconds,drift_max,drift_median,loss_fraction\n"
)
STRONG = HEADER + (
    "strong,4x1,radial,epi2,0.1,10,100,4,1,1000,2.5,0.5,1e-3,1e-4,0\n"
    "strong,1x1,radial,epi2,0.1,10,100,1,1,1000,8.0,0.5,1e-3,1e-4,0\n"
    "strong,1x2,radial,epi2,0.1,10,100,1,2,1000,4.4,0.5,1e-3,1e-4,\n"
)


def test_studies_plot_what_their_tables_hold(tmp_path, drawn):
    table = tmp_path / "all.csv"
    table.write_text(
        STRONG + "weak,1x1,radial,epi2,0.1,10,100,1,1,1000,3,0.5,1e-3,1e-4,0\n"
        "weak,2x1,radial,epi2,0.1,10,200,2,1,2000,4,0.5,1e-3,1e-4,0\n"
        "methods,a,radial,epi4b,0.1,10,100,2,1,1000,3,0.5,1e-3,1e-4,0\n"
        "methods,b,radial,boris,0.1,10,100,2,1,1000,1,0.5,0,0,0\n"
        "scan,field.B0=3,solovev,epi2,0.1,10,100,1,1,1000,3,0.5,1e-3,1e-4,0.125\n"
        "scan,field.B0=2,solovev,epi2,0.1,10,100,1,1,1000,3,0.5,1e-3,1e-4,0.25\n"
        "scan,$\\bad$,uniform,epi2,0.1,10,100,1,1,1000,3,0.5,,,\n"
    )
    analyse("study", table)
    assert table.with_suffix(".png").exists()
    _, strong, _, weak, _, work, scan, *_ = drawn["all"]
    assert lines(strong)["1 thread a rank"].tolist() == [[1, 100], [4, 80]]
    assert lines(weak)["1 thread a rank"].round(9).tolist() == [[1, 100], [2, 75]]
    assert lines(work)["epi4b"].tolist() == [[6, 1e-4]]
    assert work.lines[0].get_color() == gyrosplit.report.methods.METHODS["epi4b"].colour
    assert scan.get_xlabel() == "field.B0"
    assert scan.lines[0].get_xydata().tolist() == [[2, 25], [3, 12.5]]


def test_a_study_reads_alike_after_a_spreadsheet(tmp_path):
    def read(data):
        (tmp_path / "study.csv").write_bytes(data)
        return repr(gyrosplit.studies.study_table.read_study(tmp_path / "study.csv"))

    for data in (
        STRONG.encode("utf-8-sig"),
        STRONG.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        STRONG.replace(",", ";").replace(".", ",").encode(),
        ("Résultats\n\n" + STRONG.replace(HEADER, HEADER.upper()) + ",,,\n").encode("latin-1"),
    ):
        assert read(data) == read(STRONG.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a study's CSV"),
        (HEADER, "no run below"),
        (STRONG.replace("ranks", "nodes"), ":1: the header must name ranks"),
        (STRONG.replace("8.0", "slow"), ":3: push_seconds is 'slow', not a number"),
        (STRONG.replace("8.0", "8,0"), ":3: there are more cells"),
        (STRONG.replace(",4,1,", ",0,1,"), ":2: ranks is '0'"),
        (STRONG.replace("strong", "mighty"), ":2: study is 'mighty', not one of"),
        (STRONG.replace("1x2", "é"), ":4: label is '\ufffd', not UTF-8"),
        (STRONG.replace(",1000,", ",1.234,"), ":2: particle_steps is '1.234', not a whole"),
        (STRONG.replace("8.0", "0"), "pushed nothing"),
    ],
)
def test_a_bad_study_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "study.csv").write_text(text, encoding="latin-1")
    assert message in analyse("study", tmp_path / "study.csv", expect=2)


def test_a_stellarators_report_shows_its_field_orbits_and_losses(run, drawn):
    words = "particles.s=0.85", "particles.count=200", "particles.zeta=0", "run.steps=2000"
    done = run(INPUTS / "stellarator.ini", *words)
    assert len(Page(done.folder).sources) == 7
    first, lost = done.first, done.last["status"] == 1

    shape = gyrosplit.load(done.folder).stellarator
    assert shape.periods == 2 and 5 < shape.B[0].min() < 5.9 < shape.B[0].max() < 7
    assert len(lines(drawn["field"][2])["places of loss"]) == lost.sum() > 20
    start = np.hypot(first["position/x"][0], first["position/y"][0]), first["position/z"][0]
    assert lines(drawn["orbits"][0])["id 0"][0] == pytest.approx(start, abs=0.02)
    assert drawn["losses"][0].get_xscale() == "log"

    percent, edges, _ = drawn["pitches"][0].patches[0].get_data()
    pitch = first["parallelVelocity"] / (299792458 * np.sqrt(1 - first["lorentzFactor"] ** -2))
    assert percent / 100 * np.histogram(pitch, edges)[0] == pytest.approx(
        np.histogram(pitch[lost], edges)[0]
    )


@pytest.mark.parametrize(
    ("gone", "remark"), [(0, "start is missing"), (-1, "so far is of the start")]
)
def test_a_stellarators_pitches_need_both_ends_of_the_run(run, drawn, gone, remark):
    done = run(
        INPUTS / "stellarator.ini", "particles.s=0.85", "particles.count=50", "run.steps=900"
    )
    done.snapshots[gone].unlink()
    Page(done.folder)
    assert remark in remarks(drawn["pitches"][0])[0]
    assert drawn["losses"][0].get_xscale() == "log"
