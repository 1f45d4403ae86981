"""The height of the snow: endless sastrugi, and the terrain's features as real shapes."""

from math import cos, pi, radians, sin, sqrt, tau
from random import Random
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.mujoco.dimensions import Dimensions
from drivetree.world.environment.terrain import Feature, FeatureKind, Terrain
from drivetree.world.state.stored import Stateful

Heights = NDArray[np.float64]

_WAVES = 16
_WAVELENGTHS, _WAVE_SPREAD = (2.5, 7.0), radians(25)
_TALLEST = 2.6
"""The sum of the waves, in standard deviations, at which a ridge has its full height."""
_INJECTED_RADII = (2.0, 3.0)
_STEEP, _STEEPEST = radians(45), radians(65)
_STEEPEST_AT, _SUMMIT = 2.5, 0.6
"""A drift is steepest this many metres in from its edge, and rounds off this near its centre."""


class Relief(Stateful):
    """Gives the same height for the same place, whichever tile it is asked for.

    A `high_centred` feature is a patch of hard ridges, each taller than the belly and narrower
    than the track. A `tilt` is a drift whose flank steepens. A `face` is a wall, and no height.
    """

    stored: ClassVar = {"terrain": Terrain, "_aimed": list[tuple[Feature, float]]}

    def __init__(self, terrain: Terrain, body: Dimensions, seed: int) -> None:
        self.terrain, self._body, self._seed = terrain, body, seed
        self._aimed: list[tuple[Feature, float]] = []
        """Injected features, each with the way that the rover was going."""
        random = random_stream(seed, "sastrugi")
        across_wind = random.uniform(0, pi)
        ways = [random.gauss(across_wind, _WAVE_SPREAD) for _ in range(_WAVES)]
        numbers = np.array([tau / random.uniform(*_WAVELENGTHS) for _ in ways])
        self._eastward, self._northward = numbers * np.cos(ways), numbers * np.sin(ways)
        self._phases = np.array([random.uniform(0, tau) for _ in ways])

    def heights(self, east: Heights, north: Heights, features: list[Feature]) -> Heights:
        """On the grid of these coordinates, with a row for each of `north`."""
        heights = self._sastrugi(east, north)
        for feature in features:
            x, y = east[None, :] - feature.x, north[:, None] - feature.y
            if feature.kind == "high_centred":
                heights += self._ridges(feature, x, y)
            elif feature.kind == "tilt":
                heights += self._drift(feature, np.hypot(x, y))
        return heights

    def put_ahead(self, kind: FeatureKind, settles: float, x: float, y: float, way: float) -> None:
        """Add a lasting feature, with its edge just beyond a rover at (x, y) that goes `way`."""
        random = random_stream(self._seed, f"injected {len(self._aimed)}")
        radius = random.uniform(*_INJECTED_RADII)
        ahead = radius + self._body.reach + self._body.width / 10
        aside = random.uniform(-0.1, 0.1) * self._body.track
        x, y = x + ahead * cos(way) - aside * sin(way), y + ahead * sin(way) + aside * cos(way)
        self.terrain.placed.append(Feature(kind, x, y, radius, settles))
        self._aimed.append((self.terrain.placed[-1], way))

    def _random(self, feature: Feature, part: object = "") -> Random:
        return random_stream(self._seed, f"shape at {feature.x:.3f}, {feature.y:.3f} {part}")

    def _sastrugi(self, east: Heights, north: Heights) -> Heights:
        """Waves that mostly lie along one wind, with their troughs filled level."""
        if not self.terrain.sastrugi:
            return np.zeros((len(north), len(east)))
        by_row = np.exp(1j * (np.outer(north, self._northward) + self._phases))
        by_column = np.exp(1j * np.outer(self._eastward, east))
        waves = (by_row @ by_column).real / sqrt(_WAVES / 2)
        return self.terrain.sastrugi * _smoothstep((waves + 1) / (_TALLEST + 1))

    def _ridges(self, feature: Feature, x: Heights, y: Heights) -> Heights:
        body, random = self._body, self._random(feature)
        way = random.uniform(0, pi)
        if (aim := dict(self._aimed).get(feature)) is not None:
            way = aim + random.uniform(-1, 1) * radians(5)
        spacing = random.uniform(1.1, 1.4) * body.track
        half_width = random.uniform(0.35, 0.5) * body.track
        ramp = min(random.uniform(0.8, 1.6) * body.length, feature.radius)
        across = y * cos(way) - x * sin(way)
        number = np.rint(across / spacing).astype(int)
        numbers = range(number.min(), number.max() + 1)
        crests = np.array([self._random(feature, n).uniform(1.15, 1.6) for n in numbers])
        section = _smoothstep(1 - np.abs(across - number * spacing) / half_width)
        rise = _smoothstep((feature.radius - np.hypot(x, y)) / ramp)
        heights: Heights = body.clearance * crests[number - numbers[0]] * section * rise
        return heights

    def _drift(self, feature: Feature, from_centre: Heights) -> Heights:
        toe = self._random(feature).uniform(0.4, 1.0)
        inward = np.linspace(0.0, feature.radius, 200)
        slope = np.tan(np.interp(inward, (0.0, toe, _STEEPEST_AT), (0.0, _STEEP, _STEEPEST)))
        slope *= np.minimum(1.0, (feature.radius - inward) / _SUMMIT)
        profile = (np.cumsum(slope) - slope / 2) * inward[1]
        return np.asarray(np.interp(feature.radius - from_centre, inward, profile))


def _smoothstep(share: Heights) -> Heights:
    """From 0 to 1, level at both ends."""
    share = np.clip(share, 0.0, 1.0)
    return share * share * (3 - 2 * share)
