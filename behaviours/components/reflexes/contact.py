"""The stop for a bump, a cliff, a dropped wheel or a very near obstacle."""

from math import cos, sin, sqrt
from typing import ClassVar, Literal

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import Contact, Range
from drivetree.world.control.stopping import stopping_distance
from drivetree.world.state.stored import (
    Size,
    Stateful,
)

CREEP = 0.1
"""Up to this many m/s, the robot may close on what it sees: to touch a wall, or to dock."""
NEAR = 0.03
"""Metres to be left when it has stopped, beyond the least that a beam can read."""
DROP_RETREAT = 0.2
"""Metres that it may back with a wheel dropped. If that does not help, it has been picked up."""
_STILL = 0.015
_ROUNDING = 1e-9
_ROUTINE = ("bump", "obstacle", "cliff")


class ContactReflex(Stateful):
    """Refuses any move but one that leads away from what the robot has met."""

    stored: ClassVar = {"may_pivot": bool, "way_out": Literal[-1, 1], "retreated": Size}

    def __init__(self, context: Context, pose: Pose, contact: Contact, range: Range) -> None:
        self._context, self._pose, self._contact, self._range = context, pose, contact, range
        self._radius = context.robot.length / 2
        self._is_indoors = context.robot.frame == "map"
        """Outdoors, `ObstacleReflex` reads the range finders."""
        self._told = ""
        self.may_pivot = False
        self.way_out = -1
        self.retreated = 0.0

    def is_triggered(self) -> bool:
        contact = self._contact
        return bool(not contact.valid or contact.bump or contact.cliff or contact.wheel_drop)

    def objection(self, speed: float, turn_rate: float) -> str:
        """Why this command is unsafe, or "". Call it on every tick."""
        contact, moving = self._contact, self._pose.speed or 0.0
        if contact.valid and not contact.cliff:
            # An edge that a turn on the spot brings into view is outside the wheels' circle.
            self.may_pivot = abs(moving) < _STILL
        if contact.valid and not contact.wheel_drop:
            self.way_out, self.retreated = 1 if moving < -_STILL else -1, 0.0
        if not (speed or turn_rate):
            return ""
        return self._tell(self._danger(speed if abs(speed) > _ROUNDING else 0.0, turn_rate))

    def objection_to_docking(self) -> str:
        """In place of `objection`. Built-in docking deals with bumps and cliffs by itself."""
        self.objection(0.0, 0.0)
        contact = self._contact
        if not contact.valid:
            return self._tell("no contact reading")
        return self._tell("wheel drop" if contact.wheel_drop else "")

    def objection_to_wheels(self, wheels: tuple[float, ...]) -> str:
        """After `objection`, for wheels with speeds of their own. Any one of them may grip."""
        if self._contact.wheel_drop:
            return self._tell("wheel drop")
        return self._tell(self._danger(max(wheels), 0.0) or self._danger(min(wheels), 0.0))

    def _tell(self, reason: str) -> str:
        if reason and reason != self._told:
            self._context.report(f"contact reflex stopped: {reason}", alarm=reason not in _ROUTINE)
        self._told = reason
        return reason

    def _danger(self, speed: float, turn_rate: float) -> str:
        contact = self._contact
        if not contact.valid:
            return "no contact reading"
        is_straight = abs(speed) >= abs(turn_rate) * self._radius
        if contact.cliff and not (self.may_pivot if not speed else is_straight):
            return "cliff"
        if contact.cliff and self._is_towards_cliff(speed):
            return "cliff"
        if contact.bump and speed > 0:
            return "bump"
        if contact.wheel_drop:
            if not is_straight or speed * self.way_out < 0 or self.retreated >= DROP_RETREAT:
                return "wheel drop"
            self.retreated += abs(speed) * self._context.period
        is_fast = self._is_indoors and speed > CREEP + _ROUNDING
        return "obstacle" if is_fast and self._is_too_near(speed) else ""

    def _is_towards_cliff(self, speed: float) -> bool:
        sensors = zip(self._context.robot.cliff_sensors, self._contact.cliffs or (), strict=False)
        behind = [cos(angle) < -_ROUNDING for angle, is_over in sensors if is_over] or [False]
        return (speed < 0 and any(behind)) or (speed > 0 and not all(behind))

    def _is_too_near(self, speed: float) -> bool:
        context, radius = self._context, self._radius
        needed = NEAR + stopping_distance(context.robot.drive, speed, context.period)
        for beam, gap in zip(context.robot.beams, self._range.distances or (), strict=False):
            if gap is None:
                continue
            reach = radius + max(gap - beam.nearest, 0.0)
            ahead, aside = reach * cos(beam.angle), abs(reach * sin(beam.angle))
            if ahead > 0 and aside < radius and ahead - sqrt(radius**2 - aside**2) < needed:
                return True
        return False
