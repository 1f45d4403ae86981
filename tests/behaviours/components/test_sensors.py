from math import inf, nan

import pytest

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.sensors import compile_absorb
from drivetree.hal import readings
from drivetree.trees.loading.mission import load_mission
from drivetree.world.geometry.geodesy import LatLon

SAMPLES = {
    "gps": readings.GpsSample(1.0, LatLon(0.1, 0.2), 1.1, 0.3),
    "wheels": readings.WheelsSample(1.0, 0.4, 0.5, (2.0, 3.0)),
    "motors": readings.MotorsSample(1.0, (0.4, 0.5), (0.6, 0.7)),
    "tilt": readings.TiltSample(1.0, 0.1, 0.2),
    "wind": readings.WindSample(1.0, 5.0, 0.2),
    "power": readings.PowerSample(1.0, 0.9, 100.0, 50.0),
    "link": readings.LinkSample(1.0, True),
    "payload": readings.PayloadSample(1.0, True),
}


@pytest.fixture(scope="module")
def robot():
    return load_mission("plateau").robot


def spoilt(values, poison):
    """Every way to put the poison in place of one number."""
    make = getattr(values, "_make", tuple)
    for index, value in enumerate(values):
        others = spoilt(value, poison) if isinstance(value, tuple) else [poison]
        for other in () if isinstance(value, bool) else others:
            yield make((*values[:index], other, *values[index + 1 :]))


def absorb(name, section, sample, now):
    compile_absorb({name: section})(readings.Readings(now, **{name: sample}), now)


def shown(section, sample):
    return tuple(getattr(section, field) for field in sample._fields)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_with_any_number_not_finite_is_passed_over(robot, name):
    section, sample = getattr(Blackboard(robot, 1.0, None, {}), name), SAMPLES[name]
    absorb(name, section, sample, 1.0)
    for poison in (nan, inf, -inf):
        for bad in spoilt(sample._replace(time=1.5), poison):
            absorb(name, section, bad, 1.5)
            assert (shown(section, sample), section.valid, section.age) == (sample, True, 0.5)


@pytest.mark.parametrize("name", ["gps", "wheels", "motors", "tilt", "wind", "power"])
def test_a_sample_that_arrives_stale_is_not_shown(robot, name):
    section, sample = getattr(Blackboard(robot, 1.0, None, {}), name), SAMPLES[name]
    absorb(name, section, sample, 1.0)
    absorb(name, section, sample._replace(time=2.0), 100.0)
    assert (set(shown(section, sample)), section.valid, section.age) == ({None}, False, 98.0)


def test_a_value_that_a_driver_leaves_out_is_unknown(robot):
    board = Blackboard(robot, 1.0, None, {})
    board.absorb(readings.Readings(1.0, power=readings.PowerSample(1.0, 0.9, None)))
    assert (board.power.battery, board.power.supply) == (0.9, None)
