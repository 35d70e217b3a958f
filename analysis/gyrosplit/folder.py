"""A run's folder as named arrays. No file stays open, and nothing is read until it is asked for."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 2
BLOCK = 1 << 19  # particles that Snapshot.blocks reads at a time

Array = NDArray[Any]


class Error(Exception):
    """Input that cannot be used. The message names the file and the cause."""


class Status(IntEnum):
    """The values of a snapshot's `status` record."""

    RUNNING = 0
    STOPPED = 1
    LEFT_GRID = 2
    FAILED = 3
    INVALID = 4


def is_lost(status: Array) -> Array:
    return np.isin(status, (Status.STOPPED, Status.LEFT_GRID))


def speed_at(kinetic: Array, mass: Array, gamma: Array | float) -> Array:
    """From a kinetic energy and a snapshot's `lorentzFactor`, which is 1 without relativity."""
    return np.asarray(np.sqrt((gamma + 1) * kinetic / mass) / gamma)


def _check_version(path: Path, version: object) -> None:
    if not isinstance(version, int | np.integer):
        raise Error(f"{path}: gyrosplit did not write this file: it has no format_version")
    if version > FORMAT_VERSION:
        raise Error(
            f"{path}: format_version is {version}, and this package reads up to {FORMAT_VERSION}."
            " Install the Python package that came with the program."
        )


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    """Takes no lock, so that a reader and the program never hold each other up."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            _check_version(path, file.attrs.get("format_version"))
            yield file
    except FileNotFoundError:
        raise Error(f"{path}: no such file") from None
    except (OSError, RuntimeError, KeyError) as error:
        raise Error(f"{path}: cannot be read, and may be damaged: {error}") from None


class _Named(Mapping[str, Array]):
    """Arrays by name, each read afresh when it is asked for."""

    __eq__ = object.__eq__  # Mapping's would read everything
    __hash__ = object.__hash__

    def __init__(self, path: Path, names: list[str]) -> None:
        self.path = path
        self._names = names

    def _read(self, name: str) -> Array:
        raise NotImplementedError

    def _require(self, name: str) -> None:
        if name not in self._names:
            raise KeyError(f"{self.path} has no {name!r}, only {', '.join(self._names)}")

    def __getitem__(self, name: str) -> Array:
        self._require(name)
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path}: {', '.join(self._names)}>"


class Snapshot(_Named):
    """Every particle at one step: `snapshot["position/x"]`, `snapshot["status"]`, and so on."""

    def __init__(self, path: Path) -> None:
        names: list[str] = []
        with _open(path) as file:
            ((step, iteration),) = file["data"].items()
            self._group = f"data/{step}/particles/ensemble"
            self.step = int(step)
            self.time = float(iteration.attrs["time"])
            self.dt = float(iteration.attrs["dt"])
            self.count = len(file[self._group]["id"])
            file[self._group].visititems(
                lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None
            )
        super().__init__(path, names)

    def read(self, name: str, where: slice | int) -> Array:
        """Part of a record, without reading the rest. `where` counts particles, not ids."""
        self._require(name)
        with _open(self.path) as file:
            return np.asarray(file[self._group][name][where])

    def _read(self, name: str) -> Array:
        return self.read(name, slice(None))

    def blocks(self) -> Iterator[slice]:
        """Slices for `read` that cover an ensemble of any size in little memory."""
        for start in range(0, self.count, BLOCK):
            yield slice(start, min(start + BLOCK, self.count))

    def positions(self, where: slice = slice(None)) -> Array:
        """[particle, axis]"""
        return np.column_stack([self.read(f"position/{axis}", where) for axis in "xyz"])


def _samples_reached(file: Any) -> int:
    unreached = np.flatnonzero(np.isnan(file["time"][()]))
    return int(unreached[0]) if len(unreached) else len(file["time"])


class History(_Named):
    """The time series, `history["time"]` and `history["drift_max"]` among them. They end at the
    last sample that the run had reached when this object was made."""

    def __init__(self, path: Path) -> None:
        with _open(path) as file:
            self.samples = _samples_reached(file)
            shape = file["time"].shape
            names = [name for name, item in file.items() if getattr(item, "shape", None) == shape]
        super().__init__(path, names)

    def _read(self, name: str) -> Array:
        with _open(self.path) as file:
            return np.asarray(file[name][: self.samples])


class Tracks(_Named):
    """Each coordinate of the tracked particles, as `tracks["x"][sample, particle]`."""

    def __init__(self, path: Path) -> None:
        with _open(path) as file:
            self.samples = _samples_reached(file)
            self.time: Array = file["time"][: self.samples]
            self.id: Array = file["tracks/id"][()]
            names = np.atleast_1d(file["tracks/state"].attrs["variables"])
        super().__init__(path, [n.decode() if isinstance(n, bytes) else str(n) for n in names])

    def read(self, name: str, where: slice | int) -> Array:
        """A coordinate of some of the tracked particles, without reading the rest."""
        self._require(name)
        with _open(self.path) as file:
            return np.asarray(file["tracks/state"][: self.samples, where, self._names.index(name)])

    def _read(self, name: str) -> Array:
        return self.read(name, slice(None))

    @property
    def drift(self) -> Array:
        """The energy drift with its sign, [sample, particle]."""
        with _open(self.path) as file:
            return np.asarray(file["tracks/drift"][: self.samples])


@dataclass(frozen=True, eq=False)
class Geometry:
    """A tokamak's cross-section. Outlines are rows of (R, Z)."""

    R: Array
    Z: Array
    psi: Array  # normalised, [Z, R]
    axis: Array
    edge: Array
    wall: Array | None


@dataclass(frozen=True, eq=False)
class Stellarator:
    """A VMEC field on even grids of the Boozer angles: theta over a turn and zeta over a period,
    each from 0 and without its end."""

    periods: int
    s: Array  # the surfaces of B
    B: Array  # [surface, zeta, theta]
    R: Array  # [zeta, rho, theta], with rho from 0 to 1
    Z: Array


class Run:
    """A run's folder. Each property reads it anew, and so follows a run that is going."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __repr__(self) -> str:
        return f"<Run {self.folder}>"

    @property
    def summary(self) -> dict[str, Any]:
        path = self.folder / "summary.json"
        try:
            summary = json.loads(self._text(path))
        except ValueError as error:
            raise Error(f"{path}: cannot be read, and may be damaged: {error}") from None
        _check_version(path, summary.get("format_version") if isinstance(summary, dict) else None)
        return dict(summary)

    @property
    def deck(self) -> str:
        """The resolved deck."""
        return self._text(self.folder / "deck.ini")

    @property
    def steps(self) -> list[int]:
        """The steps that have a snapshot, in order."""
        return sorted(self._snapshot_paths())

    def snapshot(self, step: int) -> Snapshot:
        paths = self._snapshot_paths()
        if step not in paths:
            raise Error(f"{self.folder}: there is no snapshot of step {step}")
        return Snapshot(paths[step])

    @property
    def snapshots(self) -> Iterator[Snapshot]:
        return (Snapshot(path) for _, path in sorted(self._snapshot_paths().items()))

    @property
    def first(self) -> Snapshot:
        return self.snapshot(min(self.steps, default=0))

    @property
    def last(self) -> Snapshot:
        """The latest snapshot, which may be far behind the history in an unfinished run."""
        return self.snapshot(max(self.steps, default=0))

    @property
    def history(self) -> History:
        return History(self.folder / "history.h5")

    @property
    def tracks(self) -> Tracks:
        return Tracks(self.folder / "history.h5")

    @property
    def geometry(self) -> Geometry | None:
        """None unless the field is solovev or geqdsk."""
        with _open(self.folder / "history.h5") as file:
            if "geometry" not in file:
                return None
            group = file["geometry"]
            psi, box = group["psi"][()], group.attrs["box"]
            return Geometry(
                R=np.linspace(box[0], box[1], psi.shape[1]),
                Z=np.linspace(box[2], box[3], psi.shape[0]),
                psi=psi,
                axis=group.attrs["axis"],
                edge=group["edge"][()],
                wall=group["wall"][()] if "wall" in group and len(group["wall"]) else None,
            )

    @property
    def stellarator(self) -> Stellarator | None:
        """None unless the field is from a VMEC file."""
        with _open(self.folder / "history.h5") as file:
            if "stellarator" not in file:
                return None
            group = file["stellarator"]
            return Stellarator(int(group.attrs["periods"]), *(group[name][()] for name in "sBRZ"))

    def _snapshot_paths(self) -> dict[int, Path]:
        return {
            int(match[1]): path
            for path in (self.folder / "particles").glob("step_*.h5")
            if (match := re.fullmatch(r"step_(\d+)\.h5", path.name))
        }

    @staticmethod
    def _text(path: Path) -> str:
        try:
            return path.read_text(encoding="utf-8", errors="replace")
        except OSError as error:
            raise Error(f"{path}: {error.strerror}") from None


def load(folder: str | os.PathLike[str]) -> Run:
    """Opens the folder of a run, whether it has finished, is going, or was interrupted."""
    run = Run(Path(folder))
    if not run.folder.exists():
        raise Error(f"{run.folder}: no such folder")
    if not (run.folder / "summary.json").exists():
        raise Error(f"{run.folder}: this is not the folder of a run: it holds no summary.json")
    _ = run.summary  # refuses a newer format now, and not at first use
    return run
