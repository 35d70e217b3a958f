"""Puts the checkout's Python package within reach, and runs its commands in this process."""

import contextlib
import html.parser
import io
import sys
import warnings
from dataclasses import asdict

import numpy as np
import pytest
from harness import ROOT, assert_same_bits
from matplotlib.figure import Figure

sys.path.insert(0, str(ROOT / "analysis"))

import gyrosplit
from gyrosplit.cli import main

__all__ = ["analyse", "gyrosplit"]

# Circles of radius 1 and period 2 pi, each drifting along z at its own speed.
HELICES = """
[field]
model = uniform
Bz = 1
[particles]
count = 10
vx = 1
vz = linspace(0.1, 1)
[run]
dt = 0.125
steps = 80
"""


def analyse(*args, expect=0):
    """What the command printed. A warning from NumPy or Matplotlib is a failure."""
    printed = io.StringIO()
    with (
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
    assert status == expect, printed.getvalue()
    return printed.getvalue()


@pytest.fixture(name="drawn")
def keep_figures(monkeypatch):
    """The axes of each figure that is saved, by the file's name. All must be labelled."""
    figures, save = {}, Figure.savefig

    def keep(figure, path, **options):
        plots = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in plots)
        figures[path.stem] = figure.axes
        figure.set_layout_engine(None)  # any engine, even "none", draws it twice
        save(figure, path, dpi=30)

    monkeypatch.setattr(Figure, "savefig", keep)
    return figures


class Page(html.parser.HTMLParser):
    def __init__(self, folder, *options):
        super().__init__()
        analyse("report", folder, *options)
        self.tags, self.sources, self.text = set(), [], ""
        self.feed((folder / "report" / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += text


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def remarks(axes):
    return [text.get_text() for text in axes.texts]


def assert_same_results(pusher, run):
    """In every bit, but for the times that were taken, and for a sum whose order threads decide."""
    for part in "first", "last", "history", "tracks", "sections":
        ours, theirs = (dict(getattr(one, part) or {}) for one in (pusher, run))
        np.testing.assert_allclose(ours.pop("drift_rms", 0), theirs.pop("drift_rms", 0), 1e-12)
        assert_same_bits(ours, theirs)
    assert np.array_equal(pusher.tracks.drift, run.tracks.drift)
    for part in "geometry", "stellarator", "wall":
        ours, theirs = (getattr(one, part) and asdict(getattr(one, part)) for one in (pusher, run))
        np.testing.assert_equal(ours, theirs)
    np.testing.assert_equal(
        *([asdict(h) for h in one.histograms.values()] for one in (pusher, run))
    )
    own = "seconds", "memory_bytes", "ranks", "threads", "collective_io", "warnings"
    ours, theirs = (
        {key: value for key, value in one.summary.items() if not key.endswith(own)}
        for one in (pusher, run)
    )
    assert ours == theirs


def pushed(model, **keys):
    pusher = gyrosplit.Pusher(model, **keys)
    pusher.advance()
    return pusher
