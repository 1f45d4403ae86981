"""The shipped surveys, over the drawn imperfections, scored against the simulator's truth."""

import numpy as np
import pytest
import shapely

from drivetree.trees import load_mission, simulate
from drivetree.trees.loading.mission import SHIPPED_MISSIONS
from drivetree.world.geometry.geodesy import LocalFrame
from drivetree.world.routes.polygons import read_polygons

BLADE_RADIUS = 0.2


def twenty_seeds(first):
    """The first is run by `make test-slow`."""
    marks = [pytest.mark.slow, *19 * [pytest.mark.campaign]]
    return [pytest.param(seed, marks=mark) for seed, mark in enumerate(marks, first)]


def shape_of(polygons, frame):
    shapes = []
    for each in polygons:
        shell, *holes = (list(map(frame.to_plane, ring)) for ring in (each.ring, *each.holes))
        shapes.append(shapely.Polygon(shell, holes))
    return shapely.union_all(shapes)


def depths(shape, points):
    is_inside = shapely.contains_xy(shape, points.real, points.imag)
    gaps = shapely.distance(shape.boundary, shapely.points(points.real, points.imag))
    return np.where(is_inside, gaps, -gaps)


class Run:
    """Its true poses, whether its tool was on at each, and what it said."""

    def __init__(self, name, seed, is_on):
        self.mission = mission = load_mission(name)
        rows, self.events = [], []

        def observe(engine):
            body = engine.hal.body
            rows.append((complex(body.x, body.y), body.heading, is_on(engine)))
            self.events += engine.board.events

        self.summary = simulate(mission, seed=seed, observers=[observe])
        self.points, self.headings, self.is_on = map(np.array, zip(*rows, strict=True))
        self.frame = LocalFrame(mission.start_position)

    def swath(self, radius):
        cuts = np.flatnonzero(np.diff(self.is_on)) + 1
        runs = np.split(self.points, cuts)[int(not self.is_on[0]) :: 2]
        lines = (shapely.LineString(np.c_[it.real, it.imag]) for it in runs if len(it) > 1)
        return shapely.union_all([line.simplify(radius / 100).buffer(radius) for line in lines])

    def least_room(self):
        """Between any corner of the body and the fence or a keep-out."""
        geofence, body = self.mission.geofence, self.mission.robot.footprint
        allowed = shape_of(geofence.fences, self.frame) - shape_of(geofence.keep_outs, self.frame)
        corners = [
            complex(a * body.half_length, b * body.half_width) for a in (1, -1) for b in (1, -1)
        ]
        noses = np.exp(1j * self.headings)
        return min(depths(allowed, self.points + corner * noses).min() for corner in corners)

    def said(self, kind):
        return [each.message.partition(":")[0] for each in self.events if each.kind == kind]


@pytest.mark.parametrize("seed", twenty_seeds(5000))
def test_the_mower_covers_the_lawn_through_a_shower_and_two_recharges(seed):
    wet_ticks = []

    def is_cutting(engine):
        is_on = engine.command.outputs["blade"]["power"] > 0
        wet_ticks.extend([is_on] * bool(engine.board.rain.wet))
        return is_on

    run = Run("mower", seed, is_cutting)
    lawn = shape_of(read_polygons(SHIPPED_MISSIONS / "garden.geojson", "lawn"), run.frame)
    covered = (run.swath(BLADE_RADIUS) & lawn).area / lawn.area
    inside, room = depths(lawn, run.points[run.is_on]).min(), run.least_room()
    estimate, modes = run.summary["surveys"][0]["covered"], run.said("mode")
    print(
        f"seed {seed}: covered {covered:.2%}, estimate {estimate:.2%}; blade's centre "
        f"{inside:.3f} m inside; body {room:.3f} m from the bounds; {modes.count('charge')} "
        f"recharges; {run.summary['duration_s'] / 3600:.1f} h; alarms {run.said('alarm')}"
    )
    assert (round(lawn.area), len(lawn.interiors)) == (401, 2)
    assert run.summary["outcome"] == "success"
    assert covered >= 0.98
    assert estimate == pytest.approx(covered, abs=0.005)
    assert inside > BLADE_RADIUS / 2
    assert room > 0
    assert modes.count("charge") >= 2
    assert wet_ticks
    assert not any(wet_ticks)


@pytest.mark.parametrize("seed", twenty_seeds(5100))
def test_the_radar_sounds_every_line_of_both_grids(seed):
    run = Run("radar_grid", seed, lambda engine: engine.command.payload)
    surveys = run.mission.every_route
    lines = shapely.MultiLineString(
        [
            [run.frame.to_plane(point) for point in survey.points[index - 1 : index + 1]]
            for survey in surveys
            for index, line in enumerate(survey.lines)
            if line
        ]
    )
    sounded, room = (lines & run.swath(7.5)).length / lines.length, run.least_room()
    print(f"seed {seed}: {sounded:.2%} of {lines.length:.0f} m; {room:.1f} m from the bounds")
    assert run.summary["outcome"] == "success"
    assert sounded > 0.98
    assert room > 0
