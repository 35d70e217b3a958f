"""Reads the folder of a gyrosplit run: `load(folder).last["position/x"]`."""

from .folder import Error, Geometry, History, Run, Snapshot, Status, Stellarator, Tracks, load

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
]
