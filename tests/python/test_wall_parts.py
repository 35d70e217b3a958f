"""The angles of hits, and the loads on a wall's solids and files."""

import numpy as np
import pytest
from analysis_harness import Page, gyrosplit
from magnets import write_starts

DECK = "[field]\nmodel = uniform\n[run]\nmethod = boris\ndt = 0.7\nsteps = 9\n"


def solid(name, z):
    """A square of side 8 at this height."""
    halves = [(-4, -4), (4, -4), (4, 4)], [(-4, -4), (4, 4), (-4, 4)]
    facets = ("".join(f"vertex {x} {y} {z}\n" for x, y in half) for half in halves)
    body = "".join(f"facet normal 0 0 1\nouter loop\n{v}endloop\nendfacet\n" for v in facets)
    return f"solid {name}\n{body}endsolid\n"


def starts(folder):
    rows = [[0, 0.1, 0, 0.3, 0, 1], [1, 0, 0, 0, 0, -2], [0, 1, 0, 1, 0, -1], [0, 1, 2, 0, 0, 1]]
    return write_starts(folder / "starts.csv", "x,y,z,vx,vy,vz", rows)


def test_a_hit_has_its_angle_to_the_normal(run, tmp_path):
    (tmp_path / "cone.csv").write_text("R,z\n0,-1\n4,-1\n0,3\n")
    (tmp_path / "flat.stl").write_text(solid("top", 1) + solid("bottom", -1))
    cone, flat = (
        run(DECK, starts(tmp_path), f"wall.file={tmp_path / name}").last
        for name in ("cone.csv", "flat.stl")
    )
    assert flat["hitAngle"] == pytest.approx([np.arctan(0.3), 0, np.pi / 4, np.nan], nan_ok=True)
    assert cone["hitAngle"][1:3] == pytest.approx([0, np.pi / 4])
    x, y = cone["hit/x"][0], cone["hit/y"][0]
    assert np.cos(cone["hitAngle"][0]) == pytest.approx((0.3 * x / np.hypot(x, y) + 1) / 2.18**0.5)


def test_each_solid_and_each_file_has_its_load(run, tmp_path):
    one, other = tmp_path / "a, b.stl", tmp_path / "lid.stl"
    one.write_text(
        solid("<top>", 1) + "solid empty\nendsolid\n" + solid("", -1) + solid("<top>", 9)
    )
    other.write_text(solid("lid", 3))
    alone = gyrosplit.load(run(DECK, starts(tmp_path), f"wall.file={one}").folder)
    assert {k: list(v) for k, v in alone.wall.parts.items()} == {
        "<top>": [0, 1, 4, 5],
        "solid 2": [2, 3],
    }
    done = run(DECK, starts(tmp_path), f"wall.file={one}, {other}")
    loaded = gyrosplit.load(done.folder)
    loads = {name: gyrosplit.wall_load(loaded, part=name) for name in loaded.wall.parts}
    assert {name: load.total for name, load in loads.items()} == pytest.approx(
        {"a, b.stl: <top>": 0.545, "a, b.stl: solid 2": 3, "lid.stl": 0.5}
    )
    assert loads["lid.stl"].area.sum() == 64 and loads["lid.stl"].peak == pytest.approx(0.5 / 64)
    assert loads["lid.stl"].missed == 0 and "a, b.stl: <top>" in Page(done.folder).text
    assert np.array_equal(run(done.folder / "deck.ini").last["hitElement"], done.last["hitElement"])
    with pytest.raises(gyrosplit.Error, match="no part 'lid'; it has"):
        gyrosplit.wall_load(loaded, part="lid")

    (tmp_path / "upper").mkdir()
    (tmp_path / "upper/lid.stl").write_text(solid("lid", 4))
    twins = gyrosplit.Model("uniform", wall=[other, tmp_path / "upper/lid.stl"])
    names = list(gyrosplit.Pusher(twins, vz=1, dt=1).wall.parts)
    assert names == [f"{tmp_path.name}/lid.stl", "upper/lid.stl"]

    pusher = gyrosplit.Pusher(gyrosplit.Model("uniform", wall=[one, other]), vz=1, dt=1)
    assert list(pusher.wall.parts) == list(loads)
    (tmp_path / "can.csv").write_text("R,z\n0,-1\n4,-1\n0,3\n")
    said = run(DECK, starts(tmp_path), f"wall.file={other},{tmp_path}/can.csv", expect=2).stderr
    assert "can.csv is an outline, but several files must all be meshes" in said
    said = run(DECK, starts(tmp_path), f"wall.file={other}, {tmp_path}/none.stl", expect=2).stderr
    assert "none.stl: No such file" in said
