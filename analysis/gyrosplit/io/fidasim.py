"""Writes a histogram as the fast-ion distribution function that FIDASIM reads."""

import io
import os
import warnings
from pathlib import Path

import h5py  # type: ignore[import-untyped]
import numpy as np
from scipy.constants import atomic_mass, electron_volt  # type: ignore[import-untyped]

from ..errors import WrongValue, path_text, require
from .draft import drafted
from .histogram import Histogram
from .results import Results, require_results
from .weights import unsteady, weights_of

# In C's order of `f`, each with FIDASIM's name and unit.
AXES = {
    "z": ("z", 0.01),
    "R": ("r", 0.01),
    "pitch": ("pitch", 1),
    "energy": ("energy", 1e3 * electron_volt),
}
MISSED = 0.01  # of the particles


def _checked(run: Results, name: str) -> Histogram:
    histogram = run.histograms[name]
    own = [axis for axis in AXES if run.setting("definitions", axis) is not None]
    if set(histogram.axes) != set(AXES) or own or histogram.formula:
        raise WrongValue(
            "FIDASIM needs a histogram with the built-in axes energy, pitch, R and z, and no"
            f" formula; {name!r} has {', '.join(histogram.axes)}"
            + f", and gathers {histogram.formula}" * bool(histogram.formula)
            + f", and the deck defines its own {', '.join(own)}" * bool(own)
        )
    if min(histogram.weight.shape) < 2:
        raise WrongValue(f"FIDASIM needs at least two bins on each axis of {name!r}")
    return histogram.onto(*AXES)


def _doubts(run: Results, histogram: Histogram) -> list[str]:
    doubts = unsteady(run.summary, "the distribution")
    if not (weights := weights_of(run, None)).rates:
        doubts.append(
            f"{weights.why} So the density's scale is arbitrary; particles.total_weight sets it."
        )
    if run.setting("field", "model") == "vmec":
        doubts.append(
            "FIDASIM takes this distribution as axisymmetric, so it is a mean over rings."
        )
    if run.setting("particles", "motion") != "gyrocenter":
        doubts.append("FIDASIM expects gyrocenters, and adds a gyroradius to these orbits' places.")
    if histogram.outside > MISSED * (whole := histogram.outside + histogram.weight.sum()):
        share = 100 * histogram.outside / whole
        doubts.append(f"{share:.3g}% of the particles lie in no bin of {histogram.name!r}.")
    return doubts


def write_fidasim(path: str | os.PathLike[str], run: Results, name: str, time: float = 0.0) -> Path:
    """Writes the histogram `name`, which has the axes energy, pitch, R and z in any order, and
    returns the path. `time` is the discharge's, in seconds, which FIDASIM's tools compare.

    FIDASIM needs the same R and z as in its equilibrium file, and here those are the bins' centres.
    """
    require_results(run)
    require("name", name, str, "the name of a histogram")
    require("time", time, int | float | np.number, "a number")
    target, histogram = Path(path_text("path", path)), _checked(run, name)
    for doubt in _doubts(run, histogram):
        warnings.warn(doubt, stacklevel=2)
    density = np.nan_to_num(histogram.per_volume(histogram.weight)) / 1e6  # in each cm³
    widths = [np.diff(histogram.edges[axis])[0] / AXES[axis][1] for axis in ("pitch", "energy")]
    arrays = {
        "type": np.int16(1),
        "data_source": np.bytes_(b"gyrosplit"),
        "time": float(time),
        "A": run.summary["mass"] / atomic_mass,
        "denf": density.sum(axis=(2, 3)),
        "f": density / np.prod(widths),
    }
    for axis, (label, unit) in AXES.items():
        arrays[label] = histogram.centres[axis] / unit
        arrays[f"n{label}"] = np.int32(len(histogram.centres[axis]))
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.update(arrays)
    with drafted(target) as stream:
        stream.write(image.getbuffer())
    return target
