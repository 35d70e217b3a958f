"""Runs the problems of gallery.md, draws their pictures and prints their times: `make gallery`.

The page itself gives each row's deck and overrides, so that it cannot differ from what is run.
"""

import argparse
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from gyrosplit import Run, load
from gyrosplit.report.census import take_census
from gyrosplit.report.heating import draw_profile
from gyrosplit.report.orbits import draw_plane, draw_side, in_time
from gyrosplit.report.profiles import draw_panel
from gyrosplit.report.scales import scales_of
from gyrosplit.report.sections import Crossings
from gyrosplit.report.stellarator import draw_pitches
from gyrosplit.report.style import panels
from gyrosplit.report.wall_map import Unrolled, fine_load
from gyrosplit.units import Units
from matplotlib.axes import Axes
from PIL import Image  # type: ignore[import-untyped, unused-ignore]

DOCS = Path(__file__).parent
ROW = re.compile(r"images/gallery/(\w+)\.png.*\]\((\S+\.ini)\)(.*)")  # name, deck, overrides
SIZE = (4.2, 3.5)  # inches

Picture = Callable[[Axes, Run], None]


def side(axes: Axes, run: Run) -> None:
    draw_side(axes, run, take_census(run.last).loss_places, run.wall)


def plane(across: int, up: int) -> Picture:
    def draw(axes: Axes, run: Run) -> None:
        lost, unit = take_census(run.last).loss_places, Units.of(run.summary).name("m")
        draw_plane(axes, run.tracks, lost, across, up, unit)

    return draw


def section(across: str, up: str) -> Picture:
    def draw(axes: Axes, run: Run) -> None:
        assert run.sections
        Crossings(run, run.sections).draw(axes, across, up, None)

    return draw


def heating(axes: Axes, run: Run) -> None:
    histogram = run.histograms["heating"]
    draw_profile(axes, histogram, scales_of(run, histogram)[0], rates=True)
    axes.legend()


def current(axes: Axes, run: Run) -> None:
    assert run.profiles
    draw_panel(axes, run.profiles, "toroidal current", "A/m²")


def wall_load(axes: Axes, run: Run) -> None:
    assert run.wall
    Unrolled(fine_load(run, run.wall, None, 1), Units.of(run.summary)).draw_load(axes)


PICTURES: dict[str, Picture] = {
    "beam": side,
    "ripple": side,
    "runaways": side,
    "heating": heating,
    "injection": current,
    "islands": section("angle", "rho"),
    "surfaces": section("R", "z"),
    "wall": wall_load,
    "stellarator": lambda axes, run: draw_pitches(axes, run.first, run.last, Units(si=True)),
    "dipole": plane(1, 2),
    "paul": lambda axes, run: in_time(axes, run.tracks, "z", Units(si=True)),
    "species": plane(0, 1),
}


def draw_picture(name: str, run: Run) -> None:
    path = DOCS / f"images/gallery/{name}.png"
    with panels(path, size=SIZE) as (axes,):
        PICTURES[name](axes, run)
    Image.open(path).convert("RGB").quantize(256).save(path, optimize=True)  # half the bytes


def main() -> None:
    rows = {name: row for name, *row in ROW.findall((DOCS / "gallery.md").read_text("utf-8"))}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("folder", type=Path, help="for the runs")
    parser.add_argument("names", nargs="*", help="of the rows; default: all")
    args = parser.parse_args()
    if unknown := set(args.names) - set(rows):
        parser.error(f"there is no row {min(unknown)}; the rows are {', '.join(rows)}")

    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.names or rows:
        (deck, overrides), folder = rows[name], args.folder / name
        command = [args.program, DOCS / deck, *re.findall("`(.+?)`", overrides), "-o", folder]
        start = time.perf_counter()
        subprocess.run([*command, "--force", "--quiet"], stdin=subprocess.DEVNULL, check=True)
        print(f"{name:12} {time.perf_counter() - start:5.1f} s", flush=True)
        draw_picture(name, load(folder))


if __name__ == "__main__":
    main()
