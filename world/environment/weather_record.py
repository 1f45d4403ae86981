"""A weather station's record: a CSV file with gaps."""

from bisect import bisect_right
from math import ceil, radians, tau
from pathlib import Path
from typing import NamedTuple

from drivetree.world.environment.dates import show_date
from drivetree.world.environment.station_table import QUANTITIES, Observation, read_observations
from drivetree.world.faults import Fault, Where, refuse
from drivetree.world.geometry.plane import wrap_angle
from drivetree.world.units import DAY

_MAX_GAP = 4 * 3600.0
_FARTHEST_DAY = 30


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
    warnings: tuple[Fault, ...] = ()

    def at(self, date: float) -> tuple[float, float, float | None]:
        """The wind, its bearing, and the sunlight if known. Past its end the record repeats."""
        if date > self.end:
            date = self.start + (date - self.start) % (ceil((self.end - self.start) / DAY) * DAY)
        bearing = self.wind_from.at(date, is_angle=True) % tau
        return self.wind.at(date), bearing, self._sunlight(date)

    def _sunlight(self, date: float) -> float | None:
        """Interpolating a long gap would miss the nights, so the nearest day is used instead."""
        for days in range(_FARTHEST_DAY + 1 if self.sunlight.dates else 0):
            for other in (date - days * DAY, date + days * DAY):
                if self.sunlight.covers(other):
                    return max(0.0, self.sunlight.at(other))
        return None


def read_record(path: Path) -> WeatherRecord:
    warnings: list[Fault] = []
    by_date: dict[float, Observation] = {}
    for row in read_observations(path, warnings):
        if (first := by_date.setdefault(row.date, row)).values != row.values:
            raise refuse(row.where, f"{show_date(row.date)} is on line {first.where.line} too")
    if len(by_date) < 2:
        raise refuse(Where(str(path)), "a weather record needs at least two rows")
    ordered = [by_date[date] for date in sorted(by_date)]
    wind, wind_from, sunlight = (_series(ordered, column) for column in QUANTITIES)
    for column, series in (("wind_ms", wind), ("wind_from_deg", wind_from)):
        if not series.dates:
            raise refuse(Where(str(path)), f"the column {column} has no values")
    wind_from = Series(wind_from.dates, tuple(map(radians, wind_from.values)))
    return WeatherRecord(min(by_date), max(by_date), wind, wind_from, sunlight, tuple(warnings))


def _series(rows: list[Observation], column: str) -> Series:
    known = {row.date: value for row in rows if (value := row.values[column]) is not None}
    return Series(tuple(known), tuple(known.values()))
