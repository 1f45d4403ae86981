from math import pi

import pytest

from drivetree.hal.robot import Drivetrain
from drivetree.trees.engine.limits import apply_calibration
from drivetree.world.estimation.calibration import Trials, calibrate, umbmark
from drivetree.world.estimation.odometry import Corrections, Odometry

TRACK = 0.25


def end(true, present, moves):
    odometry = Odometry(TRACK, true)
    for move in moves:
        odometry.roll(*present.wheels(*move, TRACK))
    return odometry.x, odometry.y


def squares(true, present):
    return [[end(true, present, [(1, 0), (0, corner)] * 4)] for corner in (-pi / 2, pi / 2)]


def test_one_long_step_is_an_exact_arc():
    assert end(Corrections(), Corrections(), [(pi / 2, pi / 2)]) == pytest.approx((1, 1))


def test_umbmark_gives_small_errors_to_first_order():
    found = umbmark(Trials(1, *squares(Corrections(1, 1.001, 0.0002), Corrections())))
    assert found == pytest.approx((0.001 * pi / 2, 0.0002 / TRACK), rel=0.02)


@pytest.mark.parametrize("present", [Corrections(), Corrections(0.98, 1.02, -0.01)])
def test_the_fit_recovers_large_errors_whatever_calibration_was_in_use(present):
    true = Corrections(1.03, 0.97, 0.025)
    straight = abs(complex(*end(true, present, [(1, 0)])))
    fit = calibrate(Trials(1, *squares(true, present), straight), TRACK, present)
    assert fit.corrections == pytest.approx(true, abs=1e-6)


def test_a_correction_neither_stalls_nor_overspeeds_a_wheel():
    speeds = {"max_speed": "0.5 m/s", "full_speed": "0.4 m/s", "min_speed": "0.02 m/s"}
    drive = Drivetrain(track="0.25 m", acceleration="1 m/s2", **speeds)
    corrections = Corrections(1, 1, 0.04)
    slow, fast = (
        drive.wheel_speeds(*apply_calibration(v, 0, drive, corrections)) for v in (0.02, 0.5)
    )
    assert (min(slow), max(fast)) == pytest.approx((0.02, 0.5))


def test_setting_the_pose_leaves_the_odometer_alone(rig):
    rig.robot = "create1"
    run = rig.leaf("drive", distance=1.0)
    run.tick()
    run.board.pose.set(5, 2, pi / 2)
    run.advance(20)
    pose = run.board.pose
    assert (pose.x, pose.y, pose.odometer) == pytest.approx((5, 3, 1), abs=0.003)
