"""Whole, checked sentences out of a stream of bytes, and the values in their fields."""

import re
from contextlib import suppress
from typing import NamedTuple

import pynmea2

from drivetree.world.units import SPEED

KNOT = SPEED.units["kn"]

_LONGEST = 200
"""The standard says 82 bytes, but precise receivers go well over 100."""
# Line ends play no part: sentences come cut off, two to a line, and amid binary. A first letter
# of P marks a maker's own sentence, and Garmin's PGRMC is no RMC.
_SENTENCE = re.compile(
    rb"\$[A-OQ-Z][A-Z0-9][A-Z]{3},[^$*\x00-\x1f\x7f-\xff]{0,%d}\*[0-9A-Fa-f]{2}" % _LONGEST
)
_NUMBER = re.compile(r"[-+]?([0-9]{1,6}(\.[0-9]*)?|\.[0-9]+)")


class Sentence(NamedTuple):
    talker: str
    kind: str
    fields: tuple[str, ...]

    def text(self, field: int) -> str:
        """A field, counted from 1. One that an older device leaves off is empty."""
        return self.fields[field - 1].strip() if field <= len(self.fields) else ""

    def number(self, field: int, least: float = 0, most: float = 1e6) -> float | None:
        """None if it is empty, not a number or out of range."""
        text = self.text(field)
        return float(text) if _NUMBER.fullmatch(text) and least <= float(text) <= most else None

    def encode(self) -> bytes:
        body = ",".join((self.talker + self.kind, *self.fields))
        return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


class SentenceReader:
    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Sentence]:
        """The sentences that `data` completes. A wrong or missing checksum drops one."""
        data, end = self._unfinished + data, 0
        sentences = []
        for found in _SENTENCE.finditer(data):
            end = found.end()
            with suppress(pynmea2.ParseError):
                parsed = pynmea2.parse(found[0].decode(), check=True)
                if isinstance(parsed, pynmea2.TalkerSentence):
                    kind = parsed.sentence_type
                    sentences.append(Sentence(parsed.talker, kind, tuple(parsed.data)))
        self._unfinished = data[end:][-_LONGEST - len("$GPRMC,*00") :]
        return sentences
