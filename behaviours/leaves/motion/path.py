"""The `path` node, and what its elements have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from math import inf
from typing import Any, ClassVar, Literal

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from drivetree.behaviours.control.dispatchers import ResumingSequence
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.basic import Report, Set
from drivetree.behaviours.leaves.motion.path_commands import ResetOdometer, SetPace
from drivetree.behaviours.node import Leaf, param
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion
from drivetree.world.state.stored import Count

ON_THE_MOVE = (SetPace, ResetOdometer, Report, Set)
"""The nodes that may stand between two curves without making the robot stop."""
PATIENCE = 3.0
"""Seconds for which a reflex may keep refusing an element before that fails."""
_LET_GO = 1.0


Row = tuple[float, float, float, float]
"""A `Configuration` in a node's progress."""


class Path(ResumingSequence):
    """Drive its elements in order, passing from curve to curve at transition points.

    SUCCESS after the last; FAILURE as soon as one fails. After a halt it resumes where it was,
    at the pace that it had.
    """

    _progress_types: ClassVar = {"place": Count, "frame": Row | None, "pace": tuple[float, ...]}
    needs = ("wheels",)
    frame: Literal["pose", "start"] = param(
        "pose", doc="Whether coordinates are the pose's own, or relative to where the path began."
    )
    resume: bool = param(True, doc="After a halt, go on from where it was.")

    def initialise(self) -> None:
        if not self.resume:
            self._forget(self)
        elif pace := self.progress.get("pace"):
            self.board.path.tracker.pace = Pace(*pace)

    def after(self, succeeded: bool) -> Status | None:
        self._forget(self.children[self.place()])
        status = super().after(succeeded)
        if status is not None:
            self._forget(self)
        return status

    def place(self) -> int:
        pose = self.board.pose
        if self.frame == "start" and "frame" not in self.progress and pose.heading is not None:
            self.progress["frame"] = list(Configuration(pose.x, pose.y, pose.heading).inverse())
        self.progress["pace"] = list(self.board.path.tracker.pace)
        return super().place()

    def after_element(self, element: Behaviour) -> Behaviour | None:
        """The node that drives next, if `element` is a child of this one and is not the last."""
        if element not in self.children:
            return None
        later = self.children[self.children.index(element) + 1 :]
        following = next((node for node in later if not isinstance(node, ON_THE_MOVE)), None)
        return following.children[0] if isinstance(following, Guard) else following

    def _forget(self, branch: Behaviour) -> None:
        for node in branch.iterate():
            if isinstance(node, Element | Path):
                node.progress.clear()


class Element(Leaf):
    """A leaf that drives through the blackboard's tracker. It stands still without a pose.

    It fails if a reflex keeps refusing it.
    """

    _progress_types: ClassVar = {"start": Row, "passed": Count}
    needs: ClassVar[tuple[str, ...]] = ("wheels",)

    @staticmethod
    def leaves_robot_at(
        params: Mapping[str, Any], start: Configuration | None
    ) -> Configuration | None:
        """Where it ends, if that is known before the run."""
        return None

    def initialise(self) -> None:
        self._has_begun = False
        self._first_refused = self._last_refused = -inf
        self.path = _enclosing_path(self)

    def update(self) -> Status:
        board = self.board
        if reason := self._lasting_refusal():
            return self.fail(f"stopped by a reflex: {reason}")
        frame = self.path.progress.get("frame") if self.path else None
        tracker = board.path.observe(board.time, board.dt, frame and Configuration(*frame))
        self.feedback_message = "" if tracker else "standing still: no pose"
        if tracker is None:
            if board.pose.heading is None and board.pose.speed is not None:
                return self.fail("the heading is not known: on GPS alone, drive a little first")
            return Status.RUNNING
        try:
            if not self._has_begun:
                self._has_begun = True
                self.begin(tracker)
            motion = self.step(tracker)
        except PathError as error:
            return self.fail(str(error))
        if motion is None:
            self.progress.clear()
            return Status.SUCCESS
        board.command.drive(*motion)
        return Status.RUNNING

    def fail(self, why: str) -> Status:
        self.feedback_message = why
        self.board.report(f"{self.id}: {why}", alarm=True)
        self.progress.clear()
        return Status.FAILURE

    def begin(self, tracker: Tracker) -> None:
        """Start, or resume from `progress`."""

    @abstractmethod
    def step(self, tracker: Tracker) -> Motion | None:
        """This tick's motion, or None when the element is done."""

    def _lasting_refusal(self) -> str:
        """A moment's leave to move, between refusals, does not start the count again."""
        time, reason = self.board.time, self.board.reflex.refused(self.id)
        if reason:
            if time - self._last_refused > _LET_GO + self.board.period:
                self._first_refused = time
            self._last_refused = time
        return reason if time - self._first_refused >= PATIENCE else ""


def _enclosing_path(node: Behaviour) -> Path | None:
    parent = node.parent
    while parent is not None and not isinstance(parent, Path):
        parent = parent.parent
    return parent
