"""Python's values as a deck's."""

import os
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ..errors import Error, brief
from ..io.records import Array
from .written import with_gaps_masked


def _parts(value: object) -> Iterator[Any]:
    """What nested lists hold, but for plain numbers. NumPy takes the bare values of each."""
    if not isinstance(value, list | tuple):
        yield value
    elif not set(map(type, value)) <= {float, int, np.float64}:
        for item in value:
            yield from _parts(item)


def _has_unit(value: object) -> bool:
    """xarray keeps a quantity as its `data`."""
    holders = value, getattr(value, "data", None) if hasattr(value, "dims") else None
    return any(getattr(h, word, None) is not None for h in holders for word in ("unit", "units"))


def refuse_units(name: str, value: object) -> None:
    if any(map(_has_unit, _parts(value))):
        raise Error(
            f"{name} carries a unit, which would be lost; give plain numbers in SI, as .si.value "
            'does in Astropy and .values in xarray, or a string such as "3.5 MeV"'
        )


def check_columns(name: str, table: object, wanted: Sequence[str]) -> None:
    """A table's columns are taken by their place, so any names must agree with that."""
    found = list(getattr(table, "columns", ()))
    if any(isinstance(column, str) for column in found) and found != list(wanted):
        raise Error(
            f"{name} has the columns {' '.join(map(str, found))}, and needs {' '.join(wanted)}, "
            "in that order"
        )


def real_array(name: str, values: Any) -> Array:
    """Without units or gaps, and in its own type."""
    refuse_units(name, values)
    if hasattr(values, "__array__"):  # so that a file's variable is read only once
        values = with_gaps_masked(values)
    arrays = (with_gaps_masked(part) for part in _parts(values) if hasattr(part, "__array__"))
    if any(map(np.ma.is_masked, arrays)):
        raise Error(f"{name} has masked values, or some that were never written")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise Error(f"{name} must be an array of real numbers")
    return array


def is_array(value: object) -> bool:
    return not isinstance(value, str | bytes | Mapping | Set) and (
        value.ndim > 0 if hasattr(value, "ndim") else hasattr(value, "__len__")
    )


def typed(name: str, value: Any) -> str:
    """As it would stand in a deck, with every bit of a number."""
    refuse_units(name, value)
    if is_array(value):
        return ", ".join(typed(name, item) for item in value)
    if hasattr(value, "__array__") and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike) and "\0" not in (path := os.fsdecode(value)):
        return path
    raise Error(f"{name} must be a number, a string, a path or a list, and not {brief(value)}")


def words(keys: Mapping[str, Any]) -> list[str]:
    """For the command line. None leaves a key out."""
    for name in keys:
        if not isinstance(name, str) or "=" in name or name.startswith("-"):
            raise Error(f"{name!r} is no key; write one as in {{'particles.count': 1000}}")
    return [f"{name}={typed(name, value)}" for name, value in keys.items() if value is not None]
