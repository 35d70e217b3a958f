"""The load on a wall, patch by patch."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from ..errors import Error, require, require_count
from ..io.records import Array, Hits, Wall, is_lost
from ..io.results import Results, require_results
from ..io.weights import unsteady, weights_of
from ..units import Units, prefixed
from .blocks import ratio
from .patches import Bands, Patches, Triangles, cylindrical, side_lengths
from .peaks import Patch, find_peak
from .symmetry import periods_of_run
from .windows import Sample

BINS = 72  # of phi in a turn
PIECES = 100  # of an outline, apart from its corners
MOST_PATCHES = 20_000_000  # of an outline, over all periods
MOST_HITS = 2_000_000  # in the search for the peak, which takes a random sample of any more


class Impacts:
    """A run's hits, for its symmetry and its peak. Nothing is read until one of those is wanted."""

    def __init__(self, run: Results, wall: Wall, folded: int, part: Array | None = None) -> None:
        """If the wall is only a part of the run's, `part` has its elements there, in order."""
        self.run, self.last, self.units = run, run.last, Units.of(run.summary)
        self._wall, self._folded, self._part = wall, folded, part

    def select(self, hits: Hits) -> Hits:
        """Those on this wall, with the numbers that its elements have."""
        if self._part is None:
            return hits
        kept = np.isin(hits.element, self._part)
        own = {name: x[kept] for name, x in vars(hits).items() if x is not None}
        return Hits(**own | {"element": np.searchsorted(self._part, own["element"])})

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds what was found, and not the run, which may be a pusher."""
        return {"_found": self._found, "units": self.units}

    def deposit(self, hits: Hits) -> Array:
        return hits.weight if self.units.lines else hits.weight * hits.energy

    @cached_property
    def _sample(self) -> Sample:
        last, random, parts = self.last, np.random.default_rng(0), []
        count = sum(int((last.read("hitElement", block) >= 0).sum()) for block in last.blocks())
        share = MOST_HITS / max(count, MOST_HITS)
        for block in last.blocks():
            hits = self.select(last.hits(block))
            deposit = self.deposit(hits) / share
            kept = (random.random(len(deposit)) < share) & (deposit > 0)
            parts.append((cylindrical(hits.position[kept]), hits.element[kept], deposit[kept]))
        return Sample(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _found(self) -> tuple[int, Patch | None]:
        """A small spot on a symmetric background hardly shows in the toroidal harmonics. So the
        run's own symmetry is dropped if the peak is clearly higher without it."""
        wall, sample, asked = self._wall, self._sample, self._folded
        periods = math.lcm(periods_of_run(self.run, wall, sample.place, sample.deposit), asked)
        if not len(sample.deposit):
            return periods, None
        folded = find_peak(wall, sample, periods)
        unfolded = folded if periods == asked else find_peak(wall, sample, asked)
        clearly = unfolded.load - folded.load > 2 * math.hypot(unfolded.error, folded.error)
        return (asked, unfolded) if clearly else (periods, folded)

    @property
    def periods(self) -> int:
        """The number of periods that are folded: the run's symmetry, and any that the user gave."""
        return self._found[0]

    @property
    def peak(self) -> Patch | None:
        return self._found[1]


@dataclass(frozen=True, eq=False)
class WallLoad:
    """Arrays are [triangle] for a mesh, and [piece, bin] for an outline. A hit deposits its
    weight times its kinetic energy, or a field line's weight alone."""

    patches: Patches
    count: Array  # of hits
    sums: Array  # of their deposits
    squares: Array  # the sums of the deposits' squares
    quantity: str  # power, energy or hits
    unit: str  # of the load
    missed: int  # particles that are lost without a hit
    notes: list[str]  # sentences that belong with any use of the numbers
    _impacts: Impacts

    def __repr__(self) -> str:
        """It leaves out the peak, since the search for that can take seconds."""
        hits = f"{self.count.sum():,} hits on {self.area.size:,} patches"
        return f"<WallLoad: the {self.label} of {hits}>"

    @property
    def peak(self) -> float:
        """The highest load, from a patch of its own that has enough hits."""
        return self.peak_patch.load if self.peak_patch else 0.0

    @property
    def peak_error(self) -> float:
        """Its standard error, with that of choosing the patch."""
        return self.peak_patch.error if self.peak_patch else 0.0

    @property
    def peak_patch(self) -> Patch | None:
        """None where there is no load."""
        return self._impacts.peak

    @property
    def symmetry(self) -> int:
        """The periods over which the peak is folded, or 0 if it is summed round the z axis."""
        return self._impacts.periods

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
        amount = f"Their {self.quantity} is {total} {unit}."
        if self.quantity == "hits":
            amount = f"Their weight is {self.total:.6g}."
        return " ".join([f"Hits on the wall: {hits:,}.", *[amount] * (hits > 0), *self.notes])

    def describe_peak(self) -> str:
        patch, units = self.peak_patch, self._impacts.units
        if patch is None:
            return "There is no load, and so no peak."
        scale, unit = prefixed(patch.load, self.unit) if self.unit[0] in "WJ" else (1, self.unit)
        load, error = float(f"{patch.load / scale:.3g}"), float(f"{patch.error / scale:.2g}")
        value = f"{load:g} ± {error:g} {unit.replace('1/', 'per ')}"
        if patch.is_whole_wall:
            return f"There are too few hits for a peak. The whole wall's mean load is {value}."
        m, m2 = (" m", " m²") if units.si else ("", "")
        place = f"R = {patch.R:.4g}{m}, z = {patch.z:.3g}{m}"
        if patch.length == 0:
            return f"The peak has no finite value, since {patch.hits:,} hits coincide at {place}."
        shape = f"a band that is {patch.width:.2g}{m} wide, since the run is axisymmetric"
        if self.symmetry:
            place += f", φ = {round(math.degrees(patch.phi), 1) % (360 / self.symmetry):.4g}°"
            shape = f"a patch of {patch.width:.2g} × {patch.length:.2g}{m}"
            shape += f" in each of {self.symmetry} periods" * (self.symmetry > 1)
        hits = f"{patch.hits:,} hits"
        if patch.effective_hits < 0.9 * patch.hits:
            hits += f", worth {patch.effective_hits:,.0f} equal ones,"
        return (
            f"The peak is {value}, near {place}. It is the mean over {shape}: {hits} on"
            f" {patch.area:.3g}{m2}. A smaller spot may have more, which more particles would show."
        )


def _quantity_and_unit(run: Results, units: Units, rates: bool | None) -> tuple[str, str, str]:
    """The quantity, the load's unit, and a sentence that says why."""
    if units.lines:
        return "hits", "1/m²", "Each field line counts by its weight."
    weights = weights_of(run, rates)
    quantity, unit = ("power", "W/m²") if weights.rates else ("energy", "J/m²")
    return quantity, units.name(unit), weights.why


def tally(impacts: Impacts, patches: Patches, rates: bool | None) -> WallLoad:
    """Sums the hits on each patch, in one pass over the latest snapshot."""
    run, last, summary = impacts.run, impacts.last, impacts.run.summary
    count = np.zeros(patches.area.size, np.int64)
    sums, squares = np.zeros((2, len(count)))
    missed, lost_weight, hit_weight = 0, 0.0, 0.0
    for block in last.blocks():
        every, weights = last.hits(block), last.read("weighting", block)
        hits = impacts.select(every)
        deposit = impacts.deposit(hits)
        patch = patches.locate(hits.position, hits.element)
        count += np.bincount(patch, minlength=len(count))
        sums += np.bincount(patch, deposit, len(count))
        squares += np.bincount(patch, deposit**2, len(count))
        gone = is_lost(last.read("status", block))
        missed += int(gone.sum()) - len(every.id)
        lost_weight += weights[gone].sum()
        hit_weight += every.weight.sum()

    quantity, unit, why = _quantity_and_unit(run, impacts.units, rates)
    notes = [why]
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
    return WallLoad(patches, count, sums, squares, quantity, unit, missed, notes, impacts)


def _patches(wall: Wall, length: float | None, bins: int | None, periods: int) -> Patches:
    require_count("bins", 1 if bins is None else bins)
    require_count("periods", periods)
    require("length", length, Real | None, "a number of metres")
    if wall.outline is None:
        if (length, bins) != (None, None):
            raise Error("a mesh's patches are its triangles, so it takes no length or bins")
        return Triangles(wall)
    perimeter = side_lengths(wall.outline).sum()
    length = perimeter / PIECES if length is None else length
    if not length > 0:
        raise Error(f"length is {length!r}, not above 0")
    bins = bins or math.ceil(BINS / periods)
    if max(bins * periods, BINS) > MOST_PATCHES / (perimeter / length + len(wall.outline)):
        raise Error(f"that would be over {MOST_PATCHES:,} patches; ask for larger ones")
    return Bands(wall.outline, length, bins, periods)


def wall_load(
    run: Results,
    *,
    rates: bool | None = None,
    length: float | None = None,
    bins: int | None = None,
    periods: int = 1,
    part: str | None = None,
) -> WallLoad:
    """The load of the hits in the run's latest snapshot.

    `rates` says whether the weights are particles a second. By default fusion's births are, and
    so are any others unless all are 1.

    A mesh's patches are its triangles. An outline's sides are cut into pieces of at most `length`
    metres, and each of `periods` into `bins` of phi. The periods are folded onto one.

    The `peak` has a patch of its own, whatever `length` and `bins` are. It is folded by the run's
    own symmetry, and by `periods` too. On a mesh, `periods` folds nothing else.

    `part` is one of the names in `run.wall.parts`. The load is then that of its triangles alone.
    """
    require_results(run)
    wall = run.wall
    if wall is None:
        raise Error(f"{run.name}: this run recorded no hits: it needs a [wall] or a limiter")
    require("part", part, str | None, "the name of a solid or a file")
    if part is not None and part not in wall.parts:
        names = ", ".join(map(repr, list(wall.parts)[:20])) or "none, as it is a single solid"
        raise Error(f"the wall has no part {part!r}; it has {names}")
    elements = None if part is None else wall.parts[part]
    wall = wall if elements is None else Wall(None, wall.vertices, wall.triangles[elements])
    impacts = Impacts(run, wall, periods, elements)
    return tally(impacts, _patches(wall, length, bins, periods), rates)
