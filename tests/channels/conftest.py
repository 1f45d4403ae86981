from textwrap import dedent

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app

BODY = """\
version: 1
drive: {track: 0.4 m, max_speed: 0.6 m/s, full_speed: 0.5 m/s, acceleration: 0.5 m/s2}
"""
MOWER = """
    sensors:
      gps: {accuracy: 2 cm}
      wheels:
      link:
      rain:
        fields: {wet: false, rate: 0 mm/h, sky: clear, drops: [0 mm, 0 mm], air: 20 °C}
        stale_after: 10 s
    outputs:
      blade: {fields: {power: 0 %}}
      lamp: {fields: {colour: dark, rgb: [0, 0, 0]}, keep_through: [stop, reflex]}
"""


@pytest.fixture
def robot_file(write):
    """Write a robot whose own lines start at line 3."""
    return lambda text=MOWER: write("robot.yaml", BODY + dedent(text).lstrip("\n"))


@pytest.fixture
def mower(rig, robot_file):
    rig.robot = robot_file()
    return rig


@pytest.fixture
def mission_file(write, robot_file):
    """Write a mission for robot.yaml, and a scenario for it with this timeline from line 3."""

    def mission_file(tree, *timeline, more=""):
        events = "".join(f"\n  - {event}" for event in timeline) or " []"
        write("scenario.yaml", f"version: 1\ntimeline:{events}\n")
        head = "version: 1\nrobot: robot.yaml\nscenario: scenario.yaml\n"
        return write("mission.yaml", f"{head}tree: {tree}\n{more}")

    robot_file()
    return mission_file


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
