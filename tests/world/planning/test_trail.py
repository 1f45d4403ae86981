from itertools import pairwise
from math import sin

from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.segments import gap
from drivetree.world.planning import trail

HOME = LatLon.from_degrees(-90, 0)
FRAME = LocalFrame(HOME)


def laid(track):
    crumbs = trail.Trail(HOME)
    for point in track:
        crumbs.record(FRAME, *point)
    return [*map(FRAME.to_plane, crumbs.crumbs), track[-1]]


def worst_gap(track, crumbs):
    return max(min(gap(*leg, point) for leg in pairwise(crumbs)) for point in track)


def test_few_crumbs_keep_close_to_a_winding_track():
    track = [(x, 30 * sin(x / 40)) for x in range(0, 600, 2)]
    crumbs = laid(track)
    assert len(crumbs) < 25
    assert worst_gap(track, crumbs) <= trail.TOLERANCE


def test_a_full_trail_gives_up_wiggles_and_keeps_corners(monkeypatch):
    monkeypatch.setattr(trail, "MOST_CRUMBS", 10)
    track = [(x, 3 * sin(x / 6)) for x in range(0, 800, 2)]
    track += [(800 + 3 * sin(y / 6), y) for y in range(0, 800, 2)]
    crumbs = laid(track)
    assert len(crumbs) == 11
    assert worst_gap(track, crumbs) < 10
