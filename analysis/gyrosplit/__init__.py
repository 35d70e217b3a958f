"""Reads the folder of a gyrosplit run: `load(folder).last["position/x"]`."""

from .folder import Error, Geometry, History, Run, Snapshot, Status, Stellarator, Tracks, load
from .grids import write_grid

__all__ = [
    "Error",
    "Geometry",
    "History",
    "Run",
    "Snapshot",
    "Status",
    "Stellarator",
    "Tracks",
    "load",
    "write_grid",
]
