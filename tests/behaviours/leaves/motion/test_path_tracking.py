"""How closely the true track keeps to each element. docs/results.md gives the figures."""

from itertools import accumulate, pairwise
from math import cos, dist, exp, hypot, radians, sin

import numpy as np
import pytest

from drivetree.world.control.paths.spline import spline
from drivetree.world.geometry.plane import wrap_angle


def element(kind, x, y, heading):
    return f"{kind}: {{x: {x} m, y: {y} m, heading: {heading} deg}}"


def at_most(limit, figure):
    print(f"measured {figure:.5f}, limit {limit}")  # `pytest -rP` shows these.
    assert figure <= limit


def assert_rests_at(run, x, y, heading):
    at_most(0.01, dist(run.end[:2], (x, y)))
    assert abs(wrap_angle(run.end.heading - radians(heading))) < radians(1)
    assert abs(run.end.speed) < 0.005


def assert_never_stops(run):
    assert min(each.speed for each in run.between(2, run.end.time - 2)) > 0.05


@pytest.mark.parametrize(("offset", "size"), [(0.02, 0.2), (-0.05, 0.4)])
def test_a_small_offset_decays_by_the_closed_form(follow, offset, size):
    track = follow(f"set_pace: {{size: {size} m}}", element("bline", 10 * size, -offset, 0)).track
    distances = accumulate((dist(a[:2], b[:2]) for a, b in pairwise(track)), initial=0)
    expected = [(1 + s / size + (s / size) ** 2 / 2) * exp(-s / size) for s in distances]
    at_most(0.02, max(abs(p.y / offset + 1 - e) for p, e in zip(track, expected, strict=True)))


@pytest.mark.parametrize(
    ("x", "y", "heading"),
    [(0, 0, 0), (0, 0.3, 0), (0.5, -0.3, 45)],
    ids=["dead ahead", "to the side", "offset and at an angle"],
)
def test_a_line_is_joined(follow, x, y, heading):
    run = follow(f"{{{element('line', x, y, heading)}, until: path.odometer > 2.5 m}}")
    c, s = cos(radians(heading)), sin(radians(heading))
    at_most(0.002, abs(c * (run.end.y - y) - s * (run.end.x - x)))
    assert run.end.heading == pytest.approx(radians(heading), abs=0.01)
    assert run.end.speed == pytest.approx(0.2, abs=0.005)


def test_line_to_line(follow):
    second = f"{{{element('line', 1.5, 0, 90)}, until: pose.y > 2 m}}"
    run = follow(element("line", 0, 0, 0), second)
    assert run.end[:3] == pytest.approx((1.5, 2, radians(90)), abs=0.03)
    at_most(0.005, max(each.x for each in run.track) - 1.5)
    assert_never_stops(run)


@pytest.mark.parametrize(("first", "x"), [("line", 0), ("bline", 1.5)])
def test_line_or_bline_to_bline(follow, first, x):
    run = follow(element(first, x, 0, 0), element("bline", 1.5, -1.5, -90))
    assert_rests_at(run, 1.5, -1.5, -90)
    assert_never_stops(run)
    moving = [each for each in run.track if each.speed > 0.05]
    steps = [
        abs(b.turn_rate / b.speed - a.turn_rate / a.speed) / dist(a[:2], b[:2])
        for a, b in pairwise(moving)
    ]
    at_most(80, max(steps))  # Curvature changes by this much a metre: it never jumps.


@pytest.mark.parametrize("speed", [0.1, 0.2, 0.3])
def test_a_bline_stops_on_its_end(follow, speed):
    run = follow(f"set_pace: {speed} m/s", element("bline", 1, 0, 0))
    assert_rests_at(run, 1, 0, 0)
    assert max(each.speed for each in run.track) == pytest.approx(speed, rel=0.03)


@pytest.mark.parametrize(("turn", "y", "radius"), [("left", 0.7, 0.5), ("right", -0.3, 0.3)])
def test_a_circle_is_tracked(follow, turn, y, radius):
    run = follow(
        f"circle: {{centre: [0 m, {y} m], radius: {radius} m, turn: {turn}, angle: 540 deg}}"
    )
    joined = run.track[len(run.track) * 2 // 5 :]
    at_most(0.01, max(abs(hypot(each.x, each.y - y) - radius) for each in joined))
    assert_rests_at(run, 0, y + radius * np.sign(y), 180)


def test_a_parabola_is_tracked(follow):
    run = follow("parabola: {focus: [2 m, -1.4 m], directrix: [0 m, -2.4 m, 0 deg], length: 5 m}")
    joined = [each for each in run.track if each.x > 1.1]
    assert joined[-1].x > 3
    xs = np.linspace(0, 5, 20000)
    curve = xs + 1j * ((xs - 2) ** 2 / 2 - 1.9)
    at_most(0.01, max(np.abs(curve - complex(*each[:2])).min() for each in joined[::5]))


@pytest.mark.parametrize(
    "points",
    [
        [(0.8, 0.35), (1.6, -0.35), (2.4, 0.35), (3, 0)],
        [(1.5, 0), (1.6, 0.05), (1.65, 0.15), (1.65, 1.2)],
    ],
    ids=["even", "uneven"],
)
def test_a_spline_is_tracked(follow, points):
    written = ", ".join(f"[{x} m, {y} m]" for x, y in points)
    run = follow("set_pace: 0.3 m/s", f"spline: [{written}]")
    ((curve, _),) = spline([(0, 0), *points])
    dense = np.array([complex(*curve.at(s)[:2]) for s in np.arange(0, curve.end, 0.0005)])
    at_most(0.01, max(np.abs(dense - complex(*each[:2])).min() for each in run.track[::3]))
    assert dist(run.end[:2], points[-1]) < 0.01
    driving = [each for each in run.track if each.speed > 0.03]
    sharpest = max(driving, key=lambda each: abs(each.turn_rate) / each.speed)
    assert sharpest.speed < 0.75 * max(each.speed for each in driving)


def test_a_spiral_links_two_poses(follow):
    run = follow(element("bline", 0.5, 0, 0), element("spiral", 1.5, 1, 90))
    assert_rests_at(run, 1.5, 1, 90)
    assert_never_stops(run)


@pytest.mark.parametrize("heading", [0, 180])
def test_a_distant_line_is_joined_without_a_loop(follow, heading):
    line = f"{{{element('line', 0, 5, heading)}, until: path.odometer > 11 m}}"
    run = follow("set_pace: 0.3 m/s", line)
    assert run.end.y == pytest.approx(5, abs=0.005)
    at_most(0.01, max(each.y for each in run.track) - 5)
    headings = np.unwrap([each.heading for each in run.track])
    assert np.ptp(headings) < radians(heading + 45)


@pytest.mark.parametrize("angle", [5, -90, 400])
def test_rotate_turns_on_the_spot(follow, angle):
    run = follow(f"rotate: {angle} deg")
    assert np.unwrap([each.heading for each in run.track])[-1] == pytest.approx(
        radians(angle), abs=radians(0.5)
    )
    assert_rests_at(run, 0, 0, angle)


def test_a_line_flows_into_a_circle_and_out(follow):
    circle = "circle: {centre: [1 m, 0.5 m], radius: 0.5 m}"
    run = follow(element("line", 0, 0, 0), circle, element("bline", -0.5, 1, 180))
    assert_rests_at(run, -0.5, 1, 180)
    assert max(each.x for each in run.track) == pytest.approx(1.5, abs=0.03)
    assert_never_stops(run)


def test_a_spline_through_crowded_points_reaches_each(follow):
    points = [(0.2, 0.27), (0.17, 0.28), (0.15, 0.35), (0.4, 0.45), (0.37, 0.52)]
    written = ", ".join(f"[{x} m, {y} m]" for x, y in points)
    track = follow(f"spline: [{written}]").track
    at_most(0.01, max(min(dist(point, each[:2]) for each in track) for point in points))
