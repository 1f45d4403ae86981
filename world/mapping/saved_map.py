"""Saving an evidence grid as a ROS map, with its cliffs, and loading one."""

from math import ceil, cos, floor, sin
from pathlib import Path

import numpy as np

from drivetree.world.faults import Where, refuse
from drivetree.world.files import archive
from drivetree.world.mapping.evidence_grid import (
    CLIFF,
    MAX_LOG_ODDS,
    MAX_SIDE,
    MIN_LOG_ODDS,
    EvidenceGrid,
)
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, bounding_box
from drivetree.world.mapping.ros_map import MAX_CLIFFS, RosMap, read_ros_map, write_ros_map


def save_map(grid: EvidenceGrid, path: Path) -> None:
    """Write a ROS map. Cliffs are drawn as occupied and also listed, so that they stay cliffs."""
    import shapely

    occupancy = grid.occupancy()
    squares = [shapely.box(c, r, c + 1, r + 1) for r, c in np.argwhere(grid.felt == CLIFF)]
    parts = shapely.get_parts(shapely.union_all(squares).simplify(0)) if squares else ()
    holes = sorted(parts, key=lambda hole: -hole.area)[:MAX_CLIFFS]
    outlines = [[occupancy.to_map(*xy) for xy in hole.exterior.coords[:-1]] for hole in holes]
    write_ros_map(occupancy, path, outlines)


def read_saved_map(path: Path, where: Where) -> RosMap:
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise refuse(where, "a saved map is the YAML file of a ROS map, such as a run's map.yaml")
    if not archive.exists(path):
        raise refuse(where, f"there is no file {path}")
    saved = read_ros_map(path)
    source = saved[0]
    if not source.free_area:
        raise refuse(where, "the saved map has no free floor")
    rows, columns = bounding_box(source.cells != UNKNOWN)
    if max(rows.stop - rows.start, columns.stop - columns.start) * source.resolution > MAX_SIDE:
        raise refuse(where, f"the saved map is too large: the limit is {MAX_SIDE:g} m a side")
    return saved


def grid_from(saved: RosMap) -> EvidenceGrid:
    """Resample a saved map as an evidence grid. Later readings can change all but its cliffs."""
    import shapely

    (source, cliffs), grid = saved, EvidenceGrid()
    size, yaw = grid.resolution, source.origin[2]
    rows, columns = bounding_box(source.cells != UNKNOWN)
    corners = [
        source.to_map(c, r) for c in (columns.start, columns.stop) for r in (rows.start, rows.stop)
    ]
    low, high = np.min(corners, axis=0) / size, np.max(corners, axis=0) / size
    grid.corner = floor(low[0]) - 1, floor(low[1]) - 1
    x = (np.arange(grid.corner[0], ceil(high[0]) + 1)[None, :] + 0.5) * size
    y = (np.arange(grid.corner[1], ceil(high[1]) + 1)[:, None] + 0.5) * size
    dx, dy = (x - source.origin[0]) / source.resolution, (y - source.origin[1]) / source.resolution
    column = np.floor(dx * cos(yaw) + dy * sin(yaw)).astype(int)
    row = np.floor(dy * cos(yaw) - dx * sin(yaw)).astype(int)
    height, width = source.cells.shape
    bordered = np.pad(source.cells, 1, constant_values=UNKNOWN)
    states = bordered[row.clip(-1, height) + 1, column.clip(-1, width) + 1]
    grid.evidence, grid.felt = np.zeros(states.shape, np.int8), np.zeros(states.shape, np.int8)
    grid.evidence[states == FREE] = MIN_LOG_ODDS
    grid.evidence[states == OCCUPIED] = MAX_LOG_ODDS
    # A map finer than the grid has walls thinner than a cell, which sampling could miss.
    rows_of, columns_of = (np.array(np.nonzero(source.cells == OCCUPIED)) + 0.5) * source.resolution
    wall_x = source.origin[0] + columns_of * cos(yaw) - rows_of * sin(yaw)
    wall_y = source.origin[1] + columns_of * sin(yaw) + rows_of * cos(yaw)
    wall_rows = np.floor(wall_y / size).astype(int) - grid.corner[1]
    grid.evidence[wall_rows, np.floor(wall_x / size).astype(int) - grid.corner[0]] = MAX_LOG_ODDS
    if cliffs:
        holes = shapely.union_all([shapely.Polygon(outline).buffer(0) for outline in cliffs])
        over = shapely.intersects_xy(holes, x, y)
        grid.evidence[over], grid.felt[over] = MAX_LOG_ODDS, CLIFF
    grid.free_cells = int(np.count_nonzero(grid.evidence < 0))
    return grid
