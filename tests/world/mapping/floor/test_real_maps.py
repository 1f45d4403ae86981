from math import cos, pi, sin
from random import Random

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy import ndimage

from drivetree.hal.sim.indoor.scenario import SHIPPED_FLOORS
from drivetree.world.mapping.floor.base import BASE_DEPTH, place_base
from drivetree.world.mapping.floor.reach import reachable_floor
from drivetree.world.mapping.floor.reading import read_floor
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN

RADIUS = 0.17
BUILDINGS = [
    "aws_small_house",
    "nav2_depot",
    "stata_basement_yaw",
    "turtlebot3_house",
    "turtlebot3_world",
    "willow_garage",
]


@pytest.fixture
def path(shared_data, name):
    return next((shared_data / "maps" / name).glob("*.yaml"))


@pytest.mark.parametrize("name", [*BUILDINGS, "ros_testmap2_negate"])
def test_a_published_map_is_read_by_map_servers_rule(path):
    keys, plan = yaml.safe_load(path.read_text()), read_floor(path)
    (left, bottom, yaw), side, random = keys["origin"], keys["resolution"], Random(0)
    with Image.open(path.parent / keys["image"]) as file:
        image = file.convert("RGBA" if file.has_transparency_data else "RGB")
    seen = set()
    for _ in range(2000):
        column, row = random.randrange(image.width), random.randrange(image.height)
        channels = image.getpixel((column, row))
        shade = sum(channels) / len(channels) / 255
        chance = shade if keys["negate"] else 1 - shade
        state = FREE if chance < keys["free_thresh"] else UNKNOWN
        state = OCCUPIED if chance > keys["occupied_thresh"] else state
        along, up = (column + 0.5) * side, (image.height - row - 0.5) * side
        x, y = left + along * cos(yaw) - up * sin(yaw), bottom + along * sin(yaw) + up * cos(yaw)
        assert plan.occupancy.at(x, y) == state
        assert (plan.clearance(x, y) > 0) == (state == FREE)
        seen.add(state)
    assert {FREE, OCCUPIED} <= seen


@pytest.mark.parametrize("name", BUILDINGS)
def test_the_base_is_against_a_wall_of_the_largest_free_region(path):
    plan = read_floor(path)
    x, y, heading = place_base(plan, RADIUS, Random(0))
    assert plan.ray(x, y, heading, 1) == pytest.approx(RADIUS + BASE_DEPTH, abs=plan.resolution)
    assert plan.clearance(x, y) > RADIUS
    assert plan.ray(x, y, heading + pi, 0.8) is None
    regions = ndimage.label(~plan.solid)[0]
    column, row = plan.occupancy.to_grid(x, y)
    assert regions[int(row), int(column)] == np.bincount(regions[regions > 0]).argmax()


def test_a_create_can_reach_every_room_of_the_flat_but_not_the_stairs():
    plan = read_floor(SHIPPED_FLOORS / "flat.yaml")
    reached = reachable_floor(plan, RADIUS, place_base(plan, RADIUS, Random(0)))
    assert plan.is_cliff(5.1, 0.6)
    assert plan.floor().sum() * 0.05**2 == pytest.approx(43, abs=0.5)
    assert reached.sum() * 0.05**2 == pytest.approx(42, abs=0.5)
