"""Reading a mission's `deadline`."""

import re
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from drivetree.behaviours.components.mission import Deadline
from drivetree.world.environment.dates import iso_date
from drivetree.world.units import DURATION

_DATE = re.compile(r"\s*\d{4}-")


def _read(value: object) -> Deadline | None:
    if value is None:
        return None
    if isinstance(value, str) and _DATE.match(value):
        return Deadline(iso_date(value), is_date=True)
    try:
        if isinstance(value, str) and (seconds := DURATION.read(value)) > 0:
            return Deadline(seconds, is_date=False)
    except ValueError:
        pass
    raise ValueError("expected a time such as 12 days, or a date such as 2026-12-20T00:00Z")


WrittenDeadline = Annotated[
    Any, PlainValidator(_read), WithJsonSchema({"type": ["string", "null"]})
]
