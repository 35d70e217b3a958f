"""What a run's weights stand for, decided once so that loads, heating and histograms agree."""

from typing import NamedTuple

from .folder import Run


class Weights(NamedTuple):
    rates: bool  # particles a second, and not particles
    why: str  # a sentence that belongs with any figure that rests on it


def _are_births(run: Run) -> bool:
    """A user's own definition hides the word."""
    profile = run.setting("particles", "profile") or ""
    return profile.lower() == "fusion" and run.setting("definitions", profile) is None


def weights_of(run: Run, rates: bool | None) -> Weights:
    """`rates` is the user's word. Without it, only a fusion profile is sure."""
    why = ""
    if rates is None:
        if _are_births(run):
            return Weights(True, "The weights are fusion's births a second.")
        last = run.last
        rates = any((last.read("weighting", block) != 1).any() for block in last.blocks())
        why = f"The weights are {'not ' * rates}all 1. "
    taken = "particles a second" if rates else "particles, not as rates"
    return Weights(rates, f"{why}Weights are taken as {taken}.")
