"""Keeping acknowledgements back until what they acknowledge is stored."""

from collections import deque
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from drivetree.hal.interface import STOP, Command, Message
from drivetree.hal.link.endpoint import LinkEndpoint
from drivetree.hal.link.inbox import Inbox

LONGEST_HOLD = 5.0
"""A disk that takes longer is failing, and the operator is not left to guess."""


class Store(Protocol):
    settled: int
    """The number of the newest checkpoint that need not be waited for."""

    def report_delay(self) -> None: ...


@dataclass
class _Answers:
    """One tick's."""

    at: float = 0.0
    receipts: list[tuple[LinkEndpoint, str]] = field(default_factory=list)
    replies: list[Message] = field(default_factory=list)
    checkpoint: int = 0
    """The number of the one that they wait for."""


class AckGate:
    """Used by the tick's thread alone. Orders pass through at once: only answers wait."""

    def __init__(self, channels: Mapping[str, LinkEndpoint]) -> None:
        self.has_new_parts = False
        """Whether this tick took in a part of a long order, which only the inbox holds."""
        self.store: Store | None = None
        self._channels = channels
        self._held: deque[_Answers] = deque()
        self._latest = _Answers()
        self._inbox = asdict(Inbox())
        self._messages: tuple[Message, ...] = ()
        for channel in channels.values():
            channel.is_gated = True

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def collect(self, now: float) -> list[str]:
        """The tick's orders. The inbox is copied with them, so it holds none that a tick missed."""
        orders: list[str] = []
        self._latest, self.has_new_parts = _Answers(now), False
        with LinkEndpoint.lock:
            for channel in self._channels.values():
                orders += channel.orders
                self._latest.receipts += [(channel, line) for line in channel.receipts]
                channel.orders, channel.receipts = [], []
            if self._latest.receipts:
                before, self._inbox = self._inbox, asdict(self._latest.receipts[0][0].inbox)
                self.has_new_parts = before["parts"] != self._inbox["parts"]
        return orders

    def withhold(self, command: Command) -> Command:
        """The command without its replies."""
        if command is STOP:  # Not a tick's, so the last tick's messages still count as unsent.
            return command
        self._latest.replies += [each for each in command.messages if each.kind == "reply"]
        self._messages = tuple(each for each in command.messages if each.kind != "reply")
        return command._replace(messages=self._messages)

    def hold_for(self, checkpoint: int) -> None:
        """End a tick: its answers wait for that checkpoint, and behind any earlier answers."""
        answers, self._latest = self._latest, _Answers()
        if answers.receipts or answers.replies:
            answers.checkpoint = checkpoint
            self._held.append(answers)

    def release(self, now: float) -> tuple[Message, ...]:
        """Queue the receipts that may go, and return the replies that may."""
        replies: list[Message] = []
        while self._held:
            if self.store and self._held[0].checkpoint > self.store.settled:
                if now - self._held[0].at < LONGEST_HOLD:
                    break
                self.store.report_delay()
            answers = self._held.popleft()
            for channel, line in answers.receipts:
                channel.answer(line)
            replies += answers.replies
        return tuple(replies)

    def state(self) -> dict[str, Any]:
        """Each link's unsent lines. Frames are left out: they belong to this session."""
        replies = [each for answers in (*self._held, self._latest) for each in answers.replies]
        links = {}
        with LinkEndpoint.lock:
            for name, channel in self._channels.items():
                outbox = channel.outbox
                queued = [(kind, line) for kind, lines in outbox.queues.items() for line in lines]
                unsent = [each for each in (*outbox.in_flight, *queued) if each[1][:2] != "#1"]
                # The link's thread may not have queued this tick's messages yet.
                unsent += [each for each in self._messages if each not in unsent]
                links[name] = {"unsent": [*map(list, (*unsent, *replies))], "spent": outbox.spent}
        return {"links": links, "inbox": self._inbox}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Call it before the links are opened."""
        saved = state["inbox"]
        inbox = Inbox(
            saved["newest_order"],
            saved["newest_question"],
            [(number, mark) for number, mark in saved["taken"]],
            (saved["gathering"][0], saved["gathering"][1]),
            {int(place): text for place, text in saved["parts"].items()},
        )
        self._inbox = asdict(inbox)
        for name, channel in self._channels.items():
            channel.inbox = inbox
            if link := state["links"].get(name):
                channel.outbox.spent = link["spent"]
                channel.post(Command(messages=tuple(Message(*m) for m in link["unsent"])), 0.0)
