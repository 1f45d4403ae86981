"""A scenario's events, handed out as their times come."""

from collections.abc import Iterable
from math import inf
from typing import ClassVar

from drivetree.hal.sim.events import ScenarioEvent
from drivetree.world.state.stored import State, Stateful


class Timeline(Stateful):
    """Hands out a scenario's events in the order of their times."""

    stored: ClassVar = {"_begun": int}

    def __init__(self, events: Iterable[ScenarioEvent]) -> None:
        self._events = sorted(events, key=lambda event: event.at)
        self._seek(0)

    def take(self) -> ScenarioEvent:
        """Remove and return the next event, which is due at `next_at`."""
        self._seek(self._begun + 1)
        return self._events[self._begun - 1]

    def set_state(self, state: State) -> None:
        super().set_state(state)
        if not 0 <= self._begun <= len(self._events):
            raise ValueError(f"it is at event {self._begun} of a timeline of {len(self._events)}")
        self._seek(self._begun)

    def _seek(self, index: int) -> None:
        self._begun = index
        self.next_at = self._events[index].at if index < len(self._events) else inf
