"""The table of `make bench-python`: a Pusher and the program, in turns on one thread."""

import sys
import tempfile
import timeit
from pathlib import Path
from time import perf_counter

import gyrosplit

INPUTS = Path(__file__).resolve().parents[2] / "inputs"

# A deck, its particles and its steps.
CASES = [
    ("paper/particle1", 1024, 20000),
    ("paper/particle1", 1000000, 50),
    ("beam", 1024, 4000),
    ("stellarator", 1024, 4000),
    ("slowing_tokamak", 1024, 8000),
]


def turn(deck: Path, count: int, steps: int) -> tuple[float, float]:
    keys = {"particles.count": count, "run.steps": steps}
    with tempfile.TemporaryDirectory() as folder:
        words = keys | {"output.history_every": steps}
        summary = gyrosplit.run(deck, words, output=folder, threads=1).summary
    pusher = gyrosplit.Pusher(gyrosplit.Model.from_deck(deck, keys), threads=1)
    began = perf_counter()
    pusher.advance()
    each = 1e9 / summary["particle_steps"]
    return summary["push_seconds"] * each, (perf_counter() - began) * each


def calls() -> None:
    model = gyrosplit.Model("uniform", species="proton", Bz=1.0)

    def make() -> gyrosplit.Pusher:
        return gyrosplit.Pusher(model, [[0, 0, 0, 1e5, 0, 0]], dt=1e-9, threads=1)

    one = make()
    jobs = {
        "Pusher()": make,
        "advance(1)": lambda: one.advance(1),
        "advance(1) and coordinates": lambda: (one.advance(1), one.coordinates),
    }
    for name, job in jobs.items():
        print(f"one particle, {name}: {min(timeit.repeat(job, number=200)) / 200 * 1e6:.0f} µs")


print(f"{'ns for each particle-step':30}{'program':>9}{'Python':>9}{'ratio':>9}")
for name, count, steps in CASES:
    turns = [turn(INPUTS / f"{name}.ini", count, steps) for _ in range(int(sys.argv[1]))]
    program, python = map(min, zip(*turns, strict=True))
    print(f"{name:20}{count:10}{program:9.1f}{python:9.1f}{python / program:9.2f}", flush=True)
calls()
