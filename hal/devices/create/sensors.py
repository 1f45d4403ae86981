"""Converting a Create's sensor packets into samples."""

from math import sqrt

from drivetree.hal import gp2d12
from drivetree.hal.devices.create import codec
from drivetree.hal.devices.create.codec import Packet, Packets
from drivetree.hal.readings import ContactSample, PowerSample, RangeSample
from drivetree.hal.robot import Beam, Robot
from drivetree.world.geometry.plane import clamp

LIGHT_FALLOFF = 0.03  # Metres at which a light bumper reads a quarter of full scale. Assumed.
_BRIGHTEST = 4095
_CHARGING_STATES, _KEPT_FULL_STATES, _NEARLY_FULL = (1, 2, 3), (3, 4), 0.98


def light_signal(distance: float) -> int:
    return round(_BRIGHTEST / (1 + distance / LIGHT_FALLOFF) ** 2)


def contact(packets: Packets, now: float) -> ContactSample:
    bits = packets[Packet.BUMPS]
    return ContactSample(
        now,
        bump_left=bool(bits & codec.BUMP_LEFT),
        bump_right=bool(bits & codec.BUMP_RIGHT),
        cliffs=tuple(bool(packets[each]) for each in codec.CLIFFS),
        wheel_drop=bool(bits & codec.WHEEL_DROPS),
    )


def ranges(packets: Packets, robot: Robot, falloff: float, now: float) -> RangeSample:
    if Packet.ANALOGUE in packets:
        distances = [gp2d12.distance_of(packets[Packet.ANALOGUE])]
    else:
        signals = (max(packets[each], 1) for each in codec.LIGHTS)
        distances = [falloff * (sqrt(_BRIGHTEST / signal) - 1) for signal in signals]
    return RangeSample(now, tuple(map(_within, robot.beams, distances)))


def power(packets: Packets, robot: Robot, now: float) -> PowerSample | None:
    """Only the battery's net current is measured, so on a charger the load is assumed."""
    if (charge := _state_of_charge(packets)) is None:
        return None
    watts = packets[Packet.VOLTAGE] * packets[Packet.CURRENT] / 1e6
    if watts < 0:
        return PowerSample(now, charge, 0.0, -watts)
    resting = robot.power.resting if robot.power and packets[Packet.SOURCES] else 0.0
    return PowerSample(now, charge, watts + resting, resting)


def is_charging(packets: Packets) -> bool:
    state, current = packets[Packet.CHARGING], packets[Packet.CURRENT]
    if not packets[Packet.SOURCES]:
        return False
    is_full = (_state_of_charge(packets) or 0.0) >= _NEARLY_FULL
    return (state in _CHARGING_STATES and current > 0) or (
        state in _KEPT_FULL_STATES and is_full and current >= 0
    )


def _state_of_charge(packets: Packets) -> float | None:
    """On a flat battery the count of mAh goes below zero, and so reads about 65,000."""
    charge, capacity = (codec.wrap_int16(packets[k]) for k in (Packet.CHARGE, Packet.CAPACITY))
    return clamp(charge / capacity, 0.0, 1.0) if capacity > 0 else None


def _within(beam: Beam, distance: float) -> float | None:
    return max(distance, beam.nearest) if distance <= beam.reach else None
