"""Which mode is driving, for how long each has driven, and what caused each change."""

from py_trees.behaviour import Behaviour

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.context import Event
from drivetree.behaviours.components.mission import NO_MODE
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.node import FAILURE, INVALID, RUNNING, SUCCESS
from drivetree.trees.engine.tree import Tree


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
            if previous.status is RUNNING and not (previous.children or state.stand_ins):
                return
        if self._tree.root.status is not RUNNING and state.mode != NO_MODE:
            return
        self.active = self._deepest_running()
        mode = self._tree.blueprints[self.active].mode
        if mode != state.mode:
            cause = "the start" if state.mode == NO_MODE else f"{state.mode} ended"
            # A leaf that takes over with no guard may say why.
            cause = self._cause(previous) or getattr(self.active, "_takes_over_because", cause)
            board.events.append(Event(board.time, "mode", f"{mode}: {cause}"))
            state.mode = mode

    def _deepest_running(self) -> Behaviour:
        node = self._tree.stand_ins.driver() or self._tree.root
        # A py_trees behaviour may create children of its own, which have no blueprint.
        while running := [
            child
            for child in node.children
            if child.status is RUNNING and child in self._tree.blueprints
        ]:
            node = running[0]
        return node

    def _cause(self, previous: Behaviour) -> str:
        """The message of the guard that just opened on the new mode, or shut on the old one.

        If there is none, the feedback message of the node that ended the old mode.
        """
        changed = [guard for guard in self._tree.guards if guard.changed_at == self._board.time]
        if self._board.mission.mode == NO_MODE:
            changed = [guard for guard in changed if self._chose_the_mode(guard)]
        for node in (self.active, previous):
            for guard in reversed(changed):
                if _is_within(node, guard):
                    return guard.feedback_message
        ended = _what_ended(previous)
        return f"{ended.name}: {ended.feedback_message}" if ended and ended.feedback_message else ""

    def _chose_the_mode(self, guard: Guard) -> bool:
        """False for a guard that encloses several modes, or that tests only parameters."""
        blueprints = self._tree.blueprints
        reads = any(bound.clause.test.names for bound in guard.clauses.values())
        return reads and blueprints[guard].mode == blueprints[self.active].mode


def _what_ended(node: Behaviour) -> Behaviour | None:
    """The node itself, or the one whose result halted it. None if it was pre-empted."""
    while node.status is INVALID and node.parent:
        node = node.parent
    return node.tip() if node.status in (SUCCESS, FAILURE) else None


def _is_within(node: Behaviour | None, ancestor: Behaviour) -> bool:
    while node is not None and node is not ancestor:
        node = node.parent
    return node is ancestor
