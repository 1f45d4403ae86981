import shutil

import pytest
from typer.testing import CliRunner

from drivetree.tools.cli import app
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

MISSION = """
version: 1
robot: cool_robot
rate: 1 Hz
modules: [own.py]
route: way.csv
fence: [[-78.002, 179.99], [-78.002, -179.99], [-77.998, -179.99], [-77.998, 179.99]]
keep_out: [[-78.001, 179.998], [-78.001, -179.998], [-78.0015, 180]]
tree:
  sequence:
    - own_note
    - use: waypoints_full
"""
OWN = """
from pathlib import Path
from py_trees.common import Status
from drivetree.behaviours.components.context import Event
from drivetree.behaviours.node import Node

Path(__file__).with_name("imported").touch()

class OwnNote(Node):
    def update(self):
        self.board.events.append(Event(self.board.time, "alarm", "<b>ice</b> & snow"))
        return Status.SUCCESS
"""


@pytest.fixture(scope="session")
def crossing_source(tmp_path_factory):
    """A recorded run across 180 degrees, with a node of its own."""
    home = tmp_path_factory.mktemp("crossing")
    (home / "crossing.yaml").write_text(MISSION)
    (home / "own.py").write_text(OWN)
    (home / "way.csv").write_text("lat,lon\n-78,179.997\n-78,-179.997\n-77.9995,-179.997\n")
    simulate(load_mission(home / "crossing.yaml"), out=home / "run")
    for name in ("imported", "way.csv", "crossing.yaml"):
        (home / name).unlink()
    return home


@pytest.fixture
def crossing(crossing_source, tmp_path):
    return shutil.copytree(crossing_source / "run", tmp_path / "run")


@pytest.fixture
def report():
    return lambda *words: CliRunner().invoke(
        app, ["report", *map(str, words)], catch_exceptions=False
    )


@pytest.fixture
def page(report):
    def page(folder):
        result = report(folder)
        assert result.stdout == f"report: {folder / 'report.html'}\n", result.stderr
        return (folder / "report.html").read_text(encoding="utf-8").partition("<body>")[2]

    return page
