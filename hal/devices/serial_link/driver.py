"""The driver of the operator's link over a serial line."""

from typing import Annotated

from pydantic import Field

from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.interface import Command
from drivetree.hal.link.endpoint import LinkEndpoint, LinkSettings
from drivetree.hal.link.protocol import LONGEST_LINE
from drivetree.hal.readings import LinkSample
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

_BITS_A_BYTE = 10
_AHEAD = 0.05  # Seconds of data written at once. More would block a write, or delay an alarm.


class SerialLinkSettings(SerialSettings, LinkSettings):
    """The operator's link over a cable, or a pair of transparent radios."""

    silence: Annotated[Duration, Field(gt=0)] = 30.0
    """The link counts as down this long after the operator was last heard."""


class SerialLinkDriver(SerialDriver[SerialLinkSettings]):
    """Writes queued lines at the port's own pace, so that an alarm can overtake a backlog."""

    settings_model = SerialLinkSettings
    provides = ("link",)

    def __init__(self, settings: SerialLinkSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        self.endpoint = LinkEndpoint(settings)
        self._unsent, self._idle_at = b"", 0.0

    def obey(self, command: Command, now: float) -> None:
        self.endpoint.post(command, now)

    def has_answered(self) -> bool:
        """Always true: a run may start with no operator on the line."""
        return True

    def connected(self, now: float) -> None:
        self.endpoint.reset()
        self.endpoint.requeue()
        self._unsent, self._idle_at = b"", now

    def receive(self, data: bytes, now: float) -> None:
        self.orders.extend(self.endpoint.receive(data, now))

    def transmit(self, now: float) -> bytes:
        self.publish(LinkSample(now, now - self.endpoint.heard_at < self.settings.silence))
        if not self._unsent:
            self.endpoint.confirm_sent()  # A failed write would have led to `connected`.
            self._unsent = self.endpoint.take(now, LONGEST_LINE + 1, most_lines=1)
        if self._idle_at - now > _AHEAD / 2:
            return b""
        rate = self.settings.baud / _BITS_A_BYTE
        count = max(1, int(rate * _AHEAD))
        data, self._unsent = self._unsent[:count], self._unsent[count:]
        self._idle_at = max(now, self._idle_at) + len(data) / rate
        return data
