"""What a simulator offers to a campaign that tries every fault."""

from collections.abc import Mapping
from random import Random

from drivetree.hal.robot import Robot


class FaultMenu:
    """The faults and the weather that only one simulator has, and the scale of its world.

    An event is written as the inside of a timeline's entry, less its time: `dead_side: left`.
    """

    goal_radius = 0.5
    """Metres. Two runs that end nearer than this have ended in the same place."""
    patience = 600.0
    """Seconds. A robot that stays in one place for this long is not about to move on."""
    has_weather = False

    def faults(self, robot: Robot) -> Mapping[str, str]:
        """The events, by the name of each fault."""
        return {f"motors {side} dead": f"dead_side: {side}" for side in ("left", "right")}

    def foul_weather(self, random: Random, after: float, span: float) -> tuple[list[str], float]:
        """Events, with their times, and when all is over. They begin within `span` of `after`."""
        return [], after
