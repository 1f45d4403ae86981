"""Dates as people and spreadsheets write them, read as seconds since 1970. The default is UTC."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from drivetree.world.faults import Where, quote, refuse

_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_SERIAL = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_NUMERIC = re.compile(
    r"([0-9]{1,4})([-/.])([0-9]{1,2})\2([0-9]{1,4})"
    r"(?:,?[ T]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([AP]M)?)?"
)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NAMED_MONTH = re.compile(
    rf"(?:(?P<before>[0-9]{{1,2}})[- ])?(?P<month>{'|'.join(_MONTHS)})[A-Z]*\.?[- ]"
    r"(?(before)|(?P<after>[0-9]{1,2}),? )(?P<year>[0-9]{4}|[0-9]{2})"
)
_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2}?)(?::?(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:\.[0-9]+)?))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[-+][0-9:]{2,5})?"
)
_OFFSET = re.compile(
    r"(UTC|GMT|Z)?((?P<sign>[-+]?)(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-5][0-9])?)?"
)


def iso_date(text: str) -> float:
    try:
        date = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
    except ValueError:
        raise ValueError(f"{quote(text)} is not a date, such as 2026-12-05T14:00Z") from None
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp()


def show_date(date: float) -> str:
    return f"{datetime.fromtimestamp(0, UTC) + timedelta(seconds=date):%Y-%m-%dT%H:%MZ}"


def show_utc(date: float | None, timespec: str = "seconds") -> str:
    """In ISO 8601, as 2026-12-05T14:00:03Z. Empty if it is unknown, or is no date."""
    if date is not None:
        with suppress(ValueError, OverflowError):
            moment = datetime.min.replace(year=1970) + timedelta(seconds=round(date, 3))
            return moment.isoformat(timespec=timespec) + "Z"
    return ""


def read_dates(cells: Sequence[tuple[Where, str]]) -> list[float]:
    """Parse a column of dates. Some date in it must show whether day or month comes first."""
    readings = [(_date(text, True), _date(text, False)) for _, text in cells]
    for (where, text), reading in zip(cells, readings, strict=True):
        if reading == (None, None):
            raise refuse(where, f"{quote(text)} is not a date, such as 2026-12-05T14:00Z")
    orders = [[date for date in order if date is not None] for order in zip(*readings, strict=True)]
    whole = [order for order in orders if len(order) == len(cells)]
    if whole and whole[0] == whole[-1]:
        return whole[0]
    where, text = next(c for c, (one, other) in zip(cells, readings, strict=True) if one != other)
    raise refuse(where, f"is the day or the month first in {quote(text)}? Write year-month-day")


def time_of_day(text: str, where: Where) -> float:
    """Seconds from midnight UTC: `14:30`, `2:30 PM`, `1430`, `14`, or a spreadsheet's fraction."""
    written = text.removeprefix("'").upper().replace(",", ".")
    if re.fullmatch(r"0\.[0-9]+", written):
        return round(float(written) * 1440) * 60.0
    if match := _TIME.fullmatch(written):
        hour, minute, second = (float(match[part] or 0) for part in ("hour", "minute", "second"))
        hour = hour % 12 + 12 * (match["half"] == "PM") if match["half"] else hour
        seconds = 3600 * hour + 60 * minute + second
        if minute < 60 and second < 60 and seconds <= 86_400:
            return seconds - utc_offset(match["zone"] or "Z", where)
    raise refuse(where, f"{quote(text)} is not a time of day, such as 14:00")


def utc_offset(zone: str, where: Where) -> float:
    """How many seconds a zone such as `UTC+2` or `-03:30` is ahead."""
    match = _OFFSET.fullmatch(zone.upper().replace("−", "-").replace(" ", ""))
    if not match or int(match["hours"] or 0) > 14:
        raise refuse(where, f"cannot tell UTC from {quote(zone)}; give an offset, such as UTC+2")
    seconds = 3600.0 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    return -seconds if match["sign"] == "-" else seconds


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else 1969 + (int(digits) - 69) % 100


def _date(text: str, day_first: bool) -> float | None:
    text = " ".join(text.removeprefix("'").upper().split())
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH.timestamp() + round(float(text.replace(",", ".")) * 1440) * 60
    if midnight := re.fullmatch(r"(.*)[ T]24:00(:00)?", text):  # As some loggers end a day.
        before = _date(f"{midnight[1]} 23:00", day_first)
        return None if before is None else before + 3600
    with suppress(ValueError):
        return iso_date(text)
    if named := _NAMED_MONTH.match(text):
        number, name = named["before"] or named["after"], named["month"]
        text = f"{_year(named['year'])}-{_MONTHS.index(name) + 1}-{number}{text[named.end() :]}"
    if not (match := _NUMERIC.fullmatch(text)):
        return None
    first, mark, second, third, hour, minute, seconds, half = match.groups(default="0")
    if len(first) == 4:
        year, month, day = int(first), int(second), int(third)
    else:
        day, month = int(first), int(second)
        if not day_first and mark != ".":
            day, month = month, day
        year = _year(third)
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "PM")
    with suppress(ValueError):
        return datetime(year, month, day, hours, int(minute), int(seconds), tzinfo=UTC).timestamp()
    return None
