"""The openPMD project's own tools read our snapshots and grids, and we read their meshes.
`make test-openpmd` runs this."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpmd
import openpmd_api
import openpmd_viewer
import pytest
from analysis_harness import gyrosplit
from harness import INPUTS

DECKS = {
    "orbits": ["paper/particle1.ini", "particles.x=uniform(0.4, 0.6)"],
    "gyrocenters": ["paper/gyrocenter2.ini"],
    "tokamak": ["alphas.ini", "particles.motion=gyrocenter", "run.method=rk4p"],
    "stellarator": ["stellarator.ini"],
    "system": ["systems/lotka_volterra.ini"],
}


def validate(path):
    validator = [sys.executable, "-m", "openpmd_validator.check_h5", "-i", path]
    verdict = subprocess.run(validator, capture_output=True, text=True)
    assert verdict.returncode == 0 and "Result: 0 Errors" in verdict.stdout, verdict.stdout


@pytest.mark.parametrize("name", DECKS)
def test_openpmd_tools_read_the_particles(run, name):
    deck, *keys = DECKS[name]
    keys += ["particles.count=100", "run.steps=20", "output.snapshot_every=10"]
    result = run(INPUTS / deck, *keys, ranks=2)
    folder, last = result.folder / "particles", result.last

    validate(result.snapshots[-1])

    series = openpmd_api.Series(str(folder / "step_%T.h5"), openpmd_api.Access.read_only)
    assert list(series.iterations) == [0, 10, 20]
    ensemble = series.iterations[20].particles["ensemble"]
    x = ensemble["position"]["x"].load_chunk()
    drift = ensemble["energyDrift"][openpmd_api.Record_Component.SCALAR].load_chunk()
    series.flush()
    assert np.array_equal(x, last["position/x"]) and np.array_equal(drift, last["energyDrift"])
    series.close()

    for backend in ["h5py", "openpmd-api"]:
        viewer = openpmd_viewer.OpenPMDTimeSeries(str(folder), backend=backend)
        y, ids, energy = viewer.get_particle(["y", "id", "energy"], "ensemble", iteration=20)
        assert np.array_equal(y, last["position/y"]) and np.array_equal(ids, last["id"])
        assert np.array_equal(energy, last["energy"])
        if name == "orbits":
            (ux,) = viewer.get_particle(["ux"], "ensemble", iteration=20)
            assert np.allclose(ux * 299792458, last["momentum/x"], 1e-14, 0)


def test_openpmd_tools_read_a_grid(tmp_path):
    nodes = np.linspace(-1, 1, 4), np.linspace(0, 2, 5), np.linspace(3, 4, 6)
    B = openpmd.magnetic(*np.meshgrid(*nodes, indexing="ij"))
    gyrosplit.write_grid(tmp_path / "grid.h5", *nodes, B, E=(0, 7, B[0]))
    validate(tmp_path / "grid.h5")

    series = openpmd_api.Series(str(tmp_path / "grid.h5"), openpmd_api.Access.read_only)
    meshes = series.iterations[0].meshes
    By, Ey = meshes["B"]["y"].load_chunk(), meshes["E"]["y"].load_chunk()
    series.flush()
    assert np.array_equal(By, B[1]) and np.array_equal(Ey, np.full((4, 5, 6), 7))
    series.close()

    for backend in ["h5py", "openpmd-api"]:
        viewer = openpmd_viewer.OpenPMDTimeSeries(str(tmp_path), backend=backend)
        Bz, about = viewer.get_field("B", "z", iteration=0)
        assert np.array_equal(Bz, B[2])
        assert np.allclose(np.r_[about.x, about.y, about.z], np.concatenate(nodes), 0, 1e-14)


def write_series(path, iterations, encoding=None):
    """As WarpX calls the library, with the iteration's number in B."""
    series = openpmd_api.Series(str(path), openpmd_api.Access.create)
    if encoding:
        series.iteration_encoding = encoding
    series.meshes_path = "fields"
    for number in iterations:
        iteration = series.write_iterations()[number]
        mesh = iteration.meshes["B"]
        mesh.axis_labels = list("zyx")
        mesh.grid_spacing = [openpmd.SPACING[a] for a in "zyx"]
        mesh.grid_global_offset = [openpmd.CORNER[a] for a in "zyx"]
        for name in "xyz":
            position = [0.5] * 3
            values = openpmd.sample(openpmd.magnetic, name, position, "zyx")
            mesh[name].position = position
            mesh[name].reset_dataset(openpmd_api.Dataset(values.dtype, values.shape))
            if name == "y":
                mesh[name].make_constant(float(number))
            else:
                mesh[name].store_chunk(values)
        iteration.close()
    series.close()
    return path


def assert_series_is_read(path, number):
    (place,) = openpmd.places(1)
    Bx, _, Bz = openpmd.magnetic(*place)
    assert openpmd.look(path, place)[0] == pytest.approx([Bx, number, Bz], rel=1e-12)


@pytest.mark.parametrize("encoding", ["group_based", "variable_based"])
def test_a_mesh_from_openpmd_api_is_read(tmp_path, encoding):
    encoding = getattr(openpmd_api.Iteration_Encoding, encoding)
    assert_series_is_read(write_series(tmp_path / "B.h5", [5], encoding), 5)


@pytest.mark.parametrize("suffix", ["h5", "bp", "json"])
def test_the_advice_to_use_openpmd_pipe_works(tmp_path, suffix):
    path = write_series(tmp_path / f"B.{suffix}", [5, 9])
    advice = re.search(r"openpmd-pipe (.*\.h5)", openpmd.refusal(path))[1]
    pipe = Path(sys.executable).with_name("openpmd-pipe")
    subprocess.run([pipe, *advice.replace("FILE", path.name).split()], cwd=tmp_path, check=True)
    assert_series_is_read(tmp_path / "field_9.h5", 9)
