"""Lends the library netCDF4 and h5py for a field's files and for snapshots, as
src/input/arrays/formats.h describes. The library decides what a file means."""

import ctypes as c
import io
import math
import os
import re
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import count, takewhile
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np

from ..errors import Error
from ..io.source import FORMAT_VERSION
from . import netcdf
from .library import BAD_INPUT, DTYPES, OK, Failure, library
from .written import inspect, open_to_read

GROUP, REAL_DATASET, UNWRITTEN_DATASET, OTHER_DATASET = range(1, 5)

_Tag = c.c_char * 256
_FATAL = MemoryError, ImportError  # these are no fault of a file's, and are raised as they are


class _Item(c.Structure):
    _fields_ = (
        ("kind", c.c_int),
        ("rank", c.c_int),
        ("shape", c.c_size_t * 3),
        ("fill", c.c_double),
        ("is_virtual", c.c_bool),
    )


class _Attribute(c.Structure):
    _fields_ = (
        ("count", c.c_int),
        ("has_numbers", c.c_bool),
        ("has_texts", c.c_bool),
        ("numbers", c.c_double * 7),
        ("texts", _Tag * 3),
    )


class _Destination(c.Structure):
    _fields_ = (
        ("extent", c.c_size_t * 3),
        ("stride", c.c_size_t * 3),
        ("unit", c.c_double),
        ("values", c.POINTER(c.c_double)),
    )


class _Reading(threading.local):
    """What one thread's model or pusher is being made from."""

    memory: Mapping[str, Mapping[str, Any]]  # arrays, by the path that stands for them
    taken: dict[str, dict[str, Any]]  # copies of those that the library has asked for
    file: Any = None
    fault: BaseException | None = None  # the first that a callback met


_reading = _Reading()


def _refuse(failure: Any, path: bytes) -> int:
    why, name = _reading.fault, os.fsdecode(path)
    if isinstance(why, Error) or name in _reading.memory:
        message = f"{name}: {why}"
    else:
        message = f"{name} is truncated or damaged ({why})"
    failure.contents.message = os.fsencode(message)[:1023]
    return BAD_INPUT


# netCDF


def _add_arrays(
    variables: Mapping[str, netcdf.Variable], path: bytes, arrays: int, failure: Any
) -> int:
    places = []  # all must have room before any is read
    for name, variable in sorted(variables.items()):
        shape, values = netcdf.shape_of(name, variable), c.POINTER(c.c_double)()
        extents = (c.c_size_t * len(shape))(*shape)
        status: int = library().gs_py_add_array(
            arrays, path, name.encode(), len(shape), extents, c.byref(values), failure
        )
        if status != OK:
            return status
        if size := math.prod(shape):
            places.append((name, variable, np.ctypeslib.as_array(values, (size,)).reshape(shape)))
    for place in places:
        netcdf.read(*place)
    if os.fsdecode(path) in _reading.memory:
        _reading.taken[os.fsdecode(path)] = {name: values.copy() for name, _, values in places}
    return OK


def _netcdf(path: bytes, names: Any, arrays: int, failure: Any) -> int:
    wanted = b"|".join(takewhile(bool, (names[k] for k in count()))).decode().replace("*", r"\d+")
    if (memory := _reading.memory.get(os.fsdecode(path))) is not None:
        wanted += "|[BE][xyz](_grid)?"  # what an openPMD file would give
        given = {n: netcdf.given(n, memory[n]) for n in memory if re.fullmatch(wanted, n)}
        return _add_arrays(given, path, arrays, failure)
    with netcdf.opened(os.fsdecode(path)) as variables:
        found = {n: variables[n] for n in variables if re.fullmatch(wanted, n)}
        return _add_arrays(found, path, arrays, failure)


# HDF5. A thread has one file open at a time, so it needs no number.


def _snapshot_file(records: Mapping[str, Any]) -> Any:
    """A snapshot's records as an HDF5 file in memory."""
    file = h5py.File(io.BytesIO(), "w")
    file.attrs["format_version"] = FORMAT_VERSION
    iteration = file.create_group("data/0")
    iteration.attrs["time"] = records["@time"]
    file["identity"] = np.bytes_(records["@identity"].encode())
    for name, values in records.items():
        if not name.startswith("@"):
            iteration[f"particles/ensemble/{name}"] = values
    return file


def _open(path: bytes) -> int:
    name = os.fsdecode(path)
    records = _reading.memory.get(name)
    _reading.file = open_to_read(name) if records is None else _snapshot_file(records)
    return 0


def _close(_: int, path: bytes, failure: Any) -> int:
    """What went wrong with this file is not laid to the next."""
    if _reading.file:
        _reading.file.close()
    status = _refuse(failure, path) if _reading.fault else OK
    if not isinstance(_reading.fault, _FATAL):
        _reading.fault = None
    return status


def _item(_: int, name: bytes, item: Any) -> None:
    if name not in _reading.file:
        return
    found = _reading.file[name]
    if isinstance(found, h5py.Group):
        item[0] = _Item(GROUP, 0, (len(found),))
    elif isinstance(found, h5py.Dataset):
        kind, fill = OTHER_DATASET, 0.0
        if found.dtype.kind in "fiu":
            whole, fill = inspect(found)
            kind = REAL_DATASET if whole else UNWRITTEN_DATASET
        shape = (
            (found.dtype.itemsize,) if found.dtype.kind == "S" and not found.ndim else found.shape
        )
        item[0] = _Item(kind, found.ndim, (shape or ())[:3], fill, found.is_virtual)


def _member(_: int, group: bytes, index: int, name: Any) -> None:
    name.contents.value = _reading.file[group].id.get_objname_by_idx(index)[:255]


def _attribute(_: int, item: bytes, name: bytes, attribute: Any) -> None:
    value, found = _reading.file[item].attrs.get(name), attribute.contents
    if value is None or isinstance(value, h5py.Empty):
        return
    values = np.ravel(value)
    found.count = len(values)
    if values.dtype.kind in "fiu" and len(values) <= len(found.numbers):
        found.has_numbers = True
        found.numbers[: len(values)] = values.astype(float).tolist()
    elif len(values) <= len(found.texts) and all(isinstance(v, str | bytes) for v in values):
        found.has_texts = True
        for tag, words in zip(found.texts, values, strict=False):
            tag.value = os.fsencode(words)[:255]


def _check_filters(dataset: Any) -> None:
    layout = dataset.id.get_create_plist()
    for number, *_ in map(layout.get_filter, range(layout.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            raise Error(
                f"{dataset.name} is compressed with filter {number}, which h5py lacks; import "
                "hdf5plugin, or rewrite it with h5repack -f NONE on the machine that wrote it"
            )


def _read(_: int, dataset: bytes, destination: Any, _failure: Any) -> int:
    _check_filters(_reading.file[dataset])
    to = destination.contents
    extent, strides = tuple(to.extent), [8 * stride for stride in to.stride]
    values = np.ctypeslib.as_array(to.values, (int(np.prod(extent)),))
    view = np.lib.stride_tricks.as_strided(values, extent, strides)
    view[...] = _reading.file[dataset][()].reshape(extent)
    values *= to.unit
    return OK


def _rows(_: int, name: bytes, kind: int, first: int, count: int, places: Any, values: int) -> None:
    dataset = _reading.file[name]
    if kind == len(DTYPES):
        found = np.frombuffer(dataset[()].ljust(count, b"\0"), np.uint8)
    elif places:
        chosen = np.ctypeslib.as_array(places, (count,))  # in increasing order
        found = dataset[chosen[0] : int(chosen[-1]) + 1][chosen - chosen[0]].astype(DTYPES[kind])
    else:
        found = dataset[first : first + count].astype(DTYPES[kind])
    if found.shape != (count,):
        raise ValueError(f"{os.fsdecode(name)} has not one value for each particle")
    c.memmove(values, found.ctypes.data, found.nbytes)


def _callback(function: Callable[..., int | None], result: Any, *arguments: Any) -> Any:
    """No exception may pass through C, so the first is kept for later."""

    def guarded(*given: Any) -> int | None:
        try:
            return function(*given)
        except BaseException as fault:
            _reading.fault = _reading.fault or fault
            return _refuse(given[-1], given[0]) if function is _netcdf else result and BAD_INPUT

    return c.CFUNCTYPE(result, *arguments)(guarded)


@cache
def _lend() -> object:
    """The library keeps a pointer to this, so the cache keeps it alive."""
    file, text, failure = c.c_int64, c.c_char_p, c.POINTER(Failure)
    places = c.POINTER(c.c_uint64)
    callbacks = (
        _callback(_netcdf, c.c_int, text, c.POINTER(text), c.c_void_p, failure),
        _callback(_open, file, text),
        _callback(_item, None, file, text, c.POINTER(_Item)),
        _callback(_member, None, file, text, c.c_size_t, c.POINTER(_Tag)),
        _callback(_attribute, None, file, text, text, c.POINTER(_Attribute)),
        _callback(_read, c.c_int, file, text, c.POINTER(_Destination), failure),
        _callback(_rows, None, file, text, c.c_int, c.c_uint64, c.c_size_t, places, c.c_void_p),
        _callback(_close, c.c_int, file, text, failure),
    )
    table = (c.c_void_p * len(callbacks))(*(c.cast(f, c.c_void_p) for f in callbacks))
    library().gs_py_use_formats(table)
    return table, callbacks


_lending = threading.Lock()


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """A handler may run as a callback begins, where nothing can catch what it raises. ctypes would
    drop that exception, and C would go on with what the callback never filled in."""
    main = threading.current_thread() is threading.main_thread()
    handlers: dict[int, Callable[[int, Any], object]] = {
        n: h for n in signal.valid_signals() if main and callable(h := signal.getsignal(n))
    }
    came: dict[int, Any] = {}
    try:
        with ExitStack() as stack:
            for number, handler in handlers.items():
                stack.callback(signal.signal, number, handler)
                signal.signal(number, came.__setitem__)
            yield
    finally:
        for caught, frame in came.items():
            handlers[caught](caught, frame)


@contextmanager
def reading(memory: Mapping[str, Mapping[str, Any]]) -> Iterator[dict[str, dict[str, Any]]]:
    """Goes round a call that may read a field or a snapshot. `memory` has arrays that stand in for
    files. It gives a dict, which is filled with copies of the arrays that a field takes."""
    with _lending:
        _lend()
    _reading.memory, _reading.file, _reading.fault = memory, None, None
    _reading.taken = {}
    try:
        with _signals_put_off():
            yield _reading.taken
    finally:
        fault = _reading.fault
        _reading.memory, _reading.file, _reading.fault = {}, None, None
        _reading.taken = {}
        if isinstance(fault, _FATAL):
            raise fault from None
