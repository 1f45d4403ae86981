"""The sections that the mission itself fills: its state and its variables."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, ClassVar, Literal, NamedTuple

from drivetree.behaviours.components.clock import UtcClock
from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.node_faults import NodeFaults
from drivetree.hal.readings import Readings
from drivetree.world.state.stored import Added, Count, Size, State
from drivetree.world.units import Duration

NO_MODE = "none"


class Ended(NamedTuple):
    """How and when a mission's tree ended."""

    outcome: Literal["success", "failure"]
    reason: str
    time: float
    dismissed_at: float | None = None
    """When the operator ordered the end of what runs afterwards."""
    stands_by: bool = False
    """Whether that has ended too, in a run that only the operator may end."""

    def __str__(self) -> str:
        return f"the mission ended in {self.outcome}: {self.reason}"


class Deadline(NamedTuple):
    """Seconds from the start of the run, or for a date from 1970."""

    seconds: float
    is_date: bool


class MissionState(Section, Component):
    """How far the mission has got."""

    gives = "mission"
    stored: ClassVar = {
        "ticks": Count,
        "mode": str,
        "mode_seconds": dict[str, float],
        "stand_ins": Added(tuple[str, ...]),
        "clock": Added(UtcClock),
        "faults": Added(NodeFaults),
        "ended": Added(Ended | None),
        "late_for": Added(Deadline | None),
        "_time_off": Added(Size),
        "_began_utc": Added(float | None),
    }

    mode: str
    """The mode that was running at the end of the last tick."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.mode = NO_MODE
        self.ticks = 0
        self.mode_seconds: dict[str, float] = {}
        self.resting: str | None = None
        """The path of a leaf that has stood aside on this tick."""
        self.stand_ins: tuple[str, ...] = ()
        """The paths of the safety modes that are acting in its place."""
        self.clock = UtcClock(context)
        self.faults = NodeFaults()
        self.ended: Ended | None = None
        """Set while the mission's `afterwards` runs."""
        self.deadline: Deadline | None = None
        self.time_zone = "UTC"
        self.places: dict[str, tuple[float, float]] = {}
        """By name: latitude and longitude, or indoors x and y."""
        self.late_for: Deadline | None = None
        self._time_off = 0.0
        self._began_utc: float | None = None

    def wake(self, now: float) -> None:
        self.clock.wake()

    def update(self, readings: Readings) -> None:
        if readings.clock is not self.clock.reading:
            self.clock.take(readings.clock)

    @property
    def time(self) -> Duration:
        """Since the start."""
        return self._context.time

    @property
    def elapsed(self) -> Duration:
        """The same, with any time without power that UTC has shown."""
        return self._context.time + self._time_off

    @property
    def time_left(self) -> Duration | None:
        """Until the `deadline`, and negative after it."""
        if (deadline := self.deadline) is None:
            return None
        began = self._began_utc if deadline.is_date else 0.0
        return None if began is None else deadline.seconds - began - self.elapsed

    @property
    def late(self) -> bool:
        """Whether it has been clear for a while that the `deadline` will be missed."""
        return self.late_for is not None and self.late_for == self.deadline

    @property
    def outcome(self) -> str:
        """In `afterwards`, `success` or `failure`. Until then, empty."""
        return self.ended.outcome if self.ended else ""

    def count_time_off(self) -> None:
        """While UTC is unknown, as just after a restart, the last count stands."""
        if (utc := self.clock.utc) is not None:
            self._began_utc = began = self.clock.start or self._began_utc or utc - self.time
            self._time_off = max(0.0, utc - began - self.time)

    def status_lines(self) -> list[str]:
        aside = (f"set aside: {path}: {each.error}" for path, each in self.faults.set_aside.items())
        return [*([str(self.ended)] if self.ended else []), *aside]


class Variables(Section, Component):
    """The mission's `variables`, as attributes."""

    gives = "vars"
    stored: ClassVar = {"values": dict[str, bool | int | float | str | tuple[float | str, ...]]}

    def __init__(self, variables: Mapping[str, object]) -> None:
        vars(self).update(variables)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the mission declares no variable '{name}'")

    def __setattr__(self, name: str, value: object) -> None:
        if name not in vars(self):
            self.__getattr__(name)
        vars(self)[name] = value

    def get_state(self) -> State:
        """JSON has no infinity, so that number is the text `inf` or `-inf`."""
        return {
            "values": {
                name: str(value) if isinstance(value, float) and not isfinite(value) else value
                for name, value in vars(self).items()
            }
        }

    def set_state(self, state: State) -> None:
        for name, first in vars(self).items():
            value = state["values"].get(name, first)
            if _kind(first) == "a number" and value in ("inf", "-inf", "nan"):
                value = float(value)
            if _kind(value) != _kind(first):
                raise ValueError(f"'{name}' is {_kind(value)}, and the mission's is {_kind(first)}")
            vars(self)[name] = value


def _kind(value: object) -> str:
    names: dict[type, str] = {bool: "true or false", str: "text", tuple: "a list"}
    return names.get(type(value), "a number")
