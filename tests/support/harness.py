"""Runs the program as a user would, and reads what it wrote."""

import json
import os
import re
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GYROSPLIT_BUILD", ROOT / "build"))
PROGRAM = BUILD / "gyrosplit"
MPIRUN = os.environ.get("GYROSPLIT_MPIRUN", "mpirun")
INPUTS = ROOT / "inputs"

EPI = ["epi1", "epi2", "epi4a", "epi4b", "epi6"]
ORDERS = dict(zip(EPI, [1, 2, 4, 4, 6], strict=True), lobatto4=4, lobatto6=6, rk4=4, boris=2)


def shared(name):
    """A file of the reference data that may lie beside the checkout."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def environment(threads=1):
    """Lets mpirun start quickly, as root too, with more ranks than cores."""
    env = os.environ | {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "OMPI_MCA_odls_base_sigkill_timeout": "0",
        "OMPI_MCA_plm_rsh_agent": "false",
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_osc": "sm",
        "OMPI_MCA_coll": "^adapt,han,sm,sync",  # none of which it would choose
        "HWLOC_COMPONENTS": "-linuxio,-x86",  # a search for devices takes a third of a short run
        "HWLOC_PLUGINS_PATH": "",
        "OMP_WAIT_POLICY": "passive",
    }
    env.pop("OMP_NUM_THREADS", None)
    return env | ({"OMP_NUM_THREADS": str(threads)} if threads else {})


def command(*args, ranks=1):
    launcher = [MPIRUN, "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(PROGRAM), *map(str, args)]


def gyrosplit(*args, ranks=1, threads=1, expect=0, cwd=None, env=None):
    """The finished process, whose exit status was as expected, if any was."""
    done = subprocess.run(
        command(*args, ranks=ranks),
        env=environment(threads) | (env or {}),
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=300,
    )
    assert expect in (done.returncode, None), done.stdout + done.stderr
    return done


def build_faults(folder):
    """What to add to the environment to preload faults.c."""
    library = folder / "faults.so"
    flags = ["-D_GNU_SOURCE", "-shared", "-fPIC", ROOT / "tests/support/faults.c", "-ldl"]
    subprocess.run(["cc", *flags, "-o", library], check=True)
    return {"LD_PRELOAD": str(library)}


class Call(NamedTuple):
    """A line of the log that faults.c keeps."""

    rank: int
    name: str
    size: int
    failed: bool
    path: str

    @staticmethod
    def read(log):
        lines = [line.split(" ", 4) for line in log.read_text().splitlines()]
        return [Call(int(r), name, int(n), bad == "1", path) for r, name, n, bad, path in lines]


def probe(deck, place, *args):
    """B at a Cartesian place, and the finished process."""
    done = gyrosplit(deck, *args, "--probe", ",".join(map(str, place)))
    return np.array(re.search("B = (.*)", done.stdout)[1].split(), float), done


def datasets(group):
    """All that lie under a group, by path. h5py's lower layer takes a third of the time."""
    found = {}

    def keep(name, info):
        if info.type == h5py.h5o.TYPE_DATASET:
            dataset = h5py.h5d.open(group.id, name)
            values = np.empty(dataset.shape, dataset.dtype)
            dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
            found[name.decode()] = values[()]

    h5py.h5o.visit(group.id, keep, info=True)
    return found


def read_snapshot(path):
    """Every record of a snapshot, by its path under the species: "position/x"."""
    with h5py.File(path) as file:
        (step,) = file["data"].values()
        return datasets(step["particles/ensemble"])


def sections(done):
    with h5py.File(done.folder / "sections.h5") as file:
        return datasets(file)


def coordinates(records, variables=None):
    """[particle, coordinate]: x y z vx vy vz, or x y z u, or a system's named variables."""
    if variables:
        return np.column_stack([records[f"state/{name}"] for name in variables])
    columns = [records[f"position/{axis}"] for axis in "xyz"]
    if "parallelVelocity" in records:
        return np.column_stack([*columns, records["parallelVelocity"]])
    return np.column_stack(columns + [records[f"momentum/{a}"] / records["mass"] for a in "xyz"])


def assert_same_bits(a, b):
    assert a.keys() == b.keys()
    for name in a:
        assert a[name].tobytes() == b[name].tobytes(), name


@dataclass
class Run:
    folder: Path
    stdout: str = ""
    stderr: str = ""

    @property
    def snapshots(self):
        return sorted((self.folder / "particles").glob("step_*.h5"))

    @property
    def first(self):
        return read_snapshot(self.snapshots[0])

    @property
    def last(self):
        return read_snapshot(self.snapshots[-1])

    @property
    def history(self):
        with h5py.File(self.folder / "history.h5") as file:
            return datasets(file)

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())


class Runner:
    """The `run` fixture: run(deck, "run.dt=0.1", ranks=2), where the deck is a path or its text."""

    def __init__(self, folder):
        self.folder = folder
        self.count = 0

    def __call__(self, deck, *args, out=None, **options):
        self.count += 1
        if isinstance(deck, str):
            path = self.folder / f"deck{self.count}.ini"
            path.write_text(textwrap.dedent(deck))
            deck = path
        out = out or self.folder / f"run{self.count}.out"
        done = gyrosplit(deck, *args, "-o", out, cwd=self.folder, **options)
        return Run(out, done.stdout, done.stderr)
