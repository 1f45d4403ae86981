"""The driver of a Sabertooth motor controller."""

from math import inf
from typing import Annotated, Literal

from pydantic import Field

from drivetree.hal.devices.ramps import WheelRamps
from drivetree.hal.devices.sabertooth import codec
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.interface import Command
from drivetree.hal.readings import WheelsSample
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration, Speed

Motor = Literal["M1", "M2"]

_PERIOD = 0.06  # Seconds between writes. One takes 0.054 s at 2400 baud, so they never queue.


class SabertoothSettings(SerialSettings):
    """A Sabertooth in packet serial mode, with one side of the robot on each output."""

    baud: Literal[2400, 9600, 19200, 38400, 115200] = 9600
    """The serial port's speed, as the controller is set."""
    address: Annotated[int, Field(ge=128, le=135)] = 128
    """The controller's address, as its DIP switches are set."""
    left: Motor = "M1"
    """The output that works the left side. The other works the right."""
    reversed: tuple[Motor, ...] = ()
    """The outputs on which forwards moves the robot backwards."""
    top_speed: Annotated[Speed, Field(gt=0)] | None = None
    """The rim speed at full power. By default, the drive's `max_speed`."""
    timeout: Annotated[Duration, Field(ge=0.2, le=0.5)] = 0.3
    """The controller stops by itself when it has heard nothing for this long."""


class SabertoothDriver(SerialDriver[SabertoothSettings]):
    """Sends ramped power levels. Nothing comes back, so `wheels` is what was commanded."""

    settings_model = SabertoothSettings
    drives = True
    provides = ("wheels",)

    def __init__(self, settings: SabertoothSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self._ramps = WheelRamps(robot.drive)
        self._step = (settings.top_speed or robot.drive.max_speed) / codec.FULL_POWER
        self._due = -inf

    def connected(self, now: float) -> None:
        self._ramps.reset()
        self._due = now

    def obey(self, command: Command, now: float) -> None:
        self._ramps.set_target(command)

    def receive(self, data: bytes, now: float) -> None:
        """The line is one-way, so anything that arrives is noise."""

    def transmit(self, now: float) -> bytes:
        if now < self._due:
            return b""
        if now - self._due + _PERIOD >= self.settings.timeout:
            self._ramps.reset()  # The controller has stopped by itself.
        self._due = now + _PERIOD
        left, right = self._ramps.advance(now, self._step, codec.FULL_POWER)
        self.publish(WheelsSample(now, left * self._step, right * self._step))
        # If it loses power, the controller forgets the baud rate and the time-out.
        return codec.AUTOBAUD + self._timeout() + self._powers(left, right)

    def stop_bytes(self) -> bytes:
        # Twice, in case a packet that was cut short swallows the first.
        return codec.AUTOBAUD + self._powers(0, 0) * 2 + self._timeout()

    def halt(self) -> None:
        self._ramps.reset()
        super().halt()

    def _timeout(self) -> bytes:
        return codec.set_timeout(self.settings.address, self.settings.timeout)

    def _powers(self, left: int, right: int) -> bytes:
        settings = self.settings
        powers = (left, right) if settings.left == "M1" else (right, left)
        return b"".join(
            codec.drive(settings.address, motor, -power if motor in settings.reversed else power)
            for motor, power in zip(("M1", "M2"), powers, strict=True)
        )
