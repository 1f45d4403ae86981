"""Which of a robot's devices can be sent lines of text, and what such a line may hold."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field, ValidationError

from drivetree.hal.robot import Robot
from drivetree.world.faults import unknown
from drivetree.world.files.models import Model
from drivetree.world.units import Duration

LONGEST_TEXT = 200
WRITE_WITHIN = 30.0
"""Seconds for which a HAL keeps a line for a device that is away."""
LINE_ENDS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
UNNAMED = "instrument"
"""The payload of a robot whose file lists no devices."""


class PowerSettings(Model):
    """When an instrument has power, and so can hear a line."""

    switched: bool = False
    """Whether a `switch` device powers it. If not, it counts as always powered."""
    warm_up: Annotated[Duration, Field(gt=0, le=600)] = 2.0
    """If it is switched, how long it must have had power before it is sent a line."""


class LineSettings(PowerSettings):
    """The settings that make an instrument of a `lines` or `json` device, or of a user's own."""

    takes_lines: bool = False
    """Whether a leaf or the operator may send it lines. It must not work any output."""


def instruments_of(robot: Robot) -> dict[str, PowerSettings]:
    """By device name. It needs only the robot file, since a replay imports no driver."""
    if not robot.devices:
        return {UNNAMED: PowerSettings()} if "payload" in robot.sensors else {}
    found: dict[str, PowerSettings] = {}
    for name, entry in robot.devices.items():
        is_instrument = isinstance(entry, Mapping) and entry.get("driver") == "instrument"
        if is_instrument or (isinstance(entry, Mapping) and "takes_lines" in entry):
            with suppress(ValidationError):  # Reading the device reports that.
                settings = LineSettings.model_validate(line_keys(entry))
                if is_instrument or settings.takes_lines:
                    found[str(name)] = settings
    return found


def line_keys(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key in LineSettings.model_fields}


def choose_instrument(names: Collection[str], name: str) -> str:
    """The one of that name, or with no name the only one. `ValueError` if there is none."""
    if not names:
        advice = "list a device with `driver: instrument` or `takes_lines: true`"
        raise ValueError(f"this robot has no instrument that takes lines: {advice}")
    if name in names or (not name and len(names) == 1):
        return name or next(iter(names))
    problem = unknown("instrument", name, names) if name else "say which instrument"
    raise ValueError(problem if problem.endswith("?") else f"{problem}: {' or '.join(names)}")


def check_text(text: str) -> None:
    """`ValueError` unless it is one line. A control character could end it and begin another."""
    if not (isinstance(text, str) and text.isascii() and text.isprintable()):
        raise ValueError("a line for an instrument must be printable ASCII, with no line end")
    if not 0 < len(text) <= LONGEST_TEXT:
        raise ValueError(f"a line for an instrument must have 1 to {LONGEST_TEXT} characters")
