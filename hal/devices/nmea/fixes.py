"""Assembling GPS fixes from NMEA sentences. An epoch is all the sentences with one time."""

import re
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from math import radians, tau
from typing import NamedTuple

from drivetree.hal.devices.nmea.codec import KNOT, Sentence
from drivetree.hal.devices.nmea.quality import MODES, QUALITIES, FixQuality
from drivetree.hal.readings import FixKind
from drivetree.world.geometry.geodesy import LatLon

_TIME = re.compile(r"([01][0-9]|2[0-3])([0-5][0-9])([0-5][0-9](?:\.[0-9]*)?|60(?:\.0*)?)")
_ANGLE = re.compile(r"([0-9]{1,3})([0-5][0-9](?:\.[0-9]*)?)")
_TIME_AND_LATITUDE_FIELDS = {"RMC": (1, 3), "GGA": (1, 2), "GNS": (1, 2), "GLL": (5, 1)}
_MEASURED_MODES = frozenset(MODES)  # Other modes are estimated, manual, simulated or unsafe.
_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)
_WEEK_ROLLOVER = timedelta(weeks=1024)
_REMEMBERED = 8


class GpsFix(NamedTuple):
    """A valid position, with whatever else the receiver has said about that epoch."""

    clock: timedelta  # Since midnight, UTC.
    position: LatLon
    utc: datetime | None = None  # None until the receiver has given a date.
    speed: float | None = None
    course: float | None = None
    altitude: float | None = None
    satellites: float | None = None
    hdop: float | None = None
    accuracy: float | None = None
    kind: FixKind | None = None


class FixReader:
    """Gives a fix at an epoch's first valid sentence, and again whenever another adds to it."""

    def __init__(self) -> None:
        self._fix: GpsFix | None = None
        self._contributors: set[str] = set()
        self._recent: deque[timedelta] = deque(maxlen=_REMEMBERED)
        self._known_time: datetime | None = None
        self._void: tuple[str, timedelta | None] | None = None
        self._quality = FixQuality()
        self._date: datetime | None = None

    def take_date(self) -> datetime | None:
        """The UTC that the last sentence itself gave, once. Without a fix, it is only a guess."""
        date, self._date = self._date, None
        return date if self._fix else None

    def read(self, sentence: Sentence) -> GpsFix | None:
        if sentence.kind in _TIME_AND_LATITUDE_FIELDS:
            return self._read_position(sentence)
        if sentence.kind == "ZDA":
            day = "".join(sentence.text(field) for field in (2, 3, 4))
            self._learn_date(day, "%d%m%Y", _clock(sentence.text(1)))
        elif sentence.kind == "GST" and (clock := _clock(sentence.text(1))) is not None:
            self._quality.read_errors(sentence, clock)
            if self._fix and self._fix.clock == clock:
                return self._revise(self._fix)
        elif sentence.kind == "VTG" and self._fix and _mode_is_measured(sentence.text(9)):
            knots = 5 if sentence.text(2) == "T" or len(sentence.fields) > 4 else 3
            return self._fill_in(self._fix, _with_motion(self._fix, sentence, knots, 1), sentence)
        return None

    def _read_position(self, sentence: Sentence) -> GpsFix | None:
        time_field, latitude_field = _TIME_AND_LATITUDE_FIELDS[sentence.kind]
        clock = _clock(sentence.text(time_field))
        position = _position(sentence, latitude_field)
        if not _is_valid(sentence):
            if sentence.kind == "RMC":
                self._void = sentence.talker, clock
            if self._fix and self._fix.clock != clock:
                self._fix = None
                self._quality.lose_fix()
            return None
        # Some receivers use GGA's quality for something else, so a void RMC overrules it.
        if clock is None or position is None or self._void == (sentence.talker, clock):
            return None
        fix = self._with_details(GpsFix(clock, position), sentence)
        if self._fix and self._fix.clock == clock:
            self._quality.read_position(sentence, clock)
            return self._fill_in(self._fix, fix, sentence)
        if clock in self._recent:
            return None  # The receiver has frozen, and repeats an old time.
        self._recent.append(clock)
        self._contributors = {sentence.kind}
        self._quality.read_position(sentence, clock)
        return self._revise(fix)

    def _with_details(self, fix: GpsFix, sentence: Sentence) -> GpsFix:
        if sentence.kind == "RMC":
            self._learn_date(sentence.text(9), "%d%m%y", fix.clock)
            fix = _with_motion(fix, sentence, 7, 8)
        elif sentence.kind != "GLL":
            fix = fix._replace(
                satellites=sentence.number(7),
                hdop=sentence.number(8),
                altitude=sentence.number(9, least=-1e4),
            )
        if self._known_time:
            self._known_time = with_date(fix.clock, self._known_time - _HOUR)
        return fix._replace(utc=self._known_time)

    def _fill_in(self, old: GpsFix, new: GpsFix, sentence: Sentence) -> GpsFix | None:
        if sentence.kind in self._contributors:
            return None
        self._contributors.add(sentence.kind)
        merged = (a if b is None else b for a, b in zip(old, new, strict=True))
        return self._revise(GpsFix._make(merged))

    def _revise(self, fix: GpsFix) -> GpsFix | None:
        """Make this the present fix, with its quality. It is returned if anything has changed."""
        old, quality = self._fix, self._quality
        self._fix = fix._replace(accuracy=quality.accuracy(fix.clock), kind=quality.kind)
        return None if self._fix == old else self._fix

    def _learn_date(self, day: str, form: str, clock: timedelta | None) -> None:
        if clock is None:
            return
        with suppress(ValueError):
            midnight = datetime.strptime(day, form).replace(tzinfo=UTC)
            if 1980 <= midnight.year < 2200:
                time, known = midnight + clock, self._known_time
                wrapped = known is not None and abs(known - time - _WEEK_ROLLOVER) < _DAY
                self._known_time = time + _WEEK_ROLLOVER if wrapped else time
                self._date = time


def with_date(clock: timedelta, earliest: datetime) -> datetime:
    """The first moment from `earliest` on with that time of day."""
    midnight = earliest.replace(hour=0, minute=0, second=0, microsecond=0)
    return earliest + (midnight + clock - earliest) % _DAY


def _is_valid(sentence: Sentence) -> bool:
    match sentence.kind:
        case "RMC":
            return sentence.text(2) == "A" and _mode_is_measured(sentence.text(12))
        case "GLL":
            return sentence.text(6) == "A" and _mode_is_measured(sentence.text(7))
        case "GGA":
            return sentence.number(6) in QUALITIES and sentence.number(7) != 0
        case _:  # GNS has a letter for each constellation.
            return not _MEASURED_MODES.isdisjoint(sentence.text(6))


def _mode_is_measured(mode: str) -> bool:
    return not mode or mode in _MEASURED_MODES


def _clock(text: str) -> timedelta | None:
    if not (found := _TIME.fullmatch(text)):
        return None
    return timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3]))


def _position(sentence: Sentence, first: int) -> LatLon | None:
    lat = _degrees(sentence.text(first), sentence.text(first + 1), ("N", "S"), 90)
    lon = _degrees(sentence.text(first + 2), sentence.text(first + 3), ("E", "W"), 180)
    if lat is None or lon is None or lat == lon == 0:
        return None
    return LatLon.from_degrees(lat, lon)


def _degrees(text: str, side: str, sides: tuple[str, str], most: float) -> float | None:
    if side not in sides or not (found := _ANGLE.fullmatch(text)):
        return None
    size = int(found[1]) + float(found[2]) / 60
    return None if size > most else size if side == sides[0] else -size


def _with_motion(fix: GpsFix, sentence: Sentence, knots_field: int, course_field: int) -> GpsFix:
    knots, course = sentence.number(knots_field), sentence.number(course_field, most=360)
    return fix._replace(
        speed=None if knots is None else knots * KNOT,
        # At rest, receivers give zero or the last course.
        course=None if course is None or knots == 0 else radians(course) % tau,
    )
