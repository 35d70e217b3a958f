"""Whether two runs agree, particle by particle."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import Error
from ..io.records import Array, Snapshot, Status, is_faulty, is_lost, speed_at
from ..io.results import Results
from ..report.style import table
from ..units import Units

SPEED_MARGIN = 1.5  # the speed at the stop may be less than that a step before
TRACKS = 8  # read for a quantity's range

Pairs = tuple[Array, Array]  # where the same particles stand in the two runs


class Check(NamedTuple):
    name: str
    unit: str
    differences: Array
    allowed: Array | float


def _same_time(a: Snapshot, b: Snapshot) -> bool:
    return math.isclose(a.time, b.time, rel_tol=1e-12)


def _loss_fractions(a: Results, b: Results) -> list[str]:
    """A line that gives both loss fractions, unless neither run lost anything."""
    losses = [(s["loss_fraction"], s["loss_fraction_error"]) for s in (a.summary, b.summary)]
    both = (f"{f:.4g} ± {e:.2g}" if None not in (f, e) else "none" for f, e in losses)
    return ["Loss fractions: {} and {}.".format(*both)] * any(lost for lost, _ in losses)


def _energy_shares(a: Results, b: Results) -> list[str]:
    """A line for each place that the energy went to, if both runs have collisions."""
    one, other = (run.summary.get("energy_shares", {}) for run in (a, b))
    pairs = {"to the electrons": "electrons", "to the ions": "ions", "lost": "lost"}
    return [
        f"Shares of the energy {text}: {one[key]:.4g} and {other[key]:.4g}."
        for text, key in pairs.items()
        if None not in (one.get(key), other.get(key))
    ]


def _kicks(run: Results) -> dict[str, object]:
    """What decides when a particle collides, and the random numbers that it draws."""
    summary, seed = run.summary, run.setting("particles", "seed")
    steps = {"own_steps": "acceleration" in summary, "accelerate": run.setting("run", "accelerate")}
    return {"dt": summary["dt"], "collide_every": summary["collide_every"], "seed": seed} | steps


def _require_same_kicks(a: Results, b: Results) -> None:
    if a.collides != b.collides:
        cause = f"only {(a if a.collides else b).name} has collisions"
    elif a.collides and (keys := [k for k, value in _kicks(a).items() if value != _kicks(b)[k]]):
        cause = f"the runs differ in {' and '.join(keys)}, so their collisions draw other kicks"
    else:
        return
    advice = (
        f"{cause}, and no particle can be expected to match. Judge by the ensembles, within their"
        " sampling errors; or check a step with run.collisions=false in both."
    )
    raise Error("\n".join([advice, *_loss_fractions(a, b), *_energy_shares(a, b)]))


def _last_snapshots(a: Results, b: Results) -> tuple[Snapshot, Snapshot]:
    for run in a, b:
        if not run.summary["complete"]:
            raise Error(f"{run.name}: this run has not reached its end; finish it with --resume")
    _require_same_kicks(a, b)
    one, other = a.last, b.last
    own = [run for run in (a, b) if "clock" in run.last]
    alike = len(own) == 2 and np.array_equal(one["clock"], other["clock"])
    for run in own:
        if not alike and np.unique(run.last["clock"][run.last["status"] == 0]).size > 1:
            raise Error(f"{run.name}: its particles' clocks differ; repeat it with a run.t_end")
    if _same_time(one, other):
        return one, other
    if own:
        time = (other if own[0] is a else one).time
        raise Error(
            f"the runs end at different times, {one.time:.15g} and {other.time:.15g}."
            f" Repeat {own[0].name} with run.t_end={time!r}"
        )
    steps = max(round(abs(one.time / other.dt)), 1)
    mend = f"run.steps={steps}"
    if not math.isclose(steps * other.dt, one.time, rel_tol=1e-12):
        mend = f"run.dt={one.time / steps!r} {mend}"
    raise Error(
        f"the runs end at different times, {one.time:.15g} and {other.time:.15g}."
        + "".join(f" {line}" for line in _loss_fractions(a, b))
        + f" Repeat {b.name} with {mend}"
    )


def _quantities(snapshot: Snapshot) -> dict[str, tuple[list[str], str]]:
    """The records that make up each quantity of the state, and its SI unit."""
    variables = [name for name in snapshot if name.startswith("state/")]
    if variables:
        return {name.removeprefix("state/"): ([name], "") for name in variables}
    position = {"position": ([f"position/{axis}" for axis in "xyz"], "m")}
    if "parallelVelocity" not in snapshot and "momentum/x" not in snapshot:
        return position  # a field line
    if "parallelVelocity" in snapshot:
        # Collisions change the magnetic moment, so those two no longer fix a gyrocenter's state.
        energy = {"energy": (["energy"], "J")} if "energyToIons" in snapshot else {}
        return position | {"parallel velocity": (["parallelVelocity"], "m/s")} | energy
    return position | {"momentum": ([f"momentum/{axis}" for axis in "xyz"], "kg m/s")}


def _match(one: Array, other: Array) -> Pairs:
    """Where the ids that are in both stand in each."""
    if np.array_equal(one, other):
        return (np.arange(len(one)),) * 2
    _, here, there = np.intersect1d(one, other, return_indices=True)
    return here, there


def _size(snapshots: Sequence[Snapshot], records: Sequence[str], among: Array) -> float:
    """A quantity's median magnitude, in the snapshot where that is largest."""
    sizes = [0.0]
    for snapshot in snapshots:
        squares = np.asarray(sum(snapshot[record][among] ** 2 for record in records))
        sizes.append(math.sqrt(np.quantile(squares, 0.5, method="higher")))
    return max(sizes)


def _distances(one: Snapshot, other: Snapshot, records: Sequence[str], pairs: Pairs) -> Array:
    here, there = pairs
    return np.asarray(np.sqrt(sum((one[r][here] - other[r][there]) ** 2 for r in records)))


def _speeds(run: Results, among: Array) -> Array | None:
    """None for a system, and for a gyrocenter that an electric field may carry at any speed."""
    if run.summary["motion"] == "fieldline":
        return np.ones(len(among))
    last = run.last
    gamma = last["lorentzFactor"][among] if "lorentzFactor" in last else 1.0
    if "momentum/x" in last:
        squares = sum(last[f"momentum/{axis}"][among] ** 2 for axis in "xyz")
        return np.asarray(np.sqrt(squares) / (gamma * last["mass"][among]))
    if run.geometry is not None or "flux/s" in last:
        return speed_at(last["energy"][among], last["mass"][among], gamma)
    return None


def _extent(run: Results, records: Sequence[str], among: Array) -> float:
    """How far a quantity ranges, over these particles' starts and ends and the first tracks."""
    tracks, squares = run.tracks, 0.0
    for record in records:
        seen = [run.first[record][among], run.last[record][among]]
        seen.append(tracks.read(record.partition("/")[2], slice(TRACKS)).ravel())
        values = np.concatenate(seen)
        squares += float(np.nanmax(values) - np.nanmin(values)) ** 2
    return math.sqrt(squares)


def _steps(run: Results, which: Array) -> Array | float:
    """An own step is longer than dt by the ratio of the speeds."""
    speeds = _speeds(run, which) if "clock" in run.last else None
    if speeds is None:
        return abs(run.last.dt)
    fastest = np.sqrt(2 * np.nanmax(abs(run.first["energy"])) / run.summary["mass"])
    return np.asarray(abs(run.last.dt) * np.maximum(fastest / np.maximum(speeds, fastest / 1e3), 1))


def _check_stops(a: Results, b: Results, pairs: Pairs, tolerance: float) -> Iterator[Check]:
    """Compares when and where particles stopped. A particle stops at the end of a step, so a
    different step alone changes both."""
    one, other, (here, there) = a.last, b.last, pairs
    exact = one.dt == other.dt and tolerance == 0
    step = np.maximum(_steps(a, here), _steps(b, there)) * (not exact)
    times = one["stopTime"][here], other["stopTime"][there]
    delays, later = np.abs(times[0] - times[1]), np.maximum(*np.abs(times))
    yield Check(
        "stop length" if Units.of(a.summary).lines else "stop time",
        "s",
        delays,
        step * (1 + 1e-9) + tolerance * later,
    )

    speeds, other_speeds = _speeds(a, here), _speeds(b, there)
    for name, (records, unit) in _quantities(one).items():
        if not records[0].startswith(("position/", "state/")):
            continue  # a velocity may turn right round in one step
        size = _size([a.first, one], records, here)
        if speeds is not None and other_speeds is not None:
            path = SPEED_MARGIN * np.maximum(speeds, other_speeds) * np.maximum(delays, step)
        else:
            # A step that is any good covers under a third of the range, unless there are very few.
            extent = max(_extent(a, records, here), _extent(b, records, there))
            size = max(size, extent)
            longer = max(abs(one.dt), abs(other.dt))
            path = extent * np.maximum(
                np.minimum(delays / longer, 1) / 3, 4 * delays / (later + longer)
            )
        distances = _distances(one, other, records, pairs)
        yield Check(f"{name} at the stop", unit, distances, tolerance * size + path)


def _check_running(a: Results, b: Results, pairs: Pairs, tolerance: float) -> Iterator[Check]:
    one, other = a.last, b.last
    for name, (records, unit) in _quantities(one).items():
        size = _size([a.first, one], records, pairs[0])
        yield Check(name, unit, _distances(one, other, records, pairs), tolerance * size)


def _row(check: Check, units: Units) -> list[str]:
    spread = np.quantile(check.differences, [0.5, 0.99, 1], method="inverted_cdf")
    figures = (f"{value:.3g}" for value in [*spread, np.median(check.allowed)])
    beyond = np.count_nonzero(~(check.differences <= check.allowed))
    return [
        f"{check.name} ({units.name(check.unit)})" if units.si else check.name,
        *figures,
        f"{beyond}",
    ]


def compare(a: Results, b: Results, tolerance: float, fraction: float) -> tuple[bool, str]:
    """The verdict, and the text that explains it."""
    one, other = _last_snapshots(a, b)
    quantities, units = _quantities(one), Units.of(a.summary)
    if quantities != _quantities(other):
        held = (", ".join(_quantities(snapshot)) for snapshot in (one, other))
        raise Error("the runs hold different quantities: {} in one, {} in the other".format(*held))
    ids = one["id"]
    here, there = _match(ids, other["id"])
    ids = ids[here]
    if not len(ids):
        raise Error(f"{a.name} and {b.name} have no particle's id in common")

    status = one["status"][here]
    same_status = status == other["status"][there]
    running = same_status & (status == Status.RUNNING)
    lost = same_status & is_lost(status)
    thermalised = same_status & (status == Status.THERMALISED)
    unknown = int(np.count_nonzero(same_status & is_faulty(status)))
    if unknown == len(ids):
        raise Error("there is nothing to compare: every particle failed or could not start")
    agree = same_status.copy()
    rows = [["Difference in", "Median", "99%", "Largest", "Allowed", "Particles beyond"]]
    for among, checks in (running, _check_running), (lost | thermalised, _check_stops):
        for check in checks(a, b, (here[among], there[among]), tolerance) if among.any() else ():
            agree[among] &= check.differences <= check.allowed
            rows.append(_row(check, units))

    alone = one.count + other.count - 2 * len(ids)
    total, agreeing = len(ids) + alone - unknown, int(agree.sum()) - unknown
    verdict = agreeing / total >= fraction
    slowed = f" {thermalised.sum()} thermalised in both," if thermalised.any() else ""
    lines = [
        f"At t = {units.amount(one.time, 's')}: {running.sum()} running in both runs,"
        f" {lost.sum()} stopped in both,{slowed} {(~same_status).sum()} with different statuses,"
        f" {alone} in one run alone."
    ]
    if unknown:
        lines.append(f"{unknown} failed or did not start in both, and are left out.")
    if len(rows) > 1:
        lines += ["", table(rows), ""]
    lines += _loss_fractions(a, b) + _energy_shares(a, b)
    if not agree.all():
        lines.append(f"The first ids that differ: {', '.join(map(str, ids[~agree][:5]))}.")
        if a.collides:
            lines.append("Collisions magnify a small difference, so these are no step's errors.")
    lines.append(
        f"The runs {'agree' if verdict else 'differ'}: {agreeing} of {total} particles match,"
        f" and {100 * fraction:g}% must."
    )
    return verdict, "\n".join(lines)
