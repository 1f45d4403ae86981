"""Decimation: choosing fewer points that draw the same picture."""

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
Indices = NDArray[np.intp]


def extremes(x: Numbers, y: Numbers, columns: int) -> Indices:
    """M4: the first, lowest, highest and last point in each column. `x` must be sorted."""
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], columns, endpoint=False)))
    kept = []
    for start, stop in zip(starts, [*starts[1:], len(x)], strict=True):
        column = y[start:stop]
        kept += [start, start + column.argmin(), start + column.argmax(), stop - 1]
    return np.unique(kept)


def simplified(points: Numbers, tolerance: float) -> Indices:
    """Douglas-Peucker: enough points, with both ends, to pass within `tolerance` of the rest."""
    import shapely

    if len(points) < 3:
        return np.arange(len(points))
    # Simplifying is in the plane, so the third coordinate can carry each point's number.
    line = shapely.linestrings(np.column_stack([points, np.arange(len(points))]))
    simple = shapely.simplify(line, tolerance, preserve_topology=False)
    kept = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.intp)
    return np.unique(np.concatenate([kept, [0, len(points) - 1]]))
