"""How closely an outdoor robot keeps to its route: by its fixes' accuracy and its own size."""

from math import inf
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
    furthest_start: Annotated[Distance, Field(gt=0)] | None = None
    """From further than this from its route, a real robot waits to be told to set off."""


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
        self.noise = noise
        least_stride, self.stride = strides
        self._antenna = antenna
        self._length = body.length
        self._slack = max(body.half_width, 1.5 * least_stride) + turn_radius / 10
        """A miss that leaves the waypoint under the robot, or is too small for it to mend."""
        self.prefer(given)

    def prefer(self, given: Navigation) -> None:
        """Use the mission's own distances, where it gives any."""
        self.look_ahead, self._radius = given.look_ahead, given.arrival_radius
        self._accuracy = self._scatter = inf
        self.update()

    def update(self) -> None:
        """Follow the quality of the fixes, once it has changed by a tenth."""
        accuracy, scatter, radius = self.noise.accuracy, self.noise.scatter, self._radius
        if 0.9 < accuracy / self._accuracy < 1.1 and 0.9 < scatter / self._scatter < 1.1:
            return
        self._accuracy, self._scatter = accuracy, scatter
        self.arrival = arrival = radius or 0.58 * accuracy + self._length / 24
        """A waypoint is reached within this radius."""
        self.passing = radius or arrival + max(arrival * 2 / 3, self._slack)
        """It is also reached on drawing level with it, this far to one side at most."""
        self.passing_by = radius or 2 * self.passing
        """The same where the route goes on nearly straight, as going back would gain little."""
        self.start = max(self.passing, 2 * accuracy) + self._antenna
        """A robot whose first fix is this near the first waypoint is on it, for all it can tell."""
        self.search_speed = self.noise.baseline / 8
        """In m/s. Any slower, the fixes would drift too far while the heading is being found."""
        self.least_look_ahead = self.look_ahead or max(40 * scatter, self._length / 3)
        """Aiming any nearer, the robot would chase the noise of its fixes."""

    def arrival_between(self, leg: float) -> float:
        """The radius beside a leg of this length, so that one which the fixes show is driven."""
        return self._radius or min(self.arrival, max(leg / 6, 3 * self.noise.scatter))

    def corridor(self, spacing: float) -> float:
        """How far off the line is worth slowing down for, where legs are this close together."""
        least = self._radius or self._accuracy
        return spacing / 12 if spacing > 12 * least else least
