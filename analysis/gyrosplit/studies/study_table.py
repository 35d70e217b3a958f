"""Reads a study's CSV file, as the job wrote it or as a spreadsheet saved it again."""

import codecs
import csv
import io
import math
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..errors import Error

STUDIES = ("scan", "strong", "weak", "methods")
MAY_BE_EMPTY = ("drift_max", "drift_median", "loss_fraction")


@dataclass(frozen=True)
class Row:
    """One run. Other columns are ignored."""

    study: str
    label: str
    field: str
    method: str
    dt: float
    ranks: int
    threads: int
    particle_steps: int
    push_seconds: float
    io_seconds: float
    drift_max: float
    drift_median: float
    loss_fraction: float

    @property
    def cores(self) -> int:
        return self.ranks * self.threads


def _decode(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace").replace("\0", "")


def _value(name: str, kind: object, cell: str, decimal_comma: bool) -> str | float:
    """Raises a ValueError that says what the cell is not."""
    if name == "study" and cell.lower() not in STUDIES:
        raise ValueError(f"one of {', '.join(STUDIES)}")
    if "\N{REPLACEMENT CHARACTER}" in cell:
        raise ValueError("UTF-8; save the file in that encoding")
    if kind is str:
        return cell if name == "label" else cell.lower()
    if name in MAY_BE_EMPTY and cell.lower() in ("", "null", "none", "nan"):
        return math.nan
    try:
        number = float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        raise ValueError("a number") from None
    least = {"dt": -math.inf, "ranks": 1, "threads": 1}.get(name, 0)
    if not math.isfinite(number):
        raise ValueError("finite")
    if number < least:
        raise ValueError(f"{least} or more")
    if kind is int and not number.is_integer():
        raise ValueError("a whole number")
    return int(number) if kind is int else number


def read_study(path: Path) -> list[Row]:
    lines = io.StringIO(_decode(path.read_bytes()), newline=None).readlines()
    start = next((i for i, line in enumerate(lines) if "push_seconds" in line.lower()), None)
    if start is None:
        raise Error(f"{path}: this is not a study's CSV file: no header names push_seconds")
    delimiter = max(",;\t|", key=lines[start].count)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        header = [re.sub(r"^#\s*", "", name.strip().lower()) for name in next(reader)]
        for column in fields(Row):
            if header.count(column.name) != 1:
                raise Error(f"{path}:{start + 1}: the header must name {column.name} once")
        for record in reader:
            cells = [cell.strip() for cell in record]
            if not "".join(cells).strip("\x1a") or cells[0].startswith("#"):
                continue
            place = f"{path}:{start + reader.line_num}"
            if any(cells[len(header) :]):
                raise Error(f"{place}: there are more cells than the header has")
            named = dict(zip(header, cells, strict=False))
            values: dict[str, Any] = {}
            for column in fields(Row):
                cell = named.get(column.name, "")
                try:
                    values[column.name] = _value(column.name, column.type, cell, delimiter != ",")
                except ValueError as wanted:
                    raise Error(f"{place}: {column.name} is {cell[:40]!r}, not {wanted}") from None
            rows.append(Row(**values))
    except csv.Error as error:
        raise Error(f"{path}:{start + reader.line_num}: {error}") from None
    if not rows:
        raise Error(f"{path}: there is no run below the header")
    return rows
