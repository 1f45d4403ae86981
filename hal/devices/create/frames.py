"""Finding stream frames among whatever else the port carries."""

import struct

from drivetree.hal.devices.create.codec import FORMATS, HEADER, Packets


class FrameReader:
    """A frame must have the length, the packet numbers and the checksum of a list asked for."""

    def __init__(self, *lists: tuple[int, ...]) -> None:
        self.skipped = 0
        """How many bytes have belonged to no frame."""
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
        # A robot keeps to one of the two, so a lone frame of the other kind is damaged.
        last, self._last_sum = self._last_sum, total
        return dict(zip(packets, fields[1::2], strict=True)) if last in (None, total) else None
