"""The library's simulation, which lies behind both a Model and a Pusher."""

import ctypes as c
import os
from collections.abc import Container, Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np

from ..io.records import Array
from .library import DTYPES, Handle, Input, PythonSpec, Result, Spec, call, library, strings, text


def _copy(result: Result) -> Any:
    if result.type == len(DTYPES):
        found = text(c.string_at(result.values))
        return found.split("\n")[:-1] if result.rank else found
    values = np.empty(result.shape[: result.rank], DTYPES[result.type])
    c.memmove(values.ctypes.data, result.values, values.nbytes)
    return values


class Simulation(Handle):
    """One that has a `base` takes its deck and its model from that."""

    def __init__(self, base: "Simulation | None" = None) -> None:
        super().__init__(library().gs_simulation_destroy, base)
        self._base = base

    def create_model(self, path: str | None, deck: bytes | None, words: Sequence[str]) -> None:
        spec = Spec(c.sizeof(Spec), deck, path and os.fsencode(path), strings(words)[0])
        self._create(spec, PythonSpec(model_only=True))

    def create_particles(
        self,
        defaults: Sequence[str],
        words: Sequence[str],
        starts: Mapping[str, Array],
        threads: int,
        cancelled: c.c_bool,
    ) -> None:
        """Another thread may end this early, by setting `cancelled`."""
        held = {name.encode(): np.ascontiguousarray(array, float) for name, array in starts.items()}
        inputs = (Input(name, array.ctypes.data, 1, array.shape) for name, array in held.items())
        spec = Spec(c.sizeof(Spec), overrides=strings([*defaults, *words])[0], threads=threads)
        spec.starts = (Input * (len(held) + 1))(*inputs)
        base = self._base and self._base.pointer
        self._create(spec, PythonSpec(False, base, len(defaults), c.pointer(cancelled)))

    def _create(self, spec: Spec, more: PythonSpec) -> None:
        call(library().gs_py_create, c.byref(spec), c.byref(more), c.byref(self.pointer))

    def advance(self, steps: int, seconds: float) -> None:
        call(library().gs_simulation_advance, self.pointer, steps, seconds)

    @property
    def step(self) -> int:
        return int(library().gs_simulation_step(self.pointer))

    def read(
        self, part: str, name: str | None = None, without: Container[str] = ()
    ) -> dict[str, Any]:
        """Copies of the results of a part, as gs_simulation_read describes them."""
        results = c.POINTER(Result)()
        names = part.encode(), name and name.encode()
        call(library().gs_simulation_read, self.pointer, *names, c.byref(results))
        listed = takewhile(lambda result: result.name, (results[k] for k in count()))
        return {
            text(result.name): _copy(result)
            for result in listed
            if text(result.name) not in without
        }
