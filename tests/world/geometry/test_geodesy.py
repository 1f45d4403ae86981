import csv
from math import degrees, dist, hypot, pi, radians, tau

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.world.geometry.geodesy import (
    GeodesicLine,
    LatLon,
    LocalFrame,
    bearing,
    destination,
    distance,
)
from drivetree.world.geometry.plane import wrap_angle

WAYPOINTS = [(43.635, -72.152), (43.632, -72.146), (43.627, -72.150), (43.630, -72.155)]
places = st.builds(
    LatLon.from_degrees,
    st.floats(-90, 90) | st.sampled_from([-90, -89.9999, 90]),
    st.floats(-180, 180) | st.sampled_from([-180, 179.9999]),
)


def test_distances_and_bearings_agree_with_the_field_log(shared_data):
    log = (shared_data / "field" / "mascoma-2005-03-24.csv").read_text()
    rows = list(csv.DictReader(log.splitlines()))
    assert len(rows) == 101
    for row in rows:
        here = LatLon.from_degrees(float(row["lat"]), float(row["lon"]))
        waypoint = LatLon.from_degrees(*WAYPOINTS[int(row["waypoint"]) - 1])
        logged = float(row["logged_distance_to_waypoint_m"])
        assert distance(here, waypoint) == pytest.approx(logged, abs=2.5)
        if logged > 40:
            error = bearing(here, waypoint) - radians(float(row["logged_bearing_to_waypoint_deg"]))
            assert abs(degrees(wrap_angle(error))) < 0.9


@given(places, st.floats(0, tau), st.floats(1, 5000))
def test_the_plane_agrees_with_geodesics_anywhere(origin, direction, length):
    frame, there = LocalFrame(origin), destination(origin, direction, length)
    x, y = frame.to_plane(there)
    assert hypot(x, y) == pytest.approx(length, abs=1e-3)
    assert distance(frame.to_latlon(x, y), there) < 1e-3
    assert wrap_angle(frame.heading(direction, origin) + direction - pi / 2) == pytest.approx(0)


@pytest.mark.parametrize("start", [(-89.8, 30), (60, 179.7), (0, 0)])
def test_a_straight_line_in_a_rolling_plane_is_a_geodesic(start):
    start = LatLon.from_degrees(*start)
    frame = LocalFrame(start)
    for metres in range(0, 50_001, 100):
        frame = frame.following(0.6 * metres, -0.8 * metres)
    end = frame.to_latlon(30_000, -40_000)
    assert distance(end, destination(start, radians(143.130102), 50_000)) < 0.01
    assert dist(frame.to_plane(GeodesicLine(start, end).at(49_500)[0]), (29_700, -39_600)) < 0.01


def test_the_other_pole_is_far_away():
    south, north = LatLon.from_degrees(-90, 0), LatLon.from_degrees(90, 0)
    assert hypot(*LocalFrame(south).to_plane(north)) > 1e7
