"""Parsing the operator's lines. Any text gives an order or a refusal; see docs/operator.md."""

import re
from enum import Enum
from math import radians
from typing import Literal, NamedTuple, get_args

from drivetree.hal.instruments import check_text
from drivetree.hal.interface import InstrumentLine
from drivetree.hal.link.mission_orders import MissionOrder, is_mission_order, parse_mission_order
from drivetree.world.geometry.geodesy import LatLon

LONGEST_LINE = 4096
LONGEST_ROUTE = 250_000  # Characters: room for 10,000 waypoints, sent in parts.

FURTHEST_GOAL = 1000  # Metres from the map's origin, along either axis.

_BAD_JOYSTICK = "the joystick takes x and y, each from -1 to 1"
_BAD_GOAL = f"a goal takes x and y in metres, each from -{FURTHEST_GOAL} to {FURTHEST_GOAL}"
_SETTING = re.compile(r"([A-Za-z_]\w{0,79}) *, *([!-+\--~][ -+\--~]{0,79}?) *,?")
_KEYS = re.compile(r"[wsadqp]+")
_TYPED = re.compile(r"\$.*|[a-z]+", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(E[+-]?\d+)?")
_POSITION = re.compile(r"(\d\d)([0-5]\d\.\d+)([NS])(\d{2,3})([0-5]\d\.\d+)([EW])")


class Word(Enum):
    """The orders that take no arguments, each with its line."""

    MANUAL = "$CRCMDMANDM"
    FULL_SPEED = "$CRCMDWPFFL"
    PARTIAL_SPEED = "$CRCMDWPFPT"
    UNSTICK = "$CRCMDGOTST"
    EXIT = "exit"
    PAUSE = "$CRCMDPAUSE"
    RESUME = "$CRCMDRESUME"
    STOP = "$CRCMDSTOP"
    SKIP = "$CRCMDSKIP"
    HOME = "$CRCMDHOME"
    RETRY = "$CRCMDRETRY"
    END = "$CRCMDEND"
    STATUS = "$CRSRQ"
    DATA = "$CRDRQ"


class Keys(NamedTuple):
    """An order to drive by hand: one or more of the keys w, s, a, d, q and p."""

    keys: str


class Joystick(NamedTuple):
    """A joystick's position, from -1 to 1: `x` is to the left, and `y` is forwards."""

    x: float
    y: float


class Waypoints(NamedTuple):
    """An order to append waypoints to the route, or to replace it with them."""

    points: tuple[LatLon, ...]
    replace: bool = False
    problem: str = ""  # Why the rest of the line was dropped.


class Goal(NamedTuple):
    """A point on an indoor robot's map, in metres."""

    x: float
    y: float


class Setting(NamedTuple):
    """A new value for one of the mission's parameters, as it would be written in the file."""

    name: str
    value: str


SensorState = Literal["on", "off", "trust"]


class SensorSwitch(NamedTuple):
    """An order to check and use a sensor, to do without it, or to use it unchecked."""

    sensor: str
    state: SensorState


class WindForecast(NamedTuple):
    """The operator's word for the wind, now or soon: m/s, and the bearing that it blows from."""

    speed: float
    bearing: float | None


class Refusal(NamedTuple):
    """Why a line is not a valid order."""

    reason: str
    deserves_reply: bool = True  # False for a modem's output, or the two would talk for ever.


Order = (
    Word
    | Keys
    | Joystick
    | Waypoints
    | Goal
    | Setting
    | MissionOrder
    | SensorSwitch
    | InstrumentLine
    | WindForecast
)

_WORDS = {word.value.upper(): word for word in Word} | {"$CRCMDWPFP": Word.PARTIAL_SPEED}


def parse(line: str) -> Order | Refusal:
    """Parse one line. It counts as keys only if all of it is, so a modem's output never does."""
    longest = LONGEST_ROUTE if line.startswith(("$CRWPT,", "$CRRTE,")) else LONGEST_LINE
    if len(line) > longest:
        return Refusal(f"a line has at most {longest} characters", line.startswith("$"))
    line = line.strip(" \t\r\n\0")
    if _KEYS.fullmatch(line):
        return Keys(line)
    if is_mission_order(line):
        try:
            return parse_mission_order(line)
        except ValueError as error:
            return Refusal(str(error))
    if line[:7].upper() == "$CRINS,":
        return _instrument_line(*line[7:].partition(",")[::2])
    if line.isascii():
        name, *fields = line.upper().replace(" ", "").removesuffix(",").split(",")
        if name in _WORDS and not fields:
            return _WORDS[name]
        if name == "$CRJOY":
            return Joystick(*pair) if (pair := _pair(fields, 1)) else Refusal(_BAD_JOYSTICK)
        if name == "$CRGOL":
            return Goal(*pair) if (pair := _pair(fields, FURTHEST_GOAL)) else Refusal(_BAD_GOAL)
        if name == "$CRWND":
            return _wind_forecast(fields)
        if name == "$CRSEN":
            return _sensor_switch([each.lower() for each in fields])
        if name == "$CRSET":
            return _setting(line.partition(",")[2])
        if name in ("$CRWPT", "$CRRTE"):
            return _waypoints(fields, replace=name == "$CRRTE")
    return Refusal("unknown order", bool(_TYPED.fullmatch(line)))


def _pair(fields: list[str], limit: float) -> tuple[float, float] | None:
    if len(fields) == 2 and all(map(_NUMBER.fullmatch, fields)):
        x, y = map(float, fields)
        if max(abs(x), abs(y)) <= limit:
            return x, y
    return None


def _instrument_line(device: str, text: str) -> InstrumentLine | Refusal:
    try:
        check_text(text)
    except ValueError as error:
        return Refusal(str(error))
    return InstrumentLine(device.strip(), text)


def _wind_forecast(fields: list[str]) -> WindForecast | Refusal:
    if len(fields) in (1, 2) and all(map(_NUMBER.fullmatch, fields)):
        speed, *bearing = map(float, fields)
        if 0 <= speed <= 100 and all(0 <= each <= 360 for each in bearing):
            return WindForecast(speed, radians(bearing[0]) if bearing else None)
    return Refusal("the wind takes m/s from 0 to 100, and may take degrees from 0 to 360")


def _setting(text: str) -> Setting | Refusal:
    """Parse a name and a value. Unlike other orders, it keeps its case and its spaces."""
    if match := _SETTING.fullmatch(text.strip()):
        return Setting(match[1], match[2])
    return Refusal("a setting takes a name and one value, each of at most 80 characters")


def _sensor_switch(fields: list[str]) -> SensorSwitch | Refusal:
    for state in get_args(SensorState):
        if fields[1:] == [state] and re.fullmatch(r"\w{1,40}", fields[0]):
            return SensorSwitch(fields[0], state)
    return Refusal("a sensor's name must be followed by on, off or trust")


def _waypoints(fields: list[str], *, replace: bool) -> Waypoints | Refusal:
    if not fields or not re.fullmatch(r"0{0,3}[1-9]\d{0,4}", fields[0]):
        return Refusal("the number of waypoints must come first, and be at least 1")
    count, given = int(fields[0]), fields[1:]
    problem = "" if count == len(given) else f"{count} waypoints announced but {len(given)} sent"
    points = []
    for number, field in enumerate(given[:count], start=1):
        if (point := _position(field)) is None:
            problem = f"waypoint {number} is not a position such as 4338.1000N07209.1200W"
            break
        points.append(point)
    if replace and problem:
        # Never replace the route with only a part of the new one.
        return Refusal(problem)
    return Waypoints(tuple(points), replace, problem)


def _position(field: str) -> LatLon | None:
    if not (match := _POSITION.fullmatch(field)):
        return None
    lat = int(match[1]) + float(match[2]) / 60
    lon = int(match[4]) + float(match[5]) / 60
    if lat > 90 or lon > 180:
        return None
    return LatLon.from_degrees(lat if match[3] == "N" else -lat, lon if match[6] == "E" else -lon)
