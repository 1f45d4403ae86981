from math import pi

import numpy as np

from drivetree.world.faults import Where
from drivetree.world.mapping.evidence_grid import EvidenceGrid
from drivetree.world.mapping.floor.plan import FloorPlan
from drivetree.world.mapping.floor.scoring import score_map
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy
from drivetree.world.mapping.saved_map import grid_from, read_saved_map, save_map


def stare(grid, x, y, heading):
    for _ in range(20):
        grid.add_ray(x, y, heading, 0.8, echo=False)


def test_it_grows_without_moving_what_it_holds_and_forgets_what_has_gone():
    grid = EvidenceGrid()
    grid.add_ray(0.02, 0.02, 0, 0.5, echo=True)
    grid.add_body(-20, -30, 0.15)
    for at in (grid.state_at, grid.occupancy().at, grid.window(0, 0, 9).at):
        assert [at(x, 0.02) for x in (0.32, 0.52, 0.72)] == [FREE, OCCUPIED, UNKNOWN]
    stare(grid, 0.02, 0.02, 0)
    assert grid.state_at(0.52, 0.02) == FREE
    assert grid.free_cells == np.count_nonzero(grid.occupancy().cells == FREE)


def test_a_bump_outlasts_grazing_rays_but_not_those_head_on():
    grid = EvidenceGrid()
    grid.add_bump(0.42, 0.02, 0)
    stare(grid, 0.42, -0.4, pi / 2)
    assert grid.state_at(0.42, 0.02) == OCCUPIED
    stare(grid, 0.02, 0.02, 0)
    assert grid.state_at(0.42, 0.02) == FREE


def test_a_cliff_outlasts_rays_and_saving(tmp_path):
    grid = EvidenceGrid()
    stare(grid, 0.02, 0.02, 0)
    grid.add_cliff(0.32, 0.02, 0)
    save_map(grid, tmp_path / "map.yaml")
    loaded = grid_from(read_saved_map(tmp_path / "map.yaml", Where("test")))
    for each in (grid, loaded):
        stare(each, 0.02, 0.02, 0)
        assert [each.state_at(x, 0.02) for x in (0.12, 0.32, 0.57)] == [FREE, OCCUPIED, UNKNOWN]


def test_the_score_of_a_map_that_is_half_a_room_out():
    room = np.full((40, 40), FREE, np.int8)
    plan = FloorPlan(Occupancy(room, 0.05))
    assert score_map(plan.occupancy, plan, 0.17, (1, 1)) == {"coverage": 1, "false_free": 0}
    shifted = Occupancy(room, 0.05, (1.0, 0.0, 0.0))
    assert score_map(shifted, plan, 0.17, (1, 1)) == {"coverage": 0.5, "false_free": 17 / 40}
