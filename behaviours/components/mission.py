"""The sections that the mission itself fills: its command, its variables and its state."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from drivetree.behaviours.components.section import Section
from drivetree.world.tuples import build
from drivetree.world.units import Duration, Speed, TurnRate

NO_MODE = "none"


class _Request(NamedTuple):
    asker: object
    speed: float = 0.0
    turn_rate: float = 0.0
    dock: bool = False


class Demand(Section):
    """What the tree asks of the robot on this tick. The last leaf to ask wins."""

    speed: Speed = 0.0
    turn_rate: TurnRate = 0.0
    payload: bool = False
    """Whether the payload is to have power. Like the rest, it is cleared before each tick."""
    dock: bool = False
    """The robot is asked to find its base by its own built-in docking."""

    def __init__(self) -> None:
        self.asker: object = None
        """The path of the leaf that is being ticked."""
        self._requests: list[_Request] = []

    def drive(self, speed: float, turn_rate: float = 0.0) -> None:
        """Forwards in m/s, and anticlockwise in rad/s, for this tick only."""
        self.speed = speed
        self.turn_rate = turn_rate
        self.dock = False
        self._requests.append(build(_Request, (self.asker, speed, turn_rate, False)))

    def seek_dock(self) -> None:
        """In place of `drive`: let a Create steer itself to its base, for this tick only."""
        self.speed = self.turn_rate = 0.0
        self.dock = True
        self._requests.append(_Request(self.asker, dock=True))

    def author(self) -> object:
        """The path of the leaf whose request stands, or None."""
        return self._requests[-1].asker if self._requests else None

    def withdraw(self, asker: object) -> None:
        """Forget what this leaf asked for, so that the request before it stands, or none."""
        if any(request.asker == asker for request in self._requests):
            self._requests = [request for request in self._requests if request.asker != asker]
            standing = self._requests[-1] if self._requests else _Request(None)
            _, self.speed, self.turn_rate, self.dock = standing

    @contextmanager
    def protected(self) -> Iterator[None]:
        """Undo whatever is asked for within."""
        before = self.speed, self.turn_rate, self.dock, list(self._requests)
        try:
            yield
        finally:
            self.speed, self.turn_rate, self.dock, self._requests = before

    def clear(self) -> None:
        self._requests.clear()
        self.payload = self.dock = False
        self.speed = self.turn_rate = 0.0


class MissionState(Section):
    time: Duration = 0.0
    mode: str = NO_MODE
    """The mode that was running at the end of the last tick."""


class Variables(Section):
    """The mission's `variables`, as attributes."""

    def __init__(self, first_values: Mapping[str, object]) -> None:
        vars(self).update(first_values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the mission declares no variable '{name}'")

    def __setattr__(self, name: str, value: object) -> None:
        getattr(self, name)
        vars(self)[name] = value
