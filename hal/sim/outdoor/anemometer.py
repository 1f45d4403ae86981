"""A simulated wind sensor: a vane that is mounted askew, and rime that freezes it."""

from math import remainder, tau
from typing import ClassVar, Literal, NamedTuple

from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.errors import OutdoorErrors, bounds
from drivetree.world.state.stored import Stateful
from drivetree.world.units import DAY


class Rime(NamedTuple):
    """A spell for which one part of the sensor is frozen."""

    part: Literal["speed", "direction"]
    at: float
    lasting: float


def rime_on(day: int, errors: OutdoorErrors, seed: int) -> Rime | None:
    """The spell that begins on this day of the run, if one does."""
    random = random_stream(seed, f"rime on day {day}")
    if random.random() >= errors.rime_chance:
        return None
    at, lasting = (day + random.random()) * DAY, random.uniform(*bounds(errors.rime_time))
    return Rime("speed" if random.random() < 0.5 else "direction", at, lasting)


class AnemometerModel(Stateful):
    """Turns the apparent wind into a reading. A frozen part repeats its last one."""

    stored: ClassVar = {"_last": tuple[float, float] | None}

    def __init__(self, offset: float) -> None:
        self._offset = offset
        self._last: tuple[float, float] | None = None

    def read(self, speed: float, angle: float, frozen: set[str]) -> tuple[float, float]:
        if self._offset:
            angle = remainder(angle + self._offset, tau)
        if frozen and self._last:
            speed = self._last[0] if "speed" in frozen else speed
            angle = self._last[1] if "direction" in frozen else angle
        self._last = last = speed, angle
        return last
