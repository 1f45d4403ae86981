"""Finding the base's beams, and following them in."""

from abc import abstractmethod
from collections.abc import Iterator
from math import dist, pi, radians

from py_trees.common import Status

from drivetree.behaviours.leaves.recovery.contact import check_slip
from drivetree.behaviours.node import Leaf, param
from drivetree.world.control.beam_homing import BeamFollower, side_of, steer_along, steer_to
from drivetree.world.geometry.plane import Motion, Point, Pose2D, to_world, wrap_angle
from drivetree.world.units import Distance, Duration, Speed

CREEP = 0.1
"""The contact reflex lets the robot close on what it sees at this speed."""
_RECOIL, _BEYOND = 0.06, 0.5
_SQUARE = radians(25)
_SWEEP = ((0.7, 0), (0.7, 1), (0.7, -1), (1.2, -1), (1.2, 1), (0.3, 1), (0.3, -1), (0.7, 0))
"""Metres out from where the base should be, and widths to the left."""


class _BeamLeaf(Leaf):
    """Ends at once on the contacts, and recoils from whatever stops it."""

    needs = ("wheels", "contact", "base")
    patience: Duration = param("40 s", above=0, doc="It fails after this long.")

    def initialise(self) -> None:
        self.feedback_message = ""
        self._began = self.board.time
        self._recoil_until = self.board.time
        self._checking: Iterator[None] | None = None

    def update(self) -> Status:
        board, base = self.board, self.board.base
        if base.contact or base.charging:
            return Status.SUCCESS
        if board.dock.aim is None:
            return self._fail("it does not know where its base is")
        if not base.valid:
            return self._fail("the base's sensor is silent")
        if board.has_elapsed(self.patience, self._began):
            return self._fail("it took too long to find the base's centre line")
        if board.map.slip_detector.trouble:
            return self._fail(board.map.slip_detector.trouble)
        if self._checking or board.map.slip_detector.suspicion:
            return self._check_slip()
        if board.time < self._recoil_until:
            return self._drive((-CREEP, 0.0))
        here = board.pose.x, board.pose.y, board.pose.heading or 0.0
        return self._step(here, board.dock.aim, side_of(base.red, base.green))

    @abstractmethod
    def _step(self, here: Pose2D, aim: Pose2D, side: int | None) -> Status: ...

    def _check_slip(self) -> Status:
        self._checking = self._checking or check_slip(self.board)
        try:
            next(self._checking)
        except StopIteration as end:
            self._checking = None
            if end.value:
                return self._fail("its wheels slipped")
        return Status.RUNNING

    def _drive(self, motion: Motion) -> Status:
        board, (speed, turn_rate) = self.board, motion
        gap = board.range.nearest
        board.command.drive(min(speed, CREEP) if gap and gap < 0.3 else speed, turn_rate)
        return Status.RUNNING

    def _is_stopped(self) -> bool:
        return self.board.reflex.blocked(self.id) not in ("", "obstacle")

    def _recoil(self) -> Status:
        self._recoil_until = self.board.time + _RECOIL / CREEP
        return self._drive((-CREEP, 0.0))

    def _fail(self, why: str) -> Status:
        self.feedback_message = self.board.dock.trouble = why
        return Status.FAILURE


class FindBeams(_BeamLeaf):
    """Sweep to and fro before where the base should be, turning back at whatever is in the way.

    SUCCESS in the red or the green beam, with room to line up; FAILURE at the end of the sweep.
    """

    width: Distance = param("0.8 m", above=0, doc="How far to each side it looks.")
    speed: Speed = param("0.2 m/s", above=0, doc="How fast.")
    patience: Duration = param("90 s", above=0, doc="It fails after this long.")

    def initialise(self) -> None:
        super().initialise()
        self._spots: list[Point] | None = None
        self._way_out: Point | None = None
        self._has_made_room = False

    def _step(self, here: Pose2D, aim: Pose2D, side: int | None) -> Status:
        board = self.board
        if self._spots is None:
            # Each try starts on the other side, so that it does not meet the same things.
            width = self.width * (-1) ** board.dock.tries
            self._spots = [to_world(aim, -out, left * width) for out, left in _SWEEP]
        is_lined_up = side == 0 and abs(wrap_angle(here[2] - aim[2])) < _SQUARE / 2
        if is_lined_up or (side is not None and not board.base.field and not self._way_out):
            return Status.SUCCESS
        if board.base.field and not self._has_made_room:
            self._has_made_room = True
            self._way_out = out = to_world((*here[:2], aim[2]), -0.35)
            across = (to_world((*out, aim[2]), 0, way * self.width) for way in (1, -1))
            self._spots[:0] = sorted(across, key=lambda spot: dist(spot, aim[:2]))
        elif side is not None and not self._way_out:
            return Status.SUCCESS
        if not self._spots:
            return self._fail("it found no beams where the base should be")
        is_stopped = self._is_stopped()
        motion = steer_to(here, self._way_out or self._spots[0], self.speed, within=0.08)
        if motion and not is_stopped:
            return self._drive(motion)
        if self._way_out:
            self._way_out = None
        else:
            del self._spots[0]
        return self._recoil() if is_stopped else Status.RUNNING


class LineUp(_BeamLeaf):
    """Cross to the strip where red and green overlap, and face the base there.

    SUCCESS when it faces the base, even if something kept it from the strip; FAILURE if it loses
    the beams.
    """

    def initialise(self) -> None:
        super().initialise()
        self._side: int | None = None
        self._strip: Point | None = None
        self._has_crossed = False
        self._lit_at = self.board.pose.odometer

    def _step(self, here: Pose2D, aim: Pose2D, side: int | None) -> Status:
        board = self.board
        askew = abs(wrap_angle(here[2] - aim[2]))
        if self._is_stopped():
            if self._side and self._strip is None:
                # The strip lies beyond what is in the way, so the next try plans round that.
                board.dock.note_centre_line(to_world((*here[:2], aim[2]), 0, -self._side * _BEYOND))
            self._has_crossed = True
            return self._recoil()
        if side is not None:
            self._lit_at = board.pose.odometer
            if self._strip is None and side in (0, -(self._side or 0)):
                self._strip = to_world(here, board.robot.length / 2)
                board.dock.note_centre_line(self._strip)
                self._has_crossed |= askew < _SQUARE
            self._side = self._side or side
        if not self._has_crossed and self._strip:
            if motion := steer_to(here, self._strip, CREEP, within=0.03):
                return self._drive(motion)
            self._has_crossed = True
        if self._has_crossed:
            is_square = askew < _SQUARE / 2
            return Status.SUCCESS if is_square else self._drive(steer_along(here, aim[2], 0.0))
        if board.pose.odometer - self._lit_at > 0.4:
            return self._fail("it lost the beams")
        if self._side is None:
            # The reading that found the beam was at its edge, or the next ones were lost.
            self._side = board.dock.last_side or None
            return self._drive(steer_along(here, aim[2], CREEP))
        return self._drive(steer_along(here, aim[2] - self._side * pi / 2, 1.5 * CREEP))


class FollowBeams(_BeamLeaf):
    """Drive in along the line between red and green.

    SUCCESS on the contacts; FAILURE if it meets anything else, or loses the beams.
    """

    speed: Speed = param("7 cm/s", above=0, at_most=CREEP, doc="In the field round the base.")

    def initialise(self) -> None:
        super().initialise()
        self._homing: BeamFollower | None = None
        self._lit_at = self._set_out = self.board.pose.odometer
        self._is_near = False

    def _step(self, here: Pose2D, aim: Pose2D, side: int | None) -> Status:
        board = self.board
        self._homing = self._homing or BeamFollower(aim[2], board.robot.length / 2)
        self._is_near |= bool(board.base.field)
        board.dock.run_in = board.pose.odometer - self._set_out
        if side is not None:
            self._lit_at = board.pose.odometer
        if self._is_stopped():
            if self._is_near:
                board.dock.aim = (*here[:2], aim[2])
            return self._fail(f"it was stopped short of the contacts: {board.reflex.reason}")
        if board.pose.odometer - self._lit_at > 0.25:
            return self._fail("it lost the beams")
        speed = self.speed if self._is_near else CREEP
        return self._drive(self._homing.steer(here[2], side, speed, board.period))
