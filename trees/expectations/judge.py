"""Judging a simulated run by its scenario's expectations, and keeping what led to each failure."""

from bisect import bisect_right
from collections import deque
from math import inf
from typing import Any, ClassVar

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.simulator import Simulator
from drivetree.hal.sim.truth import Truth
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending
from drivetree.trees.expectations.monitor import Findings, Monitor
from drivetree.world.state.stored import Count, State, Stateful
from drivetree.world.units import DURATION, SPEED

_BEFORE, _AFTER = 10, 4
"""The entries of the timeline that are kept on each side of a failure."""
_CALLED_OFF = Ending("success", "the scenario ended the run")

Entry = tuple[float, str, str]
"""A time, a kind and a message, as in `events.csv`."""


class _WithTruth:
    """The blackboard as an expectation sees it: with the world's `truth` as one more section."""

    def __init__(self, board: Blackboard, truth: Truth) -> None:
        self._board, self.truth = board, truth

    def __getattr__(self, section: str) -> object:
        return getattr(self._board, section)


class Judge(Stateful):
    """Monitors every expectation of a scenario, and has the last word on how the run went."""

    stored: ClassVar = {
        "claims": list[str],
        "findings": list[Findings],
        "told": Count,
        "recent": list[Entry],
        "around": list[tuple[Count, list[Entry]]],
    }

    def __init__(self, engine: Engine, world: Simulator) -> None:
        mission, board = engine.mission, _WithTruth(engine.board, world.truth(world))
        self._claims, self._scenario = mission.claims, mission.scenario
        self._events = sorted(self._scenario.timeline, key=lambda event: event.at)
        self._times = [event.at for event in self._events]
        self._end = self._scenario.end_time or inf
        self._monitors = [Monitor(claim, board) for claim in self._claims]
        self._told = 0
        self._recent: deque[Entry] = deque(maxlen=_BEFORE)
        self._around: dict[int, list[Entry]] = {}
        """By the place of each claim that has failed."""
        self.facts: dict[str, Any] = {}
        """Its part of the summary, once it has concluded."""

    def observe(self, engine: Engine) -> Ending | None:
        now, monitors = engine.board.time, self._monitors
        due = bisect_right(self._times, now + TIME_TOLERANCE)
        for event in self._events[self._told : due]:
            self._note((event.at, "world", _described(event)))
        self._told = due
        for time, kind, message in engine.board.events:
            self._note((time, kind, message))
        for place, monitor in enumerate(monitors):
            found, before = monitor.found, monitor.found.triggers
            was_waiting = found.since is not None
            monitor.observe(now)
            # A gusty condition must not crowd the timeline: only one that starts a wait is told.
            is_fresh = found.triggers > before and found.since == now
            if is_fresh and not was_waiting and not isinstance(monitor.claim.trigger, tuple):
                self._note((now, "trigger", monitor.claim.after))
            if found.failure:
                self._mark(place, now)
        is_over = self._scenario.end == "decided" and self._is_decided()
        return _CALLED_OFF if is_over or now >= self._end - TIME_TOLERANCE else None

    def conclude(self, engine: Engine, ending: Ending) -> Ending:
        """Success needs every expectation met, and no failure but one that was expected."""
        if ending.outcome == "interrupted":
            return ending
        now, monitors = engine.board.time, self._monitors
        own = None if ending is _CALLED_OFF else ending
        self._note((now, "end", f"{own.outcome}: {own.reason}" if own else ending.reason))
        for place, monitor in enumerate(monitors):
            monitor.conclude(now, own)
            if monitor.found.failure:
                self._mark(place, now)
        self.facts = {
            "mission_outcome": own.outcome if own else None,
            "expectations": [self._result(place) for place in range(len(monitors))],
            "last_events": _rows(list(self._recent)),
        }
        may_fail = any(claim.outcome == "failure" for claim in self._claims)
        if ending.traceback or (ending.outcome == "failure" and not may_fail):
            return ending
        if self._around:
            # The words are the same on every seed, so that a campaign can group by them.
            return Ending("failure", f"expected: {self._claims[next(iter(self._around))].text}")
        return Ending("success", "every expectation was met")

    def get_state(self) -> State:
        return {
            "claims": [claim.text for claim in self._claims],
            "findings": [monitor.found for monitor in self._monitors],
            "told": self._told,
            "recent": self._recent,
            "around": self._around.items(),
        }

    def set_state(self, state: State) -> None:
        if state["claims"] != [claim.text for claim in self._claims]:
            raise ValueError("the scenario's expectations have changed")
        for monitor, found in zip(self._monitors, state["findings"], strict=True):
            monitor.found = found
        self._told, self._around = state["told"], dict(state["around"])
        self._recent.extend(state["recent"])

    def _is_decided(self) -> bool:
        """If all that is claimed is open-ended, only its failure can decide it."""
        monitors = self._monitors
        if all(each.is_open_ended for each in monitors):
            return all(each.found.failure for each in monitors)
        return all(each.is_decided for each in monitors)

    def _note(self, entry: Entry) -> None:
        self._recent.append(entry)
        for entries in self._around.values():
            if any(kind == "FAILED" for _, kind, _ in entries[-_AFTER:]):
                entries.append(entry)

    def _mark(self, place: int, now: float) -> None:
        if place not in self._around:
            self._around[place] = [*self._recent, (now, "FAILED", self._claims[place].text)]

    def _result(self, place: int) -> dict[str, Any]:
        monitor = self._monitors[place]
        result = {
            "expected": monitor.claim.text,
            "where": str(monitor.claim.where),
            "met": place not in self._around,
            "detail": monitor.account(),
        }
        if place in self._around:
            result |= {"t_s": monitor.found.failed_at, "timeline": _rows(self._around[place])}
        return result


def _rows(entries: list[Entry]) -> list[dict[str, Any]]:
    return [{"t_s": round(time, 3), "kind": kind, "message": said} for time, kind, said in entries]


def _described(event: ScenarioEvent) -> str:
    value = SPEED.show(event.storm) if event.storm else getattr(event, event.kind)
    if event.reads:
        value = ", ".join(f"{name} {written}" for name, written in event.reads.items())
    shown = f"{value:.0%}" if event.kind == "cloud" else value if isinstance(value, str) else ""
    lasting = f" for {DURATION.show(event.lasting)}" if event.lasting else ""
    return f"{f'{event.name}: ' if event.name else ''}{event.kind} {shown}".strip() + lasting
