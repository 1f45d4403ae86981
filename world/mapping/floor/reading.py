"""A floor plan from a user's file: a ROS map, or a plain image with a scale."""

from pathlib import Path

import numpy as np

from drivetree.world.faults import Where, refuse
from drivetree.world.mapping.floor.plan import FloorPlan
from drivetree.world.mapping.images import OPAQUE, read_pixels
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, Occupancy
from drivetree.world.mapping.ros_map import MAX_RESOLUTION, MIN_RESOLUTION, RosMap, read_ros_map

MAX_OUTLINE = 1_000_000
"""Sides of cells between free and solid. Past this an image is a photograph or noise."""

_IMAGE_ENDINGS = (".png", ".pgm", ".ppm", ".pbm", ".bmp", ".jpg", ".jpeg")


def read_floor(path: Path, scale: float | None = None) -> FloorPlan:
    """Read a floor plan. `scale` is metres per pixel, for a plain image; a ROS map has its own."""
    where = Where(str(path))
    if path.suffix.lower() in _IMAGE_ENDINGS:
        occupancy, cliffs = RosMap(_read_plain_image(path, scale))
    elif scale is not None:
        raise refuse(where, "a ROS map gives its own resolution; a scale is for a plain image")
    else:
        occupancy, cliffs = read_ros_map(path)
    free = occupancy.cells == FREE
    if not free.any():
        raise refuse(where, "the plan has no free floor: every pixel is solid or unknown")
    if sum(np.count_nonzero(np.diff(free, axis=axis)) for axis in (0, 1)) > MAX_OUTLINE:
        raise refuse(
            where, f"the plan is too speckled: the limit is {MAX_OUTLINE:,} pixels of outline"
        )
    return FloorPlan(occupancy, cliffs)


def _read_plain_image(path: Path, scale: float | None) -> Occupancy:
    where = Where(str(path))
    if scale is None:
        raise refuse(
            where,
            "a plain image needs a scale in metres a pixel; for a ROS map, name its YAML file",
        )
    if not MIN_RESOLUTION <= scale <= MAX_RESOLUTION:
        limits = f"{MIN_RESOLUTION:g} to {MAX_RESOLUTION:g}"
        raise refuse(where, f"the scale must be {limits} metres a pixel, not {scale:g}")
    grey, alpha = read_pixels(path)
    # Paint programs add an alpha channel to drawings that have nothing transparent in them.
    opaque = None if alpha is None else alpha > OPAQUE / 2
    solid = grey < 128 if opaque is None or opaque.all() else opaque
    return Occupancy(np.where(solid, np.int8(OCCUPIED), np.int8(FREE)), scale)
