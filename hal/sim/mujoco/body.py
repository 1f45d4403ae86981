"""The rover as a rigid body. Skidding, grounding and tipping follow from its contacts."""

from collections.abc import Mapping
from math import asin, atan2, ceil, cos, hypot, inf, pi, radians, sin, sqrt
from typing import Any, ClassVar, get_args

import numpy as np

from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.hal.sim.mujoco.dimensions import Dimensions
from drivetree.hal.sim.mujoco.dynamics import Dynamics
from drivetree.hal.sim.mujoco.model import CELLS, TYRE_GRIP
from drivetree.hal.sim.mujoco.motors import Motors
from drivetree.hal.sim.mujoco.relief import Relief
from drivetree.hal.sim.outdoor.body import Attitude, OutdoorBody
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.shapes import Disc, Shape
from drivetree.world.environment.terrain import Feature, FeatureKind
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.geometry.plane import clamp, wrap_angle
from drivetree.world.state.stored import Size, State

_SLICE = 0.1
"""Seconds for which MuJoCo runs between looks, unless the rover cruises on open snow."""
_HALF_TILE, _RECENTRE_AT = 7.0, 4.5
"""In multiples of the distance from the pose to the furthest part of the body."""
_OVERTURNED = cos(radians(80))
_CRUST_GRIP = 1.3
"""Treads bite in a drift's crust. On ordinary snow the rover would slide before it could tip."""
_STILL, _ASLEEP_AFTER = 0.02, 0.5
"""With its motors stopped, it sleeps once it has been slower than this for these seconds."""
_SPINNING = 0.2
"""The wheels spin if they are this much faster than the body."""
_SETTLING = 3.0


class RigidRover(OutdoorBody):
    """Drives `Dynamics` by `Motors`, over tiles of a `Relief` that follow the rover."""

    stored: ClassVar[dict[str, Any]] = {
        **OutdoorBody.stored,
        "relief": Relief,
        "motors": Motors,
        "_dynamics": Dynamics,
        "_tile": tuple[int, int],
        "_tilt": tuple[float, float],
        "_met": dict[FeatureKind, int],
        "_touching": Feature | None,
        "_held_until": float | None,
        "_still_for": Size,
        "_is_grounded": bool,
        "has_tipped": bool,
    }

    def __init__(self, robot: Robot, scenario: OutdoorScenario, start: LatLon, seed: int) -> None:
        super().__init__(start, scenario.start.bearing if scenario.start else None, seed)
        self._size = size = Dimensions.of(robot)
        self.relief = Relief(scenario.terrain.build(seed), size, seed)
        self.motors = Motors(robot, size, scenario.errors, seed)
        self._dynamics = Dynamics(size, robot.drive.max_speed)
        self._swing = hypot(size.reach, max(size.width, size.track) / 2)
        self._cell = 2 * _HALF_TILE * self._swing / CELLS
        self._longest_slice = min(5 * _SLICE, self._swing / robot.drive.max_speed)
        self._tile = (0, 0)
        """The cell at the centre of the tile."""
        self._features: list[Feature] = []
        self._shapes: list[Shape] = []
        """The obstacles that there were when the tile was laid."""
        self._tilt = (0.0, 0.0)
        self._met = dict.fromkeys(get_args(FeatureKind), 0)
        self._touching: Feature | None = None
        self._held_until: float | None = None
        """Set once a feature that `settles` has caught it."""
        self._still_for, self._is_grounded = 0.0, False
        self._set_down()

    @property
    def is_perched(self) -> bool:
        return self._is_grounded

    @property
    def met(self) -> Mapping[FeatureKind, int]:
        return self._met

    def attitude(self) -> Attitude:
        return *self._tilt, self.motors.hanging

    def meet(self, kind: FeatureKind, settles: float, time: float) -> None:
        way = self.heading + (pi if self.left + self.right < 0 else 0.0)
        self.relief.put_ahead(kind, settles, self.x, self.y, way)
        self._lay_tile()

    def move(self, command: Command, time: float, duration: float, dead: set[int]) -> float:
        if self._still_for >= _ASLEEP_AFTER and not self.motors.would_turn(command):
            return 0.0
        if self.obstacles and self.obstacles.shapes != self._shapes:
            self._lay_tile()
        x, y, longest = self.x, self.y, self._longest_slice
        if self._features or self._shapes or not self.motors.is_steady(command, _SLICE):
            longest = min(longest, _SLICE)
        slices = max(1, ceil(duration / longest - 1e-6))
        for done in range(slices):
            self._run(command, time + duration * done / slices, duration / slices, dead)
            if self.has_tipped:
                break
            if self.obstacles:  # A glancing touch may be over before the move is.
                self.obstacles.observe(time, self.pose)
        self.frame = self.frame.following(self.x, self.y)
        return hypot(self.x - x, self.y - y)

    def set_state(self, state: State) -> None:
        super().set_state(state)
        self.wheels = tuple(self.motors.speeds)
        self._lay_tile()

    def _set_down(self) -> None:
        """Drop it from just above the snow, and let it come to rest before the run begins."""
        self._lay_tile()
        under = np.linspace(-self._swing, self._swing, 21)
        self._dynamics.put(self.relief.heights(under, under, self._features).max(), self.heading)
        self.move(Command(), 0.0, _SETTLING, set())

    def _run(self, command: Command, time: float, duration: float, dead: set[int]) -> None:
        dynamics, motors, feature = self._dynamics, self.motors, self._touching
        rims, steering = motors.turn(command, duration, dead, self.x, self.y)
        if self._held_until is not None and time < self._held_until:
            motors.bear([0.0] * 4, [0.0] * 4, [0.0] * 4, duration)
        else:
            grip = _CRUST_GRIP if feature and feature.kind == "tilt" else TYRE_GRIP
            sliding = 0.0 if steering else max(rims) - min(rims)
            if feature or self._is_grounded or abs(self.speed - sum(rims) / 4) > _SPINNING:
                sliding = inf
            torques = dynamics.step(rims, steering, grip, duration, sliding)
            motors.bear(torques, dynamics.loads, dynamics.shortfalls, duration)
            self._is_grounded = dynamics.is_grounded
            self._follow(duration, is_driven=any(rims))
            self._meet_features(time)
        self.left, self.right = motors.sides(dead)
        self.wheels = tuple(motors.speeds)

    def _follow(self, duration: float, *, is_driven: bool) -> None:
        """Take the pose from MuJoCo, and keep a tile under it."""
        self.x, self.y, _, w, i, j, k = self._dynamics.place
        nose = 1 - 2 * (j * j + k * k), 2 * (i * j + w * k), 2 * (i * k - w * j)
        self.heading += wrap_angle(atan2(nose[1], nose[0]) - self.heading)
        # As an inclinometer has them: each axis's angle above the horizontal.
        self._tilt = asin(clamp(2 * (j * k + w * i), -1, 1)), asin(clamp(nose[2], -1, 1))
        self.has_tipped = 1 - 2 * (i * i + j * j) < _OVERTURNED
        east, north, up, *spin = self._dynamics.velocity
        self.speed = east * cos(self.heading) + north * sin(self.heading)
        is_still = not is_driven and hypot(east, north, up) + hypot(*spin) * self._swing < _STILL
        self._still_for = self._still_for + duration if is_still else 0.0
        if self._still_for >= _ASLEEP_AFTER:
            self._dynamics.halt()
            self.motors.rest()
            self.speed = 0.0
        cell = round(self.x / self._cell), round(self.y / self._cell)
        strayed = max(abs(cell[0] - self._tile[0]), abs(cell[1] - self._tile[1])) * self._cell
        if strayed > _RECENTRE_AT * self._swing:
            self._tile = cell
            self._lay_tile()

    def _meet_features(self, time: float) -> None:
        """Count the features that it runs into, and let one that `settles` hold it."""
        x, y, before = self.x, self.y, self._touching
        nearest = max(self._features, key=lambda each: each.depth(x, y), default=None)
        margin = self._swing * (2 if nearest == before else 1)
        self._touching = feature = nearest if nearest and nearest.depth(x, y) > -margin else None
        if feature != before:
            self._held_until = None
            if feature:
                self._met[feature.kind] += 1
        if feature and feature.kind == "high_centred" and feature.settles:
            is_caught = self._is_grounded and abs(self.speed) < 10 * _STILL
            if is_caught and self._held_until is None:
                self._held_until, self.speed = time + feature.settles, 0.0
                self._dynamics.halt()

    def _lay_tile(self) -> None:
        """Every tile's points lie on one grid, so the snow does not shift under the wheels."""
        cells = np.arange(CELLS + 1, dtype=np.float64) - CELLS // 2
        east, north = ((cells + middle) * self._cell for middle in self._tile)
        centre, half = (
            (self._tile[0] * self._cell, self._tile[1] * self._cell),
            CELLS / 2 * self._cell,
        )
        self._features = self.relief.terrain.features_near(*centre, half * sqrt(2))
        solids: list[Shape] = [Disc(f.x, f.y, f.radius) for f in self._features if f.kind == "face"]
        self._shapes = self.obstacles.shapes if self.obstacles else []
        solids += (each for each in self._shapes if each.clearance(*centre) < half * sqrt(2))
        snow = self.relief.heights(east, north, self._features)
        self._dynamics.lay_tile(centre, half, snow, solids)
