import math
import re
from types import SimpleNamespace

import pytest

from drivetree.behaviours.expressions.expression import (
    ExpressionError,
    ListOf,
    describe_kind,
    parse_expression,
    parse_literal,
    show_value,
)
from drivetree.world.units import ANGLE, DISTANCE, NUMBER, RATIO, SPEED, dimension_in

KINDS = {
    "wind.speed": SPEED,
    "power.battery": RATIO,
    "tilt.roll": ANGLE,
    "route.remaining": DISTANCE,
    "vars.laps": NUMBER,
    "gps.valid": bool,
    "mission.mode": str,
    "rain.rate": dimension_in("mm/h"),
    "air.temperature": dimension_in("°C"),
    "air.dew_point": dimension_in("°F"),
    "air.humidity": dimension_in("%RH"),
    "vars.margin": dimension_in("°C"),
    "vars.frost": dimension_in("K"),
    "scan.ranges": ListOf(DISTANCE),
    "command.blade.power": RATIO,
}
PARAMS = {
    "above": "20 m/s",
    "steering": "cycle",
    "file": "maps/lake.png",
    "more": "vars.laps + 1",
    "typo": "wind.sped > 1 m/s",
    "time": "1:30",
    "cold": "-4 °F",
    "ranges": "scan.ranges",
}


@pytest.fixture
def board():
    return SimpleNamespace(
        wind=SimpleNamespace(speed=23.1),
        power=SimpleNamespace(battery=0.35),
        tilt=SimpleNamespace(roll=-1.0),
        route=SimpleNamespace(remaining=15.0),
        vars=SimpleNamespace(laps=2, margin=3.0, frost=0.0),
        gps=SimpleNamespace(valid=False),
        mission=SimpleNamespace(mode="charge"),
        rain=SimpleNamespace(rate=1e-6),
        air=SimpleNamespace(temperature=-20.0, dew_point=-25.0, humidity=0.9),
        scan=SimpleNamespace(ranges=(None, math.nan, 2.0, 0.5, 4.0)),
        command=SimpleNamespace(blade=SimpleNamespace(power=0.8)),
    )


def parse(text, expected=None):
    return parse_expression(text, KINDS, PARAMS, expected)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("wind.speed > $above", True),
        ("power.battery < 35%", False),
        ("abs(tilt.roll) >= 45° and not gps.valid", True),
        ("route.remaining / 1.2 m/s < 2 h", True),
        ("30 m/route.remaining", 2),
        ("10 m < route.remaining < 12 m", False),
        ('mission.mode == "charge"', True),
        ("$file == 'maps/lake.png'", True),
        ("$more * 2", 6),
        ("50 % * 1.2 m/s == 0.6 m/s", True),
        ("power.battery / (5 % / 1 h) > 6 h", True),
        ("max(0, -wind.speed) == 0", True),
        ("10 - 4 - 3 + 2 * -3 / 6", 2),
        ("true or true and false", True),
        ("not vars.laps == 3", True),
        ("1 / (vars.laps - 2)", None),
        ("1e308 * vars.laps", None),
        ("2 mm/h < rain.rate < 100 mm/day", True),
        ("rain.rate * 1 h > 3 L/m2", True),
        ("air.humidity > 80 %RH and air.humidity < 95%", True),
        ("air.humidity * 10 m", 9),
        ("power.battery / 1 h > 30 %/h", True),
        ("2 N * 3 m/s == 2 V * 3 A", True),
        ("10 kg·m^-3 == 10 mg/mL", True),
        ("120 /min * 1 s + 8/min(vars.laps, 4) + 2/vars.laps", 7),
        ("air.temperature < -40 °C", False),
        ("air.temperature == -4 °F and air.temperature == − 4degF", True),
        ("air.temperature == $cold", True),
        ("air.temperature < min(260 K, vars.frost)", True),
        ("air.temperature - air.dew_point > vars.margin + 1 °C", True),
        ("air.dew_point - air.temperature < 0", True),
        ("(air.temperature - air.dew_point) / 1 h > 4 K/h", True),
        ("min(scan.ranges)", 0.5),
        ("max($ranges) > 3 m and known(scan.ranges)", True),
        ("command.blade.power > 50 %", True),
    ],
)
def test_values(board, text, value):
    assert parse(text).bind(board)() == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("power.battery < 50", "needs a unit, such as 50 %"),
        ("power.battery < 0.5", "needs a unit, such as 50 %"),
        ("wind.speed > 5 m", "'5 m' is a distance"),
        ("wind.speed > 5 knots", "did you mean 'kn'"),
        ("wind.speed", "expected true or false; compare it"),
        ("vars.laps = 1", "did you mean '=='"),
        ("gps.valid && true", "did you mean 'and'"),
        ("gps.valid AND true", "did you mean 'and'"),
        ("vars.laps > 1:30", "one number with a unit"),
        ("vars.laps > 1,5", "decimal point"),
        ("vars.laps > $time", "'1:30' is a time of day"),
        ("mission.mode == charge", 'in quotes, as in "charge"'),
        ("mission.mode < 'a'", "works on quantities"),
        ("speed > 0", "did you mean 'wind.speed'"),
        ("$typo", "did you mean 'wind.speed'"),
        ("min(1) > 0", "two or more"),
        ("rain.rate > 2", "such as 2 mm/h"),
        ("rain.rate > 2 mm", "'2 mm' is a distance"),
        ("route.remaining / wind.speed > 5 S", "did you mean 's'"),
        ("5 S < route.remaining / wind.speed", "did you mean 's'"),
        ("route.remaining > 5 M", "did you mean 'm'"),
        ("air.dew_point < 0", "such as 0 °F"),
        ("command.blade.powr > 0", "did you mean 'command.blade.power'"),
        ("(true", "expected ')'"),
        (" ", "empty"),
        pytest.param("(" * 900 + "1" + ")" * 900, "too deep", id="brackets"),
        pytest.param("1" + "+1" * 900, "too deep", id="chain"),
        pytest.param("-" * 1900 + "1", "too deep", id="signs"),
        pytest.param("1" * 2001, "too long", id="length"),
    ],
)
def test_refusals_say_what_to_do(text, message):
    with pytest.raises(ExpressionError, match=re.escape(message)):
        parse(text, bool)


def test_every_unknown_name_is_listed_once():
    with pytest.raises(ExpressionError) as caught:
        parse("abss(wind.sped) > $abov + wind.sped")
    assert caught.value.messages == (
        "unknown function 'abss'; did you mean 'abs'?",
        "unknown name 'wind.sped'; did you mean 'wind.speed'?",
        "unknown parameter '$abov'; did you mean '$above'?",
    )


@pytest.mark.parametrize(
    ("text", "constant"),
    [
        ("1 > 2", False),
        ("gps.valid and false", False),
        ('gps.valid or $steering == "cycle"', True),
        ("gps.valid or not gps.valid", None),
    ],
)
def test_constants(text, constant):
    assert parse(text).constant is constant


def test_parameters_are_written_out():
    expression = parse("wind.speed > $more * $above or $steering == '$above'")
    assert expression.text == "wind.speed > (vars.laps + 1) * 20 m/s or \"cycle\" == '$above'"
    assert expression.names == ("wind.speed", "vars.laps")
    assert expression.uses_params
    assert not parse("true").uses_params


def test_a_bound_expression_follows_the_board(board):
    expression = parse("wind.speed > 0 or gps.valid")
    read = expression.bind(board)
    assert read() is True
    assert expression.explain(board) == "wind.speed = 23.1 m/s, gps.valid = false"
    board.wind.speed = math.nan
    assert read() is None
    assert expression.explain(board) == "wind.speed = unknown, gps.valid = false"


def test_literals():
    assert parse_literal("2 km") == (2000, DISTANCE)
    assert parse_literal("Off") == (False, bool)
    assert parse_literal("cycle") == ("cycle", str)
    assert parse("0", SPEED).kind is SPEED
    with pytest.raises(ValueError, match="did you mean 'm'"):
        parse_literal("5 metres")


@pytest.mark.parametrize(
    "text",
    [
        "air.temperature - air.dew_point < 2 K",
        "2 K > abs(air.temperature - air.dew_point)",
        "air.temperature < air.dew_point + 4 °F",
        "air.temperature -4 °F < air.dew_point",
        "air.temperature < -(4 °F)",
        "air.temperature < -$cold",
        "air.temperature - air.dew_point < max(2 K, 1 °C)",
        "max(air.temperature - air.dew_point, 0 °C) < $cold",
        "5 K / 1 h > 1 K/h",
        "1 K/h * 1 h < 5 K",
        "air.temperature - vars.frost > 1 °C",
        "vars.margin > 2 K",
    ],
)
def test_kelvin_and_fahrenheit_never_stand_for_a_difference(text):
    with pytest.raises(ExpressionError, match="could be a difference; write it in °C"):
        parse(text)


def test_a_variable_takes_only_what_its_scale_can_mean():
    assert parse("280 K", KINDS["vars.frost"]).constant == 6.85
    with pytest.raises(ExpressionError, match="write it in °C"):
        parse("5 K", KINDS["vars.margin"])
    with pytest.raises(ExpressionError, match="declare what takes it in °C"):
        parse("air.temperature - air.dew_point", KINDS["vars.frost"])


@pytest.mark.parametrize(
    "text",
    [
        "scan.ranges",
        "scan.ranges > 1 m",
        "1 m < scan.ranges",
        "scan.ranges == scan.ranges",
        "not scan.ranges",
        "abs(scan.ranges)",
        "2 * $ranges",
        "min(scan.ranges, 1 m)",
    ],
)
def test_other_uses_of_a_list_are_refused(text):
    with pytest.raises(ExpressionError, match=r"'scan\.ranges' is a list; it can only"):
        parse(text)


@pytest.mark.parametrize("ranges", [None, (), (None, math.nan)])
def test_a_list_with_no_known_item_has_no_extreme(board, ranges):
    board.scan.ranges = ranges
    assert parse("max(scan.ranges)").bind(board)() is None
    assert parse("known(scan.ranges)").bind(board)() is (ranges is not None)


def test_values_are_explained_in_their_declared_units(board):
    names = ("rain.rate", "air.dew_point", "command.blade.power", "scan.ranges")
    assert parse(" and ".join(f"known({name})" for name in names)).explain(board) == (
        "rain.rate = 3.6 mm/h, air.dew_point = -13 °F, command.blade.power = 80 %, "
        "scan.ranges = [unknown, unknown, 2 m, 0.5 m, 4 m]"
    )
    assert show_value((1,) * 360, ListOf(NUMBER)) == "[1, 1, 1, 1, 1, 1, 1, 1 and 352 more]"
    assert describe_kind(ListOf(DISTANCE)) == "a list, each a distance"


@pytest.mark.parametrize("name", ["in", "class", "None", "2nd", "µ", "g0"])
def test_any_name_and_any_text_stay_data(name):
    text = "') + {x} #\\"
    board = SimpleNamespace(vars=SimpleNamespace(**{name: text}))
    read = parse_expression(f'vars.{name} == "{text}"', {f"vars.{name}": str}).bind(board)
    assert read() is True
    assert read.is_wiring is True


@pytest.mark.parametrize(
    "text",
    [
        "gps.valid and vars.laps > 1",
        "not gps.valid or vars.laps > 1",
        "tilt.roll / 1 deg < vars.laps",
    ],
)
def test_what_cannot_matter_is_not_read(board, text):
    board.tilt.roll = None
    wanted = parse(text).bind(board)()
    del board.vars.laps
    assert parse(text).bind(board)() is wanted
