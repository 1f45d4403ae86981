"""Directed curves, each parametrised by arc length in metres."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from math import asinh, atan, atan2, copysign, cos, hypot, inf, pi, sin, sqrt

from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.pace import Pace
from drivetree.world.geometry.plane import clamp

_TOLERANCE = 1e-4
_MAX_STEP = 0.1
"""In metres. Longer steps of the search could hop to another pass of a curve that nears itself."""


class Curve(ABC):
    """A directed curve that a `Tracker` can follow."""

    end = inf
    """The distance along it at which it ends."""

    @abstractmethod
    def at(self, along: float) -> Configuration:
        """The configuration at an arc length. Its heading is continuous, not wrapped."""

    @abstractmethod
    def locate(self, x: float, y: float) -> float:
        """The arc length of the nearest point on the curve, which Kanayama calls the image."""

    def image(self, x: float, y: float, near: float) -> float:
        """Like `locate`, but a local search by Newton's method from the arc length `near`."""
        for _ in range(8):
            point = self.at(near)
            ahead, left = point.offset_of(x, y)
            step = ahead / max(1 - point.curvature * left, 0.5)
            near += clamp(step, -_MAX_STEP, _MAX_STEP)
            if abs(step) < _TOLERANCE:
                break
        return near

    def speed_limit(self, along: float, pace: Pace, track: float) -> float:
        """The top speed here from which a robot can still slow for the bends ahead."""
        return inf


class Line(Curve):
    """The line through a configuration. With `ends`, it stops there: Yamabico's `bline`."""

    def __init__(self, through: Configuration, *, ends: bool = False) -> None:
        self._through = through._replace(curvature=0.0)
        self.end = 0.0 if ends else inf

    def at(self, along: float) -> Configuration:
        return self._through.after_arc(along, 0.0)

    def locate(self, x: float, y: float) -> float:
        return self._through.offset_of(x, y)[0]

    def image(self, x: float, y: float, near: float) -> float:
        return self.locate(x, y)


class Circle(Curve):
    """A circle round x, y: anticlockwise, or clockwise if the radius is negative."""

    def __init__(self, x: float, y: float, radius: float) -> None:
        if not radius:
            raise PathError("a circle needs a radius: to turn on the spot, use rotate")
        self._x, self._y, self.radius = x, y, radius

    def at(self, along: float) -> Configuration:
        radius, heading = self.radius, along / self.radius
        x, y = self._x + radius * sin(heading), self._y - radius * cos(heading)
        return Configuration(x, y, heading, 1 / radius)

    def locate(self, x: float, y: float) -> float:
        radius = self.radius
        return radius * atan2((x - self._x) / radius, (self._y - y) / radius)

    def image(self, x: float, y: float, near: float) -> float:
        half = pi * abs(self.radius)
        return near + (self.locate(x, y) - near + half) % (2 * half) - half


class Parabola(Curve):
    """The points as far from the focus as from the directrix, passed in the directrix's direction.

    In the frame of its vertex it is (p t, p t^2 / 2), where p is the focus's offset from the
    directrix and t the slope. The distance along it is counted from the vertex.
    """

    def __init__(self, focus: tuple[float, float], directrix: Configuration) -> None:
        ahead, left = directrix.offset_of(*focus)
        if abs(left) < 1e-3:
            raise PathError("the focus of a parabola cannot lie on its directrix")
        self._vertex = directrix.compose(Configuration(ahead, left / 2))
        self._size, self._side = abs(left), copysign(1, left)

    def at(self, along: float) -> Configuration:
        size, side = self._size, self._side
        slope = copysign(min(abs(along) / size, sqrt(2 * abs(along) / size)), along)
        while abs(excess := self._length(slope) - along) > 1e-9 * (1 + abs(along)):
            slope -= excess / (size * hypot(1, slope))
        x, y, curvature = size * slope, size * slope**2 / 2, 1 / (size * hypot(1, slope) ** 3)
        return self._vertex.compose(
            Configuration(x, side * y, side * atan(slope), side * curvature)
        )

    def locate(self, x: float, y: float) -> float:
        ahead, left = self._vertex.offset_of(x, y)
        u, v = abs(ahead) / self._size, self._side * left / self._size
        # The nearest slope is the largest root of t^3 / 2 + (1 - v) t - u. Come from above it.
        slope = 1 + sqrt(2 * max(v, 0.0)) + (2 * u) ** (1 / 3)
        for _ in range(40):
            slope -= (slope**3 / 2 + (1 - v) * slope - u) / (1.5 * slope**2 + (1 - v))
        return self._length(copysign(slope, ahead))

    def speed_limit(self, along: float, pace: Pace, track: float) -> float:
        at_vertex = pace.in_bend(1 / self._size, 0.8 / self._size**2, track)
        return sqrt(at_vertex**2 + 2 * pace.acceleration * max(abs(along) - self._size, 0.0))

    def _length(self, slope: float) -> float:
        return self._size * (slope * hypot(1, slope) + asinh(slope)) / 2


class SampledCurve(Curve):
    """A curve interpolated between close samples. It runs straight on beyond both ends."""

    def __init__(self, distances: Sequence[float], samples: Sequence[Sequence[float]]) -> None:
        """Each sample is x, y, heading and curvature."""
        self._distances, self._samples = distances, samples
        self.end = distances[-1]
        self._limits: list[float] = []
        self._limits_for: tuple[Pace, float] | None = None

    def at(self, along: float) -> Configuration:
        if not 0 <= along < self.end:
            x, y, heading, _ = self._samples[0 if along < 0 else -1]
            return Configuration(x, y, heading).after_arc(along - clamp(along, 0, self.end), 0.0)
        index = bisect_right(self._distances, along)
        before, after = self._distances[index - 1], self._distances[index]
        a, b = self._samples[index - 1], self._samples[index]
        t = (along - before) / (after - before)
        s = 1 - t
        return Configuration(
            s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2], s * a[3] + t * b[3]
        )

    def locate(self, x: float, y: float) -> float:
        gaps = [hypot(sample[0] - x, sample[1] - y) for sample in self._samples]
        return self.image(x, y, self._distances[gaps.index(min(gaps))])

    def speed_limit(self, along: float, pace: Pace, track: float) -> float:
        if self._limits_for != (pace, track):
            self._limits, self._limits_for = self._profile(pace, track), (pace, track)
        return self._limits[min(bisect_right(self._distances, along), len(self._limits) - 1)]

    def _profile(self, pace: Pace, track: float) -> list[float]:
        """The speed profile, by a backward pass: the least √(v² + 2·a·d) over samples ahead."""
        import numpy as np

        distances, curvature = np.array(self._distances), np.array(self._samples)[:, 3]
        sharpness = np.abs(np.gradient(curvature, distances)) + 1e-9
        outer_wheel = pace.speed / (1 + np.abs(curvature) * track / 2)
        squares = np.minimum(outer_wheel**2, pace.turn_acceleration / sharpness)
        braking = 2 * pace.acceleration * distances
        least = np.minimum.accumulate((squares + braking)[::-1])[::-1]
        return list(np.sqrt(np.maximum(least - braking, 0)).tolist())
