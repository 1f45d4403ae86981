"""Positions on the WGS84 ellipsoid, the shortest lines between them, and a local plane.

The geodesic functions are exact and slow: call them once a leg. `LocalFrame` is for every tick.
At a pole, north is the limit along the position's own meridian.
"""

from math import atan2, cos, degrees, hypot, radians, sin, sqrt, tau
from typing import ClassVar, NamedTuple, Self

from geographiclib.geodesic import Geodesic

from drivetree.world.state.stored import Stateful
from drivetree.world.tuples import build

_WGS84 = Geodesic.WGS84
_RADIUS: float = _WGS84.a
_AXIS_RATIO_SQUARED: float = (1 - _WGS84.f) ** 2
_DIAMETER, _RADIUS_SQUARED = 2 * _RADIUS, _RADIUS**2
_REACH = 1000.0
_QUARTER_TURN = tau / 4

_Vector = tuple[float, float, float]


class LatLon(NamedTuple):
    """Geodetic latitude and longitude, in radians."""

    lat: float
    lon: float

    @classmethod
    def from_degrees(cls, lat: float, lon: float) -> Self:
        return cls(radians(lat), radians(lon))

    @property
    def degrees(self) -> tuple[float, float]:
        return degrees(self.lat), degrees(self.lon)


def distance(start: LatLon, end: LatLon) -> float:
    return float(_WGS84.Inverse(*start.degrees, *end.degrees, Geodesic.DISTANCE)["s12"])


def bearing(start: LatLon, end: LatLon) -> float:
    """The direction in which to leave `start`, clockwise from true north, from 0 to 2 pi."""
    return radians(_WGS84.Inverse(*start.degrees, *end.degrees, Geodesic.AZIMUTH)["azi1"]) % tau


def destination(start: LatLon, bearing: float, distance: float) -> LatLon:
    end = _WGS84.Direct(*start.degrees, degrees(bearing), distance)
    return LatLon.from_degrees(end["lat2"], end["lon2"])


class GeodesicLine:
    """The shortest line from `start` to `end`, and its continuation past both."""

    def __init__(self, start: LatLon, end: LatLon) -> None:
        self._line = _WGS84.InverseLine(*start.degrees, *end.degrees)
        self.length: float = self._line.s13

    def at(self, along: float) -> tuple[LatLon, float]:
        """The point `along` metres from the start, and the line's bearing there."""
        point = self._line.Position(along)
        return LatLon.from_degrees(point["lat2"], point["lon2"]), radians(point["azi2"]) % tau


class LocalFrame(Stateful):
    """A local tangent plane (east, north) that touches the Earth at `origin`, in metres.

    It works on Earth-centred (ECEF) vectors, so the poles and the 180th meridian are nothing
    special. Lengths are true to a millimetre within 5 km of the point of contact, and `following`
    rolls the plane along under a traveller so that they stay so.
    """

    REACH = _REACH

    stored: ClassVar = {
        "_centre": tuple[float, float, float],
        "_x_axis": tuple[float, float, float],
        "_y_axis": tuple[float, float, float],
        "_up": tuple[float, float, float],
        "_contact": tuple[float, float],
    }

    def __init__(self, origin: LatLon) -> None:
        self._centre = earth_centred(origin)
        self._x_axis, self._y_axis, self._up = east_north_up(origin)
        self._contact = (0.0, 0.0)

    @classmethod
    def through(cls, position: LatLon, x: float, y: float, east: float) -> "LocalFrame":
        """The frame in which `position` is at x, y and due east has the heading `east`."""
        frame, c, s = cls(position), cos(east), sin(east)
        (ex, ey, ez), (nx, ny, nz) = frame._x_axis, frame._y_axis
        frame._x_axis = (c * ex - s * nx, c * ey - s * ny, c * ez - s * nz)
        frame._y_axis = (s * ex + c * nx, s * ey + c * ny, s * ez + c * nz)
        frame._contact = (x, y)
        return frame

    def to_plane(self, position: LatLon) -> tuple[float, float]:
        px, py, pz = earth_centred(position)
        cx, cy, cz = self._centre
        xx, xy, xz = self._x_axis
        yx, yy, yz = self._y_axis
        dx, dy, dz = px - cx, py - cy, pz - cz
        x, y = dx * xx + dy * xy + dz * xz, dx * yx + dy * yy + dz * yz
        is_far = dx * dx + dy * dy + dz * dz > _RADIUS_SQUARED
        if is_far and dot((dx, dy, dz), self._up) < -_RADIUS:
            # Projected straight up, the far side of the Earth would seem to be close by.
            direction, length = atan2(y, x), hypot(dx, dy, dz)
            x, y = length * cos(direction), length * sin(direction)
        return x + self._contact[0], y + self._contact[1]

    def to_latlon(self, x: float, y: float) -> LatLon:
        contact_x, contact_y = self._contact
        x, y = x - contact_x, y - contact_y
        drop = (x * x + y * y) / _DIAMETER
        cx, cy, cz = self._centre
        xx, xy, xz = self._x_axis
        yx, yy, yz = self._y_axis
        ux, uy, uz = self._up
        px = cx + x * xx + y * yx - drop * ux
        py = cy + x * xy + y * yy - drop * uy
        pz = cz + x * xz + y * yz - drop * uz
        return build(LatLon, (atan2(pz, _AXIS_RATIO_SQUARED * hypot(px, py)), atan2(py, px)))

    def heading(self, bearing: float, at: LatLon) -> float:
        """The heading in this frame of a bearing taken at a position, from 0 to 2 pi."""
        lon = at.lon
        east_x, east_y = -sin(lon), cos(lon)
        xx, xy, _ = self._x_axis
        yx, yy, _ = self._y_axis
        east = atan2(east_x * yx + east_y * yy, east_x * xx + east_y * xy)
        return (east + _QUARTER_TURN - bearing) % tau

    bearing = heading
    """The inverse of `heading`. Each mirrors the angle about north, so they are the same."""

    def following(self, x: float, y: float) -> "LocalFrame":
        """This frame while the point is within reach, or else one rolled along to touch there.

        Rolling keeps the coordinates and headings of whatever is near the point.
        """
        contact_x, contact_y = self._contact
        dx, dy = x - contact_x, y - contact_y
        if dx * dx + dy * dy <= _REACH * _REACH:
            return self
        rolled = LocalFrame(self.to_latlon(x, y))
        east, north = rolled._x_axis, rolled._y_axis
        rotation = atan2(dot(self._x_axis, north), dot(self._x_axis, east))
        rolled._x_axis = _blend(east, cos(rotation), north, sin(rotation))
        rolled._y_axis = _blend(east, -sin(rotation), north, cos(rotation))
        rolled._contact = (x, y)
        return rolled


def earth_centred(position: LatLon) -> _Vector:
    """The Earth-centred, Earth-fixed (ECEF) vector of a point on the ellipsoid, in metres."""
    lat, lon = position
    sin_lat, cos_lat = sin(lat), cos(lat)
    normal = _RADIUS / sqrt(cos_lat * cos_lat + _AXIS_RATIO_SQUARED * sin_lat * sin_lat)
    from_axis = normal * cos_lat
    return from_axis * cos(lon), from_axis * sin(lon), normal * _AXIS_RATIO_SQUARED * sin_lat


def position_under(vector: _Vector) -> LatLon:
    """Where the ray from the Earth's centre along `vector` meets the surface."""
    x, y, z = vector
    return LatLon(atan2(z, _AXIS_RATIO_SQUARED * hypot(x, y)), atan2(y, x))


def east_north_up(position: LatLon) -> tuple[_Vector, _Vector, _Vector]:
    """The unit vectors of the local east-north-up (ENU) frame, in ECEF."""
    sin_lat, cos_lat = sin(position.lat), cos(position.lat)
    sin_lon, cos_lon = sin(position.lon), cos(position.lon)
    return (
        (-sin_lon, cos_lon, 0.0),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )


def dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _blend(a: _Vector, of_a: float, b: _Vector, of_b: float) -> _Vector:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b
