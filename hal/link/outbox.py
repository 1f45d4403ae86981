"""Queueing the robot's lines for a link that is slow, costly or down."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from drivetree.hal.link.protocol import LONGEST_LINE

_ELLIPSIS = "..."  # Ends one piece of a split line, and starts the next.
_KINDS = ("alarm", "reply", "telemetry", "data")
_RESERVE = {"alarm": 0.0, "reply": 0.1, "telemetry": 0.25, "data": 0.25}
"""The share of the budget that each kind must leave for more urgent kinds."""
_LARGER_SHARE = 0.8
_MOST_TOPICS = 80
_TOPIC = re.compile(r"(?:[A-Za-z]\w*)?")


@dataclass
class Outbox:
    """A queue for each priority, limited by a token bucket of `budget` bytes per `period`."""

    capacity: int
    budget: int | None
    period: float
    queues: dict[str, list[str]] = field(default_factory=lambda: {kind: [] for kind in _KINDS})
    size: int = 0
    in_flight: list[tuple[str, str]] = field(default_factory=list)
    dropped: dict[str, int] = field(default_factory=dict)
    payload: bool = False
    spent: float = 0.0  # Bytes drawn from the bucket, as of `spent_at`.
    spent_at: float = 0.0
    data_lead: float = 0.0  # Bytes by which data is ahead of its share, against telemetry.

    def add(self, kind: str, line: str, sequel: str = "") -> None:
        """A `sequel` is a second line, which is sent straight after it, or dropped with it."""
        if len(line) > LONGEST_LINE:
            line = line[: LONGEST_LINE - 6] + " (cut)"
        if sequel:
            line += f"\r{sequel}"
        if kind == "telemetry":
            self._supersede(line)
        else:
            self.queues[kind].append(line)
            self.size += len(line) + 1
            self._trim()

    def has_pending(self, now: float) -> bool:
        return self._next(now, LONGEST_LINE + 1) is not None

    def take(self, now: float, most_bytes: int, most_lines: int | None) -> bytes:
        self.requeue()
        left = most_bytes
        while len(self.in_flight) != most_lines and (found := self._next(now, most_bytes)):
            kind, length = found
            line = self.queues[kind][0]
            if length >= left or (length < len(line) and length <= 2 * len(_ELLIPSIS)):
                break
            self._remove(kind)
            if length < len(line):
                line, rest = _split(line, length)
                self._put_back(kind, rest)
            self.in_flight.append((kind, line))
            self._charge(kind, len(line) + 1)
            left -= len(line) + 1
        return "".join(f"{line}\r" for _, line in self.in_flight).encode()

    def extract(self, kind: str, is_wanted: Callable[[str], bool]) -> list[str]:
        """Remove and return the wanted lines, ignoring their turn and the budget."""
        lines = [line for line in self.queues[kind] if is_wanted(line)]
        for line in lines:
            self._remove(kind, self.queues[kind].index(line))
        return lines

    def confirm_sent(self) -> None:
        self.in_flight = []

    def requeue(self) -> None:
        for kind, line in reversed(self.in_flight):
            self._charge(kind, -len(line) - 1)
            if kind != "telemetry" or self._index_of_topic(line) is None:
                self._put_back(kind, line)
        self.in_flight = []
        self._trim()

    def retransmit(self, alarms: list[str]) -> None:
        for line in reversed(alarms):
            self._put_back("alarm", line)
        self._trim()

    def _next(self, now: float, most_bytes: int) -> tuple[str, int] | None:
        """The kind to send next and how many characters of it, if the budget allows any."""
        bulk = ("data", "telemetry") if self.data_lead <= 0 else ("telemetry", "data")
        kind = next((kind for kind in ("alarm", "reply", *bulk) if self.queues[kind]), None)
        if kind is None:
            return None
        length = min(len(self.queues[kind][0]), most_bytes - 1)
        if self.budget is None:
            return kind, length
        refilled = max(0.0, now - self.spent_at) * self.budget / self.period
        self.spent, self.spent_at = max(0.0, self.spent - refilled), now
        length = min(length, self.budget // 2)
        return (kind, length) if self.spent + length < self.budget * (1 - _RESERVE[kind]) else None

    def _charge(self, kind: str, size: int) -> None:
        if self.budget is not None:
            self.spent += size
        share = _LARGER_SHARE if self.payload else 1 - _LARGER_SHARE
        lead = self.data_lead + size * {"data": 1 - share, "telemetry": -share}.get(kind, 0)
        # Limit how much unused share either kind can save up.
        self.data_lead = max(-1000.0, min(1000.0, lead))

    def _remove(self, kind: str, index: int = 0) -> None:
        line = self.queues[kind].pop(index)
        self.size -= 0 if kind == "telemetry" else len(line) + 1

    def _put_back(self, kind: str, line: str) -> None:
        self.queues[kind].insert(0, line)
        self.size += 0 if kind == "telemetry" else len(line) + 1

    def _index_of_topic(self, line: str) -> int | None:
        topics = [_TOPIC.findall(text)[0] for text in (*self.queues["telemetry"], line)]
        index = topics.index(topics[-1])
        return index if index < len(topics) - 1 else None

    def _supersede(self, line: str) -> None:
        queue = self.queues["telemetry"]
        if (index := self._index_of_topic(line)) is not None:
            queue[index] = line
        else:
            queue[:] = [*queue[1 - _MOST_TOPICS :], line]

    def _trim(self) -> None:
        if self.size <= self.capacity:
            return
        for kind in ("data", "reply", "alarm"):
            while self.size > self.capacity and self.queues[kind]:
                self._remove(kind)
                self.dropped[kind] = self.dropped.get(kind, 0) + 1
        counts = ", ".join(f"{count} {kind}" for kind, count in self.dropped.items())
        self._supersede(f"dropped so far: {counts}")


def _split(line: str, length: int) -> tuple[str, str]:
    """What fits in `length`, and the rest. A sequel is never split."""
    if 0 <= (end := line.find("\r")) <= length:
        return line[:end], line[end + 1 :]
    cut = length - len(_ELLIPSIS)
    return line[:cut] + _ELLIPSIS, _ELLIPSIS + line[cut:]
