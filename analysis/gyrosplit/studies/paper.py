"""Redoes the paper's ten figures and two tables with the program, and checks the results."""

import math
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Error
from ..io.records import Array
from ..push.program import TILE, Program, stepping
from ..report.figures import DRIFT
from ..report.methods import METHODS
from ..report.style import GREY, legend_beside, look, panels, table
from ..units import duration
from .paper_problems import (
    PAPER_TIMES,
    PROBLEMS,
    Experiment,
    Problem,
    energy_error_matches,
    slope_matches,
)

POSITION = ("x", "y", "z")
SAMPLES = 2000  # of a long run


@dataclass(frozen=True)
class Job:
    method: str
    dt: float
    steps: int
    sample_every: int


def _label(method: str) -> str:
    return f"{method} ({METHODS[method].in_paper})"


def _step_text(dt: float) -> str:
    for name, whole in ("π", math.pi), ("1", 1):
        if math.isclose(whole / dt, round(whole / dt)):
            return f"{name}/{round(whole / dt)}"
    return f"{dt:g}"


def _distance(one: dict[str, Array], other: dict[str, Array], names: Iterable[str]) -> float:
    """The largest over the samples."""
    return float(np.sqrt(sum((one[name] - other[name]) ** 2 for name in names)).max())


class Reproduction:
    def __init__(self, program: Program, decks: Path, folder: Path, quick: bool) -> None:
        self.program, self.decks, self.folder, self.quick = program, decks, folder, quick
        self.failures: list[str] = []
        self.slopes = [
            [
                "Problem",
                "Method",
                "Slope, position",
                "Slope, velocity",
                "Finest: position error",
                "velocity error",
            ]
        ]
        self.orbits = [
            ["Problem", "Method", "Largest position error", "Area of the orbit's box / true area"]
        ]
        self.energies = [
            ["Problem", "Method", "First tenth", "expected", "Whole", "expected", "Plotted run"]
        ]
        self.times = [
            ["Table", "Method", "Paper / epi2", "One particle", "/ epi2", "Each of 64", "/ epi2"]
        ]

    def _series(self, problem: Problem, jobs: list[Job]) -> list[dict[str, Array]]:
        """Each job's history and track, with a job on each core."""

        def one(job: Job) -> dict[str, Array]:
            words = stepping(job.method, job.dt, job.steps, job.sample_every)
            with self.program.run(self.decks / f"{problem.name}.ini", *words) as run:
                if not run.summary["status_counts"]["running"]:
                    raise Error(f"{problem.name}: the particle failed, with {' '.join(words)}")
                return dict(run.history) | {name: x[:, 0] for name, x in run.tracks.items()}

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(one, jobs))

    def _figure(self, problem: Problem, experiment: Experiment, what: str) -> dict[str, Any]:
        title = f"Figure {experiment.number}: {problem.title}; {what}"
        print(title, flush=True)
        return {"path": self.folder / f"figure{experiment.number:02}.png", "title": title}

    def _check(self, holds: bool, text: str, what: str) -> str:
        if not holds:
            self.failures.append(what)
        return text if holds else f"{text} FAILS"

    def convergence(self, problem: Problem) -> None:
        e, methods, halvings = problem.convergence, ("epi2", "epi4a", "epi4b"), (1, 2, 4, 8)
        every = max(e.steps // SAMPLES, 1)
        # The reference is no splitting method, so a fault that they share would show.
        plan = [("lobatto6", 8)] + [(method, k) for method in methods for k in halvings]
        jobs = [Job(method, e.dt / k, e.steps * k, every * k) for method, k in plan]
        exact, *runs = self._series(problem, jobs)
        steps = e.steps * np.array(halvings, dtype=float)
        parts = {"position": POSITION, "velocity": problem.velocity}
        errors = {
            part: np.reshape([_distance(run, exact, names) for run in runs], (len(methods), -1))
            for part, names in parts.items()
        }

        what = f"global error up to t = {e.dt * e.steps:.6g}"
        with panels(columns=2, **self._figure(problem, e, what)) as grid:
            for axes, (part, found) in zip(grid, errors.items(), strict=True):
                for method, error in zip(methods, found, strict=True):
                    style: dict[str, Any] = {"label": _label(method), "mfc": "none", "ms": 7}
                    axes.loglog(steps, error, **look(method) | style)
                for order, error, dashes in (2, found[0], "--"), (4, found[2], ":"):
                    line = error[-1] / 4 * (steps[-1] / steps) ** order
                    axes.loglog(steps, line, dashes, color=GREY, label=f"order {order}")
                ticks = [f"{n:.0f}\nh = {_step_text(e.dt * e.steps / n)}" for n in steps]
                axes.set_xticks(steps, ticks)
                axes.set_xticks([], minor=True)
                axes.set(xlabel="steps", ylabel=f"largest {part} error (deck units)")
            legend_beside(grid[1])

        for i, method in enumerate(methods):
            row = [problem.name, method]
            for part, found in errors.items():
                # On particle1, epi2's error at the coarsest step is as large as the orbit allows,
                # and round-off is a good part of epi4b's at the finest.
                slope = float(np.log2(found[i, 1] / found[i, 2]))
                what = f"{problem.name}, {method}: the slope of the {part} error is {slope:.2f}"
                row.append(
                    self._check(slope_matches(slope, METHODS[method].order), f"{slope:.2f}", what)
                )
            self.slopes.append(row + [f"{found[i, -1]:.1e}" for found in errors.values()])

    def orbit(self, problem: Problem, e: Experiment) -> None:
        methods, (across, up) = ("epi2", "lobatto4", "epi4b", "lobatto6"), problem.plane
        every = max(e.steps // 10_000, 1)
        jobs = [Job(method, e.dt, e.steps, every) for method in methods]
        exact, *runs = self._series(problem, [Job("epi6", e.dt / 8, 8 * e.steps, 8 * every), *jobs])

        def area(run: dict[str, Array]) -> float:
            return float(np.ptp(run[across]) * np.ptp(run[up]))

        corners = [
            [end([end(run[x]) for run in runs]) for x in problem.plane] for end in (np.min, np.max)
        ]
        what = f"orbit up to t = {e.dt * e.steps:.6g}, h = {_step_text(e.dt)}"
        with panels(columns=2, rows=2, size=(4.6, 4.2), **self._figure(problem, e, what)) as grid:
            for axes, method, run in zip(grid, methods, runs, strict=True):
                style: dict[str, Any] = (
                    {"lw": 0.25} if every == 1 else {"ls": "", "marker": ".", "ms": 1}
                )
                axes.plot(run[across], run[up], color=METHODS[method].colour, **style)
                axes.update_datalim(corners)
                axes.set_box_aspect(1)
                axes.set(
                    xlabel=f"{across} (deck units)",
                    ylabel=f"{up} (deck units)",
                    title=_label(method),
                )
                error = _distance(run, exact, POSITION)
                self.orbits.append(
                    [problem.name, method, f"{error:.1e}", f"{area(run) / area(exact):.4f}"]
                )

    def energy(self, problem: Problem) -> None:
        e, checked = problem.energy, problem.checked_steps
        groups = ("epi2", "lobatto4"), ("epi4a", "epi4b", "lobatto6")
        plotted = checked if self.quick else e.steps
        lengths = {m: plotted if METHODS[m].in_paper else checked for m in problem.expected}
        jobs = [Job(method, e.dt, steps, steps // SAMPLES) for method, steps in lengths.items()]
        runs = dict(zip(lengths, self._series(problem, jobs), strict=True))

        what = f"energy error, h = {_step_text(e.dt)} (lines: the largest so far)"
        with panels(columns=2, **self._figure(problem, e, what)) as grid:
            for axes, methods in zip(grid, groups, strict=True):
                for method in methods:
                    run, colour = runs[method], METHODS[method].colour
                    time, peak = run["time"][1:], run["drift_peak"][1:]
                    axes.loglog(
                        time, run["drift_max"][1:], ".", color=colour, ms=2, mew=0, alpha=0.4
                    )
                    axes.loglog(time, peak, color=colour, label=_label(method))
                axes.set_ylim(bottom=min(runs[m]["drift_peak"][1] for m in methods) / 30)
                axes.set(xlabel="time (deck units)", ylabel=f"energy error, {DRIFT}")
                axes.legend(loc="upper left")

        for method, run in runs.items():
            row = [problem.name, method]
            for step, expected in zip(
                (checked // 10, checked), problem.expected[method], strict=True
            ):
                (found,) = run["drift_peak"][run["step"] == step]
                what = f"{problem.name}, {method}: the energy error over {step} steps"
                what += f" is {found:.2e}, not {expected:.2e}"
                row += [
                    self._check(energy_error_matches(found, expected), f"{found:.2e}", what),
                    f"{expected:.1e}",
                ]
            self.energies.append(
                row + [f"{run['drift_peak'][-1]:.2e}" if METHODS[method].in_paper else ""]
            )

    def timing(self, problem: Problem, e: Experiment) -> None:
        """One run at a time, with no energy checks, in turns so that noise falls on all alike."""
        print(f"Table {e.number}: {problem.title}; CPU time", flush=True)
        paper = PAPER_TIMES[e.number]
        least = {(method, count): math.inf for method in paper for count in (1, TILE)}
        for _ in range(2 if self.quick else 7):
            for method, count in least:
                words = [f"particles.count={count}", f"output.drift_every={e.steps}"]
                words += stepping(method, e.dt, e.steps)
                with self.program.run(self.decks / f"{problem.name}.ini", *words) as run:
                    seconds = run.summary["push_cpu_seconds"] / count
                least[method, count] = min(least[method, count], seconds)
        for method in paper:
            row = [f"{e.number}: {problem.name}", method, f"{paper[method] / paper['epi2']:.1f}"]
            for count in 1, TILE:
                seconds = least[method, count]
                row += [duration(seconds), f"{seconds / least['epi2', count]:.1f}"]
            self.times.append(row)

    def results(self) -> str:
        sections = {
            "Orders, from the two middle steps": self.slopes,
            "Orbits, against epi6 at an eighth of the step": self.orbits,
            "Largest relative energy error": self.energies,
            "CPU time": self.times,
        }
        return "".join(f"## {title}\n\n{table(rows)}\n\n" for title, rows in sections.items())


def reproduce(program: Program, decks: Path, folder: Path, quick: bool) -> list[str]:
    """Writes the figures and results.md, and returns the checks that failed."""
    paper = Reproduction(program, decks, folder, quick)
    for problem in PROBLEMS:
        paper.convergence(problem)
        if problem.orbit:
            paper.orbit(problem, problem.orbit)
        paper.energy(problem)
        if problem.timing:
            paper.timing(problem, problem.timing)
    (folder / "results.md").write_text(paper.results(), encoding="utf-8")
    print(f"\n{paper.results()}The figures and results.md are in {folder}")
    return paper.failures
