"""Leaves that test, wait, remember and report. None of them moves the robot."""

from typing import Any, NewType

from py_trees.common import Status

from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.node import FAILURE, RUNNING, SUCCESS, Leaf, param
from drivetree.hal.channels.fields import is_finite
from drivetree.world.units import Duration

Assignments = NewType("Assignments", dict[str, Expression])
"""Variables, each with its new value."""
OutputValues = NewType("OutputValues", dict[str, Expression])
"""Outputs' fields, as `blade.power`, each with its value."""
FORMULAE = (Assignments, OutputValues)
"""The types of parameter that are written in place of the node's own mapping."""


class Condition(Leaf):
    """SUCCESS if the test is true now; FAILURE if it is false or cannot be known."""

    test: Expression = param(doc="A true-or-false expression.", live=True)

    def setup(self, **kwargs: Any) -> None:
        self.retune()

    def retune(self) -> None:
        # Named as a guard's are, so that the fast tick can pass either while it is shut.
        self.may_open, self.is_open = self.test.bind(self.board), False
        self.feedback_message = self.test.text

    def update(self) -> Status:
        return SUCCESS if self.may_open() else FAILURE


class Set(Leaf):
    """Give mission variables new values, all worked out from the old ones.

    SUCCESS; or FAILURE, with nothing changed, if a value cannot be known.
    """

    values: Assignments = param(doc="Written in place: `set: {laps: vars.laps + 1}`.")

    def setup(self, **kwargs: Any) -> None:
        self._formulae = {name: value.bind(self.board) for name, value in self.values.items()}

    def update(self) -> Status:
        results = {name: formula() for name, formula in self._formulae.items()}
        if unknown := [name for name, result in results.items() if result is None]:
            self.feedback_message = f"cannot know {self.values[unknown[0]].text}"
            return Status.FAILURE
        self.feedback_message = ""
        vars(self.board.vars).update(results)
        return Status.SUCCESS


class Output(Leaf):
    """Hold outputs at these values for as long as it runs: `output: {blade.power: 80 %}`.

    Always RUNNING, so put it in a `parallel` beside what drives, or end it with `until`. A value
    may be an expression. While one cannot be known, that field has its safe value.
    """

    can_succeed = can_fail = False
    values: OutputValues = param(doc="Written in place, each as `output.field: value`.", live=True)

    def setup(self, **kwargs: Any) -> None:
        self.retune()

    def retune(self) -> None:
        self._formulae = {name: value.bind(self.board) for name, value in self.values.items()}

    def update(self) -> Status:
        self.feedback_message = ""
        for name, formula in self._formulae.items():
            output, _, field = name.partition(".")
            if not is_finite(value := formula()) or value is None:
                self.feedback_message = f"cannot know {self.values[name].text}"
            else:
                setattr(getattr(self.board.command, output), field, value)
        return RUNNING


class Wait(Leaf):
    """Stand still. RUNNING for the duration, then SUCCESS."""

    can_fail = False
    duration: Duration = param(at_least=0, doc="How long.", live=True)
    resume: bool = param(False, doc="After a halt, wait only for the time that was left.")

    def initialise(self) -> None:
        carries_on = self.resume or self.id in self.board.cut_short
        waited = self.progress.get("waited", 0.0) if carries_on else 0.0
        self._started = self.board.time - waited

    def update(self) -> Status:
        if self.board.has_elapsed(self.duration, self._started):
            self.progress.clear()
            return Status.SUCCESS
        self.progress["waited"] = self.board.time - self._started
        return Status.RUNNING


class Stand(Leaf):
    """Stand still. Always RUNNING, so it ends only when a guard or a parent halts it."""

    can_succeed = can_fail = False

    def update(self) -> Status:
        return Status.RUNNING


class Report(Leaf):
    """Send a message to the log. SUCCESS at once."""

    can_fail = False
    message: str = param(doc="What to say.")
    alarm: bool = param(False, doc="Mark it as urgent.")

    def update(self) -> Status:
        self.board.report(self.message, alarm=self.alarm)
        return Status.SUCCESS


class Succeed(Leaf):
    """SUCCESS at once."""

    can_fail = False
    reason: str = param("", doc="Given in the summary if this ends the mission.")

    def update(self) -> Status:
        self.feedback_message = self.reason
        return Status.SUCCESS


class Fail(Leaf):
    """FAILURE at once."""

    can_succeed = False
    reason: str = param("", doc="Given in the summary if this ends the mission.")
    quote_alarm: bool = param(False, doc="Add the words of the last alarm to the reason.")

    def update(self) -> Status:
        alarm = self.quote_alarm and self.board.last_alarm
        self.feedback_message = "; ".join(
            each for each in (self.reason, alarm and f"last alarm: {alarm}") if each
        )
        return Status.FAILURE
