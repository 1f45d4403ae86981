"""A user's own sensors and outputs on the command line."""

import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from drivetree.hal.robot_file import load_robot
from drivetree.hal.sim.registry import SIMULATORS
from drivetree.tools.campaign.plan import make_plan
from drivetree.tools.campaign.worker import pack, unpack
from drivetree.trees import load_mission
from drivetree.world import InputError

pytestmark = pytest.mark.slow

PARTS = '''
    from typing import Annotated, NamedTuple
    from drivetree.hal import Driver, output, sensor
    from drivetree.world import Model, Ratio

    @sensor("rain")
    class Rain(NamedTuple):
        time: float
        wet: bool = False
        rate: Annotated[float, "mm/h"] = 0.0
        """How hard it rains."""

    @output("blade", keep_through=["stop"])
    class Blade(NamedTuple):
        power: Ratio = 0.0

    class Deck(Driver):
        settings_model, provides, actuates = Model, (Rain,), (Blade,)
        def open(self, now): ...
        def step(self, now): ...
        def halt(self): ...
'''
MODEL = """
    calls = 0
    def shower(world):
        global calls
        calls += 1
        return {"wet": calls < 50}
"""
DRIVEN = "devices: {deck: {driver: 'parts.py:Deck'}}"
HEAD = "version: 1\nextends: cool_robot\n"


@pytest.fixture
def in_python(mowing, write):
    """The same mission, with channels that a driver declares, and a model of the rain."""
    write("parts.py", PARTS)
    write("weather.py", MODEL)
    write("mower.yaml", f"{HEAD}sensors: {{rain: {{model: 'weather.py:shower'}}}}\n{DRIVEN}")
    expect = "expect: [{mode: sheltering, within: 5 s}, arrives]"
    write("shower.scenario.yaml", f"version: 1\ntest: {{mission: mow.yaml}}\n{expect}")
    return mowing


@pytest.fixture
def is_valid(cli):
    def is_valid(text, *words):
        schema = json.loads(cli("schema", *words).stdout)
        Draft202012Validator.check_schema(schema)
        return Draft202012Validator(schema).is_valid(yaml.safe_load(text))

    return is_valid


def loads(load, path):
    try:
        return bool(load(path))
    except InputError:
        return False


def test_watching_shows_them_first_in_their_units_and_what_was_sent(cli, mowing, write):
    first, wet = cli("run", mowing, "--watch").stderr.split("\n\n")[1:3]
    assert first.startswith("rain ")
    assert re.search(r"\nsent to blade +power 80 %", first)
    for words in ("rate 2.5 mm/h", "air 41 °F", "[1 mm, 2 mm]", '"<img src=x> [bold]sleet"'):
        assert words in wet
    stop = write("stop.yaml", "version: 1\ntime_limit: 2 s\ntimeline: [{say: $CRCMDSTOP}]")
    said = cli("run", mowing, "--watch", "--scenario", stop).stderr
    assert re.search(r"\ncommand.blade +power 80 %.*\nsent to blade +power 0 %", said)


def test_nodes_describes_them(cli, mowing):
    rain = cli("nodes", "rain", "--markdown", "--mission", mowing).stdout
    assert "| `rain.rate` | a speed | mm/h | 0 mm/h | How hard it rains. |" in rain
    assert "unknown 10 s after" in rain
    blade = cli("nodes", "blade", "--robot", "mower.yaml").stdout
    assert re.search(r"Safe value.*\n +blade.power +a percentage +% +0 %", blade)
    assert "--mission or --robot" in cli("nodes", "rain").stderr
    assert cli("nodes", "rain", "--mission", mowing, "--robot", "create2").exit_code == 2


def test_nodes_describes_those_of_a_driver(cli, in_python):
    page = cli("nodes", "--markdown", "--mission", in_python).stdout
    assert "| `rain.rate` | a speed | mm/h | 0 mm/h | How hard it rains. |" in page
    assert "when no leaf asks, during a reflex," in page


def test_an_unfinished_robot_file_stops_only_the_option_that_names_it(cli, mowing, write):
    write("mower.yaml", HEAD + "sensors: {rain: }")
    result = cli("schema", "robot", "--mission", mowing)
    assert (result.exit_code, "mower.yaml:3: warning: unknown" in result.stderr) == (0, True)
    assert cli("schema", "robot", "--robot", "mower.yaml").exit_code == 2


@pytest.mark.parametrize(
    ("values", "is_right"),
    [
        ("blade.power: 80 %, blade.lowered: yes", True),
        ("blade.power: 1 * power.battery, blade.lowered: not rain.wet", True),
        ("blade.power: $cut", True),
        ("blade.powr: 80 %", False),
        ("blade.power: 80 kg", False),
        ("blade.power: 80", False),
        ("rain.wet: true", False),
    ],
)
def test_the_mission_schema_knows_the_outputs(is_valid, mowing, write, values, is_right):
    text = f"version: 1\nrobot: mower.yaml\nparams: {{cut: 5 %}}\ntree: {{output: {{{values}}}}}"
    assert loads(load_mission, write("m.yaml", text)) == is_right
    assert is_valid(text, "mission", "--mission", mowing) == is_right


@pytest.mark.parametrize(
    ("event", "is_right"),
    [
        ("reads: {rain.wet: on, rain.rate: 1 cm/s, rain.kind: 3, rain.drops: [1 mm, 0]}", True),
        ("reads: {wind.speed: 0 m/s, gps.position: [1, 2]}", True),
        ("dead_sensor: rain", True),
        ("dead_sensor: rian", False),
        ("reads: {rain.wett: true}", False),
        ("reads: {rain.wet: 3 mm}", False),
        ("reads: {rain.rate: 3 kg}", False),
        ("reads: {blade.power: 5 %}", False),
    ],
)
def test_the_scenario_schema_knows_the_readings(is_valid, mowing, write, event, is_right):
    text = f"version: 1\ntimeline: [{{{event}}}]"
    assert (
        loads(lambda path: load_mission(mowing, scenario=path), write("s.yaml", text)) == is_right
    )
    assert is_valid(text, "scenario", "--robot", "mower.yaml") == is_right


def test_the_scenario_schema_has_each_simulator_with_its_own_keys(is_valid, monkeypatch):
    assert is_valid("{version: 1, simulator: indoor, map: flat}", "scenario")
    assert not is_valid("{version: 1, simulator: outdoor, map: flat}", "scenario")
    assert not is_valid("{version: 1, simulator: lunar}", "scenario")
    monkeypatch.setitem(SIMULATORS, "lunar", SIMULATORS["outdoor"])
    assert is_valid("{version: 1, simulator: lunar}", "scenario")


@pytest.mark.parametrize(
    ("text", "is_right"),
    [
        (HEAD + "sensors: {compass: , wind: none, gps: {model: 'weather.py:shower'}}", True),
        (
            HEAD + "sensors: {a: {fields: {n: 3, w: idle, l: [], d: {default: [1 m], doc: x}}}}",
            True,
        ),
        (HEAD + "sensors: {a: {fields: {b: no}, report_every: 0, intermittent: yes}}", True),
        (HEAD + "outputs: {lamp: {fields: {lit: off}, keep_through: [stop, reflex]}}", True),
        (HEAD + "sensors: {rain: {stale_after: 1 s}}\noutputs: {blade: }\n" + DRIVEN, True),
        ("version: 1\nextends: mower.yaml\nsensors: {rain: {doc: x}}\noutputs: {blade: }", True),
        (HEAD + "sensors: {compas: }", False),
        (HEAD + "sensors: {gsp: {stale_after: 1 s}}", False),
        (HEAD + "sensors: {wnid: none}", False),
        (HEAD + "sensors: {a: {fields: {b: {defualt: 1}}}}", False),
        (HEAD + "outputs: {lamp: }", False),
        (HEAD + "outputs: {lamp: {fields: {lit: off}, keep_through: [rain]}}", False),
    ],
)
def test_the_robot_schema_agrees_with_the_loader(is_valid, in_python, write, text, is_right):
    assert loads(load_robot, write("r.yaml", text)) == is_right
    assert is_valid(text, "robot") == is_valid(text, "robot", "--robot", "mower.yaml") == is_right


def test_given_the_robot_its_schema_finds_a_misspelling_beside_a_driver(is_valid, in_python):
    assert not is_valid(f"{HEAD}sensors: {{rian: }}\n{DRIVEN}", "robot", "--mission", in_python)


def test_a_new_project_takes_the_sensor_and_output_that_it_suggests(cli):
    cli("new", ".")
    robot = Path("robot.yaml")
    robot.write_text(robot.read_text().replace("\n# ", "\n"))
    assert "blade.power" in cli("nodes", "blade", "--mission", "mission.yaml").stdout
    assert cli("test", "tests", "--seed", 0).exit_code == 0


def test_a_scenario_test_uses_a_drivers_channels_and_the_model(cli, in_python):
    assert cli("test", ".").stdout.endswith("1 passed, 0 failed\n")


@pytest.mark.parametrize(("sensor", "status"), [("contact", 2), ("range", 0)])
def test_test_reports_a_sensor_that_cannot_be_simulated(
    cli, mowing, write, monkeypatch, sensor, status
):
    monkeypatch.delattr(f"drivetree.hal.sim.outdoor.simulator.OutdoorSimulator.sense_{sensor}")
    robot = Path("mower.yaml").read_text()
    write("mower.yaml", robot.replace("sensors:", f"sensors:\n  {sensor}:"))
    checked, tested = cli("check", "mow.yaml"), cli("test", ".")
    assert f"cannot give a {sensor} sensor" in checked.stderr
    assert (tested.exit_code, tested.stderr) == (status, checked.stderr.splitlines(True)[0])


def test_a_campaigns_worker_loads_a_model_afresh_for_each_run(in_python):
    packed = pack(make_plan(str(in_python), range(1)).sources)
    for file in in_python.parent.glob("*.*"):
        file.unlink()
    mission, has_code = unpack(packed, "{}")
    assert (has_code, [*mission.sensor_models]) == (True, ["rain"])
    assert mission.robot.outputs["blade"].keep_through == ("stop",)


def test_every_run_of_a_campaign_meets_the_modelled_shower(cli, in_python):
    pytest.importorskip("distributed", reason="needs the extra campaign")
    result = cli("campaign", in_python, "--runs", 3, "--workers", 1, "--json")
    assert json.loads(result.stdout)["successes"] == 3
