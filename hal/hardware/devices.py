"""The HAL of a real robot."""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from math import inf
from typing import Any, NamedTuple, TypeVar

from drivetree.hal.devices.driver import Driver, is_actuator, names_of
from drivetree.hal.hardware.supervision import Supervision
from drivetree.hal.hardware.utc import UtcFinder
from drivetree.hal.hardware.watchdog import LAPSE, Watchdog
from drivetree.hal.hardware.worker import Worker
from drivetree.hal.instruments import instruments_of
from drivetree.hal.interface import Command, Hal, Message
from drivetree.hal.link.ack_gate import AckGate
from drivetree.hal.link.endpoint import LinkEndpoint, share_inbox
from drivetree.hal.link.mission_orders import vetted
from drivetree.hal.readings import DeviceHealth, LineReceipt, Readings, gather_readings
from drivetree.hal.robot import Robot
from drivetree.world.state.stored import restore

ItemT = TypeVar("ItemT")

_NAP = 0.04
_LONGEST_BLIND = 0.1
_REMINDER = 60.0
"""A device that stays unwell, but words it differently, is reported no more often than this."""
_CLOSE_WITHIN = 3.0
_HANDOVER = 0.5
"""Seconds in which each link's thread has queued a message."""


class Past(NamedTuple):
    """What a run that keeps checkpoints carries on from. By default, nothing."""

    time: float = 0.0
    """Added to the time of every reading."""
    links: Mapping[str, Any] | None = None
    """A state of the `AckGate`."""
    has_begun: bool = False
    """Whether the run has passed its checks before, and so is not on the bench any more."""


class HardwareHal(Hal):
    """A real robot behind the HAL. It opens each device on a thread, and time runs from then.

    Between ticks, wait with `sleep`: the watchdog takes any other long pause for a hang.
    Given a `past`, it holds answers to the operator until their checkpoint is stored.
    """

    is_physical = True

    def __init__(
        self,
        robot: Robot,
        drivers: Mapping[str, Driver[Any]],
        past: Past | None = None,
        supervision: Supervision | None = None,
    ) -> None:
        self._robot, self._supervision = robot, supervision
        self._is_ticking = False
        self._epoch = time.monotonic()
        found = {name: getattr(driver, "endpoint", None) for name, driver in drivers.items()}
        endpoints = {name: each for name, each in found.items() if isinstance(each, LinkEndpoint)}
        self._endpoints = list(endpoints.values())
        share_inbox(self._endpoints)
        self._let_links_call(False)
        self.ack_gate = AckGate(endpoints) if past else None
        if self.ack_gate and past and past.links:
            restore(self.ack_gate, past.links, "operator")
        self._began = past.time if past else 0.0
        self._command = self._safe = robot.safe_command()
        actuators = [name for name, driver in drivers.items() if is_actuator(driver)]
        self.watchdog = Watchdog(robot, actuators, self.clock)
        self.workers = [
            Worker(*each, self.watchdog, self.clock, supervision) for each in drivers.items()
        ]
        self.unusable: list[DeviceHealth] = []
        """The devices that this run goes without."""
        named = instruments_of(robot) if robot.devices else {}
        self._instruments = {each.name: each.lines for each in self.workers if each.name in named}
        self._refusals: deque[LineReceipt] = deque()
        self._utc = UtcFinder(has_gps=any("gps" in names_of(d.provides) for d in drivers.values()))
        self.health: dict[str, DeviceHealth] = {}
        """Of each device and of the watchdog, at the last `read`."""
        self._reported: dict[str, tuple[DeviceHealth, float]] = {}
        self._read_at = 0.0
        self._is_closed = False
        self.claims = ExitStack()
        """Given up last of all, when the motors are safe."""

    def clock(self) -> float:
        return time.monotonic() - self._epoch

    def computer_epoch(self) -> float | None:
        """The UTC of the mission's time 0 by the computer's clock, if that is believable."""
        return self._utc.computer_epoch(self._began + self.clock())

    def read(self) -> Readings:
        if not self._is_ticking:
            self._is_ticking = True
            self._let_links_call(True)
        self._beat()
        drivers = [worker.driver for worker in self.workers]
        samples = {sensor: self._best_sample(sensor) for sensor in self._robot.sensors}
        orders = tuple(order for driver in drivers for order in _orders_of(driver))
        records = tuple(record for driver in drivers for record in _taken(driver.records))
        if self.ack_gate:
            orders += tuple(self.ack_gate.collect(self.clock()))
        now = self._read_at = self.clock()  # Last, so that no sample is from the future.
        samples = {sensor: self._dated(sample) for sensor, sample in samples.items()}
        records, news = tuple(map(self._dated, records)), self._news(now)
        dates = [(self._began + at, utc) for d in drivers for at, utc in _taken(d.gps_dates)]
        clock = self._utc.update(dates, now := self._began + now)
        queues = self._refusals, *(each.receipts for each in self._instruments.values())
        receipts = tuple(receipt for queue in queues for receipt in _taken(queue))
        return gather_readings(
            now, samples, orders, records, devices=news, clock=clock, receipts=receipts
        )

    def send(self, command: Command) -> None:
        self._beat()
        if not command.is_stop or command.outputs != self._safe.outputs:
            self.watchdog.arm()
        for device, text in command.lines:
            if device in self._instruments:
                self._instruments[device].add(text, self.clock())
            else:
                self._refusals.append(LineReceipt(device, text, "this run has no such instrument"))
        if command.lines:  # No other driver sees them.
            command = command._replace(lines=())
        self._post(self.ack_gate.withhold(command) if self.ack_gate else command)

    def prolong_tick(self) -> None:
        """Between the stages of a long job in a tick. If that is late, the wheels stop for it."""
        self._beat()
        if self.clock() - self._read_at > _LONGEST_BLIND:
            self._post(self._command._replace(speed=0.0, turn_rate=0.0, dock=False, messages=()))

    def pass_answers(self) -> None:
        """Send whatever need no longer be kept back."""
        if self.ack_gate and (replies := self.ack_gate.release(self.clock())):
            self._post(self._command._replace(messages=replies))

    def announce(self, alarm: str, within: float) -> None:
        """Send an alarm before the first tick, and wait until some link has carried it."""
        self._let_links_call(True)
        self._post(self._safe._replace(messages=(Message("alarm", alarm),)))
        until = self.clock() + within
        self.sleep(_HANDOVER)
        while self.clock() < until and self._endpoints:
            if not all(each.has_unsent_alarm() for each in self._endpoints):
                break
            self.sleep(_NAP)

    def sleep(self, duration: float) -> None:
        """Wait, and show the watchdog that this is no hang."""
        until = self.clock() + duration
        self._beat()
        while (remaining := until - self.clock()) > 0:
            time.sleep(min(remaining, _NAP))
            self._beat()
            self.pass_answers()

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed, self._is_ticking = True, False
        if self._supervision:
            self._supervision.wind_up()
        while self.ack_gate and self.ack_gate.is_holding:
            self.sleep(_NAP)
        for worker in self.workers:
            worker.finish()
        until = self.clock() + _CLOSE_WITHIN
        safe = [worker.join(max(0.0, until - self.clock())) for worker in self.workers]
        self.watchdog.close(is_safe=all(safe))
        self.claims.close()

    def _post(self, command: Command) -> None:
        self._command = command
        for worker in self.workers:
            worker.post(command, self._read_at)

    def _dated(self, sample: Any) -> Any:
        """Drivers and the watchdog count from their own start, and the mission from its."""
        return sample._replace(time=self._began + sample.time) if sample and self._began else sample

    def _let_links_call(self, may_call: bool) -> None:
        for endpoint in self._endpoints:
            endpoint.may_call = may_call

    def _beat(self) -> None:
        # Whoever suspends the supervisor means the run: that is the process that they started.
        began = self.clock()
        while self._supervision and self._supervision.is_frozen():
            self.watchdog.beat(halt=True)
            time.sleep(_NAP / 4)
            self.watchdog.hang = LAPSE + self.clock() - began
        now = self.clock()
        stuck = next((each.name for each in self.workers if each.has_lost_the_motors(now)), "")
        self.watchdog.beat(halt=bool(stuck))
        if self._supervision and self._is_ticking:
            self._supervision.beat(stuck)

    def _best_sample(self, sensor: Any) -> Any:
        """From the first device listed that has a fresh one; of links, from one that is up."""
        offered = [s for worker in self.workers if (s := worker.sample(sensor))]
        oldest = self.clock() - self._robot.sensors[sensor].stale_after
        fresh = [sample for sample in offered if sample.time >= oldest]
        if sensor == "link":
            fresh.sort(key=lambda sample: not sample.connected)
        return fresh[0] if fresh else max(offered, key=lambda sample: sample.time, default=None)

    def _news(self, now: float) -> tuple[DeviceHealth, ...]:
        everyone = [*(worker.health(now) for worker in self.workers), self.watchdog.health()]
        everyone += self.unusable
        self.health = {health.name: health for health in everyone}
        news = []
        for health in everyone:
            told, when = self._reported.get(health.name, (DeviceHealth(health.name, True), -inf))
            if health.ok != told.ok or (health != told and now - when >= _REMINDER):
                self._reported[health.name] = health, now
                news.append(health)
        return tuple(news)


def _orders_of(driver: Driver[Any]) -> list[str]:
    """Only a link's endpoint checks signatures, and it has vetted its own orders."""
    is_link = isinstance(getattr(driver, "endpoint", None), LinkEndpoint)
    return [vetted(order, is_signed=is_link) for order in _taken(driver.orders)]


def _taken(queue: deque[ItemT]) -> list[ItemT]:
    """What is there now: the device's thread may be adding more."""
    return [queue.popleft() for _ in range(len(queue))]
