"""Reads the folder of a gyrosplit run: `load(folder).last["position/x"]`."""

from .folder import Run, load
from .grids import write_grid
from .histogram import Histogram
from .loads import WallLoad, wall_load
from .records import (
    Error,
    Geometry,
    History,
    Hits,
    Sections,
    Snapshot,
    Status,
    Stellarator,
    Tracks,
    Wall,
)
from .vtk import write_vtk

__all__ = [
    "Error",
    "Geometry",
    "Histogram",
    "History",
    "Hits",
    "Run",
    "Sections",
    "Snapshot",
    "Status",
    "Stellarator",
    "Tracks",
    "Wall",
    "WallLoad",
    "load",
    "wall_load",
    "write_grid",
    "write_vtk",
]
