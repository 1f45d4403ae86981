"""What a rover keeps: its route, its way home, its measurements and the trouble that it is in."""

from typing import Literal, Self

from pydantic import Field

from drivetree.behaviours.components.traction import Hazard
from drivetree.hal.readings import Record
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.parts.part import Count, Part, Plain, Position, Size
from drivetree.world.geofence.marks import Mark
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.planning.itinerary import Itinerary, Leg
from drivetree.world.planning.trail import Trail


class SavedMark(Plain):
    position: Position
    radius: Size
    berth: Size


class SavedRoute(Part):
    """The points as the operator has left them. A detour is planned again from the marks."""

    points: list[Position]
    has_start: bool
    """Whether the first point is the start, and so no waypoint."""
    reached: Count
    announced: Count
    line_from: Position | None
    distance: Size
    marks: list[SavedMark]

    @classmethod
    def of(cls, engine: Engine) -> Self:
        route = engine.board.route
        itinerary = route.itinerary
        return cls(
            points=list(itinerary.points),
            has_start=bool(route.starts),
            reached=itinerary.reached,
            announced=route.announced,
            line_from=itinerary.leg.start if itinerary.leg else None,
            distance=itinerary.distance,
            marks=[SavedMark(**mark._asdict()) for mark in route.pilot.marks],
        )

    def restore(self, engine: Engine) -> None:
        if max(self.reached, self.has_start) > len(self.points):
            raise ValueError(f"it has reached {self.reached} of {len(self.points)} points")
        route = engine.board.route
        route.itinerary = way = Itinerary([LatLon(*each) for each in self.points], self.reached)
        route.starts, route.announced = int(self.has_start), self.announced
        if self.line_from and not way.done:
            way.leg = Leg(LatLon(*self.line_from), way.points[way.reached])
            way.distance = self.distance
        route.pilot.marks = tuple(Mark(LatLon(*m.position), m.radius, m.berth) for m in self.marks)


class SavedHome(Part):
    trail: list[Position] = Field(min_length=1)
    """Home comes first."""
    travelled: Size
    returning: bool
    retracing: bool

    @classmethod
    def of(cls, engine: Engine) -> Self | None:
        home = engine.board.home
        if home.trail is None:
            return None
        return cls(
            trail=list(home.trail.crumbs),
            travelled=home.travelled,
            returning=home.returning,
            retracing=home.is_retracing,
        )

    def restore(self, engine: Engine) -> None:
        home = engine.board.home
        home.trail = Trail.of([LatLon(*each) for each in self.trail])
        home.travelled, home.returning = self.travelled, self.returning
        home.is_retracing = self.retracing


class SavedRecord(Plain):
    time: float
    text: str


class SavedPayload(Part):
    measurements: Count
    waypoints_measured: Count
    ended_at: float
    ended_odometer: float
    distance_since: Size
    records: Count
    newest: SavedRecord | None

    @classmethod
    def of(cls, engine: Engine) -> Self:
        return cls.model_validate(engine.board.payload, from_attributes=True)

    def restore(self, engine: Engine) -> None:
        payload, reached = engine.board.payload, engine.board.route.reached
        if self.waypoints_measured > reached:
            raise ValueError(f"{self.waypoints_measured} waypoints measured, of {reached} reached")
        for name, value in self:
            setattr(payload, name, value)
        payload.newest = Record(self.newest.time, self.newest.text) if self.newest else None


class SavedHazard(Plain):
    x: float
    y: float
    direction: Literal[-1, 1]
    odometer: float
    turned: float


class SavedTraction(Part):
    stuck: bool
    cause: str
    snag: SavedHazard | None
    tilted: bool
    steep: bool
    slope: SavedHazard | None
    slope_behind: SavedHazard | None
    usual_current: float
    dead_motors: list[Count]

    @classmethod
    def of(cls, engine: Engine) -> Self:
        traction = engine.board.traction
        snag, slope, behind = (
            SavedHazard(**hazard._asdict()) if hazard else None
            for hazard in (traction.snag, traction.slope, traction.slope_behind)
        )
        return cls(
            stuck=traction.stuck,
            cause=traction.cause,
            snag=snag,
            tilted=traction.tilted,
            steep=traction.is_steep,
            slope=slope,
            slope_behind=behind,
            usual_current=traction.loads.usual,
            dead_motors=sorted(traction.loads.dead),
        )

    def restore(self, engine: Engine) -> None:
        traction = engine.board.traction
        traction.snag, traction.slope, traction.slope_behind = (
            Hazard(**dict(hazard)) if hazard else None
            for hazard in (self.snag, self.slope, self.slope_behind)
        )
        traction.stuck, traction.cause = self.stuck, self.cause
        traction.tilted, traction.is_steep = self.tilted, self.steep
        traction.loads.usual, traction.loads.dead = self.usual_current, set(self.dead_motors)
        traction.dead_motors = len(traction.loads.dead)


class SavedWind(Part):
    drifted: Size
    drift_odometer: float

    @classmethod
    def of(cls, engine: Engine) -> Self:
        return cls(drifted=engine.board.wind.drifted, drift_odometer=engine.board.wind.spot)

    def restore(self, engine: Engine) -> None:
        engine.board.wind.drifted, engine.board.wind.spot = self.drifted, self.drift_odometer


class SavedBounds(Part):
    breached: bool

    @classmethod
    def of(cls, engine: Engine) -> Self:
        return cls(breached=engine.board.bounds.breached)

    def restore(self, engine: Engine) -> None:
        engine.board.bounds.breached = self.breached and engine.mission.geofence is not None
