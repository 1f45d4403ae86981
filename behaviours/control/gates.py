"""Decorators that may answer for their child without ticking it."""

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
    """Decides before the child is ticked, so a child that is shut out gives no command."""

    @abstractmethod
    def verdict(self) -> Status | None:
        """SUCCESS or FAILURE to end at once, halting the child; None to tick it."""

    def tick(self) -> Iterator[Behaviour]:
        if (status := self.verdict()) is None:
            yield from super().tick()
        else:
            self.stop(status)
            yield self


class Timeout(Gate, Stateful):
    """Halt the child, with FAILURE, when it has run too long. Until then, the child's status."""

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
    """Run the child until it has succeeded once in this mission. From then on, SUCCESS."""

    _progress_types: ClassVar = {"done": bool}

    def verdict(self) -> Status | None:
        return Status.SUCCESS if self.progress else None

    def update(self) -> Status:
        if self.decorated.status is Status.SUCCESS:
            self.progress["done"] = True
        return self.decorated.status


class RateLimit(Gate):
    """Start the child no more often than this, and repeat its last result in between.

    A child that is running is ticked on every tick.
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
