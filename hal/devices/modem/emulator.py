"""The base class of emulated modems."""

from drivetree.hal.devices.emulator import Emulator

_BUFFER = 16384


class ModemEmulator(Emulator):
    """A modem between the host and a base station, which uses the two `far_` methods."""

    def __init__(self) -> None:
        self.busy = False  # Set it to make the base station refuse calls.
        self.silent = False  # Set it to cut the serial line.
        self._to_host, self._to_base, self._from_base = bytearray(), bytearray(), bytearray()

    def far_receive(self, data: bytes, now: float) -> None:
        self._from_base += data[: _BUFFER - len(self._from_base)]

    def far_transmit(self, now: float) -> bytes:
        data, self._to_base = bytes(self._to_base), bytearray()
        return data

    def _pass_on(self, data: bytes) -> None:
        self._to_base += data[: _BUFFER - len(self._to_base)]

    def _flush_to_host(self) -> bytes:
        data, self._to_host = bytes(self._to_host), bytearray()
        return b"" if self.silent else data
