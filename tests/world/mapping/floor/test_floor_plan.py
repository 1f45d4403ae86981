from math import cos, hypot, pi, sin
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from drivetree.world.faults import InputError
from drivetree.world.mapping.floor.base import place_base
from drivetree.world.mapping.floor.plan import FloorPlan
from drivetree.world.mapping.floor.reach import reachable_floor
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

RADIUS = 0.17


def empty_room(width, height, cliffs=()):
    cells = np.zeros((round(height / 0.05), round(width / 0.05)), np.int8)
    return FloorPlan(Occupancy(cells, 0.05), cliffs)


def disc(x, y, radius):
    return SimpleNamespace(
        clearance=lambda east, north: max(hypot(east - x, north - y) - radius, 0)
    )


def solid_squares(occupancy):
    """Every solid cell, and a ring of them round the grid."""
    cells = np.argwhere(np.pad(occupancy.cells != FREE, 1, constant_values=True)) - 1
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    return shapely.polygons(
        [[occupancy.to_map(column + x, row + y) for x, y in corners] for row, column in cells]
    )


@pytest.mark.parametrize(("clutter", "yaw"), [(0, 0), (0.004, 3.14), (0.05, -1), (0.4, 0)])
def test_clearance_and_rays_agree_with_brute_force(clutter, yaw):
    random = np.random.default_rng(1)
    shares = [1 - clutter, clutter / 2, clutter / 2]
    cells = random.choice(np.int8([FREE, OCCUPIED, UNKNOWN]), (37, 70), p=shares)
    cells[:3] = UNKNOWN
    occupancy = Occupancy(cells, 0.05, (-3, 2, yaw))
    plan, squares = FloorPlan(occupancy), solid_squares(occupancy)
    for index in range(100):
        x, y = occupancy.to_map(random.uniform(0, 70), random.uniform(0, 37))
        heading = random.uniform(-pi, pi) if index % 4 else yaw + index // 4 * pi / 2
        here = shapely.Point(x, y)
        clearance = shapely.distance(here, squares).min()
        assert plan.clearance(x, y) == pytest.approx(clearance)
        towards = plan.nearest_solid_direction(x, y)
        nearest = shapely.Point(x + clearance * cos(towards), y + clearance * sin(towards))
        assert shapely.distance(nearest, squares).min() < 1e-9

        beam = shapely.LineString([(x, y), (x + 2 * cos(heading), y + 2 * sin(heading))])
        hits = shapely.intersection(beam, squares[shapely.intersects(beam, squares)])
        expected = pytest.approx(shapely.distance(here, hits).min()) if hits.size else None
        assert plan.ray(x, y, heading, 2) == expected


def test_a_ray_cannot_slip_through_a_diagonal_wall():
    plan = FloorPlan(Occupancy(np.int8(np.eye(8)[::-1] * OCCUPIED), 1.0))
    assert plan.ray(0.5, 0.5, pi / 4, 20) == pytest.approx(hypot(3.5, 3.5))


def test_all_beyond_the_image_is_solid():
    plan = empty_room(1, 1)
    assert (plan.clearance(-0.01, 0.5), plan.ray(50, 0.5, pi, 100)) == (0, 0)


def test_a_changed_plan_leaves_the_first_alone():
    plan = empty_room(4, 4)
    furnished = plan.changed(added=[disc(2, 2, 0.5)])
    assert 16 - furnished.occupancy.free_area == pytest.approx(pi / 4, rel=0.02)
    assert furnished.ray(1, 2.01, 0, 5) == pytest.approx(0.5)
    assert not plan.solid.any()
    assert not furnished.changed(removed=[disc(2, 2, 0.5)]).solid.any()


@pytest.mark.parametrize(("gap", "passes"), [(0.3, False), (0.4, True)])
def test_a_body_reaches_only_through_gaps_that_it_fits(gap, passes):
    plan = empty_room(4, 2, [[(2, gap), (2.5, gap), (2.5, 2), (2, 2)]])
    reached = reachable_floor(plan, RADIUS, (1, 1))
    assert (reached[20, 0], reached[20, 45], reached[20, 70]) == (True, False, passes)
    assert not reachable_floor(plan, RADIUS, (0.01, 0.01)).any()


def test_the_base_keeps_to_the_larger_side_of_a_cliff():
    plan = empty_room(6, 2, [[(2, 0), (2.5, 0), (2.5, 2), (2, 2)]])
    places = [place_base(plan, RADIUS, Random(seed)) for seed in range(10)]
    assert min(x for x, _, _ in places) > 2.5 + RADIUS
    assert len(set(places)) > 5


@pytest.mark.parametrize("side", [0.1, 0.7])
def test_a_cupboard_has_no_place_for_a_base(side):
    with pytest.raises(InputError, match="no place for the home base"):
        place_base(empty_room(side, side), RADIUS, Random(0))
