"""Reading and writing NMEA 0183 sentences, and decoding those for heading and wind."""

import re
from math import radians, tau
from typing import NamedTuple

import pynmea2

from drivetree.world.units import SPEED

KNOT = SPEED.units["kn"]

_LONGEST = 200  # The standard says 82 bytes, but precise receivers go well over 100.
# Line ends are ignored: sentences come truncated, two to a line, and amid binary data.
_SENTENCE = re.compile(
    rb"\$([A-Z][A-Z0-9]{3,9},[^$*\x00-\x1f\x7f-\xff]{0,%d})\*([0-9A-Fa-f]{2})" % _LONGEST
)
_NUMBER = re.compile(r"[-+]?([0-9]{1,6}(\.[0-9]*)?|\.[0-9]+)")
_SPEED_UNITS = {"N": KNOT, "M": 1.0, "K": 1 / 3.6, "S": 0.44704, "P": 0.44704, "F": 0.3048 / 60}
_WIND_IS_VALID = ("A", "00", "51", "60", "62", "63", "65")
"""Gill's sensors may give their own status. With these, only averaging or heating is amiss."""
_MEASURED_HEADING = ("A", "D", "R", "F", "P")
"""Of THS. Its other modes are estimated, manual, simulated and void."""
_FASTEST_WIND = 120.0  # m/s. A failed sensor may say 999.9.


class Sentence(NamedTuple):
    """One sentence. In `$GPRMC,...` the talker is GP and the kind is RMC."""

    talker: str
    kind: str
    fields: tuple[str, ...]

    def text(self, field: int) -> str:
        """A field, counted from 1. One that an older device leaves off is empty."""
        return self.fields[field - 1].strip() if field <= len(self.fields) else ""

    def number(self, field: int, least: float = 0, most: float = 1e6) -> float | None:
        """A field as a number, or None if it is empty, malformed or out of range."""
        text = self.text(field)
        return float(text) if _NUMBER.fullmatch(text) and least <= float(text) <= most else None


class SentenceReader:
    """Finds sentences in bytes that may be split anywhere, and checks their checksums."""

    def __init__(self) -> None:
        self._unfinished = b""
        self.count = 0
        """Of sound sentences, whether or not they are of any use."""

    def feed(self, data: bytes) -> list[Sentence]:
        data, end = self._unfinished + data, 0
        sentences = []
        for found in _SENTENCE.finditer(data):
            end = found.end()
            # pynmea2's own parser refuses the kinds that it does not know, such as THS.
            if pynmea2.NMEASentence.checksum(body := found[1].decode()) == int(found[2], 16):
                self.count += 1
                name, *fields = body.split(",")
                # A leading P marks a proprietary sentence, so Garmin's PGRMC is not an RMC.
                if len(name) == 5 and name[0] != "P":
                    sentences.append(Sentence(name[:2], name[2:], tuple(fields)))
        self._unfinished = data[end:][-_LONGEST - len("$PROPRIETAR,*00") :]
        return sentences


def encode(body: str) -> bytes:
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


class HeadingReport(NamedTuple):
    """A true and a magnetic heading, in radians clockwise from north. Either may be unknown."""

    true: float | None
    magnetic: float | None = None


class WindReport(NamedTuple):
    """The wind's speed in m/s, and the direction that it comes from."""

    speed: float
    angle: float | None  # Radians anticlockwise from the nose. A calm may have none.
    is_apparent: bool  # If not, the sensor has subtracted the vehicle's own motion.


def read_heading(sentence: Sentence) -> HeadingReport | None:
    if sentence.kind not in ("HDT", "HDG", "HDM", "THS"):
        return None
    if sentence.kind == "THS" and sentence.text(2) not in _MEASURED_HEADING:
        return None
    if (degrees := sentence.number(1, most=360)) is None:
        return None
    if sentence.kind in ("HDT", "THS"):
        return HeadingReport(radians(degrees) % tau)
    magnetic = radians(degrees) + (_eastwards(sentence, 2) or 0.0)
    variation = _eastwards(sentence, 4)
    true = None if variation is None else (magnetic + variation) % tau
    return HeadingReport(true, magnetic % tau)


def read_wind(sentence: Sentence) -> WindReport | None:
    if sentence.kind != "MWV" or sentence.text(2) not in ("R", "T"):
        return None
    if sentence.text(5) not in _WIND_IS_VALID:
        return None
    degrees, speed = sentence.number(1, most=360), sentence.number(3)
    unit = _SPEED_UNITS.get(sentence.text(4))
    if speed is None or unit is None or speed * unit > _FASTEST_WIND:
        return None
    if degrees is None and sentence.text(1):
        return None
    angle = None if degrees is None else radians((180 - degrees) % 360 - 180)  # MWV is clockwise.
    return WindReport(speed * unit, angle, sentence.text(2) == "R")


def _eastwards(sentence: Sentence, field: int) -> float | None:
    size, sign = sentence.number(field, most=180), {"E": 1, "W": -1}.get(sentence.text(field + 1))
    return None if size is None or sign is None else sign * radians(size)
