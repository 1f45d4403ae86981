"""The cause that is logged with each change of mode."""

import re

import pytest


@pytest.fixture(params=[1, 10], ids=["1Hz", "10Hz"], autouse=True)
def _rate(request, rig):
    rig.rate, rig.route = request.param, [(-80.0, 0.0), (-79.9998, 0.0), (-79.0, 0.0)]


def changes(run):
    return [event.message for event in run.events if event.kind == "mode"]


@pytest.mark.parametrize(
    ("options", "start", "end"),
    [
        (
            "spacing: 5 km",
            r"1 waypoint reached and not yet measured \(payload.owed > 0\)",
            "no waypoint is waiting to be measured, 0 m driven without measuring (no longer",
        ),
        (
            "at_waypoints: no, spacing: 24 m",
            r"2[45][.\d]* m driven without measuring \(payload.distance_since >= 24 m\)",
            "0 m driven without measuring (no longer payload.distance_since >= 24 m)",
        ),
        (
            "at_waypoints: no, interval: 20 s",
            r"20[.\d]* s without measuring \(payload.time_since >= 20 s\)",
            "s without measuring (no longer payload.time_since >= 20 s)",
        ),
    ],
)
def test_a_measurement_says_what_made_it_due(rig, options, start, end):
    run = rig.tree(f"""
        selector:
          - {{use: stationary_data, with: {{duration: 5 s, {options}}}}}
          - use: waypoints_full
    """)
    run.advance_until(lambda: len(changes(run)) == 3, within=60)
    assert re.fullmatch(f"stationary_data: {start}", changes(run)[1])
    assert end in changes(run)[2]


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        ([], "hand_back: no word from the operator for 20 s"),
        (["$CRCMDWPFFL"], "the operator has handed back (no longer operator.manual)"),
    ],
)
def test_leaving_manual_says_why(rig, orders, cause):
    run = rig.tree("selector: [{use: manual, with: {hand_back: 20 s}}, {use: waypoints_full}]")
    for order in ["$CRCMDMANDM", *orders]:
        run.hal.say(order)
        run.advance(2)
    run.advance(25)
    assert changes(run) == [
        "manual: the operator has taken over (operator.manual)",
        f"waypoints_full: {cause}",
    ]


def test_only_the_alternative_that_held_is_given(rig):
    run = rig.tree("""
        selector:
          - stand: {}
            when: power.battery < 5 % or wind.speed > 20 m/s and (gps.valid or link.connected)
          - use: waypoints_full
    """)
    run.hal.at(2, wind_speed=25.0)
    run.advance(4)
    assert changes(run)[1].startswith(
        "stand: wind.speed > 20 m/s and (gps.valid or link.connected) ("
    )
    assert "battery" not in changes(run)[1]
