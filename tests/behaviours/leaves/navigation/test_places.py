import re
from math import dist
from pathlib import Path

from drivetree.hal.sim.indoor.scenario import SHIPPED_FLOORS
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.mapping.ros_map import read_ros_map, write_ros_map


def test_the_manuals_patrol_makes_every_visit(tmp_path):
    manual = (Path(__file__).parents[4] / "docs/indoors.md").read_text()
    mission = tmp_path / "rounds.yaml"
    section = manual.split("# Using a saved map")[1]
    mission.write_text(re.search(r"```yaml\n(.*?)```", section, re.DOTALL)[1])
    (tmp_path / "first").mkdir()
    flat, cliffs = read_ros_map(SHIPPED_FLOORS / "flat.yaml")
    write_ros_map(flat, tmp_path / "first/map.yaml", cliffs)
    summary = simulate(load_mission(mission, map="flat"))
    assert (summary["outcome"], summary["reason"]) == ("success", "made 4 of 4 visits")
    end = summary["world"]["end"]
    assert dist((end["x_m"], end["y_m"]), (3, 3.5)) < 0.4
