"""Runs the program, on one core, in folders that are removed again."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import Error
from ..io.folder import Run, load
from .library import build_folder

TILE = 64  # particles that the program pushes together

_ALTERNATIVES = {
    "run.t_end": "run.steps",
    "run.steps_per_gyration": "run.dt",
    "run.steps_per_transit": "run.dt",
}

# One process needs neither Open MPI's daemon nor its search for a network, which take most of a
# short run's time.
_ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}


class Unsuited(Error):
    """The method cannot step this deck's equations."""


def find_program(path: str | os.PathLike[str] | None, option: str) -> str:
    """`option` is how the user names it."""
    usual = ["build/gyrosplit", "gyrosplit", str(build_folder() / "gyrosplit")]
    if found := next(filter(None, map(shutil.which, [os.fspath(path)] if path else usual)), None):
        return found
    where = f"at {path}" if path else "in build/ or on PATH"
    raise Error(
        f"there is no gyrosplit program {where}; name it with {option}. "
        "make builds it, and pip does not"
    )


class Program:
    def __init__(self, path: str | None) -> None:
        self.path = find_program(path, "--program")

    @contextmanager
    def run(self, deck: Path, *overrides: str) -> Iterator[Run]:
        """Of overrides that set the same thing, the last one holds."""
        keys = (word.partition("=")[0].strip().lower() for word in overrides)
        words = {_ALTERNATIVES.get(k, k): w for k, w in zip(keys, overrides, strict=True)}.values()
        with tempfile.TemporaryDirectory(prefix="gyrosplit-") as scratch:
            folder = Path(scratch) / "run"
            done = subprocess.run(
                [self.path, deck, *words, "--quiet", "-o", folder],
                env=_ALONE | dict(os.environ) | {"OMP_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
            if done.returncode:
                message = done.stderr.strip() or f"{self.path} ended with status {done.returncode}"
                raise (Unsuited if "The methods that work here" in message else Error)(message)
            yield load(folder)


def stepping(method: str, dt: float, steps: int, sample_every: int = 0) -> list[str]:
    """Overrides for a run that writes only at its ends, unless it is to be sampled."""
    return [
        f"run.method={method}",
        f"run.dt={dt!r}",
        f"run.steps={steps}",
        f"output.snapshot_every={steps}",
        f"output.history_every={sample_every or steps}",
        "output.track=1",
    ]
