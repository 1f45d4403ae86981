"""Running a base station on a serial port or a socket, in real time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from drivetree.hal.devices.ports import serial_port
from drivetree.hal.link.protocol import Word
from drivetree.tools.output import complain, emit
from drivetree.tools.station.decoding import decode_line
from drivetree.tools.station.orders import OrderLine
from drivetree.tools.station.station import BaseStation, Delivery
from drivetree.world.faults import Where, refuse

OBEYED, NOT_OBEYED, UNCONFIRMED = 0, 1, 3
KEEP_ALIVE = 10.0  # Seconds between keep-alives.
_STEP = 0.01
_SECOND_LINE_WAIT = 2.0  # Seconds. A status or a record may have a second line, in a later packet.
_QUESTIONS = (Word.STATUS.value, Word.DATA.value)
_REFUSAL_WAIT = 2.0  # Seconds. Steering gets a reply only if it is refused.


class StationPort:
    """Connects a `BaseStation` to an open port, the wall clock and the terminal."""

    def __init__(self, device: Any, station: BaseStation, *, is_raw: bool) -> None:
        self.station, self.device, self._is_raw = station, device, is_raw
        self._epoch = time.time() - time.monotonic()

    @property
    def now(self) -> float:
        return self._epoch + time.monotonic()

    def step(self) -> None:
        """Read and write once, and show the robot's lines. `OSError` if the port has gone."""
        time.sleep(_STEP)
        lines = self.station.receive(self.device.read(4096), self.now)
        if data := self.station.transmit(self.now):
            self.device.write(data)
        for line in lines:
            emit(decode_line(line, is_raw=self._is_raw))


@contextmanager
def open_port(name: str, baud: int, station: BaseStation, *, is_raw: bool) -> Iterator[StationPort]:
    try:
        device = serial_port(name, baud, write_timeout=10, exclusive=True)
    except (OSError, ValueError) as error:
        cause = error.__context__
        reason = cause.strerror if isinstance(cause, OSError) else None
        hint = "a port is a device such as /dev/ttyUSB0, or socket://host:port"
        raise refuse(Where(name), f"cannot open this port: {reason or hint}") from None
    try:
        yield StationPort(device, station, is_raw=is_raw)
    finally:
        with suppress(OSError):
            device.close()


def deliver(port: StationPort, order: OrderLine, timeout: float) -> int:
    """Send one order, show what comes back, and return the exit status."""
    station = port.station
    delivery = station.send(order, port.now)
    try:
        while not (delivery.is_acked or delivery.failure or station.problem):
            port.step()
        if delivery.is_acked:
            until = port.now + (_REFUSAL_WAIT if order.is_steering else timeout)
            while order.line and not delivery.replies and port.now < until:
                port.step()
            until, is_question = port.now + _SECOND_LINE_WAIT, order.line in _QUESTIONS
            while is_question and len(delivery.replies) < 2 and port.now < until:
                port.step()
            if order.line.upper().startswith("$CRINS,") and _is_queued(delivery):
                return _follow_line(port, delivery, timeout)
    except OSError:
        delivery.failure = station.problem or "the link closed"
    if not delivery.is_acked:
        delivery.failure = delivery.failure or station.problem
        complain(failure_text(delivery))
        return UNCONFIRMED if delivery.is_sent else NOT_OBEYED
    if any(reply.startswith("refused:") for reply in delivery.replies):
        return NOT_OBEYED
    if delivery.is_unsaved:
        complain("the robot has obeyed, but could not save the order: a restart would forget it")
        return UNCONFIRMED
    if order.line and not delivery.replies and not order.is_steering:
        complain("the robot has the order, but its reply did not come; ask for the status")
        return UNCONFIRMED
    return OBEYED


def _is_queued(delivery: Delivery) -> bool:
    return any("line queued for " in reply for reply in delivery.replies[:1])


def _follow_line(port: StationPort, delivery: Delivery, timeout: float) -> int:
    """Wait until the robot has written a line to its instrument, and a moment for any reply."""
    until = port.now + timeout
    while len(delivery.replies) < 2 and port.now < until:
        port.step()
    if len(delivery.replies) < 2:
        complain("the robot has the line, and will say when it has been sent")
        return UNCONFIRMED
    until = port.now + _SECOND_LINE_WAIT
    while port.now < until:
        port.step()
    return NOT_OBEYED if delivery.replies[1].startswith("ALARM ") else OBEYED


def failure_text(delivery: Delivery) -> str:
    outcome = "it may have obeyed; ask for the status" if delivery.is_sent else "nothing done"
    return f"{delivery.failure}: {outcome}"


def listen(port: StationPort) -> int:
    """Show the robot's lines until interrupted, sending keep-alives meanwhile."""
    station, sent_at = port.station, 0.0
    try:
        while not station.problem:
            if not station.queue and port.now - sent_at > KEEP_ALIVE:
                station.send(OrderLine(), sent_at := port.now)
            port.step()
    except KeyboardInterrupt:
        return OBEYED
    except OSError:
        pass
    complain(station.problem or "the link closed")
    return NOT_OBEYED
