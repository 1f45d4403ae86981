import json
from itertools import pairwise
from math import cos, radians, sin, tau
from random import Random

import pytest

from drivetree.trees.loading.mission import load_mission
from drivetree.world.faults import InputError
from drivetree.world.geofence.geofence import Geofence
from drivetree.world.geofence.surroundings import Surroundings
from drivetree.world.geometry.geodesy import GeodesicLine, LatLon, LocalFrame, destination
from drivetree.world.routes.polygons import GeoPolygon

SQUARE = [[-75.01, 122.9], [-75.01, 123.1], [-75.02, 123.1], [-75.02, 122.9]]


def faults(write, **keys):
    lines = ["version: 1", "robot: cool_robot", "route: [[-75, 123], [-75.005, 123], [-75.1, 123]]"]
    lines += [f"{key}: {json.dumps(value)}" for key, value in keys.items()]
    with pytest.raises(InputError) as caught:
        load_mission(write("mission.yaml", "\n".join([*lines, "tree: follow_route"])))
    return [(fault.where.line, fault.message) for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("value", "name"),
    [
        (SQUARE, "keep_out"),
        ([SQUARE], "keep_out 1"),
        ({"Shear zone": SQUARE}, "Shear zone"),
        ([{"lat": lat, "lon": lon} for lat, lon in SQUARE], "keep_out"),
        ("field.csv", "field"),
        (["field.csv"], "field"),
    ],
)
def test_a_route_through_a_keep_out_is_refused_by_leg_and_name(write, value, name):
    write("field.csv", "lat,lon\n" + "\n".join(f"{lat},{lon}" for lat, lon in SQUARE))
    message = f"the leg from waypoint 1 to waypoint 2 goes into the keep-out '{name}'"
    assert faults(write, keep_out=value) == [(3, message)]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (SQUARE[:2], "at least three corners"),
        ([SQUARE[index] for index in (0, 2, 1, 3)], "crosses itself"),
        ("nowhere.kml", "no such polygon file"),
        (None, "a polygon is a file"),
        ([], "a polygon is a file"),
        ([[0, 0], [0, 100], [60, 50]], "2000 km"),
    ],
)
def test_a_bad_fence_is_refused_at_its_line(write, value, cause):
    [(line, message)] = faults(write, fence=value)
    assert line == 4
    assert cause in message


@pytest.mark.parametrize(
    "ends", [(-89.9, 10, -89.7, -150), (-78, 179, -78.1, -179), (45, 0, 48, 6)]
)
@pytest.mark.parametrize(("aside", "fault"), [(-1, "goes into"), (4.7, "within 5 m"), (5.3, "")])
def test_long_legs_are_checked_along_the_geodesic(ends, aside, fault):
    leg = LatLon.from_degrees(*ends[:2]), LatLon.from_degrees(*ends[2:])
    line = GeodesicLine(*leg)
    middle, bearing = line.at(line.length * 0.45)
    spike = [(90, aside), (80, 500), (100, 500)]
    ring = tuple(destination(middle, bearing + radians(angle), far) for angle, far in spike)
    found = "".join(Geofence([], [GeoPolygon("spike", ring)]).faults(leg))
    assert fault in found if fault else not found


def test_a_fence_may_ring_the_pole_and_have_a_hole():
    def ring(lat):
        return tuple(LatLon.from_degrees(lat, lon) for lon in range(-180, 180, 30))

    geofence = Geofence([GeoPolygon("ring", ring(-89), (ring(-89.9),))], [])
    route = [LatLon.from_degrees(-89.5, lon) for lon in (150, -150, 30)]
    assert list(geofence.faults(route)) == [
        "the leg from waypoint 1 to waypoint 2 goes outside the fence 'ring'"
    ]


@pytest.mark.parametrize("seed", range(5))
def test_paths_through_a_field_of_crevasses_keep_the_margin_and_come_in_slices(seed):
    random, frame = Random(seed), LocalFrame(LatLon.from_degrees(-90, 0))

    def crevasse():
        x, y, angle = random.uniform(-300, 300), random.uniform(-300, 300), random.uniform(0, tau)
        corners = [(80, angle), (6, angle + 1.5), (80, angle + 3.1), (6, angle + 4.6)]
        return GeoPolygon(
            "", tuple(frame.to_latlon(x + r * cos(a), y + r * sin(a)) for r, a in corners)
        )

    geofence = Geofence([], [crevasse() for _ in range(30)])
    around = Surroundings(frame.to_latlon(-420, 0), geofence, ())
    goal = geofence.chart.to_plane(frame.to_latlon(420, 0))
    search, slices = around.plan_to(goal), []
    with pytest.raises(StopIteration) as ending:  # noqa: PT012
        while True:
            slices.append(next(search))
    path = [around.here, *ending.value.value]
    assert path[-1] == goal
    assert all(geofence.is_passable(*leg) for leg in pairwise(path))
    assert max(slices) <= 500
