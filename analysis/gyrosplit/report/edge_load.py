"""A report's map of the load on a stellarator's last surface, for a run that ends there."""

from pathlib import Path

import numpy as np

from ..io.records import Array, Stellarator, is_lost
from ..io.results import Results
from ..io.weights import unsteady, weights_of
from ..units import prefixed
from .stellarator import TURN
from .style import panels

FEWEST = 10  # losses in a bin that has any, on average
COARSEST = 8  # nodes along each side of a bin


def _merged(nodes: Array, side: int) -> Array:
    return np.asarray(nodes.reshape(-1, side, nodes.shape[1] // side, side).sum(axis=(1, 3)))


def edge_load(run: Results, shape: Stellarator) -> tuple[Array, Array, Array]:
    """Each bin's count of losses, their weight times their energy, and its area over all periods.
    The arrays are [zeta, theta], and a bin lies round a node of `shape.area`."""
    assert shape.area is not None
    last, (zetas, thetas) = run.last, shape.area.shape
    count, sums = np.zeros((2, zetas, thetas))
    for block in last.blocks():
        lost = is_lost(last.read("status", block)) & (last.read("flux/s", block) >= 1)
        names = "flux/zeta", "flux/theta", "weighting", "energy"
        zeta, theta, weight, energy = (last.read(name, block)[lost] for name in names)
        row = np.rint(zeta / TURN * shape.periods * zetas).astype(int) % zetas
        column = np.rint(theta / TURN * thetas).astype(int) % thetas
        np.add.at(count, (row, column), 1)
        np.add.at(sums, (row, column), weight * energy)
    return count, sums, shape.area * TURN**2 / shape.area.size


def draw_edge_load(path: Path, run: Results, shape: Stellarator, rates: bool | None) -> str:
    """Returns the caption, or nothing if there is no load, or the run is too old to have areas."""
    if shape.area is None or not (found := edge_load(run, shape))[1].any():
        return ""
    side = 1
    while side < COARSEST and found[0].sum() < FEWEST * np.count_nonzero(_merged(found[0], side)):
        side *= 2
    count, sums, area = (_merged(nodes, side) for nodes in found)
    weights, load = weights_of(run, rates), sums / area
    factor, unit = prefixed(load.max(), "W/m²" if weights.rates else "J/m²")
    zeta, theta = ((np.arange(n + 1) - 0.5 / side) * TURN / n for n in load.shape)
    with panels(path, size=(7, 4.6)) as (axes,):
        mesh = axes.pcolormesh(zeta / shape.periods, theta, load.T / factor, cmap="Reds", vmin=0)
        axes.figure.colorbar(mesh, ax=axes, label=f"load ({unit})")
        axes.set(xlabel="Boozer ζ (rad)", ylabel="Boozer θ (rad)")
        axes.grid(False)
    top = np.unravel_index(load.argmax(), load.shape)
    return " ".join(
        [
            f"Where {count.sum():,.0f} particles crossed s = 1, with all periods folded onto one."
            f" The mean over its {area.sum():.4g} m² is {sums.sum() / area.sum() / factor:.3g}"
            f" {unit}, and the highest bin has {load.max() / factor:.3g} {unit} from"
            f" {count[top]:,.0f} of them. A wall's load differs: many would come back in, and the"
            " rest travel on. [outside] follows them.",
            weights.why,
            *unsteady(run.summary, "the load"),
        ]
    )
