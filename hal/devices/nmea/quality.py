"""The kind of a fix and its accuracy, from whichever NMEA sentences give them.

An epoch's sentences come in any order, and some come less often than the position. So what the
last GGA or GST said is held until the next, unless there is a sign that it has stopped being true.
HDOP is not used: it describes only the satellites' geometry, and is the same with RTK as without.
"""

from datetime import timedelta
from math import hypot

from drivetree.hal.devices.nmea.codec import Sentence
from drivetree.hal.readings import FixKind

QUALITIES: dict[float | None, FixKind] = {
    1: "single",
    2: "dgps",
    3: "pps",
    4: "rtk_fixed",
    5: "rtk_float",
    9: "dgps",  # NovAtel's number for a fix with SBAS corrections.
}
"""GGA's qualities. The others are no fix, or one that is estimated, manual or simulated."""
MODES: dict[str, FixKind] = {
    "R": "rtk_fixed",
    "F": "rtk_float",
    "D": "dgps",
    "P": "pps",
    "A": "single",
}
"""The mode letters of a measured fix, best first."""
_MODE_FIELDS = {"GNS": 6, "RMC": 12, "GLL": 7}
_TRUST = ("GGA", "GNS", "RMC", "GLL")
"""Most trusted first. Many receivers write D in RMC for an RTK fix."""
_HELD_FOR = timedelta(seconds=2.5)
_DAY = timedelta(days=1)


class FixQuality:
    """Follows what a receiver says of its fixes. Each `clock` is a sentence's time of day."""

    def __init__(self) -> None:
        self.kind: FixKind | None = None
        self._kind_since: timedelta | None = None
        self._said: dict[str, tuple[timedelta, FixKind | None]] = {}
        """When each type of sentence last came, and the kind that it gave."""
        self._error: tuple[timedelta, float | None] | None = None

    def read_position(self, sentence: Sentence, clock: timedelta) -> None:
        """Take in a sentence that holds a valid position."""
        kind = _kind_in(sentence)
        when, before = self._said.get(sentence.kind, (None, kind))
        if when == clock:
            return  # The same sentence again, for another constellation.
        kept = _HELD_FOR if kind == before else timedelta(0)
        self._said = {k: each for k, each in self._said.items() if _age(each[0], clock) <= kept}
        self._said[sentence.kind] = clock, kind
        kinds = (self._said[each][1] for each in _TRUST if each in self._said)
        best: FixKind | None = next((each for each in kinds if each), None)
        if best != self.kind or self._kind_since is None:
            self.kind, self._kind_since = best, clock
        elif _age(self._kind_since, clock) > _HELD_FOR:
            self._kind_since = (clock - _HELD_FOR) % _DAY

    def read_errors(self, gst: Sentence, clock: timedelta) -> None:
        """Take in the errors of latitude and longitude, or else the axes of the error ellipse."""
        pairs = ((gst.number(6), gst.number(7)), (gst.number(3), gst.number(4)))
        errors = (hypot(a, b) for a, b in pairs if a is not None and b is not None)
        self._error = clock, next(filter(None, errors), None)

    def lose_fix(self) -> None:
        self._said, self._kind_since = {}, None

    def accuracy(self, clock: timedelta) -> float | None:
        """The RMS horizontal error, if a recent GST gave it for this kind of fix."""
        if self._error is None or self._kind_since is None:
            return None
        when, error = self._error
        return error if _age(when, clock) <= _age(self._kind_since, clock) else None


def _kind_in(sentence: Sentence) -> FixKind | None:
    if sentence.kind == "GGA":
        return QUALITIES.get(sentence.number(6))
    letters = sentence.text(_MODE_FIELDS[sentence.kind])  # GNS has one for each constellation.
    return next((kind for letter, kind in MODES.items() if letter in letters), None)


def _age(then: timedelta, now: timedelta) -> timedelta:
    return (now - then) % _DAY
