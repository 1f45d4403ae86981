"""An evidence grid to and from a saved map, with its cliffs."""

from math import ceil, cos, floor, sin
from pathlib import Path

import numpy as np

from drivetree.world.faults import Where, refuse
from drivetree.world.files import archive
from drivetree.world.mapping.evidence_grid import (
    CLIFF,
    MAX_SIDE,
    SURELY_FREE,
    SURELY_SOLID,
    EvidenceGrid,
)
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, window_round
from drivetree.world.mapping.ros_map import MAX_CLIFFS, RosMap, read_ros_map, write_ros_map


def save_map(grid: EvidenceGrid, path: Path) -> None:
    """Cliffs are occupied in the image and listed too, so that no later ray can clear them."""
    import shapely

    made = grid.occupancy()
    squares = [shapely.box(c, r, c + 1, r + 1) for r, c in np.argwhere(grid.felt == CLIFF)]
    parts = shapely.get_parts(shapely.union_all(squares).simplify(0)) if squares else ()
    holes = sorted(parts, key=lambda hole: -hole.area)[:MAX_CLIFFS]
    outlines = [[made.to_map(*corner) for corner in hole.exterior.coords[:-1]] for hole in holes]
    write_ros_map(made, path, outlines)


def read_saved_map(path: Path, where: Where) -> RosMap:
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise refuse(where, "a saved map is the YAML file of a ROS map, such as a run's map.yaml")
    if not archive.exists(path):
        raise refuse(where, f"there is no file {path}")
    saved = read_ros_map(path)
    made = saved[0]
    if not made.free_area:
        raise refuse(where, "the saved map has no free floor")
    rows, columns = window_round(made.cells != UNKNOWN)
    if max(rows.stop - rows.start, columns.stop - columns.start) * made.resolution > MAX_SIDE:
        raise refuse(where, f"the saved map is too large: the limit is {MAX_SIDE:g} m a side")
    return saved


def grid_from(saved: RosMap) -> EvidenceGrid:
    """Any resolution and rotation is resampled. Later evidence can change all but the cliffs."""
    import shapely

    (made, cliffs), grid = saved, EvidenceGrid()
    size, yaw = grid.resolution, made.origin[2]
    rows, columns = window_round(made.cells != UNKNOWN)
    corners = [
        made.to_map(c, r) for c in (columns.start, columns.stop) for r in (rows.start, rows.stop)
    ]
    low, high = np.min(corners, axis=0) / size, np.max(corners, axis=0) / size
    grid.corner = floor(low[0]) - 1, floor(low[1]) - 1
    x = (np.arange(grid.corner[0], ceil(high[0]) + 1)[None, :] + 0.5) * size
    y = (np.arange(grid.corner[1], ceil(high[1]) + 1)[:, None] + 0.5) * size
    east, north = (x - made.origin[0]) / made.resolution, (y - made.origin[1]) / made.resolution
    column = np.floor(east * cos(yaw) + north * sin(yaw)).astype(int)
    row = np.floor(north * cos(yaw) - east * sin(yaw)).astype(int)
    height, width = made.cells.shape
    bordered = np.pad(made.cells, 1, constant_values=UNKNOWN)
    states = bordered[row.clip(-1, height) + 1, column.clip(-1, width) + 1]
    grid.evidence, grid.felt = np.zeros(states.shape, np.int8), np.zeros(states.shape, np.int8)
    grid.evidence[states == FREE] = SURELY_FREE
    grid.evidence[states == OCCUPIED] = SURELY_SOLID
    # A map finer than the grid has walls thinner than a cell, which sampling could miss.
    rows_of, columns_of = (np.array(np.nonzero(made.cells == OCCUPIED)) + 0.5) * made.resolution
    wall_x = made.origin[0] + columns_of * cos(yaw) - rows_of * sin(yaw)
    wall_y = made.origin[1] + columns_of * sin(yaw) + rows_of * cos(yaw)
    wall_rows = np.floor(wall_y / size).astype(int) - grid.corner[1]
    grid.evidence[wall_rows, np.floor(wall_x / size).astype(int) - grid.corner[0]] = SURELY_SOLID
    if cliffs:
        holes = shapely.union_all([shapely.Polygon(outline).buffer(0) for outline in cliffs])
        over = shapely.intersects_xy(holes, x, y)
        grid.evidence[over], grid.felt[over] = SURELY_SOLID, CLIFF
    grid.free_cells = int(np.count_nonzero(grid.evidence < 0))
    return grid
