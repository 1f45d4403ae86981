"""The rigid body's sizes: those in the robot file, and defaults in proportion for the rest."""

from typing import NamedTuple, Self

from drivetree.hal.robot import Robot

GRAVITY = 9.81
_DENSITY = 40.0
"""Kilograms for each square metre of ground that the robot covers."""


class Dimensions(NamedTuple):
    """In SI units. Heights are above level ground, and the pose is `middle` aft of the centre."""

    length: float
    width: float
    height: float
    clearance: float
    centre_of_mass: float
    mass: float
    wheelbase: float
    track: float
    """Between the middles of the tyres. On a skid-steered robot, `drive.track` is wider."""
    wheel_radius: float
    tyre_width: float
    wheel_torque: float
    middle: float
    is_car: bool

    @classmethod
    def of(cls, robot: Robot) -> Self:
        given, drive = robot.chassis, robot.drive
        length, width, is_car = robot.length, 2 * robot.half_width, bool(drive.min_turn_radius)
        size = min(length, width)
        radius = given.wheel_radius or 0.2 * size
        tyre_width = min(0.6 * radius, width / 4)
        clearance = given.clearance or min(0.9 * radius, (given.height or size) / 2)
        height = given.height or clearance + 0.6 * size
        mass = given.mass or _DENSITY * length * width
        wheelbase = drive.wheelbase or (length if is_car else 0.75 * size)
        return cls(
            length=length,
            width=width,
            height=height,
            clearance=clearance,
            # Batteries and motors lie on the floor of a rover's body.
            centre_of_mass=given.centre_of_mass or clearance + 0.1 * (height - clearance),
            mass=mass,
            wheelbase=wheelbase,
            track=drive.track if is_car else width - tyre_width,
            wheel_radius=radius,
            tyre_width=tyre_width,
            wheel_torque=given.wheel_torque or 0.4 * mass * GRAVITY * radius,
            middle=wheelbase / 2 if is_car else 0.0,
            is_car=is_car,
        )

    @property
    def wheel_places(self) -> list[tuple[float, float]]:
        """Ahead of the pose and to its left, in the order of a `MotorsSample`."""
        ends = self.middle + self.wheelbase / 2, self.middle - self.wheelbase / 2
        return [(ahead, side * self.track / 2) for side in (1, -1) for ahead in ends]

    @property
    def reach(self) -> float:
        """How far any part lies ahead of the pose or behind it."""
        return self.middle + max(self.length / 2, self.wheelbase / 2 + self.wheel_radius)
