"""Pure delays. Each says in `next_at` when the simulator must end a step, so it is exact."""

from collections import deque
from math import inf
from typing import ClassVar

from drivetree.hal.interface import Command
from drivetree.world.state.stored import Count, State, Stateful

ROUNDING = 1e-7
"""Times that differ by less than this are the same moment."""
_Motion = tuple[float, float, tuple[float, ...]]
"""Speed, turn rate, and each wheel's own speed if it has one."""


class CommandDelay(Stateful):
    """Holds the motion of each command back for a time before the motors act on it."""

    stored: ClassVar = {"acting": _Motion, "_waiting": list[tuple[float, _Motion]]}

    def __init__(self, delay: float) -> None:
        self.acting = Command()
        self._delay = delay
        self._waiting: deque[tuple[float, Command]] = deque()

    @property
    def next_at(self) -> float:
        return self._waiting[0][0] if self._waiting else inf

    def send(self, time: float, command: Command) -> None:
        motion = _motion(command)
        if motion != _motion(self._waiting[-1][1] if self._waiting else self.acting):
            self._waiting.append((time + self._delay, _command(motion)))

    def release(self, time: float) -> None:
        while self.next_at < time + ROUNDING:
            self.acting = self._waiting.popleft()[1]

    def get_state(self) -> State:
        waiting = [(due, _motion(command)) for due, command in self._waiting]
        return {"acting": _motion(self.acting), "_waiting": waiting}

    def set_state(self, state: State) -> None:
        self.acting = _command(state["acting"])
        self._waiting = deque((due, _command(motion)) for due, motion in state["_waiting"])


def _motion(command: Command) -> _Motion:
    return command.speed, command.turn_rate, command.wheels


def _command(motion: _Motion) -> Command:
    return Command(motion[0], motion[1], wheels=motion[2])


class DelayLine(Stateful):
    """Measures a pair of values ahead of time, for a sensor that reports every `interval`."""

    stored: ClassVar = {"_measured": Count, "_waiting": deque[tuple[float, float]]}

    def __init__(self, interval: float, delay: float) -> None:
        self._interval, self._delay = interval, delay
        self._measured = 0
        self._waiting: deque[tuple[float, float]] = deque()

    @property
    def next_at(self) -> float:
        return self._measured * self._interval - self._delay

    def measure(self, time: float, values: tuple[float, float]) -> None:
        """Keep the values if they are due. What was due before the start is taken at the start."""
        while self.next_at < time + ROUNDING:
            self._waiting.append(values)
            self._measured += 1

    def report(self) -> tuple[float, float]:
        """Call it once every `interval`, from time 0."""
        return self._waiting.popleft()
