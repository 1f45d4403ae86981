"""A user's own sensors and outputs, served by `drivetree emulate`."""

import json
import time

import pytest

from drivetree.hal.devices.registry import read_devices
from drivetree.hal.robot_file import load_robot
from drivetree.tools.emulation.devices import robot_file, wire
from drivetree.tools.emulation.server import EmulationServer
from drivetree.tools.emulation.setting import example_for
from drivetree.trees.runtime.simulation import make_simulator

DRIVE = "drive: {track: 0.5 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}"
MOWER = f"""
    version: 1
    {DRIVE}
    sensors:
      gps:
      wheels:
      rain: {{fields: {{wet: false, rate: 0 mm/h}}, stale_after: 10 s}}
      spindle: {{fields: {{speed: 0 rpm}}, model: "models.py:spindle"}}
    outputs:
      blade: {{fields: {{power: 0 %}}}}
    devices:
      arduino: {{driver: lines, port: absent, write: "B{{blade.power:.0f}}"}}
"""
MODELS = """
    def spindle(world):
        return {"speed": 300 * world.command.outputs["blade"]["power"]}
"""
DRIVER = """
    from typing import Annotated, NamedTuple
    from drivetree.hal import SerialDriver, SerialSettings, output, sensor

    @sensor("probe", healthy={"depths": (0.25,) * 4096})
    class Probe(NamedTuple):
        time: float
        depths: tuple[Annotated[float, "cm"], ...] = ()
        count: int = 3
        heat: Annotated[float, "°F"] | None = None

    @output("sign")
    class Sign(NamedTuple):
        text: str = ""
        level: int = 0

    class Own(SerialDriver):
        settings_model, provides, actuates = SerialSettings, (Probe,), (Sign,)
        def receive(self, data, now): pass
        def stop_bytes(self): return b"S"
"""


@pytest.fixture
def mower(write):
    write("models.py", MODELS)
    return write("mower.yaml", MOWER)


def exchange(robot, folder, outputs, scenario=None):
    """Connect the written robot file's JSON driver to the emulator, for 2 s of its time."""
    mission = example_for(str(robot), None, scenario and str(scenario), None, None)
    folder.mkdir()
    wiring, world = wire(mission.robot, "radio", folder), make_simulator(mission, 0)
    (folder / "emulated.yaml").write_text(robot_file(mission.robot, str(robot), wiring))
    emulated = load_robot(folder / "emulated.yaml")
    assert (emulated.sensors, emulated.outputs) == (mission.robot.sensors, mission.robot.outputs)
    (device,) = (each for each in read_devices(emulated) if each.name.endswith("channels"))
    driver = device.make_driver(emulated)
    with EmulationServer(world, wiring.emulators, folder) as server:
        driver.open(-1)
        driver.obey(emulated.safe_command()._replace(outputs=outputs), 0)
        for step in range(200):
            driver.step(step / 100)
            time.sleep(0.001)  # For the bytes to cross the pseudo-terminal.
            server.serve(step / 100)
        driver.close()
    assert world.command.outputs == outputs
    return {name: sample[1:] for name, sample in driver.samples.items()}


def test_outputs_reach_the_models_and_a_scenarios_readings_reach_the_driver(mower, write, tmp_path):
    wet = write("wet.yaml", "version: 1\ntimeline: [{at: 0 s, reads: {rain.rate: 4 mm/h}}]")
    assert exchange(mower, tmp_path / "ports", {"blade": {"power": 0.5}}, wet) == {
        "rain": (False, pytest.approx(4e-3 / 3600)),
        "spindle": (pytest.approx(150),),
    }


def test_channels_that_a_python_driver_declares_are_served_as_declared(write, tmp_path):
    write("own/own.py", DRIVER)
    robot = write(
        "own/robot.yaml",
        "version: 1\nextends: create2\ndevices: {it: {driver: 'own:Own', port: a}}",
    )
    for folder in (tmp_path / "first", tmp_path / "second"):
        samples = exchange(robot, folder, {"sign": {"text": "é\n", "level": 2}})
        assert samples == {"probe": ((0.25,) * 4096, 3, None)}
        robot = folder / "emulated.yaml"


@pytest.mark.parametrize(
    ("sensors", "drivers"),
    [
        ("{wheels: }", ["sabertooth"]),
        ("{wheels: , contact: , power: }", ["sabertooth", "vedirect", "json"]),
        ("{wheels: , contact: , gps: }", ["sabertooth", "nmea", "json"]),
        ("{wheels: , contact: , tilt: }\ncliff_sensors: [0, 0, 0, 0]", ["create", "json"]),
    ],
)
def test_the_devices_follow_from_what_the_robot_has(sensors, drivers, write, tmp_path):
    robot = load_robot(write("robot.yaml", f"version: 1\n{DRIVE}\nsensors: {sensors}"))
    wiring = wire(robot, "radio", tmp_path)
    assert [entry["driver"] for entry in wiring.entries.values()] == drivers
    emulated = load_robot(write("emulated.yaml", robot_file(robot, "robot.yaml", wiring)))
    made = [device.make_driver(emulated) for device in read_devices(emulated)]
    assert {name for driver in made for name in driver.provides} >= robot.sensors.keys()


@pytest.mark.slow
def test_a_mower_mows_on_emulated_hardware_until_it_is_killed(mower, desk, write):
    write(
        "mow.yaml",
        """
        version: 1
        robot: mower.yaml
        route: [[43.6317, -72.1552], [43.6337, -72.1552]]
        tree:
          selector:
            - {stand: {}, when: rain.wet}
            - parallel:
                succeed_on: any
                do: [{use: waypoints_full}, {output: {blade.power: 80 %}}]
        """,
    )
    write(
        "brief.yaml",
        """
        version: 1
        robot: mower.yaml
        tree: {parallel: {succeed_on: any, do: [{wait: 1 s}, {output: {blade.power: 50 %}}]}}
        """,
    )
    desk.emulate("mower.yaml", "--mission", "mow.yaml")
    summary = json.loads(desk.result(desk.run("brief.yaml", "--json")))
    assert all(device["ok"] for device in summary["devices"])
    assert "50 %" in {row["blade.power"] for row in desk.track()}
    desk.until(lambda row: row["blade.power"] == "0 %")

    run = desk.run("mow.yaml")
    desk.until(lambda row: row["blade.power"] == "80 %" and float(row["speed_m_s"]) > 0.3)
    killed = time.time()
    run.kill()
    stopped = desk.until(lambda row: (row["told"], row["blade.power"]) == ("stop", "0 %"))
    assert 0 < float(stopped["unix_s"]) - killed < 0.5
