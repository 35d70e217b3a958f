"""Keeps the names of earlier releases working, in imports and in pickles.

The releases had all their modules at the top of the package. Each such name is now an alias of the
module that took its place, which is imported only when it is asked for.
"""

import ctypes as c
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_MOVED = {
    "io": "draft folder histogram records weights",
    "push": "formats grids keys launch library model program pusher",
    "wall": "charts loads patches shapes vtk",
    "report": "census distributions figures heating methods orbits scales sections stellarator"
    " style wall_map",
    "studies": "compare cost paper paper_problems precision study_table trials",
}
_ALIASES = {
    f"gyrosplit.{name}": f"gyrosplit.{package}.{name}"
    for package, names in _MOVED.items()
    for name in names.split()
}

# Where to find the names that a released module had, and that its successor lacks.
_SPLIT_OFF = {
    "gyrosplit.charts": ["io.records"],
    "gyrosplit.folder": ["io.records", "io.results", "io.source"],
    "gyrosplit.formats": ["push.keys"],
    "gyrosplit.heating": ["io.weights"],
    "gyrosplit.library": ["released"],
    "gyrosplit.patches": ["io.records"],
    "gyrosplit.pusher": ["released"],
    "gyrosplit.records": ["io.source"],
    "gyrosplit.report": ["report.page"],
    "gyrosplit.studies": ["studies.plots"],
    "gyrosplit.style": ["units"],
    "gyrosplit.wall_map": ["released"],
}

# The released `wall_map` had these constants, which the present map does not use.
MAP_ERROR, PROFILE_ERROR, PIECES = 0.25, 0.12, 384
GRIDS = (96, 192), (96, 96), (48, 96), (48, 48), (48, 24), (24, 24), (24, 12), (12, 12), (12, 6)

# The released `pusher` sized its own legs, and `library` declared a binding that had these structs.
AN_ARRAY, LEG_SECONDS_EACH, LONGEST_LEG_SECONDS, GROWTH = "<array>", 1.25e-6, 15, 16


class About(c.Structure):
    _fields_ = (
        *((name, c.c_char_p) for name in ("variables", "notes", "warnings")),
        *((name, c.c_double) for name in ("mass", "charge")),
    )


class State(c.Structure):
    _fields_ = (
        *((name, c.c_char_p) for name in ("method", "records", "warnings")),
        *((name, c.c_double) for name in ("dt", "loss_fraction", "loss_error")),
        *((name, c.c_int64) for name in ("count", "running", "step", "end")),
        ("threads", c.c_int),
    )


class Column(c.Structure):
    _fields_ = (("name", c.c_char_p), ("values", c.c_void_p))


def forward_names(released: str) -> None:
    """Lets an imported module give the names that were split off from it."""
    is_package = "__path__" in vars(sys.modules[released])

    def find(name: str) -> Any:
        if is_package and name.isidentifier() and find_spec(f"{released}.{name}"):
            return import_module(f"{released}.{name}")  # and not a function that shares its name
        homes = [*_SPLIT_OFF.get(released, []), "io.folder"]  # most modules imported Run
        for home in () if name.startswith("_") else homes:
            if name in (names := vars(import_module(f"gyrosplit.{home}"))):
                return names[name]
        raise AttributeError(f"module {released!r} has no attribute {name!r}")

    vars(sys.modules[released])["__getattr__"] = find


class _Aliases(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _ALIASES else None

    def exec_module(self, module: ModuleType) -> None:
        """An import gives whatever stands in sys.modules once this has returned."""
        name = module.__name__
        sys.modules[name] = import_module(_ALIASES[name])
        forward_names(name)


def _submodule(name: str) -> ModuleType:
    if name in _MOVED or f"gyrosplit.{name}" in _ALIASES:
        return import_module(f"gyrosplit.{name}")
    raise AttributeError(f"module 'gyrosplit' has no attribute {name!r}")


def install() -> None:
    """Makes `import gyrosplit.loads` work, and `gyrosplit.loads` after a plain import too."""
    sys.meta_path.insert(0, _Aliases())
    vars(sys.modules["gyrosplit"])["__getattr__"] = _submodule
