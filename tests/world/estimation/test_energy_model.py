from math import floor

import pytest

from drivetree.world.estimation.energy_model import EnergyModel


def learn(per_second, per_metre, speed_at, step=1e-9):
    drain, rolled = EnergyModel(2e-5, 3e-4), 0.0
    for time in range(600):
        battery = 1 - per_second * time - per_metre * rolled
        drain.observe(time, rolled, floor(battery / step) * step)
        rolled += speed_at(time)
    return drain


@pytest.mark.parametrize("step", [1e-9, 0.01])
def test_steady_driving_teaches_the_size_of_the_battery(step):
    drain = learn(4e-4, 6e-3, lambda time: 0.2, step)
    assert (drain.per_second, drain.per_metre) == pytest.approx((4e-4, 6e-3), rel=0.05)


def test_stopping_and_going_tells_time_from_distance():
    drain = learn(2e-4, 3e-4, lambda time: 0.25 * (time // 30 % 2))
    assert (drain.per_second, drain.per_metre) == pytest.approx((2e-4, 3e-4), rel=0.05)


def test_a_charge_is_not_counted():
    drain = EnergyModel(2e-5, 3e-4)
    drain.observe(0, 0, 0.5)
    drain.interrupt()
    drain.observe(1000, 0, 0.499)
    assert drain.per_second == 2e-5
