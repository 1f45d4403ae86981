"""An emulated Sabertooth, with M1 on the left. It shares no code with the driver."""

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot

_MOTOR_COMMANDS = {0: (0, 1), 1: (0, -1), 4: (1, 1), 5: (1, -1)}  # Motor and direction.
_SET_TIMEOUT = 14
_FULL_POWER = 126


class SabertoothEmulator(Emulator):
    """Obeys packet serial commands. Like the real one, it drives on unless given a time-out."""

    def __init__(self, robot: Robot, address: int = 128) -> None:
        self.command = STOP
        self._drive, self._address = robot.drive, address
        self._packet = bytearray()
        self._speeds = [0.0, 0.0]
        self._timeout = self._heard_at = 0.0
        self._knows_baud = True

    def cycle_power(self) -> None:
        """Like a 2x5 or 2x10, it is then deaf until it has learnt the baud rate from 0xAA."""
        self._speeds, self.command = [0.0, 0.0], STOP
        self._packet, self._timeout, self._knows_baud = bytearray(), 0.0, False

    def receive(self, data: bytes, now: float) -> None:
        self._time_out(now)
        for byte in data:
            if not self._knows_baud:
                self._knows_baud = byte == 0xAA
            elif byte > 127:
                self._packet = bytearray([byte])
            elif self._packet:
                self._packet.append(byte)
            if len(self._packet) == 4:
                address, command, value, checksum = self._packet
                self._packet.clear()
                if address == self._address and checksum == (address + command + value) % 128:
                    self._execute(command, value, now)

    def transmit(self, now: float) -> bytes:
        self._time_out(now)
        return b""

    def _execute(self, command: int, value: int, now: float) -> None:
        self._heard_at = now
        if command == _SET_TIMEOUT:
            self._timeout = value / 10
        elif command in _MOTOR_COMMANDS:
            motor, sense = _MOTOR_COMMANDS[command]
            self._speeds[motor] = sense * min(value / _FULL_POWER, 1) * self._drive.max_speed
            self.command = Command(*self._drive.motion(*self._speeds))

    def _time_out(self, now: float) -> None:
        if self._timeout and now - self._heard_at >= self._timeout:
            self._speeds, self.command = [0.0, 0.0], STOP
