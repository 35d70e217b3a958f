"""Work-precision plots: each method's errors against its CPU time, as the step is halved."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..report.figures import DRIFT
from ..report.style import legend_beside, look, panels, remark
from .trials import Trial, Trials

ROUND_OFF = 1e-16
BLOWN_UP = 10  # an energy error that would only stretch the axes
MARGIN = 10  # a position error must be this far above the reference's own to be drawn


def sweep(trials: Trials, method: str, floor: float, budget: float) -> list[Trial]:
    """From four times the deck's step, until the error is below `floor` or the budget is spent.
    An implicit method is dearest at its coarsest steps, so the first four ignore the budget."""
    runs = [trials.get(method, max(trials.steps // 4, 1))]
    while trials.position_error(runs[-1]) > floor and (
        len(runs) < 4 or 2 * runs[-1].spent < budget
    ):
        runs.append(trials.get(method, 2 * runs[-1].steps))
    return [run for run in runs if trials.energy_error(run) < BLOWN_UP]


def work_precision(
    trials: Trials, methods: Sequence[str], path: Path, title: str, budget: float, repeats: int
) -> None:
    """Writes the figure, and its numbers as a CSV file of the same name."""
    trials.converge(1e-11 * trials.size, 10 * budget)
    floor = max(MARGIN * trials.uncertainty, 1e-10 * trials.size)
    sweeps = {method: sweep(trials, method, floor, budget) for method in methods}
    trials.time([run for runs in sweeps.values() for run in runs], repeats)
    points = {
        method: [
            (r.steps, r.seconds, trials.position_error(r), trials.energy_error(r)) for r in runs
        ]
        for method, runs in sweeps.items()
    }

    kinds = 1 if trials.units.lines else 2  # of error: a field line has no energy
    with panels(path, columns=kinds, size=(5.4 if kinds > 1 else 7, 4.4), title=title) as row:
        position = row[0]
        for method, rows in points.items():
            _, seconds, error, drift = np.reshape(rows, (-1, 4)).T
            sure = error > MARGIN * trials.uncertainty
            position.plot(seconds[sure], error[sure], lw=1.2, **look(method))
            for energy in row[1:]:
                energy.plot(seconds, np.maximum(drift, ROUND_OFF), lw=1.2, **look(method))
        position.set_ylabel(f"median position error at the end ({trials.units.name('m')})")
        for energy in row[1:]:
            energy.set_ylabel(f"median of the largest energy error, {DRIFT}")
        for axes in row:
            axes.set_xlabel("CPU time for one particle (s)")
            if np.isfinite(axes.dataLim.x0):
                axes.set(xscale="log", yscale="log")
            else:
                remark(axes, "No error that the reference can resolve")
        legend_beside(row[-1])

    with path.with_suffix(".csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["method", "steps", "cpu_seconds", "position_error", "energy_error"][: 3 + kinds]
        )
        writer.writerows((m, *point[: 2 + kinds]) for m, rows in points.items() for point in rows)
