"""Lets the safety modes act in place of a leaf that stands aside, such as one that has given up."""

from collections.abc import Callable, Iterator, Mapping

from py_trees.behaviour import Behaviour
from py_trees.composites import Selector

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.control.gates import Gate
from drivetree.behaviours.control.phases import STANDBY
from drivetree.behaviours.node import INVALID, RUNNING
from drivetree.trees.loading.nodes.blueprint import Blueprint


class StandIns:
    """After a tick on which a leaf stood aside, ticks the `safety` nodes that it outranks.

    The first of those that runs stands in for it. The leaf is still RUNNING, so its selectors
    reach nothing else, and its rest goes on.
    """

    def __init__(
        self,
        blueprints: Mapping[Behaviour, Blueprint],
        by_path: Mapping[str, Behaviour],
        board: Blackboard,
        visited: list[Behaviour],
    ) -> None:
        self._blueprints, self._board, self._visited = blueprints, board, visited
        self._nodes = by_path
        self.safety_paths = {
            each.path for plan in blueprints.values() if plan.is_safety for each in plan.walk()
        }
        """Of every node in a safety mode."""

    def driver(self) -> Behaviour | None:
        """The node that stood in on the last tick, if any did."""
        paths = self._board.mission.stand_ins
        return self._nodes.get(paths[-1]) if paths else None

    def update(self, tick: Callable[[Behaviour], object]) -> None:
        mission, acting = self._board.mission, list[str]()
        if mission.resting and mission.resting == mission.faults.awaited:
            # The tree would have failed, so nothing beside that node may carry on without it.
            for node in self._visited:
                if node.id not in self.safety_paths:
                    self._board.requests.withdraw(node.id)
        while (leaf := self._resting_leaf()) and (found := self._find(leaf, tick)):
            acting.append(self._blueprints[found].path)
        for path in mission.stand_ins:
            last = self._nodes.get(path)
            if last and last.status is RUNNING and last not in self._visited:
                last.stop(INVALID)
        mission.stand_ins = tuple(acting)

    def _resting_leaf(self) -> Behaviour | None:
        """The leaf that has just stood aside, unless another is driving beside it."""
        board = self._board
        path, board.mission.resting = board.mission.resting, None
        leaf = self._nodes.get(path) if path else None
        return leaf if leaf and leaf.status is RUNNING and not any(board.requests.motion) else None

    def _find(self, leaf: Behaviour, tick: Callable[[Behaviour], object]) -> Behaviour | None:
        for branch, node in self._outranked(leaf):
            if self._blueprints[node].is_safety and node not in self._visited:
                tick(node)
                if node.status is RUNNING:
                    # As if the branch had been halted, its outputs go off.
                    for each in self._blueprints[branch].walk():
                        self._board.requests.withdraw(each.path)
                    return node
        return None

    def _outranked(self, leaf: Behaviour) -> Iterator[tuple[Behaviour, Behaviour]]:
        """The later children of each enclosing selector, each with the branch that outranks it.

        While the tree stands by, or waits for a node that is set aside, all safety modes follow.
        """
        node = leaf
        while parent := node.parent:
            if isinstance(parent, Selector) and node in self._blueprints:
                later = parent.children[parent.children.index(node) + 1 :]
                yield from ((node, each) for each in later if each in self._blueprints)
            node = parent
        if leaf.id in (STANDBY, self._board.mission.faults.awaited):
            yield from ((leaf, each) for each in self._safety_modes(node))

    def _safety_modes(self, node: Behaviour) -> Iterator[Behaviour]:
        """Those that no guard of a group could be holding back."""
        if (plan := self._blueprints.get(node)) and plan.is_safety:
            yield node
        elif plan and not isinstance(node, Gate):
            for child in node.children:
                yield from self._safety_modes(child)
