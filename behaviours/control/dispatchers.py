"""Composites that py_trees lacks. Each runs one child at a time, and chooses the next."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite

from drivetree.behaviours.node import Node, param
from drivetree.world.state.stored import Count, Stateful


class Dispatcher(Node, Composite):
    """A composite that ticks one child at a time. A subclass chooses which."""

    _progress_types: ClassVar[Mapping[str, Any]] = {"place": Count}

    def progress_after_restart(self, saved: dict[str, Any]) -> dict[str, Any]:
        index = super().progress_after_restart(saved).get("place", 0)
        if index >= len(self.children):
            raise ValueError(f"{self.id} was at step {index + 1}, and has {len(self.children)}")
        return saved

    def stock_arguments(self, children: Sequence[Behaviour]) -> dict[str, Any]:
        return {"children": children}

    def child_index(self) -> int:
        """The index of the child to tick."""
        return int(self.progress.get("place", 0))

    @abstractmethod
    def on_child_done(self, succeeded: bool) -> Status | None:
        """Move on, and return this node's status, or None to tick another child at once."""

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.initialise()
        status: Status | None = None
        while status is None:
            self.current_child = child = self.children[self.child_index()]
            yield from child.tick()
            if (status := child.status) is not Status.RUNNING:
                status = self.on_child_done(status is Status.SUCCESS)
        if status is not Status.RUNNING:
            self.stop(status)
        self.status = status
        yield self


class ResumingSequence(Dispatcher):
    """A sequence with memory: after a halt or a failure it goes on with the same child.

    SUCCESS when the last child succeeds; FAILURE as soon as one fails; RUNNING until then.

    Example: `resuming_sequence: [undock, frontiers, {use: dock}]`
    """

    def on_child_done(self, succeeded: bool) -> Status | None:
        if not succeeded:
            return Status.FAILURE
        self.progress["place"] = next_index = (self.child_index() + 1) % len(self.children)
        return None if next_index else Status.SUCCESS


class RoundRobin(Dispatcher, Stateful):
    """Run the next child in turn each time that it starts, skipping any that fail.

    SUCCESS when one succeeds; FAILURE when all have failed in a row; RUNNING until then.

    Example: `round_robin: [rock, twist]`
    """

    stored: ClassVar = {"failures": Count}
    restart: bool | None = param(
        None, doc="As a `recovery`'s remedy, go back to the first child when the task succeeds."
    )

    def initialise(self) -> None:
        self.failures = 0

    def on_child_done(self, succeeded: bool) -> Status | None:
        self.progress["place"] = (self.child_index() + 1) % len(self.children)
        if succeeded:
            return Status.SUCCESS
        self.failures += 1
        return Status.FAILURE if self.failures == len(self.children) else None


class Recovery(Dispatcher, Stateful):
    """Run a task, the first child. If it fails, run a remedy, the second, and retry the task.

    SUCCESS when the task succeeds; FAILURE when the remedy fails or the retries are used up.

    Example: `recovery: {retries: 2, do: [{go_to: {x: 2 m, y: 0 m}}, {drive: -10 cm}]}`
    """

    stored: ClassVar = {"remedies": Count, "recovering": bool}
    retries: int = param(1, at_least=1, doc="How many times the remedy may run.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self.remedies = 0
        self.recovering = False

    def child_index(self) -> int:
        return int(self.recovering)

    def on_child_done(self, succeeded: bool) -> Status | None:
        if self.recovering:
            self.recovering = False
            # Retrying on the next tick keeps the work of one tick bounded.
            return Status.RUNNING if succeeded else Status.FAILURE
        if succeeded:
            for node in self.children[1].iterate():
                if isinstance(node, RoundRobin) and node.restart:
                    node.progress.clear()
            return Status.SUCCESS
        if self.remedies == self.retries:
            return Status.FAILURE
        self.remedies += 1
        self.recovering = True
        self.feedback_message = f"retry {self.remedies} of {self.retries}"
        return None
