"""The indoor missions with a sensor that lies, or a restart. The truth only scores them."""

from math import hypot

import numpy as np
import pytest
from PIL import Image

from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.replay.comparison import compare

ROOM = """map: room.png
scale: 5 cm
base: {x: 0.4 m, y: 1.3 m, heading: 180 deg}
cliffs: [{x: 1.8 m, y: 0.3 m, size: [1 m, 60 cm]}]"""
PLACES = {"explore": ROOM, "redock": "extends: flat"}
pytestmark = pytest.mark.slow


@pytest.fixture
def run(write, tmp_path):
    pixels = np.zeros((54, 84), np.uint8)
    pixels[2:-2, 2:-2] = 255
    pixels[:20, 52:54] = pixels[30:, 52:54] = pixels[14, 30] = 0
    Image.fromarray(pixels).save(tmp_path / "room.png")

    def drive(name, timeline, limit="2 min", seed=1, **options):
        text = f"version: 1\n{PLACES.get(name, '')}\ntime_limit: {limit}\ntimeline: [{timeline}]"
        mission, events = load_mission(name, scenario=write("scenario.yaml", text)), []
        observers = [lambda engine: events.extend(engine.board.events)]
        summary = simulate(mission, seed=seed, observers=observers, **options)
        assert summary["world"]["disaster"] is None
        return summary, [each.message for each in events if each.kind == "alarm"]

    return drive


def doubts(alarms):
    return [each for each in alarms if "is doubted" in each]


def from_start(summary):
    start, end = summary["world"]["start"], summary["world"]["end"]
    return hypot(end["x_m"] - start["x_m"], end["y_m"] - start["y_m"])


@pytest.mark.parametrize(
    "fault",
    [
        *(f"{kind}: wheels.rolled.0" for kind in ("frozen", "railed_high", "railed_low", "noisy")),
        *(f"{kind}: wheels.right" for kind in ("frozen", "railed_low", "offset", "noisy")),
    ],
)
def test_of_count_and_speed_the_sound_one_stands_in(run, fault):
    summary, (alarm,) = run("square", f"{{at: 3 s, {fault}}}")
    assert ("wheel's speed" in alarm) is ("rolled" not in fault)
    assert summary["outcome"] == "success"
    assert from_start(summary) < 0.25


@pytest.mark.parametrize("fault", ["railed_low: wheels.left", "offset: wheels.rolled.1"])
def test_a_wild_reading_does_not_spoil_a_move(run, fault):
    summary, _ = run("redock", f"{{at: 2.9 s, {fault}}}")
    assert summary["world"]["charging"]
    assert summary["distance_m"] < 2.5


@pytest.mark.parametrize("fault", ["frozen: wheels", "dead_sensor: wheels"])
@pytest.mark.parametrize(("name", "at"), [("redock", 2), ("redock", 12), ("explore", 23)])
def test_it_does_not_drive_on_without_its_wheels(run, name, at, fault):
    before, _ = run(name, "", f"{at} s")
    summary, alarms = run(name, f"{{at: {at} s, {fault}}}", "65 s")
    assert "the wheels sensor is" in alarms[0]
    assert summary["distance_m"] - before["distance_m"] < 0.5


@pytest.mark.parametrize("kind", ["railed_high", "railed_low", "offset", "noisy"])
def test_it_is_charging_when_it_says_so(run, kind):
    summary, (alarm,) = run("redock", f"{{at: 3 s, {kind}: base.charging}}")
    assert alarm.startswith("the base sensor is doubted")
    assert summary["outcome"] == "success"
    assert summary["world"]["charging"]


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("railed_high: contact.bump_right", "the right bumper stays on"),
        ("noisy: contact.bump_left", "the left bumper chatters"),
        ("railed_high: contact.cliffs.2", "cliff sensor 2 stays on"),
        ("noisy: contact.cliffs.0", "cliff sensor 0 chatters"),
    ],
)
def test_a_false_bump_or_cliff_does_not_back_it_down_the_stairs(run, fault, why):
    summary, alarms = run("explore", f"{{at: 22.9 s, {fault}}}", "70 s")
    assert why in doubts(alarms)[0]
    assert summary["distance_m"] < 2.5


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("railed_high: range.distances", "stays at 0.80 m"),
        ("railed_low: range.distances", "stays at 0.10 m"),
        ("noisy: range.distances", "is erratic"),
        ("dead_sensor: range", "the range sensor is silent"),
        ("reads: {range.distances: [70 cm]}, for: 20 s", "stays at 0.70 m"),
        ("railed_high: base.contact", "it reads contact"),
        ("for: 20 s, railed_high: contact.cliffs.1", "cliff sensor 1"),
    ],
)
def test_it_maps_the_floor_and_docks_all_the_same(run, fault, why):
    summary, alarms = run("explore", f"{{at: 22.9 s, {fault}}}", "40 min")
    assert why in alarms[0]
    assert summary["world"]["charging"]
    assert summary["world"]["coverage"] > 0.7


@pytest.mark.parametrize(
    "fault", ["noisy: contact.bump_left", "noisy: range.distances", "frozen: wheels.rolled.0"]
)
def test_the_operator_s_switch_wipes_the_evidence_against_a_mended_sensor(run, fault):
    sensor = fault.split()[1].partition(".")[0]
    switch = f'{{at: 83.5 s, say: "$CRSEN,{sensor},on"}}'
    _, alarms = run("explore", f"{{at: 22.9 s, for: 60 s, {fault}}}, {switch}", "90 s")
    assert len(doubts(alarms)) == 1


def test_a_beam_that_sees_nothing_is_found_out_by_the_bumpers(run):
    _, alarms = run("explore", "{at: 22.91 s, frozen: range.distances}", "5 min")
    assert "does not see what the robot runs into" in doubts(alarms)[0]


def test_being_lifted_and_boxed_in_casts_no_doubt(run):
    lifts = ", ".join(f"{{at: {at} s, for: 8 s, lifted: wheels}}" for at in (1, 30, 60))
    box = "{at: 0 s, for: 3 min, obstacle: {x: 1.6 m, y: 1.3 m, radius: 20 cm}}"
    summary, alarms = run("explore", f"{box}, {lifts}", "20 min")
    assert summary["world"]["charging"]
    assert not doubts(alarms)


@pytest.mark.parametrize("at", [2, 5, 9])
def test_a_restart_soon_after_undocking_does_not_lose_the_base(run, at):
    summary, _ = run("redock", f"{{at: {at}.5 s, restart: 10 s}}")
    assert summary["world"]["charging"]
    assert summary["distance_m"] < 4


def test_a_restart_on_the_move_loses_little_and_says_so(run):
    summary, alarms = run("square", "{at: 13.9 s, restart: 10 s}")
    assert "it was stopped on the move, so its pose may be out" in alarms
    assert from_start(summary) < 0.35


def test_waking_off_the_base_where_it_was_is_an_alarm(run):
    moved = "{at: 0.1 s, restart: 5 s}, {at: 1 s, reads: {base.contact: no, base.charging: no}}"
    assert "woke off the base where it was: its pose may be out" in run("redock", moved, "6 s")[1]


def test_a_doubt_survives_a_restart_and_replays(run, tmp_path):
    timeline = "{at: 2 s, frozen: wheels.rolled.0}, {at: 4 s, restart: 5 s}"
    summary, alarms = run("square", timeline, out=tmp_path / "run")
    assert len(doubts(alarms)) == 1
    assert from_start(summary) < 0.4
    assert compare(Replay(tmp_path / "run")).result == "identical"
