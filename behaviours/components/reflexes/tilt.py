"""The stop on a slope."""

from math import degrees, radians

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.traction import CREEP, Hazard
from drivetree.world.geometry.plane import wrap_angle

BLIND_MOVE, BLIND_REST = 4.0, 60.0
"""Without its tilt sensor the robot may roll this many metres after this many seconds of rest:
enough to shuffle out of a drift, but not to follow a route."""
WORSE = radians(5)
"""If going back adds this much tilt, it is not the way down."""


class TiltReflex:
    """Keeps a robot that has a `tilt_limit` from driving itself over."""

    def __init__(self, board: Blackboard) -> None:
        self._board = board
        robot = board.robot
        self._is_armed = robot.tilt_limit is not None and "tilt" in robot.sensors
        self._lever = robot.drive.track / 2
        self._has_spoken = False
        self.rolled_blind = self.last_asked = 0.0
        self.tilt_at_retreat: float | None = None

    def permit(self, speed: float, turn_rate: float) -> bool:
        if not self._is_armed:
            return True
        traction = self._board.traction
        if traction.is_steep and traction.slope:
            return self._permit_on_slope(speed, turn_rate, traction.slope)
        if traction.tilt is None:
            return self._permit_blind(speed)
        self._has_spoken = False
        self.rolled_blind = 0.0
        self.tilt_at_retreat = None
        return True

    def _permit_on_slope(self, speed: float, turn_rate: float, slope: Hazard) -> bool:
        board = self._board
        pose, tilt = board.pose, board.traction.tilt
        if self.tilt_at_retreat is None and slope.direction * (pose.speed or 0.0) < -CREEP:
            self.tilt_at_retreat = tilt
        askew = wrap_angle(slope.turned - pose.turned)
        if not speed and (not turn_rate or turn_rate * askew > 0):
            return True  # Standing, or undoing a turn made on the slope.
        reading = "an unknown tilt" if tilt is None else f"a tilt of {degrees(tilt):.0f} deg"
        if -slope.direction * speed < abs(turn_rate) * self._lever:  # A side would climb.
            way_out = "backwards" if slope.direction > 0 else "forwards"
            return self._refuse(f"stopped at {reading}: it may only move {way_out}")
        if tilt is None:
            return self._permit_blind(speed)
        if tilt > (self.tilt_at_retreat or tilt) + WORSE and not board.operator.manual:
            return self._refuse(f"stopped at {reading}: going back made it worse")
        return True

    def _permit_blind(self, speed: float) -> bool:
        board = self._board
        if not speed or board.operator.manual:
            return True
        if board.has_elapsed(BLIND_REST, self.last_asked):
            self.rolled_blind = 0.0
        self.last_asked = board.time
        if self.rolled_blind < BLIND_MOVE:
            self.rolled_blind += abs(speed) * board.period
            return True
        return self._refuse("stopped without a tilt reading: only short or manual moves are safe")

    def _refuse(self, message: str) -> bool:
        if not self._has_spoken:
            self._has_spoken = True
            self._board.report(f"tilt reflex {message}", alarm=True)
        return False
