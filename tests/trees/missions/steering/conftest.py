from dataclasses import dataclass, field

import numpy as np
import pytest
import shapely

from drivetree.trees import load_mission, simulate
from drivetree.world.geometry.geodesy import LatLon, LocalFrame

FRAME = LocalFrame(LatLon.from_degrees(46, 8))
RTK = "gps_drift: 1.4 cm, gps_noise: 1 cm, gps_rate: 10 Hz"


def in_degrees(points):
    return [list(FRAME.to_latlon(*point).degrees) for point in points]


@dataclass
class Drive:
    """A simulated run, as the truth saw it on each tick. Points are metres east and north."""

    route: list
    track: list = field(default_factory=list)
    speeds: list = field(default_factory=list)
    headings: list = field(default_factory=list)
    alarms: list = field(default_factory=list)

    def observe(self, engine):
        body, self.board = engine.hal.body, engine.board
        self.track.append((body.x, body.y))
        self.speeds.append(body.speed)
        self.headings.append(body.heading)
        self.alarms += [event.message for event in engine.board.events if event.kind == "alarm"]
        self.world, self.time = engine.hal, engine.board.time

    @property
    def length(self):
        return shapely.LineString(self.route).length

    @property
    def turned(self):
        """Radians, whichever way."""
        return np.abs(np.diff(self.headings)).sum()

    def off_line(self):
        """The RMS distance from the route, over the length of the track."""
        return np.sqrt(np.mean(gaps(self.track, self.route) ** 2))

    def covered(self, within):
        """The share of the route's length that the track came this near."""
        return np.mean(gaps(self.route, self.track) <= within)

    def room(self, fence):
        """The least distance inside the fence, or minus the most outside it."""
        fence, points = shapely.Polygon(fence), shapely.points(self.track)
        signs = np.where(shapely.covers(fence, points), 1, -1)
        return (signs * shapely.distance(fence.boundary, points)).min()


def gaps(path, other):
    line = shapely.LineString(path)
    points = shapely.line_interpolate_point(line, np.linspace(0, 1, 1000), normalized=True)
    return shapely.distance(shapely.LineString(other), points)


@pytest.fixture
def mission_for(write):
    """A mission that drives a rover round points, by default over the drawn imperfections."""

    def mission_for(route, *, speed=1.5, acceleration=0.5, track=0.6, stall=0, rate=1, **more):
        limits = f"max_speed: {speed} m/s, full_speed: {speed} m/s, min_speed: {stall} m/s"
        write(
            "robot.yaml",
            f"""
            version: 1
            length: {more.pop("length", 1)} m
            drive: {{track: {track} m, acceleration: {acceleration} m/s2, {limits}}}
            sensors: {{gps: {more.pop("gps", {})}, wheels: {{}}}}
            """,
        )
        errors = [RTK] * more.pop("rtk", False) + list(more.pop("errors", ()))
        write(
            "scenario.yaml",
            f"""
            version: 1
            extends: {more.pop("world", "imperfect")}
            errors: {{{", ".join(errors)}}}
            {more.pop("scenario", "")}
            """,
        )
        if "fence" in more:
            more["fence"] = in_degrees(more["fence"])
        keys = {"version": 1, "robot": "robot.yaml", "scenario": "scenario.yaml"}
        keys |= {"rate": f"{rate} Hz", "route": in_degrees(route), "tree": "{use: waypoints_full}"}
        lines = (f"{key}: {value}\n" for key, value in (keys | more).items())
        return load_mission(write("mission.yaml", "".join(lines)))

    return mission_for


@pytest.fixture
def drive(mission_for):
    def drive(route, seed=0, meddle=lambda engine: None, **settings):
        run = Drive(route)
        summary = simulate(
            mission_for(route, **settings), seed=seed, observers=[run.observe, meddle]
        )
        run.arrived = summary["outcome"] == "success"
        return run

    return drive


@pytest.fixture
def stripes():
    def stripes(count, length, spacing):
        ends = ((0, length), (length, 0))
        return [(n * spacing, y) for n in range(count) for y in ends[n % 2]]

    return stripes
