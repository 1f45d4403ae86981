from dataclasses import replace
from math import dist
from statistics import median

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate


def drive(mission, seed=0):
    """The true track."""
    track = []

    def record(engine):
        track.append((engine.hal.body.x, engine.hal.body.y))

    assert simulate(mission, seed=seed, observers=[record])["outcome"] == "success"
    return track


@pytest.mark.parametrize("rate", [10, 100])
@pytest.mark.parametrize(
    ("name", "points", "within"),
    [
        ("square", [(1, 0), (1, 1), (0, 1), (0, 0)], 0.01),
        ("slalom", [(0.8, 0.35), (1.6, -0.35), (2.4, 0.35), (3.2, -0.35), (4, 0)], 0.015),
        ("star", [(1.5, 0), (-0.93, 1.76), (0, -1.09), (0.93, 1.76), (-1.5, 0), (0, 0)], 0.4),
    ],
)
def test_a_shipped_figure_passes_its_points_in_order(name, points, within, rate):
    track = drive(replace(load_mission(name, scenario="open_floor_exact"), rate=rate))
    ahead = iter(track)
    for point in points:
        assert any(dist(point, place) < within for place in ahead), point
    assert dist(track[-1], points[-1]) < 0.01


def test_the_square_closes_with_errors_on():
    mission = load_mission("square")
    misses = [dist(drive(mission, seed)[-1], (0, 0)) for seed in range(20)]
    print(f"median {median(misses):.4f}, worst {max(misses):.4f}")
    assert 0.002 < median(misses) < 0.06
