"""The dates of a station's table: in one column or several, and in any zone that it states."""

import re
from datetime import UTC, datetime

from drivetree.world.environment.dates import read_dates, time_of_day, utc_offset
from drivetree.world.environment.local_time import time_zone
from drivetree.world.faults import Where, quote, refuse
from drivetree.world.files.headers import Header, Layout, matches, words
from drivetree.world.files.tables import Row
from drivetree.world.units import DAY

_FORM = r"( (yyyy|yy|mm|dd|hh|hhmm|ss))*"
ZONE = r"( ?(utc|gmt)( \d\d?( ?\d\d)?)?| z| local| lst| lt)?"


def _headings(name: str) -> tuple[str, ...]:
    """A column in UTC is preferred."""
    return rf"({name}){_FORM} ?utc", rf"({name}){_FORM}{ZONE}"


TIME_LAYOUTS: tuple[Layout, ...] = (
    {"time_utc": _headings("date ?time|time ?stamp")},
    {"time_utc": _headings("date"), "clock": _headings("time|hour")},
    {"time_utc": _headings("time|date")},
    {
        "year": ("year|yy|yyyy",),
        "month": ("month( ?of ?year)?",),
        "day": ("day( ?of ?month)?",),
        "clock": _headings("hour( ?of ?day)?"),
    },
)
_OFFSET = r"(UTC|GMT) ?[-+−] ?\d[\d:]*"
_OWN_ZONE = re.compile(r":\d\d([.,]\d+)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)$", re.IGNORECASE)


def time_columns(header: Header) -> list[int]:
    return [at for name, at in header.positions.items() if any(name in it for it in TIME_LAYOUTS)]


def dates_of(header: Header, units: Row, rows: list[Row]) -> list[float]:
    """In seconds since 1970."""
    days, clocks = _days(header, rows), _clocks(header, rows)
    dates = read_dates([(row.where, day) for row, day in zip(rows, days, strict=True)])
    if any(date % DAY for date in dates):
        clocks = []  # The dates have their own times.
    elif not clocks and (unused := _column(header, r"(time|hour) .*")):
        problem = f"cannot use {quote(header.headings[unused[0]])}"
        raise refuse(header.where, f"{problem}; call it time, or as in time (UTC+2)")
    stated, zones = _stated_zone(header, units), _column(header, "tz|time ?zone|(utc )?offset")
    for number, row in enumerate(rows):
        if clocks:
            dates[number] += time_of_day(clocks[number], row.where)
        beside = row.cells[zones[0]] if zones and stated != "UTC" else ""
        if beside and words(header.headings[zones[0]]) == "offset":
            beside *= ":" in beside  # It may be any kind of offset.
        if (beside or stated) and not _OWN_ZONE.search((clocks or days)[number]):
            where = row.where if beside else header.where
            dates[number] -= _offset(beside or stated, dates[number], where)
    return dates


def _column(header: Header, pattern: str) -> list[int]:
    others = (each for each in enumerate(header.headings) if each[0] not in time_columns(header))
    return [place for place, heading in others if matches(pattern, words(heading))]


def _days(header: Header, rows: list[Row]) -> list[str]:
    at = header.positions
    if "time_utc" in at:
        return [row.cells[at["time_utc"]] for row in rows]
    # With dots, the day is first and the year may be short.
    return [".".join(row.cells[at[part]] for part in ("day", "month", "year")) for row in rows]


def _clocks(header: Header, rows: list[Row]) -> list[str]:
    if "clock" not in header.positions:
        return []
    place = header.positions["clock"]
    clocks = [row.cells[place] for row in rows]
    if not all(each.isdecimal() and len(each) <= 4 for each in clocks):
        return clocks
    if max(map(int, clocks)) > 24:
        return [f"{each:0>4}" for each in clocks]
    minutes = _column(
        header, "minutes?( ?of ?hour)?" if _column(header, "max") else "min(ute)?s?( ?of ?hour)?"
    )
    return (
        [f"{row.cells[place]}:{row.cells[minutes[0]]:0>2}" for row in rows] if minutes else clocks
    )


def _stated_zone(header: Header, units: Row) -> str:
    """By the heading or the units of a time's column, or else by a title."""
    own = " ".join(
        cells[n] for cells in (header.headings, units.cells) for n in time_columns(header)
    )
    if found := re.search(rf"{_OFFSET}|(?<![a-z])(local|lst|lt|UTC)\b", own, re.IGNORECASE):
        return found[0].upper()
    titles = " ".join(line[:1000] for line in header.above)
    return found[0] if (found := re.search(_OFFSET, titles)) else ""


def _offset(zone: str, local: float, where: Where) -> float:
    if "/" not in zone:
        return utc_offset(zone, where)
    try:
        ahead = time_zone(zone).utcoffset(datetime.fromtimestamp(local, UTC).replace(tzinfo=None))
    except ValueError as error:
        raise refuse(where, str(error)) from None
    return ahead.total_seconds() if ahead else 0.0
