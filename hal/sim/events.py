"""What can happen to a simulated robot: an entry of a scenario's timeline, or one injected."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from drivetree.world.environment.terrain import FeatureKind
from drivetree.world.files.models import Model
from drivetree.world.units import Angle, Duration, Ratio, Speed

Wheel = Literal["front_left", "rear_left", "front_right", "rear_right"]
Moment = Annotated[Duration, Field(ge=0)]
Span = Annotated[Duration, Field(gt=0)]
WindSpeed = Annotated[Speed, Field(gt=0, le=100)]
Share = Annotated[Ratio, Field(ge=0, le=1)]


class ScenarioEvent(Model):
    """One fault, change in the weather or line from the operator."""

    kinds: ClassVar[tuple[str, ...]] = (
        *("gps", "link", "dead_sensor", "dead_motor"),
        *("storm", "cloud", "stuck", "reads", "say"),
    )

    name: str | None = None
    """For an expectation's `after`."""
    at: Moment = 0.0
    """From the start of the run."""
    lasting: Span | None = Field(default=None, alias="for")
    """By default a fault or a spell of weather lasts for good."""
    gps: Literal["lost", "frozen", "jumping"] | None = None
    """No fixes; the same place in every fix; or fixes that leap away and back."""
    link: Literal["lost"] | None = None
    """Lines sent meanwhile, either way, never arrive."""
    dead_sensor: str | None = None
    """It gives no samples."""
    dead_motor: Wheel | None = None
    """The wheel stops and drags."""
    storm: WindSpeed | None = None
    """The mean wind that it builds to."""
    wind_from: Angle | None = None
    """The storm's bearing. By default it veers from wherever the wind was."""
    cloud: Share | None = None
    """The share of the sunlight that a cloudy spell takes."""
    stuck: FeatureKind | None = None
    """The rover meets this where it is. `for` holds a high-centred rover whatever it does."""
    reads: Annotated[dict[str, Any], Field(min_length=1)] | None = None
    """What sensors say meanwhile, such as `{rain.wet: true}`. The world stays as it is."""
    say: str | None = None
    """A line from the operator."""

    @property
    def kind(self) -> str:
        return next(name for name in self.kinds if getattr(self, name) is not None)

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        for name in ScenarioEvent.kinds:
            if name not in self.kinds and getattr(self, name) is not None:
                raise ValueError(f"'{name}' cannot happen to an indoor robot")
        if sum(getattr(self, name) is not None for name in self.kinds) != 1:
            raise ValueError(f"an event needs exactly one of {', '.join(self.kinds)}")
        if self.wind_from is not None and self.storm is None:
            raise ValueError("wind_from goes only with storm")
        if self.lasting and (self.say is not None or self.stuck in ("tilt", "face")):
            raise ValueError("this event has no duration; remove 'for'")
        return self
