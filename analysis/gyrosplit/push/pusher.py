"""Pushes particles in this process, with the program's own code."""

import ctypes as c
import operator
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Error, UnknownName, brief, explained
from ..io.records import Array, Snapshot
from ..io.results import Results
from ..io.source import MemoryFile, Source
from .formats import reading
from .keys import check_columns, is_array, real_array, words
from .library import Sealed, library, text, warn
from .model import Model, section_keys, with_section
from .progress import Progress
from .simulation import Simulation

MOST_STEPS = 2**53
TO_THE_END = -1
LEG_SECONDS = 0.1  # Python looks for Ctrl-C between the legs of a push
TRACKS = "tracks/state", "tracks/drift"
IN_MEMORY = "/<snapshot>"  # a path that stands for a pusher's snapshot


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


def _check_count(arrays: Mapping[str, Array], asked: Any) -> None:
    shapes = {name: array.shape for name, array in arrays.items()}
    first = next(iter(shapes.values()))
    if len(first) != 1 or len(set(shapes.values())) > 1:
        raise Error(f"an array has one value for each particle, but the shapes are {shapes}")
    if asked is not None and not np.array_equal(asked, first[0]):
        raise Error(f"count is {brief(asked)}, but the arrays have {first[0]} values")


def _whole(name: str, value: Any, least: int, most: int) -> int:
    number = None if isinstance(value, str) else real_array(name, value)
    if number is None or number.ndim or not least <= number <= most or number % 1:
        raise Error(f"{name} must be a whole number from {least} to {most}, and not {brief(value)}")
    return int(number)


def _snapshot_file(given: Snapshot | Results, memory: dict[str, Mapping[str, Any]]) -> Any:
    """The path of a snapshot, or of a run's last one. One that has no file goes into `memory`."""
    snapshot = given.last if isinstance(given, Results) else given
    if not isinstance(snapshot._source, MemoryFile):
        return snapshot._source
    memory[IN_MEMORY] = snapshot._source.entries
    return IN_MEMORY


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


class Pusher(Sealed, Results, Mapping[str, Array]):
    """Particles in a model: `Pusher(model, coordinates, dt=1e-9, method="epi4b")`.

    `coordinates` is [particle, variable], in the order of `model.variables`. The keywords are a
    deck's, of [particles], [run], [stop] and [output], and `beam` and `histograms` are dicts of
    those sections. A quantity of the starts, or `weight`, may be an array with a value for each
    particle: `Pusher(model, s=0.25, pitch=pitches, energy="3.5 MeV")`.

    It has a snapshot's records, as `pusher["flux/s"]`. Each result is a fresh array. The warnings
    of a push come when its results are first read. It serves wherever a loaded run does, with its
    starts and its present step as the two snapshots.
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
        usual = library().gs_py_usual_threads()
        threads = usual if threads is None else _whole("threads", threads, 1, 4096)
        self._simulation = Simulation(model._simulation)
        self._create(coordinates, keys, threads)
        self._about = self._simulation.read("about")
        self._lock = threading.RLock()
        self._parts: dict[tuple[Any, ...], dict[str, Any]] = {}  # those read at this step
        self._reviewed: str | None = None
        self._given = set(map(_kind, model.warnings))  # the kinds of warning
        self._pass_on_warnings(self._about["warnings"])

    def _create(self, coordinates: ArrayLike | None, keys: dict[str, Any], threads: int) -> None:
        memory: dict[str, Mapping[str, Any]] = {}
        arrays = {} if coordinates is None else _columns(self.model, coordinates)
        found: dict[str, Any] = {}
        for name, value in keys.items():
            if name in arrays and (is_array(value) or not _is_setting(name)):
                raise Error(f"{name} is given twice, for it is among the coordinates")
            own = name not in arrays and name in (*self.model.variables, "weight")
            if name in ("plasma", "beam", "histograms") and not own:
                found |= section_keys(name, value)
                continue
            if name == "wave" and not own:
                raise Error("wave belongs to the Model")
            key = f"particles.{name}" if own else with_section(name, to_model=False)
            if key == "particles.file" and not own and isinstance(value, Snapshot | Results):
                found[key] = _snapshot_file(value, memory)
            elif key.startswith("particles.") and name != "ignore" and is_array(value):
                arrays[name] = real_array(name, value)
            elif name == "weight" and value is not None:
                raise Error("weight is an array; total_weight scales equal weights to a sum")
            elif value is not None:
                found[key] = value
        if "weight" in arrays and "particles.file" in found:
            raise Error("file gives the weights too; total_weight scales them to a sum")
        if arrays:
            _check_count(arrays, found.pop("particles.count", None))
        given = {*found, *(f"particles.{name}" for name in [*arrays, *["count"] * bool(arrays)])}
        inherited = [word for word in self.model._words if word.partition("=")[0] not in given]
        own_words = words(found)

        def create(cancelled: c.c_bool) -> None:
            with reading(memory):
                self._simulation.create_particles(inherited, own_words, arrays, threads, cancelled)

        try:
            _run_until_interrupted(create)
        except Error as error:
            raise Error(str(error).replace(IN_MEMORY, "the pusher's snapshot")) from None

    def __repr__(self) -> str:
        with self._lock:
            running = self._simulation.read("about", "running")["running"]
        end = f" of {self._about['end']}" if 0 <= self._about["end"] < MOST_STEPS else ""
        return (
            f"<Pusher by {self.method}: {running} of {self.count} run at step {self.step}{end},"
            f" t = {self.time:.6g}>"
        )

    # The push

    def advance(self, steps: float | None = None, *, progress: bool | None = None) -> None:
        """Takes so many steps, or goes on to the `t_end` or `steps` that the pusher was given.
        However a push is cut up, its results have the same bits. After Ctrl-C the pusher stands at
        some whole `step`, and can go on.

        In a terminal or a notebook, a long push shows a bar if tqdm is installed. `progress` turns
        that on or off anywhere."""
        if steps is None and self._about["end"] < 0:
            raise Error("give advance a number of steps, or the Pusher a t_end")
        with self._lock:
            step = first = self.step
            if steps is None:
                end = int(self._about["end"])
            else:
                end = first + _whole("steps", steps, 0, MOST_STEPS - first)
            is_open = steps is None and self._about["open"]  # the last step is not known yet
            bar = Progress(None if is_open else end - first, progress)
            try:
                while step < end:
                    self._parts, self._reviewed = {}, None
                    self._simulation.advance(TO_THE_END if is_open else end - step, LEG_SECONDS)
                    step = self.step
                    if self._about["open"]:
                        self._about = self._simulation.read("about")
                        end = int(self._about["end"]) if is_open else end
                    bar.show(int(100 * self._about["done"]) if is_open else step - first)
            finally:
                bar.close()

    @property
    def method(self) -> str:
        return str(self._about["method"])

    @property
    def dt(self) -> float:
        return float(self._about["dt"])

    @property
    def count(self) -> int:
        return int(self._about["count"])

    @property
    def step(self) -> int:
        return self._simulation.step

    @property
    def time(self) -> float:
        """With own steps, the time that all running particles have reached."""
        if "clock" in self:
            return float(self._simulation.read("about")["time"])
        return self.step * self.dt + 0.0

    # The results

    def _pass_on_warnings(self, warnings: str) -> None:
        """Gives each kind of warning once, though its figures grow."""
        fresh = [line for line in warnings.splitlines() if _kind(line) not in self._given]
        self._given.update(map(_kind, fresh))
        for line in fresh:
            warn(line)

    def _review(self) -> str:
        """The warnings at this step. They are passed on once, before any result is read."""
        with self._lock:
            if self._reviewed is None:
                self._reviewed = str(self._simulation.read("summary", "warnings")["warnings"])
                self._pass_on_warnings(self._reviewed)
            return self._reviewed

    def _part(self, part: str, without: tuple[str, ...] = ()) -> dict[str, Any]:
        with self._lock:
            self._review()
            if (part, without) not in self._parts:
                self._parts[part, without] = self._simulation.read(part, without=without)
            return self._parts[part, without]

    def _record(self, name: str) -> Array:
        with self._lock:
            self._review()
            values: Array = self._simulation.read("particles", name)[name]
        return values

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise UnknownName(f"this pusher has no {brief(name)}, only {', '.join(self)}")
        return self._record(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._about["records"]

    def __iter__(self) -> Iterator[str]:
        yield from self._about["records"]

    def __len__(self) -> int:
        return len(self._about["records"])

    @property
    def coordinates(self) -> Array:
        """[particle, variable]. A particle that has stopped stays where it stopped.
        It is read-only, for a change would not reach the particles."""
        values = self._record("coordinates")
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
        return float(self._part("summary")["loss_fraction"])

    @property
    def loss_error(self) -> float:
        """The standard error of the loss fraction."""
        return float(self._part("summary")["loss_fraction_error"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those that hold at the present step, with their latest figures."""
        lines = *self.model.warnings, *self._review().splitlines()
        return tuple({_kind(line): line for line in lines}.values())

    def reason(self, particle: int) -> str:
        """Why a particle is not running."""
        with explained(f"there is no particle {brief(particle)}, among these {self.count}"):
            index = range(self.count)[operator.index(particle)]
        with self._lock:
            return text(library().gs_pusher_reason(self._simulation.pointer, index))

    # As a run

    @property
    def name(self) -> str:
        return "pusher"

    @property
    def steps(self) -> list[int]:
        """The steps that have a snapshot: the first, and the present one."""
        return sorted({0, self.step})

    def _snapshot_source(self, step: int) -> MemoryFile:
        """A run that starts from it compares its own field with the identity."""
        records = self._part("particles" if step else "starts")
        identity = {"@identity": self._part("deck")["identity"]}
        return MemoryFile(f"pusher at step {step}", records | identity)

    def _history_source(self, tracks: bool = False) -> Source:
        return MemoryFile("pusher's history", self._part("history", () if tracks else TRACKS))

    def _file_source(self, file: str) -> MemoryFile | None:
        part = file.removesuffix(".h5")
        entries = self._part(part)
        return MemoryFile(f"pusher's {part}", entries) if entries else None

    def _file_text(self, file: str) -> str:
        return str(
            self._part("deck")["resolved"] if file == "deck.ini" else self._part("summary")["json"]
        )


def _kind(warning: str) -> str:
    """Without the figures that stand alone."""
    return re.sub(r"(?<= )-?\d[\d.e+-]*|^\d+", "", warning)
