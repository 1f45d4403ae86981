"""Every shipped mission, from start to end."""

import pytest

from drivetree.trees.loading.mission import SHIPPED_MISSIONS, load_mission
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.replay import Replay
from drivetree.trees.runtime.simulation import simulate


@pytest.mark.slow
@pytest.mark.parametrize("mission", sorted(path.stem for path in SHIPPED_MISSIONS.glob("*.yaml")))
def test_a_whole_mission_replays_identically_even_after_going_back(mission, tmp_path):
    summary = simulate(load_mission(mission), out=tmp_path)
    with Replay(tmp_path) as replay:
        assert compare(replay)[:2] == ("identical", summary["ticks"])
        for share in (0.9, 0.7, 0.5, 0.3, 0.1):
            replay.seek(share * summary["duration_s"])
            for _ in range(2000):
                replay.playback.step()
            assert replay.playback.first_difference is None
