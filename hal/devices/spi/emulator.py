"""An emulated SPI chip, whose 16-bit frames travel over a serial line."""

from abc import ABC, abstractmethod

from drivetree.hal.devices.emulator import Emulator

_DESELECTED_AFTER = 0.1
"""Seconds. A line has no chip select, so a pause ends a frame, and one stray byte does no harm."""


class SpiEmulator(Emulator, ABC):
    """Cuts the bytes into frames, and answers each."""

    def __init__(self) -> None:
        self._half_frame = self._replies = b""
        self._heard_at = 0.0

    @abstractmethod
    def exchange(self, word: int) -> int:
        """Take one frame, and return what the chip clocks out meanwhile."""

    def receive(self, data: bytes, now: float) -> None:
        if not data:
            return
        if now - self._heard_at < _DESELECTED_AFTER:
            data = self._half_frame + data
        whole = len(data) - len(data) % 2
        for start in range(0, whole, 2):
            self._replies += self.exchange(int.from_bytes(data[start : start + 2])).to_bytes(2)
        self._half_frame, self._heard_at = data[whole:], now

    def transmit(self, now: float) -> bytes:
        replies, self._replies = self._replies, b""
        return replies
