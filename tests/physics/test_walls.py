"""Where paths meet a wall."""

import h5py
import numpy as np
import pytest
from harness import INPUTS, assert_same_bits, coordinates, gyrosplit, shared
from magnets import SOLOVEV, STELLARATOR, machines, write_starts

pytestmark = pytest.mark.mpi

STRAIGHT = "[field]\nmodel = uniform\n[wall]\nfile = wall\n[run]\nmethod = boris\n"
CAN = "R,z\n0,-1\n2,-1\n2,1\n0,1\n"


def hits(records):
    return np.column_stack([records[f"hit/{axis}"] for axis in "xyz"])


def test_a_hit_has_its_point_time_and_element_and_the_step_goes_on(run, tmp_path):
    (tmp_path / "wall").write_text(CAN)
    rows = [[0, 0, 0, 0.3, 0, -1], [1, 0, 0, 0, 1, 0], [-1, 0, 0.5, 1, 0, 0.25], [1, 0, 0, 0, 0, 0]]
    starts = write_starts(tmp_path / "starts.csv", "x,y,z,vx,vy,vz", [*rows, [3, 0, 0, 0, 0, 0]])
    last = run(STRAIGHT, starts, "run.dt=0.7", "run.steps=9").last
    nan = np.nan
    assert list(last["status"]) == [1, 1, 1, 0, 4] and list(last["hitElement"]) == [0, 1, 2, -1, -1]
    assert np.allclose(last["hitTime"], [1, 3**0.5, 2, nan, nan], equal_nan=True)
    assert np.allclose(
        hits(last)[:4], [[0.3, 0, -1], [1, 3**0.5, 0], [1, 0, 1], [nan] * 3], equal_nan=True
    )
    assert np.allclose(last["stopTime"][:3], [1.4, 2.1, 2.1]) and last["position/z"][0] == -1.4
    assert np.allclose(last["hitEnergy"][:3], [0.545, 0.5, 0.53125])


@pytest.mark.parametrize("method", ["epi4b", "lobatto6"])
def test_a_tile_that_only_the_curved_path_touches_is_hit(run, tmp_path, method):
    """The circle of radius 1 passes it between two steps, whose chord is 0.07 further in."""
    corners = machines.cartesian(np.array([0.99, 1.1, 1.1]), -1.125, np.array([0, -0.5, 0.5]))
    machines.write_mesh(tmp_path / "wall", corners, np.array([[0, 1, 2]]))
    deck = STRAIGHT + "dt = 0.75\nsteps = 5\n[field]\nBz = 1\n[particles]\nx = 1\nvy = -1"
    last = run(deck, f"run.method={method}").last
    assert last["hitTime"] == pytest.approx(1.125, abs=1e-3) and last["stopTime"] == 1.5
    assert np.hypot(*hits(last)[0, :2]) == pytest.approx(1, abs=2e-3)
    assert run(deck, f"run.method={method}", "wall.scale=1.02").last["status"] == 0


@pytest.mark.parametrize(
    ("outline", "status"),
    [
        ("1,-2 5,-2 5,-1e-3 3.99,0 5,1e-3 5,2 1,2", 1),  # a fin that reaches 1 cm into the path
        ("1,-2 5,-2 5,2 1,2 1,1e-3 3.99,0 1,-1e-3", 0),  # a post that it clears by 1 cm
    ],
)
def test_an_outline_is_met_by_the_path_and_not_by_its_chord(run, tmp_path, outline, status):
    """The lines circle (R, z) = (3, 0) at a distance of 1, from above to below."""
    (tmp_path / "wall").write_text("R,z\n" + outline.replace(" ", "\n"))
    angles = np.linspace(1, 1.4, 20)
    starts = write_starts(tmp_path / "s.csv", "x,z", np.c_[3 + np.cos(angles), np.sin(angles)])
    deck = "[field]\nmodel = formula\nBR = z/R\nBz = (3 - R)/R\n[wall]\nfile = wall\n"
    done = run(deck, starts, "particles.motion=fieldline", "run.dt=0.4", "run.steps=6")
    assert (done.last["status"] == status).all()


@pytest.mark.parametrize("wall", ["outline", "mesh"])
def test_a_gyrocenter_hits_what_only_its_turning_point_touches(run, tmp_path, wall):
    if wall == "outline":
        (tmp_path / "wall").write_text("R,z\n0,-2\n2,-2\n2,0.999\n0,0.999\n")
    else:
        corners = np.array([[-1, -1, 0.999], [2, -1, 0.999], [0, 2, 0.999]])
        machines.write_mesh(tmp_path / "wall", corners, np.array([[0, 1, 2]]))
    deck = "[field]\nmodel = formula\nAphi = R/2*(1 + z^2)\n[wall]\nfile = wall\n[particles]\n"
    deck += "species = proton\nmotion = gyrocenter\ncount = 50\nenergy = uniform(1 keV, 2 keV)\n"
    deck += "pitch_angle = 45 deg\n[run]\nmethod = rk4\ndt = 4e-7\nsteps = 20"
    last = run(deck).last
    assert (last["status"] == 1).all() and (last["position/z"] < 0.999).sum() > 3


def test_a_thin_fin_of_an_outline_is_not_missed(run, tmp_path):
    fin = "R [mm],z [mm]\n1000,-1000\n9000,-1000\n9000,0\n4000,0\n"
    fin += "4000,0.01\n9000,0.01\n9000,900\n1000,900"
    (tmp_path / "wall").write_text(fin)
    deck = (
        STRAIGHT
        + "dt = 1\nsteps = 1\n[particles]\ncount = 2\nx = linspace(3, 5)\nz = 0.4\nvz = -0.9"
    )
    assert list(run(deck).last["hitElement"]) == [-1, 4]


@pytest.mark.parametrize(
    "words", [[], ["run.method=boris"], ["particles.motion=gyrocenter", "run.method=rk4"]]
)
def test_a_limiter_gives_the_records_of_the_same_wall(run, tmp_path, words):
    words = [*words, "particles.count=200", "particles.R=uniform(2.08, 2.14)", "run.steps=4000"]
    own = run(INPUTS / "beam.ini", *words)
    outline, last = own.history["wall/outline"], own.last
    hit = last["hitElement"] >= 0
    assert hit.sum() > 10 and np.array_equal(hit, last["status"] == 1)
    assert (
        abs(last["stopTime"] - last["hitTime"] - own.summary["dt"] / 2)[hit]
        <= own.summary["dt"] / 2
    ).all()
    a = outline[last["hitElement"][hit]] @ [1, 1j]
    b = outline[(last["hitElement"][hit] + 1) % len(outline)] @ [1, 1j]
    along = (np.hypot(last["hit/x"], last["hit/y"])[hit] + 1j * last["hit/z"][hit] - a) / (b - a)
    assert abs(along.imag).max() < 1e-9 and (abs(along.real - 0.5) <= 0.5 + 1e-9).all()
    np.savetxt(tmp_path / "wall.csv", outline, "%.17g", ",", header="R,z", comments="")
    wall = run(INPUTS / "beam.ini", *words, "wall.file=wall.csv").last
    same = wall["hitTime"] == last["hitTime"]  # the others graze it earlier
    assert same.sum() > 0.7 * hit.sum() and (wall["hitTime"] <= last["hitTime"])[hit].all()
    assert np.array_equal(hits(wall)[same], hits(last)[same])


def test_a_wall_replaces_the_edge_unless_the_boundary_says_otherwise(run):
    deck = SOLOVEV + f"[wall]\nfile = {INPUTS / 'wall_tokamak.csv'}\n[particles]\nspecies = alpha\n"
    deck += "count = 200\nrho = 1\nenergy = 8 MeV\n[run]\nsteps_per_gyration = 10\nsteps = 2000"
    wall, edge, none = (run(deck, f"stop.boundary={b}") for b in ("wall", "edge", "none"))
    assert 0 < wall.last["status"].sum() == (wall.last["hitElement"] >= 0).sum()
    assert edge.last["status"].sum() > wall.last["status"].sum()
    assert not none.last["status"].any() and "the wall stops nothing" in none.stderr
    assert "there is no wall" not in wall.stdout


def aim_at_corners(run, tmp_path, deck, centre_of):
    """Straight paths through vertices and the middles of edges, whose steps end exactly there."""
    with h5py.File(
        run(deck, "run.dt=1", "run.steps=0", "particles.x=9").folder / "history.h5"
    ) as file:
        corners = file["wall/vertices"][()][file["wall/triangles"][()].astype(int)]
    corners = corners[np.random.default_rng(2).choice(len(corners), 3000)]
    targets = np.concatenate([corners[:, 0], corners[:, :2].mean(axis=1)])
    starts = centre_of(targets)
    words = write_starts(
        tmp_path / "starts.csv", "x,y,z,vx,vy,vz", np.hstack([starts, targets - starts])
    )
    for dt in 0.25, 0.3:
        last = run(deck, words, f"run.dt={dt}", "run.steps=5").last
        assert (last["status"] == 1).all() and last["hitTime"].max() < 1 + 1e-9


def test_nothing_leaks_through_a_closed_mesh(run, tmp_path):
    machines.write_mesh(tmp_path / "wall", *machines.torus(2, 0.5, 300, 100))
    aim_at_corners(run, tmp_path, STRAIGHT, lambda x: x * [2, 2, 0] / np.hypot(x[:, :1], x[:, 1:2]))


def test_nothing_leaks_through_the_ncsx_mesh(run, tmp_path):
    deck = STRAIGHT.replace("= wall", f"= {shared('stellarators/NCSX_wall_trimesh.dat')}")
    aim_at_corners(run, tmp_path, deck, lambda x: x * [1.5, 1.5, 0] / np.hypot(x[:, :1], x[:, 1:2]))


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("faults/nul_name.stl", 12),
        pytest.param(
            "stellarators/NCSX_wall_accelerated.dat", 3 * 12000, marks=pytest.mark.stellarator
        ),
    ],
)
def test_meshes_load_as_their_own_programs_wrote_them(run, name, count):
    done = run(STRAIGHT, f"wall.file={shared(name)}", "run.dt=1", "run.steps=0")
    assert f"a closed mesh of {count} triangles" in done.stdout


@pytest.mark.parametrize(
    "words", [["run.method=boris"], [], ["particles.motion=gyrocenter", "run.dt=2e-8"]]
)
def test_hits_keep_their_bits(run, words):
    deck = (
        STELLARATOR + f"[wall]\nfile = {INPUTS / 'wall_torus.dat'}\n[particles]\nspecies = proton\n"
    )
    deck += "count = 150\nR = uniform(2.1, 2.3)\nphi = uniform(0, 6)\nenergy = 100 keV\n"
    deck += "[run]\ndt = 2e-9\nsteps = 400"
    whole = run(deck, *words)
    x = coordinates(whole.last)[whole.last["status"] == 0]
    assert 20 < len(x) < 130 and (np.hypot(np.hypot(x[:, 0], x[:, 1]) - 2, x[:, 2]) < 0.336).all()
    assert np.array_equal(whole.last["status"] == 1, whole.last["hitElement"] >= 0)
    part = run(deck, *words, "run.steps=177", "output.history_every=13", threads=3)
    assert_same_bits(whole.last, run(deck, *words, "--resume", out=part.folder, ranks=3).last)


def test_no_crossing_is_recorded_behind_the_wall(run, tmp_path):
    (tmp_path / "wall").write_text(CAN)
    for plane, count in (0.95, 1), (1.05, 0):
        done = run(
            STRAIGHT, "particles.vz=1", "run.dt=0.7", "run.steps=3", f"output.section=z - {plane}"
        )
        with h5py.File(done.folder / "sections.h5") as file:
            assert file["count"][0] == count


def test_a_wall_gives_coils_their_box_and_is_part_of_the_run(run, tmp_path):
    (tmp_path / "wall").write_text("R,z\n1.9,-0.1\n2.1,-0.1\n2.1,0.1\n1.9,0.1\n")
    deck = (
        STELLARATOR.replace("box =", "#") + "[wall]\nfile = wall\n[particles]\nR = 2\n[run]\ndt = 1"
    )
    done = run(deck, "run.steps=1")
    assert "R from 1.894 to 2.106 m, Z from -0.106 to 0.106 m" in done.stdout
    assert "the wall leaves the grid" in run(deck, "run.steps=1", "field.box=1.95 2.2 -1 1").stderr
    (tmp_path / "wall").write_text("R,z\n1.9,-0.1\n2.1,-0.1\n2.1,0.1\n1.8,0.1\n")
    assert "wall.file was" in run(deck, "run.steps=2", "--resume", out=done.folder, expect=2).stderr


def test_a_wall_that_lets_particles_pass_is_doubted(run, tmp_path):
    vertices, triangles = machines.torus(1.7, 0.7, 40, 12)
    machines.write_mesh(tmp_path / "wall", vertices, triangles[:100])
    done = run(INPUTS / "beam.ini", "wall.file=wall", "particles.energy=2 MeV", "run.steps=500")
    assert "does not enclose the plasma" in done.stderr
    assert "left the grid without meeting the wall" in done.stderr


def test_a_wall_in_millimetres_is_named_when_nothing_can_start(run):
    words = "wall.scale=1e-3", "field.grid=8 8 8"
    done = run(INPUTS / "coil_stellarator.ini", *words, expect=2)
    assert "the wall is a closed mesh of 960 triangles, from R = 0.001665" in done.stderr


def test_starts_outside_a_closed_mesh_are_doubted(run):
    words = f"wall.file={INPUTS / 'wall_torus.dat'}", "particles.x=2", "run.dt=1", "run.steps=1"
    assert "warning" not in run(STRAIGHT, *words).stderr
    assert (
        "1 of the first 1 particles start outside"
        in run(STRAIGHT, *words, "wall.scale=1 cm").stderr
    )


@pytest.mark.parametrize(
    ("deck", "word", "message"),
    [
        pytest.param(
            "stellarator.ini",
            "wall.file=none",
            "so nothing reaches a wall",
            marks=pytest.mark.stellarator,
        ),
        ("systems/lotka_volterra.ini", "wall.file=none", "does not apply to a [system]"),
        ("alphas.ini", "wall.scale=2", "wall.file: it is missing"),
        ("alphas.ini", "wall.file=none", "none: No such file"),
    ],
)
def test_a_wall_that_cannot_be_is_refused(deck, word, message):
    assert message in gyrosplit(INPUTS / deck, word, "--check", expect=2).stderr
