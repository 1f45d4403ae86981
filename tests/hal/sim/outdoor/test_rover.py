from itertools import pairwise
from math import degrees, exp, hypot
from pathlib import Path
from statistics import correlation, pstdev

import pytest

from drivetree import hal
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

ROBOT = load_model(Robot, Path(hal.__file__).parent / "robots" / "cool_robot.yaml")
START = LatLon.from_degrees(-80, 40)


def rover(period=1.0, seed=0, robot=ROBOT, **scenario):
    return OutdoorSimulator(robot, OutdoorScenario(version=1, **scenario), START, period, seed)


def run(rover, command, ticks):
    rover.send(command)
    return [rover.read() for _ in range(ticks)]


def test_wheels_ramp_and_stall():
    simulated = rover(period=0.2)
    speeds = [readings.wheels.left for readings in run(simulated, Command(1.2), 12)]
    assert speeds[:3] == pytest.approx([0, 0.133, 0.266])
    assert speeds[-1] == 1.2
    assert run(simulated, STOP, 10)[-1].wheels.left == 0
    before = simulated.track_row()
    run(simulated, Command(0.2), 20)
    assert simulated.track_row() == before


@pytest.mark.parametrize("period", [0.01, 0.3, 2.5])
def test_fixes_come_each_second_whatever_the_tick_rate(period):
    each_second = run(rover(), STOP, 11)
    for step, readings in enumerate(run(rover(period), STOP, int(10 / period))):
        assert readings.time == step * period
        assert 0 <= readings.time - readings.gps.time < 1
        assert readings.gps.position == each_second[round(readings.gps.time)].gps.position


def test_gps_errors_are_as_specified():
    frame = LocalFrame(START)
    east = [frame.to_plane(readings.gps.position)[0] for readings in run(rover(), STOP, 30_000)]
    assert pstdev(east) == pytest.approx(hypot(1.5, 0.3), rel=0.12)
    assert correlation(east[120:], east[:-120]) == pytest.approx(exp(-1), abs=0.12)
    steps = [after - before for before, after in pairwise(east)]
    assert pstdev(steps) == pytest.approx((2 * 0.3**2 + 2 * 1.5**2 / 120) ** 0.5, rel=0.03)


@pytest.mark.parametrize("period", [1.0, 0.1])
def test_the_heading_walks_alike_at_any_tick_rate(period):
    walks = []
    for seed in range(200):
        simulated = rover(period, seed, errors={"pull": 0})
        before = simulated.body.heading
        run(simulated, Command(1.2), round(4 / period) + 1)
        walks.append(degrees(simulated.body.heading - before))
    assert pstdev(walks) == pytest.approx(0.7 * 2, rel=0.15)


def test_each_seed_draws_its_own_rover():
    bodies = [rover(seed=seed).body for seed in range(200)]
    assert degrees(pstdev(body.pull for body in bodies)) == pytest.approx(0.1, rel=0.15)
    assert 0.8 <= min(body.turn_scale for body in bodies) < 0.82
    assert 1.18 < max(body.turn_scale for body in bodies) <= 1.2
    assert len({int(degrees(body.bearing) // 30) for body in bodies}) == 12


def test_only_fitted_sensors_report_and_a_scenario_can_set_the_bearing():
    robot = Robot(version=1, drive=ROBOT.drive, sensors={"compass": {}})
    start = {"lat": -80, "lon": 40, "bearing": "70 deg"}
    readings = rover(robot=robot, start=start, errors={"compass_noise": 0}).read()
    assert (readings.gps, readings.wheels) == (None, None)
    assert degrees(readings.compass.bearing) == pytest.approx(70)
