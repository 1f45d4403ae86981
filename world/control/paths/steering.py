"""Kanayama's steering law, which brings a robot onto a curve with continuous curvature."""

from drivetree.world.geometry.plane import clamp


def sharpness(curvature_error: float, heading_error: float, offset: float, size: float) -> float:
    """dκ/ds = −3k·Δκ − 3k²·Δθ − k³·Δy, in 1/m². With k = 1 / size, it is critically damped.

    The errors are from the nearest point of the curve. `offset` is the cross-track error, positive
    to the left. It is clamped so that a distant robot comes in on a slant, and does not loop.
    """
    k, offset = 1 / size, clamp(offset, -2 * size, 2 * size)
    return -3 * k * curvature_error - 3 * k**2 * heading_error - k**3 * offset


def integrate(ds: float, kappa: float, theta: float, y: float, size: float) -> float:
    """The curvature error after `ds` metres, from the errors Δκ, Δθ and Δy: the midpoint rule."""
    half = ds / 2
    midway = kappa + half * sharpness(kappa, theta, y, size)
    return kappa + ds * sharpness(midway, theta + half * kappa, y + half * theta, size)
