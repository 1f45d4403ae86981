"""The probe of a Create. It uses passive mode, in which the robot obeys no drive command."""

import struct
from collections.abc import Iterator
from functools import partial

from drivetree.hal.devices.create import codec
from drivetree.hal.devices.create.codec import FrameReader, Mode, Op, Packet, Packets
from drivetree.hal.devices.probe import ByteSource, Probe, Row

_MODE_CHANGE = 0.1
_LONGEST_FRAME = 258
_MODES = {mode.value: mode.name.lower() for mode in Mode}
_BITS = {
    "bump_left": (Packet.BUMPS, codec.BUMP_LEFT),
    "bump_right": (Packet.BUMPS, codec.BUMP_RIGHT),
    "wheel_drop": (Packet.BUMPS, codec.WHEEL_DROPS),
    "on_base": (Packet.SOURCES, codec.BASE),
}
_NUMBERS = {
    "cliff_left": 9,
    "cliff_front_left": 10,
    "cliff_front_right": 11,
    "cliff_right": 12,
    "infrared": Packet.INFRARED,
    "charging_state": Packet.CHARGING,
    "battery_mv": Packet.VOLTAGE,
    "battery_ma": Packet.CURRENT,
    "charge_mah": Packet.CHARGE,
    "capacity_mah": Packet.CAPACITY,
    "distance_mm": Packet.DISTANCE,
    "angle_deg": Packet.ANGLE,
    "analogue": Packet.ANALOGUE,
    "left_count": Packet.LEFT_COUNT,
    "right_count": Packet.RIGHT_COUNT,
    **{f"light_{number}": packet for number, packet in enumerate(codec.LIGHTS, 1)},
}


def _rows(source: ByteSource, model: int) -> Iterator[Row]:
    source.write(bytes([Op.START]), pause=_MODE_CHANGE)
    source.write(codec.stream(codec.STREAMS[model]))
    try:
        yield from map(_row, _frames(source))
    finally:
        source.write(bytes([Op.PAUSE, 0]))


def _frames(source: ByteSource) -> Iterator[Packets]:
    """Decode the stream by its first frame's layout, as other software may have started it."""
    start, reader = b"", None
    for data in source.chunks():
        if reader is None:
            data = start = start[-_LONGEST_FRAME:] + data
            if packets := next(_packet_lists(start), None):
                reader = FrameReader(*codec.STREAMS.values(), codec.TRAVEL_STREAM, packets)
        if reader:
            yield from reader.feed(data)


def _packet_lists(data: bytes) -> Iterator[tuple[int, ...]]:
    for start in range(len(data) - 1):
        at, end = start + 2, start + 2 + data[start + 1]
        if data[start] != codec.HEADER or end >= len(data):
            continue
        packets = []
        while at < end and data[at] in codec.FORMATS:
            packets.append(data[at])
            at += 1 + struct.calcsize(codec.FORMATS[data[at]])
        if packets and at == end and FrameReader(tuple(packets)).feed(data[start : end + 1]):
            yield tuple(packets)


def _row(packets: Packets) -> Row:
    mode = packets.get(Packet.MODE, -1)
    row: dict[str, str | int | None] = {"mode": _MODES.get(mode, packets.get(Packet.MODE))}
    for name, (packet, bits) in _BITS.items():
        row[name] = int(packets[packet] & bits > 0) if packet in packets else None
    signed = {k: codec.wrap_int16(v) if k == Packet.CHARGE else v for k, v in packets.items()}
    return row | {name: signed.get(packet) for name, packet in _NUMBERS.items()}


CREATE_1 = Probe(partial(_rows, model=1), codec.BAUD[1], "sensor frame")
CREATE_2 = Probe(partial(_rows, model=2), codec.BAUD[2], "sensor frame")
