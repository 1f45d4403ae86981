"""The one plane on which the page draws everything."""

from collections.abc import Sequence
from math import atan2, cos, sin
from typing import Protocol

import numpy as np

from drivetree.tools.report.ground import Projection
from drivetree.trees.loading.mission import Mission
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import Point, Pose2D


class Located(Protocol):
    """An estimate or a simulated body. Outdoors it also has a `frame`."""

    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...
    @property
    def heading(self) -> float | None: ...


class Plane:
    """Indoors, the floor. Outdoors, a chart amid the route, or else round the first fix."""

    def __init__(self, mission: Mission) -> None:
        self.is_indoor = mission.robot.frame == "map"
        self._ground: Projection | None = None
        if mission.route and not self.is_indoor:
            self.points(mission.route.points)

    def points(self, positions: Sequence[LatLon]) -> list[Point]:
        if not positions:
            return []
        places = np.array([each.degrees for each in positions])
        self._ground = self._ground or Projection(places)
        return [(x, y) for x, y in self._ground.points(places).round(3).tolist()]

    def place(self, body: Located) -> Pose2D | None:
        """None outdoors until the first fix."""
        x, y, heading = body.x, body.y, body.heading or 0.0
        if self.is_indoor:
            return round(x, 3), round(y, 3), round(heading, 3)
        frame: LocalFrame | None = getattr(body, "frame", None)
        if frame is None:
            return None
        ahead = frame.to_latlon(x + cos(heading), y + sin(heading))
        (x, y), (nose_x, nose_y) = self.points([frame.to_latlon(x, y), ahead])
        return x, y, round(atan2(nose_y - y, nose_x - x), 3)

    def position(self, x: float, y: float) -> LatLon:
        if self._ground is None:
            raise ValueError("the map is nowhere until the first fix")
        return self._ground.position(x, y)
