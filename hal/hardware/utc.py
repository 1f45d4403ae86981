"""Finding UTC on a real robot: from the GPS, or else from the computer's clock if that is kept."""

import ctypes
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from math import ceil, inf
from pathlib import Path

from drivetree.hal.readings import ClockReading

RELEASED = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
"""A computer whose clock says that it is earlier has lost the time."""
ROLLOVER = 1024 * 7 * 86_400.0
"""GPS counts weeks in ten bits, so an old receiver's dates are early by a multiple of this."""
_YEAR = 365.25 * 86_400
_OLDEST_DATE = 5 * _YEAR
"""A date further back than this, from the best guess of the present, has rolled over."""
_AGREEMENT = 1.0
"""Seconds within which two dates agree. A sentence is late by up to about half of that."""
_LEAST_DATES, _FIRST_SPAN, _LATER_SPAN = 3, 2.0, 60.0
"""So many dates in a row must agree, over so many seconds: to give UTC, and later to move it."""
_LEAST_STEP = 0.25
_GPS_PATIENCE = 60.0
_CHECK_EVERY = 10.0
_RTC, _CPU = Path("/sys/class/rtc/rtc0/since_epoch"), Path("/proc/cpuinfo")
_RTC_AGREEMENT = 5.0
_TIME_ERROR = 5
"""What adjtimex returns while nothing, such as NTP, keeps the clock."""


class UtcFinder:
    """Decides what UTC it was at time 0. Between dates, the computer's timer carries it on."""

    def __init__(self, *, has_gps: bool) -> None:
        self.reading: ClockReading | None = None
        self._is_kept = is_clock_kept if has_gps else _is_kept_or_virtual
        self._next_check = _GPS_PATIENCE if has_gps else -inf
        self._began: float | None = None
        self._first_at, self._first, self._best, self._count = 0.0, inf, inf, 0
        """Of the dates in a row that agree: when they began, two epochs, and how many."""

    def update(self, dates: Iterable[tuple[float, float]], now: float) -> ClockReading | None:
        """Take each date from a GPS, as the time at which it came and its UTC."""
        if self._began is None:
            self._began = now
        for heard_at, date in dates:
            if (utc := unfold(date, self._present(now))) is not None:
                self._take_date(heard_at, utc - heard_at, now)
        if now - self._began >= self._next_check and not self._has_gps_time():
            self._next_check = now - self._began + _CHECK_EVERY
            if (epoch := self.computer_epoch(now)) is not None:
                self._adopt(ClockReading(epoch, "computer"))
        return self.reading

    def computer_epoch(self, now: float) -> float | None:
        """The UTC of time 0 by the computer's clock, if that is believable."""
        utc = time.time()
        return utc - now if utc >= RELEASED and self._is_kept() else None

    def _has_gps_time(self) -> bool:
        return self.reading is not None and self.reading.source == "gps"

    def _present(self, now: float) -> float:
        return self.reading.epoch + now if self.reading else RELEASED

    def _take_date(self, heard_at: float, epoch: float, now: float) -> None:
        if abs(epoch - self._first) > _AGREEMENT:
            self._first_at, self._first, self._best, self._count = heard_at, epoch, epoch, 0
        # Sentences are never early, so the latest epoch is the truest.
        self._best, self._count = max(self._best, epoch), self._count + 1
        span = _LATER_SPAN if self._has_gps_time() else _FIRST_SPAN
        is_confirmed = self._count >= _LEAST_DATES and heard_at - self._first_at >= span
        if is_confirmed or (self.reading is None and self._agrees_with_computer(epoch, now)):
            self._adopt(ClockReading(self._best, "gps"))
            self._first = inf

    def _agrees_with_computer(self, epoch: float, now: float) -> bool:
        """Two clocks are not wrong alike, so this needs no more dates, nor a clock that is kept."""
        return abs(time.time() - now - epoch) <= _AGREEMENT

    def _adopt(self, new: ClockReading) -> None:
        old = self.reading
        if old is None or old.source != new.source or abs(new.epoch - old.epoch) >= _LEAST_STEP:
            self.reading = new


def unfold(utc: float, present: float) -> float | None:
    """A receiver's date, put right if its week has rolled over. None if it cannot be right."""
    rollovers = max(0, ceil((present - _OLDEST_DATE - utc) / ROLLOVER))
    utc += rollovers * ROLLOVER
    # A cold receiver's 1980 unfolds to 2019 or 2038, and is no sign of either.
    earliest, latest = (present - _YEAR, present + 10 * _YEAR) if rollovers else (0, inf)
    return utc if earliest <= utc <= min(latest, present + ROLLOVER) else None


def is_clock_kept() -> bool:
    """Whether NTP or a battery keeps the computer's clock.

    A Raspberry Pi with neither wakes at the time at which it was last saved, which looks right.
    """
    if sys.platform != "linux":  # Such computers have a battery.
        return True
    with suppress(OSError, AttributeError):
        # A zeroed `struct timex` only asks for the state, and changes nothing.
        if 0 <= ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)) < _TIME_ERROR:
            return True
    with suppress(OSError, ValueError):
        return abs(int(_RTC.read_text()) - time.time()) <= _RTC_AGREEMENT
    return False


def _is_kept_or_virtual() -> bool:
    """A virtual machine has the time from its host, which is good enough without a GPS."""
    with suppress(OSError):
        if "hypervisor" in _CPU.read_text().split():
            return True
    return is_clock_kept()
