import numpy as np
import pytest
from scipy import ndimage

from drivetree.world.mapping.floor.masks import chessboard_distances, distances, regions


@pytest.mark.parametrize("share", [0, 0.3, 0.5, 0.9, 0.995, 1])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (60, 45)])
def test_they_agree_with_scipy(shape, share):
    inner = np.random.default_rng(0).random(shape) < share
    mask = np.pad(inner, 1)
    assert np.array_equal(regions(inner), ndimage.label(inner, np.ones((3, 3)))[0])
    assert np.array_equal(
        chessboard_distances(mask), ndimage.distance_transform_cdt(mask, "chessboard")
    )
    assert np.array_equal(distances(mask, 7), np.minimum(ndimage.distance_transform_edt(mask), 7))
