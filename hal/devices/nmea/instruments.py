"""Headings and wind out of sentences."""

from math import radians, tau
from typing import NamedTuple

from drivetree.hal.devices.nmea.codec import KNOT, Sentence

_SPEED_UNITS = {"N": KNOT, "M": 1.0, "K": 1 / 3.6, "S": 0.44704}
_FASTEST_WIND = 120.0
"""m/s. A failed sensor may say 999.9."""


class HeadingReport(NamedTuple):
    """Clockwise from north. Either may be unknown."""

    true: float | None
    magnetic: float | None = None


class WindReport(NamedTuple):
    speed: float
    angle: float
    """Where it comes from, anticlockwise from the nose. MWV itself counts clockwise."""
    is_apparent: bool
    """If not, the sensor has taken out the vehicle's own motion."""


def read_heading(sentence: Sentence) -> HeadingReport | None:
    if sentence.kind not in ("HDT", "HDG", "HDM"):
        return None
    if (degrees := sentence.number(1, most=360)) is None:
        return None
    if sentence.kind == "HDT":
        return HeadingReport(radians(degrees) % tau)
    magnetic = radians(degrees) + (_eastwards(sentence, 2) or 0.0)
    variation = _eastwards(sentence, 4)
    return HeadingReport(
        None if variation is None else (magnetic + variation) % tau, magnetic % tau
    )


def read_wind(sentence: Sentence) -> WindReport | None:
    if sentence.kind != "MWV" or sentence.text(5) != "A" or sentence.text(2) not in ("R", "T"):
        return None
    degrees, speed = sentence.number(1, most=360), sentence.number(3)
    unit = _SPEED_UNITS.get(sentence.text(4))
    if degrees is None or speed is None or unit is None or speed * unit > _FASTEST_WIND:
        return None
    return WindReport(speed * unit, radians((180 - degrees) % 360 - 180), sentence.text(2) == "R")


def _eastwards(sentence: Sentence, field: int) -> float | None:
    size, sign = sentence.number(field, most=180), {"E": 1, "W": -1}.get(sentence.text(field + 1))
    return None if size is None or sign is None else sign * radians(size)
