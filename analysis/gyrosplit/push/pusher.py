"""Pushes particles in this process, with the program's own code."""

import ctypes as c
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Error
from ..io.records import Array
from .keys import check_columns, is_array, real_array, words
from .library import Column, Handle, Sealed, State, call, library, strings, text, warn
from .model import Model, section_keys, with_section

AN_ARRAY = "<array>"  # as in src/deck/deck.h
MOST_STEPS = 2**53

# Python looks for Ctrl-C between the legs of a push. Each leg takes the particles from memory and
# back, which costs as much as a few cheap steps, so a large ensemble gets longer legs.
LEG_SECONDS = 0.1
LEG_SECONDS_EACH = 1.25e-6  # for each of a thread's running particles
LONGEST_LEG_SECONDS = 15
GROWTH = 16


def _columns(model: Model, coordinates: ArrayLike) -> dict[str, Array]:
    check_columns("coordinates", coordinates, model.variables)
    array = np.atleast_2d(real_array("coordinates", coordinates))
    if array.shape[1:] != (len(model.variables),):
        raise Error(
            f"coordinates has shape {np.shape(coordinates)}, and needs a row for each particle, of "
            + " ".join(model.variables)
        )
    return dict(zip(model.variables, array.T, strict=True))


def _is_setting(name: str) -> bool:
    """A system may have a variable named as one of these, such as `steps`."""
    return library().gs_py_section(name.encode(), False) in (b"run", b"stop", b"output")


def _count(arrays: Mapping[str, Array], asked: Any) -> int:
    shapes = {name: array.shape for name, array in arrays.items()}
    first = next(iter(shapes.values()))
    if len(first) != 1 or len(set(shapes.values())) > 1:
        raise Error(f"an array has one value for each particle, but the shapes are {shapes}")
    if asked is not None and not np.array_equal(asked, first[0]):
        raise Error(f"count is {asked!r}, but the arrays have {first[0]} values")
    return int(first[0])


def _whole(name: str, value: Any, least: int, most: int) -> int:
    number = real_array(name, value)
    if number.ndim or not least <= number <= most or number % 1:
        raise Error(f"{name} must be a whole number from {least} to {most}, and not {value}")
    return int(number)


def _run_until_interrupted(job: Callable[[c.c_bool], None]) -> None:
    """Python hears Ctrl-C only in its main thread, and outside C code. So the job runs on another
    thread, and is told to end if the main one is interrupted while it waits."""
    cancelled = c.c_bool(False)
    main = threading.main_thread()
    if threading.current_thread() is not main or not main.is_alive():  # as in an atexit handler
        job(cancelled)
        return
    with ThreadPoolExecutor(1) as worker:
        try:
            worker.submit(job, cancelled).result()
        finally:
            cancelled.value = True


class Pusher(Sealed, Mapping[str, Array]):
    """Particles in a model: `Pusher(model, coordinates, dt=1e-9, method="epi4b")`.

    `coordinates` is [particle, variable], in the order of `model.variables`. The keywords are a
    deck's, of [particles], [run] and [stop]. A quantity of the starts, or `weight`, may be an array
    with a value for each particle: `Pusher(model, s=0.25, pitch=pitches, energy="3.5 MeV")`.

    It has a snapshot's records, as `pusher["flux/s"]`. Each result is a fresh array. The warnings
    of a push come when its results are first read.
    """

    model: Model

    __eq__ = object.__eq__  # Mapping's would read everything
    __hash__ = object.__hash__

    def __init__(
        self,
        model: Model,
        coordinates: ArrayLike | None = None,
        *,
        threads: int | None = None,
        **keys: Any,
    ) -> None:
        if not isinstance(model, Model):
            raise Error("a Pusher takes a Model first; Model.from_deck makes one of a deck")
        vars(self)["model"] = model
        self._handle = Handle(library().gs_py_pusher_destroy, model._handle)
        usual = library().gs_py_usual_threads()
        threads = usual if threads is None else _whole("threads", threads, 1, 4096)
        self._create(coordinates, keys, threads)
        self._state = c.cast(self._handle.pointer, c.POINTER(State)).contents
        lines = (line.split(" ", 1) for line in text(self._state.records).splitlines())
        self._records = {name: (k, np.dtype(code)) for k, (code, name) in enumerate(lines)}
        self._lock = threading.RLock()
        self._leg, self._reviewed = 1, -1
        self._warnings = {_kind(line): line for line in model.warnings}
        self._pass_on_warnings()

    def _create(self, coordinates: ArrayLike | None, keys: dict[str, Any], threads: int) -> None:
        arrays = {} if coordinates is None else _columns(self.model, coordinates)
        found: dict[str, Any] = {}
        for name, value in keys.items():
            if name in arrays and (is_array(value) or not _is_setting(name)):
                raise Error(f"{name} is given twice, for it is among the coordinates")
            own = name not in arrays and name in (*self.model.variables, "weight")
            if name == "plasma" and not own:
                found |= section_keys(name, value)
                continue
            key = f"particles.{name}" if own else with_section(name, to_model=False)
            if key.startswith("particles.") and name != "ignore" and is_array(value):
                arrays[name] = real_array(name, value)
            elif name == "weight" and value is not None:
                raise Error("weight is an array; total_weight scales equal weights to a sum")
            elif value is not None:
                found[key] = value
        if arrays:
            found["particles.count"] = _count(arrays, found.get("particles.count"))
            found |= {f"particles.{name}": AN_ARRAY for name in arrays if name != "weight"}
        inherited = [word for word in self.model._words if word.partition("=")[0] not in found]
        held = {name.encode(): np.ascontiguousarray(array, float) for name, array in arrays.items()}
        all_words = strings(inherited + words(found))

        def create(cancelled: c.c_bool) -> None:
            """It holds the pusher and the arrays, which must outlast the call."""
            columns = (Column * (len(held) + 1))(
                *(Column(n, a.ctypes.data) for n, a in held.items())
            )
            pointers = c.byref(self._handle.pointer), self.model._handle.pointer
            rest = len(inherited), columns, threads, c.byref(cancelled)
            call(library().gs_py_pusher_create, *pointers, *all_words, *rest)

        _run_until_interrupted(create)

    def __repr__(self) -> str:
        state = self._state
        return (
            f"<Pusher by {self.method}: {state.running} of {state.count} run at step {state.step}>"
        )

    # The push

    def advance(self, steps: float | None = None) -> None:
        """Takes so many steps, or goes on to the `t_end` or `steps` that the pusher was given.
        However a push is cut up, its results have the same bits. After Ctrl-C the pusher stands at
        some whole `step`, and can go on."""
        state = self._state
        if steps is None and state.end < 0:
            raise Error("give advance a number of steps, or the Pusher a t_end")
        with self._lock:
            if steps is None:
                end = state.end
            else:
                end = state.step + _whole("steps", steps, 0, MOST_STEPS - state.step)
            while state.step < end:
                self._take_leg(
                    min(self._leg, end - state.step) if state.running else end - state.step
                )

    def _take_leg(self, steps: int) -> None:
        state, began = self._state, perf_counter()
        call(library().gs_py_advance, self._handle.pointer, steps)
        each = max(perf_counter() - began, 1e-9) / steps
        aim = max(LEG_SECONDS, LEG_SECONDS_EACH * state.running / state.threads)
        self._leg = int(max(1, min(min(aim, LONGEST_LEG_SECONDS) / each, GROWTH * steps)))

    @property
    def method(self) -> str:
        return text(self._state.method)

    @property
    def dt(self) -> float:
        return float(self._state.dt)

    @property
    def count(self) -> int:
        return int(self._state.count)

    @property
    def step(self) -> int:
        return int(self._state.step)

    @property
    def time(self) -> float:
        return self.step * self.dt + 0.0

    # The results

    def _pass_on_warnings(self) -> None:
        """Each kind once, though its figures grow."""
        lines = text(self._state.warnings).splitlines()
        fresh = [line for line in lines if _kind(line) not in self._warnings]
        self._warnings |= {_kind(line): line for line in lines}
        for line in fresh:
            warn(line)

    def _review(self) -> None:
        with self._lock:
            if self._reviewed != self.step:
                call(library().gs_py_review, self._handle.pointer)
                self._reviewed = self.step
                self._pass_on_warnings()

    def _read(self, record: int, values: Array) -> Array:
        with self._lock:
            self._review()
            call(library().gs_py_read, self._handle.pointer, record, values.ctypes)
        return values

    def __getitem__(self, name: str) -> Array:
        if name not in self._records:
            raise KeyError(f"this pusher has no {name!r}, only {', '.join(self._records)}")
        record, kind = self._records[name]
        return self._read(record, np.empty(self.count, kind))

    def __contains__(self, name: object) -> bool:
        return name in self._records

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    @property
    def coordinates(self) -> Array:
        """[particle, variable]. A particle that has stopped stays where it stopped.
        It is read-only, for a change would not reach the particles."""
        values = self._read(-1, np.empty((self.count, len(self.model.variables))))
        values.flags.writeable = False
        return values

    @property
    def status(self) -> Array:
        """Values of `Status`."""
        return self["status"]

    @property
    def drift_max(self) -> Array:
        """Each particle's largest relative error of energy."""
        return self["energyDriftMax"]

    @property
    def loss_fraction(self) -> float:
        """By weight, among the particles that have not failed."""
        self._review()
        return float(self._state.loss_fraction)

    @property
    def loss_error(self) -> float:
        """The standard error of the loss fraction."""
        self._review()
        return float(self._state.loss_error)

    @property
    def warnings(self) -> tuple[str, ...]:
        """All so far, with their latest figures."""
        self._review()
        return tuple(self._warnings.values())

    def reason(self, particle: int) -> str:
        """Why a particle is not running."""
        index = range(self.count)[particle]
        with self._lock:
            return text(library().gs_py_reason(self._handle.pointer, index))


def _kind(warning: str) -> str:
    """Without the figures that stand alone."""
    return re.sub(r"(?<= )-?\d[\d.e+-]*|^\d+", "", warning)
