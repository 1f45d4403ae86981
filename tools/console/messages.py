"""The messages that a page can send to the server."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

LONGEST_MESSAGE = 4096
_Deflection = Annotated[float, Field(ge=-1, le=1)]
_Metres = Annotated[float, Field(ge=-1e7, le=1e7)]


class _Message(BaseModel):
    """A message from a page. Its `do` says which kind it is."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="forbid", frozen=True)


class Ack(_Message):
    """The page has drawn a frame, and is ready for another."""

    do: Literal["ack"]


class OrderButton(_Message):
    """An order's button was pressed."""

    do: Literal["order"]
    name: Literal["stop", "pause", "resume", "home", "manual", "auto", "skip", "retry", "end"]


class Stick(_Message):
    """The joystick's position, with x to the right and y ahead."""

    do: Literal["joystick"]
    x: _Deflection
    y: _Deflection


class Click(_Message):
    """A click on the map, to set a goal or add a waypoint."""

    do: Literal["point"]
    x: _Metres
    y: _Metres


class ParameterChange(_Message):
    """A new value for a live parameter."""

    do: Literal["set"]
    name: Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_.]*$", max_length=100)]
    value: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]+$", max_length=200)]


class SetSpeed(_Message):
    """Run the simulation at this multiple of real time."""

    do: Literal["speed"]
    value: Annotated[float, Field(ge=0.001, le=1e6)]


class SetHold(_Message):
    """Hold the simulation, or let it run."""

    do: Literal["hold"]
    value: bool


class Step(_Message):
    """Hold the simulation, and tick once."""

    do: Literal["step"]


class SetBreakpoint(_Message):
    """Set or clear a breakpoint on the node with this path."""

    do: Literal["break"]
    id: str
    value: bool


class Inject(_Message):
    """Make one of the simulator's troubles happen."""

    do: Literal["inject"]
    name: str


class SeekTime(_Message):
    """Show this time of a replay."""

    do: Literal["seek"]
    time: Annotated[float, Field(ge=0)]


PageMessage = (
    Ack
    | OrderButton
    | Stick
    | Click
    | ParameterChange
    | SetSpeed
    | SetHold
    | Step
    | SetBreakpoint
    | Inject
    | SeekTime
)
_READER: TypeAdapter[PageMessage] = TypeAdapter(Annotated[PageMessage, Field(discriminator="do")])


def read_message(text: str | bytes) -> PageMessage:
    """`ValueError` says what is wrong with it."""
    try:
        return _READER.validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        place = " ".join(map(str, fault["loc"])) or "the message"
        raise ValueError(f"{place}: {fault['msg']}"[:300]) from None
