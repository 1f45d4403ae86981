"""The pose's error while exploring, against odometry alone. Run with `-s` to see the figures."""

from math import degrees, hypot

import numpy as np
import pytest
from py_trees.common import Status

from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.estimation.slam.ekf_slam import motion_model
from drivetree.world.geometry.plane import wrap_angle

FLOORS = ["flat", "turtlebot3_world", "turtlebot3_house", "aws_small_house"]
SEEDS, LONGEST = (101, 102, 103), 400


def errors_while_exploring(plan, robot, seed):
    """A row a tick: centimetres and degrees out, as corrected and then by odometry alone."""
    mission = load_mission("explore", robot=robot, map=plan)
    world = make_simulator(mission, seed)
    body, reckoned, odometer, turned, rows = world.body, world.start, 0.0, 0.0, []
    with Engine(mission, world) as engine:
        pose = engine.board.pose
        while engine.tick() is Status.RUNNING and world.distance < LONGEST and not world.disaster:
            reckoned = motion_model(reckoned, pose.odometer - odometer, pose.turned - turned)
            odometer, turned, row = pose.odometer, pose.turned, []
            for x, y, heading in ((pose.x, pose.y, pose.heading), reckoned):
                askew = degrees(wrap_angle(heading - body.heading))
                row += 100 * hypot(x - body.x, y - body.y), abs(askew)
            if body.left.speed or body.right.speed:
                rows.append(row)
    return np.array(rows)


@pytest.mark.parametrize("floor", FLOORS)
def test_the_corrected_pose_beats_odometry(floor, plan_of, sample):
    plan = plan_of(floor)
    errors = np.vstack([errors_while_exploring(plan, "create1", seed) for seed in SEEDS[sample]])
    rms = np.sqrt((errors**2).mean(axis=0))
    print(floor, "RMS", rms.round(1), "worst", errors.max(axis=0).round(1))
    assert rms[0] < min(rms[2], 20)
    assert rms[1] < min(rms[3], 1.5)
