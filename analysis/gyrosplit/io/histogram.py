"""A histogram that a run gathered, and its sums over axes."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ..errors import UnknownName, WrongValue, brief, explained, require

# The axes that cut a shell of another radius into parts.
PLACES = "x", "y", "z", "R", "phi", "theta", "zeta", "rho_pol", "rho_tor", "psi_n", "s"


@dataclass(frozen=True, eq=False)
class Histogram:
    """Arrays have one dimension for each of `axes`, in that order."""

    name: str
    step: int  # up to which it was gathered
    time: float
    edges: dict[str, NDArray[Any]]  # by axis, in SI
    weight: NDArray[Any]  # the sum of weight × seconds, times any `formula`
    outside: float  # what fell in no bin
    volume: NDArray[Any] | None  # of each bin of `radius`; 0 beyond rho = 1
    heating: dict[str, NDArray[Any]]  # weight × joules, to "electrons" and "ions"; or empty
    heating_outside: dict[str, float]
    volume_beyond_edge: float = 0.0  # that particles can reach in the bin across rho = 1
    even_sectors: bool = False  # its phi is a tokamak's, so that volume goes as the angle
    radius: str = "rho"  # the axis that `volume` belongs to
    formula: str | None = None  # that it gathers
    cylindrical: tuple[str, ...] = ()  # those of the names R, phi and z that are the coordinates

    def __repr__(self) -> str:
        bins = " × ".join(f"{axis} ({len(edges) - 1})" for axis, edges in self.edges.items())
        return f"<Histogram {self.name!r} up to step {self.step:,}: {bins or 'no axes'}>"

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(self.edges)

    @property
    def centres(self) -> dict[str, NDArray[Any]]:
        return {axis: (edges[1:] + edges[:-1]) / 2 for axis, edges in self.edges.items()}

    def onto(self, *axes: str) -> "Histogram":
        """The sum over all other axes, with these in the order given."""
        for axis in axes:
            require("each axis", axis, str, "a name")
        if len(set(axes) & set(self.axes)) < len(axes):
            raise UnknownName(
                f"the histogram {self.name!r} has the axes {', '.join(self.axes)},"
                f" each once, and not {', '.join(axes)}"
            )
        every, kept = list(range(len(self.axes))), [self.axes.index(axis) for axis in axes]
        share = 1.0 if "phi" in axes else float(np.sum(self._sectors))
        return replace(
            self,
            edges={axis: self.edges[axis] for axis in axes},
            weight=np.einsum(self.weight, every, kept),
            volume=None if self.volume is None or self.radius not in axes else share * self.volume,
            volume_beyond_edge=share * self.volume_beyond_edge,
            heating={to: np.einsum(layer, every, kept) for to, layer in self.heating.items()},
        )

    def _along(self, axis: str, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape([-1 if name == axis else 1 for name in self.axes])

    @property
    def _sectors(self) -> NDArray[Any]:
        """Each bin's share of a turn round a tokamak."""
        return self._turns if self.even_sectors and "phi" in self.edges else np.array(1.0)

    @property
    def _turns(self) -> NDArray[Any]:
        turns = (self.edges["phi"] - self.edges["phi"][0]) / (2 * np.pi)
        return self._along("phi", np.diff(np.minimum(turns, 1)))

    @property
    def shell_volume(self) -> NDArray[Any]:
        """The whole volume of each bin of `radius`, shaped to divide `weight`. It is NaN for a bin
        that lies beyond the plasma."""
        if self.volume is None:
            raise WrongValue(f"the histogram {self.name!r} has no axis that is the field's rho")
        whole = self.volume + np.where(self.edges[self.radius][1:] > 1, self.volume_beyond_edge, 0)
        return self._along(self.radius, np.where(self.volume > 0, whole, np.nan))

    @property
    def ring_volume(self) -> NDArray[Any] | None:
        """The volume of each bin of R and z, and of any phi, shaped to divide `weight`. It is None
        unless both are axes."""
        if not {"R", "z"} <= set(self.cylindrical) & set(self.axes):
            return None
        area = self._along("R", np.pi * np.diff(np.maximum(self.edges["R"], 0) ** 2))
        volume: NDArray[Any] = area * self._along("z", np.diff(self.edges["z"]))
        return volume * self._turns if "phi" in self.cylindrical and "phi" in self.edges else volume

    def per_volume(self, values: NDArray[Any]) -> NDArray[Any]:
        """`weight` or a layer of `heating`, over each bin's volume; NaN where that is 0. That is
        a shell's if a radius is an axis, and otherwise a ring's."""
        rings = self.ring_volume if self.volume is None else None
        volume = self.shell_volume * self._sectors if rings is None else rings
        known = (self.radius, "phi" * self.even_sectors) if rings is None else self.cylindrical
        parts = [axis for axis in self.axes if axis in PLACES and axis not in known]
        if parts:
            warnings.warn(
                f"the volumes of the bins of {', '.join(parts)} are not known, so {self.name!r} is"
                f" divided by those of whole {'shells of rho' if rings is None else 'rings'}; for a"
                " density, sum over that with onto",
                stacklevel=2,
            )
        with explained(
            f"values must have the shape {self.weight.shape}, and not be {brief(values)}"
        ):
            return np.asarray(values / np.where(volume > 0, volume, np.nan))


class Histograms(dict[str, Histogram]):
    """A run's histograms by name."""

    def __missing__(self, name: str) -> NoReturn:
        others = f"only {', '.join(self)}" if self else "nor any other"
        raise UnknownName(f"the run has no histogram {brief(name)}, {others}")
