"""A run's folder: which files it holds, and its summary and deck."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Error
from .histogram import Histogram
from .records import (
    Geometry,
    History,
    Sections,
    Snapshot,
    Stellarator,
    Tracks,
    Wall,
    check_version,
    open_file,
    read_histograms,
)

TOKAMAKS = "solovev", "geqdsk"
TORI = *TOKAMAKS, "vmec"  # the fields that have a rho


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
        check_version(path, summary.get("format_version") if isinstance(summary, dict) else None)
        return dict(summary)

    @property
    def deck(self) -> str:
        """The resolved deck."""
        return self._text(self.folder / "deck.ini")

    def setting(self, section: str, key: str) -> str | None:
        """A key's value in the resolved deck, if it is there."""
        lines = self.deck.partition(f"\n[{section}]\n")[2].partition("\n[")[0]
        match = re.search(rf"^{re.escape(key)} *=([^#\n]*)(?:# = (.*))?", lines, re.MULTILINE)
        # Where the deck keeps a value's units, a comment has its number.
        return (match[2] or match[1]).strip() if match else None

    @property
    def collides(self) -> bool:
        return "collide_every" in self.summary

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
        with open_file(self.folder / "history.h5") as file:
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
        with open_file(self.folder / "history.h5") as file:
            if "stellarator" not in file:
                return None
            group = file["stellarator"]
            return Stellarator(int(group.attrs["periods"]), *(group[name][()] for name in "sBRZ"))

    @property
    def wall(self) -> Wall | None:
        """The wall or the limiter on which hits are recorded, or None."""
        with open_file(self.folder / "history.h5") as file:
            if "wall" not in file:
                return None
            group = file["wall"]
            if "outline" in group:
                return Wall.of_outline(group["outline"][()])
            return Wall(None, group["vertices"][()], group["triangles"][()].astype(np.int64))

    @property
    def sections(self) -> Sections | None:
        """None if none are written. A run that records none may lie beside a file of that name."""
        path = self.folder / "sections.h5"
        try:
            return Sections(path) if path.exists() else None
        except Error:
            if self.setting("output", "section") or self.setting("output", "section_phi"):
                raise
            return None

    @property
    def histograms(self) -> dict[str, Histogram]:
        """In the deck's order; empty if none are written yet. All are read at once, so that they
        are of one step. A run that gathers none may lie beside a file of that name."""
        path = self.folder / "histograms.h5"
        if not path.exists():
            return {}
        try:
            tokamak = self.summary["field"] in TOKAMAKS
            return read_histograms(path, tokamak and self.setting("definitions", "phi") is None)
        except Error:
            heated = self.collides and self.summary["field"] in TORI
            if heated or "\n[histograms]\n" in self.deck:
                raise
            return {}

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
