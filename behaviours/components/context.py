"""What every component may use: the robot, the time, and the log."""

from typing import NamedTuple

from drivetree.hal.robot import Robot
from drivetree.world.planning.tolerances import Navigation

TIME_TOLERANCE = 1e-6
"""A hundred ticks of 0.1 s must count as 10 s, however the sum was rounded."""


class Event(NamedTuple):
    """One line of a run's log."""

    time: float
    kind: str
    """`note`, `alarm`, or `mode` for a change of mode."""
    message: str


class Context:
    """The part of the blackboard that holds no section, and so all that a component sees of it."""

    def __init__(
        self,
        robot: Robot,
        period: float,
        navigation: Navigation | None = None,
        is_physical: bool = False,
    ) -> None:
        self.is_physical = is_physical
        """Whether sensors may be checked against each other. On the fake HAL they are not."""
        self.is_unattended = False
        """Whether it is a real robot's run. The engine sets it."""
        self.navigation = navigation or Navigation()
        self.robot = robot
        self.period = period
        """The nominal seconds from one tick to the next."""
        self.time = 0.0
        """Seconds from the start, as the readings gave it."""
        self.dt = 0.0
        """Seconds since the last tick."""
        self.sent = (0.0, 0.0)
        """The speed and turn rate that the HAL was last sent."""
        self.events: list[Event] = []
        """What was reported on this tick."""
        self.last_alarm = ""
        self.waking_alarms: list[str] = []
        """To be raised on the first tick after a restart."""
        self.must_halt_tree = False
        """A component sets this if what the tree was doing makes no sense any more."""

    def has_elapsed(self, duration: float, since: float) -> bool:
        return self.time - since >= duration - TIME_TOLERANCE

    def report(self, message: str, *, alarm: bool = False) -> None:
        """Tell whoever follows the mission that something happened."""
        self.events.append(Event(self.time, "alarm" if alarm else "note", message))
        if alarm:
            self.last_alarm = message
