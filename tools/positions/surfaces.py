"""The Earth and a floor: all that differs between them when a run is drawn."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import atan2, cos, sin
from typing import Any

import numpy as np

from drivetree.tools.pages.decimation import Numbers
from drivetree.tools.positions.projection import Projection
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import Pose2D
from drivetree.world.mapping.occupancy import Mask


class Surface(ABC):
    """What a robot drives on, and how positions on it become metres on a drawing."""

    columns: tuple[str, str]
    """The columns of track.csv that hold a position. `limits` are their largest values."""
    limits: tuple[float, float]
    weather_columns: tuple[str, ...] = ()
    is_pose_frame: bool
    """Whether the pose's own x and y, and so the robot's map, are the drawing's."""
    least_view: float
    """Metres across the closest view."""
    console_speed: float
    projection: Projection | None = None

    def is_possible(self, places: Numbers) -> Mask:
        return np.asarray((np.abs(places) <= self.limits).all(axis=1))

    @abstractmethod
    def points(self, places: Numbers) -> Numbers:
        """Rows of the `columns`, on the drawing."""

    @abstractmethod
    def pose(self, body: Any) -> Pose2D | None:
        """An estimated pose or a simulated body on the drawing, or None until the first fix."""

    def lines(self, lines: Iterable[Sequence[LatLon]]) -> list[Numbers]:
        """Routes and fences on the drawing, if it has a place for them."""
        return []


class FloorSurface(Surface):
    """Positions are x and y in metres, and are drawn as they are."""

    columns, limits = ("x_m", "y_m"), (1e7, 1e7)
    is_pose_frame, least_view, console_speed = True, 1.0, 3.0

    def points(self, places: Numbers) -> Numbers:
        return places

    def pose(self, body: Any) -> Pose2D:
        return body.x, body.y, body.heading or 0.0


class EarthSurface(Surface):
    """Positions are latitude and longitude, projected about the first that it is given."""

    columns, limits = ("lat", "lon"), (90.0, 180.0)
    weather_columns = ("solar_w", "sun_deg", "wind_m_s")
    is_pose_frame, least_view, console_speed = False, 10.0, 20.0

    def points(self, places: Numbers) -> Numbers:
        self.projection = self.projection or Projection(places[self.is_possible(places)])
        return self.projection.points(places)

    def lines(self, lines: Iterable[Sequence[LatLon]]) -> list[Numbers]:
        return [self.points(np.degrees(line)) for line in lines if line]

    def pose(self, body: Any) -> Pose2D | None:
        if body.frame is None:
            return None
        x, y, heading = body.x, body.y, body.heading or 0.0
        ends = body.frame.to_latlon(x, y), body.frame.to_latlon(x + cos(heading), y + sin(heading))
        (x, y), (nose_x, nose_y) = self.points(np.degrees(ends)).tolist()
        return x, y, atan2(nose_y - y, nose_x - x)


SURFACES: dict[str, type[Surface]] = {"map": FloorSurface, "earth": EarthSurface}
"""By `Robot.frame`."""
