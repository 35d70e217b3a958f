"""Whether two runs agree, particle by particle."""

import math
from collections.abc import Sequence

import numpy as np

from .folder import Array, Error, Run, Snapshot, Status, is_lost
from .style import Units, table


def _same_time(a: Snapshot, b: Snapshot) -> bool:
    return math.isclose(a.time, b.time, rel_tol=1e-12)


def _last_snapshots(a: Run, b: Run) -> tuple[Snapshot, Snapshot]:
    for run in a, b:
        if not run.summary["complete"]:
            raise Error(f"{run.folder}: this run has not reached its end; finish it with --resume")
    one, other = a.last, b.last
    if _same_time(one, other):
        return one, other
    steps = max(round(abs(one.time / other.dt)), 1)
    mend = f"run.steps={steps}"
    if not math.isclose(steps * other.dt, one.time, rel_tol=1e-12):
        mend = f"run.dt={one.time / steps!r} {mend}"
    raise Error(
        f"the runs end at different times, {one.time:.15g} and {other.time:.15g}."
        f" Repeat {b.folder} with {mend}"
    )


def _quantities(snapshot: Snapshot) -> dict[str, tuple[list[str], str]]:
    """The records that make up each quantity of the state, and its SI unit."""
    variables = [name for name in snapshot if name.startswith("state/")]
    if variables:
        return {name.removeprefix("state/"): ([name], "") for name in variables}
    position = {"position": ([f"position/{axis}" for axis in "xyz"], "m")}
    if "parallelVelocity" in snapshot:
        return position | {"parallel velocity": (["parallelVelocity"], "m/s")}
    return position | {"momentum": ([f"momentum/{axis}" for axis in "xyz"], "kg m/s")}


def _match(one: Array, other: Array) -> tuple[Array | slice, Array | slice]:
    """Where the ids that are in both stand in each."""
    if np.array_equal(one, other):
        return slice(None), slice(None)
    _, here, there = np.intersect1d(one, other, return_indices=True)
    return here, there


def _size(snapshots: Sequence[Snapshot], records: Sequence[str], among: Array) -> float:
    """A quantity's median magnitude, in the snapshot where that is largest."""
    sizes = [0.0]
    for snapshot in snapshots:
        squares = np.asarray(sum(snapshot[record][among] ** 2 for record in records))
        sizes.append(math.sqrt(np.quantile(squares, 0.5, method="higher")))
    return max(sizes)


def _row(name: str, differences: Array, allowed: float) -> list[str]:
    spread = np.quantile(differences, [0.5, 0.99, 1], method="inverted_cdf")
    beyond = np.count_nonzero(~(differences <= allowed))
    return [name, *(f"{value:.3g}" for value in [*spread, allowed]), f"{beyond}"]


def compare(a: Run, b: Run, tolerance: float, fraction: float) -> tuple[bool, str]:
    """The verdict, and the text that explains it."""
    one, other = _last_snapshots(a, b)
    quantities, units = _quantities(one), Units.of(a.summary)
    if quantities != _quantities(other):
        held = (", ".join(_quantities(snapshot)) for snapshot in (one, other))
        raise Error("the runs hold different quantities: {} in one, {} in the other".format(*held))
    ids = one["id"]
    here, there = _match(ids, other["id"])
    indices, ids = np.arange(one.count)[here], ids[here]
    if not len(ids):
        raise Error(f"{a.folder} and {b.folder} have no particle's id in common")

    status = one["status"][here]
    same_status = status == other["status"][there]
    running = same_status & (status == Status.RUNNING)
    stopped = same_status & is_lost(status)
    unknown = int(np.count_nonzero(same_status & ~running & ~stopped))
    if unknown == len(ids):
        raise Error("there is nothing to compare: every particle failed or could not start")
    agree = same_status.copy()
    rows = [["Difference in", "Median", "99%", "Largest", "Allowed", "Particles beyond"]]

    def judge(name: str, unit: str, among: Array, differences: Array, allowed: float) -> None:
        agree[among] &= differences <= allowed
        rows.append(_row(f"{name} ({unit})" if units.si else name, differences, allowed))

    for name, (records, unit) in quantities.items() if running.any() else ():
        squares = sum((one[r][here][running] - other[r][there][running]) ** 2 for r in records)
        size = _size([a.first, one], records, indices[running])
        judge(name, unit, running, np.sqrt(squares), tolerance * size)
    if stopped.any():
        # A particle stops at the end of a step, so different steps alone move its time and place.
        delays = np.abs(one["stopTime"][here] - other["stopTime"][there])[stopped]
        step = 0 if one.dt == other.dt and tolerance == 0 else max(abs(one.dt), abs(other.dt))
        judge("stop time", "s", stopped, delays, step * (1 + 1e-9) + tolerance * abs(one.time))

    alone = one.count + other.count - 2 * len(ids)
    total, agreeing = len(ids) + alone - unknown, int(agree.sum()) - unknown
    verdict = agreeing / total >= fraction
    lines = [
        f"At t = {units.amount(one.time, 's')}: {running.sum()} running in both runs,"
        f" {stopped.sum()} stopped in both, {(~same_status).sum()} with different statuses,"
        f" {alone} in one run alone."
    ]
    if unknown:
        lines.append(f"{unknown} failed or could not start in both, and are left out.")
    if len(rows) > 1:
        lines += ["", table(rows), ""]
    losses = [(s["loss_fraction"], s["loss_fraction_error"]) for s in (a.summary, b.summary)]
    if any(lost for lost, _ in losses):
        both = (f"{f:.4g} ± {e:.2g}" if None not in (f, e) else "none" for f, e in losses)
        lines.append("Loss fractions: {} and {}.".format(*both))
    if not agree.all():
        lines.append(f"The first ids that differ: {', '.join(map(str, ids[~agree][:5]))}.")
    lines.append(
        f"The runs {'agree' if verdict else 'differ'}: {agreeing} of {total} particles match,"
        f" and {100 * fraction:g}% must."
    )
    return verdict, "\n".join(lines)
