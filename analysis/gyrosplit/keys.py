"""Python's values as a deck's."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .records import Array, Error


def refuse_units(name: str, value: object) -> None:
    if hasattr(value, "unit") or hasattr(value, "units"):
        raise Error(
            f"{name} carries a unit, which would be lost; give plain numbers in SI, as .si.value "
            'does in Astropy, or a string such as "3.5 MeV"'
        )


def real_array(name: str, values: Any) -> Array:
    """Without gaps, and in its own type."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise Error(f"{name} has masked values")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise Error(f"{name} must be an array of real numbers")
    return array


def numbers(name: str, values: Any) -> Array:
    refuse_units(name, values)
    return real_array(name, values)


def is_array(value: object) -> bool:
    return not isinstance(value, str | bytes | Mapping) and (
        value.ndim > 0 if hasattr(value, "ndim") else hasattr(value, "__len__")
    )


def typed(name: str, value: Any) -> str:
    """As it would stand in a deck, with every bit of a number."""
    refuse_units(name, value)
    if is_array(value):
        return ", ".join(typed(name, item) for item in value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike) and "\0" not in (path := os.fsdecode(value)):
        return path
    raise Error(f"{name} must be a number, a string, a path or a list, and not {value!r}")


def words(keys: Mapping[str, Any]) -> list[str]:
    """For the command line. None leaves a key out."""
    for name in keys:
        if not isinstance(name, str) or "=" in name or name.startswith("-"):
            raise Error(f"{name!r} is no key; write one as in {{'particles.count': 1000}}")
    return [f"{name}={typed(name, value)}" for name, value in keys.items() if value is not None]
