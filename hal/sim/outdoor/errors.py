"""A scenario's `errors`: how the rover and its sensors differ from the robot file."""

from math import degrees, exp, log, radians, sqrt
from typing import Annotated, Any, NamedTuple

from pydantic import Field, field_validator

from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.events import Share
from drivetree.world.files.models import Model
from drivetree.world.units import Angle, Distance, Duration, Frequency, Ratio, TurnRate

_Wait = Annotated[Duration, Field(ge=0, le=10)]
_Factor = Annotated[Ratio, Field(ge=0.1, le=10)]
_Slip = Annotated[Ratio, Field(ge=0, le=0.9)]
_Spread = Annotated[Angle, Field(ge=0, le=radians(45))]
_Offset = Annotated[Angle, Field(ge=radians(-180), le=radians(180))]
_Interval = Annotated[Duration, Field(ge=5)]
_RimeTime = Annotated[Duration, Field(ge=60, le=86_400)]
_Reach = Annotated[Distance, Field(gt=0)]


class Imperfections(NamedTuple):
    """The values that one seed has drawn, by their keys in `OutdoorErrors`."""

    command_delay: float
    wheel_lag: float
    steering_time: float
    turn_ratio: float | None
    slip: float
    fix_age: float
    accuracy_ratio: float
    tilt_noise: float
    tilt_lag: float
    tilt_delay: float
    shock_every: float | None
    vane_offset: float
    radio_range: float | None

    def summary(self) -> dict[str, float]:
        """Those that are not at their defaults, with the unit in each key."""
        return {
            f"{key}{unit}": round(value * scale, 3)
            for key, value in self._asdict().items()
            if value != OutdoorErrors.model_fields[key].default
            for unit, scale in [_SHOWN_IN.get(key, ("_s", 1.0))]
        }


_SHOWN_IN = {
    **dict.fromkeys(("turn_ratio", "accuracy_ratio"), ("", 1.0)),
    **dict.fromkeys(("tilt_noise", "vane_offset"), ("_deg", degrees(1))),
    "slip": ("_percent", 100.0),
    "radio_range": ("_m", 1.0),
}
_DRAWN_IN_THE_LOGARITHM = ("turn_ratio", "accuracy_ratio", "shock_every")


class OutdoorErrors(Model):
    """The errors of the sensors and the steering. Sizes are standard deviations unless stated.

    Where a key takes a pair, that is a range from which the seed draws once a run.
    """

    gps_drift: Annotated[Distance, Field(ge=0)] = 1.5
    """The slow error of a fix, on each axis: a first-order Gauss-Markov process."""
    gps_drift_time: Annotated[Duration, Field(gt=0)] = 120.0
    """The correlation time of that error."""
    gps_noise: Annotated[Distance, Field(ge=0)] = 0.3
    """The error that is new in each fix, on each axis."""
    gps_rate: Annotated[Frequency, Field(ge=0.1, le=50)] = 1.0
    """How often fixes come."""
    fix_age: _Wait | tuple[_Wait, _Wait] = 0.0
    """How old a fix is when it arrives. It is stamped on arrival, so the robot is not told."""
    reports_accuracy: bool = True
    """Whether the receiver says how accurate its fixes are."""
    accuracy_ratio: _Factor | tuple[_Factor, _Factor] = 1.0
    """The accuracy that the receiver reports, over its true RMS error."""
    heading_walk: Annotated[Angle, Field(ge=0)] = radians(0.7)
    """The random walk of the heading after one second of moving."""
    pull: Annotated[TurnRate, Field(ge=0)] = radians(0.1)
    """A steady turn to one side while moving, drawn once a run."""
    turn_scale: Annotated[Ratio, Field(ge=0, lt=1)] = 0.2
    """The most by which the turn rate differs from nominal, drawn uniformly once a run."""
    turn_ratio: _Factor | tuple[_Factor, _Factor] | None = None
    """A skid-steered rover's true turn rate over the nominal one, in place of `turn_scale`."""
    command_delay: _Wait | tuple[_Wait, _Wait] = 0.0
    """The time that a command takes to reach the motors."""
    wheel_lag: _Wait | tuple[_Wait, _Wait] = 0.0
    """Added to the robot file's `drive.lag`: the time constant of each wheel's speed."""
    steering_time: _Wait | tuple[_Wait, _Wait] = 0.5
    """The time that a car's steering takes from straight ahead to full lock."""
    slip: _Slip | tuple[_Slip, _Slip] = 0.0
    """The share of the wheels' travel that is lost. It varies from place to place within a pair."""
    compass_noise: Annotated[Angle, Field(ge=0)] = radians(3)
    """The error in each sample of a compass, where one is fitted."""
    range_noise: Annotated[Ratio, Field(ge=0, le=0.3)] = 0.02
    """The error of each range, as a share of it."""
    missed_echoes: Share = 0.05
    """The share of a range finder's echoes that are lost, so that it reads nothing."""
    ghost_echoes: Share = 0.0
    """The share of its readings that are of something nearer, which is not there."""
    tilt_noise: _Spread | tuple[_Spread, _Spread] = 0.0
    """The error that is new in each sample of roll and of pitch."""
    tilt_lag: _Wait | tuple[_Wait, _Wait] = 0.0
    """The time constant with which the tilt sensor follows the body."""
    tilt_delay: _Wait | tuple[_Wait, _Wait] = 0.0
    """How old a tilt sample is when it arrives. The robot is not told."""
    shock_every: _Interval | tuple[_Interval, _Interval] | None = None
    """The mean driving time between jolts that read as a tilt of 45 to 90 degrees."""
    vane_offset: _Offset | tuple[_Offset, _Offset] = 0.0
    """What the wind vane adds to the true angle."""
    rime_chance: Share = 0.0
    """The chance, on each day, that rime freezes the wind's reported speed or direction."""
    rime_time: _RimeTime | tuple[_RimeTime, _RimeTime] = (3600.0, 12 * 3600.0)
    """How long it then stays frozen. A pair is drawn from each time."""
    radio_range: _Reach | tuple[_Reach, _Reach] | None = None
    """The link is down further than this from the start."""

    @field_validator("*")
    @classmethod
    def _pair_is_in_order(cls, value: Any) -> Any:
        if isinstance(value, tuple) and value[0] > value[1]:
            raise ValueError("a range is written [low, high]")
        return value

    @property
    def gps_error(self) -> float:
        """The true RMS horizontal error of a fix."""
        return sqrt(2 * (self.gps_drift**2 + self.gps_noise**2))

    def draw(self, seed: int) -> Imperfections:
        """Each key has its own stream, so that changing one leaves the others as they were."""
        return Imperfections._make(self._draw(key, seed) for key in Imperfections._fields)

    def _draw(self, key: str, seed: int) -> Any:
        value = getattr(self, key)
        if not isinstance(value, tuple):
            return value
        random = random_stream(seed, key)
        if key in _DRAWN_IN_THE_LOGARITHM:
            return exp(random.uniform(*map(log, value)))
        return random.uniform(*value)


def bounds(value: float | tuple[float, float]) -> tuple[float, float]:
    """The least and the most that a key may draw."""
    return value if isinstance(value, tuple) else (value, value)
