"""Where a reader finds its arrays: in one of a run's HDF5 files, or in memory under the same paths.

`open_file` gives either of them with h5py's interface, so each reader is written once.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np

from ..errors import Error, path_text

FORMAT_VERSION = 3


@dataclass(frozen=True, eq=False)
class MemoryFile:
    """What a run's file would hold, by path: "tracks/state", or "tracks/state@variables" for an
    attribute, and "@step" for one of the root. A group has no entry of its own.

    A value is an array, which has no dimensions if it is one number, or a string or a list of
    strings. Readers keep this object and read from it later, so the values must not change.
    """

    name: str  # for messages
    entries: Mapping[str, Any]

    def __repr__(self) -> str:
        return self.name


Source = Path | MemoryFile


class _Item:
    """A group or a dataset of a MemoryFile, with as much of h5py's interface as the readers use."""

    def __init__(self, entries: Mapping[str, Any], path: str = "") -> None:
        self._entries, self._path = entries, path
        self._prefix = f"{path}/" if path else ""

    def _after(self, prefix: str) -> list[str]:
        return [key.removeprefix(prefix) for key in self._entries if key.startswith(prefix)]

    @property
    def attrs(self) -> dict[str, Any]:
        prefix = f"{self._path}@"
        return {name: np.array(self._entries[prefix + name]) for name in self._after(prefix)}

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self._entries[self._path])

    def datasets(self) -> list[str]:
        paths = (path for path in self._after(self._prefix) if "@" not in path)
        return sorted(paths, key=lambda path: path.split("/"))

    def __len__(self) -> int:
        return self.shape[0]

    def __contains__(self, name: str) -> bool:
        path = self._prefix + name
        return path in self._entries or bool(self._after(f"{path}/"))

    def __getitem__(self, key: Any) -> Any:
        """A member of a group, or a copy of part of a dataset."""
        if not isinstance(key, str):
            return np.array(self._entries[self._path][key])
        if key not in self:
            raise KeyError(self._prefix + key)
        return _Item(self._entries, self._prefix + key)


def datasets(group: Any) -> list[str]:
    """The paths of all datasets under a group, in alphabetical order."""
    if isinstance(group, _Item):
        return group.datasets()
    names: list[str] = []
    group.visititems(lambda name, item: names.append(name) if hasattr(item, "shape") else None)
    return names


def check_version(path: Path | str, version: object) -> None:
    if not isinstance(version, int | np.integer):
        raise Error(f"{path}: gyrosplit did not write this file: it has no format_version")
    if version > FORMAT_VERSION:
        raise Error(
            f"{path}: format_version is {version}, and this package reads up to {FORMAT_VERSION}."
            " Install the Python package that came with the program."
        )


@contextmanager
def open_file(path: Source) -> Iterator[Any]:
    """It takes no lock on a file, so that a reader and the program never hold each other up."""
    if isinstance(path, MemoryFile):
        yield _Item(path.entries)
        return
    try:
        with h5py.File(path_text("path", path), "r", locking=False) as file:
            check_version(path, file.attrs.get("format_version"))
            yield file
    except FileNotFoundError:
        raise Error(f"{path}: no such file") from None
    except (OSError, RuntimeError, KeyError) as error:
        raise Error(f"{path}: cannot be read, and may be damaged: {error}") from None
