"""The exceptions that bad input raises, and the checks of arguments that several modules share."""

import os
import re
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

LONGEST_MESSAGE = 1500  # characters


def _shortened(message: str) -> str:
    message = re.sub(r"(?<!\S)(\S{200})\S{200,}(\S{100})", r"\1...\2", message)
    if len(message) > LONGEST_MESSAGE:
        return f"{message[: LONGEST_MESSAGE - 405]} ... {message[-400:]}"
    return message


class Error(Exception):
    """Input that cannot be used. The message names the file and the cause.

    One that quotes a huge argument loses its middle.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*(_shortened(arg) if isinstance(arg, str) else arg for arg in args))


# Each of these is also the built-in exception that Python's own functions raise in its case.


class WrongType(Error, TypeError):
    pass


class WrongValue(Error, ValueError):
    pass


class OutOfRange(Error, IndexError):
    pass


class UnknownName(Error, KeyError):
    pass


class UnusablePath(Error, OSError):
    pass


def brief(value: object) -> str:
    """A value as a message quotes it, in a few words whatever its size."""
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    short = reprlib.Repr()
    short.maxstring = short.maxother = 80
    short.maxlevel = 2
    return short.repr(value)


def require(name: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise WrongType(f"{name} must be {wanted}, and not {brief(value)}")


def require_count(name: str, value: Any) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise Error(f"{name} is {brief(value)}, not a whole number above 0")


def path_text(name: str, value: Any) -> str:
    """The text of an argument that must be a path."""
    require(name, value, str | bytes | os.PathLike, "a path")
    if "\0" in (text := os.fsdecode(value)):
        raise WrongValue(f"{name} has a null character, which no path can have")
    return text


@contextmanager
def explained(message: str) -> Iterator[None]:
    """Replaces the message with which NumPy or h5py refuses a user's argument."""
    try:
        yield
    except IndexError:
        raise OutOfRange(message) from None
    except TypeError:
        raise WrongType(message) from None
    except ValueError:
        raise WrongValue(message) from None
