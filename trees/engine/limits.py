"""Applies the speed limit, a car's turning circle and the calibration to the tree's command."""

from math import copysign, isfinite

from drivetree.behaviours.components.context import Context
from drivetree.hal.robot import Drivetrain
from drivetree.world.control.differential_drive import DriveLimits
from drivetree.world.estimation.odometry import Corrections


def clamp_velocity(speed: float, turn_rate: float, drive: DriveLimits) -> tuple[float, float]:
    """Scale speed and turn rate down together, keeping the curvature, so no wheel is too fast."""
    speed, turn_rate = float(speed), float(turn_rate)
    fastest_wheel = abs(speed) + abs(turn_rate) * drive.track * 0.5
    if not isfinite(fastest_wheel):
        raise ValueError(f"the command is not finite: speed {speed}, turn rate {turn_rate}")
    if fastest_wheel > drive.max_speed:
        scale = drive.max_speed / fastest_wheel
        speed, turn_rate = speed * scale, turn_rate * scale
    return speed, turn_rate


def apply_calibration(
    speed: float, turn_rate: float, drive: Drivetrain, corrections: Corrections
) -> tuple[float, float]:
    """The command that gives this true motion, after correcting for the wheels' known errors."""
    asked = drive.wheel_speeds(speed, turn_rate)
    corrected = corrections.wheels(speed, turn_rate, drive.track)
    scale = drive.max_speed / max(drive.max_speed, abs(corrected[0]), abs(corrected[1]))
    # A correction must not stall a wheel that was asked to creep.
    left, right = (
        copysign(max(abs(new) * scale, min(abs(old), drive.min_speed)), new)
        for old, new in zip(asked, corrected, strict=True)
    )
    return drive.motion(left, right)


class SteeringLimit:
    """Keeps a car's commands within its turning circle, whoever gives them."""

    def __init__(self, context: Context) -> None:
        self._context, self._has_spoken = context, False

    def apply(self, speed: float, turn_rate: float) -> float:
        """The turn rate to send. The first request for a turn on the spot raises an alarm."""
        if turn_rate and not speed and not self._has_spoken:
            self._has_spoken = True
            self._context.report("standing still: a car cannot turn on the spot", alarm=True)
        return self._context.robot.drive.steerable(speed, turn_rate)
