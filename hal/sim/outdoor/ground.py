"""What the terrain does to the rover, and what the wheels must do to get it free."""

from math import atan2, cos, hypot, inf, radians, sin, sqrt
from random import Random
from typing import ClassVar, get_args

from drivetree.hal.sim.draws import random_stream
from drivetree.world.environment.terrain import Feature, FeatureKind, Terrain
from drivetree.world.state.stored import Stateful, Transient

_STEEP, _STEEP_AFTER = radians(45), 0.6
_TIPPING, _TIPS_AFTER = radians(60), 3.8
_DOWNHILL = cos(radians(120))
_STROKE = 0.2
_P_PERMANENT, _P_SETTLING = 1 / 300, 1 / 10
_SETTLING = (3600.0, 3 * 3600.0)
_P_TWIST = 0.4
_INJECTED_RADIUS = 2.0


class Perch(Stateful):
    """A high-centred rover, with its belly on the snow. Rocking, and maybe twisting, frees it."""

    stored: ClassVar = {
        **dict.fromkeys(("settled_at", "twist", "_stroke"), float),
        **dict.fromkeys(("reversals", "_last_way"), int),
        "hanging": tuple[int, ...],
        "tilt": tuple[float, float],
    }

    def __init__(self, random: Random, time: float, settles: float | None) -> None:
        if settles is None:
            draw = random.random()
            settles = random.uniform(*_SETTLING) if draw < _P_PERMANENT + _P_SETTLING else 0.0
            settles = inf if draw < _P_PERMANENT else settles
        self.settled_at = time + settles
        self.reversals = random.randint(2, 6)  # Changes of direction that are still needed.
        self.twist = random.uniform(1, 5) if random.random() < _P_TWIST else 0.0
        """Metres for which the sides must still run against each other."""
        self.hanging = tuple(random.sample(range(4), random.randint(2, 4)))
        self.tilt = radians(random.uniform(-12, 12)), radians(random.uniform(-12, 12))
        self._stroke = 0.0
        self._last_way = 0

    def is_freed(self, time: float, left: float, right: float) -> bool:
        """Count the metres that each side has rolled, and return whether the rover is free."""
        if time < self.settled_at:
            return False
        if left * right < 0:
            self.twist -= min(abs(left), abs(right))
        else:
            rolled = (left + right) / 2
            self._stroke = rolled + (self._stroke if rolled * self._stroke > 0 else 0.0)
            if abs(self._stroke) >= _STROKE:
                direction = 1 if rolled > 0 else -1
                self.reversals -= direction == -self._last_way
                self._last_way = direction
        return self.reversals <= 0 and self.twist <= 0


class Slope(Stateful):
    """A slope that gets steeper as the rover drives in any direction but back the way it came."""

    stored: ClassVar = {"way_in": float, "uphill": float, "climbed": float}

    def __init__(self, way_in: float, uphill: float, climbed: float) -> None:
        self.way_in, self.uphill, self.climbed = way_in, uphill, climbed

    def climb(self, dx: float, dy: float) -> None:
        step, along = hypot(dx, dy), dx * cos(self.way_in) + dy * sin(self.way_in)
        self.climbed += along if along < _DOWNHILL * step else step

    def tilt(self, heading: float) -> tuple[float, float]:
        beyond = (self.climbed - _STEEP_AFTER) / (_TIPS_AFTER - _STEEP_AFTER)
        angle = min(_STEEP * self.climbed / _STEEP_AFTER, _STEEP + (_TIPPING - _STEEP) * beyond)
        across, along = sin(self.uphill - heading), cos(self.uphill - heading)
        angle /= max(abs(across), abs(along))
        return angle * across, angle * along


class Ground(Stateful):
    """The rover's contact with the terrain: what blocks it, tilts it or holds it."""

    stored: ClassVar = {
        "terrain": Terrain,
        "perch": Transient(Perch),
        "slope": Transient(Slope),
        "met": dict[FeatureKind, int],
        "_touching": Feature | None,
        "_random": Random,
    }

    def __init__(self, terrain: Terrain, length: float, seed: int) -> None:
        self.terrain = terrain
        self.perch: Perch | None = None
        self.slope: Slope | None = None
        self.met = dict.fromkeys(get_args(FeatureKind), 0)
        """How many times the rover has run into each kind of feature."""
        self._length = length
        self._random = random_stream(seed, "perches")
        self._touching: Feature | None = None

    @property
    def has_tipped(self) -> bool:
        return self.slope is not None and self.slope.climbed >= _TIPS_AFTER

    def spin(self, time: float, left: float, right: float) -> None:
        """Turn a high-centred rover's wheels by these distances, which may free it."""
        if self.perch and self.perch.is_freed(time, left, right):
            self.perch = None

    def limit_step(self, time: float, x: float, y: float, dx: float, dy: float) -> float:
        """Meet any feature on a step from (x, y), and return the share of the step that is made."""
        if self.slope:
            self.slope.climb(dx, dy)
            if self.slope.climbed <= 0:
                self.slope = self._touching = None
            return 1.0
        if self._touching and self._touching.depth(x, y) < -self._length:
            self._touching = None
        feature = self.terrain.feature_at(x + dx, y + dy)
        if feature is None or (feature.x - x) * dx + (feature.y - y) * dy <= 0:
            return 1.0
        is_new, self._touching = feature != self._touching, feature
        self.met[feature.kind] += is_new
        share = _share_outside(feature, x, y, dx, dy)
        if feature.kind == "tilt":
            uphill = atan2(feature.y - y - share * dy, feature.x - x - share * dx)
            self.slope = Slope(atan2(dy, dx), uphill, (1 - share) * hypot(dx, dy))
        elif feature.kind == "face":
            return share
        elif is_new:
            self.perch = Perch(self._random, time, feature.settles)
        return 1.0

    def add_feature(
        self, kind: FeatureKind, settles: float, time: float, x: float, y: float, direction: float
    ) -> None:
        """Add a lasting feature with its edge at the rover, and its centre in `direction`."""
        radius = _INJECTED_RADIUS
        feature = Feature(
            kind, x + radius * cos(direction), y + radius * sin(direction), radius, settles
        )
        self.terrain.placed.append(feature)
        if kind == "high_centred":
            self.met[kind] += 1
            self.perch, self._touching = Perch(self._random, time, settles), feature

    def attitude(self, x: float, y: float, heading: float) -> tuple[float, float, tuple[int, ...]]:
        """Roll, pitch, and the wheels that are in the air."""
        if self.perch:
            return *self.perch.tilt, self.perch.hanging
        if self.slope:
            return *self.slope.tilt(heading), ()
        if not self.terrain.sastrugi:
            return 0.0, 0.0, ()
        rise_x, rise_y, wheel = self.terrain.surface(x, y)
        nose_x, nose_y = cos(heading), sin(heading)
        return (
            atan2(rise_y * nose_x - rise_x * nose_y, self._length),
            atan2(rise_x * nose_x + rise_y * nose_y, self._length),
            () if wheel is None else (wheel,),
        )


def _share_outside(feature: Feature, x: float, y: float, dx: float, dy: float) -> float:
    """For a step that ends inside the feature, the share of it that lies outside."""
    to_x, to_y, step_squared = feature.x - x, feature.y - y, dx * dx + dy * dy
    toward, outside = to_x * dx + to_y * dy, to_x**2 + to_y**2 - feature.radius**2
    if outside <= 0:
        return 0.0
    return (toward - sqrt(max(0.0, toward**2 - step_squared * outside))) / step_squared
