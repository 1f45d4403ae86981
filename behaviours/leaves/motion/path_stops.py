"""The elements of a path that start and end at rest: rotate, spline, stop and set pose."""

from math import hypot, tau
from typing import Annotated, Any

from pydantic import Field

from drivetree.behaviours import Status, param
from drivetree.behaviours.leaves.motion.path import Params, PathElement
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.navigator import SplineNavigator
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion
from drivetree.world.units import Angle, Distance

Points = Annotated[list[tuple[Distance, Distance]], Field(min_length=1, max_length=5000)]


class Rotate(PathElement):
    """Turn on the spot, at the path's pace. RUNNING, then SUCCESS at rest.

    After a halt it turns to the same final heading.

    Example: `rotate: 90 deg`
    """

    angle: Angle = param(doc="How far to the left; negative is to the right.")

    @staticmethod
    def end_pose(params: Params, start: Configuration | None) -> Configuration | None:
        return start and Configuration(start.x, start.y, start.heading + params["angle"])

    def begin(self, tracker: Tracker) -> None:
        progress, turned = self.progress, self.board.pose.turned
        goal = progress.get("goal", turned + self.angle)
        # Do not undo any whole turns that the robot made while this was halted.
        progress["goal"] = goal + tau * round((turned - progress.get("turned", turned)) / tau)

    def step(self, tracker: Tracker) -> Motion | None:
        turned = self.progress["turned"] = self.board.pose.turned
        return tracker.rotate(self.progress["goal"] - turned)


class Stop(PathElement):
    """Brake along the current arc, at the path's acceleration. RUNNING, then SUCCESS at rest.

    Example: `stop`
    """

    @staticmethod
    def end_pose(params: Params, start: Configuration | None) -> Configuration | None:
        return start and start._replace(curvature=0.0)

    def step(self, tracker: Tracker) -> Motion | None:
        return tracker.brake()


class Spline(PathElement):
    """Drive through points on a smooth curve, slowing in bends. SUCCESS at rest on the last.

    It turns on the spot at the start, and where the points double back. After a halt it goes on
    through those that it has not passed. FAILURE if it stops too far from the last point.

    Example: `spline: [[1 m, 0 m], [2 m, 1 m], [3 m, 0 m]]`
    """

    points: Points = param(doc="A list of [x, y].")

    def setup(self, **kwargs: Any) -> None:
        import scipy.interpolate  # noqa: F401 (too slow to load on a tick)

    def begin(self, tracker: Tracker) -> None:
        self._skipped = min(self.progress.get("passed", 0), len(self.points) - 1)
        self._navigator = SplineNavigator(tracker, self.points[self._skipped :])

    def step(self, tracker: Tracker) -> Motion | None:
        motion = self._navigator.step()
        self.progress["passed"] = self._skipped + self._navigator.passed
        miss = hypot(*tracker.ahead.offset_of(*self.points[-1]))
        if motion is None and miss > tracker.pace.tolerance:
            raise PathError(f"it stopped {miss:.2f} m from its last point")
        return motion


class SetPose(PathElement):
    """Set the robot's pose estimate. SUCCESS; or FAILURE on a robot with GPS or a compass.

    In a path the robot stops first, and later elements are in the new frame. Beside a path, in a
    `parallel`, it corrects the pose on the move.

    Example: `set_pose: {x: 0 m, y: 0 m, heading: 90 deg}`
    """

    x: Distance = param(0.0, doc="The robot's x.")
    y: Distance = param(0.0, doc="The robot's y.")
    heading: Angle = param(0.0, doc="Anticlockwise from the x axis.")

    @staticmethod
    def end_pose(params: Params, start: Configuration | None) -> Configuration | None:
        return Configuration(params["x"], params["y"], params["heading"])

    def update(self) -> Status:
        if not self.board.pose.is_odometry():
            return self.fail("the pose of a robot with GPS or a compass cannot be set")
        return super().update()

    def step(self, tracker: Tracker) -> Motion | None:
        if self.path and (motion := tracker.brake()):
            return motion
        self.board.pose.set(self.x, self.y, self.heading)
        if self.path:
            self.path.progress["frame"] = None
        return None
