from textwrap import dedent

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.world.faults import InputError

ROBOT = """
    version: 1
    drive: {track: 1 m, max_speed: 1 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    sensors: {gps: , wheels: , wind: , power: }
"""


@pytest.fixture
def mission(write):
    """Write a mission whose first line is the text's, for a robot that senses wind and power."""
    write("robot.yaml", ROBOT)
    return lambda text: write("mission.yaml", dedent(text) + "\nversion: 1\nrobot: robot.yaml\n")


@pytest.fixture
def faults(mission):
    """The faults of a mission, as `file:line: message`."""

    def faults(text, **options):
        with pytest.raises(InputError) as caught:
            load_mission(mission(text), **options)
        return [str(f.where).rpartition("/")[2] + f": {f.message}" for f in caught.value.faults]

    return faults


@pytest.fixture
def leaves(mission):
    """The parameters of each leaf of a mission, in order."""

    def leaves(text, **options):
        tree = load_mission(mission(text), **options).tree
        return [node.params for node in tree.walk() if not node.children]

    return leaves
