"""What stands between the tree's demand and the motors."""

from math import copysign, isfinite

from drivetree.hal.robot import Drivetrain
from drivetree.world.control.differential_drive import DriveLimits
from drivetree.world.estimation.odometry import Corrections


def within_limits(speed: float, turn_rate: float, drive: DriveLimits) -> tuple[float, float]:
    """Speed and turn rate, slowed along the same curve if a wheel would go too fast."""
    speed, turn_rate = float(speed), float(turn_rate)
    fastest_wheel = abs(speed) + abs(turn_rate) * drive.track * 0.5
    if not isfinite(fastest_wheel):
        raise ValueError(f"the command is not finite: speed {speed}, turn rate {turn_rate}")
    if fastest_wheel > drive.max_speed:
        scale = drive.max_speed / fastest_wheel
        speed, turn_rate = speed * scale, turn_rate * scale
    return speed, turn_rate


def calibrated(
    speed: float, turn_rate: float, drive: Drivetrain, corrections: Corrections
) -> tuple[float, float]:
    """What to tell imperfect wheels, so that the robot truly moves like this."""
    asked = drive.wheel_speeds(speed, turn_rate)
    told = corrections.wheels(speed, turn_rate, drive.track)
    scale = drive.max_speed / max(drive.max_speed, abs(told[0]), abs(told[1]))
    # A correction must not stall a wheel that was asked to creep.
    left, right = (
        copysign(max(abs(new) * scale, min(abs(old), drive.min_speed)), new)
        for old, new in zip(asked, told, strict=True)
    )
    return drive.motion(left, right)
