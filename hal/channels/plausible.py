"""What a sound sensor can read."""

from math import inf
from typing import Annotated, NamedTuple

import pydantic

from drivetree.hal.channels.fields import Field
from drivetree.world.files.models import Model
from drivetree.world.units import DURATION, Duration


class Limits(NamedTuple):
    """A `Plausible` in SI units. What it does not limit is infinite."""

    low: float = -inf
    high: float = inf
    max_step: float = inf
    changes_within: float = inf


class Plausible(Model):
    """What one field of a sound sensor can read. A sensor that breaks this is doubted."""

    at_least: str | float | None = None
    """The lowest reading."""
    at_most: str | float | None = None
    """The highest reading."""
    max_step: str | float | None = None
    """The greatest change from one sample to the next."""
    changes_within: Annotated[Duration, pydantic.Field(gt=0)] | None = None
    """It never reads exactly the same for this long."""

    def describe(self) -> str:
        """Such as `at least 0 mm/h, changes within 2 h`."""
        given = self.model_dump(exclude_none=True)
        if self.changes_within:
            given["changes_within"] = DURATION.show(self.changes_within)
        return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in given.items())

    def limits(self, field: Field) -> Limits:
        """`ValueError` says why they do not suit the field."""
        given = self.at_least, self.at_most, self.max_step
        if field.type not in ("number", "whole", "list") and given != (None, None, None):
            raise ValueError("it is no number, so only changes_within applies")
        read = field.dimension.read
        low = -inf if self.at_least is None else read(self.at_least)
        high = inf if self.at_most is None else read(self.at_most)
        step = inf if self.max_step is None else field.dimension.read_difference(self.max_step)
        if low >= high:
            raise ValueError("at_least must be less than at_most")
        if step <= 0:
            raise ValueError("max_step must be more than 0")
        return Limits(low, high, step, self.changes_within or inf)
