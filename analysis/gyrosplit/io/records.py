"""A run's results as named arrays. Each is read when it is asked for, and no file stays open."""

import textwrap
from collections.abc import Container, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Error, UnknownName, brief, explained, require
from .histogram import Histogram, Histograms
from .source import MemoryFile, Source, datasets, open_file

BLOCK = 1 << 19  # particles that Snapshot.blocks reads at a time

Array = NDArray[Any]


class Status(IntEnum):
    """The values of a snapshot's `status` record."""

    RUNNING = 0
    STOPPED = 1
    LEFT_GRID = 2
    FAILED = 3
    INVALID = 4
    THERMALISED = 5  # stopped, and confined
    SHINE_THROUGH = 6  # a beam's neutral that was not ionised
    SKIPPED = 7  # a bias left it out, and gave its weight to others


UNSTARTED = Status.INVALID, Status.SHINE_THROUGH, Status.SKIPPED


def is_lost(status: Array) -> Array:
    return np.isin(status, (Status.STOPPED, Status.LEFT_GRID))


def is_faulty(status: Array) -> Array:
    """Whether each particle failed or never started, and so is neither lost nor confined."""
    return np.isin(status, (Status.FAILED, *UNSTARTED))


def speed_at(kinetic: Array, mass: Array, gamma: Array | float) -> Array:
    """The speed at a kinetic energy. `gamma` is the Lorentz factor, or 1 without relativity."""
    return np.asarray(np.sqrt((gamma + 1) * kinetic / mass) / gamma)


class _Named(Mapping[str, Array]):
    """Arrays by name, each read afresh when it is asked for."""

    __eq__ = object.__eq__  # Mapping's would read everything
    __hash__ = object.__hash__

    def __init__(self, path: Source, names: list[str]) -> None:
        self._source = path
        self._names = names

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickles of earlier releases have the source under the name `path`."""
        vars(self).update({"_source" if key == "path" else key: v for key, v in state.items()})

    @property
    def path(self) -> Path | None:
        """The file that holds the arrays, or None if they are in memory."""
        return None if isinstance(self._source, MemoryFile) else self._source

    def _read(self, name: str) -> Array:
        raise NotImplementedError

    def _require(self, name: str) -> None:
        if name not in self:
            raise UnknownName(f"{self._source} has no {brief(name)}, only {', '.join(self._names)}")

    def __getitem__(self, name: str) -> Array:
        self._require(name)
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def _extent(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        names = textwrap.shorten(", ".join(self._names), 400, placeholder=" ...")
        return f"<{type(self).__name__} {self._source}, {self._extent()}: {names}>"


def _selecting(where: object, count: int) -> AbstractContextManager[None]:
    return explained(
        f"where must be a slice, an index or increasing indices of the {count:,} particles,"
        f" and not {brief(where)}"
    )


@dataclass(frozen=True, eq=False)
class Hits:
    """The particles that have hit the wall, and where and when their paths crossed it."""

    index: Array  # into the snapshot's records
    id: Array
    weight: Array
    position: Array  # [hit, axis]
    time: Array
    energy: Array  # kinetic
    element: Array  # a side of the outline, or a triangle
    angle: Array | None = None  # to the wall's normal; None in the files of an earlier release

    def __repr__(self) -> str:
        return f"<Hits of {len(self.id):,} particles: {', '.join(vars(self))}>"


class Snapshot(_Named):
    """Every particle at one step: `snapshot["position/x"]`, `snapshot["status"]`, and so on."""

    def __init__(self, path: Source) -> None:
        with open_file(path) as file:
            if isinstance(path, MemoryFile):
                step, attributes, self._group = file.attrs["step"], file.attrs, ""
            else:  # the layout of openPMD
                ((step, iteration),) = file["data"].items()
                attributes, self._group = iteration.attrs, f"data/{step}/particles/ensemble"
            self.step = int(step)
            self.time = float(attributes["time"])
            self.dt = float(attributes["dt"])
            self.count = len(self._records(file)["id"])
            names = datasets(self._records(file))
        super().__init__(path, names)

    def _extent(self) -> str:
        return f"{self.count:,} particles at step {self.step:,}, t = {self.time:.6g}"

    def _records(self, file: Any) -> Any:
        return file[self._group] if self._group else file

    def read(self, name: str, where: slice | int) -> Array:
        """Part of a record, without reading the rest. `where` counts particles, not ids."""
        self._require(name)
        with open_file(self._source) as file, _selecting(where, self.count):
            return np.asarray(self._records(file)[name][where])

    def _read(self, name: str) -> Array:
        return self.read(name, slice(None))

    def blocks(self) -> Iterator[slice]:
        """Slices for `read` that cover an ensemble of any size in little memory."""
        for start in range(0, self.count, BLOCK):
            yield slice(start, min(start + BLOCK, self.count))

    def positions(self, where: slice = slice(None)) -> Array:
        """[particle, axis]"""
        return np.column_stack([self.read(f"position/{axis}", where) for axis in "xyz"])

    def hits(self, where: slice = slice(None)) -> Hits:
        require("where", where, slice, "a slice")
        if "hitElement" not in self:
            raise Error(f"{self._source}: it records no hits: the run needs a [wall] or a limiter")
        hit = np.flatnonzero(self.read("hitElement", where) >= 0)
        names = "id", "weighting", "hit/x", "hit/y", "hit/z", "hitTime", "hitEnergy", "hitElement"
        ids, weight, x, y, z, *rest = (self.read(name, where)[hit] for name in names)
        start, _, stride = where.indices(self.count)
        if "hitAngle" in self:
            rest.append(self.read("hitAngle", where)[hit])
        return Hits(start + stride * hit, ids, weight, np.column_stack([x, y, z]), *rest)


def _samples_reached(file: Any) -> int:
    unreached = np.flatnonzero(np.isnan(file["time"][()]))
    return int(unreached[0]) if len(unreached) else len(file["time"])


class History(_Named):
    """The time series, `history["time"]` and `history["drift_max"]` among them. They end at the
    last sample that the run had reached when this object was made."""

    def __init__(self, path: Source) -> None:
        with open_file(path) as file:
            self.samples = _samples_reached(file)
            shape = file["time"].shape
            names = [
                name for name in datasets(file) if "/" not in name and file[name].shape == shape
            ]
        super().__init__(path, names)

    def _extent(self) -> str:
        return f"{self.samples:,} samples"

    def _read(self, name: str) -> Array:
        with open_file(self._source) as file:
            return np.asarray(file[name][: self.samples])


def _texts(item: Any, attribute: str) -> list[str]:
    names = np.atleast_1d(item.attrs[attribute])
    return [name.decode() if isinstance(name, bytes) else str(name) for name in names]


class Profiles(_Named):
    """A colliding run's radial profiles, in SI: `profiles["density"]`, with its standard error
    `profiles["density_error"]`. All are read at once, so that they are of one step."""

    GROUP = "radial profiles"

    def __init__(self, path: Source) -> None:
        with open_file(path) as file:
            group = file[self.GROUP]
            self._arrays = {name: group[name][()] for name in datasets(group)}
            self.step = int(file.attrs["step"])
        super().__init__(path, list(self._arrays))

    def _extent(self) -> str:
        return f"{len(self._arrays['rho']):,} shells"

    def _read(self, name: str) -> Array:
        return np.array(self._arrays[name])


class Tracks(_Named):
    """Each coordinate of the tracked particles, as `tracks["x"][sample, particle]`."""

    def __init__(self, path: Source) -> None:
        with open_file(path) as file:
            self.samples = _samples_reached(file)
            self.time: Array = file["time"][: self.samples]
            self.id: Array = file["tracks/id"][()]
            names = _texts(file["tracks/state"], "variables")
        super().__init__(path, names)

    def _extent(self) -> str:
        return f"{self.samples:,} samples of {len(self.id):,} particles"

    def read(self, name: str, where: slice | int) -> Array:
        """A coordinate of some of the tracked particles, without reading the rest."""
        self._require(name)
        with open_file(self._source) as file, _selecting(where, len(self.id)):
            return np.asarray(file["tracks/state"][: self.samples, where, self._names.index(name)])

    def _read(self, name: str) -> Array:
        return self.read(name, slice(None))

    @property
    def drift(self) -> Array:
        """The energy drift with its sign, [sample, particle]."""
        with open_file(self._source) as file:
            return np.asarray(file["tracks/drift"][: self.samples])


class Sections(_Named):
    """Each coordinate at the crossings, as `sections["x"][particle, point]`. A particle's row is
    NaN after the `count` that it had when this object was made."""

    def __init__(self, path: Source) -> None:
        with open_file(path) as file:
            self.id: Array = file["id"][()]
            self.count: Array = file["count"][()]
            self.phi = float(file.attrs["phi"]) if "phi" in file.attrs else None
            self.periods = int(file.attrs.get("periods", 1))
            names = _texts(file["state"], "variables")
        super().__init__(path, names)

    def _extent(self) -> str:
        return f"{self.count.sum():,} crossings of {len(self.id):,} particles"

    def _rows(self, dataset: str, where: slice | int, *column: int, blank: float = np.nan) -> Array:
        with open_file(self._source) as file, _selecting(where, len(self.id)):
            rows = file[dataset][(where, slice(None), *column)]
        return np.where(np.arange(rows.shape[-1]) < self.count[where, None], rows, blank)

    def read(self, name: str, where: slice | int) -> Array:
        """A coordinate of some of the particles, without reading the rest."""
        self._require(name)
        return self._rows("state", where, self._names.index(name))

    def _read(self, name: str) -> Array:
        return self.read(name, slice(None))

    def read_direction(self, where: slice | int) -> Array:
        return self._rows("direction", where, blank=0)

    @property
    def direction(self) -> Array:
        """1 where phi or the formula rises, -1 where it falls, and 0 after the last crossing."""
        return self.read_direction(slice(None))

    @property
    def time(self) -> Array:
        return self._rows("time", slice(None))


@dataclass(frozen=True, eq=False)
class Wall:
    """An outline that is turned about the z axis, or else a mesh. An outline has no triangles."""

    outline: Array | None  # rows of (R, Z); element k runs from point k to the next
    vertices: Array  # [vertex, axis]
    triangles: Array  # [triangle, corner], as indices of vertices
    # The triangles of each solid or file, by its name. It is empty if there is only one.
    parts: dict[str, Array] = field(default_factory=dict)

    def __repr__(self) -> str:
        if self.outline is None:
            return f"<Wall: a mesh of {len(self.triangles):,} triangles>"
        return f"<Wall: an outline of {len(self.outline):,} points>"

    @classmethod
    def of_outline(cls, outline: Array) -> "Wall":
        return cls(outline, np.empty((0, 3)), np.empty((0, 3), np.int64))


@dataclass(frozen=True, eq=False)
class Geometry:
    """A tokamak's cross-section. Outlines are rows of (R, Z)."""

    R: Array
    Z: Array
    psi: Array  # normalised, [Z, R]
    axis: Array
    edge: Array
    wall: Array | None

    def __repr__(self) -> str:
        axis = f"R = {self.axis[0]:.4g}, Z = {self.axis[1]:.4g}"
        return f"<Geometry: psi on {len(self.R)} × {len(self.Z)} nodes, the axis at {axis}>"


@dataclass(frozen=True, eq=False)
class Stellarator:
    """A VMEC field on even grids of the Boozer angles: theta over a turn and zeta over a period,
    each from 0 and without its end."""

    periods: int
    s: Array  # the surfaces of B
    B: Array  # [surface, zeta, theta]
    R: Array  # [zeta, rho, theta], with rho from 0 to 1
    Z: Array
    area: Array | None = None  # of the last surface for a unit of each angle, [zeta, theta]

    def __repr__(self) -> str:
        return f"<Stellarator of {self.periods} periods: B on {len(self.s)} surfaces, R, Z>"


def _volume_beyond_edge(group: Any) -> float:
    """The volume outside rho = 1 of the bin across that edge. Files of an earlier release lack it,
    and then it is NaN if particles spent time further out, and 0 otherwise."""
    if "volume" not in group or "volume_beyond_edge" in group.attrs:
        return float(group.attrs.get("volume_beyond_edge", 0))
    weight, inner, outer = group["weight"], group["edges/rho"][:-1], group["edges/rho"][1:]
    further = weight[()].compress(inner >= 1, _texts(weight, "axes").index("rho"))
    straddled = ((inner < 1) & (outer > 1 + 1e-9)).any()
    return np.nan if straddled and (further.any() or weight.attrs["outside"]) else 0.0


def _histogram(file: Any, name: str, even_sectors: bool, hidden: Container[str]) -> Histogram:
    group, weight = file[name], file[name]["weight"]
    layers = {"electrons": "energyToElectrons", "ions": "energyToIons"}
    heating = {to: group[dataset] for to, dataset in layers.items() if dataset in group}
    return Histogram(
        name=name,
        step=int(file.attrs["step"]),
        time=float(file.attrs["time"]),
        edges={axis: group["edges"][axis][()] for axis in _texts(weight, "axes")},
        weight=weight[()],
        outside=float(weight.attrs["outside"]),
        volume=group["volume"][()] if "volume" in group else None,
        heating={to: layer[()] for to, layer in heating.items()},
        heating_outside={to: float(layer.attrs["outside"]) for to, layer in heating.items()},
        volume_beyond_edge=_volume_beyond_edge(group),
        even_sectors=even_sectors,
        radius=_texts(group, "radius")[0] if "radius" in group.attrs else "rho",
        formula=_texts(group, "formula")[0] if "formula" in group.attrs else None,
        cylindrical=tuple(axis for axis in ("R", "phi", "z") if axis not in hidden),
    )


def read_histograms(
    path: Source, even_sectors: bool = False, hidden: Container[str] = ()
) -> dict[str, Histogram]:
    """`hidden` has the names that mean something of the user's own."""
    with open_file(path) as file:
        names = _texts(file, "histograms")
        return Histograms({name: _histogram(file, name, even_sectors, hidden) for name in names})
