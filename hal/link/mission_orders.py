"""The lines that replace a running mission, as docs/link.md specifies them."""

import re
from base64 import urlsafe_b64encode
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

ASK = "$CRMIS"
"""Asks which revision runs. Every other order about the mission begins with it too."""
ROLL_BACK = f"{ASK},BACK"
UNSIGNED_MISSION = f"{ASK},UNSIGNED"
"""Stands in the readings for any such order that came without a signature."""
CHECKED = f"{ASK},CHECKED"
"""The robot adds this to its own readings when a check ends, so a replay swaps on the same tick."""
WITHDRAW = f"{CHECKED},CRASHES"
"""It adds this when the revision that runs keeps bringing it down."""

MOST_PARTS = 999
PART_BYTES = 132
"""As base64 in a signed frame, they fit a 256-byte packet and a 270-byte SBD message."""
_MOST_RANGES = 20

_REVISION = "[0-9a-f]{8}"
_NUMBER = "[1-9][0-9]{0,2}"
_PART = re.compile(
    rf"\{ASK},({_REVISION}|),({_REVISION}),({_NUMBER})/({_NUMBER}),([A-Za-z0-9_-]{{1,176}})"
)
_ROLL_BACK = re.compile(rf"\{ROLL_BACK}(?:,({_REVISION}))?")
_RANGE = re.compile(rf"({_NUMBER})(?:-({_NUMBER}))?")


class MissionPart(NamedTuple):
    """One piece of the patch that turns the revision `base`, or no files, into `revision`."""

    base: str
    revision: str
    position: int
    total: int
    text: str

    @property
    def line(self) -> str:
        return f"{ASK},{self.base},{self.revision},{self.position}/{self.total},{self.text}"


class RollBack(NamedTuple):
    """An order to go back to an earlier revision: by default, the one before."""

    revision: str = ""


class MissionSignal(NamedTuple):
    """`ASK`, `CHECKED` or `WITHDRAW`."""

    line: str


MissionOrder = MissionPart | RollBack | MissionSignal


def is_mission_order(line: str) -> bool:
    return line.lstrip(" \t\r\n\0").startswith(ASK)


def parse_mission_order(line: str) -> MissionOrder:
    """`ValueError` says why it is refused."""
    if line in (ASK, CHECKED, WITHDRAW):
        return MissionSignal(line)
    if line == UNSIGNED_MISSION:
        raise ValueError("a mission is taken only over a link that has a key")
    if match := _ROLL_BACK.fullmatch(line):
        return RollBack(match[1] or "")
    if (match := _PART.fullmatch(line)) and int(match[3]) <= int(match[4]):
        return MissionPart(match[1], match[2], int(match[3]), int(match[4]), match[5])
    raise ValueError("expected a part of a mission, or BACK and perhaps a revision's 8 characters")


def vetted(line: str, *, is_signed: bool) -> str:
    """A device's line as the engine may see it. No other gate keeps a stranger's mission out."""
    is_barred = is_mission_order(line) and (not is_signed or CHECKED in line)
    return UNSIGNED_MISSION if is_barred else line


def revision_sent_by(line: str) -> str:
    """Of a part of a mission. Empty for any other line."""
    return match[2] if (match := _PART.fullmatch(line)) else ""


def split_patch(base: str, revision: str, patch: bytes) -> list[MissionPart]:
    pieces = [patch[start : start + PART_BYTES] for start in range(0, len(patch), PART_BYTES)]
    return [
        MissionPart(base, revision, at, len(pieces), urlsafe_b64encode(piece).decode().rstrip("="))
        for at, piece in enumerate(pieces, 1)
    ]


def write_ranges(numbers: Iterable[int]) -> str:
    """Rising numbers, as `2-4,7`. If that would be long, the last range spans all the rest."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda it: it[1] - it[0])]
    runs[_MOST_RANGES - 1 :] = [[n for run in runs[_MOST_RANGES - 1 :] for n in run]]
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs if run)


def read_ranges(text: str) -> set[int]:
    """`ValueError` if it is not written as `write_ranges` would."""
    numbers: set[int] = set()
    for each in text.split(","):
        match = _RANGE.fullmatch(each.strip())
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise ValueError("expected the numbers of parts, such as 2-4,7")
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return numbers
