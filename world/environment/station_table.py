"""A weather station's table as it comes: its columns, their units, its dates and its gap codes."""

import re
from collections.abc import Mapping
from math import degrees
from pathlib import Path
from typing import NamedTuple

from drivetree.world.environment.dates import read_dates, time_of_day, utc_offset
from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files.headers import Header, Layout, find_header, matches, words
from drivetree.world.files.tables import Row, plain_numerals, read_rows
from drivetree.world.files.text import decode, read_bytes, without_code_fence
from drivetree.world.units import SPEED

MAX_BYTES = 10_000_000


class Quantity(NamedTuple):
    """One kind of column. Names and units are patterns for the `words` of a heading."""

    names: tuple[str, ...]
    units: Mapping[str, float]
    """With the size of each, in the first."""
    low: float
    high: float
    likely: float
    """Above this, a value that looks like a gap code is one."""

    def headings(self) -> tuple[str, ...]:
        """A plain heading is preferred to one with a statistic, such as `WS_ms_Avg`."""
        unit = f"( ?({'|'.join(self.units)}))?"
        return tuple(f"({name}){unit}{end}" for name in self.names for end in ("", _MEAN + unit))


_MEAN = r" (avg|mean|s wvt|d1 wvt|wvc [12])"
_SPEEDS = {
    r"m ?s( 1|ec)?|mps|met(re|er)s (per )?second": 1.0,
    r"kn|kts?|knots?": SPEED.read("1 kn"),
    r"km ?hr?( 1)?|kph": SPEED.read("1 km/h"),
    r"mph|miles (per )?hour": SPEED.read("1 mph"),
    r"cm ?s( 1)?": 0.01,
    r"ft ?s( 1)?": 0.3048,
}
_PER_AREA = r" ?(m ?[2²]|m ⁻?²|met(re|er) 2)"
QUANTITIES = {
    "wind_ms": Quantity((r"wind ?(speed)?|wspd", r"wspd u|ws|wind spd"), _SPEEDS, 0, 100, 75),
    "wind_from_deg": Quantity(
        (r"wind ?(from|dir|direction)|wdir", r"wdir u|wd"),
        {r"(deg(rees?)?|d)( ?(t|true))?": 1.0, r"rad(ians?)?": degrees(1.0)},
        *(0, 360, 360),
    ),
    "sw_down_wm2": Quantity(
        (
            r"sw ?down|sunlight|irradiance|ghi",
            r"dsr|swd|sw ?in|slr|(short ?wave|solar) ?rad(iation)? ?(in|down)?",
            r"dsr cor",
        ),
        {rf"(w|watts)({_PER_AREA})?": 1.0, rf"kw({_PER_AREA})?": 1000.0},
        *(-50, 2000, 1500),
    ),
}
_SUNLIGHT = "sw_down_wm2"

_ZONE = r"( ?(utc|gmt)( \d\d?( ?\d\d)?)?| z| local| lst| lt)?"
_TIMES: tuple[Layout, ...] = (
    {"time_utc": (rf"(date ?time|time ?stamp){_ZONE}",)},
    {"time_utc": (rf"date{_ZONE}",), "clock": (rf"(time|hour){_ZONE}",)},
    {"time_utc": (rf"(time|date){_ZONE}",)},
    {
        "year": ("year|yy|yyyy",),
        "month": ("month( ?of ?year)?",),
        "day": ("day( ?of ?month)?",),
        "clock": (rf"hour( ?of ?day)?{_ZONE}",),
    },
)
_HEADINGS = {name: quantity.headings() for name, quantity in QUANTITIES.items()}
_WIND = {name: headings for name, headings in _HEADINGS.items() if name != _SUNLIGHT}
_LAYOUTS = [{**times, **readings} for readings in (_HEADINGS, _WIND) for times in _TIMES]
_DATE_FORM = r"(ts|iso ?8601|(yyyy|yy|yr|mo|mm|dy|dd|hh|hr|ss|mn| )*)"

_GAPS = {"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf"}
_GAP_CODE = re.compile(r"-?(99+(\.9+)?|444|[67]999)")


class Observation(NamedTuple):
    """One row: its date in seconds since 1970, and each of `QUANTITIES`, or None for a gap."""

    where: Where
    date: float
    values: dict[str, float | None]


def read_observations(path: Path, warnings: list[Fault]) -> list[Observation]:
    text = without_code_fence(decode(read_bytes(path, MAX_BYTES), str(path), is_log=True))
    header = find_header(text, str(path), _LAYOUTS)
    rows = list(read_rows(text, header, gappy=QUANTITIES))
    units = _take_units(header, rows)
    columns = {
        name: _ReadingColumn(name, header, units) for name in QUANTITIES if name in header.positions
    }
    if _SUNLIGHT not in columns:
        warnings.append(Fault(header.where, f"no column named {_SUNLIGHT}: the sky is clear"))
    elif problem := columns[_SUNLIGHT].unit_problem():
        del columns[_SUNLIGHT]
        warnings.append(Fault(units.where, f"{problem}: it is left out, and the sky is clear"))
    codes = {code for row in rows for each in columns.values() if (code := each.gap_code(row))}
    return [
        Observation(
            row.where,
            date,
            dict.fromkeys(QUANTITIES) | {name: c.value(row, codes) for name, c in columns.items()},
        )
        for row, date in zip(rows, _dates(header, units, rows) if rows else (), strict=True)
    ]


def _take_units(header: Header, rows: list[Row]) -> Row:
    """Take off the row of units, if there is one, and the row that follows it in TOA5."""
    times = [place for name, place in header.positions.items() if name not in QUANTITIES]
    if rows and all(matches(_DATE_FORM + _ZONE, words(rows[0].cells[place])) for place in times):
        wind = plain_numerals(rows[0].cells[header.positions["wind_ms"]])
        if not re.fullmatch(r"-?[\d.]+", wind):
            units = rows.pop(0)
            if rows and "toa5" in "".join(header.above).lower() and not rows[0].cells[times[0]]:
                del rows[0]
            return units
    return Row(header.where, [""] * len(header.headings))


def _dates(header: Header, units: Row, rows: list[Row]) -> list[float]:
    at, labels = header.positions, [words(heading) for heading in header.headings]
    times = [place for name, place in at.items() if name not in QUANTITIES]
    minutes = [n for n, label in enumerate(labels) if matches("min(ute)?( ?of ?hour)?", label)]
    zones = [n for n, label in enumerate(labels) if matches("tz|time ?zone|utc offset", label)]
    written = " ".join(cells[n] for cells in (header.headings, units.cells) for n in times)
    stated = re.search(r"(UTC|GMT) ?[-+−] ?[\d:]+|(?<![a-z])(local|lst|lt)\b", written, re.I)
    days = [
        row.cells[at["time_utc"]]
        if "time_utc" in at
        else "-".join(row.cells[at[part]] for part in ("year", "month", "day"))
        for row in rows
    ]
    dates = read_dates([(row.where, day) for row, day in zip(rows, days, strict=True)])
    for number, row in enumerate(rows):
        clock = row.cells[at["clock"]] if "clock" in at else ""
        if clock.isdigit() and minutes:
            clock += f":{row.cells[minutes[0]]:0>2}"
        has_own_zone = re.search(r":\d\d ?(Z|UTC|[-+]\d\d(:?\d\d)?)$", clock or days[number])
        zone = (zones and row.cells[zones[0]]) or (stated and stated[0])
        if "clock" in at:
            dates[number] += time_of_day(clock, row.where)
        if zone and not has_own_zone:
            dates[number] -= utc_offset(zone, row.where if zones else header.where)
    return dates


class _ReadingColumn:
    """One quantity's column, with the unit that its heading, or a row or column of units, gives."""

    def __init__(self, name: str, header: Header, units: Row) -> None:
        self._name, self._quantity, self._place = name, QUANTITIES[name], header.positions[name]
        self._heading, self._units = header.headings[self._place], units
        stem = "|".join(reversed(self._quantity.names))
        rests = (
            re.fullmatch(rf"({stem})({_MEAN})? ?(?P<unit>{unit})({_MEAN})?", words(self._heading))
            for unit in self._quantity.units
        )
        self._in_heading = next((rest["unit"] for rest in rests if rest), "")
        after = words("".join(header.headings[self._place + 1 : self._place + 2]))
        self._has_unit_beside = matches(rf"(({stem}) )?units?", after)
        self._sizes: dict[str, float] = {}

    def unit_problem(self) -> str:
        try:
            self._size("")
        except ValueError as error:
            return str(error)
        return ""

    def gap_code(self, row: Row) -> float | None:
        """The cell's value, if that is a gap code and cannot be a reading."""
        try:
            value = float(plain_numerals(row.cells[self._place]))
        except ValueError:
            return None
        if not _GAP_CODE.fullmatch(f"{value:.12g}"):
            return None
        is_likely = self._quantity.low <= value * self._size_in(row) <= self._quantity.likely
        return None if is_likely else value

    def value(self, row: Row, codes: set[float]) -> float | None:
        """A code that marks a gap in one column does so in all."""
        cell, (*_, low, high, _) = row.cells[self._place], self._quantity
        text = plain_numerals(cell).lower()
        if text in _GAPS:
            return None
        try:
            value = float(text)
        except ValueError:
            problem = f"{self._name} is {quote(cell)}; write a number, or nothing for a gap"
            raise refuse(row.where, problem) from None
        if value in codes:
            return None
        if not low <= value * (size := self._size_in(row)) <= high:
            limits = f"from {low / size:.4g} to {high / size:.4g}"
            raise refuse(row.where, f"{self._name} is {quote(cell)}; it must be {limits}")
        return value * size

    def _size_in(self, row: Row) -> float:
        beside = row.cells[self._place + 1] if self._has_unit_beside else ""
        try:
            return self._size("" if beside.isdigit() else beside)
        except ValueError as error:
            raise refuse(row.where if beside else self._units.where, str(error)) from None

    def _size(self, beside: str) -> float:
        if beside not in self._sizes:
            stated = [
                u for u in (self._in_heading, self._units.cells[self._place], beside) if words(u)
            ]
            sizes = {self._size_of(unit) for unit in stated} or {1.0}
            if len(sizes) > 1:
                both = f"both {quote(stated[0])} and {quote(stated[-1])}"
                raise ValueError(f"{quote(self._heading)} is said to be in {both}")
            self._sizes[beside] = sizes.pop()
        return self._sizes[beside]

    def _size_of(self, unit: str) -> float:
        for pattern, size in self._quantity.units.items():
            if matches(pattern, words(unit)):
                return size
        raise ValueError(f"{quote(self._heading)} is in {quote(unit)}, which cannot be converted")
