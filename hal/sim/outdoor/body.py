"""What the outdoor simulator asks of a body: all that touches the ground."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from math import tau
from typing import Any, ClassVar

from drivetree.hal.interface import Command
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.outdoor.obstacles import Obstacles
from drivetree.world.environment.terrain import FeatureKind
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import Pose2D
from drivetree.world.state.stored import Stateful

Attitude = tuple[float, float, tuple[int, ...]]
"""Roll, pitch, and the wheels that are in the air."""


class OutdoorBody(Stateful, ABC):
    """The rover's true pose and motion. Delayed commands and sensors' errors lie outside it."""

    stored: ClassVar[dict[str, Any]] = {
        "frame": LocalFrame,
        **dict.fromkeys(("x", "y", "heading", "left", "right", "speed"), float),
    }

    def __init__(self, start: LatLon, bearing: float | None, seed: int) -> None:
        if bearing is None:
            bearing = random_stream(seed, "first heading").uniform(0, tau)
        self.frame = LocalFrame(start)
        self.x = self.y = 0.0
        self.heading = self.frame.heading(bearing, start)
        self.left = self.right = 0.0  # The speeds of the wheels' rims.
        self.wheels: tuple[float, ...] = ()  # Each wheel's, unless they are just those two.
        self.speed = 0.0  # The speed over the ground, forwards.
        self.has_tipped = False
        self.obstacles: Obstacles | None = None
        """What it cannot drive through, from when the world first has any."""

    @property
    def pose(self) -> Pose2D:
        return self.x, self.y, self.heading

    @property
    def position(self) -> LatLon:
        return self.frame.to_latlon(self.x, self.y)

    @property
    def bearing(self) -> float:
        return self.frame.bearing(self.heading, self.position)

    @property
    @abstractmethod
    def is_perched(self) -> bool:
        """Whether its belly carries it, so that the wheels on the ground have little load."""

    @property
    @abstractmethod
    def met(self) -> Mapping[FeatureKind, int]:
        """How many times it has run into each kind of terrain feature."""

    @abstractmethod
    def move(self, command: Command, time: float, duration: float, dead: set[int]) -> float:
        """Obey the command for a second at most, and return the distance covered."""

    @abstractmethod
    def attitude(self) -> Attitude:
        """How it truly lies."""

    @abstractmethod
    def meet(self, kind: FeatureKind, settles: float, time: float) -> None:
        """Put a terrain feature in its way, for a timeline's `stuck`."""
