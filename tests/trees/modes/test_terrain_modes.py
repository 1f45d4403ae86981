from math import radians
from random import Random

import pytest

from drivetree.world.geometry.geodesy import LatLon, LocalFrame

START = LocalFrame(LatLon.from_degrees(-80, 20))
TREE = "selector: [{use: tilt_escape}, {use: high_centred}, {use: %s}]"
IN_THE_AIR = (0.29, 0.42, 0.42, 0.29)


@pytest.fixture(params=[1, 10], ids="{} Hz".format, autouse=True)
def _northwards(rig, request):
    rig.rate = request.param
    rig.route = [(-80, 20), (-79.99, 20)]


def under_way(rig, mode="waypoints_full"):
    run = rig.tree(TREE % mode)
    run.advance(20)
    return run


def hold(run):
    """The fixes stay here, scattered as a live receiver's are."""
    here, gauss = LocalFrame(run.board.gps.position), Random(1).gauss
    run.hal.set(gps_position=lambda _: here.to_latlon(gauss(0, 0.3), gauss(0, 0.3)))


def release(run):
    """The fixes follow the wheels again, from where they were held."""
    held = START.to_plane(run.board.gps.position)
    run.hal._x, run.hal._y = held
    run.hal.set(gps=True, motors=True)


def alarms(run):
    """Other than those for silent sensors, which have tests of their own."""
    raised = (event.message for event in run.events if event.kind == "alarm")
    return [message for message in raised if "sensor is silent" not in message]


def said(run, words):
    return any(words in event.message for event in run.events)


@pytest.mark.parametrize("mode", ["waypoints_full", "waypoints_partial"])
@pytest.mark.parametrize(("currents", "cause"), [(IN_THE_AIR, "high-centred"), (None, "blocked")])
def test_it_notices_backs_off_and_goes_round(rig, mode, currents, cause):
    run = under_way(rig, mode)
    hold(run)
    if currents:
        run.hal.set(motors_currents=currents)
    run.advance_until(lambda: run.mode == "high_centred", within=25)
    assert run.board.traction.cause == cause
    assert run.hal.command.speed < 0
    release(run)
    run.advance_until(lambda: run.mode == mode, within=20)
    assert said(run, "going round")
    assert not alarms(run)


def test_it_escalates_gives_up_and_tries_again(rig):
    run = under_way(rig)
    place = run.board.pose.y
    run.hal.set(motors=False)
    hold(run)
    run.advance_until(lambda: alarms(run), within=400)
    assert "cannot get free at -79.999" in alarms(run)[0]
    assert any(command.turn_rate > 1 and not command.speed for command in run.hal.commands)
    assert run.board.pose.y == pytest.approx(place, abs=3)
    run.advance(5)
    assert run.hal.command.is_stop
    if rig.rate == 1:
        assert run.advance_until(lambda: not run.hal.command.is_stop, within=1200) > 1100
    else:
        run.board.operator.unstick = True
        run.advance_until(lambda: not run.hal.command.is_stop, within=1)


def test_the_operator_can_ask_for_the_routine(rig):
    run = under_way(rig)
    run.board.operator.unstick = True
    run.advance(2)
    assert run.mode == "high_centred"
    run.advance_until(lambda: run.mode == "waypoints_full", within=20)
    assert not run.board.operator.unstick
    assert not said(run, "going round")


@pytest.mark.parametrize(
    "readings",
    [
        {"motors_currents": (0.29, 0.42, 0.42, 0.42)},
        {"motors_currents": (0.32,) * 4},
        {"motors": False},
        {"gps": False},
        {"gps_position": START.to_latlon(0, 24)},
        {"gps_position": (-79, 20)},
        {"tilt_pitch": radians(25)},
    ],
    ids=["one wheel up", "ice", "no motors", "no gps", "frozen", "jumped", "a hill"],
)
def test_no_false_alarm(rig, readings):
    run = under_way(rig)
    run.hal.set(**readings)
    run.advance(50)
    assert not said(run, "high_centred")
    assert not said(run, "tilt_escape")


@pytest.mark.parametrize("move", ["turn: 720 deg", "rock: {times: 10}"])
def test_moving_on_the_spot_is_not_being_stuck(rig, move):
    run = rig.tree(f"[{{drive: 20 m}}, {{{move}}}]")
    run.advance(120)
    assert not run.board.traction.stuck


def test_the_currents_alone_tell_without_fixes(rig):
    run = rig.tree("drive: 500 m")
    run.hal.at(20, gps=False, motors_currents=IN_THE_AIR)
    assert run.advance_until(lambda: run.board.traction.stuck, within=40) > 20


def test_a_dead_motor_is_reported_once(rig):
    run = under_way(rig)
    run.hal.set(motors_currents=(0.5, 0.5, 0.0, 0.6))
    run.advance(40)
    assert alarms(run) == [
        "motor 1 from the front on the right is dead: driving on with the others"
    ]
    assert run.mode == "waypoints_full"


@pytest.mark.parametrize("axis", ["tilt_roll", "tilt_pitch"])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_slope_is_left_the_way_it_was_met(rig, axis, direction):
    run = rig.tree(f"selector: [{{use: tilt_escape}}, {{drive: {direction * 500} m}}]")
    run.advance(20)
    run.hal.set(**{axis: radians(-46)})
    run.advance(3)
    assert run.mode == "tilt_escape"
    assert run.hal.command.speed * direction < 0
    run.hal.set(tilt=True)
    assert run.advance_until(lambda: run.mode != "tilt_escape", within=15) > 5
    assert said(run, "going round")


def test_a_slope_that_cannot_be_left_is_reported(rig):
    run = under_way(rig)
    run.hal.set(tilt_roll=radians(50))
    run.advance(80)
    assert "cannot get off a slope at -79.99" in alarms(run)[0]
    assert run.hal.command.is_stop


def test_the_reflex_refuses_all_but_the_way_back_and_says_so(rig):
    run = rig.tree(
        """
        - {drive: 100 m, until: mission.time > 10 s}
        - {turn: 90 deg, until: mission.time > 15 s}
        - drive: -100 m
        """
    )
    run.hal.at(5, tilt_pitch=radians(47))
    run.advance(14)
    assert all(command.is_stop for command in run.hal.commands[5 * rig.rate + 1 :])
    assert alarms(run) == ["tilt reflex stopped at a tilt of 47 deg: it may only move backwards"]
    run.advance(4)
    assert run.hal.command.speed < 0


def test_without_tilt_the_route_waits_for_the_sensor(rig):
    run = under_way(rig)
    place = run.board.pose.odometer
    run.hal.set(tilt=False)
    run.advance(150)
    assert run.board.pose.odometer - place < 8
    assert len(alarms(run)) == 1
    run.hal.set(tilt=True)
    run.advance(2)
    assert run.hal.command.speed > 0


def test_without_tilt_it_may_still_shuffle(rig):
    run = rig.tree("repeat: {times: 3, do: [{drive: 2.4 m}, {wait: 70 s}]}")
    run.hal.set(tilt=False)
    run.advance(200)
    assert run.board.pose.odometer == pytest.approx(7.2, abs=0.6)


def test_a_side_that_does_not_turn_stops_the_robot(rig):
    run = rig.tree("drive: 500 m")
    run.hal.set(wheels_left=0.0)
    run.advance(40)
    assert alarms(run) == ["stall reflex stopped: the left side does not turn"]
    assert run.hal.command.is_stop


def test_the_reflex_holds_for_manual_driving(rig):
    run = rig.mode("manual")
    run.hal.say("$CRCMDMANDM")
    run.hal.say("wwwww")
    run.advance(2)
    assert run.hal.command.speed > 0
    run.hal.set(tilt_roll=radians(45))
    run.tick()
    assert run.hal.command.is_stop
    run.hal.say("s" * 10)
    run.advance_until(lambda: run.hal.command.speed < 0, within=3)


def test_backing_into_a_second_slope_it_stops_between_them(rig):
    run = under_way(rig)
    first = run.board.pose.odometer
    run.hal.set(tilt_pitch=lambda _: radians(46 * (not -5 < run.board.pose.odometer - first < 0)))
    run.advance(2)
    run.advance_until(lambda: run.mode == "waypoints_full", within=40)
    assert -4.5 < run.board.pose.odometer - first < -1
    assert sum("going round" in event.message for event in run.events) == 2


def test_a_turn_made_on_the_slope_is_undone_first(rig):
    run = rig.tree("selector: [{use: tilt_escape}, [{drive: 5 m}, {turn: 720 deg}]]")
    run.advance_until(lambda: run.hal.command.turn_rate > 0, within=15)
    run.hal.set(tilt_roll=radians(40))
    run.advance(2)
    run.hal.set(tilt_roll=radians(46))
    run.tick()
    assert run.hal.command.turn_rate < 0
    run.advance_until(lambda: run.hal.command.speed < 0, within=10)


def test_it_stops_if_going_back_makes_the_tilt_worse(rig):
    run = under_way(rig)
    run.hal.set(tilt_roll=lambda time: radians(min(55, 45 + 2 * (time - 20))))
    run.advance(20)
    assert any(command.turn_rate > 0.2 for command in run.hal.commands[-20 * rig.rate :])
    assert run.hal.command.is_stop
    assert "made it worse" in alarms(run)[0]


def test_a_slope_met_tail_first_is_left_the_way_it_was_entered(rig):
    run = rig.tree("sequence: [{drive: {distance: -1 m}}, {drive: {distance: 20 m}}]")
    run.advance_until(lambda: run.board.pose.odometer < -0.3, within=10)
    run.hal.set(tilt_roll=radians(25))
    run.advance_until(lambda: run.board.pose.speed > 0.1, within=10)
    run.hal.set(tilt_roll=radians(46))
    run.tick()
    slope = run.board.traction.slope
    assert slope.direction == 1
    assert slope.turned == pytest.approx(radians(180), abs=0.1)


@pytest.mark.parametrize(("grip", "wasted"), [(1.0, 10), (0.7, 14)])
def test_wheels_that_have_been_slipping_may_waste_more_before_it_is_stuck(rig, grip, wasted):
    run = rig.tree("drive: 5 km")
    run.hal.set(gps_position=lambda time: START.to_latlon(0, grip * 0.6 * time))
    run.advance(150)
    hold(run)
    run.advance_until(lambda: run.board.traction.stuck, within=40)
    assert run.board.traction.wasted == pytest.approx(wasted, abs=1)


@pytest.mark.parametrize("usual", [0.42, 1.8])
def test_a_wheel_in_the_air_beside_one_that_strains_is_not_dead(rig, usual):
    run = rig.tree(TREE % "waypoints_full")
    run.hal.set(motors_currents=(usual,) * 4)
    run.advance(20)
    run.hal.set(motors_currents=(0.29, 1.6, 0.5, 0.5))
    run.advance(15)
    assert not alarms(run)


def test_wriggle_goes_there_and_back_and_its_standing_wheels_are_not_dead(rig):
    run = rig.tree("wriggle: {wheels: [100 %, 0 %, 0 %, 50 %]}")
    assert run.advance(25).name == "SUCCESS"
    sent = list(dict.fromkeys(command.wheels for command in run.hal.commands))
    assert sent == [(), (1.2, 0, 0, 0.6), (-1.2, 0, 0, -0.6)]
    assert not alarms(run)


def test_wriggle_fails_on_a_robot_with_only_sides(rig, write):
    rig.robot = write(
        "sides.yaml", "version: 1\nextends: cool_robot\ndrive: {independent_wheels: no}"
    )
    run = rig.tree("wriggle: {wheels: [100 %, 0 %, 0 %, 100 %]}")
    assert run.tick().name == "FAILURE"
    assert run.hal.command.is_stop


@pytest.mark.parametrize("currents", [IN_THE_AIR, (0.42,) * 4], ids=["perched", "blocked"])
def test_it_wriggles_last_and_only_with_wheels_in_the_air(rig, currents):
    rig.rate = 1
    run = under_way(rig)
    hold(run)
    run.hal.set(motors_currents=currents)
    run.advance_until(lambda: alarms(run), within=400)
    at = [tick for tick, command in enumerate(run.hal.commands) if command.wheels]
    assert len(at) == (24 if currents == IN_THE_AIR else 0)
    assert all(tick > 240 for tick in at)


@pytest.mark.parametrize(("roll", "pitch", "is_steep"), [(-22, 43, True), (-22, 33, False)])
def test_a_slope_met_at_an_angle_is_judged_by_its_whole_steepness(rig, roll, pitch, is_steep):
    run = under_way(rig)
    run.hal.set(tilt_roll=radians(roll), tilt_pitch=radians(pitch))
    run.advance(15)
    assert said(run, "tilt_escape") == is_steep
