"""The localiser, in a room whose walls are exact lines."""

from math import cos, degrees, dist, pi, radians, sin, tau
from random import Random

import numpy as np
import pytest

from drivetree.world.estimation.slam.ekf_slam import SCALE, EkfSlam, motion_model
from drivetree.world.estimation.slam.landmarks import MAX_WALLS, Landmarks
from drivetree.world.estimation.slam.localiser import Localiser, RangeFinder
from drivetree.world.estimation.slam.walls import Hit, Wall, find_walls
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, Occupancy

RADIUS = 0.165


class Drive:
    """A robot with poor wheels in a regular polygon, whose walls are 2 m from its middle."""

    def __init__(self, sides=4, yaw=0.0, scale=1.01):
        self.walls = [[yaw + tau * side / sides, 2.0] for side in range(sides)]
        self.truth = self.reckoned = (0.0, 0.0, yaw)
        self.localiser = Localiser(self.truth, RADIUS, [RangeFinder(0.0, 0.1, 0.8)])
        self.scale, self.random = scale, Random(1)

    def go(self, distance, turn, steps):
        distance, turn = distance / steps, turn / steps
        for _ in range(steps):
            x, y, heading = self.truth = motion_model(self.truth, distance, turn)
            odometry = distance / self.scale, turn * 1.004 + distance * radians(0.1)
            self.reckoned = motion_model(self.reckoned, *odometry)
            self.localiser.move(*odometry)
            ahead = min(
                (offset - x * cos(normal) - y * sin(normal)) / cos(heading - normal)
                for normal, offset in self.walls
                if cos(heading - normal) > 0
            )
            reading = (ahead - RADIUS) * self.random.gauss(1, 0.02)
            self.localiser.observe_ranges([reading if reading <= 0.8 else None])

    def visit_walls(self, laps):
        for _ in range(laps * len(self.walls)):
            self.go(1.6, 0, 60)
            self.go(0, 3 * pi, 90)
            self.go(1.6, 0, 60)
            self.go(0, tau / len(self.walls) - pi, 15)

    @property
    def error(self):
        pose = self.localiser.slam.pose
        return dist(pose[:2], self.truth[:2]), abs(degrees(pose[2] - self.truth[2]))


@pytest.mark.parametrize(("sides", "yaw"), [(4, 0.0), (4, 0.4), (5, 0.2)])
def test_it_stays_located_at_any_angle_of_the_walls(sides, yaw):
    drive = Drive(sides, yaw)
    drive.visit_walls(5)
    assert abs(degrees(drive.reckoned[2] - drive.truth[2])) > 10
    assert drive.error[0] < 0.05
    assert drive.error[1] < 1.5
    assert drive.localiser.landmarks.is_on_axes == (yaw == 0)


def test_driving_at_walls_measures_the_wheels():
    drive = Drive(scale=1.02)
    drive.visit_walls(6)
    assert drive.localiser.slam.mean[SCALE] == pytest.approx(1.02, abs=0.007)


def test_a_wall_that_has_moved_does_not_move_the_robot():
    drive = Drive()
    drive.visit_walls(3)
    drive.walls[0][1] += 0.18
    for _ in range(2):
        drive.visit_walls(1)
        assert drive.error[0] < 0.05


def test_a_saved_map_corrects_an_uncertain_start():
    cells = np.pad(np.full((80, 80), FREE, np.int8), 2, constant_values=OCCUPIED)
    drive = Drive()
    drive.localiser.saved = Occupancy(cells, 0.05, (-2.1, -2.1, 0.0))
    drive.truth = (0.12, -0.12, 0.0)
    drive.localiser.slam.add_process_noise(0.01, 0.01)
    drive.visit_walls(1)
    assert drive.error[0] < 0.04


def test_wheels_that_push_against_the_bumpers_go_nowhere():
    localiser = Localiser((0.0, 0.0, 0.0), RADIUS, [])
    for _ in range(20):
        localiser.move(0.02, 0.0, bumpers=2)
    assert localiser.slam.pose == pytest.approx((0.01, 0, 0))


def test_the_base_is_trusted_however_lost_the_robot_is():
    localiser = Localiser((0.0, 0.0, 0.0), RADIUS, [])
    localiser.observe_dock((1.0, 0.5, 0.0))
    assert localiser.slam.pose == pytest.approx((1.0, 0.5, 0.0), abs=0.01)


def test_a_round_thing_is_no_wall():
    angles = np.linspace(-0.7, 0.7, 20)
    assert not list(find_walls([Hit(1 - 0.4 * cos(a), 0.4 * sin(a), 0.0, 0.004) for a in angles]))


def test_the_state_is_bounded():
    landmarks = Landmarks(EkfSlam((0.0, 0.0, 0.0)))
    for index in range(MAX_WALLS + 10):
        landmarks.observe(Wall(2.0 * index, 0.0, index, 0.5, 0.01, 0.01))
    assert len(landmarks.walls) == len(landmarks.slam.landmarks) == MAX_WALLS
