"""The whole `explore` mission, in one small room."""

import numpy as np
import pytest
from PIL import Image

from drivetree.trees.engine.state import capture, restore
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate


@pytest.fixture
def explore(write, tmp_path):
    """Run it in 4 m by 2.5 m, with a table leg and a half-metre door to the far end."""
    pixels = np.zeros((54, 84), np.uint8)
    pixels[2:-2, 2:-2] = 255
    pixels[:20, 52:54] = pixels[30:, 52:54] = pixels[14, 30] = 0
    Image.fromarray(pixels).save(tmp_path / "room.png")

    def run(more="", observers=(), **choices):
        room = "map: room.png\nscale: 5 cm\nbase: {x: 0.4 m, y: 1.3 m, heading: 180 deg}"
        scenario = write("room.yaml", f"version: 1\n{room}\ntime_limit: 40 min\n{more}\n")
        return simulate(
            load_mission("explore", scenario=scenario, **choices), seed=1, observers=observers
        )

    return run


def test_it_maps_both_rooms_keeps_off_the_stairs_and_ends_charging(explore):
    summary = explore("cliffs: [{x: 1.8 m, y: 0.3 m, size: [1 m, 60 cm]}]")
    assert summary["outcome"] == "success"
    assert summary["reason"] == "discovery has ended, and it is charging on its base"
    assert summary["world"]["charging"]
    assert summary["world"]["coverage"] > 0.85
    assert summary["world"]["false_free"] < 0.03


def test_it_pauses_and_docks_when_the_operator_says(explore):
    orders = {20: "PAUSE", 30: "RESUME", 40: "HOME"}
    lines = [f"  - {{at: {at} s, say: $CRCMD{word}}}" for at, word in orders.items()]
    summary = explore("\n".join(["timeline:", *lines]))
    assert summary["reason"] == "it was called home, and is charging on its base"
    assert summary["world"]["charging"]
    assert summary["mode_seconds"]["paused"] == pytest.approx(10, abs=0.5)
    assert summary["mode_seconds"]["discovery"] == pytest.approx(30, abs=0.5)


def test_held_in_the_air_it_ends_in_failure_before_its_time(explore):
    summary = explore("timeline: [{at: 15 s, lifted: wheels}]")
    assert summary["outcome"] == "failure"
    assert "with a wheel off the floor" in summary["reason"]


def test_a_battery_too_small_to_leave_the_base_ends_the_mission(explore):
    summary = explore("battery_size: 0.5 %")
    assert "last alarm: staying on the base: the battery is too small" in summary["reason"]
    assert summary["world"]["charging"]


@pytest.mark.slow
def test_a_create_2_gets_round_the_corners_of_a_hole(explore):
    hole = "cliffs: [{x: 1.7 m, y: 2 m, size: [70 cm, 47 cm], heading: 27 deg}]"
    summary = explore(hole, robot="create2")
    assert summary["outcome"] == "success"


def test_it_goes_to_a_goal_and_then_carries_on(explore):
    seen = []

    def note(engine):
        board = engine.board
        seen.extend((each.message, board.pose.x, board.pose.y) for each in board.events)

    lines = ("$CRGOL,900,0", "$CRGOL,3.5,0.5", "$CRSET,cruise,0.2 m/s", "$CRGOL,2,1.8")
    timeline = [f"  - {{at: {9 + 3 * n} s, say: '{line}'}}" for n, line in enumerate(lines)]
    summary = explore("\n".join(["timeline:", *timeline]), observers=[note])
    places = {message: place for message, *place in seen}
    assert "operator: refused: that is more than 20 m off the map" in places
    assert "operator: set cruise to 0.2 m/s" in places
    assert places["reached (2.00 m, 1.80 m)"] == pytest.approx([2, 1.8], abs=0.15)
    assert "reached (3.50 m, 0.50 m)" not in places
    assert summary["reason"] == "discovery has ended, and it is charging on its base"


def test_a_goal_survives_a_restart_and_home_cancels_it(rig):
    run, again = rig.mission("explore"), rig.mission("explore")
    run.hal.say("$CRGOL,1,-2")
    run.tick()
    assert run.mode == "goal"
    restore(again.engine, capture(run.engine))
    operator = again.engine.board.operator
    assert (operator.goal, operator.destination) == (True, (1, -2))
    run.hal.say("$CRCMDHOME")
    run.tick()
    assert run.mode == "dock"


def test_each_change_of_mode_has_a_short_cause(rig):
    run, causes = rig.mission("explore"), []
    for line in ("$CRSRQ", "$CRCMDPAUSE", "$CRCMDRESUME", "$CRGOL,1,-2", "$CRCMDHOME"):
        run.hal.say(line)
        run.tick()
        causes += [each.message for each in run.engine.board.events if each.kind == "mode"]
    assert causes == [
        "discovery: the start",
        "paused: operator.paused (operator.paused = true)",
        "discovery: no longer operator.paused (operator.paused = false)",
        "goal: operator.goal (operator.goal = true)",
        "dock: operator.home (operator.home = true)",
    ]


def test_a_mission_with_no_goal_mode_refuses_one(rig):
    run = rig.mission("mascoma")
    run.hal.say("$CRGOL,1,2")
    run.tick()
    assert "refused: this mission has no mode for a goal" in str(run.hal.messages)
