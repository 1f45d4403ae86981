"""The hardware abstraction layer: readings in, a command out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

from drivetree.hal.channels.channel import Output, declaration_of, output
from drivetree.hal.readings import Readings
from drivetree.world.tuples import EMPTY, FrozenDict

Timing = Literal["real", "simulated", "recorded"]
Outputs = Mapping[str, Mapping[str, Any]]


class Message(NamedTuple):
    """A line for the operator."""

    kind: Literal["alarm", "reply", "telemetry", "data"]
    """From the most urgent to the least."""
    text: str


class InstrumentLine(NamedTuple):
    """A line for an instrument, without its line end."""

    device: str
    text: str


class BaseCommand(NamedTuple):
    """What any robot is told, whatever its outputs."""

    speed: float = 0.0
    """Forwards, m/s."""
    turn_rate: float = 0.0
    """Anticlockwise, rad/s."""
    payload: bool = False
    """Whether the payload has power."""
    messages: tuple[Message, ...] = ()
    dock: bool = False
    """While set, a Create seeks its base by itself, and heeds neither speed nor turn rate."""


class Command(BaseCommand):
    """What the robot is to do until the next command. The default is to stop.

    `outputs`, `wheels` and `lines` are not items of the tuple, so that it unpacks into five values.
    """

    outputs: Outputs = EMPTY
    """Every field of each output that the robot declares: `outputs["blade"]["power"]`."""
    wheels: tuple[float, ...] = ()
    """If each wheel has its own speed: those four, in m/s, in the order of a `MotorsSample`.

    `speed` and `turn_rate` are then those of each side's mean, for a HAL that has only sides.
    """
    lines: tuple[InstrumentLine, ...] = ()
    """To be written once each. The HAL answers each with one of the readings' `receipts`."""

    def __new__(
        cls,
        *items: Any,
        outputs: Outputs = EMPTY,
        wheels: Sequence[float] = (),
        lines: Sequence[InstrumentLine] = (),
        **named: Any,
    ) -> Self:
        command = super().__new__(cls, *items, **named)
        if wheels:
            command.wheels = tuple(wheels)
        if lines:
            command.lines = tuple(lines)
        if outputs:
            command.outputs = FrozenDict({k: FrozenDict(each) for k, each in outputs.items()})
        return command

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        return (
            tuple.__eq__(self, other)
            and self.outputs == getattr(other, "outputs", EMPTY)
            and self.wheels == getattr(other, "wheels", ())
            and self.lines == getattr(other, "lines", ())
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return f"Command({', '.join(f'{k}={v!r}' for k, v in self._asdict().items())})"

    def _asdict(self) -> dict[str, Any]:
        extras = {"outputs": self.outputs, "wheels": self.wheels, "lines": self.lines}
        return super()._asdict() | {name: value for name, value in extras.items() if value}

    def _replace(self, **changes: Any) -> Self:
        """A new speed or turn rate also replaces `wheels`, so that zeroing both is a stop."""
        if changes.keys() & {"speed", "turn_rate"}:
            changes.setdefault("wheels", ())
        return type(self)(**self._asdict() | changes)

    @property
    def is_stop(self) -> bool:
        """Whether the wheels are to stand."""
        return self.speed == 0 and self.turn_rate == 0 and not (self.dock or any(self.wheels))


STOP = Command()


@output("payload", keep_through=("stop", "reflex", "hang"))
class PayloadPower(NamedTuple):
    """The one shipped output, sent as `Command.payload`. A measurement outlasts a stop."""

    powered: bool = False


PAYLOAD: Output = declaration_of(PayloadPower)


class Hal(ABC):
    """A fake, simulated or real robot. The engine calls `read`, then `send`, once a tick."""

    is_physical = False
    """Whether its readings must agree with each other, so that sensors can be cross-checked.

    A fake's need not, since a test may hold any of them at any value.
    """
    timing: Timing = "real"
    """Whether its time is the wall clock's. If not, a tick waits for slow work that is due."""

    @abstractmethod
    def read(self) -> Readings:
        """The time and the newest samples. Must not block."""

    @abstractmethod
    def send(self, command: Command) -> None:
        """Act on a finite command within the robot's limits. Must not block."""

    def close(self) -> None:  # noqa: B027 (optional to override)
        """Release any devices. The engine has already sent a stop."""
