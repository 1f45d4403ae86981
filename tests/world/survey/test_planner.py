"""The lines of a survey, checked with shapely in metres east and north of an origin."""

import json
from cmath import phase, rect
from itertools import pairwise
from math import degrees, tau
from random import Random

import numpy as np
import pytest
import shapely

from drivetree.trees import load_mission
from drivetree.world import InputError
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

SQUARE = shapely.box(0, 0, 10, 6)
U = shapely.box(0, 0, 12, 10) - shapely.box(4, 3, 8, 10)
BED = shapely.box(1.5, 4, 2.5, 6)
CAR = "version: 1\nextends: mower\ndrive: {wheelbase: 0.4 m, min_turn_radius: 1 m}"


class Plan:
    def __init__(self, mission, frame):
        self.survey, self.warnings = mission.route, [each.message for each in mission.warnings]
        points = [frame.to_plane(each) for each in self.survey.points]
        self.whole = shapely.LineString(points)
        legs = list(zip(pairwise(points), self.survey.lines[1:], strict=True))
        self.legs = [leg for leg, line in legs if line]
        self.stripes = [leg for leg, line in legs if line and self.survey.lines.count(line) == 1]

    def share_of(self, area):
        swath = shapely.MultiLineString(self.legs).buffer(self.survey.area.width / 2)
        return (swath & area).area / area.area


@pytest.fixture
def plan(write):
    def plan(area, options="spacing: 50 cm", origin=(50, 8), robot="mower", **bounds):
        frame = LocalFrame(LatLon.from_degrees(*origin))

        def lon_lat(points):
            return np.array([frame.to_latlon(*each).degrees[::-1] for each in points])

        for name, shape in {"area": area, **bounds}.items():
            placed = shapely.transform(shape, lon_lat)
            write(f"{name}.geojson", json.dumps(placed.__geo_interface__))
        keys = "".join(f"{name}: {name}.geojson\n" for name in bounds)
        text = f"version: 1\nrobot: {robot}\nroute: {{cover: area.geojson, {options}}}\n{keys}"
        return Plan(load_mission(write("m.yaml", f"{text}tree: follow_route")), frame)

    return plan


def star(random, x, y, size, corners):
    turns = ((n + 0.7 * random.random()) * tau / corners for n in range(corners))
    points = (rect(size * random.uniform(0.55, 1), turn) for turn in turns)
    return shapely.Polygon([(x + each.real, y + each.imag) for each in points])


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 24))]
)
def test_any_polygon_is_covered_and_no_leg_strays_into_a_hole(plan, seed):
    random = Random(seed)
    holes = [star(random, x, random.uniform(-2, 2), 1.5, 7) for x in (-2.5, 2.5)]
    area = star(random, 0, 0, 14, random.choice([7, 12, 20])) - shapely.union_all(holes)
    origin = random.choice([(50, 8), (-90, 0), (0, 180)])
    angle = random.choice(["", f", angle: {random.uniform(0, 360)} deg"])
    found = plan(area, f"spacing: 40 cm, width: 50 cm{angle}", origin)
    assert found.share_of(area) > 0.98
    assert area.buffer(-0.249).covers(found.whole)
    assert found.whole.length < 1.35 * area.area / 0.4


@pytest.mark.parametrize("bearing", [0, 35, 90])
def test_stripes_have_the_given_spacing_and_bearing(plan, bearing):
    found = plan(SQUARE, f"spacing: 1 m, angle: {bearing} deg, edge_passes: 0")
    across = rect(1, tau * (bearing - 90) / 360)
    ends = [[complex(*point) * across for point in stripe] for stripe in found.stripes]
    assert all(abs(start.imag - end.imag) < 1e-3 for start, end in ends)
    offsets = [start.imag for start, _ in ends]
    assert [abs(b - a) for a, b in pairwise(offsets)] == pytest.approx([1] * len(ends[1:]), 1e-3)


def test_by_default_the_stripes_are_as_few_as_can_be(plan):
    found = plan(shapely.affinity.rotate(SQUARE, 25), "spacing: 1 m, edge_passes: 0")
    start, end = (complex(*each) for each in found.stripes[0])
    assert (len(found.stripes), round(degrees(phase(end - start)) % 180)) == (6, 25)


def test_the_passes_and_the_stripes_leave_no_gap_where_two_passes_meet(plan):
    area = U - BED
    found = plan(area, "spacing: 50 cm, width: 70 cm, edge_passes: 3")
    assert found.share_of(area.buffer(-0.2)) > 0.9995


def test_a_fence_at_the_edge_is_kept_clear_of_and_the_loss_is_told(plan):
    found = plan(U, fence=U, keep_out=BED)
    assert (U - BED).boundary.distance(found.whole) > 0.5
    share = found.share_of(U - BED)
    (warning,) = found.warnings
    assert warning.endswith("% of the area: the robot keeps 0.52 m from fences and keep-outs")
    assert int(warning.split()[4]) == pytest.approx(100 * share, abs=1)


def test_separate_areas_are_joined_by_a_way_round_a_keep_out(plan):
    both, wall = shapely.box(0, 0, 4, 4) | shapely.box(8, 0, 12, 4), shapely.box(5.5, -3, 6.5, 7)
    found = plan(both, keep_out=wall)
    assert found.share_of(both) > 0.95
    assert wall.distance(found.whole) > 0.5


def test_holes_may_be_given_beside_the_area(plan, write):
    plan(U, keep_out=BED)
    found = plan(U, "spacing: 50 cm, holes: keep_out.geojson")
    assert BED.distance(found.whole) > 0.249
    assert found.survey.area.size == pytest.approx((U - BED).area, rel=1e-3)


def test_a_car_skips_stripes_and_is_left_room_to_turn(plan, write):
    write("car.yaml", CAR)
    field = shapely.box(0, 0, 30, 20)
    found = plan(field, "spacing: 1 m, width: 1.2 m", robot="car.yaml", fence=field)
    assert field.boundary.distance(shapely.MultiLineString(found.stripes)) > 2.5
    assert min(abs(a[0][1] - b[0][1]) for a, b in pairwise(found.stripes)) > 2.4
    assert found.share_of(field) > 0.95


def test_a_plan_gives_the_outline_of_its_survey(write, shared_data):
    file = shared_data / "routes" / "qgc_survey.plan"
    text = f"version: 1\nrobot: mower\ntree: follow_route\nroute: {{cover: {file}, spacing: 5 m}}"
    assert load_mission(write("m.yaml", text)).route.area.size == pytest.approx(1860, rel=0.02)


AREA = "[[0, 0], [0, 0.0001], [0.0001, 0]]"
LAWN = f"route: {{cover: {AREA}, spacing: 30 cm}}"


@pytest.mark.parametrize(
    ("robot", "rest", "told"),
    [
        ("create2", f"{LAWN}\ntree: stand", "a survey is for a robot with GPS"),
        ("mower", f"{LAWN}\ntree: {{follow_route: {{begin_at: nearest}}}}", "would leave parts"),
        ("mower", f"{LAWN}\ntree: {{follow_route: {{steering: cycle}}}}", "would leave parts"),
        ("mower", f"route: {AREA}\ntree: {{wait_until: survey.working}}", "no route is a survey"),
        ("cool_robot", f"{LAWN}\ntree: follow_route", "will cover less than it reports"),
    ],
)
def test_a_mission_that_cannot_do_its_survey_is_told_so(write, robot, rest, told):
    try:
        mission = load_mission(write("m.yaml", f"version: 1\nrobot: {robot}\n{rest}"))
        faults = (*mission.warnings, *mission.simulation_warnings)
    except InputError as error:
        faults = error.faults
    assert any(told in each.message for each in faults), faults


@pytest.mark.parametrize(
    ("area", "options", "error"),
    [
        (SQUARE, "width: 1 m", "spacing"),
        (SQUARE, "spacing: 1", "unit"),
        (SQUARE, "spacing: 1 m, edges: 2", "edge_passes"),
        (SQUARE, "spacing: 8 m", "no line fits in the area: it is too narrow"),
        (SQUARE, "spacing: 1 m, holes: area.geojson", "nothing is left of the area"),
        (shapely.Polygon([(0, 0), (5, 5), (5, 0), (0, 5)]), "spacing: 1 m", "crosses itself"),
        (shapely.box(0, 0, 900, 900), "spacing: 10 cm", "9,000 stripes: the limit is 5,000"),
        (shapely.box(0, 0, 900, 900), "spacing: 50 cm", "too large for a width under 0.9 m"),
    ],
)
def test_a_survey_that_cannot_be_planned_is_refused_at_its_line(plan, area, options, error):
    with pytest.raises(InputError, match=rf"m\.yaml:3: .*{error}"):
        plan(area, options)
