"""The sections that the mission itself fills: its state and its variables."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, ClassVar

from drivetree.behaviours.components.clock import UtcClock
from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.hal.readings import Readings
from drivetree.world.state.stored import Added, Count, State
from drivetree.world.units import Duration

NO_MODE = "none"


class MissionState(Section, Component):
    """How far the mission has got."""

    gives = "mission"
    stored: ClassVar = {
        "ticks": Count,
        "mode": str,
        "mode_seconds": dict[str, float],
        "stand_ins": Added(tuple[str, ...]),
        "clock": Added(UtcClock),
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

    def update(self, readings: Readings) -> None:
        if readings.clock is not self.clock.reading:
            self.clock.take(readings.clock)

    @property
    def time(self) -> Duration:
        """Since the start."""
        return self._context.time


class Variables(Section, Component):
    """The mission's `variables`, as attributes."""

    gives = "vars"
    stored: ClassVar = {"values": dict[str, bool | int | float | str]}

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
    return {bool: "true or false", str: "text"}.get(type(value), "a number")
