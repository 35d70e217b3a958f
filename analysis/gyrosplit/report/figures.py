"""A report's figures of energy drift and loss."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from ..io.records import Array, History, Status
from ..units import Units
from .census import Census
from .style import ACCENT, GREY, INK, LOSS, panels, remark

DRIFT = "|H − H₀| / |H₀|"
SIZE = (7, 3.8)


def _span_time(axes: Axes, end: float, units: Units) -> float:
    """Makes time run from left to right, whatever its sign, and returns the axis's unit."""
    scale, label = units.time_axis(end)
    axes.set_xlabel(label)
    axes.set_xlim(0, end / scale or 1)
    return scale


def _whole_decades(values: Array) -> tuple[float, float]:
    decades = np.log10(values)
    return 10 ** np.floor(decades.min() - 0.05), 10 ** np.ceil(decades.max() + 0.05)


def drift_in_time(path: Path, history: History, units: Units) -> None:
    time = history["time"]
    series = [
        (history["drift_peak"], "largest so far", INK, 1.6),
        (history["drift_max"], "largest at this time", ACCENT, 0.9),
        (history["drift_rms"], "root mean square", "#e69f00", 0.9),
    ]
    if history["running"].max(initial=0) <= 1:
        series.pop()
    values = np.concatenate([drift for drift, *_ in series])
    positive = values[(values > 0) & np.isfinite(values)]
    with panels(path, size=SIZE) as (axes,):
        scale = _span_time(axes, time[-1] if len(time) else 0, units)
        axes.set_ylabel(f"energy drift, {DRIFT}")
        for drift, label, colour, width in series:
            shown = np.where(drift > 0, drift, np.nan) if len(positive) else drift
            marker = "o" if np.isfinite(shown).sum() < 30 else ""
            axes.plot(time / scale, shown, color=colour, lw=width, marker=marker, label=label)
        if len(positive):
            low, high = _whole_decades(positive)
            axes.set(yscale="log", ylim=(low, high))
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        else:
            axes.set(ylim=(-1, 1), yticks=[0])
            sampled = np.isfinite(history["drift_max"][1:]).any()
            remark(
                axes,
                "The drift is exactly 0" if sampled else "No later sample has a running particle",
            )


def drift_distribution(path: Path, census: Census) -> None:
    with panels(path, size=SIZE) as (axes,):
        axes.set(xlabel=f"each particle's largest energy drift, {DRIFT}", ylabel="particles")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        if not len(census.drift_counts):
            axes.bar([0], [census.exact], width=0.1, color=ACCENT)
            axes.set(xlim=(-1, 1), xticks=[0], ylim=(0, max(2 * census.exact, 1)))
            reason = "The drift is exactly 0" if census.exact else "No particle could start"
            remark(axes, reason if census.step else "The only snapshot so far is of the start")
            return
        axes.stairs(census.drift_counts, census.drift_edges, fill=True, color=ACCENT)
        axes.set(xscale="log", xlim=_whole_decades(census.drift_edges))
        axes.xaxis.set_minor_formatter(NullFormatter())
        if census.drift_counts.max() > 30:  # a logarithmic scale shows the few largest drifts
            axes.set(yscale="log", ylim=(0.5, 2 * census.drift_counts.max()))
        if census.exact:
            axes.set_title(f"and {census.exact:,} with a drift of exactly 0", color=GREY)


def losses(
    path: Path, census: Census, history: History, units: Units, slow: bool, collides: bool
) -> None:
    """`slow` losses go on for decades of time, as a stellarator's do."""
    times, percent = census.loss_times, 100 * census.loss_fraction
    sampled = history["time"]
    ahead = len(sampled) > 0 and abs(sampled[-1]) > abs(times[-1]) * (1 + 1e-12)
    counts = "lost" in history and history["lost"].min(initial=0) >= 0
    ahead &= counts or not collides  # an older history cannot tell the lost from the thermalised
    with panels(path, size=SIZE) as (axes,):
        scale = _span_time(axes, sampled[-1] if ahead else times[-1], units)
        axes.set_ylabel("loss fraction (%)")
        axes.step(times / scale, percent, where="post", color=LOSS, label="lost, by weight")
        top = np.nan_to_num(percent[-1])
        if ahead:  # past the latest snapshot there are only counts
            slowed = history["thermalised"] if counts else census.counts[Status.THERMALISED]
            confined = history["running"] + slowed
            gone = 100 * (
                1 - confined / (census.counts.sum() - census.counts[Status.SHINE_THROUGH :].sum())
            )
            axes.plot(sampled / scale, gone, color=GREY, label="lost, failed or invalid, by count")
            axes.legend(loc="lower right")
            top = max(top, gone.max())
        axes.set_ylim((-0.02 * top, 1.08 * top) if top > 0 else (-2, 100))
        if top == 0 and collides and census.step == 0 and not ahead:
            remark(axes, "The only snapshot so far is of the start")
        elif top == 0:
            counted = np.isfinite(percent[-1])
            remark(axes, "Nothing was lost" if counted else "No particle is lost or confined")
        elif slow and axes.get_xlim()[1] > 0 and (ahead or len(times) > 1):
            when, lost = (sampled, gone) if ahead else (times, percent)
            earliest = when[max(int(np.argmax(lost > 0)), 1)]
            first = min(earliest / scale / 3, axes.get_xlim()[1] / 100)  # for at least two ticks
            axes.set(xlim=(first, None), xscale="log")
        elif not ahead and times[-1] > 0 and percent[times <= times[-1] / 30][-1] > 0.7 * top:
            axes.set(xlim=(times[min(1, len(times) - 1)] / scale / 2, None), xscale="log")  # prompt
