"""UTC, as the readings give it."""

from typing import ClassVar

from drivetree.behaviours.components.context import Context
from drivetree.hal.readings import ClockReading
from drivetree.world.environment.dates import show_utc
from drivetree.world.state.stored import Stateful
from drivetree.world.units import DURATION

LONGEST_HOLD = 2.0
"""Seconds. After a smaller step back, UTC stands still. After a larger, it is unknown meanwhile."""
_SOURCES = {"gps": "the GPS", "computer": "the computer's clock"}


class UtcClock(Stateful):
    """Turns the mission's time into UTC, in seconds since 1970. It never runs backwards.

    The mission's time stands still while the robot is off. So after a restart, UTC is unknown
    until the readings give it again.
    """

    stored: ClassVar = {"start": float | None, "_epoch": float | None, "_floor": float}

    def __init__(self, context: Context) -> None:
        self.reading: ClockReading | None = None
        self.start: float | None = None
        """When the run began, if UTC became known before any restart."""
        self._context = context
        self._epoch: float | None = None
        """That of the last reading, even one from before a restart."""
        self._floor = 0.0
        """What UTC had reached when it was last set back."""
        self._has_restarted = False

    @property
    def utc(self) -> float | None:
        """Now, or None while that is unknown."""
        return self.at(self._context.time)

    @property
    def source(self) -> str | None:
        """`gps`, `computer` or `scenario`."""
        return self.reading.source if self.reading else None

    def at(self, time: float) -> float | None:
        """The UTC of a mission time since the last restart, past or future."""
        if self.reading is None:
            return None
        utc = self.reading.epoch + time
        return max(utc, self._floor) if utc >= self._floor - LONGEST_HOLD else None

    def take(self, reading: ClockReading | None) -> None:
        before, self.reading = self.reading, reading
        if reading is None or reading == before:
            return
        now, last, self._epoch = self._context.time, self._epoch, reading.epoch
        if last is not None and reading.epoch < last:
            self._floor = max(self._floor, last + now)
        if not self._has_restarted:
            self.start = reading.epoch
        utc, source = reading.epoch + now, _SOURCES.get(reading.source, f"the {reading.source}")
        if self.utc is None:
            behind = DURATION.show(round(self._floor - utc))
            problem = f"{source} says {show_utc(utc)}, {behind} before a time already written"
            self._context.report(f"{problem}: no UTC until it catches up", alarm=True)
        elif reading.source in _SOURCES and _is_news(before, reading):
            self._context.report(f"UTC is {show_utc(utc)}, by {source}")

    def facts(self) -> dict[str, str]:
        """What is known, for a run's summary."""
        times = {"start_utc": self.start, "end_utc": self.utc}
        known = {key: show_utc(utc) for key, utc in times.items() if utc is not None}
        return known | ({"utc_source": self.source} if self.source else {})

    def wake(self) -> None:
        self._has_restarted = True


def _is_news(before: ClockReading | None, after: ClockReading) -> bool:
    """A correction for the drift of the computer's timer is not."""
    if before is None or before.source != after.source:
        return True
    return abs(after.epoch - before.epoch) > LONGEST_HOLD
