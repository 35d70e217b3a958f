"""The load on a wall against closed forms, its map, and its file for ParaView."""

import os
from xml.etree import ElementTree

import numpy as np
import pytest
from analysis_harness import Page, analyse, gyrosplit, keep_figures, lines
from harness import INPUTS

__all__ = ["keep_figures"]

PROTON, CHARGE = 1.67262192595e-27, 1.602176634e-19
KEV = 1e3 * CHARGE

# Straight paths from the origin, in every direction alike.
SOURCE = """
[field]
model = uniform
[particles]
species = proton
count = 8000
temperature = 1 keV
[run]
method = boris
dt = 2 us
steps = 100
"""
PLAIN = "[run]\nmethod = rk4\ndt = 0.01\nsteps = 300\n"


def outline(folder, points):
    np.savetxt(folder / "wall.csv", points, delimiter=",", header="R,z", comments="")
    return f"wall.file={folder / 'wall.csv'}"


def mesh(folder, vertices, triangles):
    with (folder / "wall.dat").open("w") as file:
        print(f"MACHINE: test\nDATE: none\n{len(vertices)} {len(triangles)}", file=file)
        np.savetxt(file, vertices)
        np.savetxt(file, np.add(triangles, 1), fmt="%d")
    return f"wall.file={folder / 'wall.dat'}"


def can(folder):
    return outline(folder, [(0, -1), (1, -1), (1, 1), (0, 1)])


def octahedron(folder):
    triangles = [(i, j, k) for i in (0, 3) for j in (1, 4) for k in (2, 5)]
    return mesh(folder, np.vstack([np.eye(3), -np.eye(3)]), triangles)


def burst(folder, count, weights=None):
    """Protons of 1 keV from the origin, in every direction alike."""
    v = np.random.default_rng(1).normal(size=(count, 3))
    v *= np.sqrt(2 * KEV / PROTON) / np.linalg.norm(v, axis=1)[:, None]
    columns = np.c_[v, np.ones(count) if weights is None else weights]
    np.savetxt(folder / "v.csv", columns, delimiter=",", header="vx,vy,vz,weight", comments="")
    return (
        "[field]\nmodel = uniform\n[particles]\nspecies = proton\n"
        f"file = {folder / 'v.csv'}\n[run]\nmethod = boris\ndt = 1 us\nsteps = 10\n"
    )


def assert_within_errors(load, exact):
    scores = ((load.load - exact) / np.where(load.area > 0, load.error, 1))[load.area > 0]
    assert np.abs(scores).max() < 4 and 0.4 < scores.std() < 1.5


def test_a_point_source_in_a_can_loads_it_by_solid_angle(run, tmp_path, monkeypatch):
    done = gyrosplit.load(run(burst(tmp_path, 20000), can(tmp_path)).folder)
    monkeypatch.setattr(gyrosplit.io.records, "BLOCK", 3000)
    load = gyrosplit.wall_load(done, length=0.25, bins=3)
    R, Z = load.patches.points.T
    share = np.abs(np.diff(Z / np.hypot(R, Z).clip(1e-9))) / 2
    real = load.area[:, 0] > 0
    assert real.sum() == 16 and load.area.sum() == pytest.approx(6 * np.pi)
    exact = 20000 * KEV * share[:, None] / 3 / np.where(load.area > 0, load.area, 1)
    assert_within_errors(load, exact)
    assert (load.load * load.area).sum() / KEV == pytest.approx(20000, rel=1e-12)
    assert (load.label, load.missed, load.count.sum()) == ("energy load (J/m²)", 0, 20000)

    folded = gyrosplit.wall_load(done, length=0.25, bins=1, periods=3, rates=True)
    np.testing.assert_allclose(folded.load[:, 0], load.load.mean(axis=1), rtol=1e-12)
    assert folded.label == "power load (W/m²)"

    hits = done.last.hits(slice(5, 500, 3))
    np.testing.assert_array_equal(hits.id, done.last["id"][hits.index])
    speed = np.linalg.norm(hits.position, axis=1) / hits.time
    np.testing.assert_allclose(speed, np.sqrt(2 * KEV / PROTON), rtol=1e-9)


def test_a_hit_falls_in_the_bin_of_its_own_phi(run, tmp_path):
    deck = PLAIN + "[field]\nmodel = uniform\n[particles]\nvx = -0.1\nvy = -1\nvz = 0.3"
    load = gyrosplit.wall_load(gyrosplit.load(run(deck, can(tmp_path)).folder), length=0.5, bins=8)
    assert np.argwhere(load.count).tolist() == [[4, 5]]
    assert load.load[4, 5] == pytest.approx(0.55 / (0.5 * 2 * np.pi / 8))
    assert load.label == "energy load (deck units)"


def test_errors_are_the_scatter_between_seeds(run, tmp_path):
    wall, loads = can(tmp_path), []
    for seed in range(6):
        done = run(SOURCE, wall, f"particles.seed={seed}")
        loads.append(gyrosplit.wall_load(gyrosplit.load(done.folder), length=0.5, bins=24))
    real = loads[0].area > 0
    scatter = np.var([load.load[real] for load in loads], axis=0, ddof=1)
    claimed = np.mean([load.error[real] ** 2 for load in loads], axis=0)
    assert np.mean(scatter / claimed) == pytest.approx(1, abs=0.15)


def test_rates_on_a_mesh_and_the_map_of_it(run, tmp_path, drawn):
    weights = np.random.default_rng(2).uniform(0, 2e15, 20000)
    done = run(burst(tmp_path, 20000, weights=weights), octahedron(tmp_path))
    power = weights.sum() * KEV
    ran = gyrosplit.load(done.folder)
    load = gyrosplit.wall_load(ran)
    np.testing.assert_allclose(load.area, np.sqrt(3) / 2)
    assert_within_errors(load, power / (4 * np.sqrt(3)))
    assert load.unit == "W/m²" and load.total == pytest.approx(power, rel=1e-12)

    assert "taken as particles a second" in Page(done.folder).text
    left, right, _, _, bar, *_ = drawn["wall"]
    assert bar.get_ylabel() == "power load (W/m²)" and lines(drawn["orbits"][0])
    corners = np.asarray(left.collections[-1].get_coordinates())
    degrees, sine = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2).T
    phi, latitude = np.radians(degrees), np.arcsin(sine)
    nearness = np.cos(latitude) * (abs(np.cos(phi)) + abs(np.sin(phi))) + abs(np.sin(latitude))
    exact = power / (4 * np.pi * np.sqrt(3)) * nearness**3  # h / r³, for a plane at a distance h
    shown, percent = (axes.collections[-1].get_array().filled(0).ravel() for axes in (left, right))
    _, cell, patch = np.unique(shown, return_index=True, return_inverse=True)
    area = gyrosplit.report.wall_map.fine_load(ran, ran.wall, None, 1).area
    area = np.roll(area, area.shape[1] // 2, axis=1).ravel()
    exact = np.bincount(patch, exact * area) / np.bincount(patch, area)  # each patch's mean
    misses, errors = shown[cell] / exact - 1, (shown * percent)[cell] / 100 / exact
    assert len(misses) > 500 and abs(np.average(misses[patch], weights=area)) < 0.025
    assert np.mean(misses**2) == pytest.approx(np.mean(errors**2), rel=0.15)

    assert "not as rates" in Page(done.folder, "--no-rates").text
    assert drawn["wall"][4].get_ylabel() == "energy load (J/m²)"
    assert "only on a wall that is a ring" in analyse(
        "report", done.folder, "--periods=2", expect=2
    )


def test_a_ring_of_triangles_is_mapped_by_its_own_angles(run, tmp_path):
    deck = PLAIN + "[field]\nmodel = uniform\n[particles]\ny = 2\nvy = 0.5\nvz = 0.5"
    done = gyrosplit.load(run(deck, f"wall.file={INPUTS / 'wall_torus.dat'}").folder)
    load = gyrosplit.report.wall_map.fine_load(done, done.wall, None, periods=5)
    ((row, column),) = np.argwhere(load.count)
    assert load.patches.up[row] == pytest.approx(45, abs=5)
    assert load.patches.across[column] == pytest.approx(90 - 72, abs=1)
    assert load.area.sum() == pytest.approx(gyrosplit.wall_load(done).area.sum(), rel=1e-12)


UNIFORM, POTENTIAL = (
    "model = uniform\nBz = 50\nEz = 0.5",
    "model = formula\nBz = 50\npotential = 7 - z/2",
)
ORBIT, CENTRE = "px = 0.3\npz = 0.4", "motion = gyrocenter\nppar = 0.4\nmu = 0.0009"
FAST = "\nrelativistic = true\nspeed_of_light = 0.8"


@pytest.mark.parametrize("field", [UNIFORM, POTENTIAL, "model = formula\nBz = 50"])
@pytest.mark.parametrize("start", [ORBIT, CENTRE, ORBIT + FAST, CENTRE + FAST])
def test_the_energy_is_kinetic_and_that_at_the_hit(run, tmp_path, field, start):
    deck = f"{PLAIN}[field]\n{field}\n[particles]\nx = 0.5\nz = 0.2\n{start}"
    done = gyrosplit.load(run(deck, can(tmp_path), "run.dt=0.0005", "run.steps=6000").folder)
    first = np.hypot(0.64, 0.8 * 0.5) - 0.64 if FAST in start else 0.125
    gain = 0.5 * 0.8 * (field in (UNIFORM, POTENTIAL))
    assert gyrosplit.wall_load(done).total == pytest.approx(first + gain, abs=1e-7)


@pytest.mark.parametrize(
    ("field", "start"), [("grid", ORBIT), ("grid", CENTRE), ("grid", CENTRE + FAST), ("A", ORBIT)]
)
def test_work_without_a_potential_counts(run, tmp_path, field, start):
    axis = np.linspace(-2, 2, 5)
    gyrosplit.write_grid(tmp_path / "E.h5", axis, axis, axis, B=(0, 0, 50), E=(0, 0, 0.5))
    model = "grid\nfile = E.h5" if field == "grid" else "formula\nAy = 50*x\nAz = -t/2"
    deck = f"{PLAIN}[field]\nmodel = {model}\n[particles]\nx = 0.5\nz = 0.2\n{start}"
    done = run(deck, can(tmp_path), "run.dt=0.0005", "run.steps=6000")
    load = gyrosplit.wall_load(gyrosplit.load(done.folder))
    first = np.hypot(0.64, 0.8 * 0.5) - 0.64 if FAST in start else 0.125
    assert load.total == pytest.approx(first + 0.4, abs=1e-7)


def test_a_map_puts_a_hit_at_its_own_phi(run, tmp_path, drawn):
    deck = PLAIN + "[field]\nmodel = uniform\n[particles]\nvx = -0.1\nvy = -1\nvz = 0.3"
    assert "too few hits" in Page(run(deck, can(tmp_path)).folder).text
    shown = drawn["wall"][0].collections[-1]
    corners = shown.get_coordinates()
    rows, columns = np.divmod(np.flatnonzero(shown.get_array().filled(0)), corners.shape[1] - 1)
    low, high = corners[rows[0], columns[0]], corners[rows[-1] + 1, columns[-1] + 1]
    assert all(low < [-95.7, 2.3]) and all(high > [-95.7, 2.3]) and all(high - low < [46, 0.8])


def test_losses_without_a_hit_are_stated(run, tmp_path):
    done = run(burst(tmp_path, 500), can(tmp_path), "stop.when=z > 0.3")
    load = gyrosplit.wall_load(gyrosplit.load(done.folder))
    assert 100 < load.missed == 500 - load.count.sum() < 250
    assert f"left out: {load.missed}, with {load.missed / 5:.3g}%" in load.describe()


def test_field_lines_give_a_density_of_hits(run, tmp_path):
    deck = PLAIN + (
        "[field]\nmodel = uniform\nBz = 1\n[particles]\nmotion = fieldline\ncount = 20000\n"
        "x = uniform(-1, 1)\ny = uniform(-1, 1)"
    )
    wall = outline(tmp_path, [(0, -1), (2, -1), (2, 1), (0, 1)])
    load = gyrosplit.wall_load(gyrosplit.load(run(deck, wall).folder), length=0.5, bins=4)
    assert load.label == "density of hits (1/m²)"
    assert np.abs((load.load - 5000)[10:12] / load.error[10:12]).max() < 3.5


def read_vtu(path):
    """By the format's description: each array follows its size, at its offset from the _."""
    head, _, data = path.read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    root, arrays = ElementTree.fromstring(head + b"</VTKFile>"), {}
    for array in root.iter("DataArray"):
        start = int(array.get("offset")) + 8
        size = int.from_bytes(data[start - 8 : start], "little")
        values = np.frombuffer(data[start : start + size], array.get("type").lower())
        arrays[array.get("Name")] = values
    assert data[start + size :].split() == [b"</AppendedData>", b"</VTKFile>"]
    assert int(root.find("*/Piece").get("NumberOfCells")) == len(arrays["types"])
    return arrays


@pytest.mark.parametrize(
    ("wall", "options", "kind"),
    [(octahedron, [], 5), (can, [], 9), (can, ["--periods=3", "--bins=2", "--length=1"], 9)],
)
def test_the_load_in_a_vtk_file_integrates_to_the_energy(run, tmp_path, wall, options, kind):
    done = run(burst(tmp_path, 2000), wall(tmp_path))
    assert "energy load (J/m²)" in analyse("vtk", done.folder, *options)
    file = read_vtu(done.folder / "wall.vtu")
    corners = file["points"].reshape(-1, 3)[
        np.array(np.split(file["connectivity"], file["offsets"][:-1]))
    ]
    areas = np.linalg.norm(np.cross(corners, np.roll(corners, 1, 1)).sum(1), axis=1) / 2
    assert set(file["types"]) == {kind}
    assert (file["load_J_per_m2"] * areas).sum() / KEV == pytest.approx(2000, rel=2e-3)
    hit = file["count"] > 0
    np.testing.assert_allclose(file["relative_error"][hit], file["count"][hit] ** -0.5)
    np.testing.assert_allclose(
        file["error_J_per_m2"], file["count"] ** 0.5 * KEV / file["patch_area"]
    )
    assert file["count"][np.unique(file["patch"], return_index=True)[1]].sum() == 2000


def test_a_vtk_file_is_whole_or_untouched(run, tmp_path, monkeypatch):
    done = run(burst(tmp_path, 10), can(tmp_path))
    (done.folder / "wall.vtu").write_text("old")
    before = set(done.folder.iterdir())

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "wall.vtu: cannot be written: No space" in analyse("vtk", done.folder, expect=2)
    assert set(done.folder.iterdir()) == before and (done.folder / "wall.vtu").read_text() == "old"


def test_what_cannot_be_exported_is_refused(run, tmp_path):
    deck = burst(tmp_path, 10)
    bare, round_, flat = (
        run(deck, *w).folder for w in ([], [can(tmp_path)], [octahedron(tmp_path)])
    )
    assert "needs a [wall] or a limiter" in analyse("vtk", bare, expect=2)
    assert "patches are its triangles" in analyse("vtk", flat, "--bins=2", expect=2)
    assert "ask for larger ones" in analyse("vtk", round_, "--length=1e-9", expect=2)
    assert "must end in .vtu" in analyse("vtk", round_, "-o", tmp_path / "a.vtk", expect=2)
    with pytest.raises(gyrosplit.Error, match="bins is 0"):
        gyrosplit.wall_load(gyrosplit.load(round_), bins=0)


def test_a_limiters_report_puts_the_losses_on_it(run, drawn):
    done = run(INPUTS / "beam.ini", "particles.count=128", "run.steps=2000")
    hits = gyrosplit.load(done.folder).last.hits()
    assert f"Hits on the wall: {len(hits.id)}." in Page(done.folder).text and len(hits.id) > 3
    places = lines(drawn["orbits"][0])["places of loss"]
    np.testing.assert_array_equal(places[:, 1], hits.position[:, 2])
    total = gyrosplit.wall_load(gyrosplit.load(done.folder)).total
    assert total / KEV == pytest.approx(80 * len(hits.id), rel=1e-4)
