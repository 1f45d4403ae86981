"""Where the robot set out from, and the way back."""

from math import dist, hypot
from typing import ClassVar

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.readings import Readings
from drivetree.world.geometry.geodesy import LatLon, LocalFrame, distance
from drivetree.world.planning.itinerary import Itinerary
from drivetree.world.planning.trail import Trail
from drivetree.world.state.stored import Position, Size, State
from drivetree.world.units import Distance

STRIDE = 2.0
"""Metres between the places that the trail is given."""
LEAP = 50.0
"""The estimate moves this far in a tick only when it has been started afresh."""
SETTING_OUT = 20.0
_CRUMBS_A_TICK = 3


class Home(Section, Component):
    """Home is the first fix that was believed. A trail of where the robot has been leads back."""

    gives = "home"
    needs, fed_by = ("gps", "wheels"), ("gps",)
    stored: ClassVar = {
        "trail": list[Position],
        "travelled": Size,
        "returning": bool,
        "retracing": bool,
    }

    returning: bool
    """From when the robot turns for home until it takes up the route again."""

    def __init__(self, pose: Pose) -> None:
        self._pose = pose
        self.trail: Trail | None = None
        self._way: Itinerary | None = None
        self.returning = self.is_retracing = False
        self._x = self._y = self._stride = self.travelled = 0.0

    @property
    def distance(self) -> Distance | None:
        """From home, in a straight line."""
        frame, trail = self._pose.frame, self.trail
        if frame is None or trail is None:
            return None
        chord = dist(frame.to_plane(trail.points[0]), (self._pose.x, self._pose.y))
        if chord < 50 * LocalFrame.REACH:
            return chord
        return distance(frame.to_latlon(self._pose.x, self._pose.y), trail.points[0])

    def update(self, readings: Readings) -> None:
        pose = self._pose
        step = hypot(pose.x - self._x, pose.y - self._y)
        if step < self._stride or pose.frame is None:
            return
        self._x = pose.x
        self._y = pose.y
        self._stride = STRIDE
        if self.trail is None:
            self.trail = Trail(pose.frame.to_latlon(pose.x, pose.y))
        elif self.travelled < SETTING_OUT:
            self._doubt_home(pose.frame)
        self.travelled += step if step < LEAP else 0.0
        if not self.is_retracing:
            self.trail.record(pose.frame, pose.x, pose.y)

    def leave_out(self, x: float, y: float, radius: float) -> None:
        """Take the trail's end out of a spot that the robot has just backed away from."""
        pose, trail = self._pose, self.trail
        if trail is None or pose.frame is None or self.is_retracing:
            return
        crumbs = trail.points
        while len(crumbs) > 1 and dist(pose.frame.to_plane(crumbs[-1]), (x, y)) < radius:
            trail.pop()
        trail.add_point(pose.frame, pose.x, pose.y)

    def way_back(self, frame: LocalFrame, *, retrace: bool) -> Itinerary:
        """The leg to drive now, with the robot placed on it."""
        assert self.trail is not None
        trail, way = self.trail, self._way
        if way is None or retrace != self.is_retracing:
            self.returning, self.is_retracing = True, retrace
            way = self._aim_at(trail.points[-1 if retrace else 0])
        way.update(frame, self._pose.x, self._pose.y)
        for _ in range(_CRUMBS_A_TICK):
            if not (way.done and self.pass_crumb()):
                break
            way = self._way or way
            way.update(frame, self._pose.x, self._pose.y)
        return way

    def is_home(self, position: LatLon) -> bool:
        return self.trail is not None and position is self.trail.points[0]

    def pass_crumb(self) -> bool:
        """Aim for the crumb before the one aimed at, unless that is home."""
        if self.trail is None or self._way is None or self.is_home(self._way.points[-1]):
            return False
        self.trail.pop()
        self._aim_at(self.trail.points[-1])
        return True

    def arrive(self) -> None:
        assert self.trail is not None
        self.trail = Trail(self.trail.points[0])
        self._way, self.is_retracing = None, False

    def give_up_returning(self) -> None:
        if self.is_retracing and self.trail and self._pose.frame:
            self.trail.add_point(self._pose.frame, self._pose.x, self._pose.y)
        self._way = None
        self.returning = self.is_retracing = False

    def get_state(self) -> State | None:
        if self.trail is None:
            return None
        values = self.trail.points, self.travelled, self.returning, self.is_retracing
        return dict(zip(self.stored, values, strict=True))

    def set_state(self, state: State) -> None:
        if not state["trail"]:
            raise ValueError("the trail must begin with home")
        self.trail = Trail.of([LatLon(*each) for each in state["trail"]])
        self.travelled, self.returning = state["travelled"], state["returning"]
        self.is_retracing = state["retracing"]

    def _aim_at(self, target: LatLon) -> Itinerary:
        self._way = Itinerary.leading_to(target, self._pose.tolerances)
        return self._way

    def _doubt_home(self, frame: LocalFrame) -> None:
        """A robot that has hardly moved and is far from home was given a wild first fix."""
        if (self.distance or 0.0) > LEAP:
            self.trail, self._way = Trail(frame.to_latlon(self._pose.x, self._pose.y)), None
