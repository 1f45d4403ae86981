"""A serial relay that switches the payload's power."""

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.interface import Command

ON, OFF = "1", "0"


class RelayEmulator(Emulator):
    command = Command(payload=False)

    def receive(self, data: bytes, now: float) -> None:
        for character in data.decode("latin-1"):
            if character in (ON, OFF):
                self.command = Command(payload=character == ON)

    def transmit(self, now: float) -> bytes:
        return b""
