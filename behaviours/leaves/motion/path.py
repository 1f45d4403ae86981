"""The `path` composite, and the base class of its elements."""

from abc import abstractmethod
from collections.abc import Mapping
from math import inf
from typing import Any, ClassVar, Literal

from py_trees.behaviour import Behaviour

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.control.dispatchers import ResumingSequence
from drivetree.behaviours.control.guard import Guard
from drivetree.behaviours.leaves.basic import Report, Set
from drivetree.behaviours.leaves.motion.path_commands import ResetOdometer, SetPace
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion
from drivetree.world.state.stored import Count

INSTANT_NODES = (SetPace, ResetOdometer, Report, Set)
"""Nodes that end within one tick, so the robot need not stop for one between two curves."""
Params = Mapping[str, Any]
_BLOCKED_TIMEOUT = 3.0  # An element fails once a reflex has refused it for this many seconds.
_BLOCKED_RESET = 1.0  # A longer gap between refusals restarts that count.
_SavedPose = tuple[float, float, float, float]  # A `Configuration`, as `progress` holds it.


class Path(ResumingSequence):
    """Drive the child elements in order, without stopping between one curve and the next.

    SUCCESS after the last; FAILURE as soon as one fails. After a halt it resumes where it was, at
    the pace that it had.

    Example: `path: [{line: {y: 0 m}}, {bline: {x: 2 m, y: 1 m, heading: 90 deg}}]`
    """

    _progress_types: ClassVar = {
        "place": Count,
        "frame": _SavedPose | None,
        "pace": tuple[float, ...],
    }
    needs = ("wheels",)
    frame: Literal["pose", "start"] = param(
        "pose", doc="Whether coordinates are the pose's own, or relative to where the path began."
    )
    resume: bool = param(True, doc="After a halt, go on from where it was.")

    def initialise(self) -> None:
        if not self.resume:
            self._clear_progress(self)
        elif pace := self.progress.get("pace"):
            self.board.path.tracker.pace = Pace(*pace)

    def on_child_done(self, succeeded: bool) -> Status | None:
        self._clear_progress(self.children[self.child_index()])
        status = super().on_child_done(succeeded)
        if status is not None:
            self._clear_progress(self)
        return status

    def child_index(self) -> int:
        pose = self.board.pose
        if self.frame == "start" and "frame" not in self.progress and pose.heading is not None:
            self.progress["frame"] = list(Configuration(pose.x, pose.y, pose.heading).inverse())
        self.progress["pace"] = list(self.board.path.tracker.pace)
        return super().child_index()

    def next_element(self, element: Behaviour) -> Behaviour | None:
        """The next child after `element` that drives, if there is one."""
        if element not in self.children:
            return None
        later = self.children[self.children.index(element) + 1 :]
        following = next((node for node in later if not isinstance(node, INSTANT_NODES)), None)
        return following.children[0] if isinstance(following, Guard) else following

    def _clear_progress(self, branch: Behaviour) -> None:
        for node in branch.iterate():
            if isinstance(node, PathElement | Path):
                node.progress.clear()


class PathElement(Leaf):
    """A leaf that drives with the blackboard's path tracker. It stands still without a pose.

    It fails if a reflex keeps refusing its commands.
    """

    _fixed = "all"
    _progress_types: ClassVar = {"start": _SavedPose, "passed": Count}
    needs: ClassVar[tuple[str, ...]] = ("wheels",)
    suits_cars = False

    @staticmethod
    def end_pose(params: Params, start: Configuration | None) -> Configuration | None:
        """Where the robot will be at its end, if that is known before the run."""
        return None

    def initialise(self) -> None:
        self._has_begun = False
        self._first_refused = self._last_refused = -inf
        self.path = _enclosing_path(self)

    def update(self) -> Status:
        board = self.board
        if reason := self._blocked_reason():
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

    def _blocked_reason(self) -> str:
        """The reflex's reason once it has refused for too long, ignoring brief gaps; else ''."""
        time, reason = self.board.time, self.board.reflex.refused(self.id)
        if reason:
            if time - self._last_refused > _BLOCKED_RESET + self.board.period:
                self._first_refused = time
            self._last_refused = time
        return reason if time - self._first_refused >= _BLOCKED_TIMEOUT else ""


def _enclosing_path(node: Behaviour) -> Path | None:
    parent = node.parent
    while parent is not None and not isinstance(parent, Path):
        parent = parent.parent
    return parent
