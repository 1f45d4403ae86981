"""One device's thread. Whatever its driver does, the tick is neither held up nor brought down."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from math import inf
from threading import Event, Thread
from typing import Any

from drivetree.hal.devices.driver import Driver, halts_on_hang, is_actuator, steady_sensors
from drivetree.hal.devices.ports import is_write_timeout
from drivetree.hal.devices.registry import describe
from drivetree.hal.hardware.lines import LineQueue
from drivetree.hal.hardware.supervision import Supervision
from drivetree.hal.hardware.watchdog import LAPSE, Watchdog
from drivetree.hal.interface import Command
from drivetree.hal.readings import DeviceHealth

_STEP = 0.01
_RETRY = 0.5
_PROBATION = 1.0
"""A device that has failed is well again once it has worked for this long."""
_STUCK = 5.0
_MOST_COMMANDS = 1000
_BACKLOG_AFTER, _BACKLOG_FOR = 1.0, 0.05
"""After so many seconds without a step, what a driver reads for so many more may be that old."""


class Worker:
    """Steps one driver on its own thread, and reopens the device after any error."""

    def __init__(
        self,
        name: str,
        driver: Driver[Any],
        watchdog: Watchdog,
        clock: Callable[[], float],
        supervision: Supervision | None = None,
    ) -> None:
        self.name, self.driver = name, driver
        self.is_open = False
        self.lines = LineQueue(name)
        self.error = ""
        """What the driver last raised, until the device has recovered."""
        self.has_timed_out = False
        """Whether that error was only a write that took too long."""
        self.absence = ""
        """Why the run started without the device, until that has answered."""
        self._watchdog, self._clock, self._supervision = watchdog, clock, supervision
        self._commands: deque[tuple[Command, float]] = deque(maxlen=_MOST_COMMANDS)
        self._command = driver.robot.safe_command()
        self._halts_on_hang, self._steady = halts_on_hang(driver), steady_sensors(driver)
        self._tried_at = self._decided_at = self._last_lapse = -inf
        self._looped_at, self._stepped_at, self._backlog = clock(), inf, (inf, inf)
        self._is_held = self._is_finishing = False
        self._is_safe = True
        self._wake = Event()
        self._thread = Thread(target=self._work, name=f"device {name}", daemon=True)
        self._thread.start()

    def post(self, command: Command, decided_at: float) -> None:
        self._commands.append((command, decided_at))
        self._wake.set()

    def sample(self, sensor: str) -> Any:
        """The driver's newest, unless that may have waited in a port's buffer through a hang."""
        sample, (start, end) = self.driver.samples.get(sensor), self._backlog
        return None if sample and start <= sample.time <= end and sensor in self._steady else sample

    def has_lost_the_motors(self, now: float) -> bool:
        """Whether its driver is stuck in a call, while a motor or an output may be working."""
        return self._halts_on_hang and not self._is_safe and now - self._looped_at > LAPSE

    def health(self, now: float) -> DeviceHealth:
        detail = self.error or self.absence or self.driver.problem
        if now - self._looped_at > _STUCK:
            detail = "its driver is stuck"
        elif not detail and (quiet := self._quiet_sensors(now)):
            detail = f"gives no {' or '.join(quiet)} readings"
        return DeviceHealth(self.name, not detail, str(detail))

    def finish(self) -> None:
        """Act on the last commands, then close the device."""
        self._is_finishing = True
        self._wake.set()

    def join(self, wait: float) -> bool:
        """Whether it has ended, and left its motors and outputs safe."""
        self._thread.join(wait)
        return not is_actuator(self.driver) or (self._is_safe and not self._thread.is_alive())

    def _quiet_sensors(self, now: float) -> list[str]:
        fitted, samples = self.driver.robot.sensors, self.driver.samples
        return [
            sensor
            for sensor in self._steady
            if sensor in fitted
            and now - getattr(samples.get(sensor), "time", 0.0) > fitted[sensor].stale_after
        ]

    def _work(self) -> None:
        if self._supervision:
            self._supervision.enter_device(self.name)
        is_last = False
        while not is_last:
            self._wake.clear()
            is_last, self._looped_at = self._is_finishing, self._clock()
            try:
                self._turn()
            except BaseException as error:  # Even `sys.exit` in a driver must not end its thread.
                self.has_timed_out = is_write_timeout(error)
                self.error = describe(error)
                self._release(has_failed=True)
                self._tried_at = self._clock()
            if not is_last:
                self._wake.wait(_STEP)
        self._release(has_failed=False)

    def _turn(self) -> None:
        """Opening or resuming may be slow, so neither is followed by a step on the old command."""
        driver, clock = self.driver, self._clock
        while self._commands:
            command, self._decided_at = self._commands.popleft()
            is_stale = self._decided_at < self._watchdog.lapsed_at
            if self.error and command.outputs:  # Or they would pulse each time that it reopened.
                command = command._replace(outputs=driver.robot.safe_command().outputs)
            self._command = self._stilled(command) if is_stale else command
            driver.obey(self._command, clock())
        self.lines.expire(clock(), self.error)
        if not self.is_open:
            if self._is_finishing or clock() - self._tried_at < _RETRY:
                return
            self._forget_motion()
            driver.open(clock())
            self.is_open, self._tried_at, self._stepped_at = True, clock(), inf
        elif not (self._halts_on_hang and self._holds_still()):
            self._is_safe = False
            if (now := clock()) - self._stepped_at > _BACKLOG_AFTER:
                self._backlog = now, now + _BACKLOG_FOR
            driver.step(now)
            self._stepped_at = clock()
            if self.absence and driver.has_answered():
                self.absence = ""
            if self.error and clock() - self._tried_at > _PROBATION:
                self.error = ""
            if not self.error:
                self.lines.write(driver, clock())

    def _holds_still(self) -> bool:
        """While the tick hangs, the driver is not stepped at all: even a ramp down would move."""
        is_allowed = self._watchdog.allows_motion(self._clock())
        lapsed_at = self._watchdog.lapsed_at
        # This thread may have been frozen too, and have missed the whole of a hang.
        if not self._is_held and (not is_allowed or lapsed_at > self._last_lapse):
            self._is_held = True
            self.driver.halt()
            self._is_safe = True
        was_held = self._is_held
        if was_held and is_allowed:
            self._is_held, self._last_lapse = False, lapsed_at
            if self._decided_at < lapsed_at:
                self._forget_motion()
            self.driver.resume(self._clock())
        return was_held

    def _forget_motion(self) -> None:
        if self._halts_on_hang:
            self._command = self._stilled(self._command)._replace(messages=())
            self.driver.obey(self._command, self._clock())

    def _stilled(self, command: Command) -> Command:
        """What is left of a command that was decided before a hang."""
        outputs = {
            name: command.outputs[name] if "hang" in output.keep_through else output.defaults
            for name, output in self.driver.robot.outputs.items()
        }
        return command._replace(speed=0.0, turn_rate=0.0, dock=False, outputs=outputs)

    def _release(self, *, has_failed: bool) -> None:
        was_open, self.is_open = self.is_open, False
        try:
            self.driver.close()
        except BaseException:
            has_failed = True
        if was_open and has_failed and is_actuator(self.driver):
            with suppress(BaseException):
                self.driver.halt()
        self._is_safe = True
