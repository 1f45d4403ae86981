from collections import Counter
from itertools import groupby

import pytest

from drivetree.world.environment.terrain import Terrain


def met(terrain, steps):
    found = (terrain.feature_at(0.8 * step, 0.6 * step) for step in steps)
    return [feature for feature, _ in groupby(found) if feature]


def test_features_come_at_the_stated_rate_and_of_every_kind():
    features = [each for seed in range(8) for each in met(Terrain(seed, 1000, 0), range(50_000))]
    assert len(features) == pytest.approx(400, rel=0.15)
    assert min(Counter(feature.kind for feature in features).values()) > 100


def test_features_stay_where_they_are():
    terrain = Terrain(1, 200, 0)
    there = met(terrain, range(5000))
    assert (
        met(terrain, reversed(range(5000)))[::-1] == there == met(Terrain(1, 200, 0), range(5000))
    )
    assert there != met(Terrain(2, 200, 0), range(5000))


def test_what_is_found_does_not_depend_on_earlier_look_ups():
    walked = Terrain(3, 50.0, 0.0)
    places = [(0.4 * step, 0.3 * step) for step in range(1500)]
    found = [walked.feature_at(*place) for place in places]
    assert any(found)
    assert found == [Terrain(3, 50.0, 0.0).feature_at(*place) for place in places]
