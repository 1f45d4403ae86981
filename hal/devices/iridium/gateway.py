"""An emulated Short Burst Data gateway, between the modem and the base station."""

from collections import deque
from typing import NamedTuple

from drivetree.hal.link.frames import LineReader

LONGEST_MT = 270
_MAILBOX = 50


class SbdMessage(NamedTuple):
    """A Short Burst Data message and its sequence number."""

    sequence: int
    payload: bytes


class SbdGateway:
    """Queues messages for the modem, and drops repeats of those that come from it."""

    def __init__(self) -> None:
        self.mailbox: deque[SbdMessage] = deque()  # For the modem.
        self.received: deque[SbdMessage] = deque(maxlen=1000)  # From the modem.
        self._number = 0
        self._lines = LineReader(LONGEST_MT - 1)

    def post(self, payload: bytes) -> None:
        """Queue one message, unless the mailbox is full."""
        if len(self.mailbox) < _MAILBOX:
            self._number = (self._number + 1) % 65536
            self.mailbox.append(SbdMessage(self._number, payload))

    def post_lines(self, data: bytes) -> None:
        """Queue a message for each whole line that fits in one."""
        for line in self._lines.feed(data):
            self.post(line.encode("latin-1") + b"\r")

    def accept(self, message: SbdMessage) -> bytes:
        """Take a message from the modem. Returns its payload, or nothing for a repeat."""
        if not message.payload or (self.received and self.received[-1] == message):
            return b""
        self.received.append(message)
        return message.payload
