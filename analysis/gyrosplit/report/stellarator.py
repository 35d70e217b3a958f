"""A report's figures of a stellarator: its field, its orbits, and which pitches it loses."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..io.records import Array, Snapshot, Stellarator, Tracks, is_faulty, is_lost, speed_at
from ..units import Units, duration
from .orbits import draw_losses, draw_tracks, finish, in_time, track_coordinate
from .style import GREY, LIGHT, panels, remark

PITCH_BINS = 40
TURN = 2 * np.pi


def field_strength(path: Path, shape: Stellarator, lost: Array) -> None:
    """`lost` holds places of loss as (s, theta, zeta), of which those on the edge are marked."""
    period = TURN / shape.periods
    with panels(path, columns=len(shape.s), size=(3.7, 3.6)) as row:
        for axes, s, B in zip(row, shape.s, shape.B, strict=True):
            closed = np.pad(B, (0, 1), mode="wrap").T
            zeta = np.linspace(0, period, closed.shape[1])
            theta = np.linspace(0, TURN, closed.shape[0])
            filled = axes.contourf(zeta, theta, closed, 16, cmap="cividis")
            axes.figure.colorbar(filled, ax=axes, label="|B| (T)")
            axes.set(xlabel="Boozer ζ (rad)", ylabel="Boozer θ (rad)", title=f"s = {s:g}")
            axes.grid(False)
        edge = lost[lost[:, 0] >= 1]
        halo = withStroke(linewidth=2.5, foreground="white")  # red is lost on the dark blue
        draw_losses(row[-1], edge[:, 2] % period, edge[:, 1], path_effects=[halo])


def project(shape: Stellarator, s: Array, theta: Array) -> tuple[Array, Array]:
    """The R and Z that these coordinates have at zeta = 0. NaN stays NaN."""
    rings, spokes = shape.R.shape[1:]
    out, round_ = np.sqrt(s) * (rings - 1), theta / TURN * spokes
    ring = np.clip(np.nan_to_num(out).astype(int), 0, rings - 2)
    spoke = np.nan_to_num(round_).astype(int)
    a, b = out - ring, round_ - spoke

    def at(table: Array) -> Array:
        inner, outer = (
            (1 - b) * table[j, spoke % spokes] + b * table[j, (spoke + 1) % spokes]
            for j in (ring, ring + 1)
        )
        return np.asarray((1 - a) * inner + a * outer)

    return at(shape.R[0]), at(shape.Z[0])


def orbits(path: Path, tracks: Tracks, lost: Array, shape: Stellarator, units: Units) -> None:
    R, Z = (np.pad(table, ((0, 0), (0, 0), (0, 1)), mode="wrap") for table in (shape.R, shape.Z))
    with panels(path, columns=2, size=(5.2, 4.7)) as (side, radial):
        side.plot(R[0, 1:-1].T, Z[0, 1:-1].T, color=LIGHT, lw=0.6)
        side.plot(R[0, -1], Z[0, -1], color=GREY, lw=1.1)
        side.plot(R[0, 0, 0], Z[0, 0, 0], "+", color=GREY)
        draw_losses(side, *project(shape, lost[:, 0], lost[:, 1]))
        s, theta = track_coordinate(tracks, "s"), track_coordinate(tracks, "theta")
        draw_tracks(side, tracks.id, *project(shape, s, theta))
        side.set(xlabel="R (m)", ylabel="Z (m)", title="Each (s, θ) in the cross-section at ζ = 0")
        side.set_aspect("equal", adjustable="datalim")
        side.grid(False)

        in_time(radial, tracks, "s", units)
        radial.set(ylabel="normalised toroidal flux, s", ylim=(0, np.nanmax(s, initial=1) + 0.02))
        finish(side, radial, tracks)


def draw_pitches(axes: Axes, first: Snapshot, last: Snapshot, units: Units) -> None:
    """The share that is lost at each starting pitch, by three times a decade apart."""
    edges = np.linspace(-1, 1, PITCH_BINS + 1)
    times = abs(last.time) * np.array([1, 0.1, 0.01])
    started, lost = np.zeros(PITCH_BINS), np.zeros((len(times), PITCH_BINS))
    for block in last.blocks():
        status, energy = last.read("status", block), first.read("energy", block)
        counted = ~is_faulty(status) & (energy > 0)
        gamma = first.read("lorentzFactor", block)[counted] if "lorentzFactor" in first else 1.0
        speed = speed_at(energy[counted], first.read("mass", block)[counted], gamma)
        pitch = np.clip(first.read("parallelVelocity", block)[counted] / speed, -1, 1)
        weight, stop = last.read("weighting", block)[counted], last.read("stopTime", block)[counted]
        started += np.histogram(pitch, edges, weights=weight)[0]
        for row, time in zip(lost, times, strict=True):
            gone = is_lost(status[counted]) & (np.abs(stop) <= time)
            row += np.histogram(pitch, edges, weights=weight * gone)[0]

    percent = 100 * lost / np.where(started > 0, started, 1) * (first.step == 0)
    for row, time, colour in zip(percent, times, ("#f2b8b5", "#e0524d", "#7a0a12"), strict=True):
        label = f"by {duration(time) if units.si else f'{time:.3g}'}"
        axes.stairs(row, edges, fill=True, color=colour, label=label)
    axes.set(xlabel="pitch at the start, v∥/v", ylabel="lost at this pitch (%)", xlim=(-1, 1))
    axes.set_xticks(np.linspace(-1, 1, 5))
    axes.set_ylim(0, 1.08 * percent.max() or 100)
    if percent.any():
        axes.legend(loc="upper left")
    elif first.step > 0:
        remark(axes, "The snapshot of the start is missing")
    elif last.step == 0:
        remark(axes, "The only snapshot so far is of the start")
    else:
        remark(axes, "Nothing was lost")


def lost_pitches(path: Path, first: Snapshot, last: Snapshot, units: Units) -> None:
    with panels(path, size=(7, 3.8)) as (axes,):
        draw_pitches(axes, first, last, units)
