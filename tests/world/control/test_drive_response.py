from collections import deque
from types import SimpleNamespace

import pytest

from drivetree.world.control.drive_response import DriveResponse

DRIVE = SimpleNamespace(track=1, max_speed=2, full_speed=2, min_speed=0, acceleration=0.8)
STEP = 0.005


def commanded(time):
    return 0.0 if time > 9 else 1.5 if time < 4 or time > 7 else -0.5


def follow(delay, lag, period, seconds):
    """The model, what it says that the wheels rolled, and what they did roll: finely integrated."""
    model, queue = DriveResponse(DRIVE, 0.0), deque([0.0] * round(delay / STEP))
    ramp = speed = rolled = reckoned = 0.0
    for tick in range(round(seconds / period)):
        command = commanded(tick * period)
        for _ in range(round(period / STEP)):
            queue.append(command)
            ramp += max(-0.8 * STEP, min(0.8 * STEP, queue.popleft() - ramp))
            speed += (ramp - speed) * STEP / max(lag, STEP)
            rolled += speed * STEP
        reckoned += model.update((tick + 1) * period, (command, -command), (speed, -speed))[0]
    return model, reckoned, rolled


@pytest.mark.parametrize("period", [0.05, 0.5, 1.0])
@pytest.mark.parametrize(("delay", "lag"), [(0, 0), (0.45, 0), (0, 0.7), (1, 0.6)])
def test_it_learns_the_latency_and_the_distance_still_to_come(delay, lag, period):
    model, reckoned, rolled = follow(delay, lag, period, 12)
    assert model.delay + model.lag == pytest.approx(delay + lag, abs=0.1)
    assert reckoned == pytest.approx(rolled, abs=0.1)
    assert model.owed()[0][0] == pytest.approx(follow(delay, lag, period, 20)[2] - rolled, abs=0.05)


def test_missing_speeds_teach_it_nothing():
    model = follow(0.3, 0.2, 0.1, 3)[0]
    learnt = model.delay, model.lag
    for tick in range(31, 60):
        assert model.update(tick / 10, (-1.0, 1.0), None) == (0, 0)
    assert (model.delay, model.lag) == learnt
