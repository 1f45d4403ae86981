"""The terrain modes in the simulator. The truth is read only to score them."""

from collections import Counter
from math import inf

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.environment.terrain import Terrain

MISSION = """
version: 1
robot: cool_robot
scenario: ground.yaml
rate: 1 Hz
route: [[-85, 0], [{end}, 0]]
tree:
  selector: [{{use: tilt_escape}}, {{use: high_centred}}, {{use: {mode}}}]
"""
SPEEDS = pytest.mark.parametrize("mode", ["waypoints_full", "waypoints_partial"])


@pytest.fixture
def mission(tmp_path):
    def load(scenario, kilometres, mode="waypoints_full"):
        (tmp_path / "ground.yaml").write_text(f"version: 1\ntime_limit: 16 h\n{scenario}")
        path = tmp_path / "mission.yaml"
        path.write_text(MISSION.format(end=-85 - kilometres / 111.7, mode=mode))
        return load_mission(path)

    return load


def cross(mission, seed):
    """The summary, the ground, and how many times each feature was run into."""
    meetings, grounds = Counter(), set()

    def count(engine):
        ground = engine.hal.ground
        grounds.add(ground)
        if sum(ground.met.values()) > meetings.total():
            meetings[ground._touching] += 1

    return simulate(mission, seed=seed, observers=[count]), grounds.pop(), meetings


@pytest.mark.parametrize("kind", ["high_centred", "tilt", "face"])
def test_it_gets_past(mission, kind):
    summary, _, meetings = cross(mission(f"timeline: [{{at: 60 s, stuck: {kind}}}]", 0.25), seed=1)
    assert summary["outcome"] == "success"
    assert 1 <= meetings.total() <= 2


@SPEEDS
@pytest.mark.parametrize(
    "runs", [pytest.param(10, marks=pytest.mark.slow), pytest.param(40, marks=pytest.mark.campaign)]
)
def test_dense_terrain_never_tips_it_or_is_met_endlessly(mission, mode, runs):
    rough = mission("terrain: {sastrugi: 25 cm, event_every: 150 m}", 2, mode)
    kinds = Counter()
    for seed in range(runs):
        summary, ground, meetings = cross(rough, seed)
        is_held_for_good = ground.perch and ground.perch.settled_at == inf
        assert summary["outcome"] == "success" or is_held_for_good, (seed, summary["reason"])
        assert max(meetings.values(), default=0) <= 4, seed
        kinds.update(feature.kind for feature in meetings)
    assert len(kinds) == 3
    assert min(kinds.values()) > 2.5 * runs


def test_it_crosses_a_field_of_slopes(mission, monkeypatch, sample):
    draw = Terrain._draw

    def slope(terrain, *cell):
        feature = draw(terrain, *cell)
        return feature and feature._replace(kind="tilt")

    monkeypatch.setattr(Terrain, "_draw", slope)
    field = mission("terrain: {sastrugi: 25 cm, event_every: 50 m}", 1)
    seeds = range(30)[sample]
    outcomes = Counter(simulate(field, seed=seed)["outcome"] for seed in seeds)
    assert outcomes == {"success": len(seeds)}


@SPEEDS
@pytest.mark.parametrize(
    "fault", ["gps: lost", "gps: frozen", "gps: jumping", "dead_motor: rear_left"]
)
def test_open_snow_gives_no_false_alarm(mission, mode, fault, sample):
    events = ", ".join(f"{{at: {100 + 600 * n} s, for: {5 + 40 * n} s, {fault}}}" for n in range(6))
    snow = mission(f"terrain: {{sastrugi: 25 cm}}\ntimeline: [{events}]", 5, mode)
    for seed in range(4)[sample]:
        summary = simulate(snow, seed=seed)
        assert summary["outcome"] == "success"
        assert set(summary["mode_seconds"]) <= {mode, "none"}
