"""Dead reckoning from two wheel encoders."""

from math import cos, sin
from typing import NamedTuple

from drivetree.world.geometry.plane import wrap_angle


class Corrections(NamedTuple):
    """Corrections for the systematic errors of odometry: a robot file's `calibration`."""

    distance_scale: float = 1.0
    turn_scale: float = 1.0
    wheel_mismatch: float = 0.0

    def motion(self, left: float, right: float, track: float) -> tuple[float, float]:
        """The true distance and turn for what the wheels report; or, for speeds, their rates."""
        left *= 1 - self.wheel_mismatch / 2
        right *= 1 + self.wheel_mismatch / 2
        return self.distance_scale * (left + right) / 2, self.turn_scale * (right - left) / track

    def wheels(self, distance: float, turn: float, track: float) -> tuple[float, float]:
        """The inverse of `motion`: what the left and right wheels must report."""
        middle, offset = distance / self.distance_scale, turn * track / 2 / self.turn_scale
        half = self.wheel_mismatch / 2
        return (middle - offset) / (1 - half), (middle + offset) / (1 + half)


class Odometry:
    """Integrates wheel travel into a pose, taking each step as an exact circular arc."""

    def __init__(self, track: float, corrections: Corrections) -> None:
        self.track, self.corrections = track, corrections
        self.x = self.y = self.heading = self.odometer = self.turned = 0.0

    def roll(self, left: float, right: float) -> None:
        """Move on by the metres that each wheel reports."""
        distance, turn = self.corrections.motion(left, right, self.track)
        half = turn / 2
        chord = distance * sin(half) / half if half else distance
        self.x += chord * cos(self.heading + half)
        self.y += chord * sin(self.heading + half)
        self.heading = wrap_angle(self.heading + turn)
        self.odometer += distance
        self.turned += turn
