"""A station on a real port, in real time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from drivetree.hal.link.protocol import Word
from drivetree.tools.output import complain, emit
from drivetree.tools.station.orders import Order
from drivetree.tools.station.reading import in_words
from drivetree.tools.station.station import Delivery, Station
from drivetree.world.faults import Where, refuse

OBEYED, NOT_OBEYED, IN_DOUBT = 0, 1, 3
PING_EVERY = 10.0
_STEP = 0.01
_FOR_A_SECOND_LINE = 2.0
"""A status says that the robot is stopped on a line of its own, perhaps in the next packet."""
_FOR_A_REFUSAL = 2.0
"""Steering gets no other reply."""


class Port:
    def __init__(self, device: Any, station: Station, *, is_raw: bool) -> None:
        self.station, self.device, self._is_raw = station, device, is_raw
        self._epoch = time.time() - time.monotonic()

    @property
    def now(self) -> float:
        return self._epoch + time.monotonic()

    def exchange(self) -> list[str]:
        """One short step. Raises OSError if the port has gone."""
        time.sleep(_STEP)
        lines = self.station.receive(self.device.read(4096), self.now)
        if data := self.station.transmit(self.now):
            self.device.write(data)
        return lines

    def show(self, lines: list[str]) -> None:
        for line in lines:
            emit(in_words(line, is_raw=self._is_raw))


@contextmanager
def open_port(name: str, baud: int, station: Station, *, is_raw: bool) -> Iterator[Port]:
    import serial

    try:
        device = serial.serial_for_url(name, baud, timeout=0, write_timeout=10, exclusive=True)
    except (OSError, ValueError) as error:
        cause = error.__context__
        reason = cause.strerror if isinstance(cause, OSError) else None
        hint = "a port is a device such as /dev/ttyUSB0, or socket://host:port"
        raise refuse(Where(name), f"cannot open this port: {reason or hint}") from None
    try:
        yield Port(device, station, is_raw=is_raw)
    finally:
        with suppress(OSError):
            device.close()


def deliver(port: Port, order: Order, patience: float) -> int:
    """Send one order and show what comes back. The result is an exit status."""
    station = port.station
    delivery = station.send(order, port.now)
    try:
        while not (delivery.is_taken or delivery.failure or station.problem):
            port.show(port.exchange())
        if delivery.is_taken:
            until = port.now + (_FOR_A_REFUSAL if order.is_steering else patience)
            while order.line and not delivery.replies and port.now < until:
                port.show(port.exchange())
            until = port.now + _FOR_A_SECOND_LINE
            while (
                order.line == Word.STATUS.value and len(delivery.replies) < 2 and port.now < until
            ):
                port.show(port.exchange())
    except OSError:
        delivery.failure = station.problem or "the link closed"
    if not delivery.is_taken:
        delivery.failure = delivery.failure or station.problem
        complain(account_of(delivery))
        return IN_DOUBT if delivery.is_sent else NOT_OBEYED
    if any(reply.startswith("refused:") for reply in delivery.replies):
        return NOT_OBEYED
    if order.line and not delivery.replies and not order.is_steering:
        complain("the robot has the order, but its reply did not come; ask for the status")
        return IN_DOUBT
    return OBEYED


def account_of(delivery: Delivery) -> str:
    outcome = "it may have obeyed; ask for the status" if delivery.is_sent else "nothing done"
    return f"{delivery.failure}: {outcome}"


def listen(port: Port) -> int:
    """Show the robot's lines until interrupted, with a sign of life now and then."""
    station, pinged_at = port.station, 0.0
    try:
        while not station.problem:
            if not station.queue and port.now - pinged_at > PING_EVERY:
                station.send(Order(), pinged_at := port.now)
            port.show(port.exchange())
    except KeyboardInterrupt:
        return OBEYED
    except OSError:
        pass
    complain(station.problem or "the link closed")
    return NOT_OBEYED
