"""The stop on a slope, and the speed from which that stop is soon enough."""

from math import degrees, inf, radians

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.traction import CREEP, Hazard, Traction
from drivetree.world.control.stopping import stoppable_speed
from drivetree.world.estimation.tilt_monitor import SENSOR_LAG
from drivetree.world.geometry.plane import wrap_angle

BLIND_MOVE, BLIND_REST = 4.0, 60.0
"""Without its tilt sensor the robot may roll this many metres after this many seconds of rest:
enough to shuffle out of a drift, but not to follow a route."""
WORSE = radians(5)
"""If going back adds this much tilt, it is not the way down."""
PROMPT = 1.0
"""A robot that acts within this many seconds, its tick included, may go at full speed."""


class TiltReflex:
    """Keeps a robot that has a `tilt_limit` from driving itself over."""

    def __init__(
        self, context: Context, pose: Pose, operator: Operator, traction: Traction | None
    ) -> None:
        self._context, self._pose, self._operator = context, pose, operator
        robot = context.robot
        self._traction = traction if "tilt" in robot.reflex_sensors else None
        self.brakes_for: Traction | None = None
        """What says when to brake on suspicion, if anything does."""
        self._lever = robot.drive.track / 2
        self._has_spoken = False
        self.rolled_blind = self.asked_blind_at = 0.0
        self.tilt_at_retreat: float | None = None

    def top_speed(self, latency: float) -> float:
        """The speed at which it stops as soon after a slope's foot as a prompt robot would."""
        drive, reaction = self._context.robot.drive, self._context.period + latency
        if not (self._traction and self.brakes_for) or reaction <= PROMPT:
            return inf
        full, braking = drive.full_speed, drive.acceleration
        room = full * (SENSOR_LAG + PROMPT) + full**2 / (2 * braking)
        return max(stoppable_speed(room, SENSOR_LAG + reaction, braking), drive.min_speed)

    def is_triggered(self) -> bool:
        if (traction := self._traction) is None:
            return False
        if traction.tilt is None:
            return not traction.is_tilt_off()
        return traction.monitor.is_steep or traction.tilt >= traction.monitor.limit

    def is_unsure(self) -> bool:
        """Whether a refusal is only for a reading that may yet prove to be a shock."""
        traction = self._traction
        return bool(traction and traction.tilt and not traction.monitor.is_steep)

    def permit(self, speed: float, turn_rate: float) -> bool:
        if (traction := self._traction) is None:
            return True
        if traction.monitor.is_steep and traction.slope:
            return self._permit_on_slope(speed, turn_rate, traction.slope, traction)
        if traction.tilt is None:
            return traction.is_tilt_off() or self._permit_blind(speed)
        self._has_spoken = False
        self.rolled_blind = 0.0
        self.tilt_at_retreat = None
        return traction.tilt < traction.monitor.limit or not (speed or turn_rate)

    def _permit_on_slope(
        self, speed: float, turn_rate: float, slope: Hazard, traction: Traction
    ) -> bool:
        pose, monitor = self._pose, traction.monitor
        tilt = None if traction.tilt is None else monitor.tilt
        if not monitor.is_settled:
            self.tilt_at_retreat = None
        elif self.tilt_at_retreat is None and slope.direction * (pose.speed or 0.0) < -CREEP:
            self.tilt_at_retreat = tilt and tilt + 2 * monitor.error
        askew = wrap_angle(slope.turned - pose.turned)
        if not speed and (not turn_rate or turn_rate * askew > 0):
            return True  # Standing, or undoing a turn made on the slope.
        reading = "an unknown tilt" if tilt is None else f"a tilt of {degrees(tilt):.0f} deg"
        if -slope.direction * speed < abs(turn_rate) * self._lever:  # A side would climb.
            way_out = "backwards" if slope.direction > 0 else "forwards"
            return self._refuse(f"stopped at {reading}: it may only move {way_out}")
        if tilt is None:
            return self._permit_blind(speed)
        is_worse = tilt - 2 * monitor.error > (self.tilt_at_retreat or tilt) + WORSE
        if is_worse and not self._operator.manual:
            return self._refuse(f"stopped at {reading}: going back made it worse")
        return True

    def _permit_blind(self, speed: float) -> bool:
        context = self._context
        if not speed or self._operator.manual:
            return True
        if context.has_elapsed(BLIND_REST, self.asked_blind_at):
            self.rolled_blind = 0.0
        if self._traction and self._traction.is_tilt_newly_doubted(BLIND_REST):
            self.rolled_blind = BLIND_MOVE  # It may have stopped at a real slope.
        self.asked_blind_at = context.time
        if self.rolled_blind < BLIND_MOVE:
            self.rolled_blind += abs(speed) * context.period
            return True
        return self._refuse("stopped without a tilt reading: only short or manual moves are safe")

    def _refuse(self, message: str) -> bool:
        if not self._has_spoken:
            self._has_spoken = True
            self._context.report(f"tilt reflex {message}", alarm=True)
        return False
