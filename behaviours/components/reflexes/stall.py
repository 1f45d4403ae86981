"""The stop for a side that does not turn."""

from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.sensors import SensorSection

STALLED_AFTER, STALLED_REST = 30.0, 1200.0
"""Seconds for which a driven side may stand, and then until it is tried again."""


class StallReflex:
    """Keeps a robot with a dead or jammed side from circling until its battery is flat."""

    def __init__(self, context: Context, wheels: SensorSection, operator: Operator) -> None:
        self._context, self._wheels, self._operator = context, wheels, operator
        self._drive = context.robot.drive
        self._slowest = max(self._drive.min_speed, 0.05 * self._drive.full_speed)
        self._stalled = {"left": 0.0, "right": 0.0}
        self.stalled_until = 0.0

    def is_triggered(self) -> bool:
        return self._context.time < self.stalled_until

    def permit(self, speed: float, turn_rate: float) -> bool:
        context, slowest = self._context, self._slowest
        left, right = self._wheels.left, self._wheels.right
        if left is None or right is None or not (speed or turn_rate) or self._operator.manual:
            return True
        if context.time < self.stalled_until:
            return not speed  # One side is enough to turn a corner to the wind.
        if abs(left) > slowest and abs(right) > slowest:
            self._stalled["left"] = self._stalled["right"] = 0.0
            return True
        asked = self._drive.wheel_speeds(speed, turn_rate)
        for side, wanted, actual in (("left", asked[0], left), ("right", asked[1], right)):
            if abs(actual) > slowest / 2:
                self._stalled[side] = 0.0
            elif abs(wanted) >= slowest:
                self._stalled[side] += context.period
                if self._stalled[side] >= STALLED_AFTER:
                    self._stalled = {"left": 0.0, "right": 0.0}
                    self.stalled_until = context.time + STALLED_REST
                    context.report(
                        f"stall reflex stopped: the {side} side does not turn", alarm=True
                    )
                    return False
        return True
