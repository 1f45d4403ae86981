"""What the reflexes below the tree did to the last command."""

from math import cos, inf

from drivetree.behaviours.components.section import Section
from drivetree.hal.robot import Robot
from drivetree.world.control.stopping import stoppable_share
from drivetree.world.units import Speed

_USABLE = 0.97
"""Of the cliff sensors' lead. The rest allows for wheels that roll further than they report."""


class Reflex(Section):
    """How a tree learns that it was overruled."""

    stopped: bool = False
    """A reflex refused the last tick's command."""
    reason: str = ""
    """Why: `bump`, `cliff`, `wheel drop`, `obstacle`, `no contact reading`, `stall` or `tilt`."""
    speed_limit: Speed = inf
    """The fastest that the robot is let go straight ahead, so that it can stop at a cliff."""

    def __init__(self, robot: Robot, period: float) -> None:
        self._drive, self._period = robot.drive, period
        lead = max(map(cos, robot.cliff_sensors), default=0.0) * robot.length / 2
        # The centre must stay on the floor. An edge met squarely gives the least warning.
        self._room = _USABLE * lead if lead > 0.001 and "contact" in robot.sensors else inf
        self.speed_limit = robot.drive.max_speed * self.safe_share(robot.drive.max_speed, 0.0)
        self._leaf: object = None
        self._has_contact = "contact" in robot.sensors

    def safe_share(self, speed: float, turn_rate: float) -> float:
        """The share of this motion, up to 1, from which the robot can stop at a cliff."""
        return stoppable_share(self._drive, speed, turn_rate, self._period, self._room)

    def record(self, reason: str, leaf: object = None) -> None:
        self.stopped, self.reason, self._leaf = bool(reason), reason, leaf

    def blocked(self, leaf: object) -> str:
        """Why the leaf with this id should give up now. Outdoors it waits for a mode to act."""
        return self.refused(leaf) if self._has_contact else ""

    def refused(self, leaf: object) -> str:
        """Why the leaf with this id cannot go on as it last asked, or "" if it can."""
        return self.reason if leaf == self._leaf else ""
