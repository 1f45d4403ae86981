import io
import json
import zipfile

import pytest

from drivetree.world.faults import InputError, Where
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.routes.polygons import read_polygons
from drivetree.world.routes.reading import read_route, route_from
from drivetree.world.routes.route import Route
from drivetree.world.routes.writing import FORMATS, write_route

POINTS = [(-90, 0), (-75.123456789, 179.999999), (0.00001, -180)]
SQUARE = [[0, 1], [0, 2], [1, 2], [1, 1]]
TWO_ROUTES = """<gpx><rte><name>Out #1</name><rtept lat="1" lon="2"/></rte>
<rte><name>Back</name><rtept lat="3" lon="4"/></rte></gpx>"""


def degrees(points):
    return [pytest.approx(point.degrees, abs=1e-10) for point in points]


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def wpl(*rows):
    """Each row is frame, command, first parameter, latitude and longitude."""
    lines = ("{} 0 {} {} {} 0 0 0 {} {} 0 1".format(n, *row) for n, row in enumerate(rows, 1))
    return "\n".join(["QGC WPL 110", *lines])


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("form", FORMATS)
def test_what_is_written_is_read_back_under_any_name(tmp_path, form, count):
    points = tuple(LatLon.from_degrees(*point) for point in POINTS[:count])
    write_route(Route(points, 'A & <b> "é"\x00'), tmp_path / f"out.{form}")
    route = read_route((tmp_path / f"out.{form}").rename(tmp_path / "nameless"))
    assert degrees(route.points) == POINTS[:count]


@pytest.mark.parametrize(("pick", "point"), [("1", (1, 2)), ("out #1", (1, 2)), ("Back", (3, 4))])
def test_picking_beside_a_mission(write, tmp_path, pick, point):
    write("day#2.gpx", TWO_ROUTES)
    route = route_from(f"day#2.gpx#{pick}", Where(str(tmp_path / "mission.yaml"), 3))
    assert degrees(route.points) == [point]


@pytest.mark.parametrize("wrapping", ["```text\n{}\n```\n", "// From Tuesday\n\n# Checked\n{}"])
@pytest.mark.parametrize(
    "text",
    [
        '{"type": "Point", "coordinates": [2, 1]}',
        '<gpx><wpt lat="1" lon="2"/></gpx>',
        "lat,lon\n1,2",
    ],
)
def test_pasted_text(write, wrapping, text):
    assert degrees(read_route(write("f", wrapping.format(text))).points) == [(1, 2)]


def test_rows_without_a_place_are_never_driven(write):
    rows = [(3, 16, 0, 0, 0), (1, 16, 0, 5, 5), (3, 201, 0, 6, 6), (3, 16, 0, "nan", "nan")]
    route = read_route(write("f", wpl(*rows, (3, 16, 30, 0, 7))))
    assert degrees(route.points) == [(0, 7)]
    assert [warning.where.line for warning in route.warnings] == [2, 3, 4, 5, 6]


REFUSALS = {
    ":2: XML entities": '<?xml version="1.0"?>\n<!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>',
    ":1: nested too deeply": "<kml>" + "<Folder>" * 5000,
    "limit is 100 levels": '{"type":' + "[" * 100_000,
    "too many JSON values": '{"type":[' + "1," * 1_000_000,
    ":2: not valid XML: the file is cut short": "<gpx>\n<rte>",
    ":2: not valid JSON": '{"type":\n}',
    "once unpacked.*20 MB": zipped("doc.kml", " " * 20_000_001),
    "damaged": zipped("doc.kml", "<kml/>")[:40],
    "workbook": zipped("xl/workbook.xml", ""),
    ":2: .*swapped": '{"type": "LineString", "coordinates": [\n[-75, 123]]}',
    ":3: latitude.*swapped": "<kml><Placemark><LineString><coordinates>\n1, 2\n-75,123"
    "</coordinates></LineString></Placemark></kml>",
    ":2: the longitude is missing": '<gpx>\n<wpt lat="1"/></gpx>',
    "unknown reference system": '{"type": "Point", "crs": {"properties": {"name": "EPSG:99999"}}}',
    ":2: .*has 3": "QGC WPL 110\n0 1 0",
    ":2: skipped command 178.*\n.*no points": wpl((3, 178, 0, 0, 0)),
    "neither GPX nor KML": "<html></html>",
}


@pytest.mark.parametrize("fault", REFUSALS)
def test_refusals(write, fault):
    with pytest.raises(InputError, match=fault):
        read_route(write("f", REFUSALS[fault]))


def test_polygons_with_holes(write):
    rings = [[[0, 0], [9, 0], [0, 9], [0, 0]], [[1, 1], [2, 1], [1, 2], [1, 1]]]
    outer, inner = (
        f"<LinearRing><coordinates>{' '.join(f'{x},{y}' for x, y in ring)}"
        "</coordinates></LinearRing>"
        for ring in rings
    )
    kml = f"""<kml><Placemark><Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>
        <innerBoundaryIs>{inner}</innerBoundaryIs></Polygon></Placemark></kml>"""
    for text in (kml, json.dumps({"type": "MultiPolygon", "coordinates": [rings]})):
        (outline,) = read_polygons(write("f", text))
        assert degrees(outline.ring) == [(0, 0), (0, 9), (9, 0)]
        assert [degrees(hole) for hole in outline.holes] == [[(1, 1), (1, 2), (2, 1)]]


def test_a_geofence_keeps_its_sides_apart(write):
    fence = {
        "polygons": [{"inclusion": True, "polygon": SQUARE}],
        "circles": [{"inclusion": False, "circle": {"center": [0.5, 1.5], "radius": 100}}],
    }
    plan = json.dumps({"fileType": "Plan", "version": 1, "geoFence": fence})
    rows = wpl(*((0, 5001, 4, *corner) for corner in SQUARE), (0, 5004, 100, 0.5, 1.5))
    for text in (plan, rows):
        path = write("f", text)
        square, exclusion = read_polygons(path)
        assert degrees(square.ring) == list(map(tuple, SQUARE))
        (circle,) = read_polygons(path, keep_out=True)
        assert all(100.3 < distance(LatLon.from_degrees(0.5, 1.5), p) < 100.5 for p in circle.ring)
        assert (exclusion.ring, exclusion.keep_out, square.keep_out) == (circle.ring, True, False)


def test_a_route_is_a_ring_if_it_has_three_corners(write):
    (outline,) = read_polygons(write("f.csv", "lat,lon\n1,1\n2,1\n2,1\n1,2"))
    assert degrees(outline.ring) == [(1, 1), (2, 1), (1, 2)]
    with pytest.raises(InputError, match="three different corners"):
        read_polygons(write("f.csv", "lat,lon\n1,1\n2,1\n1,1"))
