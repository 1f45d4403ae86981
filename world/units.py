"""Quantities as people write them (`20 m/s`, `45 deg`, `60 %`), and their SI values.

`Speed`, `Angle` and the rest are plain floats to a type checker. In a file model or a node's
parameters they read text with a unit; on the blackboard they tell expressions what a value is.
"""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from drivetree.world.faults import quote, unknown
from drivetree.world.unit_symbols import SYMBOLS, Powers, Unit, parse_unit

ABSOLUTE_ZERO = -273.15
DAY = 86_400
TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, and the unit that it is shown in.

    Two dimensions are of the same kind when their `powers` are equal. Values are held in SI units,
    except that temperatures are in degrees Celsius, as in ROS (REP 103).
    """

    name: str
    powers: Powers
    unit: str
    """The symbol of the unit that it is shown in."""
    size: float
    """The SI value of a step of one `unit`."""
    units: Mapping[str, float] = field(compare=False, repr=False)
    """The size of each unit that a message suggests. Any unit of the same powers can be read."""
    offset: float = 0.0
    """The amount in `unit` whose SI value is nought: 273.15 for K, 32 for °F, and otherwise 0."""
    larger_units: tuple[tuple[str, float], ...] = ()
    """The units that large values are shown in, each with the SI value that it starts at."""

    @property
    def example(self) -> str:
        """A quantity of this kind, for a message."""
        return f"10 {self.unit}".strip()

    def to_si(self, amount: float) -> float:
        """The SI value of an amount in `unit`."""
        if self.offset:  # Rounded, so that 300 K is 26.85 °C to the last bit.
            return round((amount - self.offset) * self.size, 12)
        # 35 * 0.01 is just over 0.35, which would put a reading on the wrong side of `< 35 %`.
        return amount / (1 / self.size) if (1 / self.size).is_integer() else amount * self.size

    def from_si(self, value: float) -> float:
        """An SI value as an amount in `unit`."""
        if self.offset:
            return round(value / self.size + self.offset, 10)
        return value * (1 / self.size) if (1 / self.size).is_integer() else value / self.size

    def read(self, value: object) -> float:
        """The SI value of text with a unit. A Python number is taken to be SI already."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            return _finite(value)
        if not isinstance(value, str):
            raise ValueError(f"expected {self.name}, such as {self.example}")
        amount, found = parse_quantity(value, self)
        if found is self or (amount == 0 and not self.offset):
            return amount
        raise ValueError(f"{quote(value)} needs a unit: {', '.join(self.units)}")

    def read_difference(self, value: object) -> float:
        """As `read`, for a step or an error. One of 5 K is the same as one of 5 °C."""
        size = self.read(value)
        if isinstance(value, str) and self.powers == TEMPERATURE.powers:
            size -= self.read(f"0 {unit_of(value)}")
        return size

    def show(self, value: float) -> str:
        """An SI value as a person would write it."""
        unit, amount = self.unit, self.from_si(value) if self.offset else value / self.size
        for larger, start in self.larger_units:
            if abs(value) >= start:
                unit, amount = larger, value / self.units[larger]
        digits = f"{amount:.0f}" if 9999.5 <= abs(amount) < 1e9 else f"{amount + 0.0:.4g}"
        return f"{digits} {unit}".strip()

    def __get_pydantic_core_schema__(self, source: Any, build: GetCoreSchemaHandler) -> CoreSchema:
        """Make a field annotated with this dimension read text with a unit."""
        return core_schema.no_info_before_validator_function(self.read, build(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, build: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        """What an editor should accept for such a field."""
        if not self.powers:
            return build(schema)
        text = {"type": "string", "pattern": rf"^{NUMERAL}\s*({_unit_pattern(self.powers)})$"}
        return text if self.offset else {"anyOf": [text, {"const": 0}]}


def _known(symbol: str) -> Unit:
    """The meaning of a symbol from this module's own tables."""
    unit = parse_unit(symbol)
    assert unit is not None, symbol
    return unit


def _define(name: str, symbols: str, **larger_units: float) -> Dimension:
    """A dimension that is shown in the first of `symbols`."""
    units = {symbol: float(_known(symbol).size) for symbol in symbols.split(" ")}
    unit, size = next(iter(units.items()))
    return Dimension(name, _known(unit).powers, unit, size, units, 0.0, (*larger_units.items(),))


NUMBER = _define("a plain number", "")
RATIO = _define("a percentage", "%")
DISTANCE = _define("a distance", "m mm cm km", km=1000)
AREA = _define("an area", "m2 m^2 m²")
DURATION = _define("a duration", "s ms min h day days", min=120, h=7200, days=172_800)
FREQUENCY = _define("a rate", "Hz")
SPEED = _define("a speed", "m/s mm/s cm/s km/h kn")
ACCELERATION = _define("an acceleration", "m/s2 m/s^2 m/s²")
ANGLE = _define("an angle", "deg ° rad")
TURN_RATE = _define("a turn rate", "deg/s °/s rad/s rpm")
TURN_ACCELERATION = _define("a turn acceleration", "deg/s2 deg/s² rad/s2 rad/s²")
VOLTAGE = _define("a voltage", "V mV")
CURRENT = _define("a current", "A mA")
POWER = _define("a power", "W kW")
ENERGY = _define("an energy", "Wh kWh J")
MASS = _define("a mass", "kg g")
TEMPERATURE = _define("a temperature", "°C")

DIMENSIONS = (
    *(NUMBER, RATIO, DISTANCE, AREA, DURATION, FREQUENCY, SPEED, ACCELERATION),
    *(ANGLE, TURN_RATE, TURN_ACCELERATION, VOLTAGE, CURRENT, POWER, ENERGY, MASS, TEMPERATURE),
)
_USUAL = {unit: dimension for dimension in DIMENSIONS for unit in dimension.units}
_OFFSETS = {"K": -ABSOLUTE_ZERO, "°F": 32.0, "degF": 32.0}

# What messages call the other kinds. Of names with the same powers, the first is the default.
_NAMES = {unit: dimension.name for unit, dimension in _USUAL.items()} | {
    unit: name
    for name, units in {
        "a volume": "L m3",
        "a flow rate": "L/min m3/s",
        "a density": "kg/m3 mg/L µg/m3",
        "a force": "N",
        "a torque": "Nm mNm kNm N·m",
        "a pressure": "Pa",
        "an irradiance": "W/m2",
        "a luminous flux": "lm",
        "an illuminance": "lx",
        "a charge": "Ah",
        "a resistance": "ohm",
        "a conductance": "S",
        "a conductivity": "S/m uS/cm",
        "a capacitance": "uF",
        "a magnetic field": "T",
        "an amount of substance": "mol",
        "an equivalent dose": "Sv",
        "an absorbed dose": "Gy",
        "a relative humidity": "%RH",
        "a concentration": "ppm ppb",
        "an amount of data": "B",
        "a data rate": "B/s",
    }.items()
    for unit in units.split()
}
_COMMON = {unit: _known(unit).powers for unit in _NAMES}
_COMMON |= {symbol: unit.powers for symbol, unit in SYMBOLS.items()}
_DEFAULT_UNITS = {_COMMON[unit]: unit for unit in reversed(_NAMES)}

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
Mass = Annotated[float, MASS]
Torque = Annotated[float, _define("a torque", "Nm")]

NUMERAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"({NUMERAL})\s*(.*)", re.DOTALL)
_SPELT_OUT = {
    word: symbol
    for symbol, words in {
        "s": "sec secs second seconds",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
        "days": "d",
        "m": "metre metres meter meters",
        "ft": "foot feet",
        "L": "litre litres liter liters",
        "USgal": "gal gallon gallons",
        "USgal/min": "gpm",
        "deg": "degree degrees º",
        "kn": "kt kts knot knots",
        "km/h": "kph kmh",
        "%": "percent",
        "°C": "c celsius ºc ℃",
        "°F": "f fahrenheit ºf ℉",
        "K": "kelvin °k degk",
    }.items()
    for word in words.split()
}


def parse_quantity(text: str, expected: Dimension | None = None) -> tuple[float, Dimension]:
    """The SI value and the dimension of `text`, or `ValueError` with the cause.

    If a dimension is `expected`, the result has that one or is a plain number.
    """
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match:
        kind = expected or NUMBER
        raise ValueError(f"{quote(text)} is not {kind.name}, such as {kind.example}")
    numeral, unit = match.groups()
    if re.match(r":[0-9]", unit):
        raise ValueError(
            f"{quote(text)} could be hours and minutes, or minutes and seconds; "
            "write one number with a unit, such as 90 s or 1.5 h"
        )
    if re.match(r"[,_]?[0-9]", unit):
        raise ValueError(f"write {quote(text)} with a decimal point and no other separators")
    try:
        written = dimension_in(unit)
    except ValueError:
        raise ValueError(_unknown_unit(unit, expected)) from None
    value, found = _finite(written.to_si(float(numeral))), _USUAL.get(unit, written)
    if found.offset and value < ABSOLUTE_ZERO:
        raise ValueError(f"{quote(text)} is below absolute zero; write a difference in °C")
    if expected and found.powers == expected.powers:
        return value, expected
    if expected and found.powers:
        raise ValueError(
            f"{quote(text)} is {found.name}; expected {expected.name}, such as {expected.example}"
            + suggest_unit(unit, expected)
        )
    return value, found


def unit_of(text: str) -> str:
    """The unit as it is written in a quantity, or "" if there is none. It is not checked."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    return match[2] if match else ""


@lru_cache(maxsize=1024)
def dimension_in(unit: str) -> Dimension:
    """The dimension of `unit`, shown always in that unit. `ValueError` if it is unknown."""
    if (found := parse_unit(unit)) is None:
        raise ValueError(_unknown_unit(unit, None))
    if not unit:
        return NUMBER
    default = _DEFAULT_UNITS.get(found.powers, unit)
    name = _NAMES.get(unit) or _NAMES.get(default, f"a quantity in {unit}")
    size = float(found.size)
    units = {**(_USUAL[default].units if default in _USUAL else {}), unit: size}
    return Dimension(name, found.powers, unit, size, units, _OFFSETS.get(unit, 0.0))


def dimension_with(powers: Powers) -> Dimension:
    """The dimension of a calculated quantity: in its usual unit, or else in the base units."""
    if (unit := _DEFAULT_UNITS.get(powers)) is not None:
        return _USUAL.get(unit) or dimension_in(unit)
    unit = "·".join(base if power == 1 else f"{base}^{power}" for base, power in powers)
    size = RATIO.size if ("%", 1) in powers else 1.0
    return Dimension(f"a quantity in {unit}", powers, unit, size, {unit: size})


def units_by_kind() -> dict[str, list[str]]:
    """Every single symbol and the commonest compounds, under the name of their kind."""
    kinds: dict[str, list[str]] = {}
    for unit in filter(None, _COMMON):
        kinds.setdefault(dimension_in(unit).name, []).append(unit)
    return kinds


def suggest_unit(written: str, expected: Dimension | None) -> str:
    """Advice for a unit that is spelt out or in the wrong case, to end a message; or nothing."""

    def respell(word: str) -> list[str]:
        """The units that `word` may stand for."""
        lower = word.lower().replace(" ", "")
        same_letters = [unit for unit in _COMMON if unit.lower() == lower]
        return [_SPELT_OUT[lower]] if lower in _SPELT_OUT else same_letters

    def mend(word: re.Match[str]) -> str:
        """One symbol of a compound, respelt if it is unknown."""
        return word[0] if word[0] in SYMBOLS else next(iter(respell(word[0])), word[0])

    for guess in (*respell(written), re.sub(r"[^-/·^0-9]+", mend, written[:80])):
        unit = parse_unit(guess)
        if guess and unit and (expected is None or unit.powers == expected.powers):
            return f"; did you mean '{guess}'?"
    return ""


def _unknown_unit(unit: str, expected: Dimension | None) -> str:
    """The message for a unit that cannot be read, with the likeliest meaning."""
    if advice := suggest_unit(unit, expected) or suggest_unit(unit, None):
        return f"unknown unit {quote(unit)}{advice}"
    if re.search("/.*·", unit[:80]):
        return f"the unit {quote(unit)} is ambiguous; put / before each divisor, as in W/m/K"
    return unknown("unit", unit, filter(None, expected.units if expected else _NAMES))


@cache
def _unit_pattern(powers: Powers) -> str:
    """A JSON Schema pattern that matches every unit with these powers.

    A pattern cannot add up exponents, so it also matches the rarer compounds of other kinds.
    """
    right = [unit for unit in SYMBOLS if _COMMON[unit] == powers]
    wrong = [unit for unit in _NAMES if unit not in ("", *SYMBOLS) and _COMMON[unit] != powers]
    single = "".join(f"{unit}|" for unit in right).replace("µ", "[µ\u03bc]")
    others = "|".join(wrong).replace("^", r"\^")
    return single.replace("Ω", "[Ω\u2126]") + rf"(?!({others})$)(?=[^0-9.,])\S*[/·⋅1-4¹²³⁴]\S*"


def _finite(value: float) -> float:
    """The value as a float, or `ValueError` if it is NaN or too large for one."""
    if not abs(value) <= sys.float_info.max:
        raise ValueError("the number must be finite")
    return float(value)
