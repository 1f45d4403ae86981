"""The shipped missions end with a sentence, and not with a node's path."""

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import simulate

DONE = "it has done all that the mission asks"


@pytest.mark.parametrize(
    ("name", "settings", "reason"),
    [
        ("redock", {}, "it is charging on its base"),
        ("square", {}, DONE),
        ("slalom", {}, DONE),
        ("star", {}, DONE),
        ("figure", {"figure": "triangle"}, "it has done round 3 of 3"),
        ("figure", {"figure": "quarter_turn"}, DONE),
    ],
)
def test_the_reason_is_a_sentence(name, settings, reason):
    assert simulate(load_mission(name, settings=settings))["reason"] == reason
