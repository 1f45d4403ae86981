"""The outdoor simulator's own faults, and its foul weather."""

from collections.abc import Mapping
from random import Random
from typing import get_args

from drivetree.hal.robot import Robot
from drivetree.hal.sim.fault_menu import FaultMenu
from drivetree.hal.sim.outdoor.events import WheelName
from drivetree.world.environment.weather import BUILD_TIME

_LONGEST_WAIT = 7200.0


class OutdoorFaultMenu(FaultMenu):
    """Adds each wheel's motor, a jumping receiver, and a storm under dark cloud."""

    goal_radius = 30.0
    patience = 4 * 3600.0  # A hazard may hold the rover for three hours.
    has_weather = True

    def faults(self, robot: Robot) -> Mapping[str, str]:
        own = {f"motor {wheel} dead": f"dead_motor: {wheel}" for wheel in get_args(WheelName)}
        own |= super().faults(robot)
        return own | ({"gps jumping": "gps: jumping"} if "gps" in robot.sensors else {})

    def foul_weather(self, random: Random, after: float, span: float) -> tuple[list[str], float]:
        """The cloud outlasts the storm by enough to flatten a rover that drives on regardless."""
        span = min(span, _LONGEST_WAIT)
        cloud_at, storm_at = (
            int(after + random.uniform(*x) * span) + 1 for x in ((0, 0.2), (0.2, 1))
        )
        cloud_for, storm_for = random.randint(13 * 60, 15 * 60), random.randint(6 * 60, 8 * 60)
        events = [
            f"at: {cloud_at} s, for: {cloud_for} min, cloud: {random.randint(85, 95)} %",
            f"at: {storm_at} s, for: {storm_for} min, storm: {random.uniform(23, 30):.1f} m/s",
        ]
        return events, cloud_at + 60 * cloud_for + BUILD_TIME
