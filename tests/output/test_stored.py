"""Runs that earlier releases wrote still open whole. tests/stored/N/ has format_version N.

Never write these files again: add a folder when the format changes.
"""

import shutil

import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import ROOT, Run, coordinates, sections
from plasmas import histograms

pytestmark = pytest.mark.mpi

STORED = sorted((ROOT / "tests/stored").glob("[0-9]/*"))
WHOLE = [folder for folder in STORED if (folder / "history.h5").exists()]


def case(folder):
    marks = [pytest.mark.stellarator] if folder.name == "stellarator" else []
    return pytest.param(folder, id=f"{folder.parent.name}-{folder.name}", marks=marks)


def assert_close(a, b):
    """Another CPU or compiler rounds differently."""
    for name, values in a.items():
        slack = 1e-11 * (1 if "Drift" in name else np.nanmax(abs(values), initial=0))
        assert np.allclose(values, b[name], 0, slack, equal_nan=True), name


def known(records, folder):
    """A run that was begun before births or angles were kept cannot know them."""
    if "birthRho" in records and "birthRho" not in Run(folder).last:
        records["birthRho"][:] = records["birthAngularMomentum"][:] = np.nan
    if "hitAngle" in records and "hitAngle" not in (old := Run(folder).last):
        records["hitAngle"][old["hitElement"] >= 0] = np.nan
    return records


def test_there_are_stored_runs():
    assert len(STORED) >= 4 and len(WHOLE) >= 2


@pytest.mark.parametrize("folder", [case(folder) for folder in STORED])
def test_a_stored_checkpoint_resumes(run, tmp_path, folder):
    copy = shutil.copytree(folder, tmp_path / "copy")
    resumed = run(folder / "deck.ini", "run.steps=40", "--resume", out=copy)
    unbroken = run(folder / "deck.ini", "run.steps=40")
    assert "from step 20" in resumed.stdout
    if folder in WHOLE and "lost" not in Run(folder).history:
        assert (
            list(resumed.history["lost"][:3]) == [-1, -1, -1] and resumed.history["lost"][-1] >= 0
        )
    if folder.name == "warned":
        said = [line for line in resumed.stderr.splitlines() if "another build" not in line]
        assert "thermalised at once" in resumed.stderr and said == unbroken.stderr.splitlines()
        assert np.array_equal(resumed.history["thermalised"], unbroken.history["thermalised"])
    if (folder / "continued").exists():  # by the release, whose random kicks a new run lacks
        assert_close(Run(folder / "continued").last, resumed.last)
        assert_close(histograms(Run(folder / "continued")), histograms(resumed))
        return
    assert_close(known(unbroken.last, folder), resumed.last)
    if folder in WHOLE:
        tracks = resumed.history["tracks/state"], unbroken.history["tracks/state"]
        assert np.allclose(*tracks, equal_nan=True)
    if (folder / "sections.h5").exists():
        crossings = sections(unbroken)
        del crossings["identity"]
        assert_close(crossings, sections(resumed))
    if (folder / "histograms.h5").exists():
        gathered = histograms(resumed)
        assert gathered.keys() >= histograms(Run(folder)).keys()
        assert ("radial profiles/rho" in gathered) == ("profile_totals" in Run(folder).summary)
        assert_close(gathered, histograms(unbroken))


@pytest.mark.parametrize("folder", [case(folder) for folder in WHOLE])
def test_a_stored_snapshot_starts_a_run(run, folder):
    old = Run(folder)
    new = run(folder / "deck.ini", f"particles.file={old.snapshots[-1]}")
    if old.summary["field"] in ("vmec", "solovev"):  # by way of Boozer or cylindrical coordinates
        assert np.allclose(coordinates_of(new.first), coordinates_of(old.last), 1e-10, 1e-10)
    else:
        assert np.array_equal(coordinates_of(new.first), coordinates_of(old.last))
    assert np.array_equal(new.first["status"], old.last["status"])


@pytest.mark.parametrize("folder", [case(folder) for folder in WHOLE])
def test_a_stored_run_loads(folder):
    loaded = gyrosplit.load(folder)
    assert loaded.steps == [0, 20] and loaded.summary["complete"]
    assert list(loaded.history["step"]) == [0, 10, 20]
    assert np.array_equal(loaded.tracks["x"][-1], loaded.last["position/x"])


def coordinates_of(records):
    return coordinates(records, [name[6:] for name in records if name.startswith("state/")])
