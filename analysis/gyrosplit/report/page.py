"""A run as one HTML page that needs no other file, with its figures beside it as PNG files."""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from ..io.histogram import Histogram
from ..io.records import UNSTARTED, Snapshot, Status, Stellarator, Wall
from ..io.results import Results
from ..io.weights import Weights, unsteady, weights_of
from ..units import Units, duration, percent_within
from . import figures, profiles, stellarator
from .beam import describe_beam, draw_beam
from .census import Census, take_census
from .distributions import draw_histogram
from .edge_load import draw_edge_load
from .heating import budget, draw_heating
from .orbits import is_toroidal, orbits
from .sections import draw_sections
from .wall_map import fine_load, part_loads, wall_map
from .wave import draw_wave

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; } h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.4rem .15rem 0; }
th { color: #555; font-weight: 600; }
.scroll { overflow-x: auto; } .number, .scroll td + td { white-space: nowrap; }
figure { margin: 1rem 0; } img { max-width: 100%; } figcaption { color: #555; font-size: .9rem; }
pre { background: #f6f6f6; padding: 1rem; white-space: pre-wrap; }
.warning { background: #fff4dc; border-left: 4px solid #e69f00; padding: .5rem 1rem; }
@media (max-width: 44rem) {
  .facts th, .facts td { display: block; padding: 0; } .facts td { margin-bottom: .4rem; }
  th, td { padding-right: .8rem; } pre { font-size: .75rem; padding: .5rem; }
  .wide figcaption::before { content: "Scroll sideways for all panels. "; font-style: italic; }
}
"""
WIDE = 1000  # pixels: a figure of several panels, which scrolls where it would shrink too far
SMALLEST = 0.55  # of its own size, at which its text can still be read


def _tag(name: str, text: object, kind: str = "") -> str:
    """All text enters the page here, escaped. No line is to end inside 1e-9."""
    safe = escape(str(text))
    if name in ("p", "td", "figcaption"):
        safe = re.sub(r"-?\d[\d.]*e-\d+", r"<span class=number>\g<0></span>", safe)
    return f"<{name}{f' class={kind}' if kind else ''}>{safe}</{name}>"


def _rows(rows: Iterable[str], kind: str) -> str:
    lines = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f"<div class={kind}><table>\n{lines}</table></div>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = ["".join(_tag("td", cell) for cell in row) for row in rows]
    return _rows(["".join(_tag("th", name) for name in header), *cells], "scroll")


def _figure(path: Path, caption: str) -> str:
    png = path.read_bytes()
    width = int.from_bytes(png[16:20])
    least = f' style="min-width: {SMALLEST * width:.0f}px"' * (width > WIDE)
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = f'<div class=scroll><img alt="{escape(caption)}"{least} src="{source}"></div>'
    return f"<figure{' class=wide' * (width > WIDE)}>{image}{_tag('figcaption', caption)}</figure>"


def _number(value: float | None, form: str = ".2e") -> str:
    return "none" if value is None else "0" if value == 0 else format(value, form)


def _point(values: Iterable[float | None]) -> str:
    return ", ".join(_number(value, ".5g") for value in values)


def _drifts(s: Mapping[str, Any]) -> dict[str, str]:
    facts = {
        "Largest energy drift": f"median {_number(s['drift_median'])},"
        f" 99th percentile {_number(s['drift_p99'])}, worst {_number(s['drift_max'])}",
    }
    if s.get("kinetic_drift_max") is not None:
        facts["Drift over the largest kinetic energy"] = f"worst {_number(s['kinetic_drift_max'])}"
    if s.get("unprojected_drift_max") is not None:
        facts["Drift before projection"] = f"worst {_number(s['unprojected_drift_max'])}"
    for name, drift in (s.get("invariant_drift_max") or {}).items():
        facts[f"Drift of {name}"] = f"worst {_number(drift)}"
    return facts


def _loss_fraction(s: Mapping[str, Any]) -> str:
    """Where none or all are lost the standard error is 0, but the fraction is not certain."""
    if s["loss_fraction_error"]:
        return percent_within(s["loss_fraction"], s["loss_fraction_error"])
    others = (status.name.lower() for status in (Status.FAILED, *UNSTARTED))
    counted = s["particles"] - sum(s["status_counts"].get(name, 0) for name in others)
    return f"{100 * s['loss_fraction']:.4g}% of these {counted:,}"


def _facts(run: Results, units: Units) -> str:
    s, field = run.summary, run.summary["field"]
    if perturbation := run.setting("perturbation", "model"):
        field += f" with a perturbation ({perturbation})"
    if outside := run.setting("outside", "model"):
        field += f" with its outside ({outside})"
    counts = ", ".join(
        f"{n:,} {name.replace('_', ' ')}" for name, n in s["status_counts"].items() if n
    )
    planned = "" if "acceleration" in s else f" of {s['steps_planned']:,}"
    facts = {
        "Field": ", ".join(filter(None, (field, s["motion"], s["species"]))),
        "Method": f"{s['method']}, dt = {units.amount(s['dt'], 's')}",
        "Steps": f"{s['steps']:,}{planned}, to t = {units.amount(s['time'], 's')}",
        "Field lines" if units.lines else "Particles": f"{s['particles']:,}: {counts}",
    }
    if s.get("relativistic"):
        facts["Field"] += ", relativistic"
    if s["motion"] == "orbit" and s["gyration"]:
        facts["Method"] += f" ({s['gyration'] / abs(s['dt']):.3g} steps in the fastest gyration)"
    if not units.lines:
        facts |= _drifts(s)
    elif s.get("step_error_max") is not None:
        facts["Error of a step, over its length"] = f"worst {_number(s['step_error_max'])}"
    if s["loss_fraction"] is not None:
        facts["Loss fraction"] = _loss_fraction(s)
    if s.get("energy_loss_fraction"):
        facts["Energy loss fraction"] = f"{100 * s['energy_loss_fraction']:.4g}%"
    if "collide_every" in s:
        facts["Method"] += f", with collisions (collide_every = {s['collide_every']})"
    io = f" and {duration(s['io_seconds'])} of I/O" if s["io_seconds"] else ""
    facts["Cost"] = (
        f"{duration(s['push_seconds'])} pushing{io},"
        f" on {s['ranks']} × {s['threads']} (ranks × threads), with gyrosplit {s['version']}"
    )
    return _rows((_tag("th", name) + _tag("td", fact) for name, fact in facts.items()), "facts")


def _worst(census: Census, first: Snapshot, last: Snapshot, names: Sequence[str], unit: str) -> str:
    rows = [
        (
            last.read("id", i),
            _number(float(last.read("energyDriftMax", i))),
            _number(float(last.read("energyDrift", i))),
            Status(int(last.read("status", i))).name.lower().replace("_", " "),
            _point(first.positions(slice(i, i + 1))[0, : len(names)]),
            _point(last.positions(slice(i, i + 1))[0, : len(names)]),
        )
        for i in census.worst
    ]
    place = f"{', '.join(names)} ({unit})"
    return _table(
        ["id", "Largest drift", "Last drift", "Status", f"First {place}", f"Last {place}"], rows
    )


def _drift(run: Results, census: Census, last: Snapshot, folder: Path) -> list[str]:
    units = Units.of(run.summary)
    figures.drift_in_time(folder / "drift.png", run.history, units)
    figures.drift_distribution(folder / "distribution.png", census)
    body = [
        _tag("h2", "Energy drift"),
        _figure(
            folder / "drift.png",
            "Of the particles that are running, so each curve may fall when one stops. Where H₀ is"
            " 0, it is |H − H₀|. In a field that changes, H is the energy less the work."
            + " This method projects the energy back, so judge its step by the drift before"
            " projection, in the table above."
            * (run.summary.get("unprojected_drift_max") is not None)
            + " What collisions took is added back, so this is the integrator's own error."
            * run.collides,
        ),
        _figure(
            folder / "distribution.png", "Of every particle that started, over its whole path."
        ),
    ]
    if census.worst:
        worst = _worst(census, run.first, last, list(run.tracks)[:3], units.name("m"))
        body += [_tag("h2", "The worst particles"), worst]
    return body


def _wall(
    run: Results, wall: Wall, path: Path, rates: bool | None, periods: int | None
) -> list[str]:
    heading = _tag("h2", "The load on the wall")
    load = fine_load(run, wall, rates, periods)
    body = [heading, _tag("p", load.describe())]
    if load.total > 0:
        caption = wall_map(path, load, Units.of(run.summary))
        body += [_tag("p", load.describe_peak()), _figure(path, caption)]
    if load.total > 0 and wall.parts:
        rows = part_loads(run, wall, rates)
        body.append(_table(rows[0], rows[1:]))
    return body


def _last_surface(run: Results, shape: Stellarator, path: Path, rates: bool | None) -> list[str]:
    caption = draw_edge_load(path, run, shape, rates)
    return [_tag("h2", "The load on the last surface"), _figure(path, caption)] if caption else []


def _heating(
    run: Results, histogram: Histogram | None, weights: Weights, folder: Path
) -> list[str]:
    summary, path = run.summary, folder / "heating.png"
    body = [_tag("h2", "Heating"), _tag("p", weights.why)]
    body += [_tag("p", text, "warning") for text in unsteady(summary, "the heating")]
    if histogram:
        body.append(_figure(path, draw_heating(path, run, histogram, weights.rates)))
    if rows := budget(summary, weights.rates):
        body += [_tag("h2", "Where the energy went"), _table(rows[0], rows[1:])]
    return body


def _profiles(run: Results, rates: bool, folder: Path) -> list[str]:
    """They are those of a steady source, so they need weights that are rates."""
    found, summary, path = run.profiles, run.summary, folder / "profiles.png"
    if not found:
        return []
    totals, torques = profiles.totals(summary), profiles.torques(summary)
    remark = "The weights are not rates. Here each unit of weight stands for a birth a second."
    body = [_tag("h2", "Profiles"), *[_tag("p", remark)] * (not rates)]
    body += [_tag("p", text, "warning") for text in unsteady(summary, "each profile")]
    body += [_figure(path, profiles.draw_profiles(path, found)), _table(totals[0], totals[1:])]
    return body + (
        [_tag("h2", "Where the torque went"), _table(torques[0], torques[1:])] if torques else []
    )


def _beam(run: Results, path: Path) -> list[str]:
    if "beam_power" not in run.summary:
        return []
    return [
        _tag("h2", "The beam"),
        _tag("p", describe_beam(run)),
        _figure(path, draw_beam(path, run)),
    ]


def _histograms(
    run: Results, histograms: Mapping[str, Histogram], weights: Weights, folder: Path
) -> list[str]:
    summary, body = run.summary, []
    for histogram in histograms.values():
        path = folder / f"histogram_{re.sub(r'[^A-Za-z0-9_-]', '_', histogram.name)}.png"
        body.append(_figure(path, draw_histogram(path, run, histogram, weights.rates)))
    units, running = Units.of(summary), summary["status_counts"]["running"]
    text = f"Gathered up to step {next(iter(histograms.values())).step:,}."
    if not units.lines:
        text += f" {weights.why}"
        if weights.rates and running:
            text += f" {running:,} particles still run, and the rest of their time is missing."
    return [_tag("h2", "Histograms"), _tag("p", text), *body]


def _heating_and_histograms(run: Results, rates: bool | None, folder: Path) -> list[str]:
    """The sections on the heating and the histograms, where the run has them."""
    histograms = run.histograms
    if not histograms and not run.collides:
        return []
    weights = weights_of(run, rates)
    body = _heating(run, histograms.get("heating"), weights, folder) if run.collides else []
    body += _profiles(run, weights.rates, folder)
    return body + (_histograms(run, histograms, weights, folder) if histograms else [])


def write_page(
    run: Results, folder: Path, rates: bool | None = None, periods: int | None = None
) -> Path:
    """Writes report.html and its figures into the folder, and returns the page's path."""
    summary, last, history, tracks = run.summary, run.last, run.history, run.tracks
    units, census = Units.of(summary), take_census(last)
    names = "field", "orbits", "sections", "losses", "pitches", "wall", "wave"
    png = {name: folder / f"{name}.png" for name in names}
    places, shape = census.loss_places, run.stellarator
    wall, sections = run.wall, run.sections
    toroidal = is_toroidal(summary["field"], tracks, wall)
    loads = _wall(run, wall, png["wall"], rates, periods) if wall else []
    if shape and not units.lines and not run.setting("outside", "model"):
        loads = _last_surface(run, shape, png["wall"], rates)
    if shape:
        stellarator.field_strength(png["field"], shape, places)
        stellarator.orbits(png["orbits"], tracks, places, shape, units)
    else:
        orbits(png["orbits"], run, places, wall, toroidal)
    figures.losses(png["losses"], census, history, units, bool(shape), run.collides)

    warnings = list(summary["warnings"])
    if not summary["complete"]:
        stale = "the distribution, the worst particles, and the places and pitches of loss"
        stale = "the places of loss" if units.lines else stale
        stale = f"the loss curve, {stale}" if run.collides else stale
        warnings.insert(
            0,
            f"This run is still going, or was interrupted."
            f" The table is of step {summary['steps']:,};"
            f" the time series reach step {history['step'].max(initial=0):,}; {stale} are of the"
            f" snapshot of step {last.step:,}.",
        )
    lost = census.counts[Status.STOPPED] + census.counts[Status.LEFT_GRID]
    thinned = f" Of {lost:,} places of loss, {len(census.loss_places):,} are drawn."
    name, things = run._title, "lines" if units.lines else "particles"
    body = [
        _tag("h1", name),
        *(_tag("p", warning, "warning") for warning in warnings),
        _facts(run, units),
        *_beam(run, folder / "beam.png"),
        *_heating_and_histograms(run, rates, folder),
    ]
    if shape:
        caption = "|B| over one field period. Crosses mark the places of loss."
        body += [_tag("h2", "Field"), _figure(png["field"], caption)]
    body += [
        _tag("h2", "Field lines" if units.lines else "Orbits"),
        _figure(
            png["orbits"],
            f"The first tracked {things}, each from its circle. Samples too far apart to join are"
            " dots; a smaller output.history_every gives more."
            + " A track ends with the step that hit, and so may pass the wall."
            * bool(wall and lost)
            + (thinned if lost > len(census.loss_places) else ""),
        ),
    ]
    if sections is not None:
        caption = draw_sections(png["sections"], run, sections, wall, toroidal)
        body += [_tag("h2", "Sections"), _figure(png["sections"], caption)]
    if summary.get("wave_work"):
        body += [_tag("h2", "Wave"), _figure(png["wave"], draw_wave(png["wave"], run))]
    if not units.lines:
        body += _drift(run, census, last, folder)
    body += [
        _tag("h2", "Losses"),
        _figure(
            png["losses"],
            "Thermalised particles count as confined. "
            * ("thermalised" in summary["status_counts"])
            + f"Failed and invalid {things} count neither as lost nor as confined.",
        ),
    ]
    if shape and summary["motion"] == "gyrocenter":
        stellarator.lost_pitches(png["pitches"], run.first, last, units)
        body.append(_figure(png["pitches"], "Trapped particles start near a pitch of 0."))
    body += loads
    if summary["failures"]:
        failures = [
            (f["id"], _number(f["time"], ".6g"), _point(f["place"]), f["reason"])
            for f in summary["failures"]
        ]
        header = [
            "id",
            f"{'Length' if units.lines else 'Time'} ({units.name('s')})",
            f"Place ({units.name('m')})",
            "Reason",
        ]
        body += [_tag("h2", "The first failures"), _table(header, failures)]
    body += [_tag("h2", "Deck"), _tag("pre", run.deck)]

    page = folder / "report.html"
    head = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", f"{name}: gyrosplit report"),
        f"<style>{_STYLE}</style>",
    ]
    page.write_text("\n".join([*head, *body, "</html>\n"]), encoding="utf-8", errors="replace")
    return page
