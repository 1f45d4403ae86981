"""Kanayama's steering law, which brings a robot onto a curve with continuous curvature."""

from drivetree.world.geometry.plane import clamp


def sharpness(bend: float, askew: float, offset: float, size: float) -> float:
    """The change of curvature per metre, critically damped over the size constant.

    The arguments are the robot's curvature, heading and leftward position, less the image's.
    The offset is clamped so that a distant robot comes in on a slant, and does not loop.
    """
    k = 1 / size
    return -3 * k * bend - 3 * k**2 * askew - k**3 * clamp(offset, -2 * size, 2 * size)


def bend_after(distance: float, bend: float, askew: float, offset: float, size: float) -> float:
    """The law integrated over a short distance, by the midpoint rule."""
    half = distance / 2
    midway = bend + half * sharpness(bend, askew, offset, size)
    return bend + distance * sharpness(midway, askew + half * bend, offset + half * askew, size)
