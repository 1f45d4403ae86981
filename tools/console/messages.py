"""All that a page may say."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from drivetree.hal.link.protocol import Word

LONGEST_MESSAGE = 4096
WORDS = {
    "stop": Word.STOP,
    "pause": Word.PAUSE,
    "resume": Word.RESUME,
    "home": Word.HOME,
    "manual": Word.MANUAL,
    "auto": Word.FULL_SPEED,
    "skip": Word.SKIP,
}
_Deflection = Annotated[float, Field(ge=-1, le=1)]
_Metres = Annotated[float, Field(ge=-1e7, le=1e7)]


class _Message(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="forbid", frozen=True)


class Ack(_Message):
    do: Literal["ack"]


class OrderButton(_Message):
    do: Literal["order"]
    name: Literal["stop", "pause", "resume", "home", "manual", "auto", "skip"]


class Stick(_Message):
    do: Literal["joystick"]
    x: _Deflection
    y: _Deflection


class Click(_Message):
    do: Literal["point"]
    x: _Metres
    y: _Metres


class ParameterChange(_Message):
    do: Literal["set"]
    name: Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_.]*$", max_length=100)]
    value: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]+$", max_length=200)]


class SetSpeed(_Message):
    do: Literal["speed"]
    value: Annotated[float, Field(ge=0.001, le=1e6)]


class SetHold(_Message):
    do: Literal["hold"]
    value: bool


class Step(_Message):
    do: Literal["step"]


class SetBreakpoint(_Message):
    do: Literal["break"]
    id: str
    value: bool


class Inject(_Message):
    do: Literal["inject"]
    name: str


class SeekTime(_Message):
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
