"""The timeline events and the failures that only the outdoor simulator has."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from drivetree.hal.sim.events import ScenarioEvent, Share
from drivetree.hal.sim.failures import Failures
from drivetree.hal.sim.outdoor.obstacle_plan import PlacedObstacle
from drivetree.world.environment.terrain import FeatureKind
from drivetree.world.state.stored import decode
from drivetree.world.units import SPEED, Angle, Speed

WheelName = Literal["front_left", "rear_left", "front_right", "rear_right"]
WindSpeed = Annotated[Speed, Field(gt=0, le=100)]


class OutdoorEvent(ScenarioEvent):
    """One fault, change in the weather or line from the operator."""

    kinds: ClassVar[tuple[str, ...]] = (
        *("gps", "dead_motor", "rime", "storm", "cloud", "stuck", "obstacle"),
        *ScenarioEvent.kinds,
    )

    gps: Literal["lost", "frozen", "jumping", "rtk_float", "single"] | None = None
    """No fixes; one place in every fix; fixes that leap away and back; or a worse kind of fix."""
    rime: Literal["speed", "direction"] | None = None
    """That part of the wind sensor freezes at its last reading."""
    dead_motor: WheelName | None = None
    """The wheel stops and drags."""
    storm: WindSpeed | None = None
    """The mean wind that it builds to."""
    wind_from: Angle | None = None
    """The storm's bearing. By default it veers from wherever the wind was."""
    cloud: Share | None = None
    """The share of the sunlight that a cloudy spell takes."""
    stuck: FeatureKind | None = None
    """The rover meets this where it is. `for` holds a high-centred rover whatever it does."""
    obstacle: PlacedObstacle | None = None
    """It appears once the rover is not on that spot, and vanishes when `for` has passed."""

    def _value_text(self) -> str:
        if self.storm:
            return SPEED.show(self.storm)
        return super()._value_text() if self.cloud is None else f"{self.cloud:.0%}"

    def _is_instant(self) -> bool:
        return super()._is_instant() or self.stuck in ("tilt", "face")

    @model_validator(mode="after")
    def _wind_from_has_a_storm(self) -> Self:
        if self.wind_from is not None and self.storm is None:
            raise ValueError("wind_from goes only with storm")
        return self


class OutdoorFailures(Failures):
    """Adds the receiver's in `gps`, the wind sensor's in `rime`, and dead motors in `motors`."""

    kinds = (*Failures.kinds, "gps", "dead_motor", "rime")
    is_out_of_range = False

    def set_out_of_range(self, is_out_of_range: bool) -> None:
        self.is_out_of_range = is_out_of_range
        self.link_is_up = not (is_out_of_range or self.active("link"))

    def expire(self, time: float) -> None:
        super().expire(time)
        wheels = (decode(name, WheelName, "dead_motor") for name in self.active("dead_motor"))
        self.gps, self.motors = self.active("gps"), set(map(get_args(WheelName).index, wheels))
        self.motors.update(*((0, 1) if side == "left" else (2, 3) for side in self.sides))
        self.rime = self.active("rime")
        self.set_out_of_range(self.is_out_of_range)
