"""What a channel says is plausible, and the operator's switch, on the fake HAL."""

import pytest

from drivetree.hal.robot_file import load_robot
from drivetree.tools.station.orders import read_order
from drivetree.world import InputError

ROBOT = """
    version: 1
    extends: cool_robot
    sensors:
      air:
        fields: {{heat: 20 °C, damp: 50 %, door: false}}
        plausible:
          {plausible}
"""
MISSION = """
    version: 1
    robot: robot.yaml
    rate: 1 Hz
    route: [[-75, 123], [-76, 123]]
    tree: {selector: [{stand: {}, when: air.heat > 40 °C}, {use: waypoints_full}]}
"""


@pytest.fixture
def start(write, rig):
    def begin(plausible="heat: {at_least: -90 °C, at_most: 60 °C, max_step: 9 K}"):
        write("robot.yaml", ROBOT.format(plausible=plausible))
        run = rig.mission(write("mission.yaml", MISSION))
        run.advance(2)
        return run

    return begin


def alarms(run):
    return [line for line in run.hal.messages if line.startswith("ALARM")]


def test_a_field_that_stays_out_of_range_is_unknown_until_it_recovers(start):
    run = start()
    air = run.board.air
    run.hal.set(air_heat=85)
    run.advance(5)
    assert (air.valid, air.doubted, air.heat, air.damp) == (True, True, None, 0.5)
    assert run.mode == "waypoints_full"
    run.hal.set(air_heat=20)
    run.advance(70)
    assert (air.doubted, air.heat) == (False, 20)
    (alarm,) = alarms(run)
    assert alarm.startswith(
        "ALARM the air sensor is doubted: heat reads 85 °C".replace("°", "\\xb0")
    )


def test_a_doubted_sensor_that_then_dies_is_reported_as_silent(start):
    run = start()
    run.hal.set(air_heat=85)
    run.advance(100)
    assert len(alarms(run)) == 1
    run.hal.set(air=False)
    run.advance(100)
    assert "the air sensor is silent" in alarms(run)[1]


def test_one_wild_sample_is_no_doubt_but_leaps_that_go_on_are(start):
    run = start()
    run.hal.set(air_heat=lambda time: 35 if time == 5 else 20)
    run.advance(60)
    assert not alarms(run)
    run.hal.set(air_heat=lambda time: 20 + 10 * (time % 2))
    run.advance(5)
    assert "heat leaps" in alarms(run)[0]


def test_a_sensor_that_comes_and_goes_cannot_flood_the_link(start):
    run = start()
    run.hal.set(air_heat=lambda time: 85 if time % 100 < 5 else 20)
    run.advance(2000)
    assert 3 <= len(alarms(run)) <= 6


def test_a_test_may_hold_any_reading_steady(start):
    run = start("damp: {changes_within: 1 min}")
    run.hal.set(power_battery=0.6, power_load=900, tilt_roll=0.4, wind_speed=0, wheels_left=3)
    run.advance(1500)
    assert not [line for line in alarms(run) if "doubted" in line]


def test_the_operator_switches_a_sensor_off_on_or_to_be_trusted(start):
    run = start()
    air = run.board.air
    run.hal.set(air_heat=85)
    for state, heat, reply in (("off", None, "off"), ("trust", 85, "trusted"), ("on", None, "on")):
        order = read_order("sensor", f"air={state}")
        run.hal.say(order.line)
        run.advance(40)
        assert (air.heat, air.switched_off, air.doubted) == (heat, state == "off", state == "on")
        assert f"sensor air {reply}" in run.hal.messages
        assert order.is_answered_by(f"sensor air {reply}")
    assert not [line for line in alarms(run) if "silent" in line]
    run.hal.say("$CRSEN,aire,off")
    run.hal.say("$CRSRQ")
    run.tick()
    said = "\n".join(message.text for message in run.hal.command.messages)
    assert "refused: unknown sensor 'aire'" in said
    assert "sensor air.heat doubted: heat" in said


def test_the_route_waits_for_a_dead_tilt_sensor_until_that_is_switched_off(start):
    run = start()
    run.hal.set(tilt=False)
    run.advance(30)
    assert run.hal.command.is_stop
    run.hal.say("$CRSEN,tilt,off")
    run.advance(30)
    assert run.hal.command.speed > 0


@pytest.mark.parametrize(
    ("plausible", "cause"),
    [
        ("heet: {at_most: 1 °C}", "unknown field 'heet'"),
        ("heat: {at_most: 3 m}", "a temperature"),
        ("heat: {at_least: 5 °C, at_most: 1 °C}", "less than at_most"),
        ("damp: {max_step: -1 %}", "more than 0"),
        ("door: {at_most: 1}", "no number"),
        ("heat: {most: 1 °C}", "unknown key"),
    ],
)
def test_a_faulty_limit_names_its_line(write, plausible, cause):
    with pytest.raises(InputError, match=rf"robot\.yaml:7.*{cause}"):
        load_robot(write("robot.yaml", ROBOT.format(plausible=plausible)))


def test_a_field_that_must_change_recovers_though_it_then_holds_steady(start):
    run = start("heat: {at_most: 60 °C, changes_within: 2 h}")
    run.hal.set(air_heat=85)
    run.advance(5)
    run.hal.set(air_heat=20)
    run.advance(70)
    assert (len(alarms(run)), run.board.air.heat) == (1, 20)
