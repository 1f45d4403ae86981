"""What the elements of the path language share."""

from typing import ClassVar, NamedTuple

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.pose import Pose
from drivetree.world.control.paths.configuration import Configuration
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.state.stored import (
    Positive,
    State,
)
from drivetree.world.units import Distance, Speed


class SavedPace(NamedTuple):
    """A `Pace`, as a checkpoint holds it."""

    speed: Positive
    acceleration: Positive
    turn_rate: Positive
    turn_acceleration: Positive
    size: Positive


class PathState(Section, Component):
    """The pace, the halt and the odometer of the path language."""

    gives = "path"
    needs = fed_by = ("wheels",)
    stored: ClassVar = {"pace": SavedPace, "halted": bool, "odometer_zero": float}

    def __init__(self, context: Context, pose: Pose) -> None:
        self._pose = pose
        self.tracker = Tracker(context.robot.drive, context.period)
        self.zero = 0.0
        self._observed_at: float | None = None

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

    def get_state(self) -> State:
        return {"pace": self.tracker.pace, "halted": self.halted, "odometer_zero": self.zero}

    def set_state(self, state: State) -> None:
        self.tracker.pace, self.tracker.is_halted = Pace(*state["pace"]), state["halted"]
        self.zero = state["odometer_zero"]
