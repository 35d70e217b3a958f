"""The field beyond a stellarator's edge, and the hand-over to it."""

import netCDF4
import numpy as np
import pytest
from analysis_harness import Page, gyrosplit
from harness import INPUTS, assert_same_bits, shared
from plasmas import histograms
from scipy import stats

pytestmark = pytest.mark.stellarator

DECK = INPUTS / "stellarator_wall.ini"
COILS, WOUT = INPUTS / "coils.free_boundary", INPUTS / "wout_free_boundary.nc"
QUICK = "outside.plasma_current=false", "outside.grid=32 32 32"
EDGE = "particles.s=0.8", "particles.count=150", "particles.energy=3.5 MeV"
DENSE = "plasma.ne=3e22", "plasma.Te=2 keV", "run.t_end=0.1 ms"  # they slow down within that
LENGTH, STRENGTH = 8, 6


def miss(found, wanted):
    return np.linalg.norm(found - wanted, axis=1) / np.linalg.norm(wanted, axis=1)


def points_inside(model):
    return gyrosplit.Pusher(model, rho=1, count=300, energy="1 keV").last.positions()


def orbits_in(outside, **field):
    keys = {"model": "coils", "file": COILS, "grid": (32, 32, 32), "plasma_current": False}
    return gyrosplit.Model("vmec", file=WOUT, motion="orbit", outside=keys | outside, **field)


def test_ncsx_has_the_field_of_virtual_casing_outside_and_its_own_inside():
    reference = np.loadtxt(shared("reference/ncsx_outside.csv"), delimiter=",", skiprows=1)
    keys = {"file": shared("stellarators/wout_ncsx.nc"), "species": "proton"}
    coils = {"model": "coils", "file": shared("stellarators/coils.NCSX"), "grid": (40, 40, 48)}
    whole = gyrosplit.Model("vmec", **keys, motion="orbit", outside=coils)
    assert np.median(miss(whole.probe(reference[:, :3])[0], reference[:, 3:])) < 2e-3
    own = gyrosplit.Model("vmec", **keys)
    x = points_inside(own)
    assert np.quantile(miss(whole.probe(x)[0], own.probe(x)[0]), 0.9) < 0.01


def write_mgrid(path, model):
    """Half of the field of the model, for each ampere of the wout's first current."""
    phi, z, R = np.meshgrid(
        np.arange(32) * np.pi / 32, np.linspace(-0.5, 0.5, 33), np.linspace(0.5, 1.5, 33),
        indexing="ij",
    )  # fmt: skip
    c, s = np.cos(phi), np.sin(phi)
    B = np.moveaxis(model.probe(np.stack([R * c, R * s, z], -1))[0], -1, 0)
    with netCDF4.Dataset(WOUT) as wout, netCDF4.Dataset(path, "w") as file:
        for name, size in zip(("phi", "z", "r", "one"), (*R.shape, 1), strict=True):
            file.createDimension(name, size)
        scalars = {"rmin": 0.5, "rmax": 1.5, "zmin": -0.5, "zmax": 0.5, "nfp": 2, "nextcur": 1}
        for name, value in scalars.items():
            file.createVariable(name, "f8")[...] = value
        file.createVariable("mgrid_mode", "S1", ("one",))[:] = "S"
        for name, part in zip("rpz", (B[0] * c + B[1] * s, B[1] * c - B[0] * s, B[2]), strict=True):
            file.createVariable(f"b{name}_001", "f8", ("phi", "z", "r"))[:] = (
                part / wout["extcur"][0]
            )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["coils", "grid"])
def test_all_is_rescaled_together_and_has_the_currents_of_the_wout(tmp_path, kind):
    box = {"box": (0.49, 1.51, -0.51, 0.51)}
    small, outside = orbits_in(box), box | {"model": "coils", "file": tmp_path / "coils"}
    rows = (line.split() for line in COILS.read_text().splitlines())
    lines = (r[:3] + [str(np.sign(float(r[3])))] + r[4:] if len(r) > 3 else r for r in rows)
    (tmp_path / "coils").write_text("\n".join(map(" ".join, lines)))
    if kind == "grid":
        write_mgrid(tmp_path / "mgrid.nc", small)
        outside = {"model": "grid", "file": tmp_path / "mgrid.nc", "grid": None}
    with netCDF4.Dataset(WOUT) as wout:
        size = {"minor_radius": LENGTH * wout["Aminor_p"][...].item()}
        size["mean_B"] = STRENGTH * wout["volavgB"][...].item()
    x = points_inside(gyrosplit.Model("vmec", file=WOUT, species="proton"))
    found = orbits_in(outside, **size).probe(LENGTH * x)[0]
    assert miss(found, STRENGTH * orbits_in(outside).probe(x)[0]).max() < 1e-9
    assert np.median(miss(found, STRENGTH * small.probe(x)[0])) < 1e-4


@pytest.mark.parametrize(
    ("keys", "said", "status"),
    [
        ((), "Without the plasma's current it may have no surfaces", 0),
        (("outside.currents=-1 -1 -1 -1",), "Are these the equilibrium's coils and currents?", 2),
        (("outside.box=0.9 1.1 -0.1 0.1",), "the plasma leaves this field's grid", 2),
        (("outside.model=formula",), "that of coils or of a grid", 2),
        (("stop.boundary=edge",), "[outside] takes particles past the edge", 2),
        (("plasma.potential=1 kV*(1 - s)",), "the field there is magnetic alone", 2),
    ],
)
def test_what_does_not_belong_is_told(run, keys, said, status):
    assert said in run(DECK, *QUICK, *keys, "run.steps=1", expect=status).stderr


def test_coils_that_are_too_strong_draw_a_warning(run):
    done = run(DECK, QUICK[1], "outside.currents=1.05 1.05 1.05 1.05", "run.steps=1", threads=2)
    assert "it is 1.05 times as strong. Are these" in done.stderr


def starts_near_the_edge(*sections):
    text = DECK.read_text().split("[plasma]")[0].replace("file = ", f"file = {INPUTS}/")
    return text + "[particles]\nspecies = alpha\n" + "\n".join(sections)


SLOWING = starts_near_the_edge(
    "[plasma]\nions = D\n[run]\ncollisions = true\nown_steps = true",
    "[output]\ntrack = 150\nhistory_every = 40\nsection_phi = 0\nsection_points = 5",
)


def test_what_leaves_is_on_the_wall_or_came_back(run):
    """Without [outside] the run is the same up to each exit, and so tells the books there."""
    done = run(SLOWING, *QUICK, *EDGE, *DENSE)
    bare = SLOWING[: SLOWING.index("[outside]")] + SLOWING[SLOWING.index("[particles]") :]
    ended = run(bare, *EDGE, *DENSE)
    last, edge = done.last, ended.last
    left, hit = np.isfinite(last["exitTime"]), last["hitElement"] >= 0
    assert np.array_equal(left, edge["status"] == 1) and 10 < hit.sum() < left.sum() - 3
    assert np.array_equal(last["energy"][~left], edge["energy"][~left])
    assert last["exitEnergy"][left] == pytest.approx(edge["energy"][left], 0.02, 0)

    given = last["energyToElectrons"] + last["energyToIons"]
    kept = np.where(hit, last["hitEnergy"], last["energy"])
    assert (given + kept)[left] == pytest.approx(done.first["energy"][left], 1e-9, 0)
    assert (last["energy"] < last["exitEnergy"] / 2).sum() > 5  # they came back, and collided
    assert done.summary["unprojected_drift_max"] < 1e-3

    tracks = gyrosplit.load(done.folder).tracks
    assert (np.diff(tracks["clock"], axis=0) >= 0).all() and np.nanmax(tracks["s"]) > 1.2
    assert "The load on the wall" in Page(done.folder).text
    assert "The load on the last surface" in Page(ended.folder).text


@pytest.mark.mpi
def test_the_bits_depend_on_no_ranks_or_restarts(run):
    keys = *QUICK, *EDGE, *DENSE[:2]
    whole = run(SLOWING, *keys, "run.steps=1200")
    begun = run(SLOWING, *keys, "run.steps=280", ranks=3)
    assert 0 < np.isfinite(begun.last["exitTime"]).sum() < np.isfinite(whole.last["exitTime"]).sum()
    ended = run(SLOWING, *keys, "run.steps=1200", "--resume", out=begun.folder, threads=2)
    assert_same_bits(whole.last, ended.last)
    assert_same_bits(histograms(whole), histograms(ended))
    assert np.array_equal(whole.history["tracks/state"], ended.history["tracks/state"], True)
    assert np.array_equal(whole.history["running"], ended.history["running"])


def test_gyrocenters_hit_where_orbits_do(run):
    deck = starts_near_the_edge("[run]\nt_end = 20 us")
    keys = "particles.motion=orbit", "run.method=boris", "run.steps_per_gyration=20"
    orbits = run(
        deck, QUICK[1], "particles.s=0.98", EDGE[2], "particles.count=1000", *keys, threads=2
    )
    centers = run(deck, QUICK[1], f"particles.file={orbits.snapshots[0]}", threads=2)
    assert not orbits.stderr and orbits.first["flux/s"] == pytest.approx(0.98)
    one, other = (done.last["hitElement"] >= 0 for done in (orbits, centers))
    assert one.sum() > 50 and abs(one.sum() - other.sum()) <= 3 * np.sqrt((one != other).sum())
    for name in "hit/z", "hitAngle", "hitTime":
        assert stats.ks_2samp(orbits.last[name][one], centers.last[name][other]).pvalue > 1e-3


def test_a_wall_inside_the_plasma_is_seen(run):
    done = run(SLOWING, *QUICK, *EDGE, *DENSE, "wall.scale=0.93", "outside.box=0.5 1.5 -0.5 0.5")
    hit = done.last["hitElement"] >= 0
    assert (done.last["flux/s"][hit] < 0.95).sum() > 5


def test_a_wall_that_is_near_but_out_of_reach_changes_nothing(run):
    """The wall comes within 0.15 m of the edge, but the circles of these slow alphas are small."""
    keys = "particles.s=0.7", "particles.count=64", "particles.energy=20 keV", "run.t_end=1 ms"
    deck = starts_near_the_edge()
    near = run(deck, *QUICK, *keys, "wall.scale=0.96", "outside.box=0.5 1.5 -0.5 0.5").last
    assert np.isnan(near["exitTime"]).all()
    assert np.array_equal(near["flux/s"], run(deck, *QUICK, *keys).last["flux/s"])


def test_the_last_surface_has_the_area_of_its_file(run):
    done = run(f"[field]\nmodel = vmec\nfile = {WOUT}\n[run]\nsteps = 0", EDGE[0], "particles.u=1")
    with netCDF4.Dataset(WOUT) as wout:
        m, n, R, Z = (np.asarray(wout[name][...]) for name in ("xm", "xn", "rmnc", "zmns"))
    theta, phi = np.meshgrid(*[np.arange(96) * np.pi / 48] * 2)
    angle = theta[..., None] * m - phi[..., None] * n
    c, s = np.cos(angle), np.sin(angle)
    poloidal = np.stack([-s @ (m * R[-1]), 0 * phi, c @ (m * Z[-1])], -1)
    toroidal = np.stack([s @ (n * R[-1]), c @ R[-1], -c @ (n * Z[-1])], -1)
    wanted = np.linalg.norm(np.cross(poloidal, toroidal), axis=-1).mean()
    assert gyrosplit.load(done.folder).stellarator.area.mean() == pytest.approx(wanted, 1e-3)
