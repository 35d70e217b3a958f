"""The table of `make bench`: each case, in turns on the vector build and on the scalar one, or
with relativity or collisions and without, or on another commit's build and on this one."""

import argparse
import re
import statistics
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
INPUTS = HERE.parent.parent / "inputs"

GENERAL = ("epi2", "epi4a", "epi4b", "epi6", "rk4", "lobatto4", "lobatto6")
ORBIT = (*GENERAL, "boris")
USUAL = ("epi2", "epi4b", "rk4", "boris")
UNSPLIT = ("rk4", "rk4p")


@dataclass(frozen=True)
class Case:
    name: str
    deck: Path
    methods: tuple[str, ...]
    overrides: tuple[str, ...] = ()


def cases(equilibrium: Path) -> Iterator[Case]:
    paper = {
        "radial": ("particle1", ORBIT),
        "cyclic": ("particle2", ORBIT),
        "slab": ("gyrocenter1", GENERAL),
        "elliptic": ("gyrocenter2", GENERAL),
    }
    for name, (deck, methods) in paper.items():
        yield Case(name, INPUTS / f"paper/{deck}.ini", methods)

    radial = INPUTS / "paper/particle1.ini"
    yield Case("uniform", radial, USUAL, ("field.model=uniform", "field.Bz=1", "field.Ex=0.01"))
    magnetic = ("field.model=uniform", "field.Bz=1")
    yield Case("uniform B", radial, (*USUAL, "lobatto4"), magnetic)
    yield Case("mirror", INPUTS / "mirror.ini", USUAL, ("stop.when=z>1e9",))
    yield Case("paul", INPUTS / "paul.ini", USUAL)
    formula = ("field.model=formula", "field.Bz=x^2+y^2", "field.potential=1e-3/sqrt(x^2+y^2)")
    yield Case("radial as a formula", radial, USUAL, formula)

    gyrocenters = ("particles.motion=gyrocenter", "run.steps_per_gyration=1")
    file = ("field.model=geqdsk", f"field.file={equilibrium}")
    coils = ("perturbation.model=coils", f"perturbation.file={INPUTS / 'coils.toroidal'}")
    ripple = (*file, *coils, "perturbation.grid=129 32 129")
    for name, field in (("solovev", ()), ("geqdsk 129x129", file), ("ripple", ripple)):
        yield Case(name, HERE / "tokamak.ini", USUAL, field)
        yield Case(f"{name} gyrocenters", HERE / "tokamak.ini", UNSPLIT, field + gyrocenters)

    yield Case("vmec", INPUTS / "stellarator.ini", ("epig", "epi2", "epi4b", *UNSPLIT))

    for path in sorted(INPUTS.glob("systems/*.ini")):
        yield Case(f"system {path.stem}", path, ("epi2", "epi4b", "rk4"))

    for name, (deck, _) in paper.items():
        path = INPUTS / f"paper/{deck}.ini"
        yield Case(f"{name}, one particle", path, ("epi2", "epi4b", "rk4"), ("particles.count=1",))


def command(program: Path, case: Case, method: str, *more: str) -> list[str]:
    return [str(program), str(case.deck), *case.overrides, *more, f"run.method={method}"]


def nanoseconds(program: Path, case: Case, method: str, *more: str) -> float:
    words = command(program, case, method, *more)
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"failed: {' '.join(words)}")
    return float(done.stdout.split()[0])


def slowing_costs(program: Path, equilibrium: Path, only: str, turns: int) -> None:
    """What collisions and a histogram add to the push of alphas at a reactor's density."""
    plasma = (
        "plasma.ne=1e20*(1 - 0.9*rho^4)",
        "plasma.Te=20 keV*(1 - 0.99*rho^2)",
        "plasma.ions=deuteron 0.5, triton 0.5",
        "particles.count=256",
        "run.steps=2036",  # four collisions and sixteen samples
    )
    histogram = "histograms.slowing=rho(0, 1, 50) energy(0, 3.6 MeV, 40)"
    sides = ("run.collisions=false", "run.collisions=true", histogram)
    print(f"{'case':34}{'method':10}{'ns':>9}{'collisions':>12}{'histogram':>12}")
    for case in cases(equilibrium):
        for method in case.methods:
            torus = re.match("solovev|geqdsk|ripple|vmec", case.name)
            if not torus or not re.search(only, f"{case.name} {method}"):
                continue
            times = [
                [nanoseconds(program, case, method, *plasma, side) for side in sides]
                for _ in range(turns)
            ]
            plain, *others = map(min, zip(*times, strict=True))
            added = "".join(f"{other / plain - 1:12.1%}" for other in others)
            print(f"{case.name:34}{method:10}{plain:9.2f}{added}", flush=True)


def against(program: Path, other: Path, equilibrium: Path, only: str, turns: int) -> None:
    """On the cases that the other build can run. It may know nothing of relativity."""
    print(f"{'case':34}{'method':10}{'other':>9}{'this':>9}{'ratio':>9}{'of turns':>10}")
    for case in cases(equilibrium):
        case = without_relativity(case, program.parent)
        for method in case.methods:
            if not re.search(only, f"{case.name} {method}"):
                continue
            if subprocess.run(command(other, case, method), capture_output=True).returncode:
                continue
            times = [[nanoseconds(p, case, method) for p in (other, program)] for _ in range(turns)]
            theirs, ours = map(min, zip(*times, strict=True))
            median = statistics.median(b / a for a, b in times)
            figures = f"{theirs:9.2f}{ours:9.2f}{ours / theirs:9.3f}{median:10.3f}"
            print(f"{case.name:34}{method:10}{figures}", flush=True)


def without_relativity(case: Case, folder: Path) -> Case:
    """With a copy of its deck, unless that names a file."""
    text = case.deck.read_text()
    if re.search("(?m)^file", text):
        return case
    (folder / "bench.ini").write_text(re.sub("(?m)^relativistic.*", "", text))
    return replace(case, deck=folder / "bench.ini")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("vector", "scalar", "equilibrium"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", default="", help="a pattern for the case and method")
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--relativity", action="store_true", help="in place of the scalar build")
    parser.add_argument("--slowing", action="store_true", help="likewise")
    parser.add_argument("--against", type=Path, help="likewise, another build's bench")
    options = parser.parse_args()
    if options.against:
        against(options.vector, options.against, options.equilibrium, options.only, options.turns)
        return
    if options.slowing:
        slowing_costs(options.vector, options.equilibrium, options.only, options.turns)
        return

    sides = {"vector": (options.vector,), "scalar": (options.scalar,)}
    if options.relativity:
        sides = {
            name: (options.vector, f"particles.relativistic={name == 'with'}")
            for name in ("without", "with")
        }
    print("ns for each particle-step, on one thread, with the energy checked as by default")
    print(f"{'case':34}{'method':10}", *(f"{name:>8}" for name in (*sides, "ratio")))
    for case in cases(options.equilibrium):
        if options.relativity and re.match("system|slab|elliptic|.*one particle", case.name):
            continue
        for method in case.methods:
            if not re.search(options.only, f"{case.name} {method}"):
                continue
            turns = [
                [nanoseconds(program, case, method, *more) for program, *more in sides.values()]
                for _ in range(options.turns)
            ]
            first, second = map(min, zip(*turns, strict=True))
            figures = f"{first:9.2f}{second:9.2f}{second / first:9.2f}"
            print(f"{case.name:34}{method:10}{figures}", flush=True)


if __name__ == "__main__":
    main()
