"""Keeping acknowledgements back until what they acknowledge is stored."""

from collections import deque
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import ClassVar, NamedTuple, Protocol

from drivetree.hal.interface import Command, Message
from drivetree.hal.link.endpoint import LinkEndpoint
from drivetree.hal.link.frames import NOT_SAVED
from drivetree.hal.link.inbox import Inbox
from drivetree.world.state.stored import State, Stateful

LONGEST_HOLD = 5.0
"""A disk that takes longer is failing, and the operator is not left to guess."""


class Store(Protocol):
    """Whatever writes the checkpoints."""

    settled: int
    """The number of the newest checkpoint that need not be waited for."""
    stored: int
    """The number of the newest that is on the disk."""

    def report_delay(self) -> None: ...


@dataclass
class _Answers:
    """Acknowledgements held until this tick's checkpoint is stored."""

    at: float = 0.0
    receipts: list[tuple[LinkEndpoint, str]] = field(default_factory=list)
    replies: list[Message] = field(default_factory=list)
    checkpoint: int = 0
    """The number of the checkpoint that they wait for."""


class _SavedLink(NamedTuple):
    """One link's unsent lines, each after its kind, and the bytes spent of its budget."""

    unsent: list[tuple[str, str]]
    spent: float


class _SavedInbox(NamedTuple):
    """A copy of the `Inbox`."""

    newest_order: int
    newest_question: int
    taken: list[tuple[int, int]]
    gathering: tuple[int, int]
    parts: dict[int, str]


class AckGate(Stateful):
    """Holds back each acknowledgement until its order is in a stored checkpoint.

    Orders pass through at once: only answers wait. If the checkpoint cannot be stored, they say so.
    Only the tick's thread may use it.
    """

    stored: ClassVar = {"links": dict[str, _SavedLink], "inbox": _SavedInbox}

    def __init__(self, endpoints: Mapping[str, LinkEndpoint]) -> None:
        self.has_new_parts = False
        """Whether this tick took in a part of a long order, which only the inbox holds."""
        self.store: Store | None = None
        self._endpoints = endpoints
        self._held: deque[_Answers] = deque()
        self._latest, self._is_mid_tick = _Answers(), False
        self._inbox = asdict(Inbox())
        self._unsaved: set[int] = set()  # Orders' numbers, until this checkpoint is stored:
        self._unsaved_until = 0
        self._messages: tuple[Message, ...] = ()
        for endpoint in endpoints.values():
            endpoint.is_gated = True

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def collect(self, now: float) -> list[str]:
        """The tick's orders. The inbox is copied with them, so it holds none that a tick missed."""
        orders: list[str] = []
        self._latest, self.has_new_parts, self._is_mid_tick = _Answers(now), False, True
        with LinkEndpoint.lock:
            for endpoint in self._endpoints.values():
                orders += endpoint.orders
                self._latest.receipts += [(endpoint, line) for line in endpoint.receipts]
                endpoint.orders, endpoint.receipts = [], []
            if self._latest.receipts:
                before, self._inbox = self._inbox, asdict(self._latest.receipts[0][0].inbox)
                self.has_new_parts = before["parts"] != self._inbox["parts"]
        return orders

    def withhold(self, command: Command) -> Command:
        """The command without its replies."""
        if not self._is_mid_tick:  # A stop from outside a tick: the last tick's messages stand.
            return command
        self._is_mid_tick = False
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
            stored = self.store.stored if self.store else answers.checkpoint
            if stored >= self._unsaved_until:
                self._unsaved.clear()
            if is_unsaved := answers.checkpoint > stored:
                self._unsaved_until = answers.checkpoint
            for endpoint, line in answers.receipts:
                endpoint.answer(endpoint.disclaim(line, self._unsaved, is_new=is_unsaved))
            replies += map(_disclaimed, answers.replies) if is_unsaved else answers.replies
        return tuple(replies)

    def get_state(self) -> State:
        """Each link's unsent lines. Frames are left out: they belong to this session."""
        replies = [each for answers in (*self._held, self._latest) for each in answers.replies]
        links = {}
        with LinkEndpoint.lock:
            for name, endpoint in self._endpoints.items():
                outbox = endpoint.outbox
                queued = [(kind, line) for kind, lines in outbox.queues.items() for line in lines]
                unsent = [each for each in (*outbox.in_flight, *queued) if each[1][:2] != "#1"]
                # The link's thread may not have queued this tick's messages yet.
                unsent += [each for each in self._messages if each not in unsent]
                links[name] = _SavedLink([*unsent, *replies], outbox.spent)
        return {"links": links, "inbox": _SavedInbox(**self._inbox)}

    def set_state(self, state: State) -> None:
        """Call it before the links are opened."""
        inbox = Inbox(*state["inbox"])
        self._inbox = asdict(inbox)
        for name, endpoint in self._endpoints.items():
            endpoint.inbox = inbox
            if link := state["links"].get(name):
                endpoint.outbox.spent = link.spent
                endpoint.post(Command(messages=tuple(Message(*m) for m in link.unsent)), 0.0)


def _disclaimed(reply: Message) -> Message:
    is_refusal = reply.text.startswith("refused: ")
    return reply if is_refusal else reply._replace(text=NOT_SAVED + reply.text)
