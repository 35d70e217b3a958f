"""Whether another program wrote all of an HDF5 dataset, by the rules of src/output/written.c."""

import itertools
import math
from pathlib import Path
from typing import Any, NamedTuple

import h5py  # type: ignore[import-untyped]
import numpy as np
from h5py import h5d, h5s

DEEPEST = 8  # virtual datasets within one another, which might form a circle


_masked: Any = np.ma  # whose functions have types only in later versions of NumPy


class Storage(NamedTuple):
    """A gap within a chunk or a contiguous dataset shows only by the writer's fill value."""

    whole: bool
    fill: float = 0  # if there is none; a virtual dataset has its sources'


def open_to_read(path: str | Path) -> Any:
    """Without a lock, unless this process has the file open with one, which HDF5 then demands."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:
        return h5py.File(path, "r")


def _own_fill(dataset: Any) -> float | None:
    layout = dataset.id.get_create_plist()
    chosen = layout.fill_value_defined() == h5d.FILL_VALUE_USER_DEFINED
    used = layout.get_fill_time() != h5d.FILL_TIME_NEVER
    return float(dataset.fillvalue) if chosen and used else None


def _has_all_chunks(dataset: Any, first: Any, last: Any) -> bool:
    counts = (math.ceil(n / c) for n, c in zip(dataset.shape, dataset.chunks, strict=True))
    if dataset.id.get_num_chunks() >= math.prod(counts):
        return True
    axes = (range(a - a % c, b + 1, c) for a, b, c in zip(first, last, dataset.chunks, strict=True))
    return all(dataset.id.get_chunk_info_by_coord(at).size for at in itertools.product(*axes))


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


def _count(selection: Any) -> int | None:
    """The number of values in a selection, or None if it grows with its source."""
    try:
        return int(selection.get_select_npoints())
    except (RuntimeError, ValueError):
        return None


def _inspect_sources(dataset: Any, depth: int) -> Storage:
    layout, space, left = dataset.id.get_create_plist(), dataset.id.get_space(), dataset.size
    fill, grows = 0.0, False
    for k in range(layout.get_virtual_count()):
        part, mapped = layout.get_virtual_vspace(k), layout.get_virtual_srcspace(k)
        partly = mapped.get_select_type() == h5s.SEL_HYPERSLABS and _count(mapped)
        try:
            with open_to_read(_source_file(dataset, layout.get_virtual_filename(k))) as file:
                source = file[layout.get_virtual_dsetname(k)]
                found = inspect(source, mapped.get_select_bounds() if partly else None, depth + 1)
                there = source.size
        except (OSError, KeyError):
            return Storage(False)
        if nodes := _count(part):
            first, last = part.get_select_bounds()
            space.select_hyperslab(first, tuple(np.subtract(last, first) + 1), op=h5s.SELECT_NOTB)
        if not found.whole or there < (nodes or 0):
            return Storage(False)
        fill, grows = fill or found.fill, grows or nodes is None
        left -= there if nodes is None else nodes
    return Storage(left <= 0 and (grows or space.get_select_npoints() == 0), fill)


def inspect(dataset: Any, corners: Any = None, depth: int = 0) -> Storage:
    """`corners` are the first and the last node of the part that is asked for."""
    shape, own, fill = dataset.shape or (), _own_fill(dataset), 0.0
    first, last = corners or ([0] * len(shape), [n - 1 for n in shape])
    if dataset.is_virtual:
        whole, fill = _inspect_sources(dataset, depth) if depth < DEEPEST else Storage(False)
    elif dataset.id.get_storage_size() == 0:
        whole = own == 0
    else:
        whole = (
            _has_all_chunks(dataset, first, last) if dataset.chunks else _has_all_raw_files(dataset)
        )
    return Storage(
        whole and all(b < n for b, n in zip(last, shape, strict=False)), fill or own or 0
    )


def with_gaps_masked(value: Any) -> Any:
    """The values of an array, or of a variable of h5py or netCDF4 that still lies in its file."""
    values = np.asanyarray(value) if hasattr(value, "__array__") else _masked.asanyarray(value)
    if values.dtype.kind not in "fiu":
        return values
    if isinstance(value, h5py.Dataset):
        whole, fill = inspect(value)
        return _masked.masked_where(values == fill if fill else not whole, values)
    if hasattr(value, "get_var_chunk_cache") and Path(value.group().filepath()).is_file():
        group = value.group()  # netCDF4 masks a fill value by itself, but there may be none
        if group.disk_format == "HDF5":
            with open_to_read(group.filepath()) as file:
                whole, fill = inspect(file[group.path][value.name])
            return _masked.masked_where(not (whole or fill), values)
    return values
