"""The timeline events that every simulator understands. Each simulator adds kinds of its own."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from drivetree.hal.sim.sensor_faults.targets import FAULT_KINDS
from drivetree.world.files.models import Model
from drivetree.world.units import DURATION, Duration, Ratio

Moment = Annotated[Duration, Field(ge=0)]
Span = Annotated[Duration, Field(gt=0)]
Share = Annotated[Ratio, Field(ge=0, le=1)]


class ScenarioEvent(Model):
    """One entry of a timeline. Exactly one of the keys in `kinds` says what happens."""

    kinds: ClassVar[tuple[str, ...]] = (
        *("link", "dead_sensor", "dead_side", "restart", "reads", "say"),
        *FAULT_KINDS,
    )

    name: str | None = None
    """For an expectation's `after`."""
    at: Moment = 0.0
    """From the start of the run."""
    lasting: Span | None = Field(default=None, alias="for")
    """How long it lasts. By default, for the rest of the run."""
    link: Literal["lost"] | None = None
    """Lines sent meanwhile, either way, never arrive."""
    dead_sensor: str | None = None
    """The name of a sensor that gives no samples meanwhile."""
    dead_side: Literal["left", "right"] | None = None
    """Every motor of that side stops."""
    frozen: str | None = None
    """`sensor`, `sensor.field` or `sensor.field.N`, which keeps its value in fresh samples."""
    railed_high: str | None = None
    """`sensor.field` or `sensor.field.N`, which reads the top of its range."""
    railed_low: str | None = None
    """The same, at the bottom of its range."""
    offset: str | None = None
    """`sensor.field` or `sensor.field.N`, which reads too much `by` a fixed amount."""
    noisy: str | None = None
    """`sensor.field` or `sensor.field.N`, which gains white noise."""
    by: str | None = None
    """The size of an `offset`, or the standard deviation of noise. By default, by the field."""
    restart: Annotated[Span, Field(le=30 * 86_400)] | None = None
    """The computer is down for this long, and then carries on from its last checkpoint."""
    reads: Annotated[dict[str, Any], Field(min_length=1)] | None = None
    """What sensors say meanwhile, such as `{rain.wet: true}`. The world stays as it is."""
    say: str | None = None
    """A line from the operator."""

    @property
    def kind(self) -> str:
        return next(name for name in self.kinds if getattr(self, name) is not None)

    def describe(self) -> str:
        """One line for a log, such as `outage: link lost for 10 min`."""
        text = f"{f'{self.name}: ' if self.name else ''}{self.kind} {self._value_text()}".strip()
        return f"{text} for {DURATION.show(self.lasting)}" if self.lasting else text

    def _value_text(self) -> str:
        if self.reads:
            return ", ".join(f"{name} {written}" for name, written in self.reads.items())
        if self.restart:
            return DURATION.show(self.restart)
        text = value if isinstance(value := getattr(self, self.kind), str) else ""
        return f"{text} by {self.by}" if self.by else text

    def _is_instant(self) -> bool:
        return self.say is not None or self.restart is not None

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        if sum(getattr(self, name) is not None for name in self.kinds) != 1:
            raise ValueError(f"an event needs exactly one of {', '.join(self.kinds)}")
        if self.lasting and self._is_instant():
            raise ValueError("this event has no duration; remove 'for'")
        if self.by is not None and self.kind not in ("offset", "noisy"):
            raise ValueError("'by' goes only with offset or noisy")
        return self
