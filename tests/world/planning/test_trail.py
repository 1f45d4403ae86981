from itertools import pairwise
from math import sin

from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.segments import segment_distance
from drivetree.world.planning import trail

HOME = LatLon.from_degrees(-90, 0)
FRAME = LocalFrame(HOME)


def simplified(track):
    laid = trail.Trail(HOME)
    for point in track:
        laid.record(FRAME, *point)
    return [*map(FRAME.to_plane, laid.points), track[-1]]


def worst_gap(track, points):
    return max(min(segment_distance(*leg, point) for leg in pairwise(points)) for point in track)


def test_few_points_keep_close_to_a_winding_track():
    track = [(x, 30 * sin(x / 40)) for x in range(0, 600, 2)]
    points = simplified(track)
    assert len(points) < 25
    assert worst_gap(track, points) <= trail.TOLERANCE


def test_a_full_trail_gives_up_wiggles_and_keeps_corners(monkeypatch):
    monkeypatch.setattr(trail, "MAX_POINTS", 10)
    track = [(x, 3 * sin(x / 6)) for x in range(0, 800, 2)]
    track += [(800 + 3 * sin(y / 6), y) for y in range(0, 800, 2)]
    points = simplified(track)
    assert len(points) == 11
    assert worst_gap(track, points) < 10
