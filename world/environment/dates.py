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


def _date(text: str, day_first: bool) -> float | None:
    text = " ".join(text.removeprefix("'").upper().split())
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH.timestamp() + round(float(text.replace(",", ".")) * 1440) * 60
    with suppress(ValueError):
        return iso_date(text)
    if not (match := _NUMERIC.fullmatch(text)):
        return None
    first, mark, second, third, hour, minute, seconds, half = match.groups(default="0")
    if len(first) == 4:
        year, month, day = int(first), int(second), int(third)
    else:
        day, month = int(first), int(second)
        if not day_first and mark != ".":
            day, month = month, day
        year = int(third) if len(third) > 2 else 1969 + (int(third) - 69) % 100
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "PM")
    with suppress(ValueError):
        return datetime(year, month, day, hours, int(minute), int(seconds), tzinfo=UTC).timestamp()
    return None
