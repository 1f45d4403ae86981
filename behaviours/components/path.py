"""What the elements of the path language share."""

from functools import cached_property

from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.section import Section
from drivetree.hal.robot import Robot
from drivetree.world.control.paths.configuration import Configuration
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.units import Distance, Speed


class PathState(Section):
    """The pace, the halt and the odometer of the path language."""

    needs = ("wheels",)

    def __init__(self, robot: Robot, period: float, pose: Pose) -> None:
        self._drive, self._period, self._pose = robot.drive, period, pose
        self.zero = 0.0
        self._observed_at: float | None = None

    @cached_property
    def tracker(self) -> Tracker:
        return Tracker(self._drive, self._period)

    @property
    def odometer(self) -> Distance:
        """Driven since `reset_odometer`, or since the start."""
        return self._pose.odometer - self.zero

    @property
    def offset(self) -> Distance:
        """How far the robot is to the left of the curve that it last followed."""
        return self.tracker.offset

    @property
    def halted(self) -> bool:
        """From `halt_path` until `resume_path`."""
        return self.tracker.is_halted

    @property
    def speed(self) -> Speed:
        """The cruising speed, as `set_pace` left it."""
        return self.tracker.pace.speed

    def reset_odometer(self) -> None:
        self.zero = self._pose.odometer

    def observe(self, now: float, dt: float, frame: Configuration | None = None) -> Tracker | None:
        """The tracker, told of this tick's pose; None if the pose or the speed is not known.

        `frame` is composed with the pose, for curves that are not in the pose's own frame.
        """
        pose, tracker = self._pose, self.tracker
        if pose.heading is None or pose.speed is None or pose.turn_rate is None:
            return None
        if self._observed_at is None or now - self._observed_at > 1.5 * dt:
            tracker.take_over(pose.speed, pose.turn_rate)
        self._observed_at = now
        here = Configuration(pose.x, pose.y, pose.heading)
        tracker.observe(frame.compose(here) if frame else here, pose.speed, pose.turn_rate)
        return tracker
