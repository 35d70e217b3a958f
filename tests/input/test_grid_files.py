"""The files of `model = grid`: the fields that they give, and those that are refused."""

import resource

import h5py
import numpy as np
import openpmd
import pytest
import wout
from analysis_harness import gyrosplit
from harness import INPUTS, ROOT
from openpmd import electric, look, magnetic, refusal

(PLACE,) = openpmd.places(1)
MESHES = "/data/100/fields"


def assert_field(path, B=magnetic, E=electric, place=PLACE, tolerance=1e-12):
    """Cubic splines give cubics back."""
    for found, field in zip(look(path, PLACE), (B, E), strict=True):
        exact = np.array(field(*place)) if field else np.zeros(3)
        assert np.abs(found - exact).max() <= tolerance * np.abs(exact).max()


LAYOUTS = {
    "warpx": {},
    "centred": {"stagger": openpmd.centred},
    "xyz": {"axes": "xyz"},
    "yzx": {"axes": "yzx"},
    "fortran": {"axes": "xyz", "order": "F"},
    "units": {"unit": 1e-4, "length": 1e-6},
    "a unit for each axis": {"length": [1e-3, 2.0, 1e-2]},
    "compressed": {"chunks": (3, 4, 5), "compression": "gzip", "shuffle": True},
    "big-endian": {"dtype": ">f8"},
    "variable strings": {"text": str},
    "padded strings": {"text": lambda text: np.bytes_(text + "  ")},
    "other paths": {"group": "/steps/0/all/meshes"},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_field(tmp_path, layout):
    assert_field(openpmd.write(tmp_path / "f.h5", **LAYOUTS[layout]))


def test_single_precision(tmp_path):
    assert_field(openpmd.write(tmp_path / "f.h5", dtype="f4"), tolerance=2e-7)


@pytest.mark.parametrize("order", "CF")
def test_constant_components(tmp_path, order):
    def B(x, y, z):
        return [y * z, 0.5, -2]

    assert_field(openpmd.write(tmp_path / "f.h5", B, None, unit=0.1, order=order), B, None)


@pytest.mark.parametrize("axes", ["xyz", "xz"])
@pytest.mark.parametrize("E", [None, lambda x, y, z: [1, 2, 3]])
def test_a_constant_may_have_its_shape_as_hdf5_shows_fortrans_datasets(tmp_path, axes, E):
    def B(x, y, z):
        return [0.5, x * z, -2]

    with h5py.File(openpmd.write(tmp_path / "f.h5", B, E, axes=axes, order="F"), "r+") as file:
        for mesh in file[MESHES].values():
            for part in mesh.values():
                if "shape" in part.attrs:
                    part.attrs["shape"] = part.attrs["shape"][::-1]
    far = [0.3, 0.6, 0.1]
    assert look(tmp_path / "f.h5", far)[0] == pytest.approx(B(*far), rel=1e-12)


@pytest.mark.parametrize("pattern", ["{}{}", "{}_{}"])
def test_each_component_may_be_a_mesh_of_its_own(tmp_path, pattern):
    def E(x, y, z):
        return [y * z, 0.5, x]

    with h5py.File(openpmd.write(tmp_path / "f.h5", E=E), "r+") as file:
        meshes = file[MESHES]
        for name in "BE":
            for axis in "xyz":
                meshes[name][axis].attrs.update(meshes[name].attrs)
                meshes.move(f"{name}/{axis}", pattern.format(name, axis))
            del meshes[name]
    assert_field(tmp_path / "f.h5", E=E)
    with h5py.File(tmp_path / "f.h5", "r+") as file:
        del file[MESHES][pattern.format("E", "x")]
    assert "E has no component x" in refusal(tmp_path / "f.h5")


def test_an_electric_field_alone(tmp_path):
    assert_field(openpmd.write(tmp_path / "f.h5", None), None)


@pytest.mark.parametrize("axes", ["zx", "yx", "z"])
def test_a_mesh_is_constant_along_an_axis_that_it_lacks(tmp_path, axes):
    place = PLACE * [a in axes for a in "xyz"]
    assert_field(openpmd.write(tmp_path / "f.h5", axes=axes), place=place)


@pytest.mark.parametrize("axes", ["zyx", "yx"])
@pytest.mark.parametrize("step", [-1, 1])
def test_picongpu_may_list_a_position_backwards(tmp_path, axes, step):
    with h5py.File(openpmd.write(tmp_path / "f.h5", axes=axes), "r+") as file:
        file.attrs["software"] = "PIConGPU"
        for mesh in file[MESHES].values():
            for part in mesh.values():
                part.attrs["position"] = part.attrs["position"][::step]
    assert_field(tmp_path / "f.h5", place=PLACE * [a in axes for a in "xyz"])


def test_what_openpmd_api_writes_when_told_nothing(tmp_path):
    with h5py.File(openpmd.write(tmp_path / "f.h5", stagger=lambda *_: 0.0), "r+") as file:
        file[MESHES]["B"].attrs["unitDimension"] = np.zeros(7)
        file[MESHES]["B/x"].attrs["position"] = np.longdouble([0])
    assert_field(tmp_path / "f.h5")


def attribute(where, name, value=None):
    def change(meshes):
        del meshes[where].attrs[name]
        if value is not None:
            meshes[where].attrs[name] = value

    return change


def dataset(*names, **options):
    def change(meshes):
        for name in names:
            attributes = dict(meshes.pop(name).attrs)
            meshes.create_dataset(name, **options).attrs.update(attributes)

    return change


def rename(**names):
    return lambda meshes: [meshes.move(old, new) for old, new in names.items()]


def unknown_filter(meshes):
    options = {"chunks": (4, 4, 4), "compression": 40000, "allow_unknown_filter": True}
    dataset("B/x", shape=(4, 4, 4), dtype="f8", **options)(meshes)
    meshes["B/x"].id.write_direct_chunk((0, 0, 0), bytes(100))


REFUSED = {
    "B has the geometry thetaMode": attribute("B", "geometry", "thetaMode"),
    "E has no component y": lambda meshes: meshes.pop("E/y"),
    "no mesh B or E; its meshes are H, j": rename(B="H", E="j"),
    "it has no meshes": attribute("/", "meshesPath"),
    "it has no iteration": lambda meshes: meshes.pop("/data/100"),
    "mesh refinement (B_lvl1)": lambda meshes: meshes.copy("B", "B_lvl1"),
    "2 iterations (100, 200)": lambda meshes: meshes.copy("/data/100", "/data/200"),
    "unitDimension of B is (1, 1, -3, -1,": rename(B="H", E="B"),
    "along y, B has gridSpacing 0 ": attribute("B", "gridSpacing", [1, 0, 1]),
    "along z, E has gridSpacing -1 ": attribute("E", "gridSpacing", [-1, 1, 1]),
    "and gridUnitSI -1;": attribute("B", "gridUnitSI", -1),
    "B has length 2, and needs 3": attribute("B", "gridSpacing", [1, 1]),
    "B has length 4, and needs 3": attribute("B", "axisLabels", list("txyz")),
    "B/x has length 1, and needs 3": attribute("B/x", "position", 0.5),
    "must hold finite real numbers": attribute("B", "gridGlobalOffset", [0, np.nan, 0]),
    "B/z must hold finite real numbers": attribute("B/z", "unitSI", "tesla"),
    "B must hold text": attribute("B", "axisLabels", [0, 1, 2]),
    "B/z lacks the attribute unitSI": attribute("B/z", "unitSI"),
    "B/z is 0": attribute("B/z", "unitSI", 0),
    "label 3 is 'r'": attribute("B", "axisLabels", list("zyr")),
    "label 2 is 'z'": attribute("B", "axisLabels", list("zzx")),
    "must be C or F": attribute("B", "dataOrder", "K"),
    "B is a scalar": dataset("B", data=np.ones((4, 4, 4))),
    "B/y has 2 dimensions": dataset("B/y", data=np.ones((4, 4))),
    "B/y is empty": dataset("B/y", data=np.ones((4, 0, 4))),
    "B/y must hold real numbers": dataset("B/y", data=np.ones((4, 4, 4), complex)),
    "B/y were never written": dataset("B/y", shape=(4, 4, 4), dtype="f8"),
    "compressed with filter 40000": unknown_filter,
    "too large for this node's memory": dataset("E/z", shape=[10**5] * 3, dtype="f4", chunks=True),
    "neither the attribute openPMD nor": lambda meshes: meshes["/"].attrs.clear(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_mesh_is_refused(tmp_path, message):
    with h5py.File(openpmd.write(tmp_path / "f.h5"), "r+") as file:
        REFUSED[message](file[MESHES])
    assert message in refusal(tmp_path / "f.h5")


def test_a_file_that_is_cut_short_or_damaged(tmp_path):
    path = openpmd.write(tmp_path / "f.h5", compression="gzip")
    whole = path.read_bytes()
    with h5py.File(path) as file:
        start = file[MESHES]["E/z"].id.get_chunk_info(0).byte_offset + 50
    for data in whole[:20], whole[:3000], whole[:-8], whole[:start] + bytes(9) + whole[start + 9 :]:
        path.write_bytes(data)
        assert "truncated or damaged" in refusal(path)


def test_a_snapshot_is_not_a_field(tmp_path):
    snapshot = min((ROOT / "tests/stored").rglob("step_*.h5"))
    (tmp_path / "f.h5").write_bytes(snapshot.read_bytes())
    assert "snapshot of gyrosplit's particles" in refusal(tmp_path / "f.h5")


@pytest.mark.parametrize(
    ("name", "files", "message"),
    [
        ("f.bp5", ["f.bp5/md.idx"], "ADIOS2; convert it to HDF5 with openpmd-pipe"),
        ("f.bp", ["f.bp"], "ADIOS2; convert it to HDF5 with openpmd-pipe"),
        ("f.json", ["f.json"], "convert it to HDF5 with openpmd-pipe"),
        ("plt", ["plt/Header", "plt/Level_0/Cell_H"], "format = openpmd and openpmd_backend = h5"),
        ("f_%T.h5", ["f_0.h5"], "name one of them"),
        ("f_%06T.h5", ["f_000000.h5"], "name one of them"),
        ("diag", ["diag/f_0.h5"], "a folder; name one file"),
        ("f.h5", [], "No such file"),
        ("f.h5", ["f.h5"], "not an mgrid file in netCDF or an openPMD file in HDF5"),
    ],
)
def test_other_output_is_recognised(tmp_path, name, files, message):
    for file in files:
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text("{}")
    assert message in refusal(tmp_path / name)


def test_the_hints_are_for_a_grid(tmp_path):
    (tmp_path / "input").write_bytes((INPUTS / "input.stellarator").read_bytes())
    assert "give the file that its MGRID_FILE names" in refusal(tmp_path / "input")
    (tmp_path / "coils").write_text("periods 2\nbegin filament\nmirror NIL\n")
    assert "needs model = coils" in refusal(tmp_path / "coils")


def test_an_mgrid_file_is_measured_before_it_is_read(tmp_path):
    """Each variable is within the limit for one."""
    with h5py.File(wout.write(tmp_path / "mgrid.nc", {"nfp": 2}, netcdf4=True), "r+") as file:
        for name in [f"b{axis}_{group:03}" for axis in "rpz" for group in range(1, 401)]:
            file.create_dataset(name, (600, 600, 600), "f8", chunks=True)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert "too large for this node's memory" in refusal(tmp_path / "mgrid.nc")
    assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 5e5  # kB


NODES = np.linspace(-0.5, 1, 4), np.linspace(0.25, 1.25, 5), np.linspace(-1, 0.25, 6)
GRID = np.meshgrid(*NODES, indexing="ij")
B = np.array(magnetic(*GRID))


def test_the_program_reads_what_python_writes(tmp_path):
    def E(x, y, z):
        return [3, x * x, y * z]

    sparse = np.meshgrid(*NODES, indexing="ij", sparse=True)
    gyrosplit.write_grid(tmp_path / "f.h5", *NODES, magnetic(*GRID), E(*sparse))
    assert_field(tmp_path / "f.h5", E=E)

    plane = NODES[0], 0.5, NODES[2]
    gyrosplit.write_grid(tmp_path / "f.h5", *plane, magnetic(*np.meshgrid(*plane, indexing="ij")))
    assert_field(tmp_path / "f.h5", E=None, place=[PLACE[0], 0.5, PLACE[2]])


def test_write_grid_takes_the_components_first_or_last(tmp_path):
    for field in B, np.moveaxis(B, 0, -1), B.tolist():
        gyrosplit.write_grid(tmp_path / "f.h5", *NODES, field)
        with h5py.File(tmp_path / "f.h5") as file:
            assert np.array_equal([file["data/0/meshes/B"][axis] for axis in "xyz"], B)


def test_write_grid_allows_for_rounded_coordinates(tmp_path):
    gyrosplit.write_grid(tmp_path / "f.h5", np.linspace(5, 6, 400, dtype="f4"), 0, 0, np.ones(3))
    with h5py.File(tmp_path / "f.h5") as file:
        assert file["data/0/meshes/B"].attrs["gridSpacing"][0] == 1 / 399


UNWRITTEN = {
    r"y is not evenly spaced: y\[2\] is off by 0.001 ": {"y": [0, 1, 2.001, 3, 4]},
    "z must increase": {"z": NODES[2][::-1]},
    "x has 3 nodes": {"x": [0, 1, 2]},
    "along that axis alone": {"x": GRID[0]},
    r"x\[3\] is inf": {"x": [0, 1, 2, np.inf]},
    r'Bx has shape \(5, 4, 6\).*indexing="ij"': {"B": magnetic(*np.meshgrid(*NODES))},
    r'B has shape \(3, 5, 4, 6\).*indexing="ij"': {"B": B.swapaxes(1, 2)},
    r"Bx has shape \(6, 5, 4\), and must be \(4, 5, 6\), as \S+$": {"B": [part.T for part in B]},
    "Bz has shape .* keep an extent of 1": {"B": (0, 0, NODES[2])},
    "B needs three components, and has 2": {"B": [B[0], B[1]]},
    r"Ey\[0, 0, 0\] is nan": {"E": (0, B[0] * np.nan, 0)},
    "Ez is nan": {"E": (0, 0, np.nan)},
    "B must be an array of real numbers": {"B": B * 1j},
    "B has masked values": {"B": np.ma.masked_greater(B, 2)},
}


@pytest.mark.parametrize("message", UNWRITTEN)
def test_write_grid_refuses(tmp_path, message):
    arguments = dict(zip("xyz", NODES, strict=True), B=B) | UNWRITTEN[message]
    with pytest.raises(gyrosplit.Error, match=f"f.h5: .*{message}"):
        gyrosplit.write_grid(tmp_path / "f.h5", **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("limit", [500, 7000, 100000])
def test_a_failed_write_leaves_the_old_file(tmp_path, limit):
    path, nodes = tmp_path / "f.h5", np.arange(30)
    path.write_text("old")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
    try:
        with pytest.raises(gyrosplit.Error, match="cannot be written: File too large"):
            gyrosplit.write_grid(path, nodes, nodes, nodes, np.ones((3, 30, 30, 30)))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
