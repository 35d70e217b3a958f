"""In a notebook, each result shows in a few lines, and so does each error."""

import pickle

import numpy as np
import pytest
from analysis_harness import gyrosplit
from harness import ROOT

STORED = ROOT / "tests/stored/2"
WRONG = [3.5j, "z" * 200_000, "a\0b", np.zeros((300, 300)), [[0.5]] * 10_000, slice("a")]


@pytest.fixture
def names(tmp_path, monkeypatch):
    """What the expressions below may use."""
    monkeypatch.chdir(tmp_path)
    runs = {path.parent.name: gyrosplit.load(path.parent) for path in STORED.glob("*/history.h5")}
    walled, colliding = runs["walled"], runs["colliding"]
    return (
        vars(gyrosplit)
        | runs
        | {
            "last": walled.last,
            "sections": next(run.sections for run in runs.values() if run.sections),
            "heating": colliding.histograms["heating"],
            "found": gyrosplit.wall_load(walled),
        }
    )


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("walled", "at step 20 of 20"),
        ("last", "particles at step 20"),
        ("walled.history", "3 samples: drift_max"),
        ("walled.tracks", "3 samples of 4 particles: x, y, z"),
        ("sections", "crossings of"),
        ("heating", "'heating' up to step 20: rho ("),
        ("found", "hits on"),
        ("found.peak_patch", "a load of"),
        ("last.hits()", "position, time"),
        ("walled.wall", "an outline of 4 points"),
        ("colliding.geometry", "the axis at R"),
        ("stellarator.stellarator", "periods"),
        ("Run('absent')", "<Run absent>"),
    ],
)
def test_a_result_shows_in_a_few_lines(names, expression, words):
    shown = repr(eval(expression, names))
    assert words in shown and len(shown.replace(str(ROOT), "")) < 560


@pytest.mark.parametrize(
    "call",
    [
        "load(x)",
        "Snapshot(x)",
        "walled.snapshot(x)",
        "last[x]",
        "last.read('id', x)",
        "last.hits(x)",
        "walled.tracks.read('x', x)",
        "sections.read_direction(x)",
        "heating.onto(x)",
        "wall_load(x)",
        *(f"wall_load(walled, {key}=x)" for key in ("rates", "length", "bins", "periods")),
        "write_vtk(x, found)",
        "write_vtk('a.vtu', x)",
        "write_report(x, 'report')",
        "write_report(walled, x)",
        "write_report(walled, 'report', periods=x)",
        "write_grid(x, 0, 0, 0, [0, 0, 1])",
        "run(x)",
        *(f"run('absent.ini', {key}=x)" for key in ("overrides", "output", "program")),
        "run('absent.ini', {'run.dt': {1: x}})",
    ],
)
def test_a_wrong_argument_gets_a_short_error(names, call):
    for x in WRONG:
        with pytest.raises(gyrosplit.Error) as caught:
            eval(call, names | {"x": x})
        assert len(str(caught.value)) <= 1500
        assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        ("load(None)", TypeError, "folder must be a path, and not None"),
        ("wall_load('walled')", TypeError, "gyrosplit.load"),
        ("wall_load(walled, rates='no')", TypeError, "True, False or None"),
        ("write_vtk(found, 'a.vtu')", TypeError, "comes first"),
        ("last['x']", KeyError, "position/x"),
        ("last.read('id', 10**9)", IndexError, "particles, and not 1000000000"),
        ("colliding.histograms['x']", KeyError, "heating"),
        ("walled.histograms['x']", KeyError, "nor any other"),
        ("heating.per_volume([])", ValueError, "shape"),
        ("write_report(walled, walled.folder / 'deck.ini/report')", OSError, "cannot be written"),
        ("run('a.ini', {'a\\0': 1})", ValueError, "null character"),
        ("run('a.ini', ranks=2, launcher=None)", TypeError, "launcher must be a command"),
    ],
)
def test_an_error_is_also_of_the_built_in_kind(names, call, kind, words):
    with pytest.raises(kind, match=words) as caught:
        eval(call, names)
    assert isinstance(caught.value, gyrosplit.Error)
