"""No value reaches a field unless its file holds it, in the program and from Python."""

from concurrent.futures import ThreadPoolExecutor

import h5py
import netCDF4
import numpy as np
import openpmd
import pytest
import wout
from analysis_harness import gyrosplit
from harness import PROGRAM, assert_same_bits, probe
from openpmd import look, refusal
from scipy.io import netcdf_file

# openPMD

(PLACE,) = openpmd.places(1)
PART = "/data/100/fields/B/y"


def rewrite(folder, store):
    """`store(file, values)` makes a dataset of one component."""
    with h5py.File(openpmd.write(folder / "f.h5", E=None), "r+") as file:
        values, attributes = file[PART][()], dict(file.pop(PART).attrs)
        store(file, values)
        file[PART].attrs.update(attributes)
    return folder / "f.h5"


def planes(written, name=PART, **options):
    def store(file, values):
        layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        dataset = file.create_dataset(name, values.shape, "f8", dcpl=layout, **options)
        if written:
            dataset[:written] = values[:written]

    return store


def never_filled(written):
    """As openPMD-api makes them: HDF5 leaves the reader's memory alone where a chunk is missing."""

    def store(file, values):
        layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        layout.set_chunk((8, 4, 4))
        layout.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        space = h5py.h5s.create_simple(values.shape)
        h5py.h5d.create(file.id, PART.encode(), h5py.h5t.NATIVE_DOUBLE, space, layout)
        file[PART][:written] = values[:written]

    return store


def virtual(*spans, source="lower.h5", name="B", lower=None):
    """The first span of planes lies in another file, and any others in the mesh's own."""

    def store(file, values):
        with h5py.File(file.filename.replace("f.h5", "lower.h5"), "w") as other:
            (lower or planes(99, "B"))(other, values)
        file["rest"] = values
        layout = h5py.VirtualLayout(values.shape, "f8")
        for k, span in enumerate(spans):
            where = (".", "rest") if k else (source, name)
            layout[span] = h5py.VirtualSource(*where, values.shape)[span]
        file.create_virtual_dataset(PART, layout)

    return store


def first_of_a_series(file, values):
    series = file.create_dataset("series", (3, *values.shape), "f8", chunks=(1, *values.shape))
    series[0] = values
    layout = h5py.VirtualLayout(values.shape, "f8")
    layout[...] = h5py.VirtualSource(".", "series", series.shape)[0]
    file.create_virtual_dataset(PART, layout)


def growing(file, values):
    most, all_planes = (None, *values.shape[1:]), np.s_[: h5py.h5s.UNLIMITED]
    file.create_dataset("source", data=values, maxshape=most)
    layout = h5py.VirtualLayout(values.shape, "f8", most)
    layout[all_planes] = h5py.VirtualSource(".", "source", values.shape, maxshape=most)[all_planes]
    file.create_virtual_dataset(PART, layout)


def raw(size):
    def store(file, values):
        path = file.filename + ".raw"
        if size:
            values.ravel()[:size].tofile(path)
        file.create_dataset(PART, values.shape, "f8", external=[(path, 0, h5py.h5f.UNLIMITED)])

    return store


HALVES = np.s_[:10], np.s_[10:]
WHOLE = {
    "chunks": never_filled(99),
    "a fill value that was overwritten": planes(99, fillvalue=-9999),
    "virtual": virtual(*HALVES),
    "virtual, overlapping": virtual(np.s_[:12], np.s_[8:]),
    "virtual, interleaved": virtual(np.s_[::2], np.s_[1::2]),
    "virtual, moved": virtual(*HALVES, source="/nowhere/lower.h5"),
    "virtual, the first of a series": first_of_a_series,
    "virtual, growing": growing,
    "a raw file": raw(10**6),
}
GAPS = {
    "chunks": never_filled(16),
    "compressed chunks": planes(16, chunks=(8, 4, 4), compression="gzip"),
    "chunks with a fill of 0": planes(16, chunks=(8, 4, 4), fillvalue=0),
    "a fill value within a chunk": planes(18, chunks=(8, 4, 4), fillvalue=-9999),
    "a fill value, contiguous": planes(18, fillvalue=-9999),
    "a fill value alone": planes(0, fillvalue=-9999),
    "virtual, without its file": virtual(*HALVES, source="lost.h5"),
    "virtual, without its dataset": virtual(*HALVES, name="lost"),
    "virtual, with a hole": virtual(np.s_[:10], np.s_[11:]),
    "virtual, with a hole and an overlap": virtual(np.s_[:10], np.s_[5:18]),
    "virtual, of itself": virtual(*HALVES, source=".", name=PART),
    "virtual, of a short source": virtual(*HALVES, lower=lambda f, v: f.update(B=v[:6])),
    "virtual, every other plane": virtual(np.s_[::2]),
    "virtual, of a partial source": virtual(*HALVES, lower=planes(8, "B", chunks=(4, 4, 4))),
    "virtual, beyond its source": virtual(*HALVES[::-1], lower=lambda f, v: f.update(B=v[:-1])),
    "virtual, of a filled source": virtual(*HALVES, lower=planes(8, "B", fillvalue=-9999)),
    "a short raw file": raw(500),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_whole_mesh_is_read_however_it_is_stored(tmp_path, kind):
    B, _ = look(rewrite(tmp_path, WHOLE[kind]), PLACE)
    assert list(B) == pytest.approx(openpmd.magnetic(*PLACE), rel=1e-12)


@pytest.mark.parametrize("kind", GAPS)
def test_a_mesh_with_a_gap_is_refused(tmp_path, kind):
    said = refusal(rewrite(tmp_path, GAPS[kind]))
    assert "B/y were never written" in said or "By is unwritten or marked as missing" in said


def test_a_dataset_that_is_only_a_fill_value_of_zero_is_zero(tmp_path):
    assert look(rewrite(tmp_path, planes(0, fillvalue=0)), PLACE)[0][1] == 0


def test_a_missing_raw_file_or_linked_mesh_is_refused(tmp_path):
    assert "damaged" in refusal(rewrite(tmp_path, raw(0)))
    with h5py.File(openpmd.write(tmp_path / "f.h5", E=None), "r+") as file:
        file["/data/100/fields/E"] = h5py.ExternalLink("lost.h5", "E")
    assert "f.h5" in refusal(tmp_path / "f.h5")


# netCDF

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"]
SHAPE = 4, 9, 12
POINT = [1.5, 0, 0]
MGRID = {"rmin": 1.0, "rmax": 2.0, "zmin": -0.5, "zmax": 0.5, "nfp": 1, "nextcur": 2}
MGRID |= {"raw_coil_cur": [1000.0, 0.0], "mgrid_mode": np.array(["S"], "S1")}
for group in "001", "002":
    MGRID |= {f"b{a}_{group}": np.full(SHAPE, B) for a, B in zip("rpz", (0, 0, 25e-5), strict=True)}


def write(path, variables, form="NETCDF4", special=None, written=np.s_[...], **options):
    """The `special` variable is written only in part, and takes the options: its `type`, netCDF4's
    own and its `attributes`."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, values in variables.items():
            values, own = np.asarray(values), options.copy() if name == special else {}
            for n in values.shape:
                if f"n{n}" not in file.dimensions:
                    file.createDimension(f"n{n}", n)
            kind = own.pop("type", "i4" if values.dtype == int else values.dtype)
            attributes = own.pop("attributes", {})
            variable = file.createVariable(name, kind, [f"n{n}" for n in values.shape], **own)
            variable.setncatts(attributes)
            variable.set_auto_maskandscale(False)
            if name != special:
                variable[...] = values
            elif written is not None:
                variable[written] = values[written]
    return path


def with_gap(value, kind="f8"):
    values = np.ones(SHAPE, kind)
    values[2, 3, 4] = value
    return values


MISSING = {
    "the default fill": {"written": np.s_[:2]},
    "the default fill of floats": {"written": np.s_[:2], "type": "f4"},
    "the default fill of packed numbers": {
        "written": np.s_[:2],
        "type": "i2",
        "attributes": {"scale_factor": 1e-7},
    },
    "_FillValue": {"written": np.s_[:2], "fill_value": -9999},
    "missing_value": {"values": with_gap(-7), "attributes": {"missing_value": [-8.0, -7.0]}},
    "valid_range": {"values": with_gap(-99), "attributes": {"valid_range": [-9.0, 9.0]}},
    "valid_max": {"values": with_gap(99), "attributes": {"valid_max": 9.0}},
    "missing_value in another type": {
        "values": with_gap(1e20),
        "type": "f4",
        "attributes": {"missing_value": 1e20},
    },
}
UNSTORED = {
    "chunks": {"written": np.s_[:2], "fill_value": False, "chunksizes": (1, 9, 12), "type": "f4"},
    "nothing": {"written": None, "fill_value": False},
}


@pytest.mark.filterwarnings("ignore:.*cannot be safely cast")
@pytest.mark.parametrize(
    ("form", "options"),
    [pytest.param(form, o, id=f"{form}, {n}") for form in FORMATS[::2] for n, o in MISSING.items()]
    + [pytest.param("NETCDF4", o, id=n) for n, o in UNSTORED.items()],
)
def test_a_gap_refuses_an_mgrid_file_unless_its_group_is_idle(tmp_path, form, options):
    options = options.copy()
    values = options.pop("values", np.ones(SHAPE))
    path = write(tmp_path / "used.nc", MGRID | {"bp_001": values}, form, "bp_001", **options)
    assert "bp_001 is unwritten or marked as missing" in refusal(path)
    path = write(tmp_path / "idle.nc", MGRID | {"bp_002": values}, form, "bp_002", **options)
    assert look(path, POINT)[0] == pytest.approx([0, 0, 0.25], abs=1e-14)


def packed_file(path, form):
    """B_phi is 2/R, for each kA."""
    exact = np.broadcast_to(2e-3 / np.linspace(1, 2, 12), SHAPE)
    packing = {"scale_factor": np.float32(1e-7), "add_offset": 1e-3}
    stored = {"bp_001": np.round((exact - 1e-3) / 1e-7)}
    return write(path, MGRID | stored, form, "bp_001", type="i2", attributes=packing)


@pytest.mark.parametrize("form", FORMATS)
def test_packed_numbers_are_unpacked(tmp_path, form):
    B, _ = look(packed_file(tmp_path / "mgrid.nc", form), POINT)
    assert list(B) == pytest.approx([0, 4 / 3, 0.25], abs=1e-4)


def test_unsigned_numbers_of_a_classic_file(tmp_path):
    exact = np.broadcast_to(2e-3 / np.linspace(1, 2, 12), SHAPE)
    stored = {"bp_001": np.round(3e7 * exact).astype("u2").view("i2")}
    packing = {"scale_factor": 1 / 3e7, "_Unsigned": "true", "valid_max": np.int16(-2)}
    path = write(tmp_path / "m.nc", MGRID | stored, FORMATS[0], "bp_001", attributes=packing)
    assert list(look(path, POINT)[0]) == pytest.approx([0, 4 / 3, 0.25], abs=1e-4)


def test_the_program_and_python_unpack_to_the_same_bits(tmp_path):
    deck = openpmd.deck_for(packed_file(tmp_path / "mgrid.nc", "NETCDF4"))
    keys = {"particles.x": 1.5, "particles.z": 0, "particles.vx": 1e5, "run.steps": 20}
    last = gyrosplit.run(deck, keys, output=tmp_path / "out", program=PROGRAM).last
    pusher = gyrosplit.Pusher(gyrosplit.Model.from_deck(deck, keys))
    pusher.advance()
    assert not pusher.status.any()
    assert_same_bits(dict(pusher), dict(last))


def test_a_virtual_dataset_is_no_variable(tmp_path):
    write(tmp_path / "source.nc", MGRID)
    with h5py.File(wout.write(tmp_path / "m.nc", MGRID, netcdf4=True), "r+") as file:
        del file["bz_001"]
        layout = h5py.VirtualLayout(SHAPE, "f8")
        layout[...] = h5py.VirtualSource("source.nc", "bz_001", SHAPE)
        file.create_virtual_dataset("bz_001", layout)
    assert "bz_001 is a virtual dataset" in refusal(tmp_path / "m.nc")


def test_packing_must_be_by_a_number(tmp_path):
    path = write(tmp_path / "m.nc", MGRID, special="bp_001", attributes={"scale_factor": "2"})
    assert "the scale_factor of bp_001 must be one number" in refusal(path)


@pytest.mark.parametrize("mode", ["S", ["Scaled"]])
def test_the_mode_may_be_a_string_but_a_number_may_not(tmp_path, mode):
    path = write(tmp_path / "m.nc", MGRID | {"mgrid_mode": mode})
    assert look(path, POINT)[0] == pytest.approx([0, 0, 0.25], abs=1e-14)
    assert "rmax must hold numbers" in refusal(write(path, MGRID | {"rmax": "2"}))


@pytest.mark.parametrize("name", ["mgrid_mode", "raw_coil_cur", "rmax"])
def test_an_unwritten_part_of_the_header_is_not_guessed(tmp_path, name):
    path = write(tmp_path / "m.nc", MGRID, FORMATS[0], name, None)
    with pytest.raises(gyrosplit.Error, match="is missing"):
        gyrosplit.Model("grid", file=path)


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    whole = write(tmp_path / "m.nc", MGRID | {"unused": np.ones(50)}, form).read_bytes()
    for size in 100, len(whole) // 2, len(whole) - 8:
        (tmp_path / "m.nc").write_bytes(whole[:size])
        with pytest.raises(gyrosplit.Error, match="truncated"):
            gyrosplit.Model("grid", file=tmp_path / "m.nc")


@pytest.mark.parametrize("form", FORMATS)
def test_a_wout_file_may_lack_only_what_is_not_used(tmp_path, form):
    variables = wout.read(wout.STELLARATOR)
    place = wout.Field(variables).position([0.5, 1, 1])
    path, deck = tmp_path / "wout.nc", tmp_path / "my.ini"
    deck.write_text(openpmd.DECK.format(path).replace("grid", "vmec"))
    write(path, variables, form)
    whole = probe(deck, place)[0]
    for name, written in ("lmns", np.s_[1:]), ("ier_flag", None):
        write(path, variables, form, name, written, fill_value=-99)
        assert np.array_equal(probe(deck, place)[0], whole)
    write(path, variables, form, "lmns", np.s_[:-1], fill_value=-99)
    with pytest.raises(gyrosplit.Error, match="lmns has values that are unwritten"):
        gyrosplit.Model("vmec", file=path)


OPENERS = {
    "netCDF4": ("NETCDF4", netCDF4.Dataset),
    "h5py": ("NETCDF4", h5py.File),
    "SciPy": ("NETCDF3_CLASSIC", lambda path: netcdf_file(path, mmap=False)),
}


@pytest.mark.parametrize("library", OPENERS)
def test_another_librarys_variables_keep_their_meaning(tmp_path, library):
    form, opener = OPENERS[library]
    with opener(packed_file(tmp_path / "packed.nc", form)) as file:
        model = gyrosplit.Model("grid", file=dict(getattr(file, "variables", file)))
    assert model.probe(POINT)[0] == pytest.approx([0, 4 / 3, 0.25], abs=1e-4)
    path = write(tmp_path / "gap.nc", MGRID, form, "bp_001", np.s_[:2], fill_value=-9999)
    with opener(path) as file, pytest.raises(gyrosplit.Error, match="bp_001 is unwritten"):
        gyrosplit.Model("grid", file=dict(getattr(file, "variables", file)))


def test_masked_values_are_refused(tmp_path):
    masked = np.ma.masked_equal(with_gap(5), 5)
    for values in masked, list(masked):
        with pytest.raises(gyrosplit.Error, match=r"bp_001 is unwritten .* at \[2\]\[3\]\[4\]"):
            gyrosplit.Model("grid", file=MGRID | {"bp_001": values})
    path = write(tmp_path / "gap.nc", MGRID, "NETCDF4", "bp_001", np.s_[:2], fill_value=-9999)
    nodes = dict(zip("xyz", map(np.arange, SHAPE), strict=True))
    with netCDF4.Dataset(path) as file, pytest.raises(gyrosplit.Error, match="By has masked"):
        gyrosplit.Model("grid", **nodes, B=(0, file["bp_001"], 0))


@pytest.mark.parametrize("opener", [netCDF4.Dataset, h5py.File])
def test_an_open_files_unwritten_chunks_are_refused_and_a_whole_one_is_read(tmp_path, opener):
    path = write(tmp_path / "gap.nc", MGRID, "NETCDF4", "bp_001", **UNSTORED["chunks"])
    nodes = dict(zip("xyz", map(np.arange, SHAPE), strict=True))
    with opener(path) as file:
        with pytest.raises(gyrosplit.Error, match="By has masked values, or some"):
            gyrosplit.Model("grid", **nodes, B=(0, file["bp_001"], 0))
        with pytest.raises(gyrosplit.Error, match="bp_001 is unwritten"):
            gyrosplit.Model("grid", file=dict(getattr(file, "variables", file)))
    with opener(write(tmp_path / "whole.nc", MGRID)):
        assert gyrosplit.Model("grid", file=tmp_path / "whole.nc").probe(POINT)[0][
            2
        ] == pytest.approx(0.25)


def test_threads_may_read_files_at_once(tmp_path):
    paths = [packed_file(tmp_path / f"{form}.nc", form) for form in FORMATS] * 10
    with ThreadPoolExecutor(4) as pool:
        models = list(pool.map(lambda path: gyrosplit.Model("grid", file=path), paths))
    assert len({model.probe(POINT)[0].tobytes() for model in models}) == 1


def test_meshes_of_scalars_serve_beside_one_of_vectors(tmp_path):
    with h5py.File(openpmd.write(tmp_path / "f.h5"), "r+") as file:
        meshes = file[PART].parent.parent
        for axis in "xyz":
            meshes["B"][axis].attrs.update(meshes["B"].attrs)
            meshes.move(f"B/{axis}", f"B{axis}")
        del meshes["B"]
    B, E = look(tmp_path / "f.h5", PLACE)
    assert list(B) == pytest.approx(openpmd.magnetic(*PLACE), rel=1e-12) and any(E)
    with h5py.File(tmp_path / "f.h5", "r+") as file:
        file[PART[:-4]].copy("Bx", "Bx_lvl1")
    assert "mesh refinement" in refusal(tmp_path / "f.h5")
