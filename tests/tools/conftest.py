import pytest

ROBOT = """
    version: 1
    extends: cool_robot
    sensors:
      rain:
        doc: A <b>tipping</b> bucket.
        stale_after: 10 s
        fields:
          wet: false
          rate: {default: 0 mm/h, doc: How hard it rains.}
          kind: dry
          drops: [0 mm, 0 mm]
          air: 59 °F
    outputs:
      blade: {fields: {power: 0 %, lowered: false}}
"""
MISSION = """
    version: 1
    robot: mower.yaml
    scenario: shower.scenario.yaml
    rate: 1 Hz
    route: [[43.6317, -72.1552], [43.6330, -72.1552]]
    tree:
      selector:
        - {stand: {}, when: rain.wet, mode: sheltering}
        - parallel: {succeed_on: any, do: [{use: waypoints_full}, {output: {blade.power: 80 %}}]}
"""
SCENARIO = """
    version: 1
    test: {mission: mow.yaml}
    timeline:
      - at: 20 s
        for: 30 s
        reads:
          rain.wet: true
          rain.rate: 2.5 mm/h
          rain.kind: "<img src=x> [bold]sleet"
          rain.drops: [1 mm, 2 mm]
          rain.air: 41 °F
      - {at: 60 s, say: $CRCMDSTOP}
      - {at: 90 s, say: $CRCMDRESUME}
      - {at: 100 s, for: 50 s, dead_sensor: rain}
    expect: [arrives]
"""


@pytest.fixture
def mowing(write):
    """A mower's mission. It meets a shower, then a STOP, and then its rain gauge falls silent."""
    write("mower.yaml", ROBOT)
    write("shower.scenario.yaml", SCENARIO)
    return write("mow.yaml", MISSION)
