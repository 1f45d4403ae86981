import pytest

from drivetree.world.faults import InputError, Where
from drivetree.world.files.documents import parse_yaml
from drivetree.world.routes import figures
from drivetree.world.routes.reading import inline_route, read_route

POINT = pytest.approx((43.51, -0.25))


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n43.51,-0.25",
        "Longitude (°);Latitude_deg\n−0,25;43,51",
        'lat,lng\n"43,51",-2.5e-1',
        "lat,long\n43°30'36\"N,0° 15′ W",
        "lat,lon\nN 43 30.6,-0 15",
    ],
)
def test_spellings(write, text):
    route = read_route(write("lake.csv", text))
    assert (route.name, [point.degrees for point in route.points]) == ("lake", [POINT])


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("123.3,-75.1", ":2: latitude .*outside.*swapped"),
        ("12 E,75 S", "swapped"),
        ("1,400\n1,", ":2: longitude .*outside.*\n.*:3: the longitude is missing"),
        ("nan,1", "not in degrees"),
        ("43 61,1", "60 or more"),
        ("43.5 30,1", "fraction"),
        ("-43 S,1", "minus sign"),
        ("", "no points"),
        ("1,1\n" * 31, "limit is 30"),
        ("x,1\n" * 30, ":22: too many faults"),
    ],
)
def test_refusals(write, monkeypatch, rows, fault):
    monkeypatch.setattr(figures, "MAX_POINTS", 30)
    with pytest.raises(InputError, match=fault):
        read_route(write("route.csv", f"lat,lon\n{rows}"))


def test_a_receiver_export(shared_data):
    route = read_route(shared_data / "routes" / "garmin_unicsv.csv")
    assert route.points[0].degrees == pytest.approx((50.492603, 12.105431))


def test_inline():
    value = parse_yaml("- [43.51, -0.25]\n- {lon: 0 15 W, lat: 43.51}", "f")
    assert [point.degrees for point in inline_route(value, Where("f")).points] == [POINT, POINT]


def test_inline_faults_come_together():
    with pytest.raises(InputError, match=r"f:1: a point.*\nf:2: .*'lon'\?\nf:3: latitude"):
        inline_route(parse_yaml("- [1]\n- {lat: 1, lom: 2}\n- [91, 0]", "f"), Where("f"))
