"""Sums over rectangular blocks of a grid, and the effective number of weighted hits."""

import numpy as np

from ..io.records import Array


def ratio(above: Array, below: Array, otherwise: float) -> Array:
    return np.asarray(
        np.divide(above, below, out=np.full(above.shape, otherwise, float), where=below > 0)
    )


def effective_hits(count: Array, sums: Array, squares: Array) -> Array:
    """The number of equal hits whose sum would have the same relative error."""
    return np.asarray(np.minimum(ratio(sums**2, squares, 0), count))


class Blocks:
    """A summed-area table of [layer, row, column], which gives a block's sum from its corners."""

    def __init__(self, layers: Array) -> None:
        self._table = np.pad(layers.cumsum(axis=1).cumsum(axis=2), ((0, 0), (1, 0), (1, 0)))

    def sums(self, bottom: Array, top: Array, left: Array, right: Array) -> Array:
        """[layer, block], without the row `top` and the column `right`."""
        t = self._table
        return np.asarray(
            (t[:, top, right] - t[:, bottom, right]) - (t[:, top, left] - t[:, bottom, left])
        )

    def of_each_pair(self, rows: tuple[Array, Array], columns: tuple[Array, Array]) -> Array:
        """[layer, run of rows, run of columns], from the runs' starts and ends."""
        strips = self._table[:, rows[1]] - self._table[:, rows[0]]
        return np.asarray(strips.take(columns[1], axis=2) - strips.take(columns[0], axis=2))
