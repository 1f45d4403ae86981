import random

import pytest

from drivetree.hal.link.endpoint import LinkEndpoint, LinkSettings
from drivetree.hal.link.protocol import parse
from drivetree.tools.station.decoding import decode_line
from drivetree.tools.station.orders import WORDS, OrderLine, read_order, route_order
from drivetree.tools.station.station import BaseStation
from drivetree.world.geometry.geodesy import LatLon

KEY = b"0123456789abcdef"
SKIP = OrderLine("$CRCMDSKIP")


@pytest.fixture
def robot(tmp_path):
    (tmp_path / "key").write_bytes(KEY)
    return lambda: LinkEndpoint(LinkSettings(key_file=tmp_path / "key"))


def exchange(station, endpoint, now, offset=0):
    heard = endpoint.receive(station.transmit(now + offset), now)
    station.receive(endpoint.take(now, 340), now + offset)
    endpoint.confirm_sent()
    return heard


@pytest.mark.parametrize("seed", range(5))
def test_each_order_acts_once_though_the_link_loses_repeats_and_reorders(robot, seed):
    rng, endpoint, station = random.Random(seed), robot(), BaseStation(KEY, retry=1, timeout=500)
    points = [LatLon.from_degrees(-75 - n / 100, 123) for n in range(40)]
    orders = [SKIP, SKIP, route_order(points, replace=True), OrderLine("$CRCMDSTOP")]
    deliveries = [station.send(order, 0) for order in orders]
    up, heard = [b""], []
    for now in range(600):
        up += filter(None, [station.transmit(now)])
        heard += endpoint.receive(rng.choice(up[-3:] if rng.random() < 0.7 else up), now)
        down = endpoint.take(now, 340)
        endpoint.confirm_sent()
        station.receive(down if rng.random() < 0.6 else down[:9] + b"\r", now)
    assert heard == [order.line for order in orders]
    assert all(delivery.is_acked for delivery in deliveries)


def test_an_order_is_not_signed_afresh_for_a_restarted_robot(robot):
    station, before, after = BaseStation(KEY, retry=1, timeout=50), robot(), robot()
    delivery = station.send(SKIP, 0)
    exchange(station, before, 0)
    assert before.receive(station.transmit(1), 1) == [SKIP.line]
    assert not any(exchange(station, after, now) for now in range(2, 9))
    assert (delivery.failure, delivery.is_sent) == ("the robot has restarted", True)


def test_a_station_whose_clock_is_behind_is_still_obeyed(robot):
    endpoint = robot()
    for start, offset in [(0, 1e9), (5, 0)]:
        (station := BaseStation(KEY, retry=1, timeout=9)).send(SKIP, start + offset)
        heard = [exchange(station, endpoint, start + step, offset) for step in range(3)]
        assert [SKIP.line] in heard


def test_the_longest_route_is_one_order_in_parts_that_fit_a_packet(robot):
    rng = random.Random(0)
    places = [(rng.uniform(-90, 90), rng.uniform(-179, 179)) for _ in range(9999)]
    places.append((-75.99999999, 0.05))
    order = route_order([LatLon.from_degrees(*place) for place in places], replace=True)
    endpoint, station, heard = robot(), BaseStation(KEY, retry=1, timeout=9), []
    station.send(order, 2e9)
    while station.queue:
        data = station.transmit(2e9)
        assert len(data) <= 256
        heard += endpoint.receive(data, 0)
        station.receive(endpoint.take(0, 340), 2e9)
        endpoint.confirm_sent()
    route = parse(*heard)
    assert route.replace
    got = [angle for point in route.points for angle in point.degrees]
    assert got == pytest.approx([angle for place in places for angle in place], abs=1e-6)


def test_every_word_gets_a_reply_that_the_station_knows(rig):
    rig.route = [(43.0, -72.0), (43.03, -72.0), (43.03, -72.01)]
    run = rig.tree("""
selector:
  - use: manual
  - use: paused
  - {stand: {}, when: operator.unstick or operator.home or operator.partial}
  - follow_route: {}
""")
    run.tick()
    for word in WORDS.values():
        run.hal.say(word.value)
        run.tick()
        reply = next(text for kind, text in run.hal.command.messages if kind == "reply")
        assert OrderLine(word.value).is_answered_by(reply)
        # Nothing is set aside, and the mission has not ended.
        assert reply.startswith("refused") is (word in (WORDS["retry"], WORDS["end"]))


def test_lines_are_put_in_words_and_made_harmless():
    at = "4338.100000,N,07209.120000,W"
    assert decode_line(f"ALARM stuck at {at}") == "ALARM stuck at 43.635000 N 72.152000 W"
    line = f"aw:{at}:bp:{at}:cp:{at}:dw:0.372:bw:35.8:dbp:1:bbp:2:cd:0.040:cb:33.0"
    assert decode_line(line).endswith("0.372 km away on 35.8 deg; made good 0.040 km on 33.0 deg")
    assert decode_line("\x1b[2J\x9b") == "\\x1b[2J\\x9b"


def test_a_halt_does_not_wait_behind_keys_or_questions(robot):
    station, endpoint = BaseStation(KEY, retry=3, timeout=30), robot()
    for line in ("$CRSRQ", "w"):
        station.send(OrderLine(line), 0)
    exchange(station, endpoint, 0)
    station.transmit(0)
    station.halt(0)
    assert exchange(station, endpoint, 0) == ["q"]
    assert not station.queue


def test_a_setting_and_a_goal_are_sent_as_lines_and_their_replies_are_known():
    setting, goal = read_order("set", "storm_above=18 m/s"), read_order("goal", "-1,2")
    assert (setting.line, goal.line) == ("$CRSET,storm_above,18 m/s", "$CRGOL,-1,2")
    assert setting.is_answered_by("set storm_above to 18 m/s")
    assert goal.is_answered_by("going to (-1.00 m, 2.00 m)")
