"""The `gpio` driver."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from drivetree.hal.devices.driver import Driver, halts_on_hang
from drivetree.hal.devices.generic.bindings import Binding, Bindings, BindingSettings, Located
from drivetree.hal.devices.generic.samples import SampleMerger
from drivetree.hal.devices.gpio.holder import GpioLine, LineRequest
from drivetree.hal.devices.gpio.outputs import OutputLines
from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.world.files.models import Model
from drivetree.world.units import Duration

_REPEAT = 0.04
"""Seconds between settings of the outputs, each of which shows their holder that the run lives."""
_MOST_LINES = 64
"""In one request to the kernel."""


class OutputLine(Model):
    """A line that a true-or-false field works."""

    line: Annotated[int, Field(ge=0, le=65535)]
    """Its number on the chip, as `gpioinfo` lists it."""
    inverted: bool = False
    """The line is low for true, and high for false."""


class InputLine(OutputLine):
    """A line that gives a true-or-false field."""

    bias: Literal["as_is", "pull_up", "pull_down", "disabled"] = "as_is"
    """The chip's own pull resistor."""
    debounce: Annotated[Duration, Field(ge=0, le=10)] = 0.0
    """How long a new level must last to count."""


def _from_number(given: object) -> object:
    return {"line": given} if isinstance(given, str | int) else given


_Input = Annotated[InputLine, BeforeValidator(_from_number, json_schema_input_type=int | InputLine)]
_Output = Annotated[
    OutputLine, BeforeValidator(_from_number, json_schema_input_type=int | OutputLine)
]


class GpioSettings(BindingSettings):
    """Lines of a GPIO chip, each bound to a true-or-false field."""

    port: str
    """The chip, such as /dev/gpiochip0."""
    read: dict[Located, _Input] = Field(default_factory=dict, max_length=_MOST_LINES)
    """Sensors' fields, each with a line's number or its settings: `{rain.wet: 17}`."""
    write: dict[Located, _Output] = Field(default_factory=dict, max_length=_MOST_LINES)
    """Outputs' fields, in the same way."""

    @model_validator(mode="after")
    def _uses_each_line_once(self) -> Self:
        numbers = [each.line for each in (*self.read.values(), *self.write.values())]
        if not numbers:
            raise ValueError("the device needs read, write or both")
        if twice := [each for each in numbers if numbers.count(each) > 1]:
            raise ValueError(f"line {twice[0]} is bound to two fields")
        return self


class GpioDriver(Driver[GpioSettings]):
    """Reads its input lines at every step, and sets its output lines through their holder."""

    settings_model = GpioSettings

    def __init__(self, settings: GpioSettings, robot: Robot) -> None:
        super().__init__(settings, robot)
        bindings = Bindings(robot, settings.assume)
        self._read = _bound(bindings, "sensor", "read", settings.read)
        self._write = _bound(bindings, "output", "write", settings.write)
        bindings.check()
        self.provides, self.actuates = tuple(bindings.sensors), tuple(bindings.outputs)
        self._mergers = {name: SampleMerger(self, bindings, name) for name in bindings.sensors}
        self._wanted: list[bool] = [binding.field.default for binding in self._write]
        lines = [
            GpioLine(each.line, each.inverted, safe)
            for each, safe in zip(settings.write.values(), self._wanted, strict=True)
        ]
        self._outputs = OutputLines(
            settings.port, lines, keeps_through_hang=not halts_on_hang(self)
        )
        self._inputs: LineRequest | None = None
        self._due = -inf

    @classmethod
    def check_channels(cls, settings: Any, robot: Robot) -> None:
        cls(settings, robot)

    def open(self, now: float) -> None:
        if self._write:
            self._outputs.open()
        if lines := [
            GpioLine(each.line, each.inverted, None, each.bias, each.debounce)
            for each in self.settings.read.values()
        ]:
            self._inputs = LineRequest(self.settings.port, lines)

    def obey(self, command: Command, now: float) -> None:
        if (wanted := [binding.encode(command) for binding in self._write]) != self._wanted:
            self._wanted, self._due = wanted, -inf

    def step(self, now: float) -> None:
        if self._write and now >= self._due:
            self._due = now + _REPEAT
            self._outputs.set(self._wanted)
        if self._inputs:
            for binding, value in zip(self._read, self._inputs.get(), strict=True):
                self._mergers[binding.channel].take(binding.key, value, now)
            for merger in self._mergers.values():
                merger.publish(now)

    def close(self) -> None:
        inputs, self._inputs = self._inputs, None
        try:
            self._outputs.close()
        finally:
            if inputs:
                inputs.release()

    def halt(self) -> None:
        self._outputs.make_safe()

    def resume(self, now: float) -> None:
        """The lines are still held, so there is nothing to open again."""


def _bound(bindings: Bindings, group: str, setting: str, lines: Mapping[str, Any]) -> list[Binding]:
    bound = []
    for name in lines:
        with bindings.reading(setting, name):
            bound.append(binding := bindings.bind(group, name))
            if binding.field.type != "truth":
                raise ValueError(
                    f"a line is true or false, and {name} is {binding.field.describe()}"
                )
    return bound
