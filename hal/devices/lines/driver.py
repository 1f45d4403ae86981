"""The `lines` driver."""

from typing import Annotated

from pydantic import BeforeValidator

from drivetree.hal.devices.generic.bindings import Bindings, Located
from drivetree.hal.devices.generic.driver import TextDriver, TextSettings, Values
from drivetree.hal.devices.lines.template import Template
from drivetree.hal.interface import Command


def _as_list(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


_Templates = Annotated[
    tuple[Located, ...], BeforeValidator(_as_list, json_schema_input_type=str | list[str])
]


class LinesSettings(TextSettings):
    """A device that speaks lines of text, such as an Arduino."""

    read: _Templates = ()
    """A template for each kind of line that it sends, such as `"R,{rain.wet},{rain.rate}"`."""
    write: _Templates = ()
    """A template for each line that it is sent, such as `"B{blade.power:.0f}"`."""


class LinesDriver(TextDriver[LinesSettings]):
    """Reads each line by the first template that fits it, and writes lines from templates."""

    settings_model = LinesSettings

    def bind(self, bindings: Bindings) -> None:
        self._read, self._write = list[Template](), list[Template]()
        for text in self.settings.read:
            with bindings.reading("read", text):
                self._read.append(Template(text, bindings, "sensor"))
        for text in self.settings.write:
            with bindings.reading("write", text):
                self._write.append(template := Template(text, bindings, "output"))
                first = template.slots[0].binding if not template.prefix else None
                if first and first.field.type == "text" and len(self.settings.write) > 1:
                    raise ValueError(
                        f"put a word before {first.name}, or it could pass for another line"
                    )

    def parse(self, line: str) -> Values:
        errors = []
        for template in self._read:
            try:
                if (values := template.parse(line.strip())) is not None:
                    return values
            except ValueError as error:
                errors.append(error)
        raise errors[0] if errors else ValueError("no template fits it")

    def format(self, command: Command) -> list[str]:
        return [template.format(command) for template in self._write]
