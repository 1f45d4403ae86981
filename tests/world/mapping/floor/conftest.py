import numpy as np
import pytest
import yaml
from PIL import Image

MAP_KEYS = {
    "image": "map.png",
    "resolution": 0.1,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


@pytest.fixture
def draw(tmp_path):
    """Save rows of pixels, top row first, and return the image's path."""

    def draw(pixels, name="map.png", dtype=np.uint8):
        Image.fromarray(np.array(pixels, dtype)).save(tmp_path / name)
        return tmp_path / name

    return draw


@pytest.fixture
def ros_map(draw, write):
    """Save pixels and a map file for them. A key given as None is left out."""

    def ros_map(pixels=((255, 0),), **changes):
        draw(pixels)
        keys = {key: value for key, value in (MAP_KEYS | changes).items() if value is not None}
        return write("map.yaml", yaml.safe_dump(keys, sort_keys=False, default_flow_style=None))

    return ros_map
