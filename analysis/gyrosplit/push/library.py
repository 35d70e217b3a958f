"""Finds the compiled library, and declares what gyrosplit.h and src/api/python.h do."""

import ctypes as c
import os
import sys
import warnings
import weakref
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import Error

NAME = "libgyrosplit.so"
PACKAGE = Path(__file__).resolve().parent.parent
CHECKOUT = PACKAGE.parent.parent  # if the package lies in one

OK, BAD_INPUT, NO_MEMORY = range(3)


class RunWarning(UserWarning):
    """One of the program's warnings."""


class Failure(c.Structure):
    _fields_ = (("message", c.c_char * 1024), ("place", c.c_int * 3))


class Input(c.Structure):
    """A gs_array."""

    _fields_ = (
        ("name", c.c_char_p),
        ("values", c.c_void_p),
        ("rank", c.c_size_t),
        ("shape", c.c_size_t * 4),
    )


class Result(c.Structure):
    _fields_ = (
        ("name", c.c_char_p),
        ("type", c.c_int),
        ("values", c.c_void_p),
        ("rank", c.c_size_t),
        ("shape", c.c_size_t * 4),
    )


class Spec(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        ("deck", c.c_char_p),
        ("path", c.c_char_p),
        ("overrides", c.POINTER(c.c_char_p)),
        ("starts", c.POINTER(Input)),
        ("arrays", c.POINTER(Input)),
        ("threads", c.c_int64),
    )


class PythonSpec(c.Structure):
    _fields_ = (
        ("model_only", c.c_bool),
        ("base", c.c_void_p),
        ("ndefaults", c.c_int),
        ("cancelled", c.POINTER(c.c_bool)),
    )


DTYPES = "f8", "i8", "u8", "i1", "u1"  # in the order of gs_type, whose last is text

_ANY, _TEXT = c.c_void_p, c.c_char_p

# Each function's result and arguments. The last argument of one that gives a status is a Failure.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "gs_py_lacks": (_TEXT,),
    "gs_py_before_fork": (None,),
    "gs_py_needs_program": (c.c_bool, _TEXT),
    "gs_py_section": (_TEXT, _TEXT, c.c_bool),
    "gs_py_use_formats": (None, _ANY),
    "gs_py_add_array": (c.c_int, _ANY, _TEXT, _TEXT, c.c_int, _ANY, _ANY, _ANY),
    "gs_py_usual_threads": (c.c_int,),
    "gs_py_probe": (c.c_int, _ANY, c.c_size_t, _ANY, c.c_double, _ANY, _ANY, _ANY),
    "gs_py_create": (c.c_int, _ANY, _ANY, _ANY, _ANY),
    "gs_simulation_destroy": (None, _ANY),
    "gs_simulation_advance": (c.c_int, _ANY, c.c_int64, c.c_double, _ANY),
    "gs_simulation_step": (c.c_int64, _ANY),
    "gs_simulation_read": (c.c_int, _ANY, _TEXT, _TEXT, _ANY, _ANY),
    "gs_pusher_reason": (_TEXT, _ANY, c.c_size_t),
}


def build_folder() -> Path:
    """Where make puts things, for a package that is used from the checkout."""
    return Path(os.environ.get("GYROSPLIT_BUILD", CHECKOUT / "build"))


def _why_missing() -> str:
    if (CHECKOUT / "src/api").is_dir():
        return f"run make in {CHECKOUT}, or pip install that folder"
    if (note := PACKAGE / "unbuilt.txt").exists():
        cure = "pip install --force-reinstall --no-deps --no-cache-dir"
        return f"{note.read_text().strip()}. Mend that, and install again with {cure}"
    return "this is the analysis alone; pip install the checkout itself, and not its analysis/"


@cache
def library() -> c.CDLL:
    """A call into it releases the GIL."""
    path = next((p for p in (PACKAGE / NAME, build_folder() / NAME) if p.exists()), None)
    if not path:
        raise Error(f"a push needs the compiled library, and there is none: {_why_missing()}")
    try:
        loaded = c.CDLL(str(path))
        for name, (result, *arguments) in _FUNCTIONS.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise Error(f"the compiled library cannot be used, and must be rebuilt: {error}") from None
    if lacks := loaded.gs_py_lacks():
        raise Error(
            f"{path} was built for a CPU with {text(lacks)}, which this one lacks; install it "
            "again on this machine, or with GYROSPLIT_ARCH set to the oldest CPU that is to run it"
        )
    os.register_at_fork(before=loaded.gs_py_before_fork)
    return loaded


def text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def strings(words: Sequence[str]) -> tuple[Any, int]:
    """A list for C, which ends with NULL, and its length without that."""
    return (c.c_char_p * (len(words) + 1))(*map(os.fsencode, words)), len(words)


def call(function: Callable[..., int], *arguments: object) -> None:
    failure = Failure()
    if status := function(*arguments, c.byref(failure)):
        raise (MemoryError if status == NO_MEMORY else Error)(text(failure.message))


def warn(message: str) -> None:
    """Names the user's line, however deep the call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "gyrosplit":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RunWarning, stacklevel=level)


class Handle:
    """Owns a C object, once a call has set the pointer. `parent` lives at least as long."""

    def __init__(self, destroy: Callable[[c.c_void_p], None], parent: object = None) -> None:
        self.pointer = pointer = c.c_void_p()
        # Not at the exit, when another thread may still be pushing.
        weakref.finalize(self, lambda _: destroy(pointer), parent).atexit = False


class Sealed:
    """A copy would share the C object, and a new value would not reach it."""

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Pusher cannot be copied or pickled; its Model and its results can")

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"{name} cannot be set; make a new {type(self).__name__}")
        super().__setattr__(name, value)
