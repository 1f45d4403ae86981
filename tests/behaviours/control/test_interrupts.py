"""The clock, the sun, and breaking in on a mission."""

from math import degrees, inf

import pytest

from drivetree.behaviours import Status
from drivetree.trees.engine.state import capture, restore
from drivetree.world import InputError
from drivetree.world.environment.dates import iso_date, show_utc


def notes(run):
    return [each.message for each in run.events if each.kind != "mode"]


def times(run):
    return [each.time for each in run.events if each.kind == "note"]


@pytest.fixture
def slow(rig):
    rig.rate = 0.1
    return rig


def test_the_clock_is_unknown_until_the_readings_give_it_and_is_in_the_mission_s_zone(slow):
    run = slow.tree("time_zone: Europe/Zurich\ntree: {wait_until: '14:00 <= clock.time < 18:00'}")
    clock = run.board.clock
    assert run.advance(60) is Status.RUNNING
    assert (clock.valid, clock.time, clock.date) == (False, None, None)
    run.hal.set_utc("2026-07-04T11:58Z")
    assert run.advance_until(lambda: run.status is Status.SUCCESS, within=300) == 120
    assert (clock.utc, clock.date, clock.weekday) == (12 * 3600, "2026-07-04", "saturday")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("tree: {condition: clock.time > 3 h}", "a time of day and '3 h' is a duration"),
        ("tree: {condition: mission.time > 1:30}", "one number with a unit"),
        ("tree: {condition: clock.time > 25:00}", "hours and minutes"),
        ("tree: {condition: clock.time - 12:00 > 0}", "can only be compared"),
        ("tree: {condition: clock.weekday == 'mondey'}", "did you mean 'monday'"),
        ("time_zone: Europe/Zurick\ntree: stand", "did you mean 'Europe/Zurich'"),
        ("time_zone: ../../etc/passwd\ntree: stand", "unknown time zone"),
        ("tree: {interrupt: stand}", "give it upon, every or at"),
        ("tree: {interrupt: {at: noon, do: stand}}", "not a time of day"),
    ],
)
def test_faults(rig, text, fault):
    with pytest.raises(InputError, match=fault):
        rig.tree(text)


def test_sunrise_and_sunset_are_the_almanac_s(slow):
    """At Greenwich on 21 June, the sun rises at 03:43 UTC and sets at 20:21."""
    slow.route = [(51.4769, 0), (51.48, 0)]
    run = slow.tree("wait_until: sun.up")
    run.hal.set_utc("2026-06-21T03:30Z")
    run.advance(10)
    sun = run.board.sun
    assert (sun.rises_in, sun.sets_in) == pytest.approx((13 * 60, 16 * 3600 + 51 * 60), abs=60)
    assert run.advance(1000) is Status.SUCCESS
    assert run.board.time == pytest.approx(13 * 60, abs=60)
    assert degrees(sun.bearing) == pytest.approx(49, abs=1)


def test_the_polar_sun_does_not_set(slow):
    slow.route = [(-85, 0), (-85.1, 0)]
    run = slow.tree("stand")
    run.hal.set_utc("2026-12-21T00:00Z")
    run.advance(10)
    assert (run.board.sun.up, run.board.sun.sets_in) == (True, inf)


def test_an_interrupt_runs_once_for_each_rise_and_the_mission_carries_on(rig):
    run = rig.tree("""
        selector:
          - interrupt: {upon: wind.speed > 9 m/s, do: [{wait: 2 s}, {report: done}]}
          - stand
    """)
    for time, change in {1: 10, 2: 0, 5: 10}.items():
        run.hal.at(time, wind_speed=change)
    assert run.advance(20) is Status.RUNNING
    assert times(run) == pytest.approx([3, 7])
    assert run.mode == "stand"


def test_what_is_due_outlasts_a_halt_and_a_restart_and_keeps_to_its_schedule(slow):
    tree = """
        selector:
          - {stand: {}, when: 50 s < mission.time < 250 s}
          - interrupt: {every: 5 min, do: [{wait: 100 s}, {report: done}]}
          - stand
    """
    first, second = slow.tree(tree), slow.tree(tree)
    first.advance(100)
    restore(second.engine, capture(first.engine))
    second.hal._reads = 11
    second.advance(650)
    assert times(second) == [350, 460, 700]


def test_every_day_at_noon_through_a_change_to_summer_time(slow):
    run = slow.tree("""
        time_zone: Europe/London
        tree: {selector: [{interrupt: {at: 12:00, do: {report: $clock.date $clock.utc}}}, stand]}
    """)
    for date in ("28T11:59", "28T18:00", "29T10:59", "29T12:00", "31T03:00"):
        run.hal.set_utc(show_utc(iso_date(f"2026-03-{date}Z")))
        run.advance(120)
    assert notes(run) == ["2026-03-28 12:00", "2026-03-29 11:00", "2026-03-31 03:00:10"]


def test_an_interrupt_that_fails_is_an_alarm(rig):
    run = rig.tree("selector: [{interrupt: {every: 1 h, do: {fail: no film}}}, stand]")
    assert run.advance(1) is Status.RUNNING
    assert notes(run) == [run.board.last_alarm] == ["interrupt failed: no film"]


@pytest.mark.parametrize(("restart", "expected"), [("no", "abc"), ("yes", "aaa")])
def test_a_round_robin_may_start_again_after_its_task_succeeds(rig, restart, expected):
    remedies = ", ".join(f"[{{report: {name}}}, {{set: {{ok: true}}}}]" for name in "abc")
    run = rig.tree(f"""
        variables: {{ok: false}}
        tree:
          repeat:
            times: 3
            do:
              - set: {{ok: false}}
              - recovery:
                  - condition: vars.ok
                  - round_robin: {{restart: {restart}, do: [{remedies}]}}
    """)
    assert run.advance(5) is Status.SUCCESS
    assert "".join(notes(run)) == expected
