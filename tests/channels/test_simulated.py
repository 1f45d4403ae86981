"""Channels in the simulator: a scenario's `reads`, sensor models, and what cannot be given."""

import re

import pytest

from drivetree.trees import Recording, Replay, load_mission, simulate
from drivetree.trees.engine.runner import Ending
from drivetree.trees.replay.comparison import compare
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world import InputError

MODELLED = """
    sensors:
      gps:
      wheels:
      load: {fields: {current: 0 A, heat: 0}, model: "models.py:load"}
    outputs:
      blade: {fields: {power: 0 %}}
"""
MODEL = """
    def load(world):
        current = 10 * world.command.outputs["blade"]["power"] + world.random.gauss(0, 0.1)
        world.memory["heat"] = world.memory.get("heat", 0.0) + world.random.uniform(4, 6)
        return {"current": current, "heat": world.memory["heat"]}
"""
BUMPERS = "sensors:\n  gps:\n  wheels:\n  contact:"
TILT_INDOORS = "tilt_limit: 30 deg\nsensors:\n  wheels:\n  tilt:"


def readings(mission, seconds):
    world = make_simulator(load_mission(mission), seed=0)
    return [world.read() for _ in range(10 * seconds + 1)][::10], world


def stop_at(tick):
    return [lambda engine: Ending("interrupted", "") if engine.tree.count == tick else None]


def test_reads_hold_for_their_time_and_the_later_wins(mission_file):
    mission = mission_file(
        "stand",
        "{at: 1 s, for: 4 s, reads: {rain.wet: true, rain.rate: 3.6 mm/h}}",
        "{at: 2 s, for: 1 s, reads: {rain.wet: false}}",
        "{at: 6 s, reads: {rain.sky: 'no', rain.drops: [1 mm]}}",
    )
    rain = [each.channels["rain"] for each in readings(mission, 7)[0]]
    assert [each.wet for each in rain] == [False, True, False, True, True, False, False, False]
    assert [each.rate for each in rain[1:6]] == pytest.approx([1e-6] * 4 + [0])
    assert (rain[7].sky, rain[7].drops) == ("no", (0.001,))


def test_reads_change_a_shipped_sensor_and_leave_the_world(write):
    event = "{at: 2 s, reads: {wind.speed: 0 m/s, gps.position: [1, 2]}}"
    scenario = write("s.yaml", f"version: 1\nweather: {{wind: 20 m/s}}\ntimeline: [{event}]")
    world = make_simulator(load_mission("mascoma", scenario=scenario), 0)
    before, _, after = (world.read() for _ in range(3))
    assert (before.wind.speed > 10, after.wind.speed, world.exposure.wind > 10) == (True, 0, True)
    assert after.gps.position.degrees == pytest.approx((1, 2))
    assert world.body.position.degrees[0] == pytest.approx(43.63, abs=0.01)


def test_reads_work_indoors_and_a_dead_sensor_stays_dead(write):
    cliff = "{at: 0 s, reads: {contact.cliffs: [no, yes, no, no], range.distances: [30 cm]}}"
    scenario = write(
        "s.yaml", f"version: 1\ntimeline: [{cliff}, {{at: 0.1 s, dead_sensor: range}}]"
    )
    world = make_simulator(load_mission("square", scenario=scenario), 0)
    first, second = world.read(), world.read()
    assert (first.contact.cliffs, first.range.distances) == ((False, True, False, False), (0.3,))
    assert second.range is None


@pytest.mark.parametrize(
    ("reads", "words"),
    [
        ("{rain.wt: true}", "did you mean 'rain.wet'"),
        ("{wind.speed: 3 m/s}", "no such reading"),
        ("{rain.wet: damp}", "expected true or false"),
        ("{rain.rate: 3}", "needs a unit"),
        ("{rain.rate: 3 kg}", "is a mass"),
        ("{gps.position: 52}", r"expected \[lat, lon\]"),
        ("{}", "reads"),
    ],
)
def test_a_wrong_reading_is_refused_at_its_line(mission_file, reads, words):
    with pytest.raises(InputError, match=rf"scenario.yaml:3: .*{words}"):
        load_mission(mission_file("stand", f"{{at: 1 s, reads: {reads}}}"))


def test_a_model_sees_the_outputs_and_resumes_exactly(mission_file, robot_file, write, tmp_path):
    tree = "{output: {blade.power: 50 %}, until: load.heat > 200}"
    mission = mission_file(tree, "{at: 1 s, for: 2 s, reads: {load.current: 0 A}}")
    write("models.py", MODEL)
    robot_file(MODELLED)
    simulate(load_mission(mission), out=tmp_path / "whole")
    simulate(load_mission(mission), out=tmp_path / "cut", observers=stop_at(20))
    simulate(load_mission(mission), out=tmp_path / "cut", resume=True)
    whole, cut = (
        [tick.readings.channels["load"] for tick in Recording(tmp_path / name).ticks()]
        for name in ("whole", "cut")
    )
    assert [each.heat for each in cut] == [each.heat for each in whole]
    assert [whole[n].current for n in (5, 25, 35)] == pytest.approx([5, 0, 5], abs=0.5)
    with Replay(tmp_path / "cut") as replay:  # With no leave to run the model's code.
        assert compare(replay).result == "identical"


def test_a_model_may_spoil_a_shipped_sensor(mission_file, robot_file, write):
    mission = mission_file("stand")
    write(
        "m.py", "def gps(world):\n return None if world.time > 1 else {'speed': world.truth.x + 7}"
    )
    robot_file("sensors: {gps: {model: 'm.py:gps'}}")
    first, _, last = readings(mission, 2)[0]
    assert (first.gps.speed, first.gps.position is None, last.gps) == (7, False, None)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return {'amps': 1}", "unknown field 'load.amps'"),
        ("return 3", "a dict"),
        ("1 / 0", "Zero"),
    ],
)
def test_a_faulty_model_fails_the_run_by_name(mission_file, robot_file, write, body, words):
    mission = mission_file("stand")
    write("models.py", f"def load(world):\n    {body}")
    robot_file(MODELLED)
    reason = simulate(load_mission(mission))["reason"]
    assert "the model of load failed" in reason
    assert words in reason
    assert ("models.py:2" if words == "Zero" else "models.py:load") in reason


def test_a_missing_model_is_refused_at_its_line(mission_file, robot_file, write):
    mission = mission_file("stand")
    write("models.py", "def lode(world): pass")
    robot_file(MODELLED)
    with pytest.raises(InputError, match=r"robot.yaml:6: .*did you mean 'lode'"):
        load_mission(mission)


def test_a_reflex_sensor_that_the_simulator_lacks_is_refused(cli, rig, mission_file, robot_file):
    mission = mission_file("{drive: 1 m}")
    robot_file(TILT_INDOORS)
    for command, status in (("check", 1), ("run", 2)):
        result = cli(command, mission)
        assert result.exit_code == status
        assert "robot.yaml:6: the indoor simulator cannot give a tilt sensor" in result.stderr
    assert rig.mission(mission).advance(10).name == "SUCCESS"


def test_a_real_robot_or_an_idle_sensor_gets_only_a_warning(cli, mission_file, robot_file):
    mission = mission_file("{drive: 1 m}")
    devices = "\ndevices: {motors: {driver: sabertooth, port: /dev/null}}"
    for text in (TILT_INDOORS + devices, BUMPERS.replace("contact", "base")):
        robot_file(text)
        result = cli("check", mission)
        assert (result.exit_code, "1 warning" in result.stdout) == (0, True)
        assert re.search(r"warning: the \w+ simulator cannot give", result.stderr)


def test_reads_give_a_sensor_that_the_simulator_lacks(mission_file, robot_file):
    mission = mission_file("{drive: 5 m}", "{at: 4 s, reads: {contact.bump_left: true}}")
    robot_file(BUMPERS)
    summary = simulate(load_mission(mission))
    assert summary["distance_m"] > 0.5
    assert "bump" in summary["reason"]
    mission = mission_file("{drive: 1 m}", "{reads: {tilt.roll: 1 deg}}")
    robot_file(TILT_INDOORS)
    assert simulate(load_mission(mission))["outcome"] == "success"


def test_a_scenario_names_its_simulator(write):
    scenario = write("s.yaml", "version: 1\nsimulator: indoor")
    assert load_mission("square", scenario=scenario).scenario.simulator == "indoor"
    with pytest.raises(InputError, match=r"s.yaml:2: this simulator is for an indoor robot"):
        load_mission("mascoma", scenario=scenario)
    with pytest.raises(InputError, match="did you mean 'outdoor'"):
        load_mission("mascoma", scenario=write("s.yaml", "version: 1\nsimulator: outdoors"))


@pytest.mark.parametrize(
    ("reads", "words"),
    [("rain.valid: false", "dead_sensor: rain"), ("wind.speed: 0 m/s", "its sensors are gps")],
)
def test_reads_of_no_field_say_what_to_write(mission_file, reads, words):
    with pytest.raises(InputError, match=rf"scenario.yaml:3: .*{words}"):
        load_mission(mission_file("stand", f"{{at: 1 s, reads: {{{reads}}}}}"))
