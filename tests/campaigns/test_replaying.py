"""Every shipped mission, from start to end."""

from pathlib import Path

import pytest

from drivetree.trees.loading.mission import SHIPPED_MISSIONS, load_mission
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.replay import Replay
from drivetree.trees.runtime.simulation import simulate

SHIPPED = sorted(path.stem for path in SHIPPED_MISSIONS.glob("*.yaml"))
LONG = ("plateau", "mower")
STORMY = """
    version: 1
    extends: plateau_summer
    weather: {storms: [{at: 2 h, for: 4 h, speed: 27 m/s}]}
    terrain: {event_every: 4 km}
"""


@pytest.mark.parametrize(
    "mission",
    [
        pytest.param(name, marks=pytest.mark.campaign if name in LONG else pytest.mark.slow)
        for name in (*SHIPPED, "30 km of plateau")
    ],
)
def test_a_whole_mission_replays_identically_even_after_going_back(mission, write, tmp_path):
    options = {}
    if mission not in SHIPPED:
        route = Path(__file__).with_name("pole_30km.gpx")
        mission, options = "plateau", {"route": route, "scenario": write("s.yaml", STORMY)}
    summary = simulate(load_mission(mission, **options), out=tmp_path / "run")
    with Replay(tmp_path / "run") as replay:
        assert compare(replay)[:2] == ("identical", summary["ticks"])
        for share in (0.9, 0.7, 0.5, 0.3, 0.1):
            replay.seek(share * summary["duration_s"])
            for _ in range(2000):
                replay.playback.step()
            assert replay.playback.first_difference is None
