from math import dist, inf

import numpy as np
import pytest

from drivetree.world.mapping.evidence_grid import MAX_LOG_ODDS, MIN_LOG_ODDS, EvidenceGrid
from drivetree.world.planning.dijkstra import CostField, Inflation
from drivetree.world.planning.exploration.frontiers import SensorModel, choose_viewpoint
from drivetree.world.planning.grid_planner import TILES_PER_YIELD, plan_path

RADIUS = 0.165
SENSOR = SensorModel(RADIUS, 0.965)


def hall(side=8.0, gap=None):
    """A walled square. With a gap, a wall at x = 4 has a door of that width above y = 6."""
    grid, cells = EvidenceGrid(), round(side / 0.05)
    grid.evidence = np.full((cells, cells), MAX_LOG_ODDS, np.int8)
    grid.felt = np.zeros_like(grid.evidence)
    grid.evidence[1:-1, 1:-1] = MIN_LOG_ODDS
    if gap is not None:
        grid.evidence[:120, 80] = grid.evidence[120 + round(gap / 0.05) :, 80] = MAX_LOG_ODDS
    return grid


def finish(work):
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def clearance(grid, path):
    obstacles = (np.argwhere(grid.evidence > 0)[:, ::-1] + 0.5) * 0.05
    return np.linalg.norm(path.points[:, None] - obstacles, axis=2).min()


@pytest.mark.parametrize("goal", [(7, 1), (7, 7), (2, 7), (7, 3.5), (1.02, 1.02)])
def test_on_open_floor_a_path_is_nearly_straight(goal):
    path = finish(plan_path(hall(), (1, 1), goal, RADIUS))
    assert path.length == pytest.approx(dist((1, 1), goal), rel=0.03, abs=0.05)
    assert dist(path.points[-1], goal) < 0.04


@pytest.mark.parametrize("x", np.arange(1.75, 2.05, 0.05))
def test_a_start_on_the_seam_of_two_tiles_leads_in_both_directions(x):
    for goal in (0.5, 0.5), (5, 5):
        assert finish(plan_path(hall(), (x, x), goal, RADIUS)).length < 1.05 * dist((x, x), goal)


def test_a_path_passes_a_half_metre_gap_smoothly_and_clear_of_its_sides():
    grid = hall(gap=0.5)
    path = finish(plan_path(grid, (1, 1), (7, 1), RADIUS, may_squeeze=False))
    assert clearance(grid, path) > 0.22
    headings = np.unwrap(np.arctan2(*np.diff(path.points, axis=0).T))
    assert np.abs(np.diff(headings)).max() < 0.4


def test_a_door_mapped_too_narrow_is_a_last_resort_and_a_wall_is_none():
    assert finish(plan_path(hall(gap=0.25), (1, 1), (7, 1), RADIUS, may_squeeze=False)) is None
    assert finish(plan_path(hall(gap=0.25), (1, 1), (7, 1), RADIUS))
    assert finish(plan_path(hall(gap=0.0), (1, 1), (7, 1), RADIUS)) is None


def test_a_path_leads_out_from_against_a_wall_but_not_through_it():
    assert finish(plan_path(hall(gap=0.0), (3.97, 1), (1, 1), RADIUS, may_squeeze=False))
    assert finish(plan_path(hall(gap=0.0), (3.97, 1), (7, 1), RADIUS)) is None


def test_a_path_is_blocked_by_what_is_mapped_on_it_later():
    grid = hall()
    path = finish(plan_path(grid, (1, 1), (7, 1), RADIUS))
    grid.add_bump(1.6, 1.4, 0.0)
    assert not path.is_blocked(grid, 0, RADIUS)
    grid.add_bump(1.6, 1.1, 0.0)
    assert path.is_blocked(grid, 0, RADIUS)


def test_work_is_sliced_and_a_near_goal_reads_little_of_a_large_map(monkeypatch):
    grid, reads = hall(60.0), []
    window = grid.window
    monkeypatch.setattr(grid, "window", lambda *place: reads.append(place) or window(*place))
    finish(plan_path(grid, (30, 30), (31, 30), RADIUS))
    assert len(reads) <= 9
    reads.clear()
    counts = [len(reads) for _ in plan_path(grid, (1, 30), (40, 30), RADIUS)]
    assert len(counts) > 5
    assert np.diff([0, *counts]).max() <= TILES_PER_YIELD


def test_a_search_ends_on_an_empty_map():
    field = CostField(EvidenceGrid(), Inflation(RADIUS, RADIUS), (-3.0, 2.0))
    assert list(field.expand())
    assert field.lower_bound == inf


def test_the_nearer_of_two_equal_frontiers_is_chosen_unless_it_was_tried():
    grid = hall()
    grid.evidence[30:46, 50:66] = grid.evidence[130:146, 130:146] = 0
    near = finish(choose_viewpoint(grid, (1, 1), SENSOR, [], 0.1)).path.points[-1]
    assert dist(near, (2.9, 1.9)) < 1.2
    tried = [(x, y) for x in np.arange(1, 5, 0.3) for y in np.arange(0, 4, 0.3)]
    far = finish(choose_viewpoint(grid, (1, 1), SENSOR, tried, 0.1)).path.points[-1]
    assert dist(far, (6.9, 6.9)) < 1.2


def test_what_is_walled_off_is_no_frontier():
    grid = hall(gap=0.0)
    grid.evidence[1:-1, 81:120] = 0
    assert finish(choose_viewpoint(grid, (1, 1), SENSOR, [], 0.1)) is None
