"""The openPMD project's own tools read our snapshots. `make test-openpmd` runs this."""

import subprocess
import sys

import numpy as np
import openpmd_api
import openpmd_viewer
import pytest
from harness import INPUTS

DECKS = {
    "orbits": ["paper/particle1.ini", "particles.x=uniform(0.4, 0.6)"],
    "gyrocenters": ["paper/gyrocenter2.ini"],
    "tokamak": ["alphas.ini", "particles.motion=gyrocenter", "run.method=rk4p"],
    "stellarator": ["stellarator.ini"],
    "system": ["systems/lotka_volterra.ini"],
}


@pytest.mark.parametrize("name", DECKS)
def test_openpmd_tools_read_the_particles(run, name):
    deck, *keys = DECKS[name]
    keys += ["particles.count=100", "run.steps=20", "output.snapshot_every=10"]
    result = run(INPUTS / deck, *keys, ranks=2)
    folder, last = result.folder / "particles", result.last

    validator = [sys.executable, "-m", "openpmd_validator.check_h5", "-i", result.snapshots[-1]]
    verdict = subprocess.run(validator, capture_output=True, text=True)
    assert verdict.returncode == 0 and "Result: 0 Errors" in verdict.stdout, verdict.stdout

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
