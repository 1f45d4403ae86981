"""Iridium's Short Burst Data gateway, with the base station behind it."""

from collections import deque
from typing import NamedTuple

from drivetree.hal.link.frames import Lines

LONGEST_MT = 270
_MAILBOX = 50


class Letter(NamedTuple):
    number: int
    payload: bytes


class SbdGateway:
    def __init__(self) -> None:
        self.mailbox: deque[Letter] = deque()
        """What waits for the modem."""
        self.received: deque[Letter] = deque(maxlen=1000)
        """The latest messages from the modem, without repeats."""
        self._number = 0
        self._lines = Lines(LONGEST_MT - 1)

    def post(self, payload: bytes) -> None:
        """Queue one message, unless the mailbox is full."""
        if len(self.mailbox) < _MAILBOX:
            self._number = (self._number + 1) % 65536
            self.mailbox.append(Letter(self._number, payload))

    def post_lines(self, data: bytes) -> None:
        """Queue a message for each whole line that fits in one."""
        for line in self._lines.feed(data):
            self.post(line.encode("latin-1") + b"\r")

    def accept(self, letter: Letter) -> bytes:
        """What the base station gets from a message: nothing, if it is a repeat."""
        if not letter.payload or (self.received and self.received[-1] == letter):
            return b""
        self.received.append(letter)
        return letter.payload
