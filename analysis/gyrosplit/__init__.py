"""Pushes particles with `Pusher`, and reads runs: `load(folder).last["position/x"]`."""

from .folder import Run, load
from .grids import write_grid
from .histogram import Histogram
from .launch import run
from .library import RunWarning
from .loads import WallLoad, wall_load
from .model import Model
from .peaks import Patch
from .pusher import Pusher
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
    "Model",
    "Patch",
    "Pusher",
    "Run",
    "RunWarning",
    "Sections",
    "Snapshot",
    "Status",
    "Stellarator",
    "Tracks",
    "Wall",
    "WallLoad",
    "load",
    "run",
    "wall_load",
    "write_grid",
    "write_vtk",
]
