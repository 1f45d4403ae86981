import pickle
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from drivetree.hal.devices.registry import SHIPPED, read_devices, shipped_driver
from drivetree.hal.robot_file import load_robot
from drivetree.tools.views.schema import file_schema
from drivetree.trees import load_mission, simulate
from drivetree.world.faults import InputError

HEAD = "version: 1\nextends: cool_robot\n"
MANUAL = (Path(__file__).parents[2] / "docs" / "hardware.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```\w+\n# (\S+\.(?:yaml|py))\n(.*?)```", MANUAL, re.DOTALL))


@pytest.fixture
def write(tmp_path):
    def write(text, name="robot.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def schema():
    return jsonschema.Draft202012Validator(file_schema("robot", {}))


def faults(path):
    with pytest.raises(InputError) as caught:
        load_robot(path)
    return [f"{Path(at.source).name}:{at.line}: {words}" for at, words in caught.value.faults]


def test_own_keys_override_and_the_rest_is_inherited(write):
    robot = load_robot(
        write(HEAD + "drive: {track: 1 m}\nsensors: {wind: none, compass: }\npower:")
    )
    assert (robot.drive.track, robot.drive.max_speed, robot.power) == (1.0, 1.33, None)
    assert {"gps", "compass", "wind"} & robot.sensors.keys() == {"gps", "compass"}


def test_devices_merge_unless_the_driver_changes_and_paths_keep_their_own_file(write, tmp_path):
    base = """devices:
  gps: {driver: nmea, port: a, baud: 9600}
  power: {driver: nmea, port: b, sensors: [wind]}
  logger: {driver: toa5, file: met.dat}
"""
    write(HEAD + base, "shared/base.yaml")
    own = "devices: {gps: {port: c}, power: {driver: vedirect, port: d}}"
    robot = load_robot(write(f"version: 1\nextends: shared/base.yaml\n{own}"))
    gps, power, logger = (each.settings for each in read_devices(pickle.loads(pickle.dumps(robot))))
    assert (gps.port, gps.baud, power.baud) == ("c", 9600, 19200)
    assert logger.file == tmp_path / "shared" / "met.dat"


def test_every_fault_is_named_with_its_line(write):
    text = """devices:
  gps: {driver: nmae, port: a}
  wind:
    driver: nmea
    port: b
    buad: 4800
  motors: {driver: sabertooth}
  odd: /dev/ttyUSB0
  mine: {driver: 'absent.py:Thing'}
sensors: {wnid: none}
length: -1 m
"""
    expected = [
        "4: unknown driver 'nmae'; did you mean 'nmea'?",
        "8: unknown nmea setting 'buad'; did you mean 'baud'?",
        "9: missing sabertooth setting 'port'",
        "10: the device 'odd' needs a driver",
        "11: no such file as 'absent.py'",
        "12: unknown inherited sensor 'wnid'; did you mean 'wind'?",
        "13: length: must be more than",
    ]
    for fault, start in zip(faults(write(HEAD + text)), expected, strict=True):
        assert fault.startswith(f"robot.yaml:{start}")


@pytest.mark.parametrize(
    ("parent", "fault"),
    [
        ("version: 1\nextends: robot.yaml", "base.yaml:2: extends: robot.yaml would extend itself"),
        ("version: 1\nextends: [a, b]", "base.yaml:2: extends: expected one robot"),
        ("version: 1\nextends: creat2", "base.yaml:2: unknown robot 'creat2'; did you mean"),
        ("version: 2\nextends: create2", "base.yaml:1: version: this file is version 2"),
        ("extends: create2", "base.yaml:1: missing key 'version'"),
        (HEAD + "length: long", "base.yaml:3: length:"),
        ("", "base.yaml:1: a robot is a mapping"),
    ],
)
def test_a_fault_in_an_extended_file_is_placed_there(write, parent, fault):
    write(parent, "base.yaml")
    assert faults(write("version: 1\nextends: base.yaml"))[0].startswith(fault)


def test_a_driver_comes_from_an_installed_package(write, tmp_path, monkeypatch):
    write("Name: mine\nVersion: 1\n", "mine-1.dist-info/METADATA")
    entry = "[drivetree.drivers]\nmine = drivetree.hal.devices.nmea.driver:NmeaDriver\n"
    write(entry, "mine-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path)
    robot = load_robot(write(HEAD + "devices: {gps: {driver: mine, port: a}}"))
    assert read_devices(robot)[0].driver is shipped_driver("nmea")


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("1 / 0", "mine.py:2: cannot load the module 'mine.py': ZeroDivisionError"),
        ("class Thing(Driver): pass", "must define open and step and settings_model"),
        ("class Things(Driver): pass", "did you mean 'Things'?"),
    ],
)
def test_a_users_faulty_driver_is_explained(write, body, fault):
    write(f"from drivetree.hal.devices.driver import Driver\n{body}", "mine.py")
    assert fault in faults(write(HEAD + "devices: {it: {driver: 'mine.py:Thing'}}"))[0]


def test_a_robot_with_devices_simulates_unchanged(write):
    path = write("version: 1\nextends: create2\ndevices: {it: {driver: create, port: absent}}")
    assert simulate(load_mission("redock", robot=path)) == simulate(load_mission("redock"))


@pytest.mark.parametrize("name", ["cool.yaml", "rover.yaml", "create.yaml", "tilted.yaml"])
def test_the_manuals_robot_files_load(write, schema, name):
    paths = {each: write(text, each) for each, text in EXAMPLES.items()}
    write("0123456789abcdef" * 4, "operator.key")
    robot = load_robot(paths[name])
    drivers = [device.make_driver(robot) for device in read_devices(robot)]
    assert any(driver.drives for driver in drivers)
    assert {sensor for driver in drivers for sensor in driver.provides} == robot.sensors.keys()
    schema.validate(yaml.safe_load(EXAMPLES[name]))


@pytest.mark.parametrize("driver", SHIPPED)
def test_the_schema_knows_each_drivers_settings(schema, driver):
    def is_valid(**settings):
        devices = {"it": {"driver": driver, **settings}}
        return schema.is_valid({"version": 1, "extends": "create2", "devices": devices})

    assert is_valid()
    assert not is_valid(buad=9600)


def test_the_schema_asks_everything_of_a_file_that_extends_nothing(schema):
    partial = {"version": 1, "drive": {"track": "1 m"}}
    assert not schema.is_valid(partial)
    assert schema.is_valid(partial | {"extends": "create2"})
