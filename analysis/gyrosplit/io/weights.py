"""Whether a run's weights are rates, and whether its results are those of a steady state.

Both are decided here, so that loads, heating and histograms agree.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import require
from .results import Results

UNSPENT = 0.01  # of the starting energy: with more still running, the state is not the steady one


class Weights(NamedTuple):
    rates: bool  # particles a second, and not particles
    why: str  # a sentence that belongs with any figure that rests on it


def _are_births(run: Results) -> bool:
    """Whether the starts follow the fusion rate, and not a user's own definition of `fusion`."""
    profile = run.setting("particles", "profile") or ""
    return profile.lower() == "fusion" and run.setting("definitions", profile) is None


def _continues(run: Results) -> bool:
    """Whether the starts are those of a snapshot, which may have had a bias."""
    return (run.setting("particles", "file") or "").lower().endswith(".h5")


def weights_of(run: Results, rates: bool | None) -> Weights:
    """`rates` is the user's choice. If it is None, the births of a beam or of fusion are rates,
    and other weights are taken for rates unless all are 1, or would be without a bias."""
    require("rates", rates, int | np.integer | np.bool_ | None, "True, False or None")
    why = ""
    if rates is None:
        if _are_births(run):
            return Weights(True, "The weights are fusion's births a second.")
        if "beam_power" in run.summary:
            return Weights(True, "The weights are the beam's neutrals a second.")
        last = run.last
        weights = (last.read("weighting", block) for block in last.blocks())
        if run.setting("particles", "bias") or _continues(run):
            rates = not np.isclose(sum(part.sum() for part in weights), last.count, rtol=1e-9)
            why = f"The weights' mean is {'not ' * rates}1. "
        else:
            rates = any((part != 1).any() for part in weights)
            why = f"The weights are {'not ' * rates}all 1. "
    taken = "particles a second" if rates else "particles, not as rates"
    return Weights(rates, f"{why}Weights are taken as {taken}.")


def unsteady(summary: Mapping[str, Any], what: str) -> list[str]:
    """A sentence, if the run has ended or got no further while much was still to slow down. It
    goes by energy, since with stop.thermal = 0 even particles that have slowed run for ever."""
    share = summary.get("energy_shares", {}).get("running") or 0
    sentence = (
        f"{summary['status_counts']['running']:,} of {summary['particles']:,} particles still run,"
        f" with {100 * share:.3g}% of the starting energy, so {what} is not yet the steady state's."
    )
    return [sentence] * (share > UNSPENT)
