import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivetree.hal.link.protocol import Joystick, Keys, Order, Refusal, Word, parse
from drivetree.hal.link.steering import mix, press
from drivetree.hal.link.telemetry import position_text, printable
from drivetree.world.geometry.geodesy import LatLon

quick = settings(max_examples=150, derandomize=True, deadline=None)
POINT = "4338.1000N07209.1200W"
PIECES = ["$CRWPT", "$CRRTE", "$CRJOY", ",", ",", "1", "-", ".", "e9", "nan", "²", "٣", "\r", POINT]


@quick
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_text_gives_an_order_or_a_refusal(text):
    order = parse(text)
    assert isinstance(order, Order | Refusal)
    if isinstance(order, Joystick):
        assert max(map(abs, order)) <= 1


@quick
@given(st.text())
def test_any_text_can_be_sent(text):
    assert all(" " <= character <= "~" for character in printable(text))


@pytest.mark.parametrize(
    "line",
    [
        *("NO CARRIER", "*** DISCONNECTED", "*** CONNECTED to W1ABC", "cmd:", "CONNECT 2400"),
        *("OK", "ERROR", "RING", "3", "EH?", "+++", "+SBDIX: 0, 1", "", "DAD", "was sad"),
        *("refused: unknown order", "*** retry count exceeded"),
    ],
)
def test_a_modem_is_neither_obeyed_nor_answered(line):
    assert parse(line) == Refusal("unknown order", deserves_reply=False)


def test_words_keys_and_the_joystick():
    assert [parse(f"{word.value}\r") for word in Word] == list(Word)
    assert parse("$CRCMDWPFP") is Word.PARTIAL_SPEED
    assert parse("wwwaa\r\n") == Keys("wwwaa")
    assert parse("$CRJOY,-0.25, 1") == Joystick(-0.25, 1)


@pytest.mark.parametrize(
    "line",
    [
        *("wwx", "$CRCMDSTOPS", "$CRSRQ,1", "$CRJOY,0,1.1", "$CRJOY,nan,0", "$CRJOY,0,1e999"),
        *("$CRJOY,1", "$CRWPT", "$CRRTE,0", f"$CRWPT,{POINT}", f"$CRRTE,2,{POINT}"),
        *(f"$CRRTE,2,{POINT},oops", "$CRWPT," + "1" * 5000),
    ],
    ids=lambda line: line[:30],
)
def test_a_mistake_deserves_a_reply(line):
    assert parse(line).deserves_reply


@pytest.mark.parametrize(
    "line", [f"$CRWPT,1,{POINT},", f"$CRWPT,01,{POINT}", "$CRWPT, 1, 4338.1000 N 7209.1200 W"]
)
def test_spellings_of_a_waypoint(line):
    (point,), replace, problem = parse(line)
    assert point.degrees == pytest.approx((43.635, -72.152))
    assert (replace, problem) == (False, "")


@pytest.mark.parametrize("bad", ["4360.0N07209.1W", "9000.1S07209.1W", "4338.1N18000.1E", "4338"])
def test_waypoints_before_a_bad_one_are_kept(bad):
    order = parse(f"$CRWPT,3,{POINT},{bad},{POINT}")
    assert len(order.points) == 1
    assert order.problem.startswith("waypoint 2 ")


def test_positions_keep_their_zeros_and_carry_their_minutes():
    assert position_text(LatLon.from_degrees(-5.05, 7.9999999999)) == "0503.000000,S,00800.000000,E"


@pytest.mark.parametrize(
    ("key", "before", "after"),
    [
        ("w", (90, 100), (100, 100)),
        ("s", (0, 0), (-10, -10)),
        ("a", (50, 50), (40, 60)),
        ("a", (100, 100), (80, 100)),
        ("d", (100, 100), (100, 80)),
        ("a", (-100, -100), (-100, -80)),
        ("a", (-100, 100), (-100, 100)),
        ("q", (30, 70), (0, 0)),
    ],
)
def test_keys(key, before, after):
    assert press(key, before) == after


def test_the_joystick_keeps_its_curve_in_a_corner():
    assert mix(Joystick(0.25, 0.5)) == (25, 75)
    assert mix(Joystick(0.5, 1)) == pytest.approx((100 / 3, 100))
