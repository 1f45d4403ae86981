"""What the drivers for data calls and for Short Burst Data share."""

import random
import re
from math import inf
from typing import Annotated, TypeVar

from pydantic import Field

from drivetree.hal.devices.iridium.codec import escape
from drivetree.hal.devices.modem.driver import Dialogue, ModemDriver, ModemError, ModemSettings
from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.world.units import Duration

KEEP_ALIVE = 30.0  # Seconds between tests of an idle modem.
_BACKSPACES = b"\b" * 256  # Enough to erase any command line.


class IridiumSettings(ModemSettings):
    """When an Iridium modem makes contact."""

    baud: Annotated[int, Field(gt=0, le=115_200)] = 19200
    """The serial port's speed."""
    listen: Annotated[Duration, Field(gt=0)] | None = 3600.0
    """With nothing to send, make contact this often to fetch orders."""
    gather: Annotated[Duration, Field(ge=0)] = 600.0
    """Telemetry and data wait this long after a contact. Alarms and replies never wait."""


IridiumSettingsT = TypeVar("IridiumSettingsT", bound=IridiumSettings)


def retry_delay(failures: int, rng: random.Random) -> float:
    """The back-off in seconds: twice within 5 s, twice within 30 s, and then 5 minutes."""
    return rng.uniform(0, 5 if failures <= 2 else 30) if failures <= 4 else 300.0


class IridiumDriver(ModemDriver[IridiumSettingsT]):
    """Gives AT commands, and decides when contact is worth the airtime."""

    def __init__(self, settings: IridiumSettingsT, robot: Robot, drop_delay: float = 0.0) -> None:
        super().__init__(settings, robot, drop_delay)
        self._ringing = False
        self._contact_at = self._retry_at = -inf
        self._failures = 0
        self._rng = random.Random()

    def obey(self, command: Command, now: float) -> None:
        messages = tuple(each._replace(text=escape(each.text)) for each in command.messages)
        super().obey(command._replace(messages=messages), now)

    def _is_due(self) -> bool:
        if self._now < self._retry_at:
            return False
        since, listen = self._now - self._contact_at, self.settings.listen
        queues = self.endpoint.outbox.queues
        may_send = bool(queues["alarm"] or queues["reply"]) or since >= self.settings.gather
        return (listen is not None and since >= listen) or (
            may_send and self.endpoint.has_pending(self._now)
        )

    def _succeeded(self) -> None:
        self._contact_at, self._retry_at, self._failures, self.problem = self._now, -inf, 0, ""

    def _failed(self, why: str) -> None:
        self._failures += 1
        self._retry_at = self._now + retry_delay(self._failures, self._rng)
        self.problem, self.is_linked = why, False

    def _set_up(self, *commands: str) -> Dialogue[None]:
        yield _BACKSPACES + b"\r"  # Text may have reached the command line.
        yield from self._wait(0.5)
        yield from self._ask("ATE0", rb"OK")
        yield from self._wait(inf, lambda: self.endpoint.may_call)
        for command in ("AT&K0", "AT&D0", *commands):
            yield from self._command(command)
        self.problem = ""

    def _command(
        self, command: str, answer: bytes = b"OK", seconds: float = 3.0
    ) -> Dialogue[re.Match[bytes]]:
        """Send a command, and read its answer and any OK that follows."""
        match = yield from self._ask(command, answer + rb"|ERROR|AT.*", seconds)
        if match[0].startswith(b"AT"):
            raise ModemError("the modem has restarted")  # Its echo is on again.
        if match[0] == b"ERROR":
            raise ModemError(f"the modem refuses {command}")
        if match[0] not in (b"OK", b"READY"):
            yield from self._expect(b"OK", 3)
        return match
