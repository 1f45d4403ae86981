"""Runtime monitoring of one expectation."""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf
from typing import ClassVar

from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.checks.expectations import CompiledExpectation
from drivetree.world.state.stored import Count, Stateful
from drivetree.world.units import DURATION


@dataclass
class MonitorState(Stateful):
    """What a monitor has seen so far. Checkpoints store it."""

    stored: ClassVar = {
        **dict.fromkeys(("triggers", "known_ticks", "unknown_ticks"), Count),
        **dict.fromkeys(("since", "failed_at"), float | None),
        "was_triggered": bool,
        "slowest": float,
        "failure": str,
    }

    triggers: int = 0
    was_triggered: bool = False
    since: float | None = None
    """The time of the trigger that is being monitored, if any."""
    slowest: float = 0.0
    known_ticks: int = 0
    unknown_ticks: int = 0
    failed_at: float | None = None
    failure: str = ""


class Monitor:
    """Checks one expectation on every tick, until it is met or has failed."""

    def __init__(self, expected: CompiledExpectation, board: object) -> None:
        self.expected, self._board = expected, board
        self.state = MonitorState()
        self._test = expected.test.bind(board) if expected.test else lambda: False
        trigger = expected.trigger
        self._times = trigger if isinstance(trigger, tuple) else ()
        self._trigger = None if isinstance(trigger, tuple) else trigger.bind(board)

    @property
    def is_open_ended(self) -> bool:
        """Whether it is an invariant that must hold until the run ends."""
        return self.expected.invariant is not None and self.expected.duration == inf

    @property
    def is_decided(self) -> bool:
        """Whether it has failed, or has no trigger or deadline left to wait for."""
        state = self.state
        is_triggered = state.triggers >= max(len(self._times), 1)
        is_over = state.known_ticks > 0 if self.is_open_ended else state.since is None
        return bool(state.failure) or (is_triggered and is_over)

    def observe(self, now: float) -> None:
        state = self.state
        if state.failure:
            return
        # A deadline runs from the oldest unmet trigger, and an invariant from the newest.
        if self._is_triggered(now) and (state.since is None or self.expected.invariant is not None):
            state.since = now
        if state.since is None:
            return
        if self.expected.invariant is None:
            self._check_eventually(now, now - state.since)
        else:
            self._check_invariant(now, now - state.since)

    def conclude(self, now: float, ending: Ending | None) -> None:
        """Judge what is still open when the run ends. `ending` is the mission's, if it ended."""
        expected, state = self.expected, self.state
        if state.failure:
            return
        if not state.triggers:
            self._fail(now, f"{expected.after} never happened")
        elif state.triggers < len(self._times):
            self._fail(now, f"the run ended before the last {expected.after}")
        elif expected.outcome and ending is None:
            self._fail(now, "the mission had not ended")
        elif expected.outcome and ending:
            if ending.outcome != expected.outcome or expected.because not in ending.reason:
                self._fail(now, f"it ended in {ending.outcome}: {ending.reason}")
            state.slowest = now - (state.since or 0.0)
        elif state.since is not None and not self.is_open_ended:
            self._fail(now, f"the run ended first, with {self._values()}")
        elif expected.invariant is not None and not state.known_ticks:
            self._fail(now, f"it could never be told: {self._values()}")

    def explain(self) -> str:
        state = self.state
        if state.failure:
            return state.failure
        if self.expected.invariant is not None:
            unknown = f", but could not be told on {state.unknown_ticks:,} ticks"
            return "held" + (unknown if state.unknown_ticks else "")
        times = f" at the slowest of {state.triggers:,} times" if state.triggers > 1 else ""
        return f"took {DURATION.show(state.slowest)}{times}"

    def _is_triggered(self, now: float) -> bool:
        state, before = self.state, self.state.triggers
        if self._trigger is None:
            state.triggers = bisect_right(self._times, now + TIME_TOLERANCE)
        else:
            is_true = bool(self._trigger())
            state.triggers += is_true and not state.was_triggered
            state.was_triggered = is_true
        return state.triggers > before

    def _check_eventually(self, now: float, elapsed: float) -> None:
        if elapsed > self.expected.duration + TIME_TOLERANCE:
            self._fail(now, f"time ran out, with {self._values()}")
        elif self._test():
            self.state.since, self.state.slowest = None, max(self.state.slowest, elapsed)

    def _check_invariant(self, now: float, elapsed: float) -> None:
        state, value = self.state, self._test()
        if elapsed <= self.expected.duration + TIME_TOLERANCE:
            state.unknown_ticks += value is None
            state.known_ticks += value is not None
            if value is not None and value != self.expected.invariant:
                self._fail(now, self._values())
        if elapsed >= self.expected.duration - TIME_TOLERANCE:
            state.since = None

    def _values(self) -> str:
        test = self.expected.test
        return test.explain(self._board) if test else "the mission running"

    def _fail(self, now: float, why: str) -> None:
        self.state.failed_at, self.state.failure = now, why
