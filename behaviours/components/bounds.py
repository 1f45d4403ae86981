"""Where the robot is in relation to the fence and the keep-outs."""

from cmath import rect
from math import hypot, inf, radians
from typing import TYPE_CHECKING

from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.section import Section
from drivetree.world.geometry.geodesy import LocalFrame

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard
    from drivetree.world.geofence.geofence import Geofence

WELL_INSIDE = 3.0
"""Metres. Fixes that wander across an edge must not raise one alarm after another."""
EDGE_MARGIN = 3.0
"""The metres that a short move leaves to a fence or a keep-out, for the error of the fixes."""
NEAR = 8.0
"""Within this many metres of an edge, a move whose heading is unknown creeps."""
TELLING = 0.7
"""The metres of clearance, lost or won, that show which way the edge lies."""
SWUNG = radians(45)
"""After such a turn, that no longer holds."""


class Bounds(Section):
    """Kept up whichever mode drives."""

    needs = ("gps", "wheels")

    breached: bool = False
    """From when the robot crosses the fence, or into a keep-out, until it is 3 m back in bounds."""

    def __init__(self, geofence: "Geofence | None") -> None:
        self._geofence = geofence
        self._frame: LocalFrame | None = None
        self._x = self._y = self._stride = 0.0
        self._trial: tuple[float, float, float] | None = None
        self._edgewards = 0.0

    def update(self, board: "Blackboard") -> None:
        geofence, pose = self._geofence, board.pose
        if geofence is None or (frame := pose.frame) is None:
            return
        if frame is self._frame and hypot(pose.x - self._x, pose.y - self._y) < self._stride:
            return
        clearance = geofence.clearance(geofence.chart.to_plane(frame.to_latlon(pose.x, pose.y)))
        was_breached = self.breached
        self.breached = clearance < (WELL_INSIDE if was_breached else 0.0)
        self._frame, self._x, self._y = frame, pose.x, pose.y
        self._stride = max(0.2, abs(clearance - WELL_INSIDE * self.breached) / 2)
        if self.breached != was_breached:
            board.report(
                "out of bounds" if self.breached else "back in bounds", alarm=self.breached
            )

    def room(self, pose: Pose, step: complex = 0) -> float:
        """To the nearest edge, from a step away in the pose's frame. Negative out of bounds."""
        geofence = self._geofence
        if geofence is None or pose.frame is None:
            return inf
        position = pose.frame.to_latlon(pose.x + step.real, pose.y + step.imag)
        return geofence.clearance(geofence.chart.to_plane(position))

    def allows(self, pose: Pose, way: float, margin: float = EDGE_MARGIN) -> bool:
        """Whether rolling this far, backwards if negative, keeps the margin or wins room.

        Without a heading it bars the direction that has been seen to lose room, so ask every tick.
        """
        room = self.room(pose)
        if pose.heading is not None or room > NEAR:
            self._trial, self._edgewards = None, 0.0
            return self.room(pose, rect(way, pose.heading or 0.0)) >= min(room, margin)
        if self._trial is None or abs(pose.turned - self._trial[2]) > SWUNG:
            self._trial, self._edgewards = (room, pose.odometer, pose.turned), 0.0
        lost, rolled = self._trial[0] - room, pose.odometer - self._trial[1]
        if abs(lost) >= TELLING and abs(rolled) >= TELLING:
            self._trial, self._edgewards = (room, pose.odometer, pose.turned), lost * rolled
        return room - abs(way) >= margin or way * self._edgewards <= 0

    def safe_speed(self, board: "Blackboard", speed: float, margin: float = EDGE_MARGIN) -> float:
        """The speed, signed, for a tick of a straight move: less near an edge, and 0 if barred."""
        if self._geofence is None:
            return speed
        pose, drive, pace = board.pose, board.robot.drive, abs(speed)
        if pose.heading is None and self.room(pose) < NEAR:
            pace = min(pace, max(drive.min_speed, drive.full_speed / 3))
        stopping = pace * (board.period + pace / (2 * drive.acceleration))
        sense = 1 if speed > 0 else -1
        return sense * pace if self.allows(pose, sense * stopping, margin) else 0.0
