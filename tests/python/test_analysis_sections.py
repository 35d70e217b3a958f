"""Sections and field lines: loading them, drawing them, and the other commands."""

import h5py
import numpy as np
import pytest
from analysis_harness import HELICES, Page, analyse, gyrosplit, keep_figures, lines, remarks
from harness import INPUTS, PROGRAM

__all__ = ["keep_figures"]

LINES = """
[field]
model = solovev
R0 = 3 m
a = 1 m
B0 = 2 T
[particles]
motion = fieldline
count = 3
R = linspace(3.2, 3.8)
[run]
dt = 0.25
steps = 1000
[output]
section_phi = 30 deg
"""


def marks(axes, marker):
    """The points of each particle that has such."""
    return [p.get_xydata() for p in axes.lines if p.get_marker() == marker and len(p.get_xdata())]


def test_crossings_load_and_their_directions_are_told_apart(run, drawn):
    words = "output.section=y + 1", "output.track=2", "run.method=epi4b", "run.steps=100"
    done = run(HELICES, *words)
    sections = gyrosplit.load(done.folder).sections
    assert sections.phi is None and list(sections.count) == [4, 4]
    times = np.pi * np.array([0.5, 1.5, 2.5, 3.5])
    np.testing.assert_allclose(sections.time[0, :4], times, atol=1e-4)
    np.testing.assert_allclose(sections["z"][1, :4], 0.2 * times, atol=1e-4)
    assert list(sections.direction[0, :5]) == [-1, 1, -1, 1, 0]
    assert np.isnan(sections.read("x", 1)[4:]).all()

    assert "8 crossings by 2" in Page(done.folder).text
    (axes,) = drawn["sections"]
    assert (axes.get_xlabel()[0], axes.get_ylabel()[0]) == ("x", "z")
    np.testing.assert_allclose(marks(axes, "x")[0], np.c_[[1, 1], 0.1 * times[::2]], atol=1e-4)
    np.testing.assert_allclose(marks(axes, ".")[0], np.c_[[-1, -1], 0.1 * times[1::2]], atol=1e-4)


def test_a_system_is_drawn_in_the_other_conjugate_pair(run, drawn):
    deck = """
        [system]
        variables = a b pa _pb
        H = (pa^2 + _pb^2 + a^2 + 2*b^2)/2
        {a,pa} = 1
        {b,_pb} = 1
        [particles]
        a = 1
        b = 1
        pa = 0
        _pb = 0
        [run]
        dt = 0.05
        steps = 1000
        [output]
        section = a
    """
    Page(run(deck).folder)
    (axes,) = drawn["sections"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("b (deck units)", "_pb (deck units)")
    np.testing.assert_allclose(marks(axes, ".")[0] ** 2 @ [2, 1], 2, rtol=1e-2)


def test_field_lines_lie_on_surfaces_and_have_no_energy(run, drawn):
    done = run(LINES, f"wall.file={INPUTS / 'wall_tokamak.csv'}", "wall.scale=0.49")
    text = Page(done.folder).text.partition("The deck as")[0].lower()
    assert "energy" not in text and "drift" not in text and "to t = 250 m" in text
    assert set(drawn) == {"orbits", "sections", "losses"}
    assert drawn["losses"][0].get_xlabel() == "length along the line (m)"
    plane, straight = drawn["sections"]
    assert {"wall", "plasma edge"} <= set(lines(plane)) and not marks(plane, "x")
    for points, R in zip(marks(straight, "."), (3.2, 3.5, 3.8), strict=True):
        np.testing.assert_allclose(points[:, 1], (R**2 - 9) / 7, atol=1e-3)


def test_a_mesh_is_cut_in_the_plane_of_the_section(run, drawn):
    deck = LINES.replace("solovev\nR0 = 3 m\na = 1 m\nB0 = 2 T", "formula\nBphi = 1/R")
    words = f"wall.file={INPUTS / 'wall_torus.dat'}", "particles.R=2", "output.section_phi=4.5deg"
    Page(run(deck, *words).folder)
    R = lines(drawn["sections"][0])["wall"][:, 0]  # midway between two rings of vertices
    ends = np.array([1.67, 2.33]) * np.cos(np.radians(4.5))
    np.testing.assert_allclose([np.nanmin(R), np.nanmax(R)], ends, rtol=1e-5)


def test_field_lines_in_a_stellarator(run, drawn):
    field = f"vmec\nfile = {INPUTS / 'wout_stellarator.nc'}"
    deck = LINES.replace("solovev\nR0 = 3 m\na = 1 m\nB0 = 2 T", field)
    done = run(deck.replace("R = linspace(3.2, 3.8)", "s = 0.5"), "output.section_phi=0")
    Page(done.folder)
    assert set(drawn) == {"field", "orbits", "sections", "losses"}
    assert "plasma edge" in lines(drawn["sections"][0])
    np.testing.assert_allclose(marks(drawn["sections"][1], ".")[0][:, 1], 0.5)


def test_sections_that_are_empty_absent_foreign_or_damaged(run, drawn):
    done = run(HELICES, "output.section=z + 1")
    Page(done.folder)
    assert remarks(drawn["sections"][0]) == ["No tracked particle has crossed"]
    (done.folder / "sections.h5").write_text("torn")
    assert "may be damaged" in analyse("report", done.folder, expect=2)

    other = gyrosplit.load(run(HELICES).folder)
    assert other.sections is None and other.wall is None
    h5py.File(other.folder / "sections.h5", "w").close()
    assert other.sections is None
    with pytest.raises(gyrosplit.Error, match="records no hits"):
        other.last.hits()


def test_field_lines_are_compared_by_place_and_length(run):
    stop = "stop.when=z < -0.6"
    one, half = run(LINES, stop), run(LINES, stop, "run.dt=0.125", "run.steps=2000")
    text = analyse("compare", one.folder, half.folder)
    assert "stop length (m)" in text and "position (m)" in text and "t = 250 m" in text
    analyse("compare", one.folder, run(LINES, stop, "field.q0=1.1").folder, expect=1)


def test_costs_of_field_lines_have_no_energy(tmp_path, drawn):
    (tmp_path / "lines.ini").write_text(LINES)
    options = "--methods", "rk4", "--repeats=1", "--budget=1e-6", f"--program={PROGRAM}"
    figure = tmp_path / "lines.png"
    analyse("work-precision", tmp_path / "lines.ini", "run.steps=40", *options, "-o", figure)
    assert len(drawn["lines"]) == 1 and "energy" not in figure.with_suffix(".csv").read_text()
    options = *options, "--budget=5", "--error=0.01"
    text = analyse("cost", tmp_path / "lines.ini", "run.steps=40", *options)
    assert "t = 10 m" in text and "Energy" not in text
