"""Quantities as people write them (`20 m/s`, `45 deg`, `60 %`), and their SI values.

`Speed`, `Angle` and the rest are plain floats to a type checker. In a file model or a node's
parameters they read text with a unit; on the blackboard they tell expressions what a value is.
"""

import math
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from drivetree.world.faults import quote, unknown


class Powers(NamedTuple):
    """Exponents of the base units. Angles and percentages count, so that neither is a number."""

    m: int = 0
    s: int = 0
    rad: int = 0
    volt: int = 0
    amp: int = 0
    kg: int = 0
    percent: int = 0


@dataclass(frozen=True, eq=False)
class Dimension:
    name: str
    powers: Powers
    units: Mapping[str, float]
    """SI value of each unit. The first is the one shown to people."""

    @property
    def example(self) -> str:
        return f"10 {next(iter(self.units))}".strip()

    def read(self, value: object) -> float:
        """The SI value of text with a unit. A Python number is taken to be SI already."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            return _finite(value)
        if not isinstance(value, str):
            raise ValueError(f"expected {self.name}, such as {self.example}")
        amount, found = parse_quantity(value, self)
        if found is self or (found is NUMBER and amount == 0):
            return amount
        if found is NUMBER:
            raise ValueError(f"{quote(value)} needs a unit: {', '.join(self.units)}")
        raise ValueError(
            f"{quote(value)} is {found.name}; expected {self.name}, such as {self.example}"
        )

    def show(self, value: float) -> str:
        """An SI value as a person would write it."""
        unit = next(iter(self.units))
        for larger, start in _LARGER_UNITS.items():
            if larger in self.units and abs(value) >= start:
                unit = larger
        amount = value / self.units[unit]
        digits = f"{amount:.0f}" if 9999.5 <= abs(amount) < 1e9 else f"{amount + 0.0:.4g}"
        return f"{digits} {unit}".strip()

    def __get_pydantic_core_schema__(self, source: Any, build: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, build(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, build: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        if self is NUMBER:
            return build(schema)
        units = "|".join(self.units).replace("^", r"\^")
        return {"anyOf": [{"type": "string", "pattern": rf"^{NUMERAL}\s*({units})$"}, {"const": 0}]}


def _kind(name: str, units: Mapping[str, float], **powers: int) -> Dimension:
    return Dimension(name, Powers(**powers), units)


_DEGREE = math.pi / 180
_LARGER_UNITS = {"km": 1000, "min": 120, "h": 7200, "days": 172_800}

NUMBER = _kind("a plain number", {"": 1})
RATIO = _kind("a percentage", {"%": 0.01}, percent=1)
DISTANCE = _kind("a distance", {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3}, m=1)
AREA = _kind("an area", {"m2": 1, "m^2": 1, "m²": 1}, m=2)
DURATION = _kind(
    "a duration", {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "day": 86_400, "days": 86_400}, s=1
)
FREQUENCY = _kind("a rate", {"Hz": 1}, s=-1)
SPEED = _kind(
    "a speed", {"m/s": 1, "mm/s": 1e-3, "cm/s": 1e-2, "km/h": 1 / 3.6, "kn": 1852 / 3600}, m=1, s=-1
)
ACCELERATION = _kind("an acceleration", {"m/s2": 1, "m/s^2": 1, "m/s²": 1}, m=1, s=-2)
ANGLE = _kind("an angle", {"deg": _DEGREE, "°": _DEGREE, "rad": 1}, rad=1)
TURN_RATE = _kind(
    "a turn rate", {"deg/s": _DEGREE, "°/s": _DEGREE, "rad/s": 1, "rpm": math.tau / 60}, rad=1, s=-1
)
TURN_ACCELERATION = _kind(
    "a turn acceleration",
    {"deg/s2": _DEGREE, "deg/s²": _DEGREE, "rad/s2": 1, "rad/s²": 1},
    rad=1,
    s=-2,
)
VOLTAGE = _kind("a voltage", {"V": 1, "mV": 1e-3}, volt=1)
CURRENT = _kind("a current", {"A": 1, "mA": 1e-3}, amp=1)
POWER = _kind("a power", {"W": 1, "kW": 1e3}, volt=1, amp=1)
ENERGY = _kind("an energy", {"Wh": 3600, "kWh": 3.6e6, "J": 1}, volt=1, amp=1, s=1)
MASS = _kind("a mass", {"kg": 1, "g": 1e-3}, kg=1)

DIMENSIONS = (
    *(NUMBER, RATIO, DISTANCE, AREA, DURATION, FREQUENCY, SPEED, ACCELERATION),
    *(ANGLE, TURN_RATE, TURN_ACCELERATION, VOLTAGE, CURRENT, POWER, ENERGY, MASS),
)
UNITS = {unit: dimension for dimension in DIMENSIONS for unit in dimension.units}

Number = Annotated[float, NUMBER]
Ratio = Annotated[float, RATIO]
Distance = Annotated[float, DISTANCE]
Duration = Annotated[float, DURATION]
Frequency = Annotated[float, FREQUENCY]
Speed = Annotated[float, SPEED]
Acceleration = Annotated[float, ACCELERATION]
Angle = Annotated[float, ANGLE]
TurnRate = Annotated[float, TURN_RATE]
TurnAcceleration = Annotated[float, TURN_ACCELERATION]
Voltage = Annotated[float, VOLTAGE]
Current = Annotated[float, CURRENT]
Power = Annotated[float, POWER]
Energy = Annotated[float, ENERGY]

NUMERAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"({NUMERAL})\s*(.*)", re.DOTALL)
_SPELT_OUT = {
    "s": ("sec", "secs", "second", "seconds"),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hrs", "hour", "hours"),
    "days": ("d",),
    "m": ("metre", "metres", "meter", "meters"),
    "deg": ("degree", "degrees"),
    "kn": ("kt", "kts", "knot", "knots"),
    "%": ("percent",),
}


def parse_quantity(text: str, expected: Dimension | None = None) -> tuple[float, Dimension]:
    """The SI value and the dimension of `text`; `expected` only sharpens the error messages."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match:
        kind = expected or NUMBER
        raise ValueError(f"{quote(text)} is not {kind.name}, such as {kind.example}")
    numeral, unit = match.groups()
    if unit in UNITS:
        return _finite(_scaled(float(numeral), UNITS[unit].units[unit])), UNITS[unit]
    if re.match(r":[0-9]", unit):
        raise ValueError(
            f"{quote(text)} could be hours and minutes, or minutes and seconds; "
            "write one number with a unit, such as 90 s or 1.5 h"
        )
    if re.match(r"[,_]?[0-9]", unit):
        raise ValueError(f"write {quote(text)} with a decimal point and no other separators")
    for symbol, words in _SPELT_OUT.items():
        if unit.lower() in words:
            raise ValueError(f"unknown unit {quote(unit)}; did you mean '{symbol}'?")
    raise ValueError(unknown("unit", unit, filter(None, expected.units if expected else UNITS)))


def _scaled(amount: float, scale: float) -> float:
    # 35 * 0.01 is just over 0.35, which would put a reading on the wrong side of `< 35 %`.
    return amount / (1 / scale) if (1 / scale).is_integer() else amount * scale


def _finite(value: float) -> float:
    if not abs(value) <= sys.float_info.max:
        raise ValueError("the number must be finite")
    return float(value)
