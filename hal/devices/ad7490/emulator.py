"""An emulated AD7490, wired as on the Cool Robot."""

from math import pi, sin

from drivetree.hal.devices.spi.emulator import SpiEmulator
from drivetree.hal.readings import Readings
from drivetree.hal.robot import Robot
from drivetree.world.geometry.plane import clamp

WHEELS = ((0, 1), (2, 3), (4, 5), (6, 7))
"""The (current, speed) channels of each wheel: left front, left rear, then the right."""
ROLL, PITCH = 8, 9

_REFERENCE = _BIAS = 2.5
_AMPS_PER_VOLT = 2.0
_SPEED_PER_VOLT = 3600 / 60 / 100 * pi * 0.508  # 3,600 rpm/V, 100:1 gears, 20 inch wheels.
_WRITE, _SINGLE_RANGE, _STRAIGHT_BINARY = 1 << 15, 1 << 5, 1 << 4


class Ad7490Emulator(SpiEmulator):
    """Answers each frame with a conversion of the channel that the previous one selected."""

    def __init__(self, robot: Robot) -> None:
        super().__init__()
        self._needs_tilt = "tilt" in robot.sensors
        self._signals: dict[int, float] | None = None
        self._control = 0

    def sense(self, readings: Readings) -> None:
        motors, wheels, tilt = readings.motors, readings.wheels, readings.tilt
        if not wheels or (self._needs_tilt and not tilt):
            self._signals = None  # A failed sensor is emulated as a dead chip.
            return
        speeds = motors.speeds if motors else (wheels.left,) * 2 + (wheels.right,) * 2
        currents = motors.currents if motors else (0.0,) * 4
        self._signals = {ROLL: sin(tilt.roll), PITCH: sin(tilt.pitch)} if tilt else {}
        for channels, current, speed in zip(WHEELS, currents, speeds, strict=True):
            self._signals[channels[0]] = current / _AMPS_PER_VOLT
            self._signals[channels[1]] = speed / _SPEED_PER_VOLT

    def exchange(self, word: int) -> int:
        reply = self._convert()
        if word & _WRITE:
            self._control = word
        return reply

    def _convert(self) -> int:
        if self._signals is None:
            return 0
        channel = self._control >> 10 & 0xF
        span = _REFERENCE * (1 if self._control & _SINGLE_RANGE else 2)
        code = int(clamp(round((_BIAS + self._signals.get(channel, 0.0)) / span * 4096), 0, 4095))
        return channel << 12 | (code if self._control & _STRAIGHT_BINARY else code ^ 0x800)
