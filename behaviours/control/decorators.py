"""Decorators that tick their one child, and may change the status that it returns."""

from collections.abc import Sequence
from typing import Any, ClassVar

from py_trees import decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.node import (
    FAILURE,
    INVALID,
    RUNNING,
    SUCCESS,
    Leaf,
    Node,
    begin_round,
    param,
)
from drivetree.world.state.stored import Count, Stateful


class Decorator(Node, decorators.Decorator):
    """The base of drivetree's decorators. It returns its child's status unchanged."""

    def stock_arguments(self, children: Sequence[Behaviour]) -> dict[str, Any]:
        return {"child": children[0]}

    def update(self) -> Status:
        return self.decorated.status


class Subtree(Decorator):
    """The node that a `use` becomes. It returns the status of the subtree's root."""


class Invert(Decorator):
    """SUCCESS when the child fails, FAILURE when it succeeds, and RUNNING while it runs.

    Example: `invert: {condition: gps.valid}`
    """

    def update(self) -> Status:
        status = self.decorated.status
        if status is RUNNING:
            return status
        return FAILURE if status is SUCCESS else SUCCESS


class ForceSuccess(Decorator):
    """RUNNING while the child runs, then SUCCESS whether it succeeded or failed.

    Example: `force_success: undock`
    """

    def update(self) -> Status:
        return RUNNING if self.decorated.status is RUNNING else SUCCESS


class ForceFailure(Decorator):
    """RUNNING while the child runs, then FAILURE whether it succeeded or failed.

    Example: `force_failure: back_off`
    """

    def update(self) -> Status:
        return RUNNING if self.decorated.status is RUNNING else FAILURE


class Forever(Decorator):
    """Start the child again on the tick after it ends, however it ends. Always RUNNING.

    Example: `forever: [{drive: 1 m}, {turn: 90 deg}]`
    """

    def update(self) -> Status:
        if self.decorated.status is SUCCESS:
            begin_round(self, is_endless=True)
        return RUNNING


class Retry(Decorator, Stateful):
    """Start the child again on the tick after it fails.

    SUCCESS when it succeeds; FAILURE when its last attempt fails; RUNNING until then.

    Example: `retry: {attempts: 3, do: {go_to: {x: 2 m, y: 0 m}}}`
    """

    stored: ClassVar = {"failures": Count}
    attempts: int = param(3, at_least=1, doc="How many times to run the child, at most.")

    def initialise(self) -> None:
        self.failures = 0
        self.feedback_message = ""

    def update(self) -> Status:
        if self.decorated.status is not FAILURE:
            return self.decorated.status
        self.failures += 1
        self.feedback_message = f"{self.failures} of {self.attempts} attempts failed"
        return FAILURE if self.failures == self.attempts else RUNNING


class Repeat(Decorator):
    """Start the child again on the tick after it succeeds.

    SUCCESS when it has succeeded `times` times; FAILURE as soon as it fails; RUNNING until then.

    Example: `repeat: {times: 4, do: [{drive: 1 m}, {turn: 90 deg}]}`
    """

    times: int | None = param(None, at_least=1, doc="By default, until the child fails.")
    resume: bool = param(False, doc="Keep the count when halted. Laps of a route always do.")

    def initialise(self) -> None:
        # A route keeps its progress through a halt, so the count of its laps must too.
        has_route = any(isinstance(node, Leaf) and node._drives_laps for node in self.iterate())
        if not (self.resume or has_route):
            self.progress.clear()
        if has_route and self.times and "done" not in self.progress:
            self.progress["done"] = 0
            begin_round(self)

    def update(self) -> Status:
        if self.decorated.status is not SUCCESS:
            return self.decorated.status
        self.progress["done"] = done = self.progress.get("done", 0) + 1
        is_last = done == self.times
        self.feedback_message = f"it has done round {done} of {done}" if is_last else f"{done} done"
        if is_last:
            return SUCCESS
        begin_round(self, is_endless=self.times is None)
        return RUNNING

    def terminate(self, new_status: Status) -> None:
        if new_status is not INVALID:
            self.progress.clear()
