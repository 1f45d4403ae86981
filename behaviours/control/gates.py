"""Decorators that can return a status without ticking their child."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.control.decorators import Decorator
from drivetree.behaviours.node import param
from drivetree.world.state.stored import Stateful
from drivetree.world.units import DURATION, Duration


class Gate(Decorator):
    """A decorator with a precondition. A child that is not ticked can give no command."""

    @abstractmethod
    def verdict(self) -> Status | None:
        """SUCCESS or FAILURE to halt the child and end at once; None to tick the child."""

    def tick(self) -> Iterator[Behaviour]:
        if (status := self.verdict()) is None:
            yield from super().tick()
        else:
            self.stop(status)
            yield self


class Timeout(Gate, Stateful):
    """Halt the child and return FAILURE if it runs too long. Until then, the child's status.

    Example: `timeout: {after: 10 min, do: {go_to: {x: 2 m, y: 0 m}}}`
    """

    stored: ClassVar = {"started": float}
    after: Duration = param(above=0, doc="How long the child may run.", live=True)

    def initialise(self) -> None:
        self.started = self.board.time
        self.feedback_message = ""

    def verdict(self) -> Status | None:
        if self.status is Status.RUNNING and self.board.has_elapsed(self.after, self.started):
            self.feedback_message = f"timed out after {DURATION.show(self.after)}"
            return Status.FAILURE
        return None


class Once(Gate):
    """Return the child's status until it first succeeds, and SUCCESS for the rest of the run.

    Example: `once: {report: setting off}`
    """

    _progress_types: ClassVar = {"done": bool}

    def verdict(self) -> Status | None:
        return Status.SUCCESS if self.progress else None

    def update(self) -> Status:
        if self.decorated.status is Status.SUCCESS:
            self.progress["done"] = True
        return self.decorated.status


class RateLimit(Gate):
    """Start the child at most once in each interval. A running child is ticked on every tick.

    It returns the child's status, and repeats its last SUCCESS or FAILURE until the next start.

    Example: `rate_limit: {every: 1 h, do: {report: still driving}}`
    """

    _progress_types: ClassVar = {"succeeded": bool}
    every: Duration = param(above=0, doc="The least time from one start to the next.", live=True)

    def verdict(self) -> Status | None:
        last = self.progress
        if "succeeded" in last and not self.board.has_elapsed(self.every, last["started"]):
            return Status.SUCCESS if last["succeeded"] else Status.FAILURE
        return None

    def initialise(self) -> None:
        self.progress.clear()
        self.progress["started"] = self.board.time

    def update(self) -> Status:
        if self.decorated.status is not Status.RUNNING:
            self.progress["succeeded"] = self.decorated.status is Status.SUCCESS
        return self.decorated.status
