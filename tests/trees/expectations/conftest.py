from textwrap import dedent

import pytest

from drivetree.trees.loading.mission import load_mission

MISSION = """\
version: 1
robot: cool_robot
rate: 1 Hz
params: {patience: {default: 100 s, live: yes}}
tree:
  selector:
    - {name: blind, when: not gps.valid, stand: }
    - name: work
      sequence:
        - wait: $patience
        - succeed: done
"""


@pytest.fixture
def load(write):
    """The mission in a scenario whose own lines start at line 3. GPS is lost from 20 to 40 s."""

    def load(text):
        timeline = "timeline: [{name: outage, at: 20 s, for: 20 s, gps: lost}]"
        scenario = write("s.yaml", f"version: 1\n{timeline}\n{dedent(text).strip()}\n")
        return load_mission(write("m.yaml", MISSION), scenario=scenario)

    return load
