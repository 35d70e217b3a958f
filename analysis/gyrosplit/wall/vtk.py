"""A wall's load for ParaView: VTK's XML format for unstructured grids, with raw data appended."""

import os
from pathlib import Path

import numpy as np

from ..errors import Error, path_text, require
from ..io.draft import drafted
from ..io.records import Array
from .loads import WallLoad

CELL_TYPES = {3: 5, 4: 9}  # by their corners: VTK_TRIANGLE and VTK_QUAD
NUMBER_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}
SUFFIXES = {"W/m²": "W_per_m2", "J/m²": "J_per_m2", "1/m²": "hits_per_m2"}


def _arrays(load: WallLoad) -> dict[str, dict[str, Array]]:
    """The file's arrays, by XML element and name. VTK has no units, so the names hold them."""
    points, cells, patch = load.patches.facets()
    unit = SUFFIXES.get(load.unit, f"{load.quantity}_in_deck_units")
    data = {
        f"load_{unit}": load.load,
        f"error_{unit}": load.error,
        "relative_error": load.relative_error,
        "count": load.count,
        "patch_area": load.area,
    }
    return {
        "CellData": {name: values.ravel()[patch] for name, values in data.items()}
        | {"patch": patch},
        "Points": {"points": points},
        "Cells": {
            "connectivity": cells.ravel(),
            "offsets": cells.shape[1] * np.arange(1, len(cells) + 1),
            "types": np.full(len(cells), CELL_TYPES[cells.shape[1]], np.uint8),
        },
    }


def _header(groups: dict[str, dict[str, Array]]) -> str:
    points, cells = len(groups["Points"]["points"]), len(groups["Cells"]["types"])
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian"'
        ' header_type="UInt64">',
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">',
    ]
    offset = 0
    for group, arrays in groups.items():
        shown = f' Scalars="{next(iter(arrays))}"' * (group == "CellData")
        lines.append(f"<{group}{shown}>")
        for name, values in arrays.items():
            kind, code = NUMBER_TYPES[values.dtype.kind]
            components = ' NumberOfComponents="3"' * (values.ndim == 2)
            lines.append(
                f'<DataArray type="{kind}" Name="{name}"{components} format="appended"'
                f' offset="{offset}"/>'
            )
            offset += 8 + values.size * np.dtype(code).itemsize
        lines.append(f"</{group}>")
    return "\n".join(
        [*lines, "</Piece>", "</UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    )


def write_vtk(path: str | os.PathLike[str], load: WallLoad) -> None:
    """Writes a .vtu file, which appears whole or not at all, and replaces one of that name."""
    target = Path(path_text("path, which comes first,", path))
    require("load", load, WallLoad, "what gyrosplit.wall_load(run) gives")
    if target.suffix.lower() != ".vtu":
        raise Error(f"{target}: the name must end in .vtu, by which ParaView knows the format")
    groups = _arrays(load)
    with drafted(target) as stream:
        stream.write(_header(groups).encode())
        for arrays in groups.values():
            for values in arrays.values():
                data = np.ascontiguousarray(values, NUMBER_TYPES[values.dtype.kind][1])
                stream.write(data.nbytes.to_bytes(8, "little"))
                stream.write(data.data)
        stream.write(b"\n</AppendedData>\n</VTKFile>\n")
