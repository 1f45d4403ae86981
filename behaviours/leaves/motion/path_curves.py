"""The elements of a path that flow into one another: line, bline, circle, parabola and spiral."""

from abc import abstractmethod
from collections.abc import Mapping
from math import inf
from typing import Any, Literal

from drivetree.behaviours.leaves.motion.path import Element
from drivetree.behaviours.node import param
from drivetree.world.control.paths import curves
from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.spiral import spiral
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.control.paths.transitions import TOUCHING, junction
from drivetree.world.geometry.plane import Motion
from drivetree.world.units import Angle, Distance


class CurveElement(Element):
    @staticmethod
    @abstractmethod
    def curve(params: Mapping[str, Any], start: Configuration) -> curves.Curve:
        """Its shape. Only a spiral's depends on where it starts."""

    @staticmethod
    def length_of(params: Mapping[str, Any]) -> float:
        """How far it is followed from where it is entered."""
        return inf

    @classmethod
    def end_of(cls, params: Mapping[str, Any], curve: curves.Curve, entry: float) -> float:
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
        following = self.path.after_element(self) if self.path else None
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


def _configuration(params: Mapping[str, Any]) -> Configuration:
    return Configuration(params["x"], params["y"], params["heading"])


class Line(CurveElement):
    """Join a directed line and follow it. SUCCESS at the transition to the next element of a path.

    With none it is always RUNNING. FAILURE if it does not meet the next one ahead.
    """

    x: Distance = param(0.0, doc="Of any point on it.")
    y: Distance = param(0.0, doc="Of that point.")
    heading: Angle = param(0.0, doc="Anticlockwise from the x axis.")

    @staticmethod
    def curve(params: Mapping[str, Any], start: Configuration) -> curves.Curve:
        return curves.Line(_configuration(params))


class Bline(CurveElement):
    """Follow a line up to a point. SUCCESS at rest there, or on passing to the path's next curve.

    FAILURE if the point is behind the robot, or too near for it to join the line.
    """

    x: Distance = param(0.0, doc="Of the end.")
    y: Distance = param(0.0, doc="Of the end.")
    heading: Angle = param(0.0, doc="Of the line, anticlockwise from the x axis.")

    @staticmethod
    def curve(params: Mapping[str, Any], start: Configuration) -> curves.Curve:
        return curves.Line(_configuration(params), ends=True)


class Circle(CurveElement):
    """Join a circle and follow it. SUCCESS after `angle`, or else at the next transition.

    With neither it is always RUNNING. FAILURE if it has no angle and never meets the next element.
    """

    centre: tuple[Distance, Distance] = param(doc="[x, y].")
    radius: Distance = param(at_least=0.01, doc="To turn on the spot, use `rotate`.")
    turn: Literal["left", "right"] = param("left", doc="Left is anticlockwise.")
    angle: Angle | None = param(None, above=0, doc="How far round, from where it is entered.")

    @staticmethod
    def curve(params: Mapping[str, Any], start: Configuration) -> curves.Curve:
        x, y = params["centre"]
        return curves.Circle(x, y, params["radius"] * (1 if params["turn"] == "left" else -1))

    @staticmethod
    def length_of(params: Mapping[str, Any]) -> float:
        return float((params["angle"] or inf) * params["radius"])


class Parabola(CurveElement):
    """Join a parabola and follow it. SUCCESS after `length`, or else at the next transition.

    With neither it is always RUNNING. FAILURE if it has no length and never meets the next element.
    """

    focus: tuple[Distance, Distance] = param(doc="[x, y].")
    directrix: tuple[Distance, Distance, Angle] = param(
        doc="[x, y, heading]. The robot passes the vertex with this heading."
    )
    length: Distance | None = param(None, above=0, doc="How far, from where it is entered.")

    @staticmethod
    def curve(params: Mapping[str, Any], start: Configuration) -> curves.Curve:
        return curves.Parabola(params["focus"], Configuration(*params["directrix"]))

    @staticmethod
    def length_of(params: Mapping[str, Any]) -> float:
        return float(params["length"] or inf)


class Spiral(CurveElement):
    """Link the end of the last element, or else the robot, to a pose with smooth curvature.

    SUCCESS at rest there, or on passing to the path's next curve. FAILURE if it would loop.
    """

    x: Distance = param(0.0, doc="Of the end.")
    y: Distance = param(0.0, doc="Of the end.")
    heading: Angle = param(0.0, doc="At the end, anticlockwise from the x axis.")

    def setup(self, **kwargs: Any) -> None:
        import numpy  # noqa: F401 (too slow to load on a tick)

    @staticmethod
    def curve(params: Mapping[str, Any], start: Configuration) -> curves.Curve:
        return spiral(start, _configuration(params))
