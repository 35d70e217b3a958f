"""The results of a push, whether they lie in a run's folder or in a pusher's memory."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Error, WrongType, brief, require
from .histogram import Histogram, Histograms
from .records import (
    Array,
    Geometry,
    History,
    Profiles,
    Sections,
    Snapshot,
    Stellarator,
    Tracks,
    Wall,
    read_histograms,
)
from .source import Source, check_version, open_file

TOKAMAKS = "solovev", "geqdsk"
TORI = *TOKAMAKS, "vmec"  # the fields that have a rho


def setting_in(deck: str, section: str, key: str) -> str | None:
    lines = f"\n{deck}".partition(f"\n[{section}]\n")[2].partition("\n[")[0]
    match = re.search(
        rf"^{re.escape(key)} *=( *\"[^\"\n]*\"|[^#\n]*) *(?:# = (.*))?", lines, re.MULTILINE
    )
    # Where the deck keeps a value's units, a comment has its number.
    return (match[2] or match[1]).strip() if match else None


def _parts(wall: Any, count: int) -> dict[str, Array]:
    """Ranges of triangles that have the same name are one part."""
    if "part_first" not in wall:
        return {}
    first, ranges = wall["part_first"][()], dict[str, list[Array]]()
    for name, begin, end in zip(wall["part_name"][()], first, [*first[1:], count], strict=True):
        text = name.tobytes().rstrip(b"\0").decode(errors="replace")
        ranges.setdefault(text, []).append(np.arange(begin, end))
    return {name: np.concatenate(own) for name, own in ranges.items()}


class Results(ABC):
    """All that a report, a wall's load or a comparison reads. Each property reads anew, and so
    follows a push that goes on. A subclass says where the results are, by the abstract members."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What messages call these results."""

    @property
    @abstractmethod
    def steps(self) -> list[int]:
        """The steps that have a snapshot, in order."""

    @abstractmethod
    def _snapshot_source(self, step: int) -> Source:
        """The snapshot of one of `steps`."""

    @abstractmethod
    def _file_source(self, file: str) -> Source | None:
        """What "history.h5", "sections.h5" or "histograms.h5" holds, or None if there is none."""

    @abstractmethod
    def _file_text(self, file: str) -> str:
        """The text of "summary.json" or "deck.ini"."""

    @property
    def _title(self) -> str:
        """The heading of a report."""
        return self.name

    @property
    def _report_folder(self) -> Path | None:
        """Where a report goes by default, if anywhere."""
        return None

    @property
    def summary(self) -> dict[str, Any]:
        path = f"{self.name}/summary.json"
        try:
            summary = json.loads(self._file_text("summary.json"))
        except ValueError as error:
            raise Error(f"{path}: cannot be read, and may be damaged: {error}") from None
        check_version(path, summary.get("format_version") if isinstance(summary, dict) else None)
        return dict(summary)

    @property
    def deck(self) -> str:
        """The resolved deck."""
        return self._file_text("deck.ini")

    def setting(self, section: str, key: str) -> str | None:
        """A key's value in the resolved deck, if it is there."""
        require("section", section, str, "a name")
        require("key", key, str, "a name")
        return setting_in(self.deck, section, key)

    @property
    def collides(self) -> bool:
        return "collide_every" in self.summary

    def snapshot(self, step: int) -> Snapshot:
        require("step", step, Real, "a number")
        if step not in (steps := self.steps):
            others = f"; `steps` lists those from {steps[0]} to {steps[-1]}" if steps else ""
            raise Error(f"{self.name}: there is no snapshot of step {step}{others}")
        return Snapshot(self._snapshot_source(step))

    @property
    def snapshots(self) -> Iterator[Snapshot]:
        return (Snapshot(self._snapshot_source(step)) for step in self.steps)

    @property
    def first(self) -> Snapshot:
        return self.snapshot(min(self.steps, default=0))

    @property
    def last(self) -> Snapshot:
        """The latest snapshot, which may be far behind the history in an unfinished run."""
        return self.snapshot(max(self.steps, default=0))

    def _history_source(self, tracks: bool = False) -> Source:
        """One in memory has the tracks, which are large, only where they are asked for."""
        if source := self._file_source("history.h5"):
            return source
        raise Error(f"{self.name}/history.h5: no such file")

    @property
    def history(self) -> History:
        return History(self._history_source())

    @property
    def tracks(self) -> Tracks:
        return Tracks(self._history_source(tracks=True))

    @property
    def geometry(self) -> Geometry | None:
        """None unless the field is solovev or geqdsk."""
        with open_file(self._history_source()) as file:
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
        with open_file(self._history_source()) as file:
            if "stellarator" not in file:
                return None
            group = file["stellarator"]
            arrays = (group[name][()] for name in (*"sBRZ", "area") if name in group)
            return Stellarator(int(group.attrs["periods"]), *arrays)

    @property
    def wall(self) -> Wall | None:
        """The wall or the limiter on which hits are recorded, or None."""
        with open_file(self._history_source()) as file:
            if "wall" not in file:
                return None
            group = file["wall"]
            if "outline" in group:
                return Wall.of_outline(group["outline"][()])
            triangles = group["triangles"][()].astype(np.int64)
            return Wall(None, group["vertices"][()], triangles, _parts(group, len(triangles)))

    @property
    def sections(self) -> Sections | None:
        """The Poincaré sections, or None if none are written. If the deck asks for none, an
        unreadable sections.h5 is taken for a file of the user's, and is ignored."""
        source = self._file_source("sections.h5")
        try:
            return Sections(source) if source else None
        except Error:
            if self.setting("output", "section") or self.setting("output", "section_phi"):
                raise
            return None

    @property
    def histograms(self) -> dict[str, Histogram]:
        """In the deck's order; empty if none are written yet. All are read at once, so that they
        are of one step. If the deck asks for none, an unreadable histograms.h5 is ignored."""
        source = self._file_source("histograms.h5")
        if not source:
            return Histograms()
        try:
            field, deck = self.summary["field"], self.deck
            own = [
                n
                for n in ("R", "phi", "z")
                if field == "system" or setting_in(deck, "definitions", n)
            ]
            return read_histograms(source, field in TOKAMAKS and "phi" not in own, own)
        except Error:
            heated = self.collides and self.summary["field"] in TORI
            if heated or "\n[histograms]\n" in self.deck:
                raise
            return Histograms()

    @property
    def profiles(self) -> Profiles | None:
        """None unless the run collides in a tokamak or a stellarator, and has written them."""
        source = self._file_source("histograms.h5") if "profile_totals" in self.summary else None
        return Profiles(source) if source else None


def require_results(run: object) -> None:
    if not isinstance(run, Results):
        raise WrongType(f"run must be a Pusher or from gyrosplit.load(folder), not {brief(run)}")
