"""Composites that py_trees lacks. Each runs one child at a time, and says which comes next."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite

from drivetree.behaviours.node import Node, param
from drivetree.world.state.stored import Count, Stateful


class Dispatcher(Node, Composite):
    """A composite that ticks one child at a time. A subclass says whose turn it is."""

    _progress_types: ClassVar[Mapping[str, Any]] = {"place": Count}

    def progress_after_restart(self, saved: dict[str, Any]) -> dict[str, Any]:
        place = super().progress_after_restart(saved).get("place", 0)
        if place >= len(self.children):
            raise ValueError(f"{self.id} was at step {place + 1}, and has {len(self.children)}")
        return saved

    def stock_arguments(self, children: Sequence[Behaviour]) -> dict[str, Any]:
        return {"children": children}

    @abstractmethod
    def place(self) -> int:
        """The index of the child whose turn it is."""

    @abstractmethod
    def after(self, succeeded: bool) -> Status | None:
        """That child has ended. Move on, and give a status, or None to tick another child now."""

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.initialise()
        status = None
        while status is None:
            self.current_child = child = self.children[self.place()]
            yield from child.tick()
            running = child.status is Status.RUNNING
            status = Status.RUNNING if running else self.after(child.status is Status.SUCCESS)
        if status is not Status.RUNNING:
            self.stop(status)
        self.status = status
        yield self


class ResumingSequence(Dispatcher):
    """A sequence that keeps its place: after a halt or a failure it goes on with the same child.

    SUCCESS when the last child succeeds; FAILURE as soon as one fails.
    """

    def place(self) -> int:
        return int(self.progress.get("place", 0))

    def after(self, succeeded: bool) -> Status | None:
        if not succeeded:
            return Status.FAILURE
        self.progress["place"] = following = (self.place() + 1) % len(self.children)
        return None if following else Status.SUCCESS


class RoundRobin(Dispatcher, Stateful):
    """Give each call to the next child in turn, passing over any that fail.

    SUCCESS when one succeeds; FAILURE when all have failed in a row.
    """

    stored: ClassVar = {"failures": Count}

    def initialise(self) -> None:
        self.failures = 0

    def place(self) -> int:
        return int(self.progress.get("place", 0))

    def after(self, succeeded: bool) -> Status | None:
        self.progress["place"] = (self.place() + 1) % len(self.children)
        if succeeded:
            return Status.SUCCESS
        self.failures += 1
        return Status.FAILURE if self.failures == len(self.children) else None


class Recovery(Dispatcher, Stateful):
    """Run a task, the first child. When it fails run a remedy, the second, and try the task again.

    SUCCESS when the task succeeds; FAILURE when the remedy fails or the retries are used up.
    """

    stored: ClassVar = {"remedies": Count, "recovering": bool}
    retries: int = param(1, at_least=1, doc="How many times the remedy may run.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self.remedies = 0
        self.recovering = False

    def place(self) -> int:
        return int(self.recovering)

    def after(self, succeeded: bool) -> Status | None:
        if self.recovering:
            self.recovering = False
            # Retrying on the next tick keeps the work of one tick bounded.
            return Status.RUNNING if succeeded else Status.FAILURE
        if succeeded:
            return Status.SUCCESS
        if self.remedies == self.retries:
            return Status.FAILURE
        self.remedies += 1
        self.recovering = True
        self.feedback_message = f"retry {self.remedies} of {self.retries}"
        return None
