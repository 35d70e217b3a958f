"""Whether another program wrote all of an HDF5 dataset, by the rules of src/store/written.c."""

import math
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np
from h5py import h5d, h5s

DEEPEST = 8  # virtual datasets within one another, which might form a circle


def own_fill(dataset: Any) -> float | None:
    """The fill value that the writer chose, if gaps get it."""
    layout = dataset.id.get_create_plist()
    chosen = layout.fill_value_defined() == h5d.FILL_VALUE_USER_DEFINED
    used = layout.get_fill_time() != h5d.FILL_TIME_NEVER
    return float(dataset.fillvalue) if chosen and used else None


def _has_all_raw_files(dataset: Any) -> bool:
    left = dataset.id.get_storage_size()
    for name, offset, room in dataset.external or ():
        size = min(room, left)
        left -= size
        if size and Path(name).exists() and Path(name).stat().st_size < offset + size:
            return False
    return True


def _source_file(dataset: Any, name: str) -> Path:
    own, path = Path(dataset.file.filename), Path(name)
    if name == ".":
        return own
    if path.is_absolute() and not path.exists():
        path = Path(path.name)
    return own.parent / path if (own.parent / path).exists() else path


def _has_all_sources(dataset: Any, depth: int) -> bool:
    layout, space, left = dataset.id.get_create_plist(), dataset.id.get_space(), dataset.size
    space.select_all()
    for k in range(layout.get_virtual_count()):
        part = layout.get_virtual_vspace(k)
        nodes, (first, last) = part.get_select_npoints(), part.get_select_bounds()
        space.select_hyperslab(first, tuple(np.subtract(last, first) + 1), op=h5s.SELECT_NOTB)
        left -= nodes
        path = _source_file(dataset, layout.get_virtual_filename(k))
        try:
            with h5py.File(path, "r", locking=False) as file:
                source = file[layout.get_virtual_dsetname(k)]
                if source.size < nodes or not is_written(source, depth + 1):
                    return False
        except (OSError, KeyError):
            return False
    return bool(left <= 0 and space.get_select_npoints() == 0)


def is_written(dataset: Any, depth: int = 0) -> bool:
    """A gap within a chunk or a contiguous dataset leaves no trace here."""
    if dataset.is_virtual:
        return depth < DEEPEST and _has_all_sources(dataset, depth)
    if dataset.id.get_storage_size() == 0:
        return own_fill(dataset) == 0
    if dataset.chunks:
        counts = (math.ceil(n / c) for n, c in zip(dataset.shape, dataset.chunks, strict=True))
        return bool(dataset.id.get_num_chunks() >= math.prod(counts))
    return _has_all_raw_files(dataset)
