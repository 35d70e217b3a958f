"""A run's folder, and which file in it holds each result."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import Error, UnusablePath, path_text
from .records import Snapshot
from .results import Results


class Run(Results):
    """A run's folder. Each property reads it anew, and so follows a run that is going."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(path_text("folder", folder))

    def __repr__(self) -> str:
        try:
            s = self.summary
            what = f"{s['particles']:,} particles in {s['field']}, by {s['method']}"
            return f"<Run {self.folder}: {what}, at step {s['steps']:,} of {s['steps_planned']:,}>"
        except (Error, KeyError):
            return f"<Run {self.folder}>"

    @property
    def name(self) -> str:
        return str(self.folder)

    @property
    def steps(self) -> list[int]:
        return sorted(self._snapshot_paths())

    def _snapshot_paths(self) -> dict[int, Path]:
        return {
            int(match[1]): path
            for path in (self.folder / "particles").glob("step_*.h5")
            if (match := re.fullmatch(r"step_(\d+)\.h5", path.name))
        }

    def _snapshot_source(self, step: int) -> Path:
        return self._snapshot_paths()[step]

    @property
    def snapshots(self) -> Iterator[Snapshot]:
        """This lists the folder once, and not again for each snapshot."""
        return (Snapshot(path) for _, path in sorted(self._snapshot_paths().items()))

    def _file_source(self, file: str) -> Path | None:
        path = self.folder / file
        return path if path.exists() else None

    def _file_text(self, file: str) -> str:
        path = self.folder / file
        try:
            return path.read_text(encoding="utf-8", errors="replace")
        except OSError as error:
            raise Error(f"{path}: {error.strerror}") from None

    @property
    def _title(self) -> str:
        return self.folder.resolve().name

    @property
    def _report_folder(self) -> Path:
        return self.folder / "report"


def load(folder: str | os.PathLike[str]) -> Run:
    """Opens the folder of a run, whether it has finished, is going, or was interrupted."""
    run = Run(folder)
    try:
        if not run.folder.exists():
            raise Error(f"{run.folder}: no such folder")
        if not (run.folder / "summary.json").exists():
            raise Error(f"{run.folder}: this is not the folder of a run: it holds no summary.json")
    except OSError as error:
        raise UnusablePath(f"{run.folder}: {error.strerror}") from None
    _ = run.summary  # refuses a newer format now, and not at first use
    return run
