"""Puts the checkout's Python package within reach, and runs its commands in this process."""

import contextlib
import io
import sys
import warnings

from harness import ROOT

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
