"""Converting keys and a joystick into left and right speeds, in per cent of full speed."""

from drivetree.hal.link.protocol import Joystick
from drivetree.world.geometry.plane import clamp

STEP = 10.0
LIMIT = 100.0

Sides = tuple[float, float]


def press(key: str, sides: Sides) -> Sides:
    left, right = sides
    if key in "ws":
        step = STEP if key == "w" else -STEP
        return _limited(left + step), _limited(right + step)
    if key in "ad":
        step = STEP if key == "a" else -STEP
        left, right = left - step, right + step
        # If one side saturates, shift the other by the excess to keep the turn rate.
        excess = (left - _limited(left)) + (right - _limited(right))
        return _limited(left - excess), _limited(right - excess)
    return 0.0, 0.0


def mix(stick: Joystick) -> Sides:
    """Mix a joystick's axes. Past full speed both sides are scaled, which keeps the curvature."""
    scale = LIMIT / max(1.0, abs(stick.x) + abs(stick.y))
    return (stick.y - stick.x) * scale, (stick.y + stick.x) * scale


def stick_life(period: float) -> float:
    """The seconds after which a joystick's position expires, given the tick's period."""
    return max(0.5, 1.5 * period)


def _limited(percent: float) -> float:
    return clamp(percent, -LIMIT, LIMIT)
