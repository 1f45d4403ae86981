"""gps_lost, return_home, detours and bounds, over the fake HAL."""

import json
from itertools import pairwise
from math import dist

import pytest
from py_trees.common import Status

from drivetree.trees.loading.mission import SHIPPED_MISSIONS
from drivetree.world.files.documents import parse_yaml
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.segments import segment_distance

PLACES = {"plateau": (-75, 123), "pole": (-89.9995, 180), "date line": (-78, 179.999)}
MODES = {"selector": [{"use": "gps_lost"}, {"use": "return_home"}, {"use": "waypoints_full"}]}


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


class Trip:
    """A run on ground that is laid out in metres, east and north of the start."""

    def __init__(self, rig, route, tree=MODES, place="plateau", **polygons):
        self.frame = LocalFrame(LatLon.from_degrees(*PLACES[place]))
        keys = {key: self.degrees(points) for key, points in {"route": route, **polygons}.items()}
        self.run = rig.tree(json.dumps({**keys, "tree": tree}))
        self.board, self.hal, self.track = self.run.board, self.run.hal, []
        self.run.tick()

    def degrees(self, points):
        return [point.degrees for point in self.positions(points)]

    def positions(self, points):
        return [self.frame.to_latlon(*point) for point in points]

    @property
    def here(self):
        return self.frame.to_plane(self.board.pose.position)

    def drive(self, until=lambda: False, seconds=900):
        end = self.board.time + seconds
        while self.run.status is Status.RUNNING and self.board.time < end and not until():
            self.run.tick()
            self.track.append(self.here)
        return self.run.status

    def mark(self, point, radius):
        self.board.route.avoid(*self.board.pose.frame.to_plane(*self.positions([point])), radius)

    def nearest(self, point):
        return min(dist(point, each) for each in self.track)

    def clearance(self, polygon):
        edges = list(pairwise([*polygon, polygon[0]]))
        return min(segment_distance(*edge, point) for edge in edges for point in self.track)

    @property
    def length(self):
        return sum(dist(*step) for step in pairwise(self.track))

    @property
    def alarms(self):
        return [event.message for event in self.run.events if event.kind == "alarm"]


@pytest.fixture(params=[1, 10])
def both_rates(rig, request):
    rig.rate = request.param
    return rig


@pytest.fixture
def slow(rig):
    rig.rate = 1
    return rig


@pytest.mark.parametrize("coast", [3, 5, 12])
def test_without_gps_it_coasts_stops_reports_once_and_carries_on(both_rates, coast):
    modes = [{"use": "gps_lost", "with": {"coast": f"{coast} s"}}, {"use": "waypoints_full"}]
    trip = Trip(both_rates, [(0, 0), (0, 60)], {"selector": modes})
    trip.drive(seconds=10)
    trip.hal.set(gps=False)
    took = trip.run.advance_until(lambda: trip.hal.command.speed == 0, within=20)
    assert took == pytest.approx(coast, abs=1.01)
    trip.drive(seconds=30)
    assert (trip.run.mode, trip.hal.command.speed) == ("gps_lost", 0)
    trip.hal.set(gps=True)
    assert trip.drive() is Status.SUCCESS
    assert trip.alarms == ["standing still: no GPS fix that can be believed"]


def test_a_frozen_receiver_does_not_let_it_drive_far(both_rates):
    trip = Trip(both_rates, [(0, 0), (0, 150)])
    trip.drive(seconds=20)
    trip.hal.set(gps_position=trip.board.pose.position)
    before = trip.board.pose.odometer
    trip.drive(seconds=200)
    assert trip.board.pose.odometer - before < 30
    assert trip.run.mode == "gps_lost"
    trip.hal.set(gps=True)
    assert trip.drive() is Status.SUCCESS


@pytest.mark.parametrize("steering", ["track", "cycle"])
def test_it_goes_round_a_mark_and_rejoins_the_line(both_rates, steering):
    trip = Trip(both_rates, [(0, 0), (0, 90)], {"follow_route": {"steering": steering}})
    trip.drive(lambda: trip.here[1] > 16)
    where_it_stops = trip.here[1] + trip.hal.command.speed * trip.board.period
    spot = (0, where_it_stops + 4)
    trip.mark(spot, 3)
    assert trip.drive() is Status.SUCCESS
    assert trip.nearest(spot) > 3
    assert trip.length < 110
    assert max(abs(x) for x, y in trip.track if y > 60) < 1
    assert (trip.board.route.reached, trip.alarms) == (1, [])


def test_a_waypoint_in_a_marked_spot_is_taken_from_beside_it(both_rates):
    trip = Trip(both_rates, [(0, 0), (0, 50), (0, 51), (0, 90)])
    trip.mark((0, 50), 3)
    assert trip.drive() is Status.SUCCESS
    assert 4.5 < trip.nearest((0, 50)) < 8
    assert trip.board.route.reached == 3


def test_marks_close_together_get_a_wider_berth(slow):
    trip = Trip(slow, [(0, 0), (0, 120)])
    for _ in range(100):
        trip.mark((0, 60), 3)
    assert trip.drive() is Status.SUCCESS
    assert trip.nearest((0, 60)) > 12
    assert len(trip.board.route.pilot.marks) == 32


@pytest.mark.parametrize("side", [1, -1])
def test_a_detour_takes_the_side_away_from_the_fence(slow, side):
    fence = box(-8 * side, -20, 40 * side, 120)
    trip = Trip(slow, [(0, 0), (0, 100)], fence=fence)
    trip.mark((2 * side, 50), 4)
    assert trip.drive() is Status.SUCCESS
    assert trip.clearance(fence) > 6
    assert trip.nearest((2 * side, 50)) > 5.5


def test_with_no_way_it_stops_raises_an_alarm_and_later_tries_again(slow):
    trip = Trip(slow, [(0, 0), (0, 100)], fence=box(-8, -20, 8, 120))
    trip.mark((0, 50), 4)
    trip.drive(seconds=1700)
    assert trip.board.route.blocked
    assert trip.hal.command.speed == 0
    assert trip.here[1] < 43
    assert trip.drive() is Status.SUCCESS
    assert trip.alarms == ["standing still: no safe way to waypoint 1"]


@pytest.mark.parametrize("place", PLACES)
def test_the_straight_way_home_goes_round_a_keep_out(slow, place):
    field = box(20, -60, 60, 85)
    trip = Trip(slow, [(0, 0), (0, 100), (100, 100), (100, -90)], place=place, keep_out=field)
    trip.drive(lambda: trip.board.route.reached == 2 and trip.here[1] < 0)
    trip.board.operator.home = True
    trip.track.clear()
    assert trip.drive() is Status.SUCCESS
    assert dist(trip.here, (0, 0)) < 3
    assert trip.clearance(field) > 8
    assert trip.length < 230


def test_it_retraces_its_track_through_a_loss_of_gps_and_counts_no_waypoints(both_rates):
    modes = [{"use": "gps_lost"}, {"use": "return_home", "with": {"way": "track"}}, "follow_route"]
    route = [(0, 0), (0, 40), (40, 40), (40, 0), (0, 20)]
    trip = Trip(both_rates, route, {"selector": modes})
    trip.drive(lambda: trip.board.route.reached == 3)
    trip.board.operator.home = True
    trip.track.clear()
    trip.hal.at(trip.board.time + 45, gps=False)
    trip.hal.at(trip.board.time + 65, gps=True)
    assert trip.drive() is Status.SUCCESS
    assert max(map(trip.nearest, route)) < 4
    assert 105 < trip.length < 125
    assert trip.board.route.reached == 3


def test_the_route_carries_on_when_the_call_home_is_withdrawn(both_rates):
    trip = Trip(both_rates, [(0, 0), (0, 30), (30, 30)])
    trip.drive(lambda: trip.here[0] > 15)
    trip.board.operator.home = True
    trip.drive(seconds=15)
    assert trip.run.mode == "return_home"
    trip.board.operator.home = False
    assert trip.drive() is Status.SUCCESS
    assert dist(trip.here, (30, 30)) < 3


@pytest.mark.parametrize("home", [{"use": "return_home", "with": {"when": True}}, "drive_home"])
def test_going_home_as_a_step_of_a_sequence(slow, home):
    trip = Trip(slow, [(0, 0), (0, 40)], [{"use": "waypoints_full"}, home])
    assert trip.drive() is Status.SUCCESS
    assert trip.nearest((0, 40)) < 3
    assert trip.board.home.distance < 3


def test_going_home_under_a_guard_of_ones_own(slow):
    home = {"use": "return_home", "with": {"when": "power.battery < 20 %"}}
    trip = Trip(slow, [(0, 0), (0, 400)], {"selector": [home, "follow_route"]})
    trip.hal.at(30, power_battery=0.1)
    assert trip.drive(seconds=80) is Status.SUCCESS
    assert trip.board.home.distance < 3


def driven_off(rig, metres, **polygons):
    """As an operator might: north, whatever is there, and away from a route that leads east."""
    steps = [{"drive": f"{metres} m"}, "follow_route"]
    return Trip(rig, [(0, 0), (200, 0)], steps, **polygons)


def test_rejoining_the_line_goes_round_a_keep_out(slow):
    field = box(12, 10, 150, 60)
    trip = driven_off(slow, 90, keep_out=field)
    assert trip.drive() is Status.SUCCESS
    assert trip.clearance(field) > 4
    assert trip.alarms == []


def test_it_comes_back_inside_the_fence_by_the_shortest_way(slow):
    trip = driven_off(slow, 60, fence=box(-30, -30, 230, 30))
    trip.drive(lambda: trip.here[1] > 35)
    assert trip.board.bounds.breached
    assert trip.drive() is Status.SUCCESS
    assert max(abs(x) for x, y in trip.track if y > 30) < 3
    assert (trip.board.bounds.breached, trip.alarms) == (False, ["out of bounds"])


def test_deep_in_a_keep_out_it_stands(slow):
    trip = driven_off(slow, 60, keep_out=box(-50, 20, 50, 100))
    assert trip.drive(seconds=300) is Status.RUNNING
    assert dist(trip.here, (0, 60)) < 1
    assert trip.alarms == ["out of bounds", "standing still: no safe way to waypoint 1"]


def test_waypoints_sent_later_are_checked_and_driven(slow):
    field = box(20, 20, 40, 90)
    trip = Trip(slow, [(0, 0), (0, 50), (0, 100)], keep_out=field)
    route = trip.board.route
    with pytest.raises(ValueError, match="waypoint 2 to waypoint 3 goes into the keep-out"):
        route.append(trip.positions([(60, 0)]))
    with pytest.raises(ValueError, match="waypoint 1 goes into the keep-out"):
        route.replace(trip.positions([(30, 50)]))
    route.append(trip.positions([(60, 100), (60, 50)]))
    assert (route.waypoints, route.remaining) == (4, pytest.approx(210, abs=0.1))
    for _ in range(3):
        route.skip()
    assert (route.waypoints, route.remaining) == (1, pytest.approx(78.1, abs=0.1))
    assert trip.drive() is Status.SUCCESS
    assert trip.clearance(field) > 8


def test_partial_speed_for_the_last_100_m_begins_once(both_rates):
    last = {"when": "route.remaining < 100 m", "until": "route.remaining > 150 m"}
    modes = [{"use": "waypoints_partial", **last}, {"use": "waypoints_full"}]
    trip = Trip(both_rates, [(0, 0), (0, 120)], {"selector": modes})
    trip.drive(lambda: trip.run.mode == "waypoints_partial")
    trip.mark((0, trip.here[1] + 3), 4)
    assert trip.drive() is Status.SUCCESS
    modes = [event.message.split(":")[0] for event in trip.run.events if event.kind == "mode"]
    assert modes == ["waypoints_full", "waypoints_partial"]


@pytest.mark.parametrize("latched", [True, False])
def test_the_plateau_final_approach_does_not_flap(both_rates, latched):
    """The distance left swings about 100 m. Without its `until`, the same guard does flap."""
    plateau = parse_yaml((SHIPPED_MISSIONS / "plateau.yaml").read_text("utf-8"), "plateau")
    (last,) = (each for each in plateau["tree"]["selector"] if each.get("name") == "final_approach")
    last = {key: str(text) for key, text in last.items() if latched or key != "until"}
    trip = Trip(both_rates, [(0, 0), (0, 300)], {"selector": [last, {"use": "waypoints_full"}]})
    slow = []
    for left in [110, 95, 110, 95, 145, 95, 160, 110]:
        trip.board.route.replace(trip.positions([(0, trip.here[1] + left)]))
        trip.run.advance(2)
        slow.append(trip.run.mode != "waypoints_full")
    assert slow == [False, True, latched, True, latched, True, False, False]
