"""The peak load against hits of a known density, and the symmetry by which it is folded."""

import numpy as np
import pytest
from analysis_harness import Page, gyrosplit, keep_figures, lines
from gyrosplit.wall.patches import cylindrical, triangle_areas
from gyrosplit.wall.peaks import find_peak
from gyrosplit.wall.symmetry import _of_mesh
from gyrosplit.wall.windows import Sample
from harness import INPUTS, shared
from magnets import machines

__all__ = ["keep_figures"]

# Hits fall on the outer side, at R = 2, whose middle is a sliver.
TUBE = gyrosplit.Wall.of_outline(np.array([[1, -1], [2, -1], [2, 0], [2, 1e-5], [2, 1], [1, 1]]))


def on_tube(phi, z, deposit):
    return Sample(np.c_[np.full(len(z), 2), phi, z], np.searchsorted([0, 1e-5], z) + 1, deposit)


def fan(count):
    """A disc of radius 1 at z = 0."""
    k = np.arange(count)
    vertices = np.vstack([machines.cartesian(1, 2 * np.pi * k / count, 0 * k), [0, 0, 0]])
    return gyrosplit.Wall(None, vertices, np.c_[np.full(count, count), k, (k + 1) % count])


def on_fan(wall, x, y, deposit):
    place = cylindrical(np.c_[x, y, 0 * x])
    element = place[:, 1] % (2 * np.pi) / (2 * np.pi) * len(wall.triangles)
    return Sample(place, element.astype(int), deposit)


def evenly(wall, triangles, count, random):
    """Hits on some of a mesh's triangles, and their density."""
    areas = triangle_areas(wall)[triangles]
    element = random.choice(triangles, count, p=areas / areas.sum())
    shares = random.dirichlet(np.ones(3), count)[:, :, None]
    points = (wall.vertices[wall.triangles[element]] * shares).sum(axis=1)
    return Sample(cylindrical(points), element, np.ones(count)), count / areas.sum()


def even_tube(random, deposit, periods):
    n = len(deposit)
    sample = on_tube(random.uniform(-np.pi, np.pi, n), random.uniform(-1, 1, n), deposit)
    return TUBE, sample, periods, 1 / (8 * np.pi)


def band(random, deposit):
    n = len(deposit)
    sample = on_tube(random.uniform(-np.pi, np.pi, n), random.normal(0, 0.05, n), deposit)
    return TUBE, sample, 0, 1 / (4 * np.pi * 0.05 * np.sqrt(2 * np.pi))


def spots(random, deposit):
    """One in each of 18 periods, across the ends of the periods."""
    n = len(deposit)
    phi = random.normal(0, 0.01, n) + random.integers(18, size=n) * 2 * np.pi / 18
    return TUBE, on_tube(phi, random.normal(0.3, 0.05, n), deposit), 18, 1 / (36 * np.pi * 1e-3)


def even_fan(random, deposit):
    wall = fan(500)
    sample, _ = evenly(wall, np.arange(500), len(deposit), random)
    return wall, sample._replace(deposit=deposit), 1, 1 / np.pi


def spot_on_fan(random, deposit):
    wall, (x, y) = fan(500), random.normal([0.3, 0.4], 0.03, (len(deposit), 2)).T
    return wall, on_fan(wall, x, y, deposit), 1, 1 / (2 * np.pi * 0.03**2)


LOADS = {
    "even bands": lambda *hits: even_tube(*hits, 0),
    "even tube": lambda *hits: even_tube(*hits, 1),
    "band": band,
    "spots": spots,
    "even fan": even_fan,
    "spot on fan": spot_on_fan,
}


def peaks_over_seeds(name, count, spread, seeds):
    """Each peak and its error, over the true peak. The weights are lognormal, with a mean of 1."""
    found = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        deposit = random.lognormal(-(spread**2) / 2, spread, random.poisson(count))
        *hits, density = LOADS[name](random, deposit)
        patch = find_peak(*hits)
        found.append(np.array([patch.load, patch.error]) / (count * density))
    return np.transpose(found)


@pytest.mark.parametrize("name", LOADS)
@pytest.mark.parametrize(("count", "spread", "widest"), [(200, 0, 0.45), (4000, 1, 0.15)])
def test_the_peak_and_its_error_cover_the_truth(name, count, spread, widest):
    peak, error = peaks_over_seeds(name, count, spread, range(4 if "fan" in name else 8))
    assert np.sqrt(np.mean(((peak - 1) / error) ** 2)) < 1.7
    assert error.mean() < widest


def test_one_heavy_hit_is_no_peak():
    _, sample, _, density = even_tube(np.random.default_rng(0), np.ones(3000), 1)
    sample.deposit[0] = 100
    patch = find_peak(TUBE, sample, 1)
    assert patch.load == pytest.approx(3000 * density, rel=0.1) and patch.effective_hits > 100


def test_a_faint_but_narrow_spot_is_found_among_many_hits():
    random = np.random.default_rng(0)
    _, sample, _, _ = even_tube(random, np.ones(50000), 1)
    sample.place[:300, 1:] = [np.pi, 0.5] + random.uniform(-1, 1, (300, 2)) * [1e-3, 2e-3]
    patch = find_peak(TUBE, sample, 1)
    assert patch.load == pytest.approx(300 / 16e-6, rel=0.15)
    assert (patch.R, abs(patch.phi), patch.z) == pytest.approx((2, np.pi, 0.5), abs=2e-3)


def test_few_hits_give_the_whole_wall_and_hits_at_a_point_a_finite_load():
    few = find_peak(TUBE, on_tube(np.arange(4.0), np.zeros(4), np.ones(4)), 1)
    assert few.is_whole_wall and few.load == pytest.approx(4 / (18 * np.pi)) == 2 * few.error
    ones = np.ones(50)
    for wall, sample in (TUBE, on_tube(ones, ones / 2, ones)), (fan(9), None):
        patch = find_peak(wall, sample or on_fan(wall, ones / 2, ones / 9, ones), 1)
        assert patch.hits == 50 and 0 < patch.area < 1e-6 and patch.width == 0


@pytest.mark.parametrize("lit", ["front", "edge"])
def test_hidden_faces_do_not_dilute_the_load_on_a_tile(lit):
    """A closed tile of 20 x 20 x 0.2 cm stands 5 mm in front of a plate."""
    box = np.indices((2, 2, 2)).reshape(3, 8).T * [0.2, 0.2, 0.002] + [0.3, 0, 0.005]
    plate = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
    quads = [1, 5, 7, 3], [0, 1, 3, 2], [0, 2, 6, 4], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6]
    triangles = np.array([*quads, [8, 9, 10, 11]])[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    wall, random = (
        gyrosplit.Wall(None, np.vstack([box, plate]), triangles),
        np.random.default_rng(0),
    )
    hot, density = evenly(wall, [0, 1] if lit == "front" else [2, 3], 400, random)
    rest, _ = evenly(wall, [12, 13] if lit == "front" else [0, 1], 4000, random)
    patch = find_peak(wall, Sample(*map(np.concatenate, zip(hot, rest, strict=True))), 1)
    assert abs(patch.load - density) < 2 * patch.error < 0.25 * density


def test_a_rounded_tile_and_a_surface_that_is_listed_twice():
    """The tile's face runs round its edges to its back, and a plate behind it faces as it does."""
    arc = np.linspace(-np.pi / 2, np.pi / 2, 9)
    x = np.r_[0.5 + 0.005 * np.cos(arc), 0.3 - 0.005 * np.cos(arc)]
    z = 0.01 + 0.005 * np.r_[np.sin(arc), -np.sin(arc)]
    plate = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
    vertices = np.vstack([*(np.c_[x, 0 * x + y, z] for y in (-0.1, 0.1)), plate])
    k = np.arange(18)
    quads = np.vstack([np.c_[k, k + 18, (k + 1) % 18 + 18, (k + 1) % 18], [36, 37, 38, 39]])
    triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    for seed, copies in (0, 1), (1, 1), (2, 1), (3, 2):
        wall = gyrosplit.Wall(None, vertices, np.tile(triangles, (copies, 1)))
        sample, density = evenly(wall, [16, 17], 200, np.random.default_rng(seed))
        patch = find_peak(wall, sample, 1)
        assert abs(patch.load - density) < 2.5 * patch.error


def test_a_fine_mesh_has_the_periods_that_it_was_made_with():
    assert _of_mesh(gyrosplit.Wall(None, *machines.torus(2, 0.5, 720, 6)), 0) == 720


@pytest.mark.parametrize("periods", [1, 24])
def test_a_band_round_a_mesh_is_measured_all_the_way_round(periods):
    wall = gyrosplit.Wall(None, *machines.torus(2, 0.5, 24, 60))
    row = np.flatnonzero(np.arange(len(wall.triangles)) // 2 % 60 == 7)
    sample, density = evenly(wall, row, 1000, np.random.default_rng(0))
    patch = find_peak(wall, sample, periods)
    assert patch.load == pytest.approx(density, rel=0.08) and patch.hits > 600


# Field lines rise from a ring of starts to a lid at z = 0.5, or to the top of a torus.
RISING = """
[field]
model = uniform
Bz = 1
[wall]
file = wall
[particles]
motion = fieldline
count = 3000
R = normal(2, 0.03)
phi = uniform(0, 2*pi)
[run]
method = rk4
dt = 0.1
steps = 8
"""
LID = "R,z\n1,-0.5\n3,-0.5\n3,0.5\n1,0.5\n"
RIPPLE = "field.BR=0.2*sin(18*phi)/R"
ON_RING = 3000 / (4 * np.pi * 0.03 * np.sqrt(2 * np.pi))


def load_of(done, **options):
    return gyrosplit.wall_load(gyrosplit.load(done.folder), **options)


def test_an_axisymmetric_run_is_summed_round_the_axis(run, tmp_path, drawn, monkeypatch):
    (tmp_path / "wall").write_text(LID)
    done = run(RISING)
    load = load_of(done)
    assert load.symmetry == 0 and abs(load.peak - ON_RING) < 2 * load.peak_error < 0.15 * ON_RING
    assert (load.peak_patch.R, load.peak_patch.z) == pytest.approx((2, 0.5), abs=0.015)
    assert load_of(done, length=1, bins=3).peak == load.peak

    assert load.describe_peak() in Page(done.folder).text
    shown = drawn["wall"][0].collections[-1]
    assert shown.get_clim()[1] == load.peak
    assert shown.get_array().max() == pytest.approx(ON_RING, rel=0.15)
    assert lines(drawn["wall"][0])["the peak"][0, 1] == pytest.approx(4, abs=0.02)

    monkeypatch.setattr(gyrosplit.wall.loads, "MOST_HITS", 1000)
    monkeypatch.setattr(gyrosplit.io.records, "BLOCK", 700)
    thinned = load_of(done)
    assert thinned.peak == pytest.approx(ON_RING, rel=0.2) and thinned.peak_patch.hits < 700


def test_a_beam_at_one_angle_is_not_diluted_unless_the_user_folds_it(run, tmp_path, drawn):
    (tmp_path / "wall").write_text(LID)
    done = run(RISING, "particles.phi=normal(1, 0.05)")
    load, exact = load_of(done), 3000 / (2 * np.pi * 0.03 * 0.1)
    assert load.symmetry == 1 and abs(load.peak - exact) < 3 * load.peak_error < 0.3 * exact
    assert load.peak_patch.phi == pytest.approx(1, abs=0.03)
    assert load_of(done, periods=4).peak == pytest.approx(load.peak / 4, rel=0.1)
    Page(done.folder)
    assert drawn["wall"][0].collections[-1].get_array().max() == pytest.approx(exact, rel=0.25)


def test_a_small_beam_on_an_even_background_is_not_summed_round_the_axis(run, tmp_path):
    random = np.random.default_rng(0)
    R = np.r_[np.sqrt(random.uniform(1, 9, 20000)), random.normal(2, 0.02, 300)]
    phi = np.r_[random.uniform(-np.pi, np.pi, 20000), random.normal(0, 0.01, 300)]
    np.savetxt(tmp_path / "a.csv", np.c_[R, phi], delimiter=",", header="R,phi")
    (tmp_path / "wall").write_text(LID)
    load, exact = load_of(run(RISING, "particles.file=a.csv")), 300 / (2 * np.pi * 0.02**2)
    assert load.symmetry == 1 and abs(load.peak - exact) < 2 * load.peak_error < 0.6 * exact


@pytest.mark.parametrize(
    ("words", "periods"),
    [
        (["field.Bx=0.01"], 1),
        (["particles.count=20"], 1),
        (["particles.phi=linspace(0, 2*pi)", "particles.R=linspace(1.5, 2.5)"], 1),
        (["stop.when=x > 1.5 and z > 0.2"], 1),
        (["field.model=formula"], 1),
        (["field.model=formula", RIPPLE], 18),
    ],
)
def test_whatever_breaks_the_symmetry_is_seen(run, tmp_path, words, periods):
    (tmp_path / "wall").write_text(LID)
    assert load_of(run(RISING, *words)).symmetry == periods


def test_a_mesh_is_folded_by_the_periods_that_it_shares(run, tmp_path):
    vertices, triangles = machines.torus(2, 0.5, 24, 10)
    machines.write_mesh(tmp_path / "wall", vertices, triangles)
    load = load_of(run(RISING))
    assert load.symmetry == 24 and abs(load.peak - ON_RING) < 2 * load.peak_error < 0.2 * ON_RING
    assert load_of(run(RISING, "field.model=formula", RIPPLE)).symmetry == 6
    sector = load_of(run(RISING, "particles.phi=uniform(0, pi/2)"), periods=4)
    assert abs(sector.peak - ON_RING) < 2 * sector.peak_error < 0.3 * ON_RING
    machines.write_mesh(tmp_path / "wall", vertices, np.delete(triangles, 213, axis=0))
    assert load_of(run(RISING)).symmetry == 1


def test_coils_give_their_periods_where_the_hits_are_too_few(run):
    words = "particles.count=128", "run.t_end=20us", "perturbation.grid=12 8 12"
    load = load_of(run(INPUTS / "ripple_coils.ini", *words, "particles.energy=20MeV"))
    assert load.symmetry == 18 and 0 < load.count.sum() < 50


def test_no_hit_is_no_peak(run, tmp_path):
    (tmp_path / "wall").write_text(LID)
    load = load_of(run(RISING, "run.steps=1"))
    assert (load.peak, load.peak_error, load.peak_patch) == (0, 0, None)


def test_first_orbit_alphas_in_sparc(run):
    """The 1.8 cm of the limiter below its corner at z = 0.485 m get 0.25 MW/m², and the hottest
    12 mm get 0.28. So few alphas cannot tell those apart."""
    done = run(shared("faults/peak.ini"))
    load = load_of(done)
    assert load.symmetry == 0 and abs(load.peak - 0.25e6) < 2 * load.peak_error < 0.2e6
    assert (load.peak_patch.R, load.peak_patch.z) == pytest.approx((2.305, 0.48), abs=0.015)
