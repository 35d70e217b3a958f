"""The load on a wall, patch by patch."""

import math
from dataclasses import dataclass

import numpy as np

from .folder import Run
from .heating import unsteady
from .patches import Bands, Patches, Triangles, side_lengths
from .records import Array, Error, Wall, is_lost
from .style import Units
from .weights import weights_of

BINS = 72  # of phi in a turn
PIECES = 100  # of an outline, apart from its corners
MOST_PATCHES = 20_000_000  # of an outline, over all periods


@dataclass(frozen=True, eq=False)
class WallLoad:
    """Arrays are [triangle] for a mesh, and [piece, bin] for an outline. What a hit brings is its
    weight times its kinetic energy, or a field line's weight alone."""

    patches: Patches
    count: Array  # of hits
    sums: Array  # of what they bring
    squares: Array  # the sums of its square
    quantity: str  # power, energy or hits
    unit: str  # of the load
    missed: int  # particles that are lost without a hit
    notes: list[str]  # sentences that belong with any use of the numbers

    @property
    def area(self) -> Array:
        return self.patches.area

    @property
    def load(self) -> Array:
        return ratio(self.sums, self.area, 0)

    @property
    def error(self) -> Array:
        """The load's standard error."""
        return ratio(np.sqrt(self.squares), self.area, 0)

    @property
    def relative_error(self) -> Array:
        """NaN where there is no load."""
        return ratio(np.sqrt(self.squares), self.sums, np.nan)

    @property
    def total(self) -> float:
        return float(self.sums.sum())

    @property
    def label(self) -> str:
        name = "density of hits" if self.quantity == "hits" else f"{self.quantity} load"
        return f"{name} ({self.unit})"

    def describe(self) -> str:
        hits, unit = int(self.count.sum()), self.unit.removesuffix("/m²")
        total = f"{self.total:.4g} ± {math.sqrt(self.squares.sum()):.2g}"
        brought = f"Their {self.quantity} is {total} {unit}."
        if self.quantity == "hits":
            brought = f"Their weight is {self.total:.6g}."
        return " ".join([f"Hits on the wall: {hits:,}.", *[brought] * (hits > 0), *self.notes])


def ratio(above: Array, below: Array, otherwise: float) -> Array:
    return np.asarray(
        np.divide(above, below, out=np.full(above.shape, otherwise, float), where=below > 0)
    )


def _meaning(run: Run, units: Units, rates: bool | None) -> tuple[str, str, str]:
    """The quantity, the load's unit, and a sentence that says why."""
    if units.lines:
        return "hits", "1/m²", "Each field line counts by its weight."
    weights = weights_of(run, rates)
    quantity, unit = ("power", "W/m²") if weights.rates else ("energy", "J/m²")
    return quantity, units.name(unit), weights.why


def tally(run: Run, patches: Patches, rates: bool | None) -> WallLoad:
    """One pass over the latest snapshot, in blocks."""
    last, summary = run.last, run.summary
    units = Units.of(summary)
    count = np.zeros(patches.area.size, np.int64)
    sums, squares = np.zeros((2, len(count)))
    lost, lost_weight, hit_weight = 0, 0.0, 0.0
    for block in last.blocks():
        hits, weights = last.hits(block), last.read("weighting", block)
        brought = hits.weight * (1 if units.lines else hits.energy)
        patch = patches.locate(hits)
        count += np.bincount(patch, minlength=len(count))
        sums += np.bincount(patch, brought, len(count))
        squares += np.bincount(patch, brought**2, len(count))
        gone = is_lost(last.read("status", block))
        lost += int(gone.sum())
        lost_weight += weights[gone].sum()
        hit_weight += hits.weight.sum()

    quantity, unit, why = _meaning(run, units, rates)
    notes, missed = [why], lost - int(count.sum())
    if missed:
        share = max(1 - hit_weight / lost_weight, 0) if lost_weight else 0
        notes.append(
            f"Lost without a hit, and so left out: {missed:,}, with {100 * share:.3g}% of the lost"
            " weight. They left the grid, met the plasma's edge or a stop condition, or had"
            " stopped before this run."
        )
    notes += unsteady(summary, "the load")
    if not summary["complete"]:
        notes.append(f"The run has not ended: these are the hits up to step {last.step:,}.")
    count, sums, squares = (a.reshape(patches.area.shape) for a in (count, sums, squares))
    return WallLoad(patches, count, sums, squares, quantity, unit, missed, notes)


def _patches(wall: Wall, length: float | None, bins: int | None, periods: int) -> Patches:
    if wall.outline is None:
        if (length, bins, periods) != (None, None, 1):
            raise Error(
                "a mesh's patches are its triangles, so it takes no length, bins or periods"
            )
        return Triangles(wall)
    for name, value in ("bins", 1 if bins is None else bins), ("periods", periods):
        if not isinstance(value, int | np.integer) or value < 1:
            raise Error(f"{name} is {value!r}, not a whole number above 0")
    perimeter = side_lengths(wall.outline).sum()
    length = perimeter / PIECES if length is None else length
    if not length > 0:
        raise Error(f"length is {length!r}, not above 0")
    bins = bins or math.ceil(BINS / periods)
    if max(bins * periods, BINS) > MOST_PATCHES / (perimeter / length + len(wall.outline)):
        raise Error(f"that would be over {MOST_PATCHES:,} patches; ask for larger ones")
    return Bands(wall.outline, length, bins, periods)


def wall_load(
    run: Run,
    *,
    rates: bool | None = None,
    length: float | None = None,
    bins: int | None = None,
    periods: int = 1,
) -> WallLoad:
    """The load of the hits in the run's latest snapshot.

    `rates` says whether the weights are particles a second. By default fusion's births are, and
    so are any others unless all are 1.

    A mesh's patches are its triangles. An outline's sides are cut into pieces of at most `length`
    metres, and each of `periods` into `bins` of phi. The periods are folded onto one.
    """
    wall = run.wall
    if wall is None:
        raise Error(f"{run.folder}: this run recorded no hits: it needs a [wall] or a limiter")
    return tally(run, _patches(wall, length, bins, periods), rates)
