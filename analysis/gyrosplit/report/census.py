"""One pass over a snapshot, in little memory whatever its size, for all that a report shows."""

from dataclasses import dataclass

import numpy as np

from ..io.records import UNSTARTED, Array, Snapshot, Status, is_faulty, is_lost

WORST = 10  # particles listed
PLACES = 3000  # at most so many places of loss are kept for drawing
BINS_PER_DECADE = 8
LEAST_DECADE, DECADES = -324, 633  # every positive double


@dataclass(eq=False)
class Census:
    step: int
    counts: Array  # by status
    exact: int  # valid particles with no drift at all
    drift_edges: Array
    drift_counts: Array  # of the other valid particles
    worst: list[int]  # indices into the snapshot, the worst first
    loss_times: Array
    loss_fraction: Array  # weighted, up to and including each of those times
    loss_places: Array  # [particle, axis], of an even sample of the lost; see _places


def _loss_steps(last: int) -> Array:
    """Steps that resolve both prompt and slow losses."""
    spaced = np.r_[np.linspace(0, last, 500), np.geomspace(1, max(last, 1), 500)]
    return np.asarray(np.unique(np.minimum(np.rint(spaced), last)))


def _places(snapshot: Snapshot, block: slice) -> Array:
    """s, theta and zeta in a stellarator, and elsewhere x, y and z: the hit's, if there is one."""
    if "hit/x" in snapshot and "flux/s" not in snapshot:
        hit = np.column_stack([snapshot.read(f"hit/{axis}", block) for axis in "xyz"])
        return np.where(np.isnan(hit), snapshot.positions(block), hit)
    if "flux/s" not in snapshot:
        return snapshot.positions(block)
    return np.column_stack([snapshot.read(f"flux/{n}", block) for n in ("s", "theta", "zeta")])


def take_census(snapshot: Snapshot) -> Census:
    counts = np.zeros(len(Status), dtype=np.int64)
    bins = np.zeros(DECADES * BINS_PER_DECADE, dtype=np.int64)
    worst: list[tuple[float, int]] = []
    steps = _loss_steps(
        round(snapshot.time / snapshot.dt) if "clock" in snapshot else snapshot.step
    )
    lost_weight, weight = np.zeros(len(steps)), 0.0
    places, stride, seen = np.empty((0, 3)), 1, 0

    for block in snapshot.blocks():
        status = snapshot.read("status", block)
        counts += np.bincount(status, minlength=len(Status))

        drift = snapshot.read("energyDriftMax", block)
        drifted = np.flatnonzero((drift > 0) & (~np.isin(status, UNSTARTED)))
        drift = np.minimum(drift[drifted], 1e300)
        index = (np.log10(drift) - LEAST_DECADE) * BINS_PER_DECADE
        bins += np.bincount(index.astype(np.int64), minlength=len(bins))
        top = np.argpartition(-drift, min(WORST, len(drift)) - 1)[:WORST]
        worst += [(-float(drift[i]), block.start + int(drifted[i])) for i in top]

        weights, lost = snapshot.read("weighting", block), is_lost(status)
        weight += weights[~is_faulty(status)].sum()
        if lost.any():
            stop = np.rint(snapshot.read("stopTime", block)[lost] / snapshot.dt)
            index = np.minimum(np.searchsorted(steps, stop), len(steps) - 1)
            lost_weight += np.bincount(index, weights[lost], minlength=len(steps))
            places = np.vstack([places, _places(snapshot, block)[lost][-seen % stride :: stride]])
            seen += int(lost.sum())
            while len(places) > PLACES:
                places, stride = places[::2], 2 * stride

    filled = np.flatnonzero(bins)
    low, high = (filled[0], filled[-1] + 1) if len(filled) else (0, 0)
    return Census(
        step=snapshot.step,
        counts=counts,
        exact=int(counts.sum() - counts[list(UNSTARTED)].sum() - bins.sum()),
        drift_edges=10.0 ** (np.arange(low, high + 1) / BINS_PER_DECADE + LEAST_DECADE),
        drift_counts=bins[low:high],
        worst=[index for _, index in sorted(worst)[:WORST]],
        loss_times=steps * snapshot.dt,
        loss_fraction=np.cumsum(lost_weight) / weight if weight > 0 else lost_weight * np.nan,
        loss_places=places,
    )
