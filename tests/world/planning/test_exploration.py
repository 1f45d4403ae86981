from itertools import pairwise
from math import dist, hypot

import numpy as np

from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy
from drivetree.world.planning.exploration.bounce import MAX_TURN, MIN_TURN, rebound
from drivetree.world.planning.exploration.height_map import SPACING, HeightField, cut_levels

Y, X = np.mgrid[-1.975:2:0.05, -1.975:2:0.05]


def clearing(wall=False):
    """A known disc of half a metre's radius, and perhaps a wall."""
    cells = np.where(np.hypot(X, Y) < 0.5, FREE, UNKNOWN).astype(np.int8)
    cells[wall] = OCCUPIED
    return HeightField(Occupancy(cells, 0.05, (-2.0, -2.0, 0.0)), clearance=0.2)


def test_a_rebound_is_away_from_the_obstacle_and_set_by_its_inputs():
    turns = [rebound(1, count, -1) for count in range(50)]
    assert all(MIN_TURN <= turn <= MAX_TURN for turn in turns)
    assert len(set(turns)) == 50
    assert turns == [-rebound(1, count, 1) for count in range(50)]
    assert rebound(2, 0, -1) != turns[0]


def test_levels_halve_down_to_the_lowest():
    assert list(cut_levels(0.8, 0.15)) == [0.8, 0.4, 0.2, 0.15]
    assert list(cut_levels(0.1, 0.15)) == [0.15]


def test_the_contour_round_a_disc_is_a_circle_toured_in_order():
    heights = clearing()
    points = heights.contour(0.6)
    assert all(abs(hypot(*point) - 1.1) < 0.08 for point in points)
    tour = heights.tour(points, (0.3, 0.0))
    assert tour[0][0] > 1
    assert len(set(tour)) == 12
    assert all(SPACING <= dist(a, b) < 0.65 for a, b in pairwise(tour))


def test_what_was_tried_or_is_walled_off_is_left_out():
    heights = clearing()
    assert heights.contour(0.6, tried=heights.contour(0.6)) == []
    walled = clearing(wall=abs(X - 0.8) < 0.05)
    assert max(x for x, _ in walled.contour(0.3)) < 0.6
    assert not walled.is_clear((0, 0), (1.5, 0))
    assert walled.is_clear((0.7, 0), (0, 0))
