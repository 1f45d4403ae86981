"""What a table's headings and neighbouring columns say of sign, unit and reference system."""

import json

import pytest

from drivetree.world.faults import InputError
from drivetree.world.routes.polygons import read_polygons
from drivetree.world.routes.reading import read_route

# EPSG's Guidance Note 7-2 works this example of the polar stereographic projection.
AUSTRALIAN_GRID, ITS_PLACE = "7255380.79,7053389.56", (-75, 120)
# The central meridian of UTM zone 32 is 9° east, and 45° north is 4,984,944.378 m up it.
UTM, UTM_SOUTH = "500000,4982950.400", "500000,5017049.600"


@pytest.fixture
def read(tmp_path):
    def points(text, name="route.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        found = read_route(tmp_path / name)
        points.warnings = [each.message for each in found.warnings]
        return [pytest.approx(point.degrees, abs=1e-6) for point in found.points]

    return points


@pytest.mark.parametrize(
    "text",
    [
        "INDEX,LATITUDE,N/S,LONGITUDE,E/W\n1,33.500000,S,70.500000,W",
        "lat,lon,NS,EW\n33.5,70.5,south,West",
        "lat,,lon,\n33.5,S,70.5,W",
        "lat,north or south,lon,east or west\n33.5,S,70.5,W",
        "lon,dir,lat,dir\n70.5,W,33.5,S",
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nS,33.5,W,70.5",
        "lat,lon,hemisphere\n33.5,70.5,SW",
        "lat,lon,hemisphere\n33.5,-70.5,S",
        "lat,lat_sign,lon,lon_sign\n33.5,-,70.5,-1",
        "lat,N/S,lon,E/W\n-33.5,S,70.5W,W",
        "lat,N/S,lon,E/W\n-33.5,,-70.5,",
        "Latitude (°S),Longitude (°W)\n33.5,70.5",
        "lat_south,lon (deg W)\n33.5,70.5 W",
        "lat,lon\n°S,°W\n33.5,70.5",
        "lat,lon\ndegrees_north,degrees_east\n-33.5,-70.5",
        "LATITUDE N/S,LONGITUDE E/W\n33.500000S,070.500000W",
        "lat_deg,lat_min,lon_deg,lon_min\n-33,30,-70,30",
        "lat_d,lat_m,lat_s,lat_hem,lon_d,lon_m,lon_s,lon_hem\n33,30,0,S,70,30,0,W",
        "lat,min,,lon,min,\n33,30.0,S,70,30.0,W",
        "lat,lat_min,lon,lon_min\n-33.5,-34,-70.5,-71",
        "Lat deg,Lat min (S),Lon deg,Lon dec min (W)\n33,30,70,30",
        "lat_deg,lat_min,lon_deg,lon_min\ndeg S,min,deg W,min\n33,30,70,30",
        "lat,lon,lat_h,lon_h\n33.5,70.5,S,W",
        "lat,lon,minutes\n-33 30,-70 30,10",
        "# heights in EPSG:5773\nlat,lon\n-33.5,-70.5",
        "lat (rad),lon (rad)\n-0.5846852994,-1.2304571227",
        "lat,lon\nrad,rad\n-0.5846852994,-1.2304571227",
        "lat,lon,units\n-0.5846852994,-1.2304571227,radians",
        "lat,lon,lat_rad,lon_rad\n-33.5,-70.5,0,0",
        "lat (degE7),lon_e7\n-335000000,-705000000",
        "lat (ddmm.mmmm),N/S,lon (dddmm.mmmm),E/W\n3330.0000,S,07030.0000,W",
        "lat,visited,lon,units,Datum,zone\n-33.5,N,-70.5,m,1.5.2024,3",
        "lat,lon,x,y,epsg\n-33.5,-70.5,1,2,3031",
        "X,Y,id\n-70.5000,-33.5000,1",
        "WKT,id\nPOINT Z (-70.5 -33.5 12),1",
        "# lat lon\n-33.5  -70.5",
    ],
)
def test_sign_and_unit_are_used_wherever_they_stand(read, text):
    assert read(text) == [(-33.5, -70.5)]
    assert not read.warnings


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("lat,N/S,lon\n1,S,2\n3,,4", ":3: 'N/S' is '', but latitude '3' needs N or S"),
        ("lat,N/S,lon\n1,S,2\n3,X,4", ":3: 'N/S' is 'X'"),
        ("lat,N/S,lon\n-1,N,2", ":2: latitude '-1' is S, but 'N/S' says N"),
        ("lat,lon (°W)\n1,-2", ":2: .*minus sign, and its heading says W"),
        ("X,Y,EW,NS\n70.5123,33.5123,W,S", ":2: 'EW' is 'W', but its coordinate has the other"),
        ("waypoints:\n- {lat: 1, lon: 2, ns: N, ew: W}", ":2: 'ew' is 'W'"),
        ("lat,lon,lat_unit\n1,2,grad", ":2: the latitude is in 'grad'"),
        ("# EPSG:3031\nX,Y,unit\n1300,-900,km", ":2: put the unit of X and Y in their headings"),
        ("# UTM zone 19N\nX,Y,zone\n500000,4800000,18N", ":3: the file names both"),
        ("# from EPSG:3031 to EPSG:4326\nX,Y\n123.35,-75.1", ":1: the file names both"),
        ("lat (grad),lon (grad)\n1,2", ":1: no column named lat or lon"),
        ("lat,lon\nm,m\n1,2", ":2: latitude 'm' is not in degrees"),
        ("lat (ddmm),lon (ddmm)\n3375,0", ":2: .*minutes of 60"),
        ("X,Y\n500000,4982950", ":2: .*state the projection"),
        ("x_m,y_m\n5,4", ":1: these columns are not in degrees"),
        ("x,y\nm,m\n5,4", ":1: these columns are not in degrees"),
        ("easting,northing\n5,4", ":1: these columns are not in degrees"),
        ("# EPSG:99999\nX,Y\n5,4", ":1: unknown reference system"),
        ("# +proj=utm +zone=3 +nadgrids=file\nX,Y\n5,4", ":1: cannot use"),
        ("# EPSG:32632\nX,Y\n1e30,4", ":3: .* is no place"),
        ("zone,x,y\n32S,500000,4000000", ":2: S could be the southern hemisphere"),
        (f"zone,x,y\n32,{UTM}", ":2: write the UTM zone '32' as in 32N"),
        ("WKT\nPOINT (1 2);POINT (3 4)", ":2: .*not a point"),
        ("WKT\nPOINT (1)", ":2: .*not a point, a line or a polygon"),
        (f"WKT\n{'GEOMETRYCOLLECTION(' * 3000}", ":2: too many collections"),
        ("waypoints:\n  waypoint0:\n    pose: [1, 2, 0]", ":2: .*map's frame"),
        (b"lat,lon\n1.25,2\n1.2\0\0\0\0\n1.25,2\n", ":3: .*binary or damaged"),
    ],
)
def test_what_cannot_be_used_is_refused(read, text, fault):
    with pytest.raises(InputError, match=fault):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("lat,aspect,lon\n1,S,2", "'aspect' is not taken"),
        ("x,y\n2,1", "X and Y are taken as"),
        ("lat,N/S,lon,E/W\n1,N,2,", "no hemisphere is given for the longitude"),
    ],
)
def test_a_guess_is_told(read, text, warning):
    assert read(text) == [(1, 2)]
    assert read.warnings[0].startswith(warning)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (f"# EPSG:3032\nX,Y\n{AUSTRALIAN_GRID}", ITS_PLACE),
        (
            f"crs: WGS 84 / Australian Antarctic Polar Stereographic\nX,Y\n{AUSTRALIAN_GRID}",
            ITS_PLACE,
        ),
        (f"X (EPSG:3032),Y (EPSG:3032)\n{AUSTRALIAN_GRID}", ITS_PLACE),
        ("x_km,y_km,epsg\n7255.38079,7053.38956,3032", ITS_PLACE),
        (f'WKT\n"SRID=3032;POINT({AUSTRALIAN_GRID.replace(",", " ")})"', ITS_PLACE),
        (f"Survey in UTM zone 32N\nEasting (m),Northing (m)\n{UTM}", (45, 9)),
        (f"# +proj=utm +zone=32 +south +datum=WGS84\nX,Y\n{UTM_SOUTH}", (-45, 9)),
        (f"UTM-Zone,UTM-Ch,UTM-East,UTM-North\n32,T,{UTM}", (45, 9)),
        (f"zone,easting,northing\n32G,{UTM_SOUTH}", (-45, 9)),
        (f"zone,easting,northing\n32S,{UTM_SOUTH}", (-45, 9)),
        (
            json.dumps(
                {
                    "type": "Point",
                    "crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
                    "coordinates": json.loads(f"[{UTM}]"),
                }
            ),
            (45, 9),
        ),
    ],
)
def test_a_stated_projection_is_used(read, text, place):
    assert read(text) == [place]


@pytest.mark.parametrize("text", ["lat,lon,minutes\n46,8,10", "lat,lon,power,unit\n46,8,3,W"])
def test_another_column_s_unit_changes_nothing(read, text):
    assert read(text) == [(46, 8)]


def test_a_title_s_datum_applies_to_its_zone(read):
    assert read(f"# UTM 32N, datum ED50\nX,Y\n{UTM}") != [(45, 9)]
    assert "European Datum 1950" in read.warnings[0]


def test_a_fence_is_the_polygons_and_not_their_centres(write):
    path = write("f.csv", 'WKT,lat,lon\n"POLYGON ((0 0, 9 0, 0 9, 0 0))",3,3')
    assert len(read_polygons(path)[0].ring) == 3


def test_a_prj_file_beside_it_states_the_projection(read, write):
    from pyproj import CRS

    write("route.prj", CRS("EPSG:3032").to_wkt("WKT1_ESRI"))
    assert read(f"X,Y\n{AUSTRALIAN_GRID}") == [ITS_PLACE]
    assert not read.warnings


@pytest.mark.parametrize("text", ["lat,lon,datum\n45,9,ED50", "Datum: ED 50\nlat,lon\n45,9"])
def test_another_datum_is_shifted_with_a_warning(read, text):
    lat, lon = read(text)[0].expected
    assert (45 - lat, 9 - lon) == pytest.approx((0.0009, 0.0010), abs=0.0002)  # About 100 m.
    assert "may be metres out" in read.warnings[0]


def test_well_known_text_gives_named_lines_and_polygons_with_holes(read, tmp_path):
    lawn = "MULTIPOLYGON (((0 0, 9 0, 0 9, 0 0), (1 1, 2 1, 1 2, 1 1)))"
    assert read(f'WKT,name\n"{lawn}",lawn\n"MULTILINESTRING ((1 2, 3 4))",path') == [(2, 1), (4, 3)]
    (outline,) = read_polygons(tmp_path / "route.csv", "lawn")
    assert (len(outline.ring), len(outline.holes)) == (3, 1)


CORNERS = [(46, 8), (46.001, 8), (46.001, 8.001)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("lawn.txt", "#saved by Mission Planner\n46.0 8.0\n46.001 8.0\n46.001 8.001\n"),
        ("lawn.poly", "46,0 8,0\r\n46,001 8,0\r\n46,001 8,001\r\n46,0 8,0"),
        ("lawn.fen", "46.0005 8.0002\n46.0 8.0\n46.001 8.0\n46.001 8.001\n46.0 8.0"),
        ("osm.poly", "lawn\n1\n  8.0E+00 4.6E+01\n  8.0 46.001\n  8.001 46.001\nEND\nEND\n"),
    ],
)
def test_poly_files(write, name, text):
    (outline,) = read_polygons(write(name, text))
    assert [pytest.approx(corner.degrees) for corner in outline.ring] == CORNERS


def test_nav2_s_waypoints(read):
    text = "waypoints:\n- latitude: 46.0\n  longitude: 8.0\n  yaw: 1.5\n"
    assert read(text + "- {longitude: 8.0, latitude: 46.001}\n", "nav2.yaml") == CORNERS[:2]
    assert read.warnings == ["the robot does not turn to each yaw"]


@pytest.mark.parametrize("end", [b"", b"\0" * 400, b"\xff" * 400])
def test_a_logger_s_padding(read, end):
    rows = b"9\0\0\0,T,12.500000N,045.250000W,4\0\0\0\r\n10\0\0,T,12.500200N,045.250000W,41\0\0\r\n"
    header = b"INDEX,TAG,LATITUDE N/S,LONGITUDE E/W,HEIGHT\r\n"
    assert read(header + rows + end) == [(12.5, -45.25), (12.5002, -45.25)]
