"""`plateau` with a sensor that lies. The truth is read only to score it."""

import pytest

from drivetree.trees import Replay, load_mission, simulate
from drivetree.trees.replay.comparison import compare

SCENARIO = """
    version: 1
    extends: imperfect
    errors: {{rime_chance: 0 %, radio_range: null, slip: 5 %}}
    terrain: {{sastrugi: 25 cm}}
    weather: {{wind: 5 m/s}}
    time_limit: {limit}
    battery: {battery}
    timeline: [{timeline}]
"""
ROBOT = """
    version: 1
    extends: cool_robot
    power: {battery: 300 Wh}
    sensors: {compass: , air: {fields: {heat: 5 °C}, plausible: {heat: {changes_within: 2 h}}}}
"""
pytestmark = pytest.mark.slow

STORM = "{at: 3 min, storm: 28 m/s, wind_from: 90 deg}"


@pytest.fixture
def run(write):
    def drive(timeline, metres=400, limit="20 min", battery="100 %", robot=None, **options):
        scenario = SCENARIO.format(timeline=timeline, limit=limit, battery=battery)
        mission = load_mission(
            "plateau",
            scenario=write("scenario.yaml", scenario),
            route=write("route.csv", f"lat,lon\n-80,0\n{-80 + metres / 111_660},0\n"),
            robot=robot and write("robot.yaml", robot),
            settings={"measure_for": "10 s"},
        )
        events = []
        observers = [lambda e: events.extend(e.board.events), *options.pop("observers", ())]
        summary = simulate(mission, observers=observers, **options)
        assert summary["world"]["disaster"] is None
        return summary, [
            (each.time, each.message) for each in events if "is doubted" in each.message
        ]

    return drive


@pytest.mark.parametrize(
    "fault",
    ["railed_high: tilt.pitch", "reads: {tilt.roll: 50 deg}", "offset: tilt.roll, by: -55 deg"],
)
def test_a_tilt_sensor_that_sticks_does_not_keep_the_rover_from_shelter(run, fault):
    summary, doubts = run(f"{{at: 2 min, {fault}}}, {STORM}", limit="70 min")
    assert doubts[0][0] < 300
    assert "the tilt sensor" in doubts[0][1]
    assert summary["mode_seconds"]["high_wind"] > 1800 > 20 * summary["mode_seconds"]["tilt_escape"]


@pytest.mark.parametrize(
    "fault", ["reads: {power.battery: 60 %}", "railed_high: power.battery", "offset: power.battery"]
)
def test_a_wrong_gauge_does_not_flatten_the_battery(run, fault):
    timeline = f"{{at: 0 s, cloud: 100 %}}, {{at: 41 min, {fault}}}"
    summary, doubts = run(timeline, 9000, "90 min", "65 %", robot=ROBOT)
    assert doubts[0][0] < 48 * 60
    assert "the power sensor" in doubts[0][1]
    assert summary["mode_seconds"]["charge"]
    assert summary["world"]["lowest_battery_percent"] > 25


def test_a_gauge_that_read_low_for_a_while_does_not_keep_the_rover_charging(run):
    summary, doubts = run("{at: 1 min, for: 3 min, reads: {power.battery: 20 %}}")
    assert len(doubts) == 1
    assert 170 < summary["mode_seconds"]["charge"] < 200
    assert summary["outcome"] == "success"


@pytest.mark.parametrize("before", ["", "{at: 30 s, say: $CRCMDSTOP}, "])
def test_a_tilt_that_rails_under_80_degrees_is_doubted_without_backing_away(write, before):
    timeline = before + "{at: 61 s, reads: {tilt.roll: 60 deg}}"
    tree = "version: 1\nrobot: cool_robot\nrate: 1 Hz\nroute: [[-80, 0], [-79, 0]]\n"
    mission = load_mission(
        write("plain.yaml", tree + "tree: {use: waypoints_full}"),
        scenario=write("rail.yaml", f"version: 1\ntime_limit: 2 min\ntimeline: [{timeline}]"),
    )
    doubted = []
    simulate(mission, observers=[lambda engine: doubted.append(engine.board.tilt.doubted)])
    assert 85 < doubted.index(True) < 100


def test_a_frozen_power_monitor_is_silenced_and_the_rover_rests(run):
    summary, doubts = run("{at: 1 min, frozen: power}, {at: 2 min, for: 2 min, gps: lost}")
    assert "whether or not the wheels turn" in doubts[0][1]
    assert summary["mode_seconds"]["charge"] > 600


@pytest.mark.parametrize(
    "fault",
    [
        *("railed_low: wheels.left", "offset: wheels.right", "noisy: wheels.left"),
        *("frozen: wheels", "railed_high: motors.speeds.2", "frozen: motors"),
        *("offset: compass.bearing", "railed_high: compass.bearing"),
    ],
)
def test_the_right_sensor_is_doubted_and_the_rover_arrives_without_it(run, fault):
    robot = "version: 1\nextends: cool_robot\nsensors: {compass: }"
    summary, doubts = run(f"{{at: 1 min, {fault}}}", robot=robot)
    ((_, alarm),) = doubts
    assert alarm.startswith(f"the {fault.split()[1].split('.')[0]} sensor is doubted")
    assert summary["outcome"] == "success"
    assert summary["distance_m"] < 520


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fault", ["offset: tilt.pitch, by: -20 deg", "frozen: tilt"])
def test_a_sensor_that_would_hide_a_slope_does_not_tip_the_rover(run, fault, seed):
    summary, doubts = run(f"{{at: 2 min, {fault}}}, {{at: 8 min, stuck: tilt}}", 800, seed=seed)
    assert doubts
    assert summary["distance_m"] > 100


def test_a_sensor_that_is_found_erratic_on_a_slope_first_guides_the_rover_off_it(run):
    timeline = "{at: 1 min, noisy: tilt.roll, by: 14 deg}, {at: 6 min, stuck: tilt}"
    summary, doubts = run(timeline, 900, "9 min", seed=2)
    assert "erratic" in doubts[0][1]
    assert summary["mode_seconds"]["tilt_escape"] > 15


def test_very_rough_ground_does_not_make_the_tilt_sensor_seem_erratic(write):
    rough = "version: 1\nextends: imperfect\nterrain: {sastrugi: 50 cm}\ntime_limit: 20 min"
    mission = load_mission("mascoma", scenario=write("rough.yaml", rough))
    doubted = []
    simulate(mission, seed=2, observers=[lambda engine: doubted.append(engine.board.tilt.doubted)])
    assert len(doubted) > 1000
    assert not any(doubted)


@pytest.mark.parametrize(
    ("then", "arrives"),
    [("", False), (", for: 5 min", True), ('}, {at: 16 min, say: "$CRSEN,gps,on"', True)],
)
def test_after_a_leap_it_waits_for_the_fixes_to_come_back_or_for_the_operator(run, then, arrives):
    summary, ((_, alarm),) = run(
        f"{{at: 11 min, offset: gps.position, by: 90 m{then}}}", 900, "30 min"
    )
    assert "the fixes have leapt" in alarm
    assert (summary["outcome"] == "success") is arrives
    assert summary["mode_seconds"]["gps_lost"] > 280


def test_a_first_fix_that_proves_wrong_does_not_end_the_journey(run):
    summary, doubts = run("{at: 0 s, for: 3 min, offset: gps.position, by: 90 m}")
    assert (summary["outcome"], doubts) == ("success", [])


def test_a_real_slope_a_perch_and_a_dead_motor_cast_no_doubt(run):
    troubles = ("stuck: tilt", "stuck: high_centred", "stuck: face", "dead_motor: rear_left")
    timeline = ", ".join(f"{{at: {2 + 6 * n} min, {each}}}" for n, each in enumerate(troubles))
    summary, doubts = run(timeline, 1500, "2 h")
    assert summary["outcome"] == "success"
    assert not doubts


def test_a_reading_that_must_change_is_doubted_when_it_does_not(run):
    _, doubts = run("{at: 0 s, say: $CRCMDPAUSE}", limit="121 min", robot=ROBOT)
    assert [text for _, text in doubts] == [
        "the air sensor is doubted: heat has not changed for 2 h"
    ]


def test_a_doubt_survives_a_restart_and_replays(run, tmp_path):
    timeline = "{at: 30 s, railed_high: wheels.left}, {at: 2 min, restart: 1 min}"
    summary, doubts = run(timeline, 200, out=tmp_path / "run")
    assert summary["outcome"] == "success"
    assert len(doubts) == 1
    assert compare(Replay(tmp_path / "run")).result == "identical"


def test_a_noisy_tilt_sensor_is_an_alarm_before_it_stops_the_rover(run):
    alarms = set()
    watch = {"observers": [lambda engine: alarms.add(engine.board.last_alarm)]}
    run("{at: 1 min, noisy: tilt.roll}", metres=3000, limit="25 min", **watch)
    assert any(alarm.endswith("very rough ground, or a noisy sensor") for alarm in alarms)


@pytest.mark.parametrize("seed", [1, 2])
def test_without_wheel_speeds_it_shelters_and_casts_no_doubt_on_the_vane(run, seed):
    timeline = "{at: 1 min, dead_sensor: wheels}, {at: 20 min, storm: 28 m/s, wind_from: 90 deg}"
    summary, doubts = run(timeline, limit="80 min", seed=seed)
    assert (summary["mode_seconds"]["high_wind"] > 900, doubts) == (True, [])
    assert "check_wind" not in summary["mode_seconds"]
