"""py_trees' own selector, sequences and parallel, made available to mission files."""

from collections.abc import Sequence as Children
from typing import Any, Literal

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import ParallelPolicy

from drivetree.behaviours.node import Node, param


class Selector(Node, composites.Selector):
    """Tick the children in order until one does not fail, and halt any later running one.

    FAILURE when every child fails; otherwise the status of the first that does not.

    Example: `selector: [{stand: {}, when: wind.speed > 20 m/s}, follow_route]`
    """

    memory: bool = param(False, doc="Stay with a running child, and skip those before it.")

    def stock_arguments(self, children: Children[Behaviour]) -> dict[str, Any]:
        return {"memory": self.memory, "children": children}


class Sequence(Node, composites.Sequence):
    """Run the children one after another, staying with the one that is running.

    SUCCESS when the last succeeds; FAILURE as soon as one fails; RUNNING until then.

    Example: `sequence: [{drive: 1 m}, {turn: 90 deg}]`
    """

    def stock_arguments(self, children: Children[Behaviour]) -> dict[str, Any]:
        return {"memory": True, "children": children}


class ReactiveSequence(Node, composites.Sequence):
    """Tick the children from the first on every tick, so that earlier ones can halt later ones.

    SUCCESS when all succeed on one tick; otherwise the status of the first that does not.

    Example: `reactive_sequence: [{condition: power.battery > 20 %}, follow_route]`
    """

    def stock_arguments(self, children: Children[Behaviour]) -> dict[str, Any]:
        return {"memory": False, "children": children}


class Parallel(Node, composites.Parallel):
    """Tick every child that has not yet succeeded, in order, on every tick.

    FAILURE as soon as one fails; SUCCESS when all have succeeded, or with `succeed_on: any` when
    one has; RUNNING until then.

    Example: `parallel: {succeed_on: any, do: [follow_route, {wait: 1 h}]}`
    """

    succeed_on: Literal["all", "any"] = param("all", doc="How many children must succeed.")

    def stock_arguments(self, children: Children[Behaviour]) -> dict[str, Any]:
        on_all = self.succeed_on == "all"
        policy = ParallelPolicy.SuccessOnAll() if on_all else ParallelPolicy.SuccessOnOne()
        return {"policy": policy, "children": children}
