"""The variables of a wout or an mgrid file, read by the rules of src/output/netcdf.c."""

import mmap
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..errors import Error
from ..io.records import Array
from .keys import refuse_units
from .written import with_gaps_masked

NO_VALUE = 9.969209968386869e36  # GS_NO_VALUE
TEXT_VARIABLE = "mgrid_mode"
DEFAULT_FILLS = {
    "i2": 1 - 2**15,
    "u2": 2**16 - 1,
    "i4": 1 - 2**31,
    "u4": 2**32 - 1,
    "i8": 2 - 2**63,
    "u8": 2**64 - 2,
}

_masked: Any = np.ma  # whose functions have types only in later versions of NumPy
_library_in_use = threading.Lock()  # the netCDF library serves one thread at a time


class Variable(NamedTuple):
    """Its numbers as they are stored, which may still lie in a file."""

    stored: Any
    attributes: Mapping[str, Any]


def _check_whole(file: Any, size: int) -> None:
    """Reads the last number of every variable of a classic file, wanted or not."""
    for variable in file.variables.values():
        try:
            if file.disk_format != "HDF5" and variable.size:
                variable[(-1,) * variable.ndim]
        except (OSError, RuntimeError):
            raise Error(f"it is truncated: it ends after {size} bytes") from None


@contextmanager
def opened(path: str) -> Iterator[dict[str, Variable]]:
    """The library reads a classic file that was cut short as though the rest were zeros. Given the
    file as memory it knows where that ends, and it takes no lock either."""
    import netCDF4  # type: ignore[import-untyped, unused-ignore]

    with open(path, "rb") as stream:
        image: Any = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY)
    with _library_in_use, netCDF4.Dataset("field.nc", memory=image) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        _check_whole(file, len(image))
        yield {name: Variable(item, item.__dict__) for name, item in file.variables.items()}


def given(name: str, value: Any) -> Variable:
    """What a user gave in place of a file's variable: an array, or another library's variable."""
    if getattr(value, "unit", None) is not None:  # `units` is only the file's remark
        refuse_units(name, value)
    if hasattr(value, "typecode") and hasattr(value, "dimensions"):  # SciPy's
        return Variable(value.data, vars(value))
    return Variable(with_gaps_masked(value), getattr(value, "attrs", {}))


def shape_of(name: str, variable: Variable) -> tuple[int, ...]:
    shape: tuple[int, ...] = variable.stored.shape
    if name != TEXT_VARIABLE and np.dtype(variable.stored.dtype).kind not in "fiub":
        raise Error(f"{name} must hold numbers")
    return shape


def _numbers(variable: Variable, attribute: str) -> Array:
    values = np.ravel(variable.attributes.get(attribute, ()))
    return values.astype(float) if values.dtype.kind in "fiu" else np.empty(0)


def _packing(name: str, variable: Variable, attribute: str) -> Array:
    numbers = _numbers(variable, attribute)
    if attribute in variable.attributes and len(numbers) != 1:
        raise Error(f"the {attribute} of {name} must be one number")
    return numbers


def read(name: str, variable: Variable, values: Array) -> None:
    """Fills `values`. A text gives the code of its first character."""
    stored = _masked.asanyarray(variable.stored[...])
    if stored.dtype.kind not in "fiub":
        values[...] = _masked.filled(stored, "").astype("S1").view(np.uint8)
        return
    values[...] = stored.data
    fills = _numbers(variable, "_FillValue")
    default = [] if len(fills) else [DEFAULT_FILLS.get(stored.dtype.str[1:], NO_VALUE)]
    marks = np.concatenate([fills, default, _numbers(variable, "missing_value")])
    if stored.dtype.str[1:] == "f4":
        marks = marks.astype("f4")
    gaps = _masked.getmaskarray(stored) | np.isin(values, marks)
    limits = [_numbers(variable, name) for name in ("valid_min", "valid_max", "valid_range")]
    if stored.dtype.kind == "i" and variable.attributes.get("_Unsigned") in ("true", b"true"):
        for numbers in values, *limits:
            numbers += (numbers < 0) * 256.0**stored.itemsize
    least, most = limits[2].reshape(2, 1) if len(limits[2]) == 2 else limits[:2]
    gaps |= (values[..., None] < least).any(-1) | (values[..., None] > most).any(-1)
    for scale in _packing(name, variable, "scale_factor"):
        values *= scale
    for offset in _packing(name, variable, "add_offset"):
        values += offset
    values[gaps] = NO_VALUE
