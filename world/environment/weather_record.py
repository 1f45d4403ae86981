"""A weather station's record: a CSV file with gaps."""

from bisect import bisect_right
from collections.abc import Sequence
from math import ceil, radians, tau
from pathlib import Path
from typing import NamedTuple

from drivetree.world.environment.dates import read_dates, show_date
from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.tables import Row, plain_numerals, read_table
from drivetree.world.geometry.plane import wrap_angle

MAX_BYTES = 10_000_000

_DAY = 86_400.0
_MAX_GAP = 4 * 3600.0
_FARTHEST_DAY = 30
_COLUMNS = {
    "time_utc": r"(date ?time|time ?stamp|time|date)( ?utc)?",
    "wind_ms": r"(wind ?(speed)?|wspd)( ?(m ?s( 1)?|mps))?",
    "wind_from_deg": r"(wind ?(from|dir|direction)|wdir)( ?deg(rees)?)?",
    "sw_down_wm2": r"(sw ?down|sunlight|irradiance|ghi)( ?w ?m ?[2²])?",
}
_UNITS = {
    "time_utc": r"(ts|utc|iso ?8601|yyyy[ a-z]*)?",
    "wind_ms": r"m ?s( 1)?|mps",
    "wind_from_deg": r"deg(rees?)?",
    "sw_down_wm2": r"w ?m ?[2²]",
}
_RANGES = {"wind_ms": (0, 100), "wind_from_deg": (0, 360), "sw_down_wm2": (-50, 2000)}
_GAPS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_GAP_NUMBERS = {-999, -999.9, -9999}


class Series(NamedTuple):
    """One column of a record, without its gaps. It interpolates linearly between dates."""

    dates: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, date: float, *, is_angle: bool = False) -> float:
        after = bisect_right(self.dates, date)
        if after in (0, len(self.dates)):
            return self.values[max(0, after - 1)]
        start, end = self.dates[after - 1 : after + 1]
        change = self.values[after] - self.values[after - 1]
        fraction = (date - start) / (end - start)
        return self.values[after - 1] + fraction * (wrap_angle(change) if is_angle else change)

    def covers(self, date: float) -> bool:
        after = bisect_right(self.dates, date)
        if after and self.dates[after - 1] == date:
            return True
        is_inside = 0 < after < len(self.dates)
        return is_inside and self.dates[after] - self.dates[after - 1] <= _MAX_GAP


class WeatherRecord(NamedTuple):
    """Measured wind and sunlight from `start` to `end`, in seconds since 1970."""

    start: float
    end: float
    wind: Series
    wind_from: Series
    sunlight: Series

    def at(self, date: float) -> tuple[float, float, float | None]:
        """The wind, its bearing, and the sunlight if known. Past its end the record repeats."""
        if date > self.end:
            date = self.start + (date - self.start) % (ceil((self.end - self.start) / _DAY) * _DAY)
        bearing = self.wind_from.at(date, is_angle=True) % tau
        return self.wind.at(date), bearing, self._sunlight(date)

    def _sunlight(self, date: float) -> float | None:
        """Interpolating a long gap would miss the nights, so the nearest day is used instead."""
        for days in range(_FARTHEST_DAY + 1 if self.sunlight.dates else 0):
            for other in (date - days * _DAY, date + days * _DAY):
                if self.sunlight.covers(other):
                    return max(0.0, self.sunlight.at(other))
        return None


def read_record(path: Path) -> WeatherRecord:
    rows = list(read_table(path, _COLUMNS, MAX_BYTES, _UNITS, gappy=_RANGES))
    dates = read_dates([(row.where, row.cells["time_utc"]) for row in rows]) if rows else []
    by_date: dict[float, Row] = {}
    for date, row in zip(dates, rows, strict=True):
        if (first := by_date.setdefault(date, row)).cells != row.cells:
            raise refuse(row.where, f"{show_date(date)} is on line {first.where.line} too")
    if len(by_date) < 2:
        raise refuse(Where(str(path)), "a weather record needs at least two rows")
    ordered = sorted(by_date.items())
    wind, wind_from, sunlight = (_series(ordered, column) for column in _RANGES)
    for column, series in (("wind_ms", wind), ("wind_from_deg", wind_from)):
        if not series.dates:
            raise refuse(Where(str(path)), f"the column {column} has no values")
    wind_from = Series(wind_from.dates, tuple(map(radians, wind_from.values)))
    return WeatherRecord(min(dates), max(dates), wind, wind_from, sunlight)


def _series(rows: Sequence[tuple[float, Row]], column: str) -> Series:
    known = {date: value for date, row in rows if (value := _number(row, column)) is not None}
    return Series(tuple(known), tuple(known.values()))


def _number(row: Row, column: str) -> float | None:
    cell, (low, high) = row.cells[column], _RANGES[column]
    text = plain_numerals(cell).lower()
    if text in _GAPS:
        return None
    try:
        value = float(text)
    except ValueError:
        raise refuse(
            row.where, f"{column} is {quote(cell)}; write a number, or nothing for a gap"
        ) from None
    if value in _GAP_NUMBERS:
        return None
    if not low <= value <= high:
        raise refuse(row.where, f"{column} is {quote(cell)}; it must be from {low} to {high}")
    return value
