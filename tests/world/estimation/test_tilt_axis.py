"""Ground that is real must not be taken for a faulty tilt sensor."""

from math import radians, sin

import pytest

from drivetree.world.estimation.tilt_axis import TiltAxis, allow_for_bias

LIMIT = radians(45)


def drive(axis, readings, retreat=lambda look: 0.0):
    """A look every 2 m. Returns the first problem."""
    looks = enumerate(readings)
    problems = [axis.observe(radians(each), 2.0, 2.0, 2.0, retreat(n)) for n, each in looks]
    return next(filter(None, problems), "")


def rough(looks, step=0.01):
    return [step * round(8 * sin(1.7 * look) / step) for look in range(looks)]


def test_a_fine_sensor_that_stops_on_rough_ground_is_frozen():
    assert drive(TiltAxis(LIMIT), rough(100) + [3] * 17) == "has stopped following the ground"


def test_a_coarse_sensor_may_read_the_same_along_a_smooth_road():
    assert not drive(TiltAxis(LIMIT), rough(100, step=1) + [0] * 200)


def test_ground_that_was_always_smooth_proves_nothing():
    assert not drive(TiltAxis(LIMIT), [0] * 50 + [5, 9, 4] + [0] * 200)


def test_a_long_climb_takes_as_long_to_go_back_down():
    climb = [30 + look for look in range(16)]
    assert not drive(TiltAxis(LIMIT), climb + climb[::-1], lambda look: max(0, 2 * (look - 15)))


def test_a_slope_that_came_in_one_step_cannot_outlast_going_back():
    readings = [0] + [50 + sin(look) for look in range(8)]
    assert "wherever" in drive(TiltAxis(LIMIT), readings, lambda look: max(0, 2 * (look - 1)))


@pytest.mark.parametrize("bias", [-20, 7, 20])
@pytest.mark.parametrize("way", [-1, 1])
def test_the_limit_is_seen_whether_a_bias_is_an_offset_or_a_hill(bias, way):
    bias = radians(bias)
    for reading in (way * LIMIT + bias, way * LIMIT):
        assert way * allow_for_bias(reading, bias, LIMIT) >= LIMIT - 1e-9
    assert allow_for_bias(bias, bias, LIMIT) == bias


def test_ground_may_swing_the_reading_but_not_at_rest():
    swings = [15, -15] * 100
    assert not drive(TiltAxis(LIMIT), swings)
    axis = TiltAxis(LIMIT)
    problems = [axis.observe(radians(each), 2.0, 0.0, 0.0, 0.0, is_at_rest=True) for each in swings]
    assert problems[15] == "is erratic"
