"""The base station's side of the link's protocol. It does no I/O, and reads no clock."""

from collections import deque
from dataclasses import dataclass, field
from math import inf

from drivetree.hal.link import frames
from drivetree.hal.link.endpoint import BUSY
from drivetree.hal.link.frames import FrameSigner, Greeting, LineReader, OrderPart
from drivetree.hal.link.inbox import QUESTIONS
from drivetree.tools.station.orders import OrderLine

_STEERING_TIMEOUT = 3.0  # Seconds after which an undelivered key is dropped as stale.


@dataclass(eq=False)
class Delivery:
    """An order's progress, from being queued until it is acknowledged or fails."""

    order: OrderLine
    progress_at: float
    expires_quickly: bool  # True for steering, which must not act late.
    parts: deque[OrderPart] = field(default_factory=deque)
    is_sent: bool = False  # Whether the robot may have received every part.
    is_acked: bool = False
    is_unsaved: bool = False  # Whether the robot has obeyed, but could not store the order.
    failure: str = ""
    replies: list[str] = field(default_factory=list)


def key_mismatch(key: bytes, greeting: Greeting, line: str) -> str:
    """How the robot's key differs from `key`, judging by its greeting. Empty if it does not."""
    if FrameSigner(key).verify_greeting(greeting, line):
        return ""
    if not key:
        return "the robot takes only signed orders; give --key-file" if greeting.session else ""
    return "the robot has a different key" if greeting.session else "the robot has no key"


class BaseStation:
    """Signs, numbers and retransmits orders, one part at a time. `now` is Unix time."""

    def __init__(self, key: bytes, *, retry: float, timeout: float) -> None:
        self.queue: deque[Delivery] = deque()
        self.problem = ""  # Why the robot will not take orders from this station.
        self._key, self._retry, self._timeout = key, retry, timeout
        self._signer: FrameSigner | None = None
        self._lines = LineReader()
        self._sequence, self._sent_at = 0, -inf
        self._last_delivered: Delivery | None = None

    def send(self, order: OrderLine, now: float, *, is_urgent: bool = False) -> Delivery:
        """Queue an order. An urgent one cancels the queue, and makes any order in transit late."""
        if is_urgent:
            while self.queue:
                self._fail("overtaken by a stop or a pause")
        self.queue.append(delivery := Delivery(order, now, order.is_steering and order.line != "q"))
        return delivery

    def halt(self, now: float) -> Delivery:
        """Queue the key that halts the robot, cancelling any queued steering and queries."""
        dropped = [it for it in self.queue if it.expires_quickly or it.order.line in QUESTIONS]
        for delivery in dropped:
            if delivery is self.queue[0]:
                self._sent_at = -inf
            delivery.failure = "cancelled"
            self.queue.remove(delivery)
        return self.send(OrderLine("q"), now)

    def transmit(self, now: float) -> bytes:
        while self.queue and now - self.queue[0].progress_at > self._timeout_of(self.queue[0]):
            self._fail(self.problem or "no answer from the robot")
        if not self.queue or now - self._sent_at < self._retry:
            return b""
        self._sent_at, delivery = now, self.queue[0]
        # The leading CR ends any noise or partial line at the robot.
        if self._signer is None:
            return f"\r{frames.HELLO}\r".encode()
        if not delivery.parts:
            self._sequence = max(self._sequence + 1, int(now * 1000))
            delivery.parts = deque(delivery.order.parts(self._sequence))
        delivery.is_sent = len(delivery.parts) == 1
        return f"\r{self._signer.sign_part(delivery.parts[0])}\r".encode()

    def receive(self, data: bytes, now: float) -> list[str]:
        """Handle greetings and receipts, and return the other lines for the operator to read."""
        lines = []
        for line in self._lines.feed(data):
            if greeting := frames.read_greeting(line):
                self._take_greeting(greeting, line)
            elif line.startswith("#1"):
                self._take_receipt(line, now)
            elif line == BUSY:
                self.problem = line.removeprefix("refused: ")
            else:
                lines.append(line)
                if self._last_delivered and self._last_delivered.order.is_answered_by(line):
                    self._last_delivered.replies = [*self._last_delivered.replies[-99:], line]
        return lines

    def _timeout_of(self, delivery: Delivery) -> float:
        return _STEERING_TIMEOUT if delivery.expires_quickly and self._signer else self._timeout

    def _take_greeting(self, greeting: Greeting, line: str) -> None:
        if not FrameSigner(self._key).verify_greeting(greeting, line):
            self.problem = key_mismatch(self._key, greeting, line)
            return
        self.problem, self._sequence = "", max(self._sequence, greeting.newest)
        signer, before = FrameSigner(self._key, greeting.session), self._signer
        if signer != before:
            self._signer, self._sent_at = signer, -inf
            if self.queue and self.queue[0].parts:
                # Signing it for the new session could make an obeyed order act twice.
                self._fail("the robot has restarted")

    def _take_receipt(self, line: str, now: float) -> None:
        receipt = self._signer.read_receipt(line) if self._signer else None
        if not (receipt and self.queue and self.queue[0].parts):
            return
        delivery = self.queue[0]
        part = delivery.parts[0]
        if (receipt.sequence, receipt.position) != (part.sequence, part.position):
            return
        if receipt.verdict == "late" or (receipt.verdict == "held" and part.position == part.total):
            delivery.is_sent, self._signer = False, None
            is_late = receipt.verdict == "late"
            self._fail("the robot has a newer order" if is_late else "the robot lost a part")
            return
        delivery.parts.popleft()
        delivery.is_unsaved = receipt.verdict == "unsaved"
        if receipt.verdict != "held":
            delivery.is_acked, self._last_delivered = True, self.queue.popleft()
        self._sent_at, delivery.progress_at = -inf, now
        for waiting in self.queue:
            if not waiting.expires_quickly:
                waiting.progress_at = now

    def _fail(self, reason: str) -> None:
        delivery, self._sent_at = self.queue.popleft(), -inf
        delivery.failure = reason
