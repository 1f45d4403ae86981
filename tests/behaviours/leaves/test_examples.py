"""Each shipped node's docstring says what it returns, and has an example that loads."""

import re

import pytest

from drivetree.trees import load_mission
from drivetree.trees.loading.nodes.catalogue import Catalogue

SHIPPED = {
    name: kind for name, kind in Catalogue().items() if kind.cls.__module__.startswith("drivetree.")
}
ROBOT = """
    version: 1
    extends: create1
    sensors: {gps: {}, wind: {}, tilt: {}, payload: {}}
    tilt_limit: 30 deg
    outputs: {blade: {fields: {power: 0 %}}}
"""
MISSION = """
    version: 1
    robot: robot.yaml
    route: [[43.6, -72.1], [43.7, -72.1]]
    variables: {laps: 0}
    tree:
      - """


@pytest.mark.parametrize("name", SHIPPED)
def test_a_node_says_what_it_returns_and_its_example_loads(name, write):
    description, _, last = SHIPPED[name].doc.rpartition("\n\n")
    assert re.search("SUCCESS|FAILURE|RUNNING", description)
    example = re.fullmatch("Example: `(.+)`", last)
    assert example
    write("robot.yaml", ROBOT)
    [node] = load_mission(write("mission.yaml", MISSION + example[1])).tree.children
    assert (node.children[0] if node.kind.name == "guard" else node).kind is SHIPPED[name]
