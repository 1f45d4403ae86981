"""Following one claim through a run, until it is met or has failed."""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf
from typing import ClassVar

from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.claims import Claim
from drivetree.world.state.stored import Count, Stateful
from drivetree.world.units import DURATION


@dataclass
class Findings(Stateful):
    """All that a monitor remembers."""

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
    """When the trigger came that is being followed now."""
    slowest: float = 0.0
    known_ticks: int = 0
    unknown_ticks: int = 0
    failed_at: float | None = None
    failure: str = ""


class Monitor:
    """Follows one expectation through a run, until it is met or has failed."""

    def __init__(self, claim: Claim, board: object) -> None:
        self.claim, self._board = claim, board
        self.found = Findings()
        self._test = claim.test.bind(board) if claim.test else lambda: False
        self._times = claim.trigger if isinstance(claim.trigger, tuple) else ()
        self._trigger = None if isinstance(claim.trigger, tuple) else claim.trigger.bind(board)

    @property
    def is_open_ended(self) -> bool:
        """It holds for as long as the run lasts, however long that is."""
        return self.claim.must_stay is not None and self.claim.span == inf

    @property
    def is_decided(self) -> bool:
        """There is nothing more to wait for."""
        found = self.found
        is_triggered = found.triggers >= max(len(self._times), 1)
        is_over = found.known_ticks > 0 if self.is_open_ended else found.since is None
        return bool(found.failure) or (is_triggered and is_over)

    def observe(self, now: float) -> None:
        found = self.found
        if found.failure:
            return
        # The oldest trigger has the first deadline; the newest has the longest watch.
        if self._fires(now) and (found.since is None or self.claim.must_stay is not None):
            found.since = now
        if found.since is None:
            return
        if self.claim.must_stay is None:
            self._await(now, now - found.since)
        else:
            self._watch(now, now - found.since)

    def conclude(self, now: float, ending: Ending | None) -> None:
        """The run is over. `ending` is the mission's own, if it had one."""
        claim, found = self.claim, self.found
        if found.failure:
            return
        if not found.triggers:
            self._fail(now, f"{claim.after} never happened")
        elif found.triggers < len(self._times):
            self._fail(now, f"the run ended before the last {claim.after}")
        elif claim.outcome and ending is None:
            self._fail(now, "the mission had not ended")
        elif claim.outcome and ending:
            if ending.outcome != claim.outcome or claim.because not in ending.reason:
                self._fail(now, f"it ended in {ending.outcome}: {ending.reason}")
            found.slowest = now - (found.since or 0.0)
        elif found.since is not None and not self.is_open_ended:
            self._fail(now, f"the run ended first, with {self._values()}")
        elif claim.must_stay is not None and not found.known_ticks:
            self._fail(now, f"it could never be told: {self._values()}")

    def account(self) -> str:
        found = self.found
        if found.failure:
            return found.failure
        if self.claim.must_stay is not None:
            blind = f", but could not be told on {found.unknown_ticks:,} ticks"
            return "held" + (blind if found.unknown_ticks else "")
        times = f" at the slowest of {found.triggers:,} times" if found.triggers > 1 else ""
        return f"took {DURATION.show(found.slowest)}{times}"

    def _fires(self, now: float) -> bool:
        found, before = self.found, self.found.triggers
        if self._trigger is None:
            found.triggers = bisect_right(self._times, now + TIME_TOLERANCE)
        else:
            is_true = bool(self._trigger())
            found.triggers += is_true and not found.was_triggered
            found.was_triggered = is_true
        return found.triggers > before

    def _await(self, now: float, waited: float) -> None:
        if waited > self.claim.span + TIME_TOLERANCE:
            self._fail(now, f"time ran out, with {self._values()}")
        elif self._test():
            self.found.since, self.found.slowest = None, max(self.found.slowest, waited)

    def _watch(self, now: float, watched: float) -> None:
        found, value = self.found, self._test()
        if watched <= self.claim.span + TIME_TOLERANCE:
            found.unknown_ticks += value is None
            found.known_ticks += value is not None
            if value is not None and value != self.claim.must_stay:
                self._fail(now, self._values())
        if watched >= self.claim.span - TIME_TOLERANCE:
            found.since = None

    def _values(self) -> str:
        return self.claim.test.explain(self._board) if self.claim.test else "the mission running"

    def _fail(self, now: float, why: str) -> None:
        self.found.failed_at, self.found.failure = now, why
