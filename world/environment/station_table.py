"""A weather station's table as it comes: its columns, their units, its dates and its gap codes."""

import re
from collections.abc import Mapping
from math import degrees
from pathlib import Path
from typing import NamedTuple

from drivetree.world.environment.station_dates import TIME_LAYOUTS, ZONE, dates_of, time_columns
from drivetree.world.faults import Fault, Where, quote, refuse
from drivetree.world.files.headers import COMMENT, Header, find_header, matches, words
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
        """The best has no statistic, such as `_Avg`, and is in the usual unit."""
        units = (f"( ?({each}))?" for each in (next(iter(self.units)), "|".join(self.units)))
        ends = [unit + end for unit in units for end in ("", rf" (avg|mean){unit}", _MEAN + unit)]
        return tuple(f"({name}){end}" for name in self.names for end in ends)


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

_HEADINGS = {name: quantity.headings() for name, quantity in QUANTITIES.items()}
_WIND = {name: headings for name, headings in _HEADINGS.items() if name != _SUNLIGHT}
_LAYOUTS = [{**times, **readings} for readings in (_HEADINGS, _WIND) for times in TIME_LAYOUTS]
_DATE_FORM = r"(ts|iso ?8601|(yyyy|yy|yr|mo|mm|dy|dd|hh|hr|ss|mn| )*)"

_GAPS = {"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf"}
_GAP_CODE = re.compile(r"-?(99+(\.9+)?|444|[67]999)")
_ORDINARY = {99.0, 444.0}
"""As a bearing or as sunlight, these are gaps only in a row that has them as a gap."""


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
    _check_titles(text, header, columns["wind_ms"])
    found = [{code for each in columns.values() if (code := each.gap_code(row))} for row in rows]
    everywhere = set[float]().union(*found) - _ORDINARY
    return [
        Observation(
            row.where,
            date,
            dict.fromkeys(QUANTITIES)
            | {name: c.value(row, codes | everywhere) for name, c in columns.items()},
        )
        for row, codes, date in zip(
            rows, found, dates_of(header, units, rows) if rows else (), strict=True
        )
    ]


def _take_units(header: Header, rows: list[Row]) -> Row:
    """Take off the row of units, if there is one, and the row that follows it in TOA5."""
    times = time_columns(header)
    if rows and all(matches(_DATE_FORM + ZONE, words(rows[0].cells[place])) for place in times):
        wind = plain_numerals(rows[0].cells[header.positions["wind_ms"]])
        if not re.fullmatch(r"-?[\d.]+", wind):
            units = rows.pop(0)
            if rows and "toa5" in "".join(header.above).lower() and not rows[0].cells[times[0]]:
                del rows[0]
            return units
    return Row(header.where, [""] * len(header.headings))


def _check_titles(text: str, header: Header, wind: "_ReadingColumn") -> None:
    """A unit in a title or a comment could be of any column, so it is neither used nor ignored."""
    lines = text.split("\n", header.where.line + 1)[: header.where.line + 1]
    others = "|".join(unit for unit, size in _SPEEDS.items() if size != 1)
    for number, line in enumerate([] if wind.has_unit else lines, 1):
        is_note = number < header.where.line or line.lstrip().startswith(COMMENT)
        if is_note and (unit := re.search(rf"\b({others})\b", words(line[:1000]))):
            problem = f"is the wind in {quote(unit[0])}? Say so in its heading, as in wind (knots)"
            raise refuse(Where(header.where.source, number), problem)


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
        bare = self._place + 1 if name == "wind_ms" else None
        self._unit_column = next(
            (
                place
                for place, label in enumerate(map(words, header.headings))
                if matches(rf"({stem}) units?", label)
                or (place == bare and matches("units?", label))
            ),
            None,
        )
        self.has_unit = bool(self._in_heading or units.cells[self._place] or self._unit_column)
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
        is_usual_code = self._name == "wind_ms" and value % 1 > 0  # In any unit.
        return value if is_usual_code or not is_likely else None

    def value(self, row: Row, codes: set[float]) -> float | None:
        """None for a gap, or for any of these codes."""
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
        beside = "" if self._unit_column is None else row.cells[self._unit_column]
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
