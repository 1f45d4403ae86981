from math import cos, degrees, dist, radians, sin
from random import Random

import pytest

from drivetree.world.estimation.gps_estimator import GpsEstimator
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import wrap_angle

FRAME = LocalFrame(LatLon.from_degrees(-75, 123))


class Trip:
    """An exact robot, with noiseless fixes."""

    def __init__(self, speed=1.2, turn_bias=0.0, turn_scale=1.0):
        self.speed, self.turn_bias, self.turn_scale = speed, turn_bias, turn_scale
        self.time = self.x = self.y = 0.0
        self.heading = 2.0
        self.estimator = GpsEstimator()
        self.estimator.observe_fix(0.0, FRAME.to_latlon(0, 0))

    def go(self, seconds, turn=0.0, fixes=True, stuck=False, fix_error=0.0, lag=0.0):
        for _ in range(seconds):
            self.time += 1
            if not stuck:
                turned = turn * self.turn_scale + self.turn_bias
                self.x += self.speed * cos(self.heading + turned / 2)
                self.y += self.speed * sin(self.heading + turned / 2)
                self.heading += turned
            else:
                self.x += 1e-3 * (-1) ** int(self.time)  # Unlike a frozen receiver's fixes.
            self.estimator.move(self.time, self.speed, turn)
            if fixes:
                x = self.x - lag * self.speed * cos(self.heading) + fix_error
                y = self.y - lag * self.speed * sin(self.heading)
                self.estimator.observe_fix(self.time - lag, FRAME.to_latlon(x, y))
        return self

    @property
    def position_error(self):
        estimator = self.estimator
        position = estimator.frame.to_latlon(estimator.position.real, estimator.position.imag)
        return dist(FRAME.to_plane(position), (self.x, self.y))

    @property
    def heading_error(self):
        assert self.estimator.heading_known
        return abs(degrees(wrap_angle(self.estimator.state.heading - self.heading)))


@pytest.mark.parametrize("speed", [1.2, 0.78, 0.3, -0.78])
def test_the_heading_is_found_within_a_few_metres(speed):
    trip = Trip(speed).go(1)
    assert not trip.estimator.heading_known
    assert trip.go(round(4 / abs(speed))).heading_error < 1


def test_standing_still_tells_nothing_of_the_heading():
    assert not Trip(speed=0).go(100).estimator.heading_known


def test_turn_bias_and_turn_scale_are_learnt_and_carry_it_through_an_outage():
    trip = Trip(turn_bias=radians(0.2), turn_scale=0.85)
    for turn in (0.3, -0.3) * 4:
        trip.go(60).go(5, turn)
    assert degrees(trip.estimator.state.turn_bias * trip.speed) == pytest.approx(0.2, abs=0.03)
    assert trip.estimator.state.turn_scale == pytest.approx(0.85, abs=0.02)
    assert trip.go(20).go(60, fixes=False).position_error < 2


@pytest.mark.parametrize("before", [1, 30])
@pytest.mark.parametrize("jump", [15, 5e4])
def test_an_outlier_is_rejected(before, jump):
    trip = Trip().go(before).go(1, fix_error=jump)
    assert trip.estimator.rejected_fixes == 1
    assert trip.position_error < 1.5
    assert trip.go(5).heading_error < 1


def test_outliers_that_disagree_are_never_accepted():
    trip, random = Trip().go(30), Random(1)
    for _ in range(20):
        trip.go(1, fix_error=random.uniform(100, 9000))
    assert trip.position_error < 1


@pytest.mark.parametrize("metres", [40, 3000])
def test_a_robot_that_was_carried_off_finds_itself(metres):
    trip = Trip().go(30)
    trip.x += metres
    trip.heading += 2
    assert trip.go(75).position_error < 0.5
    assert trip.heading_error < 2


@pytest.mark.parametrize("speed", [1.2, 0.78, 0.4])
@pytest.mark.parametrize("turn", [0.0, 0.05, 0.1, 0.157])
def test_the_heading_is_found_again_after_the_wheels_spun(speed, turn):
    trip = Trip(speed).go(60).go(20, turn, stuck=True)
    assert trip.go(round(25 / speed)).heading_error < 5
    assert trip.position_error < 1


def test_an_old_fix_is_extrapolated():
    assert Trip().go(40, lag=0.9).position_error < 0.1


def test_a_fix_counts_once():
    trip = Trip().go(30).go(1, fix_error=1)
    before = trip.estimator.position
    trip.estimator.observe_fix(trip.time, FRAME.to_latlon(trip.x + 1, trip.y))
    assert trip.estimator.position == before


def test_a_jump_that_lasts_is_not_followed():
    assert Trip().go(30).go(50, fix_error=80).position_error < 1


def test_a_frozen_position_is_not_accepted_once_the_wheels_roll():
    estimator = Trip().go(30).estimator
    frozen = estimator.fix
    for time in range(31, 300):
        estimator.move(time, 1.2 if time < 35 else 0.0, 0.0)
        estimator.observe_fix(time, frozen)
    assert estimator.fix_time <= 31
    assert estimator.heading_known


@pytest.mark.parametrize("speed", [1.33, 0.78, 0.3])
def test_spinning_wheels_do_not_drag_the_estimate_away(speed):
    trip = Trip(speed).go(60)
    assert max(trip.go(1, stuck=True).position_error for _ in range(120)) < 3


@pytest.mark.parametrize("turn_scale", [0.5, 0.7, 2.0])
@pytest.mark.parametrize("first_turn", [3, 5, 8])
def test_a_turn_scale_is_learnt_however_large_the_first_turn(turn_scale, first_turn):
    trip = Trip(turn_scale=turn_scale).go(10)
    for angle in (first_turn, -1.5):
        trip.speed = 0.0
        trip.go(10, angle / 10, fixes=False).speed = 1.2
        trip.go(15)
    assert trip.estimator.state.turn_scale == pytest.approx(turn_scale, rel=0.05)
    assert trip.heading_error < 1
