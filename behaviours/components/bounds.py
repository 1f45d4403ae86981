"""Where the robot is in relation to the fence and the keep-outs."""

from cmath import rect
from math import hypot, inf, radians
from typing import TYPE_CHECKING, ClassVar

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.readings import Readings
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.state.stored import State

if TYPE_CHECKING:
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


class Bounds(Section, Component):
    """Watches the fence and the keep-outs, whichever mode drives, and keeps short moves inside."""

    gives = "bounds"
    needs, fed_by = ("gps", "wheels"), ("gps",)
    stored: ClassVar = {"breached": bool}

    breached: bool
    """From when the robot crosses the fence, or into a keep-out, until it is 3 m back in bounds."""

    def __init__(self, context: Context, geofence: "Geofence | None", pose: Pose) -> None:
        self._context, self._geofence, self._pose = context, geofence, pose
        self.breached = False
        self._frame: LocalFrame | None = None
        self._x = self._y = self._stride = 0.0
        self._trial: tuple[float, float, float] | None = None
        self._edgewards = 0.0

    def update(self, readings: Readings) -> None:
        geofence, pose = self._geofence, self._pose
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
            self._context.report(
                "out of bounds" if self.breached else "back in bounds", alarm=self.breached
            )

    def set_state(self, state: State) -> None:
        self.breached = state["breached"] and self._geofence is not None

    def room(self, step: complex = 0) -> float:
        """To the nearest edge, from a step away in the pose's frame. Negative out of bounds."""
        geofence, pose = self._geofence, self._pose
        if geofence is None or pose.frame is None:
            return inf
        position = pose.frame.to_latlon(pose.x + step.real, pose.y + step.imag)
        return geofence.clearance(geofence.chart.to_plane(position))

    def allows(self, way: float, margin: float = EDGE_MARGIN) -> bool:
        """Whether rolling this far, backwards if negative, keeps the margin or wins room.

        Without a heading it bars the direction that has been seen to lose room, so ask every tick.
        """
        pose, room = self._pose, self.room()
        if pose.heading is not None or room > NEAR:
            self._trial, self._edgewards = None, 0.0
            return self.room(rect(way, pose.heading or 0.0)) >= min(room, margin)
        if self._trial is None or abs(pose.turned - self._trial[2]) > SWUNG:
            self._trial, self._edgewards = (room, pose.odometer, pose.turned), 0.0
        lost, rolled = self._trial[0] - room, pose.odometer - self._trial[1]
        if abs(lost) >= TELLING and abs(rolled) >= TELLING:
            self._trial, self._edgewards = (room, pose.odometer, pose.turned), lost * rolled
        return room - abs(way) >= margin or way * self._edgewards <= 0

    def safe_speed(self, speed: float, margin: float = EDGE_MARGIN) -> float:
        """The speed, signed, for a tick of a straight move: less near an edge, and 0 if barred."""
        if self._geofence is None:
            return speed
        pose, drive, pace = self._pose, self._context.robot.drive, abs(speed)
        if pose.heading is None and self.room() < NEAR:
            pace = min(pace, max(drive.min_speed, drive.full_speed / 3))
        stopping = pace * (self._context.period + pace / (2 * drive.acceleration))
        sense = 1 if speed > 0 else -1
        return sense * pace if self.allows(sense * stopping, margin) else 0.0
