"""The `avoid` mode in the simulator. The truth is read only to score it."""

from math import hypot
from types import SimpleNamespace

import pytest

from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.engine.runner import Ending
from drivetree.trees.replay.comparison import compare
from drivetree.trees.storage.recording import writer
from drivetree.world import InputError

slow = pytest.mark.slow
DRIVE = "track: 0.7 m, max_speed: 1.2 m/s, full_speed: 1 m/s, acceleration: 0.7 m/s2"
SONARS = [f"{{angle: {angle} deg, cone: 30 deg, reach: 4 m}}" for angle in (30, 0, -30)]
ROCK = "{north: 9 m, radius: 50 cm}"
WALL = "{north: 9 m, size: [30 m, 30 cm]}"
LANE = [(-3, -6), (3, -6), (3, 30), (-3, 30)]


def places(points):
    return "[" + ", ".join(f"[{n / 110_574.3:.9f}, {e / 111_319.5:.9f}]" for e, n in points) + "]"


@pytest.fixture
def load(write):
    """By default: 1 cm fixes, so that rocks lie where the robot goes, and a second of latency."""

    def load(
        *obstacles,
        world="",
        errors="",
        drive=DRIVE,
        beams=SONARS,
        sensors="range: ",
        route=((0, 0), (0, 18)),
        keys="",
        given="",
        rate=1,
        limit=300,
    ):
        write(
            "robot.yaml",
            f"version: 1\ndrive: {{{drive}}}\nlength: 1 m\nwidth: 0.7 m\n"
            f"beams: [{', '.join(beams)}]\nsensors: {{gps: , wheels: , link: , {sensors}}}",
        )
        write(
            "world.yaml",
            f"version: 1\nstart: {{lat: 0, lon: 0, bearing: 0}}\ntime_limit: {limit} s\n"
            "errors: {command_delay: 0.6 s, wheel_lag: 0.4 s, slip: 15 %, "
            f"{errors or 'gps_drift: 1 cm, gps_noise: 1 cm'}}}\n"
            f"obstacles: [{', '.join(obstacles)}]\n{world}",
        )
        modes = (
            f"[{{use: avoid, with: {{{given}}}}}, {{use: return_home}}, {{use: waypoints_full}}]"
        )
        text = f"robot: robot.yaml\nscenario: world.yaml\nrate: {rate} Hz\nroute: {places(route)}"
        return load_mission(
            write("m.yaml", f"version: 1\n{text}\n{keys}\ntree: {{selector: {modes}}}")
        )

    return load


def run(mission, *observers, **options):
    track, events, commands = [], [], []

    def watch(engine):
        track.append((engine.hal.body.x, engine.hal.body.y))
        commands.append(engine.command)
        events.extend(engine.board.events)

    summary = simulate(mission, seed=1, observers=[watch, *observers], **options)
    assert "traceback" not in summary, summary["traceback"]
    return SimpleNamespace(
        arrived=summary["outcome"] == "success",
        touches=summary["world"].get("touches"),
        clearance=summary["world"].get("least_clearance_m"),
        avoiding=summary["mode_seconds"].get("avoid", 0),
        alarms=[each.message for each in events if each.kind == "alarm"],
        notes=[each.message for each in events if each.kind == "note"],
        track=track,
        commands=commands,
    )


def test_it_goes_round_a_rock_by_its_margin_and_rejoins_the_line(load):
    usual, wide = run(load(ROCK)), run(load(ROCK, given="margin: 1.5 m"))
    assert usual.arrived
    assert 0.35 < usual.clearance < 1.5 < wide.clearance
    assert all(abs(x) < 0.15 for x, y in usual.track if y > 16)
    assert not usual.alarms


@slow
def test_with_no_way_round_inside_the_fence_it_stands_with_one_alarm_and_tries_again(load):
    world = f"timeline: [{{for: 200 s, obstacle: {WALL}}}]"
    result = run(load(world=world, keys=f"fence: {places(LANE)}", limit=500))
    assert result.alarms == ["standing still: no way round an obstacle to waypoint 1"]
    assert max(abs(x) for x, _ in result.track) < 2.65
    assert (result.arrived, result.touches) == (True, 0)


def test_it_stands_while_its_only_sensor_is_dead(load):
    result = run(load(ROCK, world="timeline: [{at: 3 s, for: 40 s, dead_sensor: range}]"))
    assert result.alarms == ["standing still: no reading from range finders or bumpers"]
    assert result.track[12] == result.track[42]
    assert (result.arrived, result.touches) == (True, 0)


def test_a_robot_that_can_sense_nothing_is_refused(load):
    with pytest.raises(InputError, match=r"m\.yaml:7.*needs a range or contact sensor"):
        load(sensors="")
    with pytest.raises(InputError, match=r"m\.yaml:7.*needs the beams"):
        load(beams=[])


@slow
@pytest.mark.parametrize("rate", [1, 10])
def test_a_fast_rover_goes_no_faster_than_it_can_stop_in_what_it_sees(load, rate):
    drive = "track: 0.7 m, max_speed: 3.3 m/s, full_speed: 3 m/s, acceleration: 1 m/s2"
    wall = "{north: 15 m, size: [4 m, 30 cm]}"
    result = run(load(wall, drive=drive, rate=rate, route=((0, 0), (0, 24))))
    fastest = max(each.speed for each in result.commands)
    assert 1.2 < fastest < 1.8 if rate == 10 else 0.5 < fastest < 0.8
    assert (result.arrived, result.touches) == (True, 0)


@slow
def test_it_slows_as_soon_as_readings_stop_and_before_they_are_stale(load):
    def silence(engine):
        if engine.hal.body.y > 3.9:
            engine.hal.faults.sensors = {"range"}

    result = run(load(ROCK, sensors="range: {stale_after: 6 s}", rate=10, limit=25), silence)
    assert result.touches == 0
    assert result.track[-1][1] > 5


CASES = {
    "a gap too narrow": [f"{{east: {e} m, north: 9 m, size: [3 m, 30 cm]}}" for e in (-1.9, 1.9)],
    "a dead end": [
        "{north: 12 m, size: [7 m, 30 cm]}",
        *(f"{{east: {e} m, north: 9 m, size: [6 m, 30 cm], bearing: 0}}" for e in (-3.5, 3.5)),
    ],
    "a cluster": [f"{{east: {e} m, north: {9 + e * e} m, radius: 40 cm}}" for e in (-1.2, 0, 1.3)],
    "a rock before the heading is known": ["{north: 2 m, radius: 60 cm}"],
}


@slow
@pytest.mark.parametrize("case", CASES)
def test_with_ordinary_gps_it_gets_past(load, case):
    result = run(load(*CASES[case], errors="gps_drift: 1.5 m, turn_ratio: 140 %"))
    assert (result.arrived, result.touches, result.alarms) == (True, 0, [])
    assert result.avoiding > 10


@slow
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("bound", ["fence", "keep_out", "mark"])
def test_it_takes_the_side_that_is_allowed(load, bound, side):
    def mark(engine):
        if bound == "mark" and engine.board.time == 1:
            engine.board.route.avoid(-4.2 * side, 9, 1)

    edges = {"fence": (-1.6, 20), "keep_out": (-20, -1.6)}.get(bound)
    corners = edges and [(side * edges[i], n) for i, n in ((0, -6), (1, -6), (1, 30), (0, 30))]
    wall = f"{{east: {side} m, north: 9 m, size: [3 m, 30 cm]}}"
    result = run(load(wall, keys=f"{bound}: {places(corners)}" if corners else ""), mark)
    assert (result.arrived, result.touches) == (True, 0)
    assert min(side * x for x, _ in result.track) > -1.25
    assert max(side * x for x, _ in result.track) > 3


@slow
def test_a_rock_on_a_waypoint_is_reported_and_the_route_goes_on(load):
    result = run(load(ROCK, route=((0, 0), (0, 9), (0, 12), (6, 12))))
    assert (result.arrived, result.touches) == (True, 0)
    assert [note[:28] for note in result.notes if "waypoint" in note] == [
        "an obstacle is at waypoint 1",
        *(f"reached waypoint {number} of 3" for number in (1, 2, 3)),
    ]
    assert min(hypot(x, y - 9) for x, y in result.track) < 2.3


@slow
@pytest.mark.parametrize("sensors", ["contact: ", "contact: , range: "])
def test_by_bumpers_alone_it_creeps_backs_off_and_goes_round(load, sensors):
    has_range = "range" in sensors
    world = "timeline: [{dead_sensor: range}]" * has_range
    result = run(load(ROCK, sensors=sensors, world=world))
    assert result.arrived
    assert 1 <= result.touches <= 2
    assert max(each.speed for each in result.commands) <= 0.4
    assert result.alarms == ["no range reading: creeping on by the bumpers"] * has_range


@slow
@pytest.mark.parametrize(("weave", "touches"), [("true", False), ("false", True)])
def test_one_narrow_beam_is_swung_to_find_a_rock_beside_it(load, weave, touches):
    rock = "{east: 0.5 m, north: 9 m, radius: 30 cm}"
    result = run(load(rock, beams=["{reach: 4 m}"], given=f"weave: {weave}", rate=2, limit=110))
    assert (result.arrived, result.touches > 0) == (not touches, touches)


@slow
def test_ghost_echoes_do_not_stop_it_or_take_it_far_off_the_line(load):
    result = run(
        load(errors="gps_drift: 1 cm, gps_noise: 1 cm, ghost_echoes: 3 %", rate=5, limit=45)
    )
    assert (result.arrived, result.alarms) == (True, [])
    assert max(abs(x) for x, _ in result.track) < 1


@slow
def test_it_stops_for_what_steps_in_and_forgets_it_when_it_leaves(load):
    world = "timeline: [{at: 14 s, for: 3 s, obstacle: {north: 7.5 m, size: [6 m, 30 cm]}}]"
    result = run(load(world=world, rate=5))
    assert (result.arrived, result.touches, result.alarms) == (True, 0, [])
    assert result.avoiding
    assert max(abs(x) for x, _ in result.track) < 2.5


@slow
def test_the_operator_can_call_it_home_from_a_detour(load):
    world = (
        "timeline: [{at: 30 s, say: $CRCMDHOME}, {at: 30 s, obstacle: {north: 3 m, radius: 20 cm}}]"
    )
    result = run(load(WALL, world=world))
    assert "reached home" in result.notes
    assert (result.arrived, result.touches) == (True, 0)


@slow
@pytest.mark.parametrize("obstacles", [[ROCK], CASES["a dead end"]])
def test_a_car_is_asked_only_for_turns_that_it_can_make(load, obstacles):
    result = run(
        load(*obstacles, drive=f"{DRIVE}, wheelbase: 0.6 m, min_turn_radius: 1.5 m", rate=2)
    )
    assert (result.arrived, result.touches, result.alarms) == (True, 0, [])


@slow
def test_after_a_restart_it_remembers_what_is_beside_it(load, tmp_path):
    mission, remembered = load(ROCK), []

    def cut(engine):
        return Ending("interrupted", "cut") if engine.hal.body.y > 8.5 else None

    def recall(engine):
        avoidance = engine.board.avoidance
        remembered.append(abs(avoidance.memory.points - avoidance.position).min(initial=99))

    assert not run(mission, cut, out=tmp_path / "run").arrived
    result = run(mission, recall, out=tmp_path / "run", resume=True)
    assert remembered[0] < 2
    assert (result.arrived, result.touches) == (True, 0)


@slow
def test_a_detour_replays_identically_from_its_keyframes(load, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "KEYFRAME_TICKS", 10)
    summary = simulate(load(ROCK), out=tmp_path / "run")
    with Replay(tmp_path / "run") as replay:
        assert compare(replay)[:2] == ("identical", summary["ticks"])
        for time in (32, 22, 12):
            replay.seek(time)
            while replay.step():
                assert replay.playback.first_difference is None
