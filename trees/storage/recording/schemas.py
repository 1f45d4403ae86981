"""The recording's topics, and the schemas that let any MCAP tool read them."""

import json
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

from drivetree.trees.storage.recording.packing import DEFINITION

VERSION = 1


class Topic(IntEnum):
    """By channel id. Its name in the file is `/run`, `/tick` and so on."""

    RUN = 1
    TICK = 2
    EVENT = 3
    STATUS = 4
    SAMPLE = 5
    POSITION = 6
    TRUE_POSITION = 7
    SUMMARY = 8


class Sample(NamedTuple):
    """The run at a glance, as the robot believed it. None is unknown."""

    time: float
    mode: str
    lat: float | None
    """Degrees, as are `lon` and `heading`."""
    lon: float | None
    x: float
    y: float
    heading: float | None
    """Outdoors clockwise from true north; indoors anticlockwise from the x axis."""
    speed: float | None
    distance: float
    battery: float | None
    """From 0 to 1."""
    supply: float | None
    wind: float | None
    ticks: int
    """Since the sample before. `tick_mean` and `tick_worst` are their seconds of real time."""
    tick_mean: float
    tick_worst: float
    overruns: int
    """Since this file began."""
    truth: dict[str, float] | None
    """In simulation, the columns of track.csv: `lat` and `lon` or `x_m` and `y_m`, `sun_deg`..."""


class StatusChange(NamedTuple):
    time: float
    path: str
    status: str
    """RUNNING, SUCCESS, FAILURE or INVALID."""
    message: str


def part_path(folder: Path, number: int) -> Path:
    return folder / ("run.mcap" if number == 1 else f"run.{number}.mcap")


def _object(**fields: Any) -> dict[str, Any]:
    typed = {name: {"type": f} if isinstance(f, str) else f for name, f in fields.items()}
    return {"type": "object", "properties": typed}


_TRUTH = (
    *("lat", "lon", "bearing_deg", "x_m", "y_m", "heading_deg", "speed_m_s"),
    *("battery_percent", "wind_m_s", "sun_deg", "solar_w"),
)
_FIX = _object(
    timestamp=_object(sec="integer", nsec="integer") | {"title": "time"},
    frame_id="string",
    latitude="number",
    longitude="number",
    altitude="number",
    position_covariance={"type": "array", "items": {"type": "number"}},
    position_covariance_type="integer",
)
_RUN = _object(
    version="integer",
    drivetree="string",
    mission="string",
    period="number",
    hardware="boolean",
    sensors={"type": "array", "items": {"type": "string"}},
    seed="integer",
    epoch="number",
    sources=_object(),
    began_from=_object(),
)
_SAMPLE = _object(
    **dict.fromkeys(Sample._fields, "number")
    | {"mode": "string", "truth": _object(**dict.fromkeys(_TRUTH, "number"))}
)
_CHANGES = {"type": "array", "items": _object(path="string", status="string", message="string")}
_JSON = {
    Topic.RUN: ("drivetree.Run", _RUN),
    Topic.EVENT: ("drivetree.Event", _object(time="number", kind="string", message="string")),
    Topic.STATUS: ("drivetree.StatusChanges", _object(time="number", changes=_CHANGES)),
    Topic.SAMPLE: ("drivetree.Sample", _SAMPLE),
    Topic.POSITION: ("foxglove.LocationFix", _FIX),
    Topic.TRUE_POSITION: ("foxglove.LocationFix", _FIX),
    Topic.SUMMARY: ("drivetree.Summary", _object(outcome="string", reason="string")),
}


def describe(topic: Topic) -> tuple[str, str, bytes, str]:
    """Its schema's name, encoding and text, and its messages' encoding."""
    if topic is Topic.TICK:
        return "drivetree/Tick", "ros1msg", DEFINITION.encode(), "ros1"
    name, schema = _JSON[topic]
    return name, "jsonschema", json.dumps({"title": name, **schema}).encode(), "json"
