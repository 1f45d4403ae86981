"""What any robot keeps: its pose, its orders, its pace and its reflexes' memory."""

from math import pi
from typing import Annotated, Literal, Self

from pydantic import Field

from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.parts.part import Part, Plain, Position, Size
from drivetree.world.control.paths.pace import Pace
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.geometry.plane import Point

Positive = Annotated[float, Field(gt=0)]


class Anchor(Plain):
    """Where on Earth the pose's x and y are, and the heading of due east there."""

    position: Position
    east: float


class SavedPose(Part):
    """With GPS, only the frame is trusted: the place and the heading are found afresh."""

    x: float
    y: float
    heading: float | None
    odometer: float
    turned: float
    anchor: Anchor | None

    @classmethod
    def of(cls, engine: Engine) -> Self:
        pose, anchor = engine.board.pose, None
        if frame := pose.frame or pose.estimator.former_frame:
            position = frame.to_latlon(pose.x, pose.y)
            anchor = Anchor(position=position, east=frame.heading(pi / 2, position))
        return cls(
            x=pose.x,
            y=pose.y,
            heading=pose.heading,
            odometer=pose.odometer,
            turned=pose.turned,
            anchor=anchor,
        )

    def restore(self, engine: Engine) -> None:
        pose, estimator = engine.board.pose, engine.board.pose.estimator
        pose.carry_on(self.odometer, self.turned)
        if pose.is_odometry():
            if self.anchor:
                raise ValueError("it is of a robot with GPS, and this one has none")
            if self.heading is not None:
                pose.set(self.x, self.y, self.heading)
            return
        pose.x = estimator.x = estimator.state.x = self.x
        pose.y = estimator.y = estimator.state.y = self.y
        if estimator.heading_known and self.heading is not None:
            pose.heading = estimator.state.heading = self.heading
        if anchor := self.anchor:
            position = LatLon(*anchor.position)
            estimator.former_frame = LocalFrame.through(position, self.x, self.y, anchor.east)


class SavedOperator(Part):
    """Standing orders only. Speeds set by hand never come back."""

    manual: bool
    partial: bool
    unstick: bool
    home: bool
    paused: bool
    stopped: bool
    heard_at: float
    goal: bool = False
    destination: Point = (0.0, 0.0)

    @classmethod
    def of(cls, engine: Engine) -> Self:
        return cls.model_validate(engine.board.operator, from_attributes=True)

    def restore(self, engine: Engine) -> None:
        operator = engine.board.operator
        for name, value in self:
            setattr(operator, name, value)
        if self.paused and "paused" not in operator.heeded:
            operator.stopped = True  # The mission has lost its paused mode since.
        operator.goal &= "goal" in operator.heeded


class SavedSetting(Plain):
    value: str
    instead_of: str
    """What the mission gave."""


class SavedParameters(Part):
    """What the operator has set. A value that the mission has changed since is the newer word."""

    settings: dict[str, SavedSetting]

    @classmethod
    def of(cls, engine: Engine) -> Self | None:
        loaded = engine.mission.wiring.values
        settings = {
            name: SavedSetting(value=value, instead_of=str(loaded[name]))
            for name, value in engine.parameters.changed.items()
        }
        return cls(settings=settings) if settings else None

    def restore(self, engine: Engine) -> None:
        loaded = engine.mission.wiring.values
        for name, saved in self.settings.items():
            try:
                if name in loaded and loaded[name] != saved.instead_of:
                    raise ValueError(f"the mission now gives {loaded[name]}")
                engine.parameters.change(name, saved.value)
            except ValueError as error:
                engine.board.waking_alarms.append(f"{name} is no longer {saved.value}: {error}")


class SavedPace(Plain):
    speed: Positive
    acceleration: Positive
    turn_rate: Positive
    turn_acceleration: Positive
    size: Positive


class SavedPath(Part):
    pace: SavedPace
    halted: bool
    odometer_zero: float

    @classmethod
    def of(cls, engine: Engine) -> Self:
        path = engine.board.path
        pace = SavedPace(**path.tracker.pace._asdict())
        return cls(pace=pace, halted=path.halted, odometer_zero=path.zero)

    def restore(self, engine: Engine) -> None:
        path = engine.board.path
        path.tracker.pace, path.tracker.is_halted = Pace(**dict(self.pace)), self.halted
        path.zero = self.odometer_zero


class SavedContact(Plain):
    may_pivot: bool
    way_out: Literal[-1, 1]
    retreated: Size


class SavedReflexes(Part):
    """A restart must not renew an allowance that has been used up."""

    stalled_until: float
    rolled_blind: Size
    asked_blind_at: float
    tilt_at_retreat: float | None
    contact: SavedContact | None

    @classmethod
    def of(cls, engine: Engine) -> Self:
        reflexes, contact = engine.reflexes, None
        if felt := reflexes.contact:
            contact = SavedContact(
                may_pivot=felt.may_pivot,
                way_out=1 if felt.way_out > 0 else -1,
                retreated=felt.retreated,
            )
        return cls(
            stalled_until=reflexes.stall.held_until,
            rolled_blind=reflexes.tilt.rolled_blind,
            asked_blind_at=reflexes.tilt.last_asked,
            tilt_at_retreat=reflexes.tilt.tilt_at_retreat,
            contact=contact,
        )

    def restore(self, engine: Engine) -> None:
        tilt, contact = engine.reflexes.tilt, engine.reflexes.contact
        engine.reflexes.stall.held_until = self.stalled_until
        tilt.rolled_blind, tilt.last_asked = self.rolled_blind, self.asked_blind_at
        tilt.tilt_at_retreat = self.tilt_at_retreat
        if contact and self.contact:
            contact.may_pivot, contact.way_out = self.contact.may_pivot, self.contact.way_out
            contact.retreated = self.contact.retreated
