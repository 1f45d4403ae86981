"""Leaves that find the base's red and green infrared beams, and follow them to the contacts."""

from abc import abstractmethod
from collections.abc import Iterator
from math import dist, pi, radians

from drivetree.behaviours import Status, param
from drivetree.behaviours.leaves.docking.steps import CREEP, DockingStep
from drivetree.behaviours.leaves.recovery.contact import check_slip
from drivetree.world.control.beam_homing import BeamFollower, side_of, steer_along, steer_to
from drivetree.world.geometry.plane import Motion, Point, Pose2D, to_world, wrap_angle
from drivetree.world.units import Distance, Duration, Speed

_REVERSE_DISTANCE = 0.06
_CENTRE_LINE_SHIFT = 0.5  # Metres beyond an obstacle at which the centre line is then sought.
_ALIGNED = radians(25)
_SWEEP = ((0.7, 0), (0.7, 1), (0.7, -1), (1.2, -1), (1.2, 1), (0.3, 1), (0.3, -1), (0.7, 0))
"""The search pattern: metres in front of the base's expected pose, and widths to its left."""


class _BeamLeaf(DockingStep):
    """A docking step that uses the beams. It succeeds on the contacts, and handles wheel slip."""

    needs = ("wheels", "contact", "base")
    suits_cars = False
    patience: Duration = param("40 s", above=0, doc="It fails after this long.")

    def initialise(self) -> None:
        super().initialise()
        self._reverse_until = self.board.time
        self._slip_check: Iterator[None] | None = None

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
        if board.pose.speed is None:
            return Status.RUNNING
        if board.map.slip_detector.trouble:
            return self._fail(board.map.slip_detector.trouble)
        if self._slip_check or board.map.slip_detector.suspicion:
            return self._check_slip()
        if board.time < self._reverse_until:
            return self._drive((-CREEP, 0.0))
        pose = board.pose.x, board.pose.y, board.pose.heading or 0.0
        return self._step(pose, board.dock.aim, side_of(base.red, base.green))

    @abstractmethod
    def _step(self, pose: Pose2D, docked: Pose2D, side: int | None) -> Status: ...

    def _check_slip(self) -> Status:
        self._slip_check = self._slip_check or check_slip(self.board)
        try:
            next(self._slip_check)
        except StopIteration as end:
            self._slip_check = None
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

    def _start_reversing(self) -> Status:
        self._reverse_until = self.board.time + _REVERSE_DISTANCE / CREEP
        return self._drive((-CREEP, 0.0))


class FindBeams(_BeamLeaf):
    """Search to and fro in front of where the base should be, turning back at any obstacle.

    SUCCESS in the red or the green beam, with room to line up; FAILURE at the end of the search.

    Example: `find_beams: {width: 1 m}`
    """

    width: Distance = param("0.8 m", above=0, doc="How far to each side it looks.")
    speed: Speed = param("0.2 m/s", above=0, doc="The top speed.")
    patience: Duration = param("90 s", above=0, doc="It fails after this long.")

    def initialise(self) -> None:
        super().initialise()
        self._waypoints: list[Point] | None = None
        self._retreat: Point | None = None
        self._has_retreated = False

    def _step(self, pose: Pose2D, docked: Pose2D, side: int | None) -> Status:
        board = self.board
        if self._waypoints is None:
            # Attempts start on alternate sides, so as not to meet the same obstacles.
            width = self.width * (-1) ** board.dock.tries
            self._waypoints = [to_world(docked, -out, left * width) for out, left in _SWEEP]
        is_lined_up = side == 0 and abs(wrap_angle(pose[2] - docked[2])) < _ALIGNED / 2
        if is_lined_up or (side is not None and not board.base.field and not self._retreat):
            return Status.SUCCESS
        if board.base.field and not self._has_retreated:
            self._has_retreated = True
            self._retreat = out = to_world((*pose[:2], docked[2]), -0.35)
            across = (to_world((*out, docked[2]), 0, sign * self.width) for sign in (1, -1))
            self._waypoints[:0] = sorted(across, key=lambda point: dist(point, docked[:2]))
        elif side is not None and not self._retreat:
            return Status.SUCCESS
        if not self._waypoints:
            return self._fail("it found no beams where the base should be")
        is_stopped = self._is_stopped()
        motion = steer_to(pose, self._retreat or self._waypoints[0], self.speed, within=0.08)
        if motion and not is_stopped:
            return self._drive(motion)
        if self._retreat:
            self._retreat = None
        else:
            del self._waypoints[0]
        return self._start_reversing() if is_stopped else Status.RUNNING


class LineUp(_BeamLeaf):
    """Cross to the centre line, where the red and green beams overlap, and face the base there.

    SUCCESS when it faces the base, even if an obstacle kept it from the line; FAILURE if it loses
    the beams or runs out of `patience`.

    Example: `line_up: {patience: 40 s}`
    """

    def initialise(self) -> None:
        super().initialise()
        self._side: int | None = None
        self._centre: Point | None = None
        self._has_crossed = False
        self._beam_seen_at = self.board.pose.odometer

    def _step(self, pose: Pose2D, docked: Pose2D, side: int | None) -> Status:
        board = self.board
        heading_error = abs(wrap_angle(pose[2] - docked[2]))
        if self._is_stopped():
            if self._side and self._centre is None:
                # The centre line is beyond this obstacle, so the next attempt plans round it.
                shift = -self._side * _CENTRE_LINE_SHIFT
                board.dock.note_centre_line(to_world((*pose[:2], docked[2]), 0, shift))
            self._has_crossed = True
            return self._start_reversing()
        if side is not None:
            self._beam_seen_at = board.pose.odometer
            if self._centre is None and side in (0, -(self._side or 0)):
                self._centre = to_world(pose, board.robot.length / 2)
                board.dock.note_centre_line(self._centre)
                self._has_crossed |= heading_error < _ALIGNED
            self._side = self._side or side
        if not self._has_crossed and self._centre:
            if motion := steer_to(pose, self._centre, CREEP, within=0.03):
                return self._drive(motion)
            self._has_crossed = True
        if self._has_crossed:
            is_aligned = heading_error < _ALIGNED / 2
            return Status.SUCCESS if is_aligned else self._drive(steer_along(pose, docked[2], 0.0))
        if board.pose.odometer - self._beam_seen_at > 0.4:
            return self._fail("it lost the beams")
        if self._side is None:
            # No beam has been seen since this leaf began, so use the side last seen before.
            self._side = board.dock.last_side or None
            return self._drive(steer_along(pose, docked[2], CREEP))
        return self._drive(steer_along(pose, docked[2] - self._side * pi / 2, 1.5 * CREEP))


class FollowBeams(_BeamLeaf):
    """Drive on to the base along the centre line between the red and green beams.

    SUCCESS on the contacts; FAILURE if it hits anything else, or loses the beams.

    Example: `follow_beams: {speed: 5 cm/s}`
    """

    speed: Speed = param("7 cm/s", above=0, at_most=CREEP, doc="The speed near the base.")

    def initialise(self) -> None:
        super().initialise()
        self._follower: BeamFollower | None = None
        self._beam_seen_at = self._start = self.board.pose.odometer
        self._is_near = False

    def _step(self, pose: Pose2D, docked: Pose2D, side: int | None) -> Status:
        board = self.board
        self._follower = self._follower or BeamFollower(docked[2], board.robot.length / 2)
        self._is_near |= bool(board.base.field)
        board.dock.run_in = board.pose.odometer - self._start
        if side is not None:
            self._beam_seen_at = board.pose.odometer
        if self._is_stopped():
            if self._is_near:
                board.dock.aim = (*pose[:2], docked[2])
            return self._fail(f"it was stopped short of the contacts: {board.reflex.reason}")
        if board.pose.odometer - self._beam_seen_at > 0.25:
            return self._fail("it lost the beams")
        speed = self.speed if self._is_near else CREEP
        return self._drive(self._follower.steer(pose[2], side, speed, board.period))
