from itertools import pairwise
from math import dist, hypot, nan, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.world import Circle, Configuration, Line, Parabola, PathError, junction, spiral
from drivetree.world.control.paths.spline import spline

metres, angles = st.floats(-3, 3), st.floats(-pi, pi)
poses = st.builds(Configuration, metres, metres, angles, st.floats(-5, 5))


@given(poses, poses)
def test_a_motion_is_undone_by_its_inverse(a, b):
    assert a.inverse().compose(a.compose(b)) == pytest.approx(b, abs=1e-9)


@given(poses, st.sampled_from([-2, -0.1, 0.5]), metres)
def test_a_parabola_is_as_far_from_its_focus_as_from_its_directrix(directrix, offset, along):
    focus = directrix.compose(Configuration(1, offset))[:2]
    parabola = Parabola(focus, directrix)
    point = parabola.at(along)[:2]
    assert dist(point, focus) == pytest.approx(abs(directrix.offset_of(*point)[1]))
    assert dist(point, parabola.at(along + 1e-4)[:2]) == pytest.approx(1e-4, rel=1e-3)
    assert parabola.locate(*point) == pytest.approx(along, abs=1e-6)


@given(st.floats(-1.5, 1.5), st.floats(-1.5, 1.5), st.floats(-1, 1))
def test_a_spiral_matches_both_ends(first, last, curvature):
    start, goal = Configuration(0, 0, first, curvature), Configuration(2, 0, last)
    curve = spiral(start, goal)
    assert curve.at(0) == pytest.approx(start, abs=1e-6)
    assert curve.at(curve.end - 1e-9) == pytest.approx(goal, abs=1e-4)


def test_a_line_meets_a_circle_where_it_first_cuts_it():
    meeting = junction(Line(Configuration()), Circle(3, 0.6, 1), 0)
    assert meeting.along == pytest.approx(2.2, abs=0.01)


def distance_from_legs(point, points):
    def from_leg(a, b):
        share = np.clip(((point - a) / (b - a)).real, 0, 1)
        return abs(a + share * (b - a) - point)

    return min(from_leg(complex(*a), complex(*b)) for a, b in pairwise(points))


def test_a_spline_does_not_swing_on_uneven_points():
    points = [(0, 0), (5, 0), (5.1, 0.05), (5.2, 0.15), (10, 0.2)]
    ((curve, marks),) = spline(points)
    assert [dist(curve.at(s)[:2], points[i]) < 1e-6 for s, i in marks] == [True] * 5
    places = [complex(*curve.at(s)[:2]) for s in np.arange(0, curve.end, 0.02)]
    assert max(distance_from_legs(place, points) for place in places) < 0.03


def test_a_spline_skips_repeats_and_is_cut_where_it_doubles_back():
    out, back = spline([(0, 0), (0, 0), (1, 1), (1, 1), (0, 0)])
    assert (out.curve.end, back.curve.end) == pytest.approx((hypot(1, 1),) * 2)
    assert spline([(1, 1), (1, 1)]) == []
    with pytest.raises(PathError, match="point 1"):
        spline([(0, 0), (nan, 0)])
