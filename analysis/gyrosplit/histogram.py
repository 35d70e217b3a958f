"""A histogram that a run gathered, and its sums over axes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Histogram:
    """Arrays have one dimension for each of `axes`, in that order."""

    name: str
    step: int  # up to which it was gathered
    time: float
    edges: dict[str, NDArray[Any]]  # by axis, in SI
    weight: NDArray[Any]  # the sum of weight × seconds
    outside: float  # what fell in no bin
    volume: NDArray[Any] | None  # of each bin of the field's rho; 0 beyond rho = 1
    heating: dict[str, NDArray[Any]]  # weight × joules, to "electrons" and "ions"; or empty
    heating_outside: dict[str, float]

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(self.edges)

    @property
    def centres(self) -> dict[str, NDArray[Any]]:
        return {axis: (edges[1:] + edges[:-1]) / 2 for axis, edges in self.edges.items()}

    def onto(self, *axes: str) -> "Histogram":
        """The sum over all other axes, with these in the order given."""
        if len(set(axes) & set(self.axes)) < len(axes):
            raise KeyError(
                f"the histogram {self.name!r} has the axes {', '.join(self.axes)},"
                f" each once, and not {', '.join(axes)}"
            )
        every, kept = list(range(len(self.axes))), [self.axes.index(axis) for axis in axes]
        return replace(
            self,
            edges={axis: self.edges[axis] for axis in axes},
            weight=np.einsum(self.weight, every, kept),
            volume=self.volume if "rho" in axes else None,
            heating={to: np.einsum(layer, every, kept) for to, layer in self.heating.items()},
        )

    def per_volume(self, values: NDArray[Any]) -> NDArray[Any]:
        """`weight` or a layer of `heating`, over each rho bin's volume; NaN where that is 0."""
        if self.volume is None:
            raise ValueError(f"the histogram {self.name!r} has no axis that is the field's rho")
        shape = [-1 if axis == "rho" else 1 for axis in self.axes]
        return np.asarray(values / np.where(self.volume > 0, self.volume, np.nan).reshape(shape))
