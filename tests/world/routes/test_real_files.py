"""Other people's files, against other people's readers or the points that stand in them."""

import json

import gpxpy
import pytest
from pymavlink import mavwp

from drivetree.world.faults import InputError
from drivetree.world.routes.reading import read_route
from drivetree.world.routes.route import Route
from drivetree.world.routes.writing import write_route


@pytest.fixture
def routes(shared_data):
    return shared_data / "routes"


def assert_points(route, expected, tolerance=1e-9):
    wanted = [pytest.approx(tuple(point), abs=tolerance) for point in expected]
    assert [point.degrees for point in route.points] == wanted


def mavlink_items(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


@pytest.mark.parametrize(
    ("name", "pick", "kind", "count"),
    [
        ("gpxpy_route_1.0.gpx", None, "route", 55),
        ("etrex20x_track_1.1.gpx", None, "track", 104),
        ("bowdoin_greenland_wpts.gpx", None, "waypoints", 58),
        ("expertgps_mixed_1.1.gpx", "bellevue", "route", 46),
        ("expertgps_mixed_1.1.gpx", "2", "track", 64),
        ("expertgps_mixed_1.1.gpx", "waypoints", "waypoints", 86),
    ],
)
def test_gpx_agrees_with_gpxpy(routes, name, pick, kind, count):
    gpx = gpxpy.parse((routes / name).read_text("latin-1"))
    points = {
        "route": [point for route in gpx.routes for point in route.points],
        "track": list(gpx.walk(only_points=True)),
        "waypoints": gpx.waypoints,
    }[kind]
    assert len(points) == count
    assert_points(read_route(routes / name, pick), [(p.latitude, p.longitude) for p in points])


def test_several_routes_are_listed(routes):
    with pytest.raises(
        InputError, match=r"1  route 'BELLEVUE', 46.*\n.*2  track.*\n.*3  waypoints"
    ):
        read_route(routes / "expertgps_mixed_1.1.gpx")


@pytest.mark.parametrize(
    ("name", "rows", "warned_lines"),
    [
        ("ardupilot_rover1.txt", [2, 3, 4, *range(6, 11), *range(12, 21)], [2, 3, 7, 13, 21]),
        ("ardupilot_end_mission.txt", [0], [2, 3]),
        ("mavproxy_cmac_do_jump.txt", [2, 3, 4, 5, 8, 9, 10], [2, 3, 8, 9, 13]),
    ],
)
def test_wpl_agrees_with_pymavlink(routes, name, rows, warned_lines):
    route, items = read_route(routes / name), mavlink_items(routes / name)
    assert_points(route, [(items[row].x, items[row].y) for row in rows])
    assert [warning.where.line for warning in route.warnings] == warned_lines


def test_pymavlink_reads_what_is_written(routes, tmp_path):
    route = Route(read_route(routes / "dateline_route.kml").points)
    write_route(route, tmp_path / "out.waypoints")
    assert_points(
        route, [(item.x, item.y) for item in mavlink_items(tmp_path / "out.waypoints")[1:]]
    )


@pytest.mark.parametrize(
    ("name", "count", "first", "last"),
    [
        ("capitals_points.kmz", 5, (37.984081, 23.728021), (48.855397, 2.345929)),
        ("dateline_route.kml", 4, (35.752604, 140.615728), (42.925678, -127.622914)),
        ("opentracks_gxtrack.kml", 2, (48.503537, 8.970803), (48.503623, 8.970829)),
        ("qgc_simple.plan", 3, (47.39777106, 8.5466122), (47.39827842, 8.54560824)),
        ("garmin_unicsv.csv", 14, (50.492603, 12.105431), (50.492616, 12.105448)),
    ],
)
def test_known_points(routes, name, count, first, last):
    points = read_route(routes / name).points
    assert len(points) == count
    assert_points(Route((points[0], points[-1])), [first, last])


def test_a_survey_follows_the_line_that_its_planner_drew(routes):
    survey = json.loads((routes / "qgc_survey.plan").read_text())["mission"]["items"][1]
    drawn = survey["TransectStyleComplexItem"]["VisualTransectPoints"]
    assert_points(read_route(routes / "qgc_survey.plan"), drawn)


def test_geojson_is_longitude_first(routes):
    path = routes / "foxe_basin_transect.geojson"
    line = json.loads(path.read_text())["features"][0]["geometry"]["coordinates"]
    assert_points(read_route(path), [(lat, lon) for lon, lat in line])
