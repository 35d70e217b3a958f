"""A run as one HTML page that needs no other file, with its figures beside it as PNG files."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from . import figures, stellarator
from .census import Census, take_census
from .folder import Run, Snapshot, Status
from .orbits import orbits
from .style import Units, duration

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; } h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.4rem .15rem 0; }
th { color: #555; font-weight: 600; overflow-wrap: normal; }
figure { margin: 1rem 0; } img { max-width: 100%; } figcaption { color: #555; font-size: .9rem; }
pre { background: #f6f6f6; padding: 1rem; white-space: pre-wrap; }
.warning { background: #fff4dc; border-left: 4px solid #e69f00; padding: .5rem 1rem; }
"""


def _tag(name: str, text: object, kind: str = "") -> str:
    """All text enters the page here, escaped."""
    return f"<{name}{f' class={kind}' if kind else ''}>{escape(str(text))}</{name}>"


def _rows(rows: Iterable[str]) -> str:
    return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = ["".join(_tag("td", cell) for cell in row) for row in rows]
    return _rows(["".join(_tag("th", name) for name in header), *cells])


def _figure(path: Path, caption: str) -> str:
    data = base64.b64encode(path.read_bytes()).decode()
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
    return f"<figure>{image}{_tag('figcaption', caption)}</figure>"


def _number(value: float | None, form: str = ".2e") -> str:
    return "none" if value is None else "0" if value == 0 else format(value, form)


def _point(values: Iterable[float | None]) -> str:
    return ", ".join(_number(value, ".5g") for value in values)


def _facts(summary: Mapping[str, Any], units: Units) -> str:
    s = summary
    counts = ", ".join(
        f"{n:,} {name.replace('_', ' ')}" for name, n in s["status_counts"].items() if n
    )
    facts = {
        "Field": ", ".join(filter(None, (s["field"], s["motion"], s["species"]))),
        "Method": f"{s['method']}, dt = {units.amount(s['dt'], 's')}",
        "Steps": f"{s['steps']:,} of {s['steps_planned']:,}, to t = {units.amount(s['time'], 's')}",
        "Particles": f"{s['particles']:,}: {counts}",
        "Largest energy drift": f"median {_number(s['drift_median'])},"
        f" 99th percentile {_number(s['drift_p99'])}, worst {_number(s['drift_max'])}",
    }
    if s.get("relativistic"):
        facts["Field"] += ", relativistic"
    if s["motion"] == "orbit" and s["gyration"]:
        facts["Method"] += f" ({s['gyration'] / abs(s['dt']):.3g} steps in the fastest gyration)"
    if s.get("kinetic_drift_max") is not None:
        facts["Over the largest kinetic energy"] = f"worst {_number(s['kinetic_drift_max'])}"
    if s.get("unprojected_drift_max") is not None:
        facts["Drift before projection"] = f"worst {_number(s['unprojected_drift_max'])}"
    for name, drift in (s.get("invariant_drift_max") or {}).items():
        facts[f"Drift of {name}"] = f"worst {_number(drift)}"
    if s["loss_fraction"] is not None:
        error = _number(100 * (s["loss_fraction_error"] or 0), ".2g")
        facts["Loss fraction"] = f"{100 * s['loss_fraction']:.4g}% ± {error}%"
    facts["Cost"] = (
        f"{duration(s['push_seconds'])} pushing and {duration(s['io_seconds'])} of I/O,"
        f" on {s['ranks']} × {s['threads']} (ranks × threads), with gyrosplit {s['version']}"
    )
    return _rows(_tag("th", name) + _tag("td", fact) for name, fact in facts.items())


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


def write_report(run: Run, folder: Path) -> Path:
    """Returns the page's path."""
    summary, last, history, tracks = run.summary, run.last, run.history, run.tracks
    units, census = Units.of(summary), take_census(last)
    names = "field", "orbits", "drift", "distribution", "losses", "pitches"
    png = {name: folder / f"{name}.png" for name in names}
    places, shape = census.loss_places, run.stellarator
    if shape:
        stellarator.field_strength(png["field"], shape, places)
        stellarator.orbits(png["orbits"], tracks, places, shape, units)
        stellarator.lost_pitches(png["pitches"], run.first, last, units)
    else:
        orbits(png["orbits"], tracks, places, run.geometry, units, not summary["motion"])
    figures.drift_in_time(png["drift"], history, units)
    figures.drift_distribution(png["distribution"], census)
    figures.losses(png["losses"], census, history, units, slow=bool(shape))

    warnings = list(summary["warnings"])
    if not summary["complete"]:
        warnings.insert(
            0,
            f"This run is still going, or was interrupted."
            f" The table is of step {summary['steps']:,};"
            f" the time series reach step {history['step'].max(initial=0):,}; the distribution, the"
            f" worst particles, and the places and pitches of loss are of the snapshot of step"
            f" {last.step:,}.",
        )
    lost = census.counts[Status.STOPPED] + census.counts[Status.LEFT_GRID]
    thinned = f" Of {lost:,} places of loss, {len(census.loss_places):,} are drawn."
    name = run.folder.resolve().name
    body = [
        _tag("h1", name),
        *(_tag("p", warning, "warning") for warning in warnings),
        _facts(summary, units),
    ]
    if shape:
        caption = "|B| over one field period. Crosses mark the places of loss."
        body += [_tag("h2", "Field"), _figure(png["field"], caption)]
    body += [
        _tag("h2", "Orbits"),
        _figure(
            png["orbits"],
            "The first tracked particles, each from its circle. Samples too far apart to join are"
            " dots; a smaller output.history_every gives more."
            + (thinned if lost > len(census.loss_places) else ""),
        ),
        _tag("h2", "Energy drift"),
        _figure(
            png["drift"],
            "Of the particles that are running. Where H₀ is 0, it is |H − H₀|. In a field that"
            " changes, H is the energy less the work.",
        ),
        _figure(png["distribution"], "Of every particle that started, over its whole path."),
    ]
    if census.worst:
        worst = _worst(census, run.first, last, list(tracks)[:3], units.name("m"))
        body += [_tag("h2", "The worst particles"), worst]
    body += [
        _tag("h2", "Losses"),
        _figure(
            png["losses"], "Failed and invalid particles count neither as lost nor as confined."
        ),
    ]
    if shape:
        body.append(_figure(png["pitches"], "Trapped particles start near a pitch of 0."))
    if summary["failures"]:
        failures = [
            (f["id"], _number(f["time"], ".6g"), _point(f["place"]), f["reason"])
            for f in summary["failures"]
        ]
        header = ["id", f"Time ({units.name('s')})", f"Place ({units.name('m')})", "Reason"]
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
