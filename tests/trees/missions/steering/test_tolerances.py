"""The arrival radius, the look-ahead and the fence margin; and what `check` warns of."""

from math import dist

import pytest

from drivetree.world import InputError

LINE = [(0, 0), (0, 30)]
LAWN = [(-1, -1), (-1, 14), (11, 14), (11, -1)]
MOWN = [(0, 0), (0, 13), (1, 13), (1, 0)]
MOWER = {"speed": 0.4, "track": 0.4, "rate": 5, "world": "calm", "fence": LAWN}


def test_a_route_may_be_as_near_the_fence_as_the_fixes_and_the_robot_allow(drive):
    run = drive(MOWN, rtk=True, **MOWER)
    assert run.arrived
    assert not run.alarms
    assert run.room(LAWN) > 0.6


@pytest.mark.parametrize(
    ("settings", "margin"),
    [
        ({}, "5"),
        ({"gps": "{accuracy: 0.5 m}"}, "1.64"),
        ({"gps": "{accuracy: 2 cm}", "length": 2.4}, "1.36"),
        ({"rtk": True, "navigation": "{fence_margin: 1.5 m}"}, "1.5"),
    ],
    ids=str,
)
def test_a_route_within_the_margin_is_refused(mission_for, settings, margin):
    with pytest.raises(InputError, match=f"mission.yaml:5: .* within {margin} m of the fence"):
        mission_for(MOWN, **MOWER, **settings)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_frozen_receiver_does_not_lead_it_out_of_a_tight_fence(drive, seed):
    frozen = "timeline: [{at: 1 s, for: 60 s, gps: frozen}]"
    run = drive(MOWN, seed, rtk=True, scenario=frozen, **MOWER)
    assert run.arrived
    assert run.room(LAWN) > 0.3


def test_a_robot_with_rtk_in_a_world_without_is_warned_of(mission_for):
    [warning] = mission_for(LINE, gps="{accuracy: 2 cm}", world="calm").simulation_warnings
    assert "use scenario: rtk" in str(warning)
    assert not mission_for(LINE, gps="{accuracy: 2 cm}", world="rtk").simulation_warnings


@pytest.mark.parametrize("navigation", ["{}", "{fence_margin: 40 cm}"])
def test_near_a_fence_it_stands_while_rtk_is_lost(drive, navigation):
    timeline = "timeline: [{at: 20 s, for: 60 s, gps: single}]"
    given = {"gps": "{accuracy: 2 cm}", "scenario": timeline, "navigation": navigation}
    run = drive(MOWN, rtk=True, **given, **MOWER)
    assert run.alarms.count("out of bounds") <= 1
    assert run.arrived
    assert run.room(LAWN) > 0.6
    assert set(run.speeds[5 * 23 : 5 * 80]) == {0}
    assert "standing still: the fixes are too coarse for a route so near the fence" in run.alarms


@pytest.mark.parametrize(("radius", "least", "most"), [(None, 0, 0.12), (4, 3.5, 4.1)])
def test_the_arrival_radius_can_be_set(drive, radius, least, most):
    given = {"navigation": f"{{arrival_radius: {radius} m}}"} if radius else {}
    run = drive(LINE, rate=5, rtk=True, world="calm", **given)
    assert least <= dist(run.track[-1], LINE[-1]) <= most


def test_the_look_ahead_can_be_set(drive):
    def push_aside(engine):
        if engine.board.time == 15:
            engine.hal.body.x += 0.2

    def aside_later(metres):
        given = f"{{look_ahead: {metres} m}}"
        settings = {"speed": 0.5, "rate": 5, "rtk": True, "world": "calm", "navigation": given}
        return drive(LINE, meddle=push_aside, **settings).track[5 * 25][0]

    assert abs(aside_later(1)) < 0.06 < 0.12 < aside_later(30)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"rate": 1}, None),
        ({"rate": 0.5, "speed": 1}, None),
        ({"rate": 0.2, "speed": 0.3}, "0.2 Hz is too slow for this robot: use 0.5 Hz or more"),
        ({"rate": 1, "speed": 3}, "use 2 Hz or more, as it drives 3 m between ticks"),
        ({"rate": 1, "stall": 0.7, "track": 0.4}, "use 4 Hz or more, as its slowest turn"),
        ({"rate": 0.2, "tree": "stand"}, None),
        ({"tree": "{use: waypoints_full, with: {steering: cycle}}"}, "1 of 1 legs are shorter"),
    ],
    ids=str,
)
def test_check_warns_of_what_cannot_be_steered(mission_for, settings, advice):
    warnings = [str(each) for each in mission_for(LINE, **settings).warnings]
    assert len(warnings) == bool(advice)
    assert all(advice in each and "mission.yaml:" in each for each in warnings)
