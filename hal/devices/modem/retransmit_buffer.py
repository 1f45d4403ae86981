"""Alarms written to a link that gives no receipts, and may have been dead already."""

from collections import deque
from typing import NamedTuple

_MOST_RETRANSMITS = 3
"""Or a base station that hangs up as soon as it has read an alarm would be called for ever."""
_MOST_HELD = 200


class _SentAlarm(NamedTuple):
    at: float
    line: str
    repeats: int


class RetransmitBuffer:
    """An alarm is taken to have arrived once the link has outlived it by `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._sent: deque[_SentAlarm] = deque(maxlen=_MOST_HELD)
        self._repeats: dict[str, int] = {}
        """Of the lines that are back in the queue."""

    def add(self, line: str, now: float) -> None:
        self._sent.append(_SentAlarm(now, line, self._repeats.pop(line, 0)))

    def expire(self, now: float) -> None:
        while self._sent and now - self._sent[0].at > self._seconds:
            self._sent.popleft()

    def clear(self) -> None:
        self._sent.clear()

    def take_unconfirmed(self) -> list[str]:
        """The alarms to send again, oldest first."""
        again = [each for each in self._sent if each.repeats < _MOST_RETRANSMITS]
        self._sent.clear()
        self._repeats.update({each.line: each.repeats + 1 for each in again})
        return [each.line for each in again]
