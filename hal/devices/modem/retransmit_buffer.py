"""Alarms written to a link that gives no receipts, and may have been dead already."""

from collections import deque
from typing import NamedTuple

_MOST_REPEATS = 3
"""Or a base station that hangs up as soon as it has read an alarm would be called for ever."""
_MOST_HELD = 200


class _Written(NamedTuple):
    at: float
    line: str
    repeats: int


class Doubt:
    """An alarm is taken to have arrived once the link has outlived it by `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._written: deque[_Written] = deque(maxlen=_MOST_HELD)
        self._repeats: dict[str, int] = {}
        """Of the lines that are back in the queue."""

    def written(self, line: str, now: float) -> None:
        self._written.append(_Written(now, line, self._repeats.pop(line, 0)))

    def still_linked(self, now: float) -> None:
        while self._written and now - self._written[0].at > self._seconds:
            self._written.popleft()

    def hung_up(self) -> None:
        self._written.clear()

    def lost(self) -> list[str]:
        """The alarms to send again, oldest first."""
        again = [each for each in self._written if each.repeats < _MOST_REPEATS]
        self._written.clear()
        self._repeats.update({each.line: each.repeats + 1 for each in again})
        return [each.line for each in again]
