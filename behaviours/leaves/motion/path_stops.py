"""The elements of a path that start and end at rest: rotate, spline, stop and set pose."""

from collections.abc import Mapping
from math import hypot, tau
from typing import Annotated, Any

from py_trees.common import Status
from pydantic import Field

from drivetree.behaviours.leaves.motion.path import Element
from drivetree.behaviours.node import param
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.navigator import SplineNavigator
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.geometry.plane import Motion
from drivetree.world.units import Angle, Distance

Points = Annotated[list[tuple[Distance, Distance]], Field(min_length=1, max_length=5000)]


class Rotate(Element):
    """Turn on the spot, at the path's pace. SUCCESS at rest.

    After a halt it turns to the heading that it was making for.
    """

    angle: Angle = param(doc="How far to the left; negative is to the right.")

    @staticmethod
    def leaves_robot_at(
        params: Mapping[str, Any], start: Configuration | None
    ) -> Configuration | None:
        return start and Configuration(start.x, start.y, start.heading + params["angle"])

    def begin(self, tracker: Tracker) -> None:
        progress, turned = self.progress, self.board.pose.turned
        goal = progress.get("goal", turned + self.angle)
        # Whole turns made during a halt are not to be unwound.
        progress["goal"] = goal + tau * round((turned - progress.get("turned", turned)) / tau)

    def step(self, tracker: Tracker) -> Motion | None:
        turned = self.progress["turned"] = self.board.pose.turned
        return tracker.rotate(self.progress["goal"] - turned)


class Stop(Element):
    """Brake along the present arc, at the path's acceleration. SUCCESS at rest."""

    @staticmethod
    def leaves_robot_at(
        params: Mapping[str, Any], start: Configuration | None
    ) -> Configuration | None:
        return start and start._replace(curvature=0.0)

    def step(self, tracker: Tracker) -> Motion | None:
        return tracker.brake()


class Spline(Element):
    """Drive through points on a smooth curve, slowing in bends. SUCCESS at rest on the last.

    It turns on the spot to set off, and where the points double back. After a halt it goes on
    through those that it has not passed. FAILURE if it was pushed off its end.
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


class SetPose(Element):
    """Say where the robot is. SUCCESS; or FAILURE on a robot with GPS or a compass.

    In a path the robot stops first, and later elements are in the new frame. Beside a path, in a
    `parallel`, it corrects the pose on the move.
    """

    x: Distance = param(0.0, doc="Where it is.")
    y: Distance = param(0.0, doc="Where it is.")
    heading: Angle = param(0.0, doc="Anticlockwise from the x axis.")

    @staticmethod
    def leaves_robot_at(
        params: Mapping[str, Any], start: Configuration | None
    ) -> Configuration | None:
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
