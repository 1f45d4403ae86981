"""The base class of modem drivers."""

import re
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeVar

from drivetree.hal.devices.modem.retransmit_buffer import RetransmitBuffer
from drivetree.hal.devices.serial_driver import SerialDriver, SerialSettings
from drivetree.hal.interface import Command
from drivetree.hal.link.endpoint import LinkEndpoint, LinkSettings
from drivetree.hal.link.protocol import LONGEST_LINE
from drivetree.hal.readings import LinkSample
from drivetree.hal.robot import Robot

T = TypeVar("T")
Dialogue = Generator[bytes, None, T]
"""A coroutine: each `yield` gives the bytes to write, often none, and waits for the next step."""

_LINE_END = re.compile(rb"[\r\n]")
_BURST = 128
_RETRY_DELAY = 1.0  # Seconds.


class ModemError(Exception):
    """The modem did not answer as it should, so the dialogue starts again."""


class ModemSettings(SerialSettings, LinkSettings):
    """The settings of a serial port and of the operator's link, which every modem has."""


ModemSettingsT = TypeVar("ModemSettingsT", bound=ModemSettings)


class ModemDriver(SerialDriver[ModemSettingsT]):
    """Carries the operator's link by modem, in a dialogue that never blocks."""

    provides = ("link",)

    def __init__(self, settings: ModemSettingsT, robot: Robot, drop_delay: float = 0.0) -> None:
        """`drop_delay` is the longest that a dead link can go unnoticed, in seconds."""
        super().__init__(settings, robot)
        self.endpoint = LinkEndpoint(settings)
        self.is_linked = self._has_answered = False
        self._unconfirmed = RetransmitBuffer(drop_delay)
        self._now = 0.0
        self._partial = b""
        self._replies: deque[bytes] = deque(maxlen=32)
        self._dialogue = self._run_for_ever()

    @abstractmethod
    def _run(self) -> Dialogue[None]:
        """Set the modem up from any state, and use it until it fails."""

    @abstractmethod
    def _take_line(self, line: bytes) -> None:
        """Handle a received line as either the modem's reply or the operator's order."""

    def has_answered(self) -> bool:
        return self._has_answered

    def connected(self, now: float) -> None:
        self._dialogue.close()
        self._dialogue, self._partial, self.is_linked = self._run_for_ever(), b"", False

    def obey(self, command: Command, now: float) -> None:
        self.endpoint.post(command, now)

    def receive(self, data: bytes, now: float) -> None:
        self._now, self._has_answered = now, True
        *lines, rest = _LINE_END.split(self._partial + data)
        self._partial = rest[-2 * LONGEST_LINE :]  # An overlong line stays overlong.
        for line in filter(None, lines):
            self._take_line(line)

    def transmit(self, now: float) -> bytes:
        self._now = now
        was_linked = self.is_linked
        data = next(self._dialogue)
        if was_linked and self.is_linked:
            self._unconfirmed.expire(now)
        elif alarms := self._unconfirmed.take_unconfirmed():
            self.endpoint.retransmit(alarms)
        self.publish(LinkSample(now, self.is_linked))
        return data

    def _run_for_ever(self) -> Dialogue[None]:
        while True:
            try:
                yield from self._run()
            except ModemError as error:
                self.problem, self.is_linked = str(error), False
            yield from self._wait(_RETRY_DELAY)

    def _take_order(self, text: bytes) -> None:
        self.orders.extend(self.endpoint.receive(text + b"\r", self._now))

    def _wait(self, seconds: float, until: Callable[[], object] = bool) -> Dialogue[bool]:
        """Wait up to `seconds`. Returns whether `until` came true in that time."""
        deadline = self._now + seconds
        while not until():
            if self._now >= deadline:
                return False
            yield b""
        return True

    def _expect(self, pattern: bytes, seconds: float) -> Dialogue[re.Match[bytes] | None]:
        """Wait for a reply that matches `pattern`, skipping any others. None on a time-out."""
        deadline = self._now + seconds
        while (yield from self._wait(deadline - self._now, lambda: self._replies)):
            if match := re.fullmatch(pattern, self._replies.popleft().strip(), re.IGNORECASE):
                return match
            if self._now > deadline:
                break
        return None

    def _ask(self, command: str, pattern: bytes, seconds: float = 3.0) -> Dialogue[re.Match[bytes]]:
        self._replies.clear()
        yield command.encode() + b"\r"
        if match := (yield from self._expect(pattern, seconds)):
            return match
        raise ModemError(f"the modem does not answer {command}")

    def _send(self, encode: Callable[[bytes], bytes], rate: float) -> Dialogue[None]:
        """Write a line at `rate` bytes/s, for lack of flow control. Requeue it on a drop."""
        line = self.endpoint.take(self._now, LONGEST_LINE + 1, most_lines=1)
        try:
            for start in range(0, len(line), _BURST):
                piece = line[start : start + _BURST]
                yield encode(piece)
                if (yield from self._wait(len(piece) / rate, lambda: not self.is_linked)):
                    return
            for kind, text in self.endpoint.outbox.in_flight:
                if kind == "alarm":
                    self._unconfirmed.add(text, self._now)
            self.endpoint.confirm_sent()
        finally:
            self.endpoint.requeue()
