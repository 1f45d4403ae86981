"""The path elements that join without a stop: line, bline, circle, parabola and spiral."""

from abc import abstractmethod
from math import inf
from typing import Any, Literal

from drivetree.behaviours import param
from drivetree.behaviours.leaves.motion.path import Params, PathElement
from drivetree.world.control.paths import curves
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.spiral import spiral
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.control.paths.transitions import TOUCHING, junction
from drivetree.world.geometry.plane import Motion
from drivetree.world.units import Angle, Distance


class CurveElement(PathElement):
    """A path element that follows a curve, and hands over to the next at a transition point."""

    @staticmethod
    @abstractmethod
    def curve(params: Params, start: Configuration) -> curves.Curve:
        """Its geometry. Only a spiral's depends on `start`."""

    @staticmethod
    def length_of(params: Params) -> float:
        """How far the robot follows it, from the point where it joins."""
        return inf

    @classmethod
    def end_of(cls, params: Params, curve: curves.Curve, entry: float) -> float:
        if entry > curve.end + TOUCHING:
            raise PathError(f"its end is {entry - curve.end:.2f} m behind the robot")
        return min(curve.end, entry + cls.length_of(params))

    def begin(self, tracker: Tracker) -> None:
        progress, params = self.progress, vars(self)
        start = progress.setdefault("start", list(tracker.ahead))
        curve = self.curve(params, Configuration(*start))
        tracker.join(curve, progress.get("along"))
        entry = progress.setdefault("entry", tracker.along)
        self._end = self.end_of(params, curve, entry)
        self._until, self._exit_speed = self._end, 0.0
        self._planned_for: Pace | None = None
        following = self.path.next_element(self) if self.path else None
        self._following = following if isinstance(following, CurveElement) else None
        if self._following:
            self._last = curve.at(self._end if self._end < inf else entry)
            self._next_curve = self._following.curve(vars(following), self._last)
            self._junction = junction(curve, self._next_curve, entry, self._end)

    def step(self, tracker: Tracker) -> Motion | None:
        following, pace = self._following, tracker.pace
        if following and pace is not self._planned_for:
            track = self.board.robot.drive.track
            speed = self._junction.speed(tracker.curve, self._next_curve, pace, track)
            self._until, self._planned_for = self._junction.transition(pace.size), pace
            self._exit_speed = max(speed, 1e-3)
        motion = tracker.follow(self._until, self._exit_speed)
        self.progress["along"] = tracker.along
        if motion is None and following:
            entry = self._junction.entry
            following.progress.update(start=list(self._last), entry=entry, along=entry)
        elif motion is None:
            miss = max(abs(tracker.offset), tracker.along - self._end)
            if miss > pace.tolerance:
                raise PathError(f"it stopped {miss:.2f} m from its end, with no room to reach it")
        return motion


def _configuration(params: Params) -> Configuration:
    return Configuration(params["x"], params["y"], params["heading"])


class Line(CurveElement):
    """Join a directed line and follow it. SUCCESS at the transition to a path's next element.

    With no next element it is always RUNNING. FAILURE if the two do not meet ahead of the robot.

    Example: `line: {x: 0 m, y: 1 m, heading: 0 deg}`
    """

    x: Distance = param(0.0, doc="The x of any point on the line.")
    y: Distance = param(0.0, doc="The y of that point.")
    heading: Angle = param(0.0, doc="Anticlockwise from the x axis.")

    @staticmethod
    def curve(params: Params, start: Configuration) -> curves.Curve:
        return curves.Line(_configuration(params))


class Bline(CurveElement):
    """Follow a line to an end point. SUCCESS at rest there, or on passing to the next curve.

    FAILURE if the point is behind the robot, or too near for it to join the line.

    Example: `bline: {x: 2 m, y: 0 m, heading: 0 deg}`
    """

    x: Distance = param(0.0, doc="The end point's x.")
    y: Distance = param(0.0, doc="The end point's y.")
    heading: Angle = param(0.0, doc="Anticlockwise from the x axis.")

    @staticmethod
    def curve(params: Params, start: Configuration) -> curves.Curve:
        return curves.Line(_configuration(params), ends=True)


class Circle(CurveElement):
    """Join a circle and follow it. SUCCESS after `angle`, or else at the next transition.

    With neither it is always RUNNING. FAILURE if it has no angle and never meets the next element.

    Example: `circle: {centre: [0 m, 1 m], radius: 1 m, angle: 180 deg}`
    """

    centre: tuple[Distance, Distance] = param(doc="[x, y].")
    radius: Distance = param(at_least=0.01, doc="To turn on the spot, use `rotate`.")
    turn: Literal["left", "right"] = param("left", doc="Left is anticlockwise.")
    angle: Angle | None = param(None, above=0, doc="How far round, from where it is entered.")

    @staticmethod
    def curve(params: Params, start: Configuration) -> curves.Curve:
        x, y = params["centre"]
        return curves.Circle(x, y, params["radius"] * (1 if params["turn"] == "left" else -1))

    @staticmethod
    def length_of(params: Params) -> float:
        return float((params["angle"] or inf) * params["radius"])


class Parabola(CurveElement):
    """Join a parabola and follow it. SUCCESS after `length`, or else at the next transition.

    With neither it is always RUNNING. FAILURE if it has no length and never meets the next element.

    Example: `parabola: {focus: [0 m, 1 m], directrix: [0 m, -1 m, 0 deg], length: 2 m}`
    """

    focus: tuple[Distance, Distance] = param(doc="[x, y].")
    directrix: tuple[Distance, Distance, Angle] = param(
        doc="[x, y, heading]. The robot passes the vertex with this heading."
    )
    length: Distance | None = param(None, above=0, doc="How far, from where it is entered.")

    @staticmethod
    def curve(params: Params, start: Configuration) -> curves.Curve:
        return curves.Parabola(params["focus"], Configuration(*params["directrix"]))

    @staticmethod
    def length_of(params: Params) -> float:
        return float(params["length"] or inf)


class Spiral(CurveElement):
    """Drive to a pose with smoothly changing curvature, from where the last element ended.

    SUCCESS at rest there, or on passing to the path's next curve. FAILURE if it would loop.

    Example: `spiral: {x: 2 m, y: 1 m, heading: 0 deg}`
    """

    x: Distance = param(0.0, doc="The end point's x.")
    y: Distance = param(0.0, doc="The end point's y.")
    heading: Angle = param(0.0, doc="At the end, anticlockwise from the x axis.")

    def setup(self, **kwargs: Any) -> None:
        import numpy  # noqa: F401 (too slow to load on a tick)

    @staticmethod
    def curve(params: Params, start: Configuration) -> curves.Curve:
        return spiral(start, _configuration(params))
