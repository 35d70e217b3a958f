"""Turns an eigenmode of AE3D into the table of a wave's harmonics.

egn_mode_asci.dat holds, in order: the counts of eigenvalues, harmonics and radii; m and n of each
harmonic; the eigenvalues, in kHz²; the radii, as normalised toroidal flux; and the potential
[eigenvalue, radius, harmonic], in no unit, as the factor of cos(m theta - n zeta).
"""

import math
import os
import re
from collections.abc import Iterable
from itertools import chain, islice
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Error, UnusablePath, WrongValue, brief, path_text, require_count
from .draft import drafted
from .records import Array

INFINITE = 1e10  # what AE3D writes for an infinite eigenvalue
FAINT = 1e-3  # of the largest harmonic
EXPONENT = re.compile(r"[dD]|(?<=\d)(?=[+-]\d{3}$)")  # Fortran drops the letter of three digits


class _Numbers:
    """Reads as it goes, since a file with every eigenmode can have gigabytes."""

    def __init__(self, path: str, lines: Iterable[str]) -> None:
        self.path = path
        self.words = enumerate(chain.from_iterable(map(str.split, lines)), 1)

    def error(self, cause: str) -> Error:
        return Error(f"{self.path}: {cause}")

    def _number(self, place: int, word: str) -> float:
        try:
            if math.isfinite(number := float(EXPONENT.sub("e", word))):
                return number
        except ValueError:
            pass
        raise self.error(
            f"word {place} is {brief(word)}, where AE3D's egn_mode_asci.dat has a finite number"
        )

    def take(self, count: int, part: str) -> Array:
        found = [self._number(*word) for word in islice(self.words, count)]
        if len(found) < count:
            raise self.error(f"it ends within its {part}; is the file truncated?")
        return np.array(found)

    def integers(self, count: int, part: str, least: int = -(10**6)) -> list[int]:
        found = self.take(count, part)
        if (wrong := found[(found % 1 != 0) | (found < least) | (found > 10**6)]).size:
            raise self.error(f"it has {wrong[0]:g} among the {part} of AE3D's egn_mode_asci.dat")
        return [int(number) for number in found]

    def skip(self, count: int) -> None:
        if count and not next(islice(self.words, count - 1, None), None):
            raise self.error("it ends within its eigenvectors; is the file truncated?")


def _nearest(numbers: _Numbers, eigenvalues: Array, wanted: float | None) -> tuple[int, float]:
    modes = {i: 1e3 * math.sqrt(x) for i, x in enumerate(eigenvalues) if x > 0 and x != INFINITE}
    if not modes:
        raise numbers.error("it has no mode, since no eigenvalue is positive and finite")
    if wanted is None and len(modes) > 1:
        listed = ", ".join(f"{found:.7g}" for found in sorted(modes.values()))
        raise numbers.error(f"it has {len(modes)} modes, so give a frequency. In Hz: {listed}")
    return min(modes.items(), key=lambda mode: abs(mode[1] - (wanted or 0)))


def _read(numbers: _Numbers, wanted: float | None) -> tuple[float, Array, Array, Array]:
    """The frequency, m and n of each harmonic, s, and the potential [radius, harmonic]."""
    modes, harmonics, radii = numbers.integers(3, "counts", least=1)
    pairs = np.reshape(numbers.integers(2 * harmonics, "mode numbers"), (-1, 2))
    eigenvalues, s = numbers.take(modes, "eigenvalues"), numbers.take(radii, "radii")
    if (np.diff(s, prepend=0, append=1) <= 0).any():
        raise numbers.error("its radii do not rise between 0 and 1, as AE3D's do")
    index, frequency = _nearest(numbers, eigenvalues, wanted)
    numbers.skip(index * radii * harmonics)
    potential = numbers.take(radii * harmonics, "eigenvectors").reshape(radii, harmonics)
    numbers.skip((modes - 1 - index) * radii * harmonics)
    if extra := next(numbers.words, None):
        raise numbers.error(f"it goes on after the {extra[0] - 1} numbers that its counts call for")
    if not potential.any():
        raise numbers.error(f"its mode at {frequency:.7g} Hz is zero everywhere")
    return frequency, pairs, s, potential


def import_ae3d(
    path: str | os.PathLike[str],
    table: str | os.PathLike[str],
    frequency: float | None = None,
    harmonics: int | None = None,
) -> float:
    """Writes the mode of AE3D's egn_mode_asci.dat that is nearest to `frequency` as the CSV file
    `table`, and returns its frequency. Both are in Hz.

    The table has the largest `harmonics`, or all above 1e-3 of the largest, which peaks at 1 V.
    Each is potential(s) sin(n zeta - m theta - 2 pi frequency t + phase) in Boozer angles.
    """
    source = os.path.expanduser(path_text("path", path))
    target = Path(os.path.expanduser(path_text("table", table)))
    given: Any = frequency
    if given is not None and not (isinstance(given, Real) and 0 < float(given) < math.inf):
        raise WrongValue(f"frequency must be a number of Hz above 0, and not {brief(given)}")
    if harmonics is not None:
        require_count("harmonics", harmonics)
    try:
        with open(source, encoding="utf-8-sig", errors="replace") as text:
            found, pairs, s, potential = _read(_Numbers(source, text), frequency)
    except OSError as error:
        raise UnusablePath(f"{source}: cannot be read: {error.strerror}") from None
    if os.path.exists(target) and target.samefile(source):
        raise WrongValue(f"{source}: the table would replace it; give the table another name")
    potential /= potential.flat[np.abs(potential).argmax()]
    peaks = np.abs(potential).max(axis=0)
    rows = ["s,n,m,frequency,phase,potential\n"]
    for k in np.argsort(-peaks, kind="stable")[: harmonics or (peaks > FAINT).sum()]:
        m, n = pairs[k]
        # The file leaves out the axis and the edge, where AE3D has these boundary conditions.
        volts = [0 if m else potential[0, k], *potential[:, k], 0]
        for radius, volt in zip([0, *s, 1], volts, strict=True):
            rows.append(f"{radius},{n},{m},{found},{math.pi / 2},{volt:.9g}\n")
    with drafted(target) as stream:
        stream.write("".join(rows).encode())
    return found
