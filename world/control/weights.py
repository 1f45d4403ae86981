"""The chain of weights from emss: the sides' speeds pass through one small rule after another.

Each side is a share of the top speed, from -1 to 1. The chain's emergency stop is the contact
reflex, which stands below every leaf.
"""

from collections.abc import Callable
from math import copysign, cos
from typing import NamedTuple

from drivetree.world.geometry.plane import clamp

Sides = tuple[float, float]

_SLOW_WITHIN = 0.4
_SLOWEST = 0.3
_SHARPEST = 0.6
_DEAD_STICK = 0.05


class Situation(NamedTuple):
    """Angles are anticlockwise from the nose."""

    goal_angle: float
    goal_distance: float
    clear_angle: float
    """The way nearest to the goal's that passes every known obstacle."""
    room: float
    """From the rim to the nearest known obstacle ahead."""
    turn_gain: float
    """The share of the top speed that each side adds or sheds for a radian of error."""
    stick: Sides | None = None


def towards_goal(sides: Sides, situation: Situation) -> Sides:
    pace = clamp(situation.goal_distance / _SLOW_WITHIN, _SLOWEST, 1.0)
    return _steer(pace * (sides[0] + sides[1]) / 2, situation.goal_angle, situation.turn_gain)


def shy_from_obstacles(sides: Sides, situation: Situation) -> Sides:
    pace = clamp(situation.room / _SLOW_WITHIN, _SLOWEST, 1.0)
    if situation.clear_angle != situation.goal_angle:
        return _steer(min(pace, 0.6), situation.clear_angle, situation.turn_gain)
    excess = max((sides[0] + sides[1]) / 2 - pace, 0.0)
    return sides[0] - excess, sides[1] - excess


def yield_to_joystick(sides: Sides, situation: Situation) -> Sides:
    return situation.stick if situation.stick and is_deflected(situation.stick) else sides


CHAIN: tuple[Callable[[Sides, Situation], Sides], ...] = (
    towards_goal,
    shy_from_obstacles,
    yield_to_joystick,
)


def weigh(situation: Situation, top_speed: float) -> Sides:
    """The sides' speeds: full ahead, then each weight in turn, then scaled to `top_speed`."""
    sides = (1.0, 1.0)
    for weight in CHAIN:
        sides = weight(sides, situation)
    scale = top_speed / max(1.0, abs(sides[0]), abs(sides[1]))
    return sides[0] * scale, sides[1] * scale


def is_deflected(stick: Sides) -> bool:
    return max(abs(stick[0]), abs(stick[1])) > _DEAD_STICK


def _steer(pace: float, angle: float, gain: float) -> Sides:
    """Beyond 30 degrees off, it turns on the spot, which sweeps the beams over the new way."""
    forwards = pace * cos(3 * angle) if abs(angle) < 0.52 else 0.0
    turn = copysign(min(abs(angle) * gain, _SHARPEST), angle)
    return forwards - turn, forwards + turn
