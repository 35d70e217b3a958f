"""Real discharges, from the reference data that may lie beside the checkout."""

import netCDF4  # noqa: F401  Its first import warns, which `analyse` would take for a failure.
import numpy as np
import pytest
from analysis_harness import analyse, gyrosplit
from harness import shared

pytest.importorskip("freeqdsk")
imas = pytest.importorskip("imas")

ITER = "ITER_134173_106_dd3.42.0.nc", "ITER_134173_106_dd4.1.1.nc"
SPARC = "sparc_transp.txt", "../equilibria/sparc_freegs_dn.geqdsk"
STEP = "STEP_SPP_001_EBCC_freeboundary.nc", "STEP_SPP_001_wall.nc"
SHOTS = {  # with what the import must say
    ("g132010.003058", "p132010.003058.peq"): "rotates counter-clockwise, with the current",
    ("g132010.003058", "132010.input.gacode"): "rotates counter-clockwise, with the current",
    ("g128913.01500", "d3d_128913.input.gacode"): "rotates counter-clockwise, with the current",
    ("p133444.geq", "p133444.cdf"): "rotates counter-clockwise, with the current",
    ("p133444.cdf",): "the field clockwise",
    SPARC: "does not rotate",
    STEP: "22.77 MA counter-clockwise",
    ITER[:1]: "rotates clockwise, with the current",
    ITER[1:]: "rotates clockwise, with the current",
}


def real(name):
    return shared(f"discharges/{name}")


@pytest.mark.parametrize("names", SHOTS, ids="+".join)
def test_each_discharge_imports_and_runs(run, folder, names):
    assert SHOTS[names] in analyse("import", *map(real, names), "-o", folder)
    result = run(folder / "run.ini", "particles.count=200", "run.steps=2000")
    if names[0].startswith("g1"):  # DIII-D. Spherical tokamaks need shorter steps, and say so.
        assert not [warning for warning in result.summary["warnings"] if "drift" in warning]
    last = result.last
    assert set(last["status"]) < {0, 1, gyrosplit.Status.THERMALISED} and 0 in last["status"]


def test_a_pfile_and_gacodes_conversion_of_it_agree():
    """GACODE moves the blocks to one grid by splines, and carbon is a small difference of two."""
    names = "p132010.003058.peq", "132010.input.gacode"
    ours, theirs = (gyrosplit.read_profiles(real(n), real("g132010.003058")) for n in names)
    assert ours.keys() == theirs.keys() >= {"n_C", "rotation", "potential"}
    for name, wanted in theirs.items():
        found = np.interp(theirs["rho_pol"] ** 2, ours["rho_pol"] ** 2, ours[name])
        assert abs(found - wanted).max() < (1e-2 if name == "n_C" else 2e-3) * abs(wanted).max()


@pytest.mark.parametrize("k, time", [(1, None), (2, 798.9)])
def test_both_iter_files_give_the_field_that_they_hold(k, time):
    """Their B_R and B_Z are central differences of psi, and so are means over two cells."""
    with imas.DBEntry(str(real(ITER[1])), "r") as entry:
        plane = entry.get("equilibrium", lazy=True, autoconvert=False).time_slice[k].profiles_2d[0]
        parts = plane.r, plane.z, plane.b_field_r, plane.b_field_phi, plane.b_field_z
        R, Z, *wanted = (part.value[24:44, 50:70] for part in parts)
    cell, (nodes, weights) = R[1, 0] - R[0, 0], np.polynomial.legendre.leggauss(8)
    models = [gyrosplit.Model("geqdsk", file=real(n), time=time, species="alpha") for n in ITER]
    for axis, across in enumerate([(0, 0, cell), (0, 0, 0), (cell, 0, 0)]):
        points = np.stack([R, 0 * R, Z], -1)[..., None, :] + np.outer(nodes, across)
        one, other = (model.probe(points)[0][..., axis] for model in models)
        assert np.array_equal(one, other)
        found = (one * points[..., 0]) @ weights / 2 / R
        assert abs(found - wanted[axis]).max() < 1e-4 * abs(wanted[axis]).max()


def test_sparc_makes_its_alpha_power(run, folder):
    analyse("import", *map(real, SPARC), "--ions", "D 0.47, T 0.47, Li 0.06", "-o", folder)
    power = run(folder / "run.ini", "run.steps=1").summary["start_energy"]
    assert power == pytest.approx(22.7e6, rel=0.01)


def test_the_profiles_of_another_shot_are_refused(folder):
    for name in "p132010.003058.peq", "132010.input.gacode", "p133444.cdf":
        said = analyse("import", real("g128913.01500"), real(name), "-o", folder, expect=2)
        assert f"{name}: it is of shot 13" in said
