from math import pi

import pytest

from drivetree.hal import Command, FakeHal
from drivetree.hal.robot import Robot
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world import LatLon
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import distance


@pytest.fixture
def hal():
    return FakeHal(load_model(Robot, SHIPPED_ROBOTS / "cool_robot.yaml"), period=1.0)


def test_it_moves_as_told_starting_northwards(hal):
    start = hal.read().gps.position
    hal.send(Command(1.0))
    readings = [hal.read() for _ in range(10)][-1]
    assert (readings.time, readings.wheels.left, readings.compass) == (10, 1, None)
    assert distance(start, readings.gps.position) == pytest.approx(10)
    assert readings.gps.position == pytest.approx((10 / 6_335_439, 0), abs=1e-10)


def test_readings_can_be_held_scripted_silenced_and_restored(hal):
    hal.at(3, wheels=True)
    hal.at(2, wheels=False)
    hal.set(wheels_left=lambda time: time + 5, gps_position=(45, 90))
    readings = [hal.read() for _ in range(4)]
    assert [each.wheels and each.wheels.left for each in readings] == [5, 6, None, 0]
    assert readings[0].gps.position == LatLon(pi / 4, pi / 2)


def test_a_wrong_name_is_refused_at_once(hal):
    with pytest.raises(ValueError, match="did you mean 'wheels_left'"):
        hal.at(5, wheel_left=1.0)
    with pytest.raises(ValueError, match="no compass sensor"):
        hal.set(compass_bearing=1.0)
