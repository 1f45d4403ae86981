"""Checks a simulated run against its scenario's expectations, logging the context of failures."""

from bisect import bisect_right
from collections import deque
from math import inf
from typing import Any, ClassVar

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.hal.sim.simulator import Simulator
from drivetree.hal.sim.truth import Truth
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.runner import Ending
from drivetree.trees.expectations.monitor import Monitor, MonitorState
from drivetree.world.state.stored import Count, State, Stateful

_BEFORE, _AFTER = 10, 4
"""How many log entries are kept before and after each failure."""
_ENDED_BY_SCENARIO = Ending("success", "the scenario ended the run")

Entry = tuple[float, str, str]
"""A time, a kind and a message, as in `events.csv`."""


class _WithTruth:
    """The blackboard as an expectation sees it: with the world's `truth` as one more section."""

    def __init__(self, board: Blackboard, truth: Truth) -> None:
        self._board, self.truth = board, truth

    def __getattr__(self, section: str) -> object:
        return getattr(self._board, section)


class Judge(Stateful):
    """Runs a monitor for each of the scenario's expectations, and decides the run's outcome."""

    stored: ClassVar = {
        "claims": list[str],
        "findings": list[MonitorState],
        "told": Count,
        "recent": list[Entry],
        "around": list[tuple[Count, list[Entry]]],
    }

    def __init__(self, engine: Engine, world: Simulator) -> None:
        mission, board = engine.mission, _WithTruth(engine.board, world.truth(world))
        self._expectations, self._scenario = mission.claims, mission.scenario
        self._events = sorted(self._scenario.timeline, key=lambda event: event.at)
        self._times = [event.at for event in self._events]
        self._end = self._scenario.end_time or inf
        self._monitors = [Monitor(expected, board) for expected in self._expectations]
        self._logged = 0
        self._recent: deque[Entry] = deque(maxlen=_BEFORE)
        self._failure_logs: dict[int, list[Entry]] = {}
        """The entries round each failure, by the index of its expectation."""
        self.facts: dict[str, Any] = {}
        """Its part of the run's summary. `conclude` fills it in."""

    def observe(self, engine: Engine) -> Ending | None:
        now, monitors = engine.board.time, self._monitors
        due = bisect_right(self._times, now + TIME_TOLERANCE)
        for event in self._events[self._logged : due]:
            self._log((event.at, "world", event.describe()))
        self._logged = due
        for time, kind, message in engine.board.events:
            self._log((time, kind, message))
        for index, monitor in enumerate(monitors):
            state, before = monitor.state, monitor.state.triggers
            was_waiting = state.since is not None
            monitor.observe(now)
            # Log only a trigger that starts a wait, so a flickering one cannot flood the log.
            is_fresh = state.triggers > before and state.since == now
            if is_fresh and not was_waiting and not isinstance(monitor.expected.trigger, tuple):
                self._log((now, "trigger", monitor.expected.after))
            if state.failure:
                self._log_failure(index, now)
        is_over = self._scenario.end == "decided" and self._is_decided()
        return _ENDED_BY_SCENARIO if is_over or now >= self._end - TIME_TOLERANCE else None

    def conclude(self, engine: Engine, ending: Ending) -> Ending:
        """The run succeeds if every expectation is met, and any mission failure was expected."""
        if ending.outcome == "interrupted":
            return ending
        now, monitors = engine.board.time, self._monitors
        own = None if ending is _ENDED_BY_SCENARIO else ending
        self._log((now, "end", f"{own.outcome}: {own.reason}" if own else ending.reason))
        for index, monitor in enumerate(monitors):
            monitor.conclude(now, own)
            if monitor.state.failure:
                self._log_failure(index, now)
        self.facts = {
            "mission_outcome": own.outcome if own else None,
            "expectations": [self._result(index) for index in range(len(monitors))],
            "last_events": _rows(list(self._recent)),
        }
        may_fail = any(expected.outcome == "failure" for expected in self._expectations)
        if ending.traceback or (ending.outcome == "failure" and not may_fail):
            return ending
        if self._failure_logs:
            # The words are the same on every seed, so that a campaign can group by them.
            first = self._expectations[next(iter(self._failure_logs))]
            return Ending("failure", f"expected: {first.text}")
        return Ending("success", "every expectation was met")

    def get_state(self) -> State:
        return {
            "claims": [expected.text for expected in self._expectations],
            "findings": [monitor.state for monitor in self._monitors],
            "told": self._logged,
            "recent": self._recent,
            "around": self._failure_logs.items(),
        }

    def set_state(self, state: State) -> None:
        if state["claims"] != [expected.text for expected in self._expectations]:
            raise ValueError("the scenario's expectations have changed")
        for monitor, saved in zip(self._monitors, state["findings"], strict=True):
            monitor.state = saved
        self._logged, self._failure_logs = state["told"], dict(state["around"])
        self._recent.extend(state["recent"])

    def _is_decided(self) -> bool:
        """Whether the run can end. If every expectation is open-ended, all must have failed."""
        monitors = self._monitors
        if all(each.is_open_ended for each in monitors):
            return all(each.state.failure for each in monitors)
        return all(each.is_decided for each in monitors)

    def _log(self, entry: Entry) -> None:
        self._recent.append(entry)
        for entries in self._failure_logs.values():
            if any(kind == "FAILED" for _, kind, _ in entries[-_AFTER:]):
                entries.append(entry)

    def _log_failure(self, index: int, now: float) -> None:
        if index not in self._failure_logs:
            text = self._expectations[index].text
            self._failure_logs[index] = [*self._recent, (now, "FAILED", text)]

    def _result(self, index: int) -> dict[str, Any]:
        monitor = self._monitors[index]
        result = {
            "expected": monitor.expected.text,
            "where": str(monitor.expected.where),
            "met": index not in self._failure_logs,
            "detail": monitor.explain(),
        }
        if index in self._failure_logs:
            result |= {"t_s": monitor.state.failed_at, "timeline": _rows(self._failure_logs[index])}
        return result


def _rows(entries: list[Entry]) -> list[dict[str, Any]]:
    return [{"t_s": round(time, 3), "kind": kind, "message": text} for time, kind, text in entries]
