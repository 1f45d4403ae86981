"""The leaves that move the robot, each in a closed loop with the simulated rover."""

from itertools import pairwise
from math import degrees, dist, radians
from pathlib import Path

import pytest
from py_trees.common import Status

from drivetree import hal
from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.leaves.motion.moves import Drive, Turn
from drivetree.behaviours.leaves.navigation.waypoints import FollowRoute
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot, Sensor
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, LocalFrame, destination, distance
from drivetree.world.routes.route import Route

ROBOT = load_model(Robot, Path(hal.__file__).parent / "robots" / "cool_robot.yaml")
HOME = LatLon.from_degrees(-75, 123)
PARAMS = {"speed": 1.0, "steering": "track", "cycle": 15.0, "basing": 500.0, "resume": False}
PARAMS |= {"route": "", "backwards": False, "begin_at": "first", "again": False}


def near_home(*points):
    return [LocalFrame(HOME).to_latlon(*point) for point in points]


def in_degrees(*points):
    return [LatLon.from_degrees(*point) for point in points]


class Loop:
    def __init__(self, leaf, points=(HOME,), *, start=None, period=1.0, seed=0, **params):
        sensors = params.pop("sensors", ROBOT.sensors)
        robot = Robot(version=1, drive=ROBOT.drive, sensors=dict.fromkeys(sensors, Sensor()))
        scenario = OutdoorScenario(version=1, errors=params.pop("errors", {}))
        self.points = points
        self.rover = OutdoorSimulator(robot, scenario, start or points[0], period, seed)
        self.board = Blackboard(robot, period, Route(tuple(points)), {})
        self.leaf = leaf("leaf", "leaf", self.board, PARAMS | params)
        self.leaf.setup()
        self.track, self.messages = [], []

    def run(self, seconds, tamper=lambda readings: readings, ticking=True):
        """Until the leaf ends or the time is up."""
        for _ in range(round(seconds / self.rover.period)):
            self.board.absorb(tamper(self.rover.read()))
            if ticking:
                self.leaf.tick_once()
            self.board.sent = self.board.command.speed, self.board.command.turn_rate
            self.rover.send(Command(*self.board.sent))
            self.track.append(self.rover.body.position)
            self.messages += [event.message for event in self.board.events]
            if ticking and self.leaf.status is not Status.RUNNING:
                break
        return self.leaf.status

    def halt(self):
        self.leaf.stop(Status.INVALID)
        self.run(3, ticking=False)

    def closest(self, point):
        frame = LocalFrame(point)
        return min(dist(frame.to_plane(position), (0, 0)) for position in self.track)

    def check_route(self, spare=25):
        length = sum(distance(*leg) for leg in pairwise(self.points))
        assert self.run(4 * length + 200) is Status.SUCCESS
        assert self.rover.distance < 1.01 * length + spare
        assert max(map(self.closest, self.points)) < 7


ROUTES = {
    "across 180": in_degrees((-78, 179.995), (-78.001, -179.995), (-78.002, 179.998)),
    "from the pole": in_degrees((-90, 0), (-89.998, 140)),
    "over the pole": in_degrees((-89.999, 10), (-89.999, -170)),
    "to the pole and on": in_degrees((-89.999, 10), (-90, 0), (-90, 77), (-89.999, 100)),
    "repeated points": near_home((0, 0), (0, 0), (60, 0), (60, 0), (60, 0), (60, 50), (60, 50)),
    "hairpins": near_home((0, 0), (60, 0), (0, 2), (60, 4), (0, 4), (60, 4)),
    "tight zigzag": near_home(*((3 * step, 4 * (step % 2)) for step in range(12))),
    "dense track": near_home(*((step / 2, 0) for step in range(60))),
    "closed loop": near_home((0, 0), (50, 0), (50, 50), (0, 0)),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ROUTES)
def test_awkward_routes_are_driven_closely(name, seed):
    Loop(FollowRoute, ROUTES[name], seed=seed).check_route()


@pytest.mark.parametrize(
    "settings",
    [
        {"speed": 0.65},
        {"speed": 0.1},
        {"period": 0.1},
        {"period": 0.3},
        {"period": 2.0},
        {"sensors": ["gps", "wheels", "compass"]},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", ["closed loop", "over the pole"])
def test_other_speeds_rates_and_sensors(name, settings):
    Loop(FollowRoute, ROUTES[name], **settings).check_route()


def test_it_adapts_to_a_noisy_receiver():
    loop = Loop(FollowRoute, near_home((0, 0), (400, 0), (400, 400)), errors={"gps_noise": 2.0})
    loop.check_route(spare=50)
    assert loop.board.pose.estimator.rejected_fixes < 20


def test_a_hundred_ticks_a_second():
    Loop(FollowRoute, near_home((0, 0), (20, 0), (20, 15)), period=0.01).check_route()


@pytest.mark.slow
def test_a_50_km_leg_follows_the_geodesic():
    start = LatLon.from_degrees(-89.5, 0)
    end = destination(start, radians(120), 50_000)
    loop = Loop(FollowRoute, [start, end])
    loop.check_route()
    assert loop.closest(GeodesicLine(start, end).at(25_000)[0]) < 6


def test_a_compass_gives_the_heading_before_the_robot_moves():
    loop = Loop(FollowRoute, sensors=["gps", "wheels", "compass"])
    loop.run(10, ticking=False)
    assert loop.board.pose.bearing == pytest.approx(loop.rover.body.bearing, abs=radians(4))


def test_a_route_of_one_point():
    here = Loop(FollowRoute)
    assert here.run(1) is Status.SUCCESS
    assert here.rover.command == STOP
    away = Loop(FollowRoute, near_home((80, 0)), start=HOME)
    assert away.run(100) is Status.SUCCESS
    assert away.closest(away.points[0]) < 7


@pytest.mark.parametrize("second", [0, 2, 30])
def test_a_wild_fix_does_not_lead_it_astray(second):
    def tamper(readings):
        return readings._replace(gps=readings.gps._replace(position=LatLon(0.0, 0.0)))

    loop = Loop(FollowRoute, ROUTES["closed loop"])
    loop.run(second)
    loop.run(1, tamper)
    loop.check_route(spare=40)


@pytest.mark.parametrize("steering", ["track", "cycle"])
@pytest.mark.parametrize(("sensor", "reason"), [("gps", "no GPS fix"), ("wheels", "no wheel")])
def test_without_a_sensor_it_stands_says_why_once_and_then_carries_on(steering, sensor, reason):
    loop = Loop(FollowRoute, near_home((0, 0), (200, 0)), steering=steering)
    loop.run(20)
    assert loop.run(30, lambda readings: readings._replace(**{sensor: None})) is Status.RUNNING
    assert loop.rover.command == STOP
    assert reason in loop.leaf.feedback_message
    assert loop.messages.count(loop.leaf.feedback_message) == 1
    assert loop.run(600) is Status.SUCCESS


def test_progress_survives_a_halt_and_each_waypoint_is_reported_once():
    loop = Loop(FollowRoute, ROUTES["closed loop"])
    loop.run(70)
    loop.halt()
    route = loop.board.route
    assert (route.reached, route.next, route.done) == (1, 2, False)
    assert route.distance == pytest.approx(distance(loop.track[-1], loop.points[2]), abs=5)
    assert route.remaining == pytest.approx(route.distance + 70.71, abs=0.01)
    loop.check_route()
    assert loop.messages == [f"reached waypoint {number} of 3" for number in (1, 2, 3)]


def test_a_missed_waypoint_is_gone_back_to():
    loop = Loop(FollowRoute, near_home((0, 0), (60, 0)))
    loop.run(20)
    loop.rover.body.x, loop.rover.body.y = 90, 30
    assert loop.run(170) is Status.SUCCESS
    assert loop.closest(loop.points[1]) < 7


@pytest.mark.parametrize("period", [1.0, 0.1])
def test_cycle_steering_drives_a_cycle_and_then_turns_90_degrees_at_most(period):
    loop = Loop(FollowRoute, near_home((0, 0), (900, 0)), steering="cycle", period=period)
    loop.rover.body.heading = radians(150)
    commands = []
    for _ in range(round(55 / period)):
        loop.run(period)
        commands.append(loop.rover.command)
    assert set(commands[: round(15 / period)]) == {Command(1.2, 0)}
    assert ROBOT.drive.wheel_speeds(*commands[round(15 / period)][:2]) == pytest.approx((1.2, 1.08))
    assert degrees(sum(each.turn_rate for each in commands) * period) == pytest.approx(-90)


def test_cycle_steering_crosses_the_pole():
    assert (
        Loop(FollowRoute, in_degrees((-89.997, 10), (-89.997, -170)), steering="cycle").run(1200)
        is Status.SUCCESS
    )


@pytest.mark.parametrize("period", [1.0, 0.1])
@pytest.mark.parametrize("speed", [0.3, 1.0])
@pytest.mark.parametrize("metres", [0, 0.5, 2.4, -5, 20])
def test_drive_stops_at_the_distance(metres, speed, period):
    loop = Loop(Drive, distance=metres, speed=speed, period=period, sensors=["wheels"])
    assert loop.run(100) is Status.SUCCESS
    loop.halt()
    assert loop.rover.distance == pytest.approx(abs(metres), abs=0.15 * period + 0.02)
    assert (loop.board.pose.x, loop.board.pose.y) == pytest.approx((metres, 0), abs=0.17)


@pytest.mark.parametrize("period", [1.0, 0.1])
@pytest.mark.parametrize("angle", [60, -90, 400])
def test_turn_stops_at_the_angle(angle, period):
    loop = Loop(Turn, angle=radians(angle), period=period, errors={"turn_scale": 0})
    before = loop.rover.body.heading
    assert loop.run(100) is Status.SUCCESS
    loop.halt()
    assert degrees(loop.rover.body.heading - before) == pytest.approx(angle, abs=6 * period + 3)
    assert loop.rover.distance == 0


@pytest.mark.parametrize(("resume", "total"), [(False, 15), (True, 10)])
def test_a_halted_move_starts_afresh_unless_it_resumes(resume, total):
    loop = Loop(Drive, distance=10, speed=0.5, resume=resume, period=0.1)
    loop.run(8.5)
    loop.halt()
    assert loop.run(100) is Status.SUCCESS
    assert loop.rover.distance == pytest.approx(total, abs=0.5)
