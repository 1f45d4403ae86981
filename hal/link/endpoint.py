"""The robot's end of the operator's link. It does no I/O, except to read its key."""

import secrets
from collections.abc import Sequence
from math import inf
from threading import RLock
from typing import Annotated

from pydantic import Field

from drivetree.hal.interface import Command
from drivetree.hal.link.frames import FrameSigner, LineReader, Receipt, read_key
from drivetree.hal.link.inbox import Inbox
from drivetree.hal.link.mission_orders import vetted
from drivetree.hal.link.outbox import Outbox
from drivetree.hal.link.protocol import Refusal, parse
from drivetree.hal.link.telemetry import is_stamp, printable
from drivetree.world.files.models import FilePath, Model
from drivetree.world.units import Duration

BUSY = "refused: another operator is connected"
UNSIGNED = "refused: this robot takes only signed orders"
_REFUSAL_INTERVAL = 10.0
_GREETING_INTERVAL = 0.2
_MOST_WAITING = 1000


class LinkSettings(Model):
    """The settings that every link to the operator has."""

    key_file: FilePath | None = None
    """A secret shared with the base station. With it, only signed orders are obeyed."""
    budget: Annotated[int, Field(ge=500)] | None = None
    """The bytes that may be sent in each `budget_period`. By default, all the link can carry."""
    budget_period: Annotated[Duration, Field(gt=0)] = 3600.0
    """The time over which a spent budget refills."""
    queue: Annotated[int, Field(ge=500, le=1_000_000)] = 64_000
    """The most bytes that may wait to be sent."""


class LinkEndpoint:
    """Verifies and acknowledges incoming orders, and queues outgoing lines for a driver.

    `outbox` and `inbox` may be stored. The session must not be: a new one at each start is what
    defeats the replay of old signed orders.
    """

    lock = RLock()  # Shared by the tick and the links' threads, and never held over I/O.

    def __init__(self, settings: LinkSettings) -> None:
        key = read_key(settings.key_file)
        self.outbox = Outbox(settings.queue, settings.budget, settings.budget_period)
        self.inbox = Inbox()
        self.heard_at = -inf  # When the operator last sent a new, valid order.
        self.is_gated = False  # If true, `orders` and `receipts` wait for an `AckGate`.
        self.may_call = True  # False while the start may yet be refused: a call fetches orders.
        self.orders: list[str] = []
        self.receipts: list[str] = []
        self._signer = FrameSigner(key, secrets.token_hex(8) if key else "")
        self._lines = LineReader()
        self._greeted_at = self._refused_at = -inf
        if key:
            # Greet at once: by satellite, a request would cost a round trip.
            self.outbox.add("reply", self._signer.sign_greeting(0))

    def post(self, command: Command, now: float) -> None:
        """Queue a tick's messages."""
        self.outbox.payload = command.payload
        waiting = list(reversed(command.messages))
        while waiting:
            kind, text = waiting.pop()
            line, stamp = printable(text), ""
            if waiting and waiting[-1][0] == kind and is_stamp(waiting[-1][1]):
                stamp = waiting.pop()[1]
            # Escape a message that would look like a frame.
            with self.lock:
                self.outbox.add(kind, "\\x23" + line[1:] if line.startswith("#1") else line, stamp)

    def has_pending(self, now: float) -> bool:
        """Whether a queued line fits the budget."""
        with self.lock:
            return self.outbox.has_pending(now)

    def has_unsent_alarm(self) -> bool:
        with self.lock:
            outbox = self.outbox
            return bool(outbox.queues["alarm"]) or "alarm" in dict(outbox.in_flight)

    def take(self, now: float, most_bytes: int, most_lines: int | None = None) -> bytes:
        """The next lines to send, each ended by CR. Follow with `confirm_sent` or `requeue`."""
        with self.lock:
            return self.outbox.take(now, most_bytes, most_lines)

    def take_control_lines(self) -> bytes:
        """Only greetings, receipts and `UNSIGNED`, for a client that is not yet verified."""
        with self.lock:
            lines = self.outbox.extract("reply", lambda line: line.startswith(("#1", UNSIGNED)))
        return "".join(f"{line}\r" for line in lines).encode()

    def confirm_sent(self) -> None:
        """Forget the lines last taken, which have been sent."""
        self.outbox.confirm_sent()

    def requeue(self) -> None:
        """Put the lines last taken back in the queue, and refund their budget."""
        with self.lock:
            self.outbox.requeue()

    def retransmit(self, alarms: list[str]) -> None:
        """Put alarms that may have been lost at the front of the queue."""
        with self.lock:
            self.outbox.retransmit(alarms)

    def receive(self, data: bytes, now: float) -> list[str]:
        """Take bytes that may be split anywhere, and return the orders to act on."""
        orders = []
        with self.lock:
            for line in self._lines.feed(data):
                handle = self._receive_frame if line[0] == "#" else self._receive_plain
                orders += handle(line, now)
            if not self.is_gated:
                return orders
            self.orders = (self.orders + orders)[-_MOST_WAITING:]
        return []

    def answer(self, line: str) -> None:
        """Queue a greeting, receipt or refusal, unless the same one is already queued."""
        with self.lock:
            if line not in self.outbox.queues["reply"]:
                self.outbox.add("reply", line)

    def disclaim(self, receipt: str, unsaved: set[int], *, is_new: bool) -> str:
        """The receipt to send while the orders numbered `unsaved` are in no checkpoint.

        With `is_new`, the order that it acknowledges joins them.
        """
        read = self._signer.read_receipt(receipt)
        if not read or read.verdict not in ("ok", "again"):
            return receipt
        if is_new and read.verdict == "ok":
            unsaved.add(read.sequence)
        is_unsaved = read.sequence in unsaved
        return (
            self._signer.sign_receipt(read._replace(verdict="unsaved")) if is_unsaved else receipt
        )

    def reset(self) -> None:
        """Discard any partly received line."""
        self._lines.reset()

    def _receive_plain(self, line: str, now: float) -> list[str]:
        order = parse(line)
        if not self._signer.key:
            if not isinstance(order, Refusal):
                self.heard_at = now
            return [vetted(line, is_signed=False)]
        if not isinstance(order, Refusal) and now - self._refused_at >= _REFUSAL_INTERVAL:
            self._refused_at = now
            self.answer(UNSIGNED)
        return []

    def _receive_frame(self, line: str, now: float) -> list[str]:
        if (part := self._signer.read_part(line)) is None:
            # Greetings and receipts can only be echoes, so they get no answer.
            if line[:3] in ("#1?", "#1:") and now - self._greeted_at >= _GREETING_INTERVAL:
                self._greeted_at = now
                self.answer(self._signer.sign_greeting(self.inbox.newest))
            return []
        verdict, order = self.inbox.admit(part)
        if verdict == "ok":
            self.heard_at = now
        receipt = self._signer.sign_receipt(Receipt(part.sequence, part.position, verdict))
        if self.is_gated:
            self.receipts.append(receipt)
        else:
            self.answer(receipt)
        # The links share an inbox, so a long order may hold parts from one that has no key.
        is_signed = bool(self._signer.key) and part.total == 1
        return [vetted(order, is_signed=is_signed)] if order else []


def share_inbox(endpoints: Sequence[LinkEndpoint]) -> None:
    """Share one robot's sequence numbers, so that a slow link cannot undo a fast one's order."""
    for endpoint in endpoints[1:]:
        endpoint.inbox = endpoints[0].inbox
