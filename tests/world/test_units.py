import math
import pickle
import re
from typing import Annotated

import pytest
from pydantic import TypeAdapter, ValidationError

from drivetree.world import units
from drivetree.world.units import (
    DISTANCE,
    DURATION,
    RATIO,
    SPEED,
    dimension_in,
    parse_quantity,
    unit_of,
)


@pytest.mark.parametrize(
    ("text", "value", "dimension"),
    [
        ("36km/h", 10, SPEED),
        ("1 kn", 0.514444, SPEED),
        (" −1.5e3 mm ", -1.5, DISTANCE),
        ("180°", math.pi, units.ANGLE),
        ("60 rpm", math.tau, units.TURN_RATE),
        ("2 days", 172_800, DURATION),
        ("1 kWh", 3.6e6, units.ENERGY),
        ("010", 10, units.NUMBER),
    ],
)
def test_quantities_are_read_as_si(text, value, dimension):
    assert parse_quantity(text) == (pytest.approx(value), dimension)


def test_whole_percentages_equal_their_decimals_exactly():
    assert [RATIO.read(f"{n} %") for n in range(100)] == [float(f"0.{n:02}") for n in range(100)]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("5", "needs a unit"),
        ("5 m", "is a distance; expected a duration"),
        ("1:30", "hours and minutes"),
        ("1,5 s", "decimal point"),
        ("5 seconds", "did you mean 's'"),
        ("1e999 s", "finite"),
        (math.nan, "finite"),
        pytest.param(10**400, "finite", id="huge"),
        (True, "expected a duration"),
        ("soon", "is not a duration"),
        ("5 M", "unknown unit 'M'"),
        ("3 Min", "did you mean 'min'"),
        ("10 Ms", "did you mean 'ms'"),
        ("2 secs", "did you mean 's'"),
        ("2 H", "did you mean 'h'"),
        ("5 S", "is a conductance; expected a duration.*did you mean 's'"),
        ("5 mS", "is a conductance; expected a duration.*did you mean 'ms'"),
    ],
)
def test_bad_quantities_are_refused_with_the_cause(value, message):
    with pytest.raises(ValueError, match=message):
        DURATION.read(value)


@pytest.mark.parametrize(
    ("dimension", "value", "text"),
    [
        (DISTANCE, 1500, "1.5 km"),
        (DISTANCE, -0.0, "0 m"),
        (DURATION, 90, "90 s"),
        (DURATION, 1_209_600, "14 days"),
        (RATIO, 0.6, "60 %"),
        (units.POWER, 9999.7, "10000 W"),
    ],
)
def test_values_are_shown_as_people_write_them(dimension, value, text):
    assert dimension.show(value) == text


def test_annotations_validate_and_give_a_schema():
    speed = TypeAdapter(units.Speed)
    assert [speed.validate_python(each) for each in ("50 cm/s", "0", 2)] == [0.5, 0, 2]
    with pytest.raises(ValidationError, match="expected a speed"):
        speed.validate_python("2 m")
    pattern = speed.json_schema()["anyOf"][0]["pattern"]
    assert re.match(pattern, "2 km/h")
    assert not re.match(pattern, "2 km")


DEGREE = math.pi / 180
RECORDED_SIZES = {
    1: "m m2 m^2 m² s Hz m/s m/s2 m/s^2 m/s² rad rad/s rad/s2 rad/s² V A W J kg",
    1e-3: "mm ms mm/s mV mA g",
    1e-2: "cm cm/s %",
    1e3: "km kW",
    60: "min",
    3600: "h Wh",
    86_400: "day days",
    3.6e6: "kWh",
    1 / 3.6: "km/h",
    1852 / 3600: "kn",
    DEGREE: "deg ° deg/s °/s deg/s2 deg/s²",
    math.tau / 60: "rpm",
}


@pytest.mark.parametrize(("size", "symbols"), RECORDED_SIZES.items())
def test_the_sizes_that_recordings_depend_on_are_exact(size, symbols):
    assert {dimension_in(symbol).size for symbol in symbols.split()} == {size}


@pytest.mark.parametrize(
    ("text", "value", "si_unit"),
    [
        ("3.6 mm/h", 1e-6, "m/s"),
        ("86.4 mm/day", 1e-6, "m/s"),
        ("5 mph", 2.2352, "m/s"),
        ("3 ft", 0.9144, "m"),
        ("1 acre", 4046.8564224, "m2"),
        ("1013 hPa", 101_300, "N/m2"),
        ("2 bar", 2e5, "Pa"),
        ("30 psi", 206_842.7188, "Pa"),
        ("1 inHg", 3386.38864, "kg/m/s2"),
        ("2 klx", 2000, "lm/m²"),
        ("1 kW/m2", 1000, "W·m⁻²"),
        ("6 L/min", 1e-4, "m^3/s"),
        ("400 ppm", 4e-4, "%"),
        ("80 %RH", 0.8, "%"),
        ("35 g/kg", 0.035, "%"),
        ("2 Nm", 2, "N·m"),
        ("500 uS/cm", 0.05, "S/m"),
        ("12 µg/m3", 12e-9, "kg/m3"),
        ("12 \u03bcg/m³", 12e-9, "kg·m^-3"),
        ("9 umol/m2/s", 9e-6, "mol/s/m2"),
        ("50 nT", 5e-8, "V·s/m2"),
        ("2 Ah", 7200, "A·s"),
        ("4.7 kohm", 4700, "V/A"),
        ("1 kHz", 1000, "/s"),
        ("30 /min", 0.5, "Hz"),
        ("1 MB", 1e6, "B"),
        ("8 kbps", 1000, "B/s"),
        ("-90 dBm", -90, "dBm"),
        ("6 K/min", 0.1, "°C/s"),
        ("9 °F/s", 5, "°C/s"),
    ],
)
def test_common_units_have_their_published_sizes(text, value, si_unit):
    assert dimension_in(si_unit).read(text) == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "celsius"),
    [("20 degC", 20), ("-5 °C", -5), ("300 K", 26.85), ("-4 °F", -20), ("68 degF", 20)],
)
def test_temperatures_are_held_in_celsius(text, celsius):
    assert parse_quantity(text)[0] == celsius


@pytest.mark.parametrize("text", ["2 mm/h", "1500 m", "0 °F", "280 K", "400 ppm", "-90 dBm", "3"])
def test_a_dimension_keeps_to_the_unit_it_was_declared_in(text):
    unit, amount = unit_of(text), float(text.split()[0])
    dimension = pickle.loads(pickle.dumps(dimension_in(unit)))
    value = dimension.read(text)
    assert dimension == dimension_in(unit)
    assert (dimension.unit, dimension.example) == (unit, f"10 {unit}".strip())
    assert dimension.show(value) == text
    assert dimension.to_si(amount) == value
    assert dimension.from_si(value) == pytest.approx(amount)


@pytest.mark.parametrize(
    ("unit", "text", "message"),
    [
        ("dBm", "3 dB", "expected a quantity in dBm"),
        ("dBm", "1 mW", "is a power"),
        ("°F", "0", "needs a unit"),
        ("°C", "-5 K", "below absolute zero"),
        ("°C", "20 C", "did you mean '°C'"),
        ("mm/h", "2 mm/hr", "did you mean 'mm/h'"),
        ("mm/h", "2 M/S", "did you mean 'm/s'"),
        ("hPa", "990 hpa", "did you mean 'hPa'"),
        ("m", "5 Mm", "did you mean 'mm'"),
        ("W/m/K", "1 W/m·K", "ambiguous"),
        ("m", "1 m/", "unknown unit"),
        ("m", "1 km^400", "unknown unit"),
        pytest.param("m", "1 m" + "/m" * 100_000, "unknown unit", id="long"),
    ],
)
def test_slips_in_a_unit_are_refused(unit, text, message):
    with pytest.raises(ValueError, match=message):
        dimension_in(unit).read(text)


def test_an_unknown_unit_has_no_dimension():
    with pytest.raises(ValueError, match="unknown unit 'furlong'"):
        dimension_in("furlong")


@pytest.mark.parametrize("unit", ["m", "s", "mm/h", "%", "K", "ohm", "µg/m3", "Hz"])
def test_the_schema_agrees_with_the_reader_on_every_listed_unit(unit):
    dimension = dimension_in(unit)
    schema = TypeAdapter(Annotated[float, dimension]).json_schema()
    pattern = schema.get("anyOf", [schema])[0]["pattern"]
    assert re.match(pattern, f"2 {unit}")
    assert not re.match(pattern, "21")
    for listed in units.units_by_kind().values():
        for each in listed:
            is_right = dimension_in(each).powers == dimension.powers
            assert bool(re.match(pattern, f"2 {each}")) is is_right, each
