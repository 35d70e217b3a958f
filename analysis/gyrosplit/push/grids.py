"""A field on a Cartesian grid, for `model = grid`: as an openPMD file, or for a Model."""

import io
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import h5py  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import ArrayLike

from ..errors import Error, path_text
from ..io.draft import drafted
from ..io.records import Array
from .keys import real_array

FEWEST_NODES = 4  # of a cubic spline
UNEVENNESS = 1e-6  # of a spacing, beyond the rounding of the coordinates
MOST_ROUNDING = 1e-2  # of a spacing
DIMENSIONS = {"B": (0, 1, -2, -1, 0, 0, 0), "E": (1, 1, -3, -1, 0, 0, 0)}

Vectors = ArrayLike | Sequence[ArrayLike]
Shape = tuple[int, ...]


class _Axis(NamedTuple):
    nodes: int
    first: float
    spacing: float


def _numbers(name: str, values: Any) -> Array:
    array = real_array(name, values)
    finite = np.isfinite(array)
    if not finite.all():
        index = [int(k) for k in np.unravel_index(np.argmin(finite), array.shape)]
        raise Error(f"{name}{index or ''} is {array[tuple(index)]}")
    return array


def _axis(name: str, values: ArrayLike) -> _Axis:
    given = np.atleast_1d(_numbers(name, values))
    if given.ndim > 1:
        raise Error(f"{name} has shape {given.shape}; give the coordinates along that axis alone")
    nodes, count = given.astype(float), len(given)
    if count == 1:
        return _Axis(1, float(nodes[0]), 1.0)
    if count < FEWEST_NODES:
        raise Error(f"{name} has {count} nodes, and needs at least {FEWEST_NODES}, or just one")
    if not (np.diff(nodes) > 0).all():
        raise Error(f"{name} must increase")
    even, spacing = np.linspace(nodes[0], nodes[-1], count, retstep=True)
    rounding = min(2 * float(np.spacing(np.abs(given).max())) / spacing, MOST_ROUNDING)
    misses = np.abs(nodes - even) / spacing
    if misses.max() > UNEVENNESS + rounding:
        worst = f"{name}[{misses.argmax()}] is off by {misses.max():.2g} of a spacing"
        raise Error(f"{name} is not evenly spaced: {worst}")
    return _Axis(count, float(nodes[0]), float(spacing))


def _fits(found: Shape, shape: Shape) -> bool:
    return len(found) == 3 and all(n in (1, m) for n, m in zip(found, shape, strict=True))


def _wrong_shape(name: str, found: Shape, wanted: str, shape: Shape) -> Error:
    swapped = shape[1], shape[0], shape[2]
    hint = ""
    if _fits(found[-3:], swapped) or _fits(found[:3], swapped):
        hint = '; np.meshgrid exchanges x and y unless it is given indexing="ij"'
    elif len(found) in (1, 2):
        hint = "; keep an extent of 1 for an axis along which it is constant"
    return Error(f"{name} has shape {found}, and must be {wanted}{hint}")


def _split(name: str, field: Any, shape: Shape) -> Sequence[Any]:
    if isinstance(field, list | tuple):
        if len(field) != 3:
            raise Error(f"{name} needs three components, and has {len(field)}")
        return field
    array = _numbers(name, field)
    # An axis never has three nodes, so at most one of these fits.
    if array.shape[:1] == (3,) and (array.ndim == 1 or _fits(array.shape[1:], shape)):
        return list(array)
    if array.shape[-1:] == (3,) and _fits(array.shape[:-1], shape):
        return list(np.moveaxis(array, -1, 0))
    raise _wrong_shape(name, array.shape, f"{(3, *shape)} or {(*shape, 3)}", shape)


def _check_axes(name: str, field: Any) -> None:
    """Checks the order of the axes if xarray names them, since equal extents would hide a swap."""
    for part in field if isinstance(field, list | tuple) else [field]:
        axes = [axis for axis in getattr(part, "dims", ()) if axis in ("x", "y", "z")]
        if axes != sorted(axes):
            raise Error(f"{name} has the axes {' '.join(axes)}; transpose it to x y z")


def _components(name: str, field: Vectors, shape: Shape) -> list[Array]:
    _check_axes(name, field)
    components = []
    for axis, values in zip("xyz", _split(name, field, shape), strict=True):
        array = _numbers(name + axis, values)
        if array.size != 1 and not _fits(array.shape, shape):
            raise _wrong_shape(name + axis, array.shape, f"{shape}, as [x][y][z]", shape)
        components.append(array)
    return components


def _checked(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, B: Vectors, E: Vectors | None
) -> tuple[list[_Axis], Shape, dict[str, list[Array]]]:
    axes = [_axis("x", x), _axis("y", y), _axis("z", z)]
    shape = tuple(axis.nodes for axis in axes)
    given = {"B": B} if E is None else {"B": B, "E": E}
    return axes, shape, {name: _components(name, field, shape) for name, field in given.items()}


def grid_arrays(x: Any, y: Any, z: Any, B: Any, E: Any) -> dict[str, Array]:
    """What the library would read from the file that write_grid makes of these."""
    axes, shape, fields = _checked(x, y, z, B, E)
    nodes = np.array([(axis.first, axis.spacing if axis.nodes > 1 else 0) for axis in axes])
    arrays: dict[str, Array] = {}
    for name, components in fields.items():
        for axis, values in zip("xyz", components, strict=True):
            whole = np.broadcast_to(values.reshape(()) if values.size == 1 else values, shape)
            arrays |= {name + axis: whole, f"{name}{axis}_grid": nodes}
    return arrays


def _write_series(file: Any) -> Any:
    """Gives the group for the meshes."""
    texts = {
        "openPMD": "1.1.0",
        "basePath": "/data/%T/",
        "meshesPath": "meshes/",
        "iterationEncoding": "groupBased",
        "iterationFormat": "/data/%T/",
        "software": "gyrosplit.write_grid",
        "date": datetime.now().astimezone().strftime("%Y-%m-%d %H:%M:%S %z"),
    }
    file.attrs.update({name: np.bytes_(text) for name, text in texts.items()})
    file.attrs["openPMDextension"] = np.uint32(0)
    iteration = file.create_group("data/0")
    iteration.attrs.update(time=0.0, dt=1.0, timeUnitSI=1.0)
    return iteration.create_group("meshes")


def _create_mesh(meshes: Any, name: str, axes: Sequence[_Axis]) -> Any:
    mesh = meshes.create_group(name)
    mesh.attrs.update(
        geometry=np.bytes_("cartesian"),
        dataOrder=np.bytes_("C"),
        axisLabels=np.array([b"x", b"y", b"z"]),
        gridSpacing=[axis.spacing for axis in axes],
        gridGlobalOffset=[axis.first for axis in axes],
        gridUnitSI=1.0,
        unitDimension=np.array(DIMENSIONS[name], float),
        timeOffset=0.0,
    )
    return mesh


def _write_component(mesh: Any, axis: str, values: Array, shape: Shape) -> None:
    if values.size == 1:
        component = mesh.create_group(axis)
        component.attrs.update(value=float(values.item()), shape=np.array(shape, np.uint64))
    else:
        component = mesh.create_dataset(axis, data=np.broadcast_to(values, shape), dtype=float)
    component.attrs.update(position=np.zeros(3), unitSI=1.0)


def write_grid(
    path: str | os.PathLike[str],
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    B: Vectors,
    E: Vectors | None = None,
) -> None:
    """Writes B in tesla, and perhaps E in V/m, at the nodes of a grid.

    x, y and z are evenly spaced, increasing coordinates in metres. Each has at least four, or just
    one if the field does not vary along that axis.

    A field is three components indexed [x][y][z], or one array [3][x][y][z] or [x][y][z][3]. A
    component may be a number, or have an extent of 1 along an axis on which it is constant.

    Give np.meshgrid indexing="ij". By default it exchanges x and y, and where they have equally
    many nodes nothing shows it.

    The file appears whole or not at all, and replaces one of that name. Bad input raises Error.
    """
    target = Path(path_text("path", path))
    try:
        axes, shape, fields = _checked(x, y, z, B, E)
    except Error as error:
        raise Error(f"{target}: {error}") from None

    # HDF5 crashes on a file that a full disk keeps it from closing, so it writes to memory.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        meshes = _write_series(file)
        for name, components in fields.items():
            mesh = _create_mesh(meshes, name, axes)
            for axis, values in zip("xyz", components, strict=True):
                _write_component(mesh, axis, values, shape)
    with drafted(target) as stream:
        stream.write(image.getvalue())
