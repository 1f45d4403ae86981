"""The "weights" of emss: a chain of small rules, each of which adjusts the two sides' speeds.

A side's speed is a fraction of the top speed, from -1 to 1. The chain has no emergency stop, as the
contact reflex does that for every leaf.
"""

from collections.abc import Callable
from math import copysign, cos
from typing import NamedTuple

from drivetree.world.geometry.plane import clamp

Sides = tuple[float, float]

_SLOW_WITHIN = 0.4
_MIN_SPEED = 0.3
_MAX_TURN = 0.6
_DEAD_ZONE = 0.05


class Situation(NamedTuple):
    """What the rules decide from. Angles are anticlockwise from the robot's heading."""

    goal_angle: float
    goal_distance: float
    clear_angle: float
    """The direction nearest to the goal's that misses every known obstacle."""
    room: float
    """Metres from the robot's rim to the nearest known obstacle ahead."""
    turn_gain: float
    """The fraction of the top speed that each side gains or loses per radian of error."""
    stick: Sides | None = None


def towards_goal(sides: Sides, situation: Situation) -> Sides:
    speed = clamp(situation.goal_distance / _SLOW_WITHIN, _MIN_SPEED, 1.0)
    return _steer(speed * (sides[0] + sides[1]) / 2, situation.goal_angle, situation.turn_gain)


def avoid_obstacles(sides: Sides, situation: Situation) -> Sides:
    speed = clamp(situation.room / _SLOW_WITHIN, _MIN_SPEED, 1.0)
    if situation.clear_angle != situation.goal_angle:
        return _steer(min(speed, 0.6), situation.clear_angle, situation.turn_gain)
    excess = max((sides[0] + sides[1]) / 2 - speed, 0.0)
    return sides[0] - excess, sides[1] - excess


def yield_to_joystick(sides: Sides, situation: Situation) -> Sides:
    return situation.stick if situation.stick and is_deflected(situation.stick) else sides


CHAIN: tuple[Callable[[Sides, Situation], Sides], ...] = (
    towards_goal,
    avoid_obstacles,
    yield_to_joystick,
)


def apply_weights(situation: Situation, top_speed: float) -> Sides:
    """The sides' speeds: full ahead, then each weight in turn, then scaled to `top_speed`."""
    sides = (1.0, 1.0)
    for weight in CHAIN:
        sides = weight(sides, situation)
    scale = top_speed / max(1.0, abs(sides[0]), abs(sides[1]))
    return sides[0] * scale, sides[1] * scale


def is_deflected(stick: Sides) -> bool:
    return max(abs(stick[0]), abs(stick[1])) > _DEAD_ZONE


def _steer(speed: float, angle: float, gain: float) -> Sides:
    """Beyond 30° off, turn on the spot, which sweeps the beams over the new direction."""
    forwards = speed * cos(3 * angle) if abs(angle) < 0.52 else 0.0
    turn = copysign(min(abs(angle) * gain, _MAX_TURN), angle)
    return forwards - turn, forwards + turn
