"""How closely an outdoor robot keeps to its route: by its fixes' accuracy and its own size."""

from typing import Annotated

from pydantic import Field

from drivetree.world.estimation.fix_noise import FixNoise
from drivetree.world.files.models import Model
from drivetree.world.geofence.margin import BodySize
from drivetree.world.units import Distance


class Navigation(Model):
    """Distances that otherwise follow from the accuracy of the fixes and the robot's size."""

    arrival_radius: Annotated[Distance, Field(ge=0.01, le=1000)] | None = None
    """A waypoint is reached within this distance."""
    look_ahead: Annotated[Distance, Field(ge=0.05, le=1000)] | None = None
    """How far along the line the robot aims. It slows down if that is too near for its speed."""
    fence_margin: Annotated[Distance, Field(ge=0.01, le=1000)] | None = None
    """How far a route must keep from the fence and the keep-outs."""


class Tolerances:
    """The distances, in metres, that suit the fixes as they are now.

    `strides` are the least and the most that the robot can drive in one tick. Until it has a
    heading, it is known only to be within `antenna` metres of its fix. A car, which has a
    `turn_radius`, must drive a whole circle to mend a miss.
    """

    def __init__(
        self,
        body: BodySize,
        strides: tuple[float, float],
        noise: FixNoise,
        given: Navigation,
        antenna: float = 0.0,
        turn_radius: float = 0.0,
    ) -> None:
        self.noise, self.look_ahead = noise, given.look_ahead
        least_stride, self.stride = strides
        self._antenna = antenna
        self._length, self._radius = body.length, given.arrival_radius
        self._slack = max(body.half_width, 1.5 * least_stride) + turn_radius / 10
        """A miss that leaves the waypoint under the robot, or is too small for it to mend."""

    @property
    def arrival(self) -> float:
        """A waypoint is reached within this radius."""
        return self._radius or 0.58 * self.noise.accuracy + self._length / 24

    @property
    def passing(self) -> float:
        """It is also reached on drawing level with it, this far to one side at most."""
        arrival = self.arrival
        return self._radius or arrival + max(arrival * 2 / 3, self._slack)

    @property
    def passing_by(self) -> float:
        """The same where the route goes on nearly straight, as going back would gain little."""
        return self._radius or 2 * self.passing

    @property
    def start(self) -> float:
        """A robot whose first fix is this near the first waypoint is on it, for all it can tell."""
        return max(self.passing, 2 * self.noise.accuracy) + self._antenna

    def arrival_between(self, leg: float) -> float:
        """The radius beside a leg of this length, so that one which the fixes show is driven."""
        return self._radius or min(self.arrival, max(leg / 6, 3 * self.noise.scatter))

    def corridor(self, spacing: float) -> float:
        """How far off the line is worth slowing down for, where legs are this close together."""
        return max(1.5 * self.arrival, spacing / 8)

    @property
    def search_speed(self) -> float:
        """Any slower, the fixes would drift too far while the heading is being found."""
        return self.noise.baseline / 8

    @property
    def least_look_ahead(self) -> float:
        """Aiming any nearer, the robot would chase the noise of its fixes."""
        return self.look_ahead or max(40 * self.noise.scatter, self._length / 3)
