"""Car-like robots in the simulator. The truth is read only to score them."""

import json
from cmath import phase, rect
from itertools import pairwise
from math import degrees, inf, pi, remainder, tau

import pytest
from py_trees.common import Status

from drivetree.trees import Engine, load_mission
from drivetree.trees.engine.keyframes import Keyframes
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.environment.weather import BUILD_TIME, Spell
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.segments import segment_distance

FRAME = LocalFrame(LatLon.from_degrees(46, 8))
RTK = "gps_drift: 1 cm, gps_noise: 1 cm, gps_rate: 10 Hz"
SLUGGISH = "command_delay: 1 s, wheel_lag: 0.7 s, steering_time: 1 s, slip: 20 %"
DRIVE = "track: 0.7 m, wheelbase: 0.8 m, min_speed: 0.1 m/s"
slow = pytest.mark.slow


def in_degrees(points):
    return [list(FRAME.to_latlon(each.real, each.imag).degrees) for each in points]


def box(low, high):
    return [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]


class Trip:
    """A run, with the true track. Points are complex, in metres east and north."""

    def __init__(self, mission, true_mission, seed):
        self.world = make_simulator(true_mission, seed)
        self.engine = Engine(mission, self.world)
        self.board, self.status = self.engine.board, Status.RUNNING
        self.track, self.commands, self.alarms, self.clearance = [], [], [], inf

    def drive(self, seconds):
        board, body, geofence = self.board, self.world.body, self.engine.mission.geofence
        radius, shape = board.robot.drive.min_turn_radius, board.robot.footprint
        for _ in range(round(seconds / board.period)):
            self.status = self.engine.tick()
            speed, turn_rate = self.engine.command[:2]
            assert abs(turn_rate) * radius <= abs(speed) + 1e-12
            self.commands.append((speed, turn_rate))
            self.track.append(here := complex(*FRAME.to_plane(body.position)))
            self.alarms += [event.message for event in board.events if event.kind == "alarm"]
            for corner in box(-complex(*shape[:2]), complex(*shape[:2])) if geofence else ():
                point = here + (corner + shape.middle) * rect(1, body.heading)
                on_chart = geofence.chart.to_plane(FRAME.to_latlon(point.real, point.imag))
                self.clearance = min(self.clearance, geofence.clearance(on_chart))
            if self.status is not Status.RUNNING:
                break
        return self

    @property
    def arrived(self):
        return self.status is Status.SUCCESS and not self.alarms

    @property
    def gear_changes(self):
        speeds = [speed for speed, _ in self.commands if speed]
        return sum(a * b < 0 for a, b in pairwise(speeds))

    @property
    def length(self):
        return sum(abs(b - a) for a, b in pairwise(self.track))

    def miss(self, point):
        ends = [(each.real, each.imag) for each in self.track]
        return min(
            segment_distance(a, b, (point.real, point.imag)) for a, b in pairwise(ends) if a != b
        )


@pytest.fixture
def start(write):
    def begin(route, errors=RTK, *, rate=1, radius=3, true_radius=None, seed=0, **keys):
        def load(radius):
            car = f"{{{DRIVE}, min_turn_radius: {radius} m}}"
            gps = "{accuracy: 2 cm}" if RTK in errors else "{}"
            head = "version: 1\nextends: cool_robot"
            write("robot.yaml", f"{head}\ndrive: {car}\nsensors: {{gps: {gps}}}")
            return load_mission(write("mission.yaml", json.dumps(mission)), scenario=scenario)

        scenario = write(
            "scenario.yaml",
            f"version: 1\nstart: {{lat: 46, lon: 8, bearing: 90 deg}}\nerrors: {{{errors}}}\n"
            f"weather: {{wind: 5 m/s, wind_from: 0 deg}}\ntimeline: [{keys.pop('timeline', '')}]",
        )
        mission = {"version": 1, "robot": "robot.yaml", "rate": f"{rate} Hz"}
        mission["tree"] = keys.pop("tree", {"use": "waypoints_full"})
        mission |= {key: in_degrees(each) for key, each in {"route": route, **keys}.items()}
        return Trip(load(radius), load(true_radius or radius), seed)

    return begin


def test_a_gentle_corner_is_rounded_without_a_stop(start):
    trip = start([0, 30, 50 + 20j], errors="gps_drift: 0 m", rate=1).drive(100)
    assert trip.arrived
    assert trip.miss(30) <= trip.board.pose.tolerances.passing
    assert all(speed > 0 for speed, _ in trip.commands[3:-4])
    assert trip.length < 60


@pytest.mark.parametrize("rate", [0.5, pytest.param(2, marks=slow), pytest.param(10, marks=slow)])
def test_a_sluggish_car_takes_a_sharp_corner_forwards_and_does_not_hunt(start, rate):
    tree = {"selector": [{"use": "tilt_escape"}, {"use": "waypoints_full"}]}  # As in `mascoma`.
    trip = start([0, 20, -20 + 15j], f"{RTK}, {SLUGGISH}", rate=rate, tree=tree).drive(20)
    gear_changes = trip.gear_changes  # It backs up after finding its heading.
    assert trip.drive(240).arrived
    assert trip.gear_changes == gear_changes
    assert trip.miss(20) < 0.4
    line = (-40 + 15j) / abs(-40 + 15j)
    steps = [(a, b) for a, b in pairwise(trip.track) if -15 < a.real < 10 and a.imag > 2]
    assert max(abs(((a - 20) / line).imag) for a, _ in steps) < trip.board.robot.half_width
    assert max(abs(degrees(phase((b - a) / line))) for a, b in steps) < 5


@slow
def test_stripes_much_narrower_than_its_circle_are_driven_from_end_to_end(start):
    trip = start([0, 12, 12 + 0.5j, 0.5j, 1j, 12 + 1j], rate=5, radius=1.5).drive(200)
    assert trip.arrived
    assert max(trip.miss(complex(x, y)) for x in range(1, 12) for y in (0, 0.5, 1)) < 0.12


@slow
def test_it_learns_that_its_circle_is_wider_than_the_file_says(start):
    trip = start([0, 15, 5j, 15 + 10j], radius=2, true_radius=3).drive(260)
    assert trip.arrived
    assert trip.board.response.model.tightest == pytest.approx(1 / 3, rel=0.06)


@pytest.mark.parametrize("angle", [0, *(pytest.param(each, marks=slow) for each in (90, 200))])
def test_a_waypoint_inside_its_turning_circle_is_reached_and_not_orbited(start, angle):
    near = 8 + rect(1.5, angle * pi / 180 + 1)
    trip = start([0, 8, near], f"{RTK}, {SLUGGISH}").drive(120)
    assert trip.arrived
    assert trip.miss(near) < 0.4
    assert trip.length < 8 + 2 * tau * 3


@pytest.mark.parametrize("half_width", [2.2, pytest.param(4, marks=slow)])
def test_it_turns_round_in_a_corridor_by_reversing(start, half_width):
    fence = box(complex(-3, -half_width), complex(15, half_width))
    trip = start([0, 12, 0], f"{RTK}, {SLUGGISH}", fence=fence).drive(250)
    assert trip.arrived
    assert trip.gear_changes >= 4
    assert trip.clearance > 0


def test_with_no_room_to_turn_it_stands_with_an_alarm(start):
    trip = start(
        [0, 6, 6 + 8j],
        radius=30,
        fence=[-2 - 1.3j, 7.3 - 1.3j, 7.3 + 10j, 4.7 + 10j, 4.7 + 1.3j, -2 + 1.3j],
    )
    trip.drive(120)
    assert trip.alarms == ["standing still: no safe way to waypoint 2"]
    assert trip.board.route.blocked
    assert set(trip.commands[-30:]) == {(0, 0)}
    assert trip.clearance > 0


def test_it_goes_round_a_mark_and_home_round_a_keep_out(start):
    tree = {"sequence": [{"use": "waypoints_full"}, "drive_home"]}
    trip = start([0, 30, 30 + 25j], tree=tree, keep_out=box(5 + 9j, 24 + 30j)).drive(3)
    trip.board.route.pilot.mark(FRAME.to_latlon(15, 0), 1.0)
    assert trip.drive(300).arrived
    assert abs(trip.track[-1]) < 0.5
    assert trip.miss(15) > 2.5
    assert trip.clearance > 0


def test_a_keyframe_in_the_middle_of_a_manoeuvre_carries_on_exactly(start):
    first, second = (start([0, 5, 5j]) for _ in range(2))
    taker, restorer = Keyframes(first.engine), Keyframes(second.engine)
    first.drive(20)
    assert first.engine.tree.tip().feedback_message == "manoeuvring"
    restorer.restore(json.loads(json.dumps(taker.take())))
    for _ in range(20):
        first.engine.tick()
        second.world.read = lambda: first.engine.readings
        second.engine.tick()
        assert second.engine.command[:2] == first.engine.command[:2]


@pytest.mark.parametrize(
    "angle", [-90, *(pytest.param(each, marks=slow) for each in (30, 180, 400))]
)
def test_turn_is_made_in_three_points_and_ends_where_it_began(start, angle):
    tree = {"sequence": [{"turn": f"{angle} deg"}, {"wait": "4 s"}]}
    errors = f"{RTK}, command_delay: 1 s, wheel_lag: 0.7 s"
    trip = start([0, 9], errors, tree=tree, rate=2).drive(120)
    assert trip.arrived
    assert degrees(trip.world.body.heading) == pytest.approx(angle, abs=5 + abs(angle) / 50)
    assert abs(trip.track[-1]) < 0.6


def test_turn_makes_more_strokes_to_stay_inside_a_fence(start):
    tree = {"sequence": [{"drive": "1 m"}, {"turn": "180 deg"}, {"wait": "4 s"}]}
    trip = start([0, 1], tree=tree, rate=2, fence=box(-2 - 2j, 3 + 2j)).drive(200)
    assert trip.arrived
    assert degrees(trip.world.body.heading) == pytest.approx(180, abs=10)
    assert trip.clearance > 0


@pytest.mark.parametrize(("radius", "goal"), [(3, 2 + 1j), (3, 1), (0, -3 + 4j)])
def test_go_to_arrives_in_spite_of_delay(start, radius, goal):
    go_to = {"x": f"{goal.real} m", "y": f"{goal.imag} m", "within": "20 cm"}
    tree = {"sequence": [{"drive": "2 m"}, {"go_to": go_to}, {"wait": "4 s"}]}
    trip = start([0, 9], f"{RTK}, {SLUGGISH}", tree=tree, rate=2, radius=radius).drive(90)
    assert trip.arrived
    assert abs(trip.track[-1] - goal) < 0.25


@pytest.mark.parametrize("rate", [1, pytest.param(10, marks=slow)])
def test_delay_adds_nothing_to_a_skid_steered_robots_moves(start, rate):
    moves = [{"drive": "2 m"}, {"drive": "2 m"}, {"turn": "45 deg"}, {"turn": "45 deg"}]
    errors = f"{RTK}, command_delay: 1 s, wheel_lag: 0.7 s, turn_scale: 0, pull: 0 deg/s"
    tree = {"sequence": [*moves, {"wait": "5 s"}]}
    trip = start([0, 9], errors, tree=tree, rate=rate, radius=0).drive(60)
    assert trip.arrived
    assert abs(trip.track[-1]) == pytest.approx(4, abs=0.2)
    assert degrees(trip.world.body.heading) == pytest.approx(90, abs=12)


@pytest.mark.parametrize("fault", ["", pytest.param("{at: 5 s, dead_sensor: wheels}", marks=slow)])
def test_it_turns_a_corner_to_a_storm(start, fault):
    tree = {"selector": [{"use": "high_wind"}, {"use": "waypoints_full"}]}
    trip = start([0, 2000], SLUGGISH, tree=tree, timeline=fault).drive(10)
    trip.world.weather.spells.append(Spell(-BUILD_TIME, 1e6, 28))
    trip.drive(200)
    off_axis = remainder(pi / 2 - trip.world.weather.wind_from - trip.world.body.heading, pi)
    assert abs(degrees(off_axis)) < 50
    assert not [alarm for alarm in trip.alarms if "wind" in alarm or "spot" in alarm]


@slow
def test_cycle_steering_makes_its_whole_turn_on_a_wide_circle(start):
    tree = {"follow_route": {"steering": "cycle", "cycle": "10 s"}}
    trip = start([0, 300j], "gps_drift: 0 m", tree=tree, radius=15).drive(45)
    assert degrees(trip.world.body.heading) == pytest.approx(90, abs=15)
