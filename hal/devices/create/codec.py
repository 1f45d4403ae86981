"""The Open Interface's commands and sensor packets."""

import struct
from collections.abc import Iterable, Mapping
from enum import IntEnum
from math import pi

BAUD = {1: 57_600, 2: 115_200}
FRAME_PERIOD = 0.015
HEADER = 19
METRES_PER_COUNT = pi * 0.072 / 508.8
TOP_SPEED = 500
"""In mm/s."""


class Op(IntEnum):
    RESET = 7
    START = 128
    CONTROL = 130
    SAFE = 131
    FULL = 132
    POWER = 133
    SPOT = 134
    CLEAN = 135
    DEMO = 136
    DRIVE = 137
    SONG = 140
    SENSORS = 142
    SEEK_DOCK = 143
    DRIVE_DIRECT = 145
    DRIVE_PWM = 146
    STREAM = 148
    QUERY = 149
    PAUSE = 150
    SCRIPT = 152
    STOP = 173


class Mode(IntEnum):
    OFF = 0
    PASSIVE = 1
    SAFE = 2
    FULL = 3


class Packet(IntEnum):
    BUMPS = 7
    INFRARED = 17
    DISTANCE = 19
    ANGLE = 20
    CHARGING = 21
    VOLTAGE = 22
    CURRENT = 23
    TEMPERATURE = 24
    CHARGE = 25
    CAPACITY = 26
    ANALOGUE = 33
    SOURCES = 34
    MODE = 35
    STREAM_SIZE = 38
    ASKED_SPEED = 39
    ASKED_RADIUS = 40
    ASKED_RIGHT = 41
    ASKED_LEFT = 42
    LEFT_COUNT = 43
    RIGHT_COUNT = 44
    LIGHT_BITS = 45
    STASIS = 58


CLIFFS, LIGHTS = range(9, 13), range(46, 52)
"""Packets, from left to right."""
BUMP_RIGHT, BUMP_LEFT, WHEEL_DROPS = 1, 2, 0b11100
PLUG, BASE = 1, 2
"""The bits of `Packet.SOURCES`."""

Packets = Mapping[int, int]

FORMATS = {
    **dict.fromkeys(range(7, 59), "B"),
    **dict.fromkeys((22, *range(25, 32), 33, *LIGHTS), "H"),
    **dict.fromkeys((19, 20, 23, *range(39, 45), *range(54, 58)), "h"),
    24: "b",
}
GROUPS = {
    0: range(7, 27),
    1: range(7, 17),
    2: range(17, 21),
    3: range(21, 27),
    4: range(27, 35),
    5: range(35, 43),
    6: range(7, 43),
    100: range(7, 59),
    101: range(43, 59),
    106: LIGHTS,
    107: range(54, 59),
}

Beams = tuple[bool, bool, bool]
"""Red, green and the force field."""
BASE_CODES: dict[int, dict[Beams, int]] = {
    family: {
        (red, green, field): first + 8 * red + 4 * green + field_bit * field
        for red in (False, True)
        for green in (False, True)
        for field in (False, True)
        if red or green or field
    }
    for family, first, field_bit in ((1, 240, 2), (2, 160, 1))
}
"""For the base sold with each model. Either robot can see either base."""
BEAMS = {code: beams for codes in BASE_CODES.values() for beams, code in codes.items()}


def drive_direct(left: float, right: float) -> bytes:
    """From speeds in m/s."""
    speeds = (max(-TOP_SPEED, min(TOP_SPEED, round(1000 * speed))) for speed in (right, left))
    return struct.pack(">Bhh", Op.DRIVE_DIRECT, *speeds)


def stream(packets: tuple[int, ...]) -> bytes:
    return bytes((Op.STREAM, len(packets), *packets))


def pack(packets: Iterable[int], values: Packets) -> bytes:
    """Bare data, as in the reply to a query. A packet without a value reads zero."""
    return b"".join(struct.pack(">" + FORMATS[each], values.get(each, 0)) for each in packets)


def frame(body: bytes, *, counts_header: bool = True) -> bytes:
    start = bytes((HEADER, len(body))) + body
    return start + bytes((-sum(start if counts_header else start[1:]) % 256,))


def fold(count: int) -> int:
    """Into the range of a signed 16-bit number."""
    return (count + 0x8000) % 0x10000 - 0x8000
