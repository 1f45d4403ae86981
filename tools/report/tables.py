"""A run's CSV files. A power cut may have left their last lines unfinished."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import isfinite
from pathlib import Path

import numpy as np

from drivetree.behaviours.components.context import Event
from drivetree.tools.pages.decimation import Indices, Numbers
from drivetree.tools.positions.surfaces import SURFACES, EarthSurface, Surface
from drivetree.world.environment.dates import iso_date
from drivetree.world.faults import Where, quote, refuse
from drivetree.world.mapping.occupancy import Mask

_BATCH = 500
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class TrackTable:
    """A run's track as columns of numbers, with the mode of each row."""

    columns: dict[str, Numbers]
    """By heading. An empty cell is not a number."""
    modes: list[str]
    """In the order in which they first drove."""
    mode: Indices

    @classmethod
    def of(
        cls, names: Sequence[str], rows: Numbers, modes: list[str], mode: Sequence[int]
    ) -> "TrackTable":
        """A resumed run steps back to its checkpoint, and its rows replace those it undid."""
        rows[~np.isfinite(rows)] = np.nan
        stands = rows[:, 0] <= np.fmin.accumulate(rows[::-1, 0])[::-1]
        columns = dict(zip(names, rows[stands].T, strict=True))
        return cls(columns, modes, np.array(mode, dtype=np.intp)[stands])

    def followed_by(self, other: "TrackTable") -> "TrackTable":
        """With whatever the other has after this one's end."""
        if not len(self.time):
            return other
        later = other.time > self.time[-1] + 0.001
        if not later.any():
            return self
        own, added = self.time * np.nan, other.time * np.nan
        columns = {
            name: np.append(self.columns.get(name, own), other.columns.get(name, added)[later])
            for name in self.columns | other.columns
        }
        modes = list(dict.fromkeys(self.modes + other.modes))
        numbers = np.array([modes.index(each) for each in other.modes], dtype=np.intp)
        return TrackTable(columns, modes, np.append(self.mode, numbers[other.mode[later]]))

    @property
    def time(self) -> Numbers:
        return self.columns["t_s"]

    @cached_property
    def surface(self) -> Surface:
        having = (each for each in SURFACES.values() if each.columns[0] in self.columns)
        return next(having, EarthSurface)()

    @property
    def places(self) -> Numbers:
        """x and y, or latitude and longitude in degrees."""
        unknown = self.time * np.nan
        return np.column_stack([self.columns.get(name, unknown) for name in self.surface.columns])

    @property
    def is_placed(self) -> Mask:
        """Which rows have a position that is possible."""
        return self.surface.is_possible(self.places)

    def stretches(self) -> Iterator[tuple[int, slice]]:
        """Each spell of a mode, and its rows up to and with the first of the next."""
        starts = np.flatnonzero(np.diff(self.mode, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(self.mode)], strict=False):
            yield int(self.mode[start]), slice(start, end + 1)


NO_TRACK = TrackTable.of(["t_s"], np.empty((0, 1)), [], [])


def read_track(path: Path) -> TrackTable:
    rows = _rows(path, ["t_s", "mode"])
    _, header = next(rows)
    names, is_dated = [header[0], *header[2:]], header[-1] == "utc"
    modes: dict[str, int] = {}
    mode: list[int] = []
    parts = [np.empty((0, len(names)))]
    while batch := list(islice(rows, _BATCH)):
        mode += [modes.setdefault(row.pop(1), len(modes)) for _, row in batch]
        for line, row in batch if is_dated else ():
            row[-1] = _date(row[-1], path, line)
        try:
            parts.append(np.array([row for _, row in batch], dtype=float))
        except ValueError:
            parts.append(np.array([[_number(c, path, n) for c in row] for n, row in batch]))
    return TrackTable.of(names, np.concatenate(parts), list(map(_unmarked, modes)), mode)


def read_events(path: Path) -> list[Event]:
    rows = islice(_rows(path, ["t_s", "kind", "message"]), 1, None)
    events = (Event(_number(row[0], path, n), row[1], _unmarked(row[2])) for n, row in rows)
    return sorted((each for each in events if isfinite(each.time)), key=lambda each: each.time)


def read_obstacles(path: Path) -> list[Numbers]:
    """Each one's outline, as rows of latitude and longitude."""
    outlines: dict[str, list[list[float]]] = {}
    for line, (name, *place) in islice(_rows(path, ["obstacle", "lat", "lon"]), 1, None):
        outlines.setdefault(name, []).append([_number(cell, path, line) for cell in place[:2]])
    return [np.array([*each, each[0]]) for each in outlines.values()]


def _rows(path: Path, first_headings: list[str]) -> Iterator[_Row]:
    """The header, even of an empty file, and then the rows."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            reader = csv.reader(line for line in file if line.endswith(("\n", "\r")))
            header = next(reader, first_headings)
            if header[: len(first_headings)] != first_headings:
                expected = ",".join(first_headings)
                raise refuse(Where(str(path), 1), f"a run's {path.name} begins with {expected}")
            yield 1, header
            for row in filter(None, reader):
                if len(row) != len(header):
                    cause = f"this row has {len(row)} cells, and the header {len(header)}"
                    raise refuse(Where(str(path), reader.line_num), cause)
                yield reader.line_num, row
    except OSError as error:
        raise refuse(Where(str(path)), f"cannot read the file: {error.strerror}") from None
    except csv.Error as error:
        raise refuse(Where(str(path), reader.line_num), f"not CSV: {error}") from None


def _number(cell: str, path: Path, line: int) -> float:
    try:
        return float(cell or "nan")
    except ValueError:
        raise refuse(Where(str(path), line), f"{quote(cell)} is not a number") from None


def _date(cell: str, path: Path, line: int) -> str:
    """As the text of a number: seconds since 1970."""
    try:
        return str(iso_date(cell)) if cell else "nan"
    except ValueError as error:
        raise refuse(Where(str(path), line), str(error)) from None


def _unmarked(cell: str) -> str:
    """Without the mark that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell
