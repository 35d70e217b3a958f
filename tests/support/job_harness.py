"""What the tests of resuming and of jobs/ share: runs that are still going, and study tables."""

import csv
import json
import time

from harness import MPIRUN, PROGRAM, ROOT, Run, assert_same_bits, environment, read_snapshot

JOBS = ROOT / "jobs"
HEADER = (
    "study,label,field,method,dt,steps,particles,ranks,threads,particle_steps,push_seconds,"
    "io_seconds,drift_max,drift_median,loss_fraction"
)
COLUMNS = HEADER.split(",")

# Half of these particles stop along the way, so a resume must carry statuses and repack its tiles.
DECK = """\
[field]
model = radial

[particles]
count = 150
x = normal(0.5, 0.1)
y = -1
vx = 0.1
vy = uniform(0.05, 0.15)
vz = linspace(0, 0.2)

[run]
method = epi2
dt = pi/40
steps = 200

[stop]
when = z > 2 and vz > 0.1
"""


def job_environment():
    other_mpi = {} if MPIRUN == "mpirun" else {"GYROSPLIT_LAUNCHER": f"{MPIRUN} --bind-to none"}
    return environment(threads=None) | {"GYROSPLIT": str(PROGRAM)} | other_mpi


def wait_for(condition, pause=0.005):
    """The limit only ends a hang; it is far beyond what a loaded machine needs."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)


def wait_while_running(process, condition):
    wait_for(lambda: condition() or process.poll() is not None)
    assert process.poll() is None, process.stdout.read()


def steps_done(folder):
    """How far the latest checkpoint has come, or -1 before the run has started."""
    try:
        return json.loads((folder / "summary.json").read_text())["steps"]
    except FileNotFoundError:
        return -1


def assert_same_run(a, b):
    """The same snapshots, history and outcome, in every bit that the docs promise."""
    a, b = Run(a), Run(b)
    assert [path.name for path in a.snapshots] == [path.name for path in b.snapshots]
    for one, other in zip(a.snapshots, b.snapshots, strict=True):
        assert_same_bits(read_snapshot(one), read_snapshot(other))
    histories = a.history, b.history
    for history in histories:
        del history["drift_rms"]
    assert_same_bits(*histories)
    assert a.summary["complete"] and b.summary["complete"]
    for key in "steps", "time", "status_counts", "drift_max", "loss_fraction", "particle_steps":
        assert a.summary[key] == b.summary[key], key


def read_table(folder, study):
    """The rows of a study's table, each of which must be what one of its runs' summaries says."""
    with open(folder / f"{study}.csv", newline="") as file:
        reader = csv.DictReader(file, strict=True)
        rows = list(reader)
    assert reader.fieldnames == COLUMNS
    summaries = [json.loads(path.read_text()) for path in folder.glob("*/summary.json")]
    expected = [[summary[key] for key in COLUMNS[2:]] for summary in summaries]
    for row in rows:
        assert row["study"] == study
        row.update({key: json.loads(row[key] or "null") for key in COLUMNS[4:]})
        expected.remove([row[key] for key in COLUMNS[2:]])
    return rows


def column(rows, key):
    return [row[key] for row in rows]


def visible_files(folder):
    return sorted(path for path in folder.rglob("[!.]*") if path.is_file())


def fingerprint(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in visible_files(folder)}


def assert_refused(run, deck, *settings, folder, words, ranks=1):
    before = fingerprint(folder)
    message = run(deck, *settings, "--resume", out=folder, ranks=ranks, expect=2).stderr
    assert [message.count(word) for word in words] == [1] * len(words), message
    assert fingerprint(folder) == before
