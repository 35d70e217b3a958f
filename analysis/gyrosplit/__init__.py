"""Pushes particles with `Pusher`, and reads runs: `load(folder).last["position/x"]`."""

from . import released
from .discharge import read_profiles
from .errors import Error
from .io.ae3d import import_ae3d
from .io.fidasim import write_fidasim
from .io.folder import Run, load
from .io.histogram import Histogram
from .io.records import (
    Geometry,
    History,
    Hits,
    Profiles,
    Sections,
    Snapshot,
    Status,
    Stellarator,
    Tracks,
    Wall,
)
from .push.grids import write_grid
from .push.launch import run
from .push.library import RunWarning
from .push.model import Model
from .push.pusher import Pusher
from .report import write_report
from .wall.loads import WallLoad, wall_load
from .wall.peaks import Patch
from .wall.vtk import write_vtk

__version__ = "0.1.0"  # the packaging reads it here; it equals GS_VERSION of gyrosplit.h

__all__ = [
    "Error",
    "Geometry",
    "Histogram",
    "History",
    "Hits",
    "Model",
    "Patch",
    "Profiles",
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
    "import_ae3d",
    "load",
    "read_profiles",
    "run",
    "wall_load",
    "write_fidasim",
    "write_grid",
    "write_report",
    "write_vtk",
]

released.install()
