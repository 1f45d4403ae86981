"""The timeline events and the failures that only the outdoor simulator has."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from drivetree.hal.sim.events import ScenarioEvent, Share
from drivetree.hal.sim.failures import Failures
from drivetree.world.environment.terrain import FeatureKind
from drivetree.world.state.stored import decode
from drivetree.world.units import SPEED, Angle, Speed

WheelName = Literal["front_left", "rear_left", "front_right", "rear_right"]
WindSpeed = Annotated[Speed, Field(gt=0, le=100)]


class OutdoorEvent(ScenarioEvent):
    """One fault, change in the weather or line from the operator."""

    kinds: ClassVar[tuple[str, ...]] = (
        *("gps", "link", "dead_sensor", "dead_motor"),
        *("storm", "cloud", "stuck", "reads", "say"),
    )

    gps: Literal["lost", "frozen", "jumping"] | None = None
    """No fixes; the same place in every fix; or fixes that leap away and back."""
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
    """Adds the GPS receiver's failures in `gps`, and the indices of dead motors in `motors`."""

    kinds = (*Failures.kinds, "gps", "dead_motor")

    def expire(self, time: float) -> None:
        super().expire(time)
        wheels = (decode(name, WheelName, "dead_motor") for name in self.active("dead_motor"))
        self.gps, self.motors = self.active("gps"), set(map(get_args(WheelName).index, wheels))
