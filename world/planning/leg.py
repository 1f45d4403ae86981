"""One straight leg of a path on the Earth, and the corners that follow it."""

from cmath import phase
from collections.abc import Sequence
from math import cos, inf, sin
from typing import NamedTuple

from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, LocalFrame

MOST_CORNERS = 48
"""How many points past its end a leg looks at. A robot must be able to stop within those."""
SAME_PLACE = 1e-3
"""Points less than this many metres apart are one."""


class Bend(NamedTuple):
    """Where one leg turns into the next."""

    turn: float
    """Radians to the left."""
    length: float
    """Of the leg that begins here, in metres."""


class Leg:
    """A geodesic, and the robot's along-track and cross-track position on it.

    `beyond` are the points that the path goes on to.
    """

    def __init__(self, start: LatLon, end: LatLon, beyond: Sequence[LatLon] = ()) -> None:
        self.start, self.end = start, end
        self.line = GeodesicLine(start, end)
        self.length = self.line.length
        self.along = 0.0
        self.cross_track = 0.0
        """The cross-track error, in metres. Left of the line is positive."""
        self.heading = 0.0
        self.spacing = inf
        """The shortest leg of the route beside it, itself included: how fine the route is here."""
        self._frame: LocalFrame | None = None
        self.lead_to(beyond)

    def lead_to(self, beyond: Sequence[LatLon]) -> None:
        self._beyond = tuple(beyond[:MOST_CORNERS])
        self._corners: list[Bend] | None = None

    @property
    def corners(self) -> list[Bend]:
        """From this leg's end onwards. The path ends where the last one's leg does."""
        if self._corners is None:
            self._corners = []
            frame, here = LocalFrame(self.end), 0j
            heading = frame.heading(self.line.at(self.length)[1], self.end)
            direction = complex(cos(heading), sin(heading))
            for point in (complex(*frame.to_plane(each)) for each in self._beyond):
                if abs(step := point - here) >= SAME_PLACE:
                    self._corners.append(Bend(phase(step / direction), abs(step)))
                    here, direction = point, step
        return self._corners

    def locate(self, frame: LocalFrame, x: float, y: float) -> None:
        if frame is not self._frame:
            self._linearise(frame, x, y)
        along, line_x, line_y, cosine, sine = self._tangent
        x -= line_x
        y -= line_y
        self.along = along + x * cosine + y * sine
        self.cross_track = y * cosine - x * sine

    def place_of(self, x: float, y: float) -> complex:
        """Along-track + i × cross-track, for another point near the one last located."""
        along, line_x, line_y, cosine, sine = self._tangent
        return along + complex(x - line_x, y - line_y) * complex(cosine, -sine)

    def _linearise(self, frame: LocalFrame, x: float, y: float) -> None:
        """The frame is accurate only nearby, so use the geodesic's tangent at its nearest point."""
        self._frame = frame
        for _ in range(10):
            along = self.along
            point, bearing = self.line.at(along)
            self.heading = frame.heading(bearing, point)
            self._tangent = (along, *frame.to_plane(point), cos(self.heading), sin(self.heading))
            self.locate(frame, x, y)
            if abs(self.along - along) < 2 * frame.REACH:
                break
