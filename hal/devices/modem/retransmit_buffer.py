"""Retransmitting alarms over links that do not acknowledge what they carry."""

from collections import deque
from typing import NamedTuple

_MOST_RETRANSMITS = 3  # Or a base that hangs up on reading an alarm would be called for ever.
_MOST_HELD = 200


class _SentAlarm(NamedTuple):
    """An alarm, when it was written, and how often it has been retransmitted."""

    at: float
    line: str
    repeats: int


class RetransmitBuffer:
    """Holds each sent alarm until the link has stayed up for `seconds` more."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._sent: deque[_SentAlarm] = deque(maxlen=_MOST_HELD)
        self._repeats: dict[str, int] = {}  # For the alarms that are back in the outbox.

    def add(self, line: str, now: float) -> None:
        self._sent.append(_SentAlarm(now, line, self._repeats.pop(line, 0)))

    def expire(self, now: float) -> None:
        while self._sent and now - self._sent[0].at > self._seconds:
            self._sent.popleft()

    def clear(self) -> None:
        self._sent.clear()

    def take_unconfirmed(self) -> list[str]:
        """After the link has dropped: the alarms to send again, oldest first."""
        again = [each for each in self._sent if each.repeats < _MOST_RETRANSMITS]
        self._sent.clear()
        self._repeats.update({each.line: each.repeats + 1 for each in again})
        return [each.line for each in again]
