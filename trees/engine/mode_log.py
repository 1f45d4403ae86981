"""Which mode is driving, for how long each has driven, and what caused each change."""

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.context import Event
from drivetree.behaviours.components.mission import NO_MODE
from drivetree.behaviours.control.guard import Guard
from drivetree.trees.engine.tree import Tree

_RUNNING = Status.RUNNING  # An enum's members are slow to look up.


class ModeLog:
    """Keeps `board.mission` up to date, and logs each change of mode with its cause."""

    def __init__(self, tree: Tree, board: Blackboard) -> None:
        self._tree = tree
        self._board = board
        self.active = tree.root
        """The deepest running node."""

    def update(self) -> None:
        board, previous = self._board, self.active
        state = board.mission
        if state.mode != NO_MODE:
            state.mode_seconds[state.mode] = state.mode_seconds.get(state.mode, 0.0) + board.dt
            if previous.status is _RUNNING and not previous.children:
                return
        if self._tree.root.status is not Status.RUNNING and state.mode != NO_MODE:
            return
        self.active = self._deepest_running()
        mode = self._tree.blueprints[self.active].mode
        if mode != state.mode:
            cause = "the start" if state.mode == NO_MODE else f"{state.mode} ended"
            board.events.append(
                Event(board.time, "mode", f"{mode}: {self._cause(previous) or cause}")
            )
            state.mode = mode

    def _deepest_running(self) -> Behaviour:
        node = self._tree.root
        # A stock behaviour may have children of its own making, which have no blueprint.
        while running := [
            child
            for child in node.children
            if child.status is Status.RUNNING and child in self._tree.blueprints
        ]:
            node = running[0]
        return node

    def _cause(self, previous: Behaviour) -> str:
        """The guard that has just opened on the way to the new mode, or shut on the old.

        Failing that, the last words of the node that ended the old mode.
        """
        changed = [guard for guard in self._tree.guards if guard.changed_at == self._board.time]
        if self._board.mission.mode == NO_MODE:
            changed = [guard for guard in changed if self._chose_the_mode(guard)]
        for node in (self.active, previous):
            for guard in reversed(changed):
                if _is_within(node, guard):
                    return guard.feedback_message
        ender = _what_ended(previous)
        return f"{ender.name}: {ender.feedback_message}" if ender and ender.feedback_message else ""

    def _chose_the_mode(self, guard: Guard) -> bool:
        """Not one that is round several modes, or that only tests parameters."""
        plans = self._tree.blueprints
        reads = any(watch.clause.test.names for watch in guard.watches.values())
        return reads and plans[guard].mode == plans[self.active].mode


def _what_ended(node: Behaviour) -> Behaviour | None:
    """The node itself, or the one whose result halted it. None if it was pre-empted."""
    while node.status is Status.INVALID and node.parent:
        node = node.parent
    return node.tip() if node.status in (Status.SUCCESS, Status.FAILURE) else None


def _is_within(node: Behaviour | None, ancestor: Behaviour) -> bool:
    while node is not None and node is not ancestor:
        node = node.parent
    return node is ancestor
