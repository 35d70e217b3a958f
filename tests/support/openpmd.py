"""Writes openPMD meshes as particle-in-cell codes do, from fields that are known everywhere,
and asks the program what it makes of a file."""

import re
import warnings

import h5py
import numpy as np
import pytest
from analysis_harness import gyrosplit as package
from harness import gyrosplit, probe

DECK = """
[field]
model = grid
file = {}
[particles]
species = proton
count = 1
x = 0.1
y = 0.6
z = -0.5
vx = 1
[run]
dt = 1e-9
steps = 0
"""
CELLS = {"x": 6, "y": 7, "z": 19}
CORNER = {"x": -0.5, "y": 0.25, "z": -1.0}
SPACING = {"x": 0.25, "y": 0.125, "z": 0.0625}
DIMENSIONS = {"B": [0.0, 1, -2, -1, 0, 0, 0], "E": [1.0, 1, -3, -1, 0, 0, 0]}


def magnetic(x, y, z):
    """A cubic without divergence, which no exchange of axes or components leaves the same."""
    return [1 + y**3 - 2 * y * z + x * x, 2 + z**3 + x * z - 2 * x * y, 3 + x**3 - x * y * y]


def electric(x, y, z):
    return [5e3 * (x * y * z + 1), 1e3 * (x**3 - z), 2e3 * (y * y * z - x)]


def places(count, seed=1):
    """Well within the nodes of every component."""
    low = [CORNER[a] + SPACING[a] for a in "xyz"]
    high = [CORNER[a] + (CELLS[a] - 2) * SPACING[a] for a in "xyz"]
    return np.random.default_rng(seed).uniform(low, high, (count, 3))


def yee(mesh, component, axis):
    """E lies on the edges of a cell, and B on its faces."""
    return 0.5 * ((component == axis) == (mesh == "E"))


def centred(mesh, component, axis):
    return 0.5


def sample(field, component, position, axes):
    """Indexed as `axes`, and at 0 along any other. Nodes outnumber cells by one."""
    nodes = [
        CORNER[a] + SPACING[a] * (np.arange(CELLS[a] + (within == 0)) + within)
        for a, within in zip(axes, position, strict=True)
    ]
    grids = dict(zip(axes, np.meshgrid(*nodes, indexing="ij"), strict=True))
    return field(*(grids.get(a, 0.0) for a in "xyz"))["xyz".index(component)]


def write(
    path,
    B=magnetic,
    E=electric,
    *,
    axes="zyx",
    order="C",
    stagger=yee,
    unit=1.0,
    length=1.0,
    text=np.bytes_,
    group="/data/100/fields",
    **storage,
):
    """A component that its field gives as a number is stored as a constant. `length` is one unit,
    or one for each axis. `storage` goes to h5py: dtype, chunks, compression."""
    with h5py.File(path, "w") as file:
        _, base, _, meshes = group.split("/", 3)
        root = {"openPMD": "1.1.0", "basePath": f"/{base}/%T/", "meshesPath": f"{meshes}/"}
        root |= {"iterationEncoding": "fileBased", "software": "WarpX"}
        file.attrs.update({name: text(value) for name, value in root.items()})
        for name, field in {"B": B, "E": E}.items():
            if field is None:
                continue
            mesh = file.create_group(f"{group}/{name}")
            mesh.attrs.update(
                geometry=text("cartesian"),
                dataOrder=text(order),
                axisLabels=[text(a) for a in axes],
                gridSpacing=np.divide([SPACING[a] for a in axes], length),
                gridGlobalOffset=np.divide([CORNER[a] for a in axes], length),
                gridUnitSI=length,
                unitDimension=DIMENSIONS[name],
            )
            for component in "xyz":
                position = [stagger(name, component, a) for a in axes]
                values = np.divide(sample(field, component, position, axes), unit)
                if values.ndim:
                    values = values.T if order == "F" else values
                    part = mesh.create_dataset(component, data=values, **storage)
                else:
                    part = mesh.create_group(component)
                    shape = [CELLS[a] + (stagger(name, component, a) == 0) for a in axes]
                    part.attrs.update(value=values, shape=np.uint64(shape))
                part.attrs.update(position=position, unitSI=unit)
    return path


def deck_for(path):
    deck = path.parent / "grid.ini"
    deck.write_text(DECK.format(path))
    return deck


def look(path, place):
    """B and E as the program finds them, and Python too."""
    B, done = probe(deck_for(path), place)
    E = re.search("^E = (.*)", done.stdout, re.M)
    E = np.array(E[1].split(), float) if E else np.zeros(3)
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(
            package.Model.from_deck(deck_for(path)).probe(place), [B, E], 1e-15
        )
    return B, E


def refusal(path):
    stderr = gyrosplit(deck_for(path), "--check", expect=2).stderr
    assert str(path) in stderr and "HDF5-DIAG" not in stderr
    with pytest.raises(package.Error) as raised:
        package.Model.from_deck(deck_for(path))
    if not re.search("damaged|filter|memory", stderr):  # then the words or figures are another's
        assert stderr == f"gyrosplit: {raised.value}\n"
    return stderr
