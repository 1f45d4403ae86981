"""How a tree ended, and going on from there to a mission's `afterwards`."""

from py_trees.common import Status

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.mission import Ended
from drivetree.behaviours.components.operator import REQUESTS
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.control.phases import STANDBY, Phases
from drivetree.behaviours.node import FAILURE, RUNNING, SUCCESS
from drivetree.trees.engine.tree import Tree
from drivetree.trees.loading.nodes.blueprint import Blueprint

_WORK = ("home", "goal", "route")
"""The requests that bring a robot back to work."""
_LAST_WORDS = 3.0
"""Seconds from the operator's order to the end of the run, in which to answer it."""


def ending_of(tree: Tree, status: Status, board: Blackboard) -> Ended:
    """The root's status, with the reason given by the deepest deciding node that has a message."""
    deciders, node = [], tree.root
    while node.status is status:
        deciders.append(node)
        ticked = [each for each in tree.visited if each.parent is node]
        if not ticked:
            break
        node = getattr(node, "current_child", None) or ticked[-1]
    # An open guard says why its child began, and not why it ended.
    candidates = [each for each in deciders if not (isinstance(each, Guard) and each.is_open)]
    source = next((each for each in reversed(candidates) if each.feedback_message), deciders[-1])
    if status is SUCCESS:
        return Ended("success", str(source.feedback_message) or _plain_success(board), board.time)
    reason = source.refusal() if isinstance(source, Guard) else source.feedback_message
    return Ended("failure", f"{source.id}: {reason or 'failed'}", board.time)


def waypoint_totals(board: Blackboard) -> dict[str, int] | None:
    """How many were reached and skipped, and of how many; or None if the tree follows no route."""
    is_followed = "route" in board.components and "route" in board.operator.heeded
    totals = board.route.laps.totals() if is_followed else None
    return totals if totals and totals["of"] else None


def _plain_success(board: Blackboard) -> str:
    totals = waypoint_totals(board)
    if totals and totals["reached"] + totals["skipped"] < totals["of"]:
        return f"the tree ended with {totals['reached']} of {totals['of']} waypoints reached"
    return "it has done all that the mission asks"


def heeded_requests(tree: Blueprint) -> tuple[str, ...]:
    """The operator's fields that some expression reads, and "route" if some node follows one."""
    names = {name for node in tree.walk() for name in node.names_read()}
    names |= {need for node in tree.walk() for need in getattr(node.kind.cls, "needs", ())}
    return tuple(each for each in REQUESTS if each in names or f"operator.{each}" in names)


class Afterwards:
    """Follows a tree whose root is `Phases`. When its first child ends, the root runs on."""

    def __init__(self, tree: Tree, board: Blackboard) -> None:
        self._tree, self._board = tree, board
        phases = tree.blueprints[tree.root].children
        at_work = heeded_requests(phases[0])
        safety_modes = (each for each in tree.blueprints.values() if each.is_safety)
        standing_by = tuple(request for each in safety_modes for request in heeded_requests(each))
        later = (standing_by if it.path == STANDBY else heeded_requests(it) for it in phases[1:])
        board.operator.recalls = recalls = tuple(each for each in at_work if each in _WORK)
        self._heeded = at_work, *((*each, *recalls) for each in later)
        board.operator.heeded = at_work

    def update(self) -> None:
        """Call it after each tick of the tree."""
        board, root = self._board, self._tree.root
        assert isinstance(root, Phases)
        mission, operator = board.mission, board.operator
        if (ended := mission.ended) is None:
            if root.status is not RUNNING:
                self._begin(ending_of(self._tree, root.status, board))
        elif root.status is not RUNNING and STANDBY in self._tree.by_path:
            self._stand_by(ended)
        elif root.status is not RUNNING or (
            ended.dismissed_at is not None and board.has_elapsed(_LAST_WORDS, ended.dismissed_at)
        ):
            self._tree.halt()
            root.status = SUCCESS if ended.outcome == "success" else FAILURE
        if operator.heeded != (heeded := self._heeded[root.child_index()]):
            operator.heeded = heeded
            operator.stopped |= operator.paused and "paused" not in heeded

    def _begin(self, ended: Ended) -> None:
        board = self._board
        board.mission.ended, board.mission.faults.skipped = ended, ()
        self._tree.root.status = RUNNING
        board.requests.clear()
        board.report(str(ended), alarm=ended.outcome == "failure")
        if ended.outcome == "success":
            board.telemetry.replies.append(str(ended))

    def _stand_by(self, ended: Ended) -> None:
        board, root = self._board, self._tree.root
        last = ending_of(self._tree, root.status, board)
        if last.outcome == "failure":
            board.report(f"the mission's afterwards failed: {last.reason}", alarm=True)
        board.mission.ended, root.status = ended._replace(stands_by=True), RUNNING
        board.requests.clear()
