"""Rovers of many sizes, in a world whose errors they are not told."""

from math import cos, radians, sin
from random import Random
from statistics import median

import pytest

ROUTE = [(0, 0), (0, 100), (40, 100), (40, 0)]
FENCE = [(-20, -20), (-20, 106), (60, 106), (60, -20)]
WORST = ["command_delay: 1 s", "wheel_lag: 0.7 s", "fix_age: 1 s"]


def seeds(quick, slow, campaign):
    return pytest.mark.parametrize(
        "seeds",
        [
            range(quick),
            pytest.param(range(quick, slow), marks=pytest.mark.slow),
            pytest.param(range(6000, 6000 + campaign), marks=pytest.mark.campaign),
        ],
        ids=str,
    )


@seeds(2, 24, 200)
def test_rovers_arrive_in_time_and_inside_the_fence(drive, seeds):
    shares, rooms = [], []
    for seed in seeds:
        random = Random(seed)
        speed, acceleration = 0.3 * 10 ** random.random(), random.uniform(0.4, 1)
        rover = {"speed": speed, "acceleration": acceleration, "track": random.uniform(0.4, 2.3)}
        stall, rate = random.choice([0, 0.2 * speed]), (1, 10)[seed % 2]
        run = drive(ROUTE, seed, fence=FENCE, stall=stall, rate=rate, **rover)
        shares.append(run.time / (1.5 * run.length / speed + 30 * 3) if run.arrived else 9)
        rooms.append(run.room(FENCE))
    in_time = sum(share <= 1 for share in shares)
    print(f"{in_time} in time, using {median(shares):.2f} of it and {max(shares):.2f} at most")
    print(f"at least {min(rooms):.2f} m inside the fence")
    assert in_time >= 0.99 * len(seeds)
    assert min(rooms) > 0


@seeds(1, 8, 50)
def test_stripes_are_held_to_centimetres_without_a_compass(drive, stripes, seeds):
    errors, shares = [], []
    for seed in seeds:
        random = Random(seed)
        mower = {"speed": random.uniform(0.3, 1), "acceleration": random.uniform(0.4, 1)}
        gps = random.choice(["{}", "{antenna: {forward: 20 cm, left: -10 cm}}"])
        run = drive(stripes(8, 10, 0.5), seed, rate=10, rtk=True, track=0.4, gps=gps, **mower)
        assert run.arrived
        errors.append(run.off_line())
        shares.append(run.covered(0.12))
    print(f"{100 * median(errors):.1f} cm RMS, and {100 * max(errors):.1f} at worst")
    print(f"{median(shares):.1%} passed within 12 cm, and {min(shares):.1%} at worst")
    assert max(errors) <= 0.05
    assert min(shares) >= 0.98


@pytest.mark.parametrize("turn_ratio", [50, 200])
@pytest.mark.parametrize("rate", [0.5, 1, 5])
def test_it_does_not_hunt_with_the_worst_delays(drive, rate, turn_ratio):
    errors = [*WORST, f"turn_ratio: {turn_ratio} %"]
    run = drive([(0, 0), (0, 60), (40, 60)], rate=rate, track=0.5, errors=errors)
    assert run.arrived
    assert not run.alarms
    assert run.turned < radians(900)  # The route asks for up to 270 degrees.
    assert run.world.distance < run.length + 25


def test_it_learns_its_own_errors(drive):
    errors = ["command_delay: 0.6 s", "wheel_lag: 0.3 s", "fix_age: 0.4 s"]
    errors += ["turn_ratio: 170 %", "slip: 20 %"]
    square = [(0, 0), (0, 10), (10, 10), (10, 0), (0, 0)]
    board = drive(square, rate=5, rtk=True, errors=errors).board
    state = board.pose.estimator.state
    assert (board.response.delay, board.response.lag) == pytest.approx((0.6, 0.3), abs=0.11)
    assert (state.turn_scale, state.travel_scale) == pytest.approx((1.7, 0.8), abs=0.06)
    assert state.fix_delay == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("rate", [1, 10])
def test_a_fast_rover_brakes_for_corners_and_the_goal(drive, rate):
    route = [(0, 0), (0, 60), (40, 60)]
    run = drive(route, speed=3, rate=rate, rtk=True, world="calm")
    assert max(run.speeds) > 2.9
    assert max(y for _, y in run.track) < 60.5
    assert run.track[-1] == pytest.approx(route[-1], abs=0.4)
    assert run.speeds[-1] < 0.5
    assert run.off_line() < 0.2


@pytest.mark.parametrize("rtk", [False, True])
def test_gentle_corners_are_taken_without_stopping(drive, rtk):
    route, heading = [(0, 0), (30, 0)], 0.0
    for turn, length in [(20, 15), (-30, 15), *[(6, 1.5)] * 15, (0, 20)]:
        (x, y), heading = route[-1], heading + radians(turn)
        route.append((x + length * cos(heading), y + length * sin(heading)))
    run = drive(route, speed=1, rate=5, rtk=rtk, world="calm")
    on_the_way = [v for v, (x, y) in zip(run.speeds, run.track, strict=True) if x > 20 and y < 20]
    assert run.arrived
    assert min(on_the_way) > 0.5


@pytest.mark.parametrize("says", ["yes", "no"])
def test_short_legs_are_driven_whether_or_not_the_receiver_gives_its_accuracy(drive, stripes, says):
    errors = [f"reports_accuracy: {says}"]
    run = drive(stripes(10, 3, 0.3), speed=0.4, rate=5, rtk=True, world="calm", errors=errors)
    assert run.world.distance == pytest.approx(32.7, abs=1.5 if says == "yes" else 7)


def test_an_antenna_far_from_the_axle_is_allowed_for(drive, stripes):
    gps = "{antenna: {forward: -0.6 m, left: 0.4 m}}"
    run = drive(stripes(4, 5, 0.5), speed=0.5, rate=5, rtk=True, world="calm", gps=gps)
    assert run.off_line() < 0.05


@pytest.mark.parametrize("rate", [1, 10])
def test_on_the_fake_it_turns_about_once_and_then_holds_full_speed(rig, rate):
    rig.route, rig.rate = [(46, 8), (45.999, 8)], rate
    run = rig.mode("waypoints_full")
    run.advance(40)
    turns = [command.turn_rate for command in run.hal.commands if not command.speed]
    assert abs(sum(turns)) == sum(map(abs, turns)) == pytest.approx(3.1 * rate, rel=0.1)
    assert run.board.response.latency == 0
    assert run.hal.command.speed == 1.2


@pytest.mark.parametrize("counts", [(0.0, 0.0), lambda time: (0.0, 900.0 * (time > 5))])
def test_encoders_that_stick_or_jump_do_not_mislead_it(rig, counts):
    rig.route = [(46, 8), (46.001, 8)]
    run = rig.mode("waypoints_full")
    run.hal.set(wheels_rolled=counts)
    run.advance(10)
    assert (run.board.pose.odometer, run.board.pose.turned) == pytest.approx((12, 0), abs=0.3)
