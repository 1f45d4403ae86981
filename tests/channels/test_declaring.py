"""A user's sensors, from their declaration to guards, leaves and the operator."""

import pickle
from math import nan
from typing import NamedTuple

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.hal import Command, Hal, Readings, sensor
from drivetree.hal.channels import channel
from drivetree.hal.devices.registry import read_devices
from drivetree.hal.robot_file import load_robot
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.trees import Engine, Replay, load_mission, simulate
from drivetree.trees.replay.comparison import compare
from drivetree.world import Distance, InputError

GAUGE = '''
    from typing import Annotated, NamedTuple

    from drivetree.hal import SerialDriver, SerialSettings, output, sensor
    from drivetree.world import Ratio


    @sensor("rain", stale_after="10 s")
    class Rain(NamedTuple):
        """A tipping bucket."""

        time: float
        wet: bool = False
        """Whether it is raining."""
        rate: Annotated[float, "mm/h"] = 0.0
        tips: int = 0


    @output("blade")
    class Blade(NamedTuple):
        power: Ratio = 0.0


    class Gauge(SerialDriver):
        settings_model = SerialSettings
        provides, actuates = (Rain,), (Blade,)

        def receive(self, data, now):
            self.publish(Rain(now, True, 1e-6, 3))

        def stop_bytes(self):
            return b"0"
'''
WITH_GAUGE = """
    sensors: {gps: , wheels: }
    devices:
      gauge: {driver: "gauge.py:Gauge", port: "loop://"}
"""


def test_values_fix_the_types_and_units_and_are_what_a_fake_gives(mower):
    run = mower.leaf("stand")
    run.tick()
    rain = run.board.rain
    assert (rain.wet, rain.rate, rain.sky, rain.drops, rain.air) == (False, 0, "clear", (0, 0), 20)
    assert (rain.valid, run.board.gps.accuracy) == (True, 0.02)


@pytest.mark.parametrize(
    ("guard", "reading"),
    [
        ("rain.wet", {"rain_wet": True}),
        ("rain.rate > 2 mm/h", {"rain_rate": 2.1e-3 / 3600}),
        ("rain.rate > 1 in/day", {"rain_rate": "1.1 mm/h"}),
        ('rain.sky == "grey"', {"rain_sky": "grey"}),
        ("max(rain.drops) > 3 mm", {"rain_drops": [0.001, 0.004]}),
        ("rain.air < 32 °F", {"rain_air": -0.5}),
        ("not rain.valid", {"rain": False}),
    ],
)
def test_a_guard_reads_a_field_of_any_type(mower, guard, reading):
    run = mower.tree(f"selector: [{{succeed: , when: '{guard}'}}, stand]")
    assert run.advance(5) is Status.RUNNING
    run.hal.set(**reading)
    assert run.advance(11) is Status.SUCCESS


def test_a_sample_goes_stale_and_silence_is_an_alarm(mower):
    run = mower.leaf("stand")
    run.hal.at(1, rain=False)
    run.advance(10.5)
    assert run.board.rain.wet is False
    run.advance(50)
    assert run.board.rain.wet is None
    assert run.events[-1][1:] == ("alarm", "the rain sensor is silent: its readings are unknown")


def test_a_sample_that_is_not_finite_is_passed_over(mower):
    run = mower.leaf("stand")
    run.hal.at(1, rain_drops=(0.0, nan), rain_wet=True)
    run.advance(2)
    assert (run.board.rain.wet, run.board.rain.drops) == (False, (0.0, 0.0))


def test_the_operator_gets_a_line_each_minute_and_with_the_status(mower):
    run = mower.tree("output: {blade.power: 80 %}")
    run.hal.set(rain_rate=2e-3 / 3600, rain_sky="a\rb")
    run.advance(61)
    line = r"rain: wet false, rate 2 mm/h, sky a\rb, drops [0 mm, 0 mm], air 20 °C"
    assert run.hal.messages == [line.replace("°", "deg")] * 2
    run.hal.say("$CRSRQ")
    run.tick()
    assert run.hal.messages[-2:] == ["blade: power 80 %", "lamp: colour dark, rgb [0, 0, 0]"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("sensors:\n  rain:", 4, "unknown sensor 'rain'.*give it fields"),
        ("sensors:\n  gsp:", 4, "did you mean 'gps'"),
        ("sensors:\n  wind: {fields: {gust: 0 m/s}}", 4, "shipped sensor, whose fields are fixed"),
        ("sensors:\n  Rain: {fields: {wet: no}}", 4, "lower-case letters"),
        ("sensors:\n  rain:\n    fields: {class: no}", 5, "a word of Python's"),
        ("sensors:\n  rain:\n    fields: {age: 0 s}", 5, "every sensor has it already"),
        ("sensors:\n  rain:\n    fields: {rate: 0 mm/hh}", 5, "unknown unit"),
        ("sensors:\n  rain:\n    fields: {rate: }", 5, "give a value"),
        ("sensors:\n  rain:\n    fields: {bins: [0 m, 1 s]}", 5, "is a duration"),
        ("sensors:\n  rain:\n    fields: {bins: [wet]}", 5, "only numbers"),
        ("sensors:\n  rain:\n    fields: {rate: {value: 1}}", 5, "unknown key 'value'"),
        ("sensors:\n  wind_speed: {fields: {x: 0}}", 4, "could not tell"),
        ("sensors:\n  pose: {fields: {x: 0}}", 4, "the blackboard has it already"),
        ("sensors:\n  tilt: {accuracy: 1 m}", 4, "only gps has an accuracy"),
        ("outputs:\n  blade:", 4, "needs fields"),
        ("outputs:\n  speed: {fields: {x: 0}}", 4, "the blackboard has it already"),
        ("outputs:\n  blade: {fields: {x: 0}, keep_through: [error]}", 4, "stop"),
    ],
)
def test_a_faulty_declaration_is_refused_at_its_line(mission_file, robot_file, text, line, words):
    mission = mission_file("{stand: , when: rain.wet}")
    robot_file(text)
    with pytest.raises(InputError, match=rf"robot.yaml:{line}: .*{words}"):
        load_mission(mission)


def test_a_faulty_robot_is_not_echoed_by_the_tree(mission_file, robot_file):
    mission = mission_file("[{stand: , when: rain.wet}, {output: {blade.power: 1 %}}]")
    robot_file("sensors: {rain: }")
    with pytest.raises(InputError) as refusal:
        load_mission(mission)
    assert [fault.where.line for fault in refusal.value.faults] == [3]


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ("{stand: , when: rain.wt}", "did you mean 'rain.wet'"),
        ("{stand: , when: rain.rate > 2 m}", "one kind"),
        ("{stand: , when: rain.drops > 2 mm}", "list"),
        ("{output: {blade.rpm: 3000 rpm}}", "unknown output field 'blade.rpm'"),
        ("{output: {blade.power: 3000}}", "needs a unit"),
        ("{output: {blade.power: rain.rate}}", "expected a percentage"),
        ("{output: {lamp.rgb: 3}}", "expected a list"),
        ("{output: {}}", "expected outputs and their values"),
    ],
)
def test_a_wrong_use_is_refused_at_its_line(mission_file, tree, words):
    with pytest.raises(InputError, match=rf"mission.yaml:4: .*{words}"):
        load_mission(mission_file(tree))


def test_needs_may_name_a_sensor_or_an_output(mower):
    class Mow(Leaf):
        needs = ("rain", "blade")

        def update(self):
            return Status.RUNNING

    assert mower.leaf(Mow).tick() is Status.RUNNING
    mower.robot = "cool_robot"
    with pytest.raises(InputError, match="needs a sensor or an output called blade"):
        mower.leaf(Mow)


def test_an_heir_adds_fields_and_removes_outputs(robot_file, write):
    robot_file()
    changes = "sensors: {rain: {fields: {hail: no}}}\noutputs: {lamp: none}"
    robot = load_robot(write("heir.yaml", f"version: 1\nextends: robot.yaml\n{changes}"))
    assert {"hail", "wet"} < robot.sensors["rain"].fields.keys()
    assert list(robot.outputs) == ["blade"]


def test_a_driver_declares_its_channels_in_python(mission_file, robot_file, write, tmp_path):
    tree = "[{output: {blade.power: 80 %}, until: rain.rate > 1 mm/h and rain.tips == 2}]"
    mission = mission_file(tree, "{at: 3 s, reads: {rain.rate: 2 mm/h, rain.tips: 2}}")
    driver = write("gauge.py", GAUGE)
    robot = load_robot(robot_file(WITH_GAUGE))
    rain = robot.sensors["rain"]
    assert (rain.stale_after, rain.doc) == (10, "A tipping bucket.")
    assert rain.fields["wet"].doc == "Whether it is raining."
    assert pickle.loads(pickle.dumps(robot)) == robot  # As the watchdog is given it.
    assert simulate(load_mission(mission), out=tmp_path / "run")["duration_s"] == 3
    driver.unlink()
    with Replay(tmp_path / "run") as replay:
        assert compare(replay)[:2] == ("identical", 31)
        assert type(replay.engine.board.rain.tips) is int


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(Rain,), (Blade,)", '("snow",), ()', "provides 'snow', which is unknown"),
        ("(Rain,), (Blade,)", '(), ("saw",)', "actuates 'saw', which is unknown"),
        ("(Rain,), (Blade,)", '"rain", ()', "must be a tuple"),
        ("def stop_bytes", "def other", "must define stop_bytes"),
        ("tips: int = 0", "tips: dict = None", "must be a number, bool"),
        ("Ratio = 0.0", "Ratio", "needs a default"),
        ('"mm/h"', '"furlongs"', "unknown unit"),
    ],
)
def test_a_faulty_driver_is_refused_at_load(robot_file, write, old, new, words):
    write("gauge.py", GAUGE.replace(old, new))
    with pytest.raises(InputError, match=rf"(robot.yaml:5|gauge.py:\d+): .*{words}"):
        load_robot(robot_file(WITH_GAUGE))


def test_a_hal_of_ones_own_gives_and_takes_channels(mission_file):
    mission = load_mission(mission_file("{output: {blade.power: 50 %}, when: rain.wet}"))

    class Own(Hal):
        def read(self):
            return Readings(
                0.0, channels={"rain": mission.robot.sensors["rain"].sample(0.0, wet=True)}
            )

        def send(self, command):
            self.command = command

    with Engine(mission, hal := Own()) as engine:
        engine.tick()
        assert (hal.command.outputs["blade"], engine.board.rain.rate) == ({"power": 0.5}, None)


def test_a_command_is_still_five_values():
    command = Command(0.5, outputs={"blade": {"power": 0.8}})
    speed, _, _, _, dock = command
    assert (speed, dock, Command(0.5)) == (0.5, False, (0.5, 0.0, False, (), False))
    assert command != Command(0.5)
    assert command._replace(speed=0.0).outputs == pickle.loads(pickle.dumps(command)).outputs
    assert len({command, command._replace()}) == 1


def test_a_new_shipped_sensor_takes_a_declaration_and_its_source(
    mission_file, robot_file, monkeypatch, tmp_path
):
    class AltimeterSample(NamedTuple):
        time: float
        height: Distance

    AltimeterSample.__module__ = "drivetree.hal.readings"
    for table in (channel.SHIPPED, channel.SHIPPED_SAMPLES):
        monkeypatch.setitem(table, "altimeter", None)  # So that it is taken out afterwards.
    sensor("altimeter")(AltimeterSample)
    monkeypatch.setattr(
        OutdoorSimulator,
        "sense_altimeter",
        lambda world: AltimeterSample(world.time, 100 * world.time),
        raising=False,
    )

    mission = mission_file("{stand: , until: altimeter.height >= 0.2 km}")
    robot_file("sensors: {gps: , altimeter: }")
    assert simulate(load_mission(mission), out=tmp_path / "run")["duration_s"] == 2
    with Replay(tmp_path / "run") as replay:
        assert compare(replay).result == "identical"
        assert replay.engine.readings.sample("altimeter") == AltimeterSample(2.0, 200.0)


@pytest.mark.parametrize("name", ["channel", "name", "fields", "count", "index"])
def test_a_field_may_have_a_name_that_the_machinery_uses(name, write, mission_file, robot_file):
    write("gauge.py", GAUGE.replace("tips:", f"{name}:"))
    mission = mission_file(f"{{stand: , until: rain.{name} == 3}}")
    robot_file(WITH_GAUGE)
    robot = load_mission(mission).robot
    driver = read_devices(robot)[0].make_driver(robot)
    driver.receive(b"", 1.0)
    assert getattr(driver.samples["rain"], name) == 3


def test_the_name_of_a_type_is_no_value(robot_file):
    with pytest.raises(InputError, match=r"robot.yaml:3: .*write a value, such as false"):
        load_robot(robot_file("sensors: {rain: {fields: {wet: bool}}}"))
