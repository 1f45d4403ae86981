"""The failures that a scenario has injected, and that are still in force."""

from math import inf
from typing import Any, ClassVar

from drivetree.hal.sim.events import ScenarioEvent
from drivetree.world.state.stored import State, Stateful, decode


class Failures(Stateful):
    """Tracks dead sensors and sides, and a lost link. Each lasts until its own end."""

    kinds: ClassVar[tuple[str, ...]] = ("link", "dead_sensor", "dead_side")
    stored: ClassVar = {"_active": list[dict[str, str | float | None]]}

    def __init__(self) -> None:
        self._active: list[dict[str, Any]] = []
        """Each is as `{"end": 60.0, "link": "lost"}`. Older checkpoints add other kinds as None."""
        self.expire(-inf)

    def add(self, event: ScenarioEvent, time: float, end: float) -> None:
        self._active.append({"end": end, event.kind: getattr(event, event.kind)})
        self.expire(time)

    def active(self, kind: str) -> set[str]:
        """The values of the failures of one kind, such as the names of the dead sensors."""
        return {failure[kind] for failure in self._active if failure.get(kind)}

    def expire(self, time: float) -> None:
        """Drop the failures that have ended, and update the attributes that sum up the rest."""
        self._active = [failure for failure in self._active if failure["end"] > time]
        self.next_end: float = min((failure["end"] for failure in self._active), default=inf)
        self.sensors, self.link_is_up = self.active("dead_sensor"), not self.active("link")
        self.sides = self.active("dead_side")

    def set_state(self, state: State) -> None:
        self._active = [
            each
            | {kind: decode(each[kind], str | None, kind) for kind in self.kinds if kind in each}
            | {"end": decode(each.get("end"), float, "end")}
            for each in state["_active"]
        ]
        self.expire(-inf)
