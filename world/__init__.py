"""What is out there, and the mathematics of moving through it."""

from drivetree.world.control.paths.configuration import Configuration, PathError
from drivetree.world.control.paths.curves import Circle, Line, Parabola
from drivetree.world.control.paths.navigator import SplineNavigator
from drivetree.world.control.paths.pace import Pace
from drivetree.world.control.paths.spiral import spiral
from drivetree.world.control.paths.tracker import Tracker
from drivetree.world.control.paths.transitions import junction
from drivetree.world.faults import InputError
from drivetree.world.files.models import Model
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.units import Angle, Distance, Duration, Number, Ratio, Speed, TurnRate

__all__ = [
    "Angle",
    "Circle",
    "Configuration",
    "Distance",
    "Duration",
    "InputError",
    "LatLon",
    "Line",
    "Model",
    "Number",
    "Pace",
    "Parabola",
    "PathError",
    "Ratio",
    "Speed",
    "SplineNavigator",
    "Tracker",
    "TurnRate",
    "junction",
    "spiral",
]
