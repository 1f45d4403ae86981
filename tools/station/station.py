"""Numbering, signing and repeating orders until the robot has them. No I/O, and no clock."""

from collections import deque
from dataclasses import dataclass, field
from math import inf

from drivetree.hal.devices.tcp_link.driver import BUSY
from drivetree.hal.link.frames import HELLO, Greeting, Lines, OrderPart, Seal, read_greeting
from drivetree.hal.link.inbox import QUESTIONS
from drivetree.tools.station.orders import Order

_STEERING_LIFE = 3.0
"""After this many seconds, a key is no longer what the operator wants."""


@dataclass(eq=False)
class Delivery:
    order: Order
    progress_at: float
    is_fleeting: bool
    """Whether it would move the robot by hand, and so is worthless when stale."""
    parts: deque[OrderPart] = field(default_factory=deque)
    is_sent: bool = False
    """Whether the robot may have all of it."""
    is_taken: bool = False
    failure: str = ""
    replies: list[str] = field(default_factory=list)


def mismatch(key: bytes, greeting: Greeting, line: str) -> str:
    """Why this greeting cannot be believed, if it cannot."""
    if Seal(key).signed(greeting, line):
        return ""
    if not key:
        return "the robot takes only signed orders; give --key-file" if greeting.session else ""
    return "the robot has a different key" if greeting.session else "the robot has no key"


class Station:
    """One order at a time, one part at a time. `now` is in seconds since 1970."""

    def __init__(self, key: bytes, *, retry: float, patience: float) -> None:
        self.queue: deque[Delivery] = deque()
        self.problem = ""
        """Why the robot will not take orders from here."""
        self._key, self._retry, self._patience = key, retry, patience
        self._seal: Seal | None = None
        self._lines = Lines()
        self._number, self._sent_at = 0, -inf
        self._answering: Delivery | None = None

    def send(self, order: Order, now: float, *, is_urgent: bool = False) -> Delivery:
        """An urgent order cancels all that wait, and its number makes any on their way late."""
        if is_urgent:
            while self.queue:
                self._fail("overtaken by a stop or a pause")
        self.queue.append(delivery := Delivery(order, now, order.is_steering and order.line != "q"))
        return delivery

    def halt(self, now: float) -> Delivery:
        """Send the key that halts, in place of the keys and questions that wait."""
        for delivery in [it for it in self.queue if it.is_fleeting or it.order.line in QUESTIONS]:
            if delivery is self.queue[0]:
                self._sent_at = -inf
            delivery.failure = "cancelled"
            self.queue.remove(delivery)
        return self.send(Order("q"), now)

    def transmit(self, now: float) -> bytes:
        while self.queue and now - self.queue[0].progress_at > self._life(self.queue[0]):
            self._fail(self.problem or "no answer from the robot")
        if not self.queue or now - self._sent_at < self._retry:
            return b""
        self._sent_at, delivery = now, self.queue[0]
        # The first CR ends whatever noise or half a line went before.
        if self._seal is None:
            return f"\r{HELLO}\r".encode()
        if not delivery.parts:
            self._number = max(self._number + 1, int(now * 1000))
            delivery.parts = deque(delivery.order.parts(self._number))
        delivery.is_sent = len(delivery.parts) == 1
        return f"\r{self._seal.part(delivery.parts[0])}\r".encode()

    def receive(self, data: bytes, now: float) -> list[str]:
        """The lines that are for the operator to read."""
        lines = []
        for line in self._lines.feed(data):
            if greeting := read_greeting(line):
                self._greeted(greeting, line)
            elif line.startswith("#1"):
                self._acknowledged(line, now)
            elif line == BUSY:
                self.problem = line.removeprefix("refused: ")
            else:
                lines.append(line)
                if self._answering and self._answering.order.is_answered_by(line):
                    self._answering.replies = [*self._answering.replies[-99:], line]
        return lines

    def _life(self, delivery: Delivery) -> float:
        return _STEERING_LIFE if delivery.is_fleeting and self._seal else self._patience

    def _greeted(self, greeting: Greeting, line: str) -> None:
        if not Seal(self._key).signed(greeting, line):
            self.problem = mismatch(self._key, greeting, line)
            return
        self.problem, self._number = "", max(self._number, greeting.newest)
        seal, before = Seal(self._key, greeting.session), self._seal
        if seal != before:
            self._seal, self._sent_at = seal, -inf
            if self.queue and self.queue[0].parts:
                # Signed afresh, an order that it obeyed before it restarted would act twice.
                self._fail("the robot has restarted")

    def _acknowledged(self, line: str, now: float) -> None:
        receipt = self._seal.read_receipt(line) if self._seal else None
        if not (receipt and self.queue and self.queue[0].parts):
            return
        delivery = self.queue[0]
        part = delivery.parts[0]
        if (receipt.number, receipt.place) != (part.number, part.place):
            return
        if receipt.verdict == "late" or (receipt.verdict == "held" and part.place == part.of):
            delivery.is_sent, self._seal = False, None
            is_late = receipt.verdict == "late"
            self._fail("the robot has a newer order" if is_late else "the robot lost a part")
            return
        delivery.parts.popleft()
        if receipt.verdict != "held":
            delivery.is_taken, self._answering = True, self.queue.popleft()
        self._sent_at, delivery.progress_at = -inf, now
        for waiting in self.queue:
            if not waiting.is_fleeting:
                waiting.progress_at = now

    def _fail(self, reason: str) -> None:
        delivery, self._sent_at = self.queue.popleft(), -inf
        delivery.failure = reason
