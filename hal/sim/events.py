"""The timeline events that every simulator understands. Each simulator adds kinds of its own."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from drivetree.world.files.models import Model
from drivetree.world.units import DURATION, Duration, Ratio

Moment = Annotated[Duration, Field(ge=0)]
Span = Annotated[Duration, Field(gt=0)]
Share = Annotated[Ratio, Field(ge=0, le=1)]


class ScenarioEvent(Model):
    """One entry of a timeline. Exactly one of the keys in `kinds` says what happens."""

    kinds: ClassVar[tuple[str, ...]] = ("link", "dead_sensor", "reads", "say")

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
        return value if isinstance(value := getattr(self, self.kind), str) else ""

    def _is_instant(self) -> bool:
        return self.say is not None

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        if sum(getattr(self, name) is not None for name in self.kinds) != 1:
            raise ValueError(f"an event needs exactly one of {', '.join(self.kinds)}")
        if self.lasting and self._is_instant():
            raise ValueError("this event has no duration; remove 'for'")
        return self
