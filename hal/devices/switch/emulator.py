"""An emulated serial relay."""

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.interface import Command

ON, OFF = "1", "0"


class RelayEmulator(Emulator):
    """Switches the payload's power on at the character 1, and off at 0."""

    command = Command(payload=False)

    def receive(self, data: bytes, now: float) -> None:
        for character in data.decode("latin-1"):
            if character in (ON, OFF):
                self.command = Command(payload=character == ON)

    def transmit(self, now: float) -> bytes:
        return b""
