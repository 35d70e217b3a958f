"""What particles move in: a field with a species, or a general system."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Error, brief, path_text, require
from ..io.records import Array
from ..io.results import setting_in
from .converted import RADII, Converted
from .formats import reading
from .grids import grid_arrays
from .keys import check_columns, real_array, words
from .library import Sealed, call, library, text, warn
from .simulation import Simulation

SECTIONS = (
    "constants",
    "definitions",
    "perturbation",
    "outside",
    "wall",
    "wave",
    "plasma",
    "beam",
    "invariants",
)
GRID = "x", "y", "z", "B", "E"
PARTS = "perturbation", "outside", "wall", "wave", "plasma"
FILES = "field.file", "perturbation.file", "outside.file", "wall.file", "wave.file"
IMPORTED = {"field.file", "wall.file", "plasma.file", *(f"plasma.{name}" for name in RADII)}


def section_keys(section: str, value: Any) -> dict[str, Any]:
    """A section is given as a dict of its keys, or as the path of its file or files."""
    if isinstance(value, str | os.PathLike) and section in ("wall", "wave", "plasma", "beam"):
        value = {"file": value}
    paths = value if isinstance(value, list | tuple) and section == "wall" else ()
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        value = {"file": ", ".join(map(os.fspath, paths))}
    if value is not None and not isinstance(value, Mapping):
        raise Error(f"{section} must be a dict of that section's keys, and not {brief(value)}")
    return {f"{section}.{name}": item for name, item in (value or {}).items()}


def with_section(name: str, to_model: bool) -> str:
    if library().gs_py_needs_program(name.encode()):
        raise Error(f"{name} is about a run's folder, which only gyrosplit.run writes")
    if section := library().gs_py_section(name.encode(), to_model):
        return f"{text(section)}.{name}"
    home = "the Pusher, or in a dict for its section" if to_model else "the Model"
    raise Error(f"{name} belongs to {home}")


def _is_path(name: str, value: object) -> bool:
    named = str(name).lower() in ("plasma.file", "beam.file", "particles.file")
    return named and isinstance(value, str | os.PathLike)


def _brackets(brackets: Mapping[Any, Any]) -> dict[str, Any]:
    pairs = (p if isinstance(p, tuple) else [str(p).strip("{}")] for p in brackets)
    names = (f"system.{{{','.join(map(str, pair))}}}" for pair in pairs)
    return dict(zip(names, brackets.values(), strict=True))


def _take_arrays(keys: dict[str, Any], section: str) -> Mapping[str, Any] | None:
    """Those that stand in for a field's file."""
    grid = {name: keys.pop(f"{section}.{name}", None) for name in GRID}
    if any(value is not None for value in grid.values()):
        if any(grid[name] is None for name in "xyzB") or f"{section}.file" in keys:
            raise Error(
                f"{section}: a grid from arrays takes x, y, z, B and perhaps E, and no file"
            )
        return grid_arrays(**grid)
    file = keys.get(f"{section}.file")
    return file if isinstance(file, Mapping) else None


class Model(Sealed):
    """`Model("uniform", species="proton", Bz=1.0)`: a field's name, and a deck's keys.

    A value is a number in SI, or a string as in a deck: `mass="2.014 amu"`. The other sections are
    dicts: `constants`, `definitions`, `perturbation`, `outside`, `wall`, `wave`, `plasma`, `beam`
    and `invariants`. `Model("system", variables="q p", H=..., brackets={("q", "p"): 1})` is a
    general system.

    A tokamak's `file`, `plasma` and `wall` may be any that the command `import` takes, with `time`
    as its --time. `plasma` may also hold a table's columns, as `read_profiles` gives them.

    A model never changes, and any number of pushers and threads may share it. A pickle of it holds
    its keys and arrays, and names its files, from which it is built again.
    """

    variables: tuple[str, ...]  # the columns of a pusher's coordinates
    notes: str  # what the program would print of the field
    warnings: tuple[str, ...]
    mass: float
    charge: float
    _converted = Converted({})

    def __init__(self, model: str, /, **keys: Any) -> None:
        require("a Model's first argument", model, str, "the name of a field, or 'system'")
        model = model.lower() if model.isalpha() else model
        system = model == "system"
        found: dict[str, Any] = {} if system else {"field.model": model}
        time = None if system else keys.pop("time", None)
        for name, value in keys.items():
            if name in SECTIONS:
                found |= section_keys(name, value)
            elif system and name == "brackets":
                if not isinstance(value, Mapping):
                    raise Error('brackets must be a dict, as {("q", "p"): 1}')
                found |= _brackets(value)
            elif system or (model == "grid" and name in GRID):
                found[f"{'system' if system else 'field'}.{name}"] = value
            else:
                found[with_section(name, to_model=True)] = value
        if time is not None or found.keys() & IMPORTED:
            from ..discharge.model_files import convert

            self._converted = convert(found, time)
            found |= self._converted.write()
        self._create(None, found)

    @classmethod
    def from_deck(
        cls, deck: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
    ) -> "Model":
        """Overrides are as on the command line: `{"field.mean_B": 5.7}`. The deck's starts, method
        and step become the defaults of this model's pushers."""
        model = cls.__new__(cls)
        require("overrides", overrides, Mapping | None, 'a dict, as {"field.mean_B": 5.7}')
        model._create(os.path.abspath(path_text("deck", deck)), dict(overrides or {}))
        return model

    def _create(self, deck: str | None, keys: dict[str, Any]) -> None:
        memory = {}
        for section in "field", "perturbation":
            gridded = keys.get(f"{section}.model", "grid") in ("grid", "vmec")
            if gridded and (arrays := _take_arrays(keys, section)) is not None:
                keys[f"{section}.file"] = path = f"/<arrays of the {section}>"
                memory[path] = arrays
        # A pusher reads some files again, perhaps from another folder.
        keys = {
            name: os.path.abspath(os.path.expanduser(value)) if _is_path(name, value) else value
            for name, value in keys.items()
        }
        self._build(deck, None, words(keys), memory)
        for line in self.warnings:
            warn(line)

    def _build(
        self,
        deck: str | None,
        deck_text: bytes | None,
        overrides: list[str],
        memory: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self._path, self._words, self._simulation = deck, overrides, Simulation()
        try:
            with reading(memory) as self._arrays:
                self._simulation.create_model(deck, deck_text, overrides)
        except Error as error:
            raise Error(self._converted.named(str(error)).replace("/<arrays", "<arrays")) from None
        self._deck = self._simulation.read("deck")
        about = self._simulation.read("about")
        vars(self).update(
            variables=tuple(about["variables"]),
            notes=about["notes"] + self._converted.notes,
            warnings=(*self._converted.warnings, *about["warnings"].splitlines()),
            mass=float(about["mass"]),
            charge=float(about["charge"]),
        )

    def _setting(self, key: str) -> str | None:
        return setting_in(self._deck["resolved"], *key.lower().split(".", 1))

    def _file(self, key: str) -> str | None:
        """The whole path, without the quotes and escapes that the resolved deck may give it."""
        path = self._setting(key) if key.lower() in FILES else None
        if not path or not path.startswith('"'):
            return path
        escape = re.compile(rb"\\x(..)")
        return os.fsdecode(escape.sub(lambda m: bytes([int(m[1], 16)]), path[1:-1].encode()))

    def __reduce__(self) -> tuple[Any, ...]:
        """The files get their whole paths, since the other process may be in another folder."""
        given = (word.split("=", 1) for word in self._words)
        overrides = [f"{key}={self._file(key) or value}" for key, value in given]
        recipe = self._path, self._deck["given"].encode(), overrides, self._arrays
        return _rebuild, (type(self), recipe, self._deck["identity"], self._converted)

    def __copy__(self) -> "Model":
        return self

    def __deepcopy__(self, memo: object) -> "Model":
        return self

    def __repr__(self) -> str:
        if not (field := self._setting("field.model")):
            return f"<Model: a Poisson system in {' '.join(self.variables)}>"
        motion, species = self._setting("particles.motion"), self._setting("particles.species")
        if motion == "fieldline":
            moving = "field lines"
        elif species:
            moving = f"{species} {motion}s"
        else:
            moving = f"{motion}s of mass {self.mass:.4g} and charge {self.charge:.4g}"
        if self._setting("particles.relativistic") == "true":
            moving = f"relativistic {moving}"
        if file := self._file("field.file"):
            field += f" ({os.path.basename(file)})"
        if parts := [
            f"a{'n' * (part[0] == 'o')} {part}"
            for part in PARTS
            if f"\n[{part}]\n" in self._deck["resolved"]
        ]:
            field += f", with {' and '.join(parts)}"
        return f"<Model: {moving} in {field}; coordinates {' '.join(self.variables)}>"

    def probe(self, points: ArrayLike, t: float = 0.0) -> tuple[Array, Array]:
        """B and E at Cartesian points, in their shape: [..., axis]."""
        check_columns("points", points, "xyz")
        time = real_array("t", t)
        if time.ndim or not np.isfinite(time):
            raise Error("t must be one finite number")
        places = np.ascontiguousarray(real_array("points", points), float)
        if places.shape[-1] != 3 or not np.isfinite(places).all():
            raise Error(f"points must be finite, as [point, axis]; their shape is {places.shape}")
        B, E = np.empty_like(places), np.empty_like(places)
        arrays = places.ctypes, float(time), B.ctypes, E.ctypes
        call(library().gs_py_probe, self._simulation.pointer, places.size // 3, *arrays)
        return B, E


def _rebuild(
    kind: type[Model], recipe: tuple[Any, ...], identity: str, converted: Converted | None = None
) -> Model:
    """Unpickles a model, whose warnings were given when it was first made."""
    model = kind.__new__(kind)
    deck, deck_text, overrides, arrays = recipe
    model._converted = converted or Converted({})
    files = model._converted.write()
    overrides = [word for word in overrides if word.partition("=")[0] not in files] + words(files)
    model._build(deck, deck_text, overrides, arrays)
    if changed := set(identity.splitlines()) - set(model._deck["identity"].splitlines()):
        keys = ", ".join(sorted(line.partition(" = ")[0] for line in changed))
        raise Error(f"the Model cannot be built again as it was pickled, for {keys} has changed")
    return model
