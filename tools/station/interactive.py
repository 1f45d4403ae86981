"""An interactive session: typed orders, and single keys for driving."""

import os
import select
import sys
from contextlib import suppress

from drivetree.hal.link.protocol import Word
from drivetree.tools.output import complain, emit
from drivetree.tools.station.orders import WORDS, OrderLine, read_order
from drivetree.tools.station.port import KEEP_ALIVE, NOT_OBEYED, OBEYED, StationPort, failure_text
from drivetree.tools.station.station import Delivery
from drivetree.world.faults import InputError

HELP = (
    f"Type an order: {', '.join(WORDS)}, add FILE, replace FILE, set NAME=VALUE, goal X,Y, "
    "sensor NAME=off, wind SPEED,BEARING, revision, rollback, tell[:DEVICE] LINE, send LINE, "
    "drive or quit."
)
KEYS = (
    "Driving: w faster, s slower, a left, d right (or the arrows), q or space to halt, "
    "x to STOP, p to hand back, Enter to halt and type orders."
)
_ARROWS = {
    f"\x1b{lead}{end}": key for lead in "[O" for end, key in zip("ABCD", "wsda", strict=True)
}
_URGENT = (Word.STOP.value, Word.PAUSE.value)
_DRIVING_KEEP_ALIVE = 3.0
_IDLE_TIMEOUT = 30.0  # Seconds without a key before keep-alives slow, and the robot stops.


class InteractiveSession:
    """Turns what the operator types into orders, and prints what the robot says."""

    def __init__(self, port: StationPort) -> None:
        self.is_driving = self.is_over = False
        self._port, self._station = port, port.station
        self._pending: list[Delivery] = []
        self._newest: Delivery | None = None
        """The last order that should get a reply."""
        self._key_at = self._sent_at = 0.0

    def typed(self, text: str) -> None:
        """Handle whole lines or, while driving, single keys."""
        if self.is_driving:
            self._press(text)
            return
        for line in text.splitlines():
            word, _, argument = line.strip().partition(" ")
            if word == "quit":
                self.is_over = True
            elif word == "drive":
                self._send(Word.MANUAL.value)
                self.is_driving, self._key_at = True, self._port.now
                emit(KEYS)
            elif word in ("help", "?"):
                emit(HELP)
            elif word:
                try:
                    self._send(read_order(word, argument.strip() or None).line)
                except InputError as error:
                    complain(*error.faults)

    def step(self) -> None:
        now = self._port.now
        is_attended = self.is_driving and now - self._key_at < _IDLE_TIMEOUT
        if not self._station.queue:
            if is_attended and now - self._sent_at > _DRIVING_KEEP_ALIVE:
                self._send(Word.STATUS.value)
            elif now - self._sent_at > KEEP_ALIVE:
                self._send()
        self._port.step()
        for delivery in self._pending:
            if delivery.failure not in ("", "cancelled"):
                line = delivery.order.line
                complain(f"{line[:12]}: {failure_text(delivery)}" if line else delivery.failure)
        self._pending = [each for each in self._pending if not (each.is_acked or each.failure)]

    def finish(self) -> None:
        """Halt the robot if it is being driven, and wait briefly for the last orders to arrive."""
        if self.is_driving:
            self._press("\n")
        until = self._port.now + _DRIVING_KEEP_ALIVE
        while any(each.order.line for each in self._pending) and self._port.now < until:
            self.step()
        newest = self._newest  # Its reply may come a moment after its receipt.
        while newest and newest.is_acked and not newest.replies and self._port.now < until:
            self.step()
        for delivery in self._pending:
            if delivery.order.line:
                delivery.failure = "left before the robot answered"
                complain(failure_text(delivery))

    def _press(self, text: str) -> None:
        self._key_at = self._port.now
        for arrow, key in _ARROWS.items():
            text = text.replace(arrow, key)
        for key in text:
            if key in "wsad":
                self._steer(key)
            elif key in "q \r\n\x04":
                self._halt()
            elif key in "xX":
                self._send(Word.STOP.value)
            elif key == "p":
                self._halt()
                self._send(Word.FULL_SPEED.value)
            if key in "xXp\r\n\x04":
                self.is_driving = False
                emit(HELP)
                return

    def _steer(self, key: str) -> None:
        queue = self._station.queue
        last = queue[-1] if queue else None
        if last and not last.parts and last.expires_quickly and last.order.line.isalpha():
            # Merge unsent keys into one line, for slow links.
            last.order = OrderLine((last.order.line + key)[:40])
        else:
            self._send(key)

    def _halt(self) -> None:
        self._pending.append(self._station.halt(self._port.now))

    def _send(self, line: str = "") -> None:
        self._sent_at = now = self._port.now
        delivery = self._station.send(OrderLine(line), now, is_urgent=line in _URGENT)
        self._pending.append(delivery)
        if line and not delivery.order.is_steering:
            self._newest = delivery


def run_interactively(port: StationPort) -> int:
    import termios
    import tty

    terminal, session = sys.stdin.fileno(), InteractiveSession(port)
    usual = termios.tcgetattr(terminal)
    emit(HELP)
    try:
        with suppress(KeyboardInterrupt):
            while not session.is_over:
                if select.select([terminal], [], [], 0)[0]:
                    was_driving = session.is_driving
                    if not (data := os.read(terminal, 4096)):
                        break
                    session.typed(data.decode(errors="replace"))
                    if session.is_driving and not was_driving:
                        tty.setcbreak(terminal)
                    elif was_driving and not session.is_driving:
                        termios.tcsetattr(terminal, termios.TCSAFLUSH, usual)
                session.step()
        session.finish()
    except OSError:
        complain(port.station.problem or "the link closed")
        return NOT_OBEYED
    finally:
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSANOW, usual)
    return OBEYED
