"""Time zones, and the time of day as a kind of value."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Annotated, Any

from pydantic import GetJsonSchemaHandler
from pydantic_core import CoreSchema

from drivetree.world.faults import quote, unknown
from drivetree.world.units import DAY, Dimension

_WRITTEN = r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?|24:00"
_OFFSET = re.compile(r"(?:UTC|GMT)? ?(?:([-+−])(0?[0-9]|1[0-4])(?::?([0-5][0-9]))?)?", re.I)


@dataclass(frozen=True)
class ClockFace(Dimension):
    """Seconds since midnight, written `14:00`. It does not mix with a duration."""

    @property
    def example(self) -> str:
        return "14:00"

    def read(self, value: object) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= DAY:
            return float(value)
        if not (isinstance(value, str) and is_time_of_day(value)):
            raise ValueError(f"{quote(value)} is not {self.name}, such as {self.example}")
        return float(sum(int(part) * 60 ** (2 - n) for n, part in enumerate(value.split(":"))))

    def show(self, value: float) -> str:
        minutes, seconds = divmod(int(value), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, build: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        # YAML 1.1 reads 14:00 as a number in base 60.
        return {"anyOf": [{"type": "string", "pattern": f"^({_WRITTEN})$"}, {"type": "integer"}]}


TIME_OF_DAY = ClockFace("a time of day", (("o'clock", 1),), "", 1.0, {})
TimeOfDay = Annotated[float, TIME_OF_DAY]


def is_time_of_day(text: str) -> bool:
    return re.fullmatch(_WRITTEN, text.strip()) is not None


@lru_cache(maxsize=16)
def time_zone(name: str) -> tzinfo:
    """One such as `Europe/Zurich` or `UTC+2`. `ValueError` if it is unknown."""
    if name and (offset := _OFFSET.fullmatch(name)):
        ahead = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        problem = unknown("time zone", name, available_timezones())
        raise ValueError(f"{problem} (write one such as Europe/Zurich or UTC+2)") from None


def next_occurrence(time_of_day: float, after: float, zone: tzinfo) -> float:
    """When the clocks of that zone next show this time. Dates are in seconds since 1970.

    A time that summer time skips comes an hour later, and one that it repeats comes once.
    """
    midnight = datetime.combine(datetime.fromtimestamp(after, zone).date(), time(), zone)
    dates = ((midnight + timedelta(days, time_of_day)).timestamp() for days in range(3))
    return next(date for date in dates if date > after)
