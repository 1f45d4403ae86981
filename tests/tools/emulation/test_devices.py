from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from drivetree.hal.devices.ad7490.emulator import Ad7490Emulator
from drivetree.hal.devices.registry import read_devices
from drivetree.hal.interface import Command
from drivetree.hal.readings import MotorsSample, Readings, TiltSample, WheelsSample
from drivetree.hal.robot_file import load_robot
from drivetree.tools.cli import app
from drivetree.tools.commands.robot.emulate import LinkKind
from drivetree.tools.emulation.devices import robot_file, wire
from drivetree.tools.emulation.server import EmulationServer
from drivetree.tools.emulation.setting import example_for, starting_at
from drivetree.trees.runtime.simulation import make_simulator


def drivers_for(name, link, folder):
    robot = load_robot(name)
    path = folder / "emulated.yaml"
    path.write_text(robot_file(robot, str(name), wire(robot, link, folder)))
    emulated = load_robot(path)
    return {device.name: device.make_driver(emulated) for device in read_devices(emulated)}


@pytest.mark.parametrize("link", [link.value for link in LinkKind])
@pytest.mark.parametrize("name", ["cool_robot", "create1", "create2"])
def test_the_written_devices_give_every_sensor_and_work_the_motors(name, link, tmp_path):
    drivers = drivers_for(name, link, tmp_path).values()
    assert {each for driver in drivers for each in driver.provides} == set(load_robot(name).sensors)
    assert sum(driver.drives for driver in drivers) == 1


def test_none_of_a_robots_own_ports_or_settings_is_left(write, tmp_path):
    mine = write(
        "mine.yaml",
        """
        version: 1
        extends: cool_robot
        devices:
          motors: {driver: sabertooth, port: /dev/ttyUSB0, reversed: [M1]}
          vane: {driver: nmea, port: /dev/ttyUSB1, sensors: [wind]}
        """,
    )
    drivers = drivers_for(mine, "radio", tmp_path)
    assert all(str(tmp_path) in driver.settings.port for driver in drivers.values())
    assert drivers["emulated_motors"].settings.reversed == ()


def test_the_converter_carries_tilt_speeds_and_currents_to_its_driver(tmp_path, monkeypatch):
    driver = drivers_for("cool_robot", "radio", tmp_path)["adc"]
    chip = Ad7490Emulator(driver.robot)
    motors = MotorsSample(0, (1.0, 0.9, -0.5, -0.6), (0.4, 0.3, 1.0, 2.0))
    chip.sense(
        Readings(0, wheels=WheelsSample(0, 0, 0), tilt=TiltSample(0, 0.2, -0.5), motors=motors)
    )

    class Line:
        def __init__(self, *_, **__):
            pass

        def write(self, data):
            for byte in data:
                chip.receive(bytes([byte]), 0)

        def read(self, count):
            return chip.transmit(0)

    monkeypatch.setattr("serial.Serial", Line)
    driver.open(0)
    for _ in range(5):
        driver.step(0)
    assert driver.samples["tilt"][1:] == pytest.approx((0.2, -0.5), abs=0.002)
    assert driver.samples["motors"].speeds == pytest.approx(motors.speeds, abs=0.002)
    assert driver.samples["motors"].currents == pytest.approx(motors.currents, abs=0.002)
    chip.sense(Readings(1))
    with pytest.raises(OSError, match="asked for channel"):
        driver.step(1)


def test_a_robot_with_a_dac_gets_an_emulated_one_that_turns_each_wheel(write, monkeypatch):
    dac = "{driver: tlv5614, port: /dev/spidev0.0, left: [D, B], right: [A, C]}"
    mine = write("mine.yaml", f"version: 1\nextends: cool_robot\ndevices: {{dac: {dac}}}")
    driver = drivers_for(mine, "radio", mine.parent)["motors"]
    chip = wire(load_robot(mine), "radio", mine.parent).emulators["motors"]
    line = SimpleNamespace(
        write=lambda data: chip.receive(data, 0), read=lambda count: chip.transmit(0)
    )
    monkeypatch.setattr("serial.Serial", lambda *_, **__: line)
    driver.open(0)
    driver.obey(Command(wheels=(0.5, -0.5, -1.0, 1.0)), 0)
    for now in (0, 3):
        driver.step(now)
    assert chip.command.wheels == pytest.approx((0.5, -0.5, -1.0, 1.0), abs=0.002)
    driver.halt()
    assert chip.command.is_stop


def test_the_wheels_and_the_payload_follow_different_devices(tmp_path):
    mission = example_for("cool_robot", None, None, None, None)
    devices, world = wire(mission.robot, "radio", tmp_path).emulators, make_simulator(mission, 0)
    with EmulationServer(world, devices, tmp_path) as server:
        devices["relay"].receive(b"1", 0)
        devices["motors"].receive(bytes([128, 0, 63, 63, 128, 4, 63, 67]), 0)
        server.serve(0)
        assert world.command == Command(pytest.approx(0.665), 0, payload=True)
        server.serve(61)
        assert (world.time, world.distance) == (61, pytest.approx(40, abs=1))
    assert list(tmp_path.iterdir()) == []


def test_a_rover_starts_where_it_is_told_or_else_on_mascoma_lake(write):
    mission = example_for("cool_robot", None, None, None, None)
    assert mission.start_position.degrees == pytest.approx((43.631742, -72.155232))
    assert starting_at(mission, "-75.1, 123.3").start_position.degrees == pytest.approx(
        (-75.1, 123.3)
    )
    route = str(write("route.csv", "lat,lon\n1,2\n3,4\n"))
    routed = example_for("cool_robot", route, "plateau_summer", None, None)
    assert routed.start_position.degrees == pytest.approx((1, 2))


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("creat2", "did you mean 'create2'"),
        ("cool_robot --start 43", "--start: write LAT,LON: the longitude is missing"),
        ("create2 --start 1,2", "--start: this is for a robot with GPS"),
        ("cool_robot --map flat", "is for an indoor robot"),
        ("cool_robot --out mine.yaml", "mine.yaml: this would be overwritten"),
        ("cool_robot --track mine.yaml", "mine.yaml: cannot write a new track"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(words, fault, write, monkeypatch):
    mine = write("mine.yaml", "version: 1\n")
    monkeypatch.chdir(mine.parent)
    result = CliRunner().invoke(app, ["emulate", *words.split()], catch_exceptions=False)
    assert (result.exit_code, fault in result.stderr) == (2, True), result.stderr
    assert [path.read_text() for path in mine.parent.iterdir()] == ["version: 1\n"]
