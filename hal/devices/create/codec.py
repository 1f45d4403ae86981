"""The Open Interface's commands, sensor packets and stream frames."""

import struct
from collections.abc import Iterable, Mapping
from enum import IntEnum
from math import pi

BAUD = {1: 57_600, 2: 115_200}
FRAME_PERIOD = 0.015
HEADER = 19
METRES_PER_COUNT = pi * 0.072 / 508.8
TOP_SPEED = 500  # mm/s


class Op(IntEnum):
    """The opcodes of commands."""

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
    """The robot's operating modes. It obeys drive commands only in safe and full mode."""

    OFF = 0
    PASSIVE = 1
    SAFE = 2
    FULL = 3


class Packet(IntEnum):
    """The numbers of sensor packets."""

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


CLIFFS, LIGHTS = range(9, 13), range(46, 52)  # Packet numbers, from left to right.
BUMP_RIGHT, BUMP_LEFT, WHEEL_DROPS = 1, 2, 0b11100
PLUG, BASE = 1, 2  # The bits of `Packet.SOURCES`.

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
_COMMON = (
    *(Packet.BUMPS, *CLIFFS, Packet.INFRARED, Packet.SOURCES, Packet.MODE),
    *(Packet.CHARGING, Packet.VOLTAGE, Packet.CURRENT, Packet.CHARGE, Packet.CAPACITY),
)
STREAMS = {
    1: (*_COMMON, Packet.ANALOGUE),
    2: (*_COMMON, Packet.LEFT_COUNT, Packet.RIGHT_COUNT, *LIGHTS),
}
TRAVEL_STREAM = (*STREAMS[1], Packet.DISTANCE, Packet.ANGLE)
"""A Create 1's distance and angle are streamed briefly, as a query's reply has no checksum."""

Beams = tuple[bool, bool, bool]  # The base's red buoy, green buoy and force field.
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
"""The infrared codes of the base sold with each model. Either robot can see either base."""
BEAMS = {code: beams for codes in BASE_CODES.values() for beams, code in codes.items()}


def drive_direct(left: float, right: float) -> bytes:
    """The command that sets the wheels' speeds, given in m/s."""
    speeds = (max(-TOP_SPEED, min(TOP_SPEED, round(1000 * speed))) for speed in (right, left))
    return struct.pack(">Bhh", Op.DRIVE_DIRECT, *speeds)


def stream(packets: tuple[int, ...]) -> bytes:
    return bytes((Op.STREAM, len(packets), *packets))


def pack(packets: Iterable[int], values: Packets) -> bytes:
    """Packets' values without framing, as in a query's reply. A missing value is zero."""
    return b"".join(struct.pack(">" + FORMATS[each], values.get(each, 0)) for each in packets)


def frame(body: bytes, *, counts_header: bool = True) -> bytes:
    start = bytes((HEADER, len(body))) + body
    return start + bytes((-sum(start if counts_header else start[1:]) % 256,))


def wrap_int16(count: int) -> int:
    return (count + 0x8000) % 0x10000 - 0x8000


class FrameReader:
    """Finds stream frames in noisy bytes, by the length, packet numbers and checksum expected."""

    def __init__(self, *lists: tuple[int, ...]) -> None:
        self.skipped = 0  # Bytes that belonged to no frame.
        self._layouts: dict[int, tuple[tuple[int, ...], struct.Struct]] = {}
        for packets in lists:
            layout = struct.Struct(">" + "".join("B" + FORMATS[each] for each in packets))
            self._layouts[layout.size] = packets, layout
        self._rest = b""
        self._last_sum: int | None = None

    def feed(self, data: bytes) -> list[Packets]:
        data, at, used = self._rest + data, 0, 0
        frames: list[Packets] = []
        while 0 <= (at := data.find(HEADER, at)) < len(data) - 1:
            size = data[at + 1]
            if size in self._layouts:
                if at + size + 3 > len(data):
                    break
                if packets := self._decode(data[at : at + size + 3]):
                    frames.append(packets)
                    at, used = at + size + 3, used + size + 3
                    continue
            at += 1
        self._rest = data[at:] if at >= 0 else b""
        self.skipped += len(data) - len(self._rest) - used
        return frames

    def _decode(self, frame: bytes) -> Packets | None:
        packets, layout = self._layouts[frame[1]]
        fields, total = layout.unpack_from(frame, 2), sum(frame) % 256
        # The Create 2's specification sums the header, and the Create 1's does not.
        if fields[::2] != packets or total not in (0, HEADER):
            return None
        # A robot uses only one of these checksums, so a lone frame with the other is damaged.
        last, self._last_sum = self._last_sum, total
        return dict(zip(packets, fields[1::2], strict=True)) if last in (None, total) else None
