"""The figures of docs/performance.md: `make bench-scaling`, on two idle cores and 8 GB of disk.

A time is the least of several. Runs that are compared take turns, so that a slow spell hits both.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from harness import BUILD, INPUTS, PROGRAM, Call, Run, build_faults, command, environment, gyrosplit

FIELD_AND_STEP = "[field]\nmodel = radial\n[run]\nmethod = epi4b\ndt = pi/40\nsteps = 1\n"
STARTS = "[particles]\nx = normal(0.5, 0.01)\ny = -1\nz = linspace(-1, 1)\nvx = 0.1\nvy = 0.1\n"
EXTRA_SNAPSHOTS = 3
PARTS = ["efficiency", "snapshot", "writes", "growth", "stopping", "reading"]

# Runs a rank, and prints its peak resident memory in kB.
PEAK_MEMORY = """
import os, resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, close_fds=False)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
os.write(1, f"{os.environ['OMPI_COMM_WORLD_RANK']} {peak}\\n".encode())
"""


class Bench:
    def __init__(self, home, scale, repeats):
        self.home, self.scale, self.repeats = home, scale, range(repeats)
        self.deck = home / "deck.ini"
        self.deck.write_text(FIELD_AND_STEP + STARTS)

    def run(self, count, *settings, **layout):
        """The run's summary, with the size of a snapshot."""
        run = Run(self.home / "run")
        gyrosplit(self.deck, f"particles.count={count}", *settings, "-o", run.folder, **layout)
        summary = run.summary | {"snapshot_bytes": run.snapshots[0].stat().st_size}
        shutil.rmtree(run.folder)
        os.sync()
        return summary

    def efficiency(self):
        count, steps = round(2e5 * self.scale), 3000
        print(f"Parallel efficiency of the push: {count} particles, {steps} steps")
        print(f"{'':28}{'1 core, s':>10}{'2 ranks':>10}{'2 threads':>11}")
        early = [f"stop.when=z > 0 and t > {steps // 100}*pi/40"]
        for name, settings, stopped in (
            ("none stops", [], 0),
            ("half stop early", early, count // 2),
        ):
            times = {(1, 1): [], (2, 1): [], (1, 2): []}
            for _ in self.repeats:
                for (ranks, threads), seconds in times.items():
                    run = self.run(
                        count, f"run.steps={steps}", *settings, ranks=ranks, threads=threads
                    )
                    assert run["status_counts"]["stopped"] == stopped
                    seconds.append(run["push_seconds"])
            one, ranks, threads = map(min, times.values())
            print(f"{name:28}{one:10.2f}{one / ranks / 2:10.1%}{one / threads / 2:11.1%}")

    def plain_write(self, size):
        """Seconds for a file of that size, written as the extra snapshots are: several in a row."""
        block = memoryview(os.urandom(4 << 20))
        paths = [self.home / f"plain{i}" for i in range(EXTRA_SNAPSHOTS)]
        began = time.perf_counter()
        for path in paths:
            with open(path, "wb") as file:
                for done in range(0, size, len(block)):
                    file.write(block[: size - done])
                file.flush()
                os.fsync(file.fileno())
        seconds = time.perf_counter() - began
        for path in paths:
            path.unlink()
        os.sync()
        return seconds / len(paths)

    def snapshot(self):
        """A snapshot's time is what more of them add to a run's io_seconds."""
        count = round(1e7 * self.scale)
        print(f"A snapshot of {count} particles, against a plain synced write of the same size")
        print(f"{'ranks':>6}{'MB':>8}{'snapshot, s':>13}{'plain, s':>10}{'ratio':>7}")
        steps = f"run.steps={EXTRA_SNAPSHOTS + 1}"
        for ranks in 1, 2:
            few, many, plain = [], [], []
            for _ in self.repeats:
                few.append(self.run(count, steps, ranks=ranks)["io_seconds"])
                run = self.run(count, steps, "output.snapshot_every=1", ranks=ranks)
                many.append(run["io_seconds"])
                plain.append(self.plain_write(run["snapshot_bytes"]))
            each, megabytes = (min(many) - min(few)) / EXTRA_SNAPSHOTS, run["snapshot_bytes"] / 1e6
            print(
                f"{ranks:6}{megabytes:8.0f}{each:13.3f}{min(plain):10.3f}{each / min(plain):7.2f}"
            )

    def writes(self):
        """Rank 0 is left out of the counts, since it writes the file's metadata too."""
        ranks, each = 64, round(1e5 * self.scale)
        print(f"A snapshot of inputs/alphas.ini, with {each} particles on each of {ranks} ranks")
        log, folder = self.home / "log", self.home / "run"
        env = {"FAULT_FOLDER": str(folder / "particles"), "FAULT_LOG": str(log)}
        settings = [f"particles.count={ranks * each}", "run.steps=0", "-o", folder]
        gyrosplit(INPUTS / "alphas.ini", *settings, ranks=ranks, env=build_faults(self.home) | env)
        shutil.rmtree(folder)
        sizes = [call.size for call in Call.read(log) if call.name == "write" and call.rank > 0]
        for size, count in sorted(Counter(sizes).items()):
            print(f"{count / (ranks - 1):6.1f} writes a rank of {size} bytes")

    def growth(self):
        print("Time and memory on one core: 100 steps, two snapshots and a checkpoint")
        print(f"{'particles':>10}{'ns a step':>11}{'I/O, ns each':>14}{'MB':>8}{'bytes each':>12}")
        counts = [round(n * self.scale) for n in (1e6, 3e6, 1e7)]
        turns = [[self.run(count, "run.steps=100") for count in counts] for _ in self.repeats]
        for count, *runs in zip(counts, *turns, strict=True):
            push = min(run["push_seconds"] / run["particle_steps"] for run in runs) * 1e9
            io = min(run["io_seconds"] for run in runs) / count * 1e9
            memory = max(run["memory_bytes"] for run in runs)
            each = memory / count
            print(f"{count:10}{push:11.2f}{io:14.0f}{memory / 1e6:8.0f}{each:12.0f}")
        print("The memory is the whole process's peak.")

    def stopping(self):
        print("From USR1 to the exit, with the checkpoint")
        for count, tries, within in (1e5, 3, (2, 4)), (1e7, 2, (15, 40)):
            self.stop(round(count * self.scale), tries, [t * self.scale**0.3 for t in within])

    def stop(self, count, tries, within):
        draw, delays = random.Random(0), []
        folder = self.home / "run"
        args = [self.deck, f"particles.count={count}", "run.steps=1e12", "--force", "-o", folder]
        for _ in range(tries * len(self.repeats)):
            process = subprocess.Popen(command(*args, "--quiet"), env=environment())
            time.sleep(draw.uniform(*within))
            began = time.perf_counter()
            process.send_signal(signal.SIGUSR1)
            assert process.wait() == 75
            delays.append(time.perf_counter() - began)
        shutil.rmtree(folder)
        print(
            f"{count} particles: {min(delays):.2f} to {max(delays):.2f} s, in {len(delays)} tries"
        )

    def reading(self):
        """--check reads the starts and stops. Ids out of order make it look for repeats."""
        print("Reading a CSV file with shuffled ids")
        print(f"{'rows':>10}{'ranks':>7}{'s':>7}  each rank's peak memory, MB")
        deck, block = self.home / "csv.ini", round(1e6 * self.scale)
        deck.write_text(FIELD_AND_STEP + "[particles]\nfile = starts.csv\n")
        for blocks, ranks in (1, 1), (2, 2), (4, 4), (4, 1):
            ids = random.Random(0).sample(range(blocks * block), blocks * block)
            with open(self.home / "starts.csv", "w") as file:
                file.write("id,x,y,z,vx,vy,vz\n")
                file.writelines(f"{id},0.5{id:08},-1.0{id:08},0,0.1{id:08},0.1,0\n" for id in ids)
            began = time.perf_counter()
            lines = subprocess.check_output(
                ["mpirun", "-n", str(ranks), sys.executable, "-c", PEAK_MEMORY]
                + [PROGRAM, deck, "--check"],
                env=environment(),
                text=True,
            )
            seconds = time.perf_counter() - began
            peaks = [f"{int(line.split()[1]) * 1024e-6:.0f}" for line in sorted(lines.splitlines())]
            print(f"{len(ids):10}{ranks:7}{seconds:7.1f}  {' '.join(peaks)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a hundredth of the work, once")
    parser.add_argument("--only", nargs="+", choices=PARTS)
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    # Beside the build, because /tmp may be memory.
    with tempfile.TemporaryDirectory(dir=BUILD, prefix="bench-scaling-") as home:
        bench = Bench(Path(home), *((0.01, 1) if options.quick else (1, 3)))
        print("The radial field with epi4b, and the energy checked at every step.")
        for part in options.only or PARTS:
            print()
            getattr(bench, part)()


if __name__ == "__main__":
    main()
