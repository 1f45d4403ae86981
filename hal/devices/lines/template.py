"""Templates such as `R,{rain.wet},{rain.rate}`, for reading a line and for writing one.

They look like Python's format strings, but a name is only ever looked up among the channels.
"""

import re
from string import Formatter
from typing import Any, NamedTuple

from drivetree.hal.devices.generic.bindings import Binding, Bindings
from drivetree.hal.devices.generic.driver import Values
from drivetree.hal.interface import Command
from drivetree.world.faults import quote

_NUMBER_FORMAT = re.compile(r"(\+?)(0?[1-9]?[0-9]?)(\.[0-9]f|\.[0-9]e|d|x|X)")
_WORDS = re.compile(r"([^/{}]+)/([^/{}]+)")
_LIST_SEPARATOR = re.compile(r"[,;]\s*|\s+")


class Slot(NamedTuple):
    """The place of one value in a line."""

    binding: Binding | None
    """None for `{}`, a value that is passed over."""
    spec: str
    """What follows the colon: a number's format, or the words for true and false."""
    suffix: str
    """The literal text up to the next value."""


class Template:
    """One kind of line. `group` is "sensor" if it is read, and "output" if it is written."""

    def __init__(self, text: str, bindings: Bindings, group: str) -> None:
        if not text.strip() or "\n" in text or "\r" in text:
            raise ValueError("a template is one line, without its end; for several, write a list")
        try:
            parts = list(Formatter().parse(text.strip() if group == "sensor" else text))
        except ValueError:
            raise ValueError(f"{quote(text)} has an odd brace; for a brace, write two") from None
        self.prefix, self.slots = "", list[Slot]()
        for literal, name, spec, conversion in parts:
            if self.slots:
                self.slots[-1] = self.slots[-1]._replace(suffix=self.slots[-1].suffix + literal)
            else:
                self.prefix += literal
            if conversion:
                raise ValueError(f"a template has no use for !{conversion}")
            if name is not None:
                is_skipped = group == "sensor" and not name and not spec
                binding = None if is_skipped else bindings.bind(group, name)
                if binding and spec:
                    _check_spec(binding, spec, group)
                self.slots.append(Slot(binding, spec or "", ""))
        if group == "sensor" and not all(slot.suffix for slot in self.slots[:-1]):
            raise ValueError(f"{quote(text)} needs some text between one value and the next")

    def parse(self, line: str) -> Values | None:
        """None if the line is of another kind, and `ValueError` if a value in it is wrong."""
        if not line.startswith(self.prefix):
            return None
        rest, texts = line.removeprefix(self.prefix), []
        for slot in self.slots:
            if slot is self.slots[-1]:
                text, is_found, rest = (
                    rest.removesuffix(slot.suffix),
                    rest.endswith(slot.suffix),
                    "",
                )
            else:
                text, suffix, rest = rest.lstrip(" ").partition(slot.suffix)
                is_found = bool(suffix)
            if not is_found:
                return None
            texts.append(text.strip())
        if rest:
            return None
        return [
            (slot.binding, _read(slot.binding, slot.spec, text))
            for slot, text in zip(self.slots, texts, strict=True)
            if slot.binding
        ]

    def format(self, command: Command) -> str:
        return self.prefix + "".join(
            _written(slot.binding.encode(command), slot) + slot.suffix
            for slot in self.slots
            if slot.binding
        )


def _check_spec(binding: Binding, spec: str, group: str) -> None:
    if binding.field.type == "truth":
        words = _WORDS.fullmatch(spec)
        if not words or words[1].strip().lower() == words[2].strip().lower():
            raise ValueError(f"give {binding.name} words for true and false, as in :ON/OFF")
    elif group == "sensor" or binding.field.type == "text":
        raise ValueError(f"{binding.name} takes no format here; remove {quote(':' + spec)}")
    elif not _NUMBER_FORMAT.fullmatch(spec):
        raise ValueError(f"{quote(spec)} is not a format for a number, such as .1f, 03d or 02X")


def _read(binding: Binding, spec: str, text: str) -> Any:
    try:
        if spec:
            words = [word.strip().lower() for word in spec.split("/")]
            if text.lower() not in words:
                raise ValueError(f"expected {spec.replace('/', ' or ')}, not {quote(text)}")
            return text.lower() == words[0]
        if binding.field.type == "list":
            return binding.decode(_LIST_SEPARATOR.split(text) if text else [])
        return binding.decode(text)
    except ValueError as error:
        raise ValueError(f"{binding.name}: {error}") from None


def _written(value: Any, slot: Slot) -> str:
    if isinstance(value, bool):
        return (slot.spec or "1/0").split("/")[not value]
    if isinstance(value, list):
        return ",".join(_written(each, slot) for each in value)
    if isinstance(value, str):
        # Text may neither end its line nor pass for the next value.
        stop = slot.suffix[:1]
        blank = "_" if stop == " " else " "
        return "".join(each if each.isprintable() and each != stop else blank for each in value)
    if not (match := _NUMBER_FORMAT.fullmatch(slot.spec)):
        return str(value) if isinstance(value, int) else f"{value:z.9f}".rstrip("0").rstrip(".")
    sign, width, kind = match.groups()
    return format(round(value), slot.spec) if len(kind) == 1 else f"{value:{sign}z{width}{kind}}"
