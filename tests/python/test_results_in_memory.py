"""Results that are held in memory read as those in a run's folder do."""

import dataclasses
import json

import h5py
import numpy as np
import pytest
from analysis_harness import HELICES, gyrosplit
from gyrosplit.io.results import Results
from gyrosplit.io.source import MemoryFile
from harness import INPUTS, ROOT, assert_same_bits, datasets, read_snapshot

STORED = sorted(path.parent for path in (ROOT / "tests/stored/2").glob("*/history.h5"))


def plain(value):
    """An attribute as the library hands it over."""
    array = np.asarray(value)
    return array.astype(str).tolist() if array.dtype.kind in "SOU" else array


def entries(path, samples):
    with h5py.File(path) as file:
        found = {name: np.asarray(values) for name, values in datasets(file).items()}
        items = {"": file}
        file.visititems(items.__setitem__)
        for place, item in items.items():
            found |= {f"{place}@{name}": plain(value) for name, value in item.attrs.items()}
    if path.name == "history.h5":
        for name in found:
            is_series = not {"/", "@"} & set(name) and found[name].ndim
            if is_series or name in ("tracks/state", "tracks/drift"):
                found[name] = found[name][:samples]
    return dict(reversed(found.items()))  # no reader may rely on the order


class InMemory(Results):
    name, steps = "", ()

    def __init__(self, run):
        self.name, self.steps = run.folder.name, run.steps
        self.texts = {"summary.json": json.dumps(run.summary), "deck.ini": run.deck}
        self.files = {p.name: entries(p, run.history.samples) for p in run.folder.glob("*.h5")}
        for one in run.snapshots:
            about = {f"@{name}": np.array(getattr(one, name)) for name in ("step", "time", "dt")}
            self.files[one.step] = read_snapshot(one.path) | about

    def _file_source(self, file):
        return MemoryFile(self.name, self.files[file]) if file in self.files else None

    _snapshot_source = _file_source

    def _file_text(self, file):
        return self.texts[file]


def fields(result):
    return result and dataclasses.asdict(result)


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_every_result_is_the_same(folder):
    run = gyrosplit.load(folder)
    held = InMemory(run)
    for name in "first", "last", "history", "tracks", "sections":
        ours, theirs = getattr(held, name), getattr(run, name)
        assert list(ours or ()) == list(theirs or ())
        assert_same_bits(dict(ours or {}), dict(theirs or {}))
    for name in "geometry", "stellarator", "wall":
        np.testing.assert_equal(fields(getattr(held, name)), fields(getattr(run, name)))
    np.testing.assert_equal(*([fields(h) for h in r.histograms.values()] for r in (held, run)))
    assert [(s.step, s.time, s.dt, s.path) for s in held.snapshots] == [
        (s.step, s.time, s.dt, None) for s in run.snapshots
    ]
    held.last["id"][:] = 0
    assert np.array_equal(held.last["id"], run.last["id"])


@pytest.mark.parametrize(
    "words",
    [
        ["slowing_tokamak.ini", "particles.count=64", "run.steps=300", "output.section_phi=0"],
        ["stellarator.ini", "particles.count=64", "run.steps=100"],
        ["ripple_coils.ini", "particles.count=200"],
    ],
    ids=lambda words: words[0],
)
def test_the_report_and_the_load_are_the_same(run, tmp_path, words):
    loaded = gyrosplit.load(run(INPUTS / words[0], *words[1:]).folder)
    held = InMemory(loaded)
    page = gyrosplit.write_report(loaded)
    assert page == loaded.folder / "report/report.html"
    assert gyrosplit.write_report(held, tmp_path / "a.html").read_bytes() == page.read_bytes()
    if words[0] == "ripple_coils.ini":
        ours, theirs = gyrosplit.wall_load(held), gyrosplit.wall_load(loaded)
        assert ours.peak == theirs.peak > 0 and ours.describe() == theirs.describe()
        assert np.array_equal(ours.load, theirs.load)


def test_a_report_before_the_first_step_of_a_push_without_end_or_files(run, tmp_path):
    loaded = gyrosplit.load(run(HELICES).folder)
    held = InMemory(loaded)
    held.steps, held.files["history.h5"] = [0], entries(loaded.history.path, 1)
    zeros = "steps", "steps_planned", "time", "io_seconds", "push_seconds"
    held.texts["summary.json"] = json.dumps(loaded.summary | dict.fromkeys(zeros, 0))
    with pytest.raises(gyrosplit.Error, match="give write_report a path"):
        gyrosplit.write_report(held)
    text = gyrosplit.write_report(held, folder=tmp_path / "report").read_text()
    assert "0 of 0" in text and "of I/O" not in text


def test_a_pusher_can_inherit_from_the_base_class():
    own = "method dt count step time status drift_max coordinates loss_fraction loss_error"
    taken = {
        *own.split(),
        "warnings",
        "model",
        "advance",
        "reason",
        "keys",
        "items",
        "values",
        "get",
    }
    assert not taken & set(dir(Results))
