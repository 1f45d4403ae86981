"""`when` and `until`: the guard that any node may have."""

from typing import Any, ClassVar, NamedTuple

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.context import TIME_TOLERANCE
from drivetree.behaviours.control.causes import explain_test
from drivetree.behaviours.control.gates import Gate
from drivetree.behaviours.expressions.expression import Expression
from drivetree.world.units import DURATION


class Clause(NamedTuple):
    """A `when` or an `until`: an expression, and for how many seconds it must have been true."""

    test: Expression
    hold: float = 0.0

    def __str__(self) -> str:
        return f"{self.test.text} for {DURATION.show(self.hold)}" if self.hold else self.test.text


def guard_name(when: Clause | None, until: Clause | None) -> str:
    return ", ".join(f"{key} {each}" for key, each in (("when", when), ("until", until)) if each)


class BoundClause:
    """A clause bound to a blackboard, with the timer for its `for`."""

    def __init__(self, clause: Clause, board: Blackboard) -> None:
        self._board = board
        self.true_since: float | None = None
        self._held = False
        self.set_clause(clause)

    def set_clause(self, clause: Clause) -> None:
        """Replace the clause. A timer that is running keeps running."""
        self.clause = clause
        self.test = clause.test.bind(self._board)
        self.holds = self._has_held if clause.hold else self.test
        if not clause.hold:
            self.true_since, self._held = None, False

    def observe(self) -> None:
        """Update the timer. The engine calls this every tick, even if the guard is not ticked."""
        if not self.test():
            self.true_since, self._held = None, False
        elif self.true_since is None:
            self.true_since = self._board.time
        else:
            self._held = self._board.time - self.true_since >= self.clause.hold - TIME_TOLERANCE

    @property
    def true_for(self) -> float | None:
        """The seconds for which the test has been true; None if it is false or has no `for`."""
        is_timing = self.clause.hold and self.true_since is not None
        return self._board.time - (self.true_since or 0.0) if is_timing else None

    def restart(self) -> None:
        self.true_since, self._held = None, False
        self.observe()

    def assume_held(self) -> None:
        """Set the timer as if the test had already been true for long enough."""
        self.true_since = self._board.time - self.clause.hold

    def explain(self, prefix: str = "") -> str:
        return explain_test(self.clause.test, self.clause.hold, self._board, prefix)

    def _has_held(self) -> bool:
        return self._held


class Guard(Gate):
    """The decorator that a node's `when` and `until` become. With both, it is a latch."""

    _progress_types: ClassVar = {"latched": bool}
    when: Clause | None
    until: Clause | None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._when = self.when and BoundClause(self.when, self.board)
        self._until = self.until and BoundClause(self.until, self.board)
        self.changed_at: float | None = None
        """When it last opened or shut. `cause` says why."""
        self.is_open = False
        self._bind()

    @property
    def feedback_message(self) -> str:
        """The cause of the last change, with its time if that was on an earlier tick."""
        if self.changed_at is None or self.changed_at == self.board.time:
            return self.cause
        change = "opened" if self.is_open else "shut"
        return f"{change} {DURATION.show(self.changed_at)} into the run: {self.cause}"

    @feedback_message.setter
    def feedback_message(self, message: str) -> None:
        self.cause = message

    def refusal(self) -> str:
        """Why it has just failed, with the readings."""
        if self._when is None or self.is_open or self.changed_at == self.board.time:
            return self.cause
        return self._when.explain("it needs ")

    def retune(self) -> None:
        for key, bound in self.clauses.items():
            bound.set_clause(getattr(self, key))
        self.name = guard_name(self.when, self.until)
        self._bind()

    def _always(self) -> bool:
        return True

    def _bind(self) -> None:
        self.timed = [bound for bound in self.clauses.values() if bound.clause.hold]
        self.holds = self._when.holds if self._when else self._always
        """Evaluates `when`. If false, a guard that is neither open nor latched just fails."""

    @property
    def clauses(self) -> dict[str, BoundClause]:
        return {key: each for key, each in (("when", self._when), ("until", self._until)) if each}

    def reopen(self) -> None:
        """Open it again after a restart, because its child was running at the checkpoint."""
        self.is_open = True
        if self._when and not self._until:
            self._when.assume_held()

    def verdict(self) -> Status | None:
        if not (self.is_open or self.progress or self.holds()):
            return Status.FAILURE
        when, until = self._when, self._until
        if until is None:
            assert when is not None
            if when.holds():
                if not self.is_open:
                    self._set_open(True, when.explain())
                return None
            if self.is_open:
                self._set_open(False, when.explain("no longer "))
            return Status.FAILURE
        return self._run_until(until) if when is None else self._latch(when, until)

    def _latch(self, when: BoundClause, until: BoundClause) -> Status | None:
        if not self.progress:
            if not when.holds():
                return Status.FAILURE
            self.progress["latched"] = True
            until.restart()
            self._set_open(True, when.explain())
        elif until.holds() and not when.holds():
            self.progress.clear()
            self._set_open(False, until.explain())
            return Status.FAILURE
        return None

    def _run_until(self, until: BoundClause) -> Status | None:
        if self.status is not Status.RUNNING:
            until.restart()
        if until.holds():
            self._set_open(False, until.explain())
            return Status.SUCCESS
        if until.test() is None:
            # With the test unknown, the child might run for ever.
            self._set_open(False, until.explain("cannot tell whether "))
            return Status.FAILURE
        return None

    def _set_open(self, is_open: bool, why: str) -> None:
        self.is_open = is_open
        self.changed_at = self.board.time
        self.cause = why
