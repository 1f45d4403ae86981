"""`route.eta`, and a mission's `deadline`."""

import pytest

from drivetree.behaviours import Status
from drivetree.world import InputError

TREE = "tree: {selector: [{use: paused}, {use: return_home, with: {when: %s}}, follow_route]}"


@pytest.fixture(autouse=True)
def _1200_m_north(rig):
    rig.rate, rig.route = 0.5, [(-80, 20), (-80 + 1200 / 111_660, 20)]


def start(rig, deadline="", home="operator.home"):
    return rig.tree((f"deadline: {deadline}\n" if deadline else "") + TREE % home)


def said(run):
    return [each.message.split(":")[0] for each in run.events if " time" in each.message]


def status(run):
    run.hal.say("$CRSRQ")
    run.tick()
    return [text for kind, text in run.hal.command.messages if kind == "reply"]


@pytest.fixture
def restarted(rig, carry_on):
    def restarted(run, deadline=""):
        again = start(rig, deadline)
        carry_on(run, again)
        again.hal.set(gps_position=run.board.gps.position)
        return again

    return restarted


def test_the_eta_follows_the_real_pace_stops_included(rig, restarted):
    run = start(rig)
    run.advance(30)
    route = run.board.route
    assert route.eta is None
    run.advance(170)
    assert route.eta == pytest.approx(route.remaining / 1.2, rel=0.1)
    moving = route.eta
    run.hal.say("$CRCMDPAUSE")
    run.advance(200)
    assert route.eta == pytest.approx(2 * moving, rel=0.05)
    again = restarted(run)
    again.tick()
    assert again.board.route.eta == pytest.approx(route.eta, rel=0.05)
    assert not any("eta" in line for line in status(run))


def test_new_waypoints_change_the_distance_and_not_the_pace(rig):
    run = start(rig)
    run.advance(200)
    route = run.board.route
    pace = route.remaining / route.eta
    run.hal.say("$CRWPT,1,7950.0000S02000.0000E")
    run.advance(30)
    assert route.remaining > 15_000
    assert route.remaining / route.eta == pytest.approx(pace, rel=0.05)


def test_it_says_once_that_it_is_behind_and_once_that_it_has_caught_up(rig):
    run = start(rig, "25 min")
    run.advance(100)
    assert status(run)[-1].startswith("eta 1")
    run.hal.say("$CRCMDPAUSE")
    run.advance(150)
    assert run.board.mission.late
    assert run.board.last_alarm.startswith("behind time: eta ")
    assert status(run)[-1].startswith("behind time: eta ")
    run.hal.say("$CRCMDRESUME")
    assert run.advance(1200) is Status.SUCCESS
    assert said(run) == ["behind time", "on time again"]
    assert run.board.route.eta == 0


def test_it_turns_for_home_when_the_deadline_cannot_be_met_and_keeps_going(rig):
    run = start(rig, "16 min", home="mission.late")
    assert run.advance(900) is Status.SUCCESS
    assert "reached home" in [event.message for event in run.events]
    assert run.board.route.eta is None
    assert said(run) == ["behind time"]


@pytest.mark.parametrize("deadline", ["10 h", "2026-12-05T10:00Z"])
def test_time_without_power_counts_once_utc_shows_it(rig, deadline, restarted):
    run = start(rig, deadline)
    run.hal.set_utc("2026-12-05T00:00Z")
    run.advance(100)
    again = restarted(run, deadline)
    again.tick()
    assert again.board.mission.time_left == pytest.approx(35_900, abs=5)
    again.hal.set_utc("2026-12-05T11:00Z")
    again.advance(12)
    assert again.board.mission.time_left == pytest.approx(-3600, abs=20)
    assert "deadline passed 60" in again.board.last_alarm


def test_a_date_with_no_utc_is_unknown_and_says_so(rig):
    run = start(rig, "2026-12-05")
    run.advance(620)
    assert run.board.mission.time_left is None
    assert run.board.last_alarm == "the deadline is a date, and UTC is unknown"


def test_a_robot_with_no_route_is_late_when_the_time_is_up(rig):
    rig.robot, rig.route = "create1", None
    run = rig.tree("deadline: 1 min\ntree: {stand: {}, until: mission.late}")
    assert run.advance(100) is Status.SUCCESS
    assert run.board.time == 60


@pytest.mark.parametrize("deadline", ["soon", "5 m", "0 s", "2026-13-01", "[1 h]"])
def test_a_bad_deadline_is_refused(rig, deadline):
    with pytest.raises(InputError, match=r":1: deadline.*such as"):
        start(rig, deadline)
