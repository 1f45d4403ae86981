"""The recording's topics, and the schemas that let any MCAP tool read them."""

import json
from enum import IntEnum
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from drivetree.trees.storage.recording.container import TopicSpec

VERSION = 2
_LATEST = 2**63


class Topic(IntEnum):
    """A topic, and the channel id that it is written with. Readers find it by its `label`."""

    RUN = 1
    TICK = 2
    EVENT = 3
    STATUS = 4
    SAMPLE = 5
    POSITION = 6
    TRUE_POSITION = 7
    KEYFRAME = 8
    SUMMARY = 9
    RARE = 512
    WHEELS = 256
    """A batch is written in the order of its ids' low bytes, so these two precede their ticks."""

    @property
    def label(self) -> str:
        """Its name in the file: `/run`, `/tick` and so on."""
        return f"/{self.name.lower()}"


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
    channels: dict[str, Any] | None = None
    """The robot's own sensors and outputs, in SI units: `rain.wet`, `command.blade.power`."""


class StatusChange(NamedTuple):
    """A node taking a new status."""

    time: float
    path: str
    status: str
    """RUNNING, SUCCESS, FAILURE or INVALID."""
    message: str


def part_path(folder: Path, number: int) -> Path:
    return folder / ("run.mcap" if number == 1 else f"run.{number}.mcap")


def log_time(epoch: float | None, time: float) -> int:
    """The log time, in nanoseconds, of a mission's `time`. It is 0 if MCAP cannot hold it."""
    if not -inf < (microseconds := time * 1e6) < inf:
        return 0
    stamp = round((epoch or 0) * 1000) * 1_000_000 + round(microseconds) * 1000
    return stamp if 0 < stamp < _LATEST else 0


def _object(**fields: Any) -> dict[str, Any]:
    typed = {name: {"type": f} if isinstance(f, str) else f for name, f in fields.items()}
    return {"type": "object", "properties": typed}


_TRUTH = (
    *("lat", "lon", "bearing_deg", "x_m", "y_m", "heading_deg", "speed_m_s"),
    *("battery_percent", "wind_m_s", "sun_deg", "solar_w"),
)
_NUMBERS = {"type": "array", "items": {"type": "number"}}
_FIX = _object(
    timestamp=_object(sec="integer", nsec="integer") | {"title": "time"},
    frame_id="string",
    latitude="number",
    longitude="number",
    altitude="number",
    position_covariance=_NUMBERS,
    position_covariance_type="integer",
)
_RUN = _object(
    version="integer",
    drivetree="string",
    build="string",
    mission="string",
    period="number",
    hardware="boolean",
    sensors={"type": "array", "items": {"type": "string"}},
    seed="integer",
    epoch="number",
    units=_object(),
    sources=_object(),
    began_from=_object(),
    time="number",
    revision="string",
)
_SAMPLE = _object(
    **dict.fromkeys(Sample._fields, "number")
    | {"mode": "string", "channels": _object(), "truth": _object(**dict.fromkeys(_TRUTH, "number"))}
)
_CHANGES = {"type": "array", "items": _object(path="string", status="string", message="string")}
_KEYFRAME = _object(number="integer", time="number", state=_object())
_RARE = _object(
    number="integer",
    time="number",
    clock=_object(epoch="number", source="string"),
    receipts={"type": "array", "items": _object(device="string", text="string", problem="string")},
    results={"type": "array", "items": _object(job="string", value={}, problem="string")},
    lines={"type": "array", "items": _object(device="string", text="string")},
)
_JSON = {
    Topic.RUN: ("drivetree.Run", _RUN),
    Topic.EVENT: ("drivetree.Event", _object(time="number", kind="string", message="string")),
    Topic.STATUS: ("drivetree.StatusChanges", _object(time="number", changes=_CHANGES)),
    Topic.SAMPLE: ("drivetree.Sample", _SAMPLE),
    Topic.POSITION: ("foxglove.LocationFix", _FIX),
    Topic.TRUE_POSITION: ("foxglove.LocationFix", _FIX),
    Topic.KEYFRAME: ("drivetree.Keyframe", _KEYFRAME),
    Topic.WHEELS: ("drivetree.Wheels", _object(number="integer", speeds=_NUMBERS)),
    Topic.RARE: ("drivetree.Rare", _RARE),
    Topic.SUMMARY: ("drivetree.Summary", _object(outcome="string", reason="string")),
}


def declarations(tick_schema: str) -> list[TopicSpec]:
    """Every topic of a recording, given the ROS 1 definition of its ticks."""
    tick, schema = Topic.TICK, tick_schema.encode()
    # To list every tick would take 16 bytes each, uncompressed: a tenth of the file.
    found = [TopicSpec(tick, tick.label, "ros1", "drivetree/Tick", "ros1msg", schema, False)]
    for topic, (name, fields) in _JSON.items():
        text = json.dumps({"title": name, **fields}).encode()
        found.append(TopicSpec(topic, topic.label, "json", name, "jsonschema", text))
    return sorted(found)
