"""Where the robot is in relation to the fence and the keep-outs."""

from cmath import rect
from math import hypot, inf, pi, radians
from typing import TYPE_CHECKING, ClassVar

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.response import Response
from drivetree.hal.readings import Readings
from drivetree.world.control.handling import BRAKING, Forecast, braking_speed
from drivetree.world.control.stopping import stoppable_speed
from drivetree.world.estimation.gps_estimator import ROUGH_HEADING
from drivetree.world.geofence.margin import USUAL_FENCE_MARGIN, fence_margin
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.geometry.plane import clamp, point_along
from drivetree.world.state.stored import State

if TYPE_CHECKING:
    from drivetree.world.geofence.geofence import Geofence

# These are in fence margins, which are 5 m with an ordinary receiver.
WELL_INSIDE = 0.6
"""Fixes that wander across an edge must not raise one alarm after another."""
SHORT_MOVE = 0.6
"""What a short move leaves to a fence or a keep-out, for the error of the fixes."""
BRAKED = 0.5
"""What the robot leaves if it must stop on its present heading."""
NEAR = 1.6
"""So near an edge, a move whose heading is unknown creeps."""
TELLING = 0.14
"""The clearance, lost or won, that shows which way the edge lies."""
TOO_TIGHT = 1.25
"""Fixes that need more than this are too coarse for the route."""

DEGRADED = 4.0
"""A margin that was set by hand is trusted until the fixes are this many times worse than best."""

UNSURE = radians(8)
"""A heading is unsure from this standard deviation on."""
_SIGMAS = 2.5
SWUNG = radians(45)
"""After such a turn, that no longer holds."""


class Bounds(Section, Component):
    """Watches the fence and the keep-outs, whichever mode drives, and keeps short moves inside."""

    gives = "bounds"
    needs, fed_by = ("gps", "wheels"), ("gps",)
    stored: ClassVar = {"breached": bool}

    breached: bool
    """From when the robot crosses the fence, or into a keep-out, until it is well back inside."""

    def __init__(
        self, context: Context, geofence: "Geofence | None", pose: Pose, response: Response
    ) -> None:
        self._context, self._pose, self._response = context, pose, response
        self.breached = False
        self._best_accuracy = context.robot.sensor("gps").accuracy or inf
        self.keep_to(geofence)

    def keep_to(self, geofence: "Geofence | None") -> None:
        """Watch this one from the next update on."""
        self._geofence = geofence
        self.margin = geofence.margin if geofence else USUAL_FENCE_MARGIN
        self.breached &= geofence is not None
        self.is_too_tight = False
        self._frame: LocalFrame | None = None
        self._x = self._y = self._stride = 0.0
        self._clearance = inf
        """Where it was last measured: at `_x` and `_y`."""
        self._trial: tuple[float, float, float] | None = None
        self._edgewards = 0.0
        self._is_narrow = self.margin < USUAL_FENCE_MARGIN

    def update(self, readings: Readings) -> None:
        geofence, pose = self._geofence, self._pose
        if geofence is None or (frame := pose.frame) is None:
            return
        if self._is_narrow:
            self.is_too_tight = self._is_too_tight()
        if frame is self._frame and hypot(pose.x - self._x, pose.y - self._y) < self._stride:
            return
        self._clearance = clearance = self.room()
        was_breached, well_inside = self.breached, WELL_INSIDE * self.margin
        if self.is_too_tight:
            well_inside = WELL_INSIDE * USUAL_FENCE_MARGIN
        self.breached = clearance < (well_inside if was_breached else 0.0)
        self._frame, self._x, self._y = frame, pose.x, pose.y
        self._stride = max(0.04 * self.margin, abs(clearance - well_inside * self.breached) / 2)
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

    def allows(self, way: float, margins: float = SHORT_MOVE) -> bool:
        """Whether rolling this far, backwards if negative, keeps the margin or wins room.

        Without a heading it bars the direction that has been seen to lose room, so ask every tick.
        """
        pose, room, margin = self._pose, self.room(), margins * self.margin
        if pose.heading is not None:
            self._trial, self._edgewards = None, 0.0
            return self.room(rect(way, pose.heading)) >= min(room, margin)
        if room > NEAR * self.margin and room - abs(way) >= margin:
            self._trial, self._edgewards = None, 0.0
            return True
        if self._trial is None or abs(pose.turned - self._trial[2]) > SWUNG:
            self._trial, self._edgewards = (room, pose.odometer, pose.turned), 0.0
        lost, rolled = self._trial[0] - room, pose.odometer - self._trial[1]
        if min(abs(lost), abs(rolled)) >= TELLING * self.margin:
            self._trial, self._edgewards = (room, pose.odometer, pose.turned), lost * rolled
        return room - abs(way) >= margin or way * self._edgewards <= 0

    def safe_speed(self, speed: float, margins: float = SHORT_MOVE) -> float:
        """The speed, signed, for a tick of a straight move: less near an edge, and 0 if barred."""
        if self._geofence is None:
            return speed
        pose, drive, pace = self._pose, self._context.robot.drive, abs(speed)
        reaction = self._context.period + self._response.latency
        if pose.heading is None:
            reaction += pose.fix_age  # The position is then that of the last fix.
            spare = max(self.room() - margins * self.margin, TELLING * self.margin)
            stoppable = stoppable_speed(spare / 2, reaction, drive.acceleration)
            pace = min(pace, max(drive.min_speed, pose.tolerances.search_speed, stoppable))
        stopping = pace * (reaction + pace / (2 * drive.acceleration))
        sense = 1 if speed > 0 else -1
        return sense * pace if self.allows(sense * stopping, margins) else 0.0

    def speed_limit(self, ahead: Forecast, speed: float, spread: float = 0.0) -> float:
        """The speed, up to this, from which the robot can stop short of an edge that it faces.

        `spread` is the standard deviation of its heading.
        """
        geofence, frame = self._geofence, self._pose.frame
        if geofence is None or frame is None or self.breached:
            return speed
        braking, period = BRAKING * self._context.robot.drive.acceleration, self._context.period
        kept = BRAKED * self.margin
        reach = speed * (period + speed / (2 * braking)) + kept
        if self._clearance - hypot(ahead.x - self._x, ahead.y - self._y) > reach:
            return speed
        swing = min(_SIGMAS * spread, pi / 2)
        start, *ends = (
            geofence.chart.to_plane(frame.to_latlon(*point_along(*ahead[:2], heading, metres)))
            for heading, metres in (
                (0.0, 0.0),
                *((ahead.heading + n * swing, reach) for n in (-1, 0, 1)),
            )
        )
        is_rough = spread > ROUGH_HEADING
        free = (geofence.clearance(start) if is_rough else geofence.free_run(start, *ends)) - kept
        return min(speed, braking_speed(free, 0.0, ahead.speed, braking, period))

    def lean(self, heading: float, spread: float) -> float:
        """How far to the left to aim, so that an unsure heading errs away from a near edge."""
        if spread < UNSURE or self._clearance > 2 * NEAR * self.margin:
            return 0.0
        step = rect(self.margin / 2, heading + pi / 2)
        left, right = self.room(step), self.room(-step)
        nearness = clamp(2 - min(left, right) / self.margin, 0.0, 1.0)
        return min(spread - UNSURE / 2, SWUNG / 2) * nearness * (left - right) / self.margin

    def _is_too_tight(self) -> bool:
        """Whether the margin was made for better fixes than these, and an edge is within doubt."""
        accuracy = self._pose.tolerances.noise.accuracy
        self._best_accuracy = min(self._best_accuracy, accuracy)
        if self._context.navigation.fence_margin and accuracy < DEGRADED * self._best_accuracy:
            return False
        needed = min(fence_margin(self._context.robot, accuracy), USUAL_FENCE_MARGIN)
        return needed > TOO_TIGHT * self.margin and self.room() < needed
