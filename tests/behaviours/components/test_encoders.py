"""The check of the encoders, fed by the Creates' own odometry and by counts that go wrong."""

from math import degrees
from random import Random

import pytest

from drivetree.behaviours.blackboard import Blackboard
from drivetree.hal.devices.create.codec import METRES_PER_COUNT, Packet
from drivetree.hal.devices.create.odometry import DeadReckoner, EncoderOdometry
from drivetree.hal.readings import Readings, WheelsSample
from drivetree.hal.sim.wheel import Wheel
from drivetree.trees import load_mission

FRAME = 0.015


@pytest.fixture(scope="module")
def robot():
    return load_mission("square").robot


class Pair:
    """A blackboard that checks its sensors, and one that believes them."""

    def __init__(self, robot, period=0.1):
        self.checked, self.plain = (
            Blackboard(robot, period, None, {}, is_physical=each) for each in (True, False)
        )
        self.events = []

    def tick(self, sample, speed, turn_rate=0.0, dock=False):
        for board in (self.checked, self.plain):
            board.absorb(Readings(sample.time, wheels=sample))
            board.sent = (0.0, 0.0) if dock else (speed, turn_rate)
            board.requests.ask_motion((*board.sent, dock, ()))
        self.events += self.checked.events

    def poses(self):
        return [(b.pose.x, b.pose.y, b.pose.heading) for b in (self.checked, self.plain)]


def drive_a_create(robot, model, *, frames=7, dock=False, held=(0, 0)):
    """Wheels that are brisker than the robot file says, and frames that come unevenly."""
    pair, random, drive = Pair(robot, frames * FRAME), Random(frames), robot.drive
    odometry = DeadReckoner(drive) if model == 1 else EncoderOdometry()
    wheels, motion, read = (Wheel(2.0, 0.03), Wheel(2.0, 0.03)), (0.0, 0.0), (0.0, 0.0)
    sent = motion
    for frame in range(1500):
        now = frame * FRAME + random.uniform(0, 0.012)
        if frame % 150 == 0:
            motion = random.choice([0.0, 0.05, 0.35, -0.2]), random.choice([0.0, 1.0, -1.0])
        asked = drive.wheel_speeds(*sent)
        for wheel, speed in zip(wheels, asked, strict=True):
            wheel.roll(0.0 if held[0] < now < held[1] else 0.97 * speed, FRAME)
        left, right = (wheel.rolled for wheel in wheels)
        packets = {
            Packet.LEFT_COUNT: int(left / METRES_PER_COUNT),
            Packet.RIGHT_COUNT: int(right / METRES_PER_COUNT),
        }
        if frame % 68 == 0:
            distance, turn = drive.motion(left - read[0], right - read[1])
            packets |= {Packet.DISTANCE: int(1000 * distance), Packet.ANGLE: int(degrees(turn))}
            read = left, right
        sample = odometry.update(packets, None if dock else asked, now)
        if frame % frames == 0:
            pair.tick(sample, *(sent := motion), dock)
    return pair


@pytest.mark.parametrize("model", [1, 2])
@pytest.mark.parametrize("options", [{}, {"frames": 2}, {"frames": 33}, {"dock": True}], ids=str)
def test_a_sound_create_is_believed(robot, model, options):
    pair = drive_a_create(robot, model, **options)
    checked, plain = pair.poses()
    assert checked == plain != (0, 0, 0)
    assert not pair.events


@pytest.mark.parametrize("model", [1, 2])
def test_wheels_that_are_held_cast_no_doubt_on_the_counts(robot, model):
    pair = drive_a_create(robot, model, held=(3, 19))
    checked, plain = pair.poses()
    assert checked == plain
    assert not pair.checked.wheels.doubted


def drive_straight(pair, spoil, ticks=100):
    for tick in range(ticks):
        count = 0.02 * tick
        pair.tick(WheelsSample(0.1 * tick, 0.2, 0.2, (spoil(count, tick), count)), 0.2)
        yield pair.checked.pose


@pytest.mark.parametrize("leap", [-1.0, 0.2, 1e6])
def test_a_count_that_is_reset_or_leaps_once_never_moves_the_pose(robot, leap):
    pair = Pair(robot)
    for tick, pose in enumerate(drive_straight(pair, lambda count, n: count + leap * (n >= 50))):
        assert (pose.x, pose.y, pose.heading) == pytest.approx((0.02 * tick, 0, 0), abs=1e-6)
    assert [event.kind for event in pair.events] == ["note"]


def test_what_a_stuck_count_missed_is_made_good_and_it_is_believed_once_it_counts(robot):
    pair = Pair(robot)
    *_, pose = drive_straight(pair, lambda count, n: count - 0.02 * min(max(n - 20, 0), 30), 700)
    assert (pose.odometer, pose.heading) == pytest.approx((13.98, 0), abs=1e-6)
    assert [event.message for event in pair.events if "wheels" in event.message] == [
        "the wheels sensor is doubted: the left wheel turns, but its count stays the same",
        "the wheels sensor is believed again",
    ]


def test_a_count_that_falls_as_a_held_wheel_would_is_believed_with_an_alarm(robot):
    pair = Pair(robot)
    list(drive_straight(pair, lambda count, n: count - 0.2 * (n >= 50)))
    assert [(each.kind, "count fell" in each.message) for each in pair.events] == [("alarm", True)]
