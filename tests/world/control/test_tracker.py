from math import dist, inf
from pathlib import Path
from types import SimpleNamespace

import pytest

from drivetree.world import Circle, Configuration, Pace, Tracker

DRIVE = SimpleNamespace(track=0.258, min_speed=0.02, max_speed=0.5, acceleration=0.5, lag=0.0)


@pytest.mark.parametrize("radius", [0.02, 0.1, -0.2, 0.3, 1])
def test_at_a_crawl_no_wheel_is_asked_to_stall(radius):
    tracker, pose, motion = Tracker(DRIVE, 0.1), Configuration(), (0.0, 0.0)
    tracker.pace = Pace(speed=0.001)
    tracker.join(Circle(0, radius, radius))
    for _ in range(50):
        tracker.observe(pose, *motion)
        speed, turn_rate = motion = tracker.follow(inf)
        pose = pose.after_arc(speed * 0.1, turn_rate * 0.1)
        inner, outer = sorted(abs(speed + side * turn_rate * 0.129) for side in (-1, 1))
        assert outer > 0.0199
        assert not 1e-9 < inner < 0.0199


def test_the_manuals_example_reaches_its_goal():
    manual = (Path(__file__).parents[3] / "docs/paths.md").read_text()
    names = {}
    exec(manual.split("```python")[1].split("```")[0], names)  # noqa: S102
    assert dist(names["pose"][:2], (2, 1.5)) < 0.01
