"""What keys and a joystick ask of the left and right sides, in per cent of full speed."""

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
        # What one side cannot give at its limit, the other gives, so the turn is the same.
        excess = (left - _limited(left)) + (right - _limited(right))
        return _limited(left - excess), _limited(right - excess)
    return 0.0, 0.0


def mix(stick: Joystick) -> Sides:
    """In the stick's corners both sides are scaled back, which keeps the curve."""
    scale = LIMIT / max(1.0, abs(stick.x) + abs(stick.y))
    return (stick.y - stick.x) * scale, (stick.y + stick.x) * scale


def stick_life(period: float) -> float:
    """The seconds for which a joystick's position holds."""
    return max(0.5, 1.5 * period)


def _limited(percent: float) -> float:
    return clamp(percent, -LIMIT, LIMIT)
