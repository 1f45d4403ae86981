"""Leaves that test, wait, remember and report. None of them moves the robot."""

from typing import Any, Literal, NewType

from py_trees.common import Status

from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.node import FAILURE, RUNNING, SUCCESS, Leaf, param
from drivetree.hal.channels.fields import is_finite
from drivetree.world.units import Duration

Assignments = NewType("Assignments", dict[str, Expression])
"""The variables that `set` assigns, each with the expression for its new value."""
OutputValues = NewType("OutputValues", dict[str, Expression])
"""The fields that `output` holds, such as `blade.power`, each with its expression."""
EXPRESSION_MAPS = (Assignments, OutputValues)
"""A parameter of one of these types is written without its name: `set: {laps: 0}`."""


class Condition(Leaf):
    """SUCCESS if the test is true; FAILURE if it is false or unknown.

    Example: `condition: power.battery > 20 %`
    """

    test: Expression = param(doc="A true-or-false expression.", live=True)

    def setup(self, **kwargs: Any) -> None:
        self.retune()

    def retune(self) -> None:
        self.holds = self.test.bind(self.board)
        self.feedback_message = self.test.text

    def update(self) -> Status:
        return SUCCESS if self.holds() else FAILURE


class Set(Leaf):
    """Assign to mission variables. Every expression sees the values from before the assignment.

    SUCCESS; or FAILURE, with nothing changed, if a value is unknown.

    Example: `set: {laps: vars.laps + 1}`
    """

    values: Assignments = param(doc="Each as `variable: expression`, directly under `set`.")

    def setup(self, **kwargs: Any) -> None:
        self._evaluators = {name: value.bind(self.board) for name, value in self.values.items()}

    def update(self) -> Status:
        results = {name: evaluate() for name, evaluate in self._evaluators.items()}
        if unknown := [name for name, result in results.items() if result is None]:
            self.feedback_message = f"cannot know {self.values[unknown[0]].text}"
            return Status.FAILURE
        self.feedback_message = ""
        vars(self.board.vars).update(results)
        return Status.SUCCESS


class Output(Leaf):
    """Hold outputs at these values for as long as it runs.

    Always RUNNING, so put it in a `parallel` beside what drives, or end it with `until`. A value
    may be an expression. While that is unknown, the field has its safe value. The payload's power
    is `payload.powered`.

    Example: `output: {blade.power: 80 %}`
    """

    can_succeed = can_fail = False
    values: OutputValues = param(doc="Each as `output.field: value`.", live=True)

    def setup(self, **kwargs: Any) -> None:
        self.retune()

    def retune(self) -> None:
        self._evaluators = {name: value.bind(self.board) for name, value in self.values.items()}

    def update(self) -> Status:
        self.feedback_message = ""
        for name, evaluate in self._evaluators.items():
            output, _, field = name.partition(".")
            if not is_finite(value := evaluate()) or value is None:
                self.feedback_message = f"cannot know {self.values[name].text}"
            elif output == "payload":
                self.board.command.payload = bool(value)
            else:
                setattr(getattr(self.board.command, output), field, value)
        return RUNNING


class Wait(Leaf):
    """Stand still. RUNNING for the duration, then SUCCESS.

    Example: `wait: 10 s`
    """

    can_fail = False
    duration: Duration = param(at_least=0, doc="How long to wait.", live=True)
    resume: bool = param(False, doc="After a halt, wait only for the time that was left.")

    def initialise(self) -> None:
        is_resuming = self.resume or self.id in self.board.cut_short
        waited = self.progress.get("waited", 0.0) if is_resuming else 0.0
        self._started = self.board.time - waited

    def update(self) -> Status:
        if self.board.has_elapsed(self.duration, self._started):
            self.progress.clear()
            return Status.SUCCESS
        self.progress["waited"] = self.board.time - self._started
        return Status.RUNNING


class WaitUntil(Condition):
    """Stand still. RUNNING while the test is false or unknown, then SUCCESS.

    Example: `wait_until: clock.time >= 14:00`
    """

    can_fail = False

    def update(self) -> Status:
        return SUCCESS if self.holds() else RUNNING


class Stand(Leaf):
    """Stand still. Always RUNNING, so it ends only when a guard or a parent halts it.

    Example: `{stand: {}, when: wind.speed > 20 m/s}`
    """

    can_succeed = can_fail = False

    def update(self) -> Status:
        return Status.RUNNING


class StandAside(Wait):
    """Stand still, but let the `safety` modes below act: the rest of a mode that has given up.

    RUNNING for the duration, then SUCCESS. No other lower mode runs meanwhile.

    Example: `stand_aside: 20 min`
    """

    duration: Duration | Literal["forever"] = param(  # type: ignore[assignment]
        "forever", doc="How long to rest.", live=True
    )

    def update(self) -> Status:
        status = RUNNING if self.duration == "forever" else super().update()
        if status is RUNNING:
            self.stand_aside()
        return status


class Report(Leaf):
    """Send a message to the log. SUCCESS at once.

    Example: `report: {message: the battery is low, alarm: yes}`
    """

    can_fail = False
    message: str = param(doc="What to say.")
    alarm: bool = param(False, doc="Mark it as urgent.")

    def update(self) -> Status:
        self.board.report(self.message, alarm=self.alarm)
        return Status.SUCCESS


class Succeed(Leaf):
    """SUCCESS at once.

    Example: `succeed: the survey is complete`
    """

    can_fail = False
    reason: str = param("", doc="Given in the summary if this ends the mission.")

    def update(self) -> Status:
        self.feedback_message = self.reason
        return Status.SUCCESS


class Fail(Leaf):
    """FAILURE at once.

    Example: `fail: it cannot reach the base`
    """

    can_succeed = False
    reason: str = param("", doc="Given in the summary if this ends the mission.")
    quote_alarm: bool = param(False, doc="Add the text of the last alarm to the reason.")

    def update(self) -> Status:
        alarm = self.quote_alarm and self.board.last_alarm
        parts = self.reason, alarm and f"last alarm: {alarm}"
        self.feedback_message = "; ".join(part for part in parts if part)
        return Status.FAILURE
