"""Bumpers, cliff sensors, range finders and the home base's beams."""

from drivetree.behaviours.components.sensors import SensorSection
from drivetree.world.units import Distance


class Contact(SensorSection):
    needs = ("contact",)
    bump_left: bool | None = None
    """The left bumper is pressed."""
    bump_right: bool | None = None
    """The right bumper is pressed."""
    cliffs: tuple[bool, ...] | None = None
    wheel_drop: bool | None = None
    """A wheel hangs free."""

    @property
    def bump(self) -> bool | None:
        """Either bumper is pressed."""
        return self.bump_left or self.bump_right

    @property
    def cliff(self) -> bool | None:
        """Some cliff sensor sees no floor."""
        return None if self.cliffs is None else any(self.cliffs)


class Range(SensorSection):
    needs = ("range",)
    distances: tuple[float | None, ...] | None = None

    @property
    def nearest(self) -> Distance | None:
        """From the rim to the nearest thing that a beam sees; infinite if none sees anything."""
        if self.distances is None:
            return None
        return min((each for each in self.distances if each is not None), default=float("inf"))


class Base(SensorSection):
    needs = ("base",)
    red: bool | None = None
    """In the beam on the right, for a robot that faces the base."""
    green: bool | None = None
    """In the beam on the left."""
    field: bool | None = None
    """In the short-range field round the base."""
    contact: bool | None = None
    """On the base's contacts."""
    charging: bool | None = None
    """Current is flowing in, or the battery is full and being kept so."""
