"""Plots a parameter scan, a scaling study, or a comparison of methods, from its CSV file."""

from collections.abc import Callable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..errors import Error
from ..report.figures import DRIFT
from ..report.style import ACCENT, GREY, INK, LOSS, legend_beside, look, panels, plain
from .study_table import Row, read_study


def _groups(rows: Sequence[Row], key: Callable[[Row], str]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _drift_scale(axes: Axes, drifts: Sequence[float]) -> None:
    """Logarithmic, with room for 0 if a run has no drift at all."""
    positive = [drift for drift in drifts if drift > 0]
    if positive and 0 in drifts:
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(min(positive))))
    elif positive:
        axes.set_yscale("log")


def _scan(loss: Axes, drift: Axes, rows: Sequence[Row]) -> None:
    """Labels of one key and a number, such as field.B0=2, make a numeric axis."""
    keys, _, values = zip(*(row.label.rpartition("=") for row in rows), strict=True)
    shared = len(set(keys)) == 1 and "=" not in keys[0]
    try:
        x = np.array([float(value) if shared else np.nan for value in values])
    except ValueError:
        x = np.array([np.nan])
    numeric = bool(np.isfinite(x).all())
    x = x if numeric else np.arange(len(rows))
    order = np.argsort(x, kind="stable")
    x, rows = x[order], [rows[i] for i in order]

    line = "-" if numeric else ""
    loss.plot(x, [100 * row.loss_fraction for row in rows], "o" + line, color=LOSS, clip_on=False)
    loss.set(
        ylabel="loss fraction (%)",
        ylim=(0, None if any(r.loss_fraction > 0 for r in rows) else 100),
    )
    drift.plot(x, [row.drift_max for row in rows], "^" + line, color=INK, label="worst particle")
    drift.plot(x, [row.drift_median for row in rows], "o" + line, color=ACCENT, label="median")
    _drift_scale(drift, [value for row in rows for value in (row.drift_max, row.drift_median)])
    drift.set_ylabel(f"largest energy drift, {DRIFT}")
    drift.legend()
    for axes in loss, drift:
        axes.set_xlabel(plain(keys[0]) if shared and keys[0] else "run")
        if not numeric:
            labels = [plain(text) for text in (values if shared else (row.label for row in rows))]
            axes.set_xticks(x, labels, rotation=30, ha="right")
        elif x[0] > 0 and x[-1] > 30 * x[0]:
            axes.set_xscale("log")


def _scaling(time: Axes, efficiency: Axes, rows: Sequence[Row]) -> None:
    """Efficiency is the rate of each core, against that of the run on the fewest cores."""
    first = min(rows, key=lambda row: (row.cores, row.push_seconds))
    cores = np.unique([row.cores for row in rows])
    ideal = first.push_seconds * (first.cores / cores if first.study == "strong" else cores**0)
    time.plot(cores, ideal, "--", color=GREY, lw=1, label="ideal push")
    efficiency.axhline(100, ls="--", color=GREY, lw=1)

    def rate(row: Row) -> float:
        return row.particle_steps / (row.push_seconds * row.cores)

    groups = _groups(
        sorted(rows, key=lambda row: row.threads),
        lambda row: f"{row.threads} thread{'s' * (row.threads > 1)} a rank",
    )
    for (name, group), marker in zip(groups.items(), cycle("osD^v<>")):
        group.sort(key=lambda row: row.cores)
        x = [row.cores for row in group]
        push: dict[str, Any] = {
            "color": look(first.method)["color"],
            "marker": marker,
            "mfc": "none",
            "ms": 7,
        }
        time.plot(x, [row.push_seconds for row in group], label=f"push, {name}", **push)
        time.plot(
            x,
            [row.io_seconds for row in group],
            ":",
            color=GREY,
            marker=marker,
            mfc="none",
            label=f"I/O, {name}",
        )
        efficiency.plot(x, [100 * rate(row) / rate(first) for row in group], label=name, **push)
    time.set(ylabel="clock time (s)", yscale="log")
    efficiency.set(
        ylabel="parallel efficiency of the push (%)", ylim=(0, max(110, efficiency.get_ylim()[1]))
    )
    for axes in time, efficiency:
        axes.set(xlabel="cores (ranks × threads)", xscale="log")
        axes.set_xticks(cores, [str(n) for n in cores])
        axes.set_xticks([], minor=True)
        axes.legend()


def _methods(step: Axes, work: Axes, rows: Sequence[Row]) -> None:
    for method, group in _groups(rows, lambda row: row.method).items():
        group.sort(key=lambda row: abs(row.dt))
        drifts = [row.drift_median for row in group]
        step.plot([abs(row.dt) for row in group], drifts, **look(method))
        work.plot([row.push_seconds * row.cores for row in group], drifts, **look(method))
    for axes, label in (step, "step (s, or deck units)"), (work, "push time × cores (s)"):
        axes.set(xlabel=label, xscale="log", ylabel=f"median energy drift, {DRIFT}")
        _drift_scale(axes, [row.drift_median for row in rows])
    legend_beside(work)


_PLOTS = {
    "scan": (_scan, "Parameter scan"),
    "strong": (_scaling, "Strong scaling"),
    "weak": (_scaling, "Weak scaling"),
    "methods": (_methods, "Methods"),
}


def plot_study(table: Path, figure: Path) -> None:
    """A row of two panels for each study and field in the file."""

    def heading(row: Row) -> str:
        method = f", {row.method}" if row.study in ("strong", "weak") else ""
        return f"{_PLOTS[row.study][1]}: {row.field}{method}"

    rows = read_study(table)
    for row in rows:
        if row.study != "scan" and not (row.push_seconds and row.particle_steps and row.dt):
            raise Error(f"{table}: the run {row.label!r} pushed nothing, so it has no time to plot")
    groups = _groups(rows, heading)
    with panels(figure, columns=2, rows=len(groups), size=(5.4, 4)) as grid:
        for (title, group), left, right in zip(groups.items(), grid[::2], grid[1::2], strict=True):
            _PLOTS[group[0].study][0](left, right, group)
            left.set_title(plain(title), loc="left")
