"""Every component, and the sections that they and a robot's channels put on the blackboard."""

from collections.abc import Mapping
from typing import NamedTuple

from drivetree.behaviours.components.avoidance import Avoidance
from drivetree.behaviours.components.bounds import Bounds
from drivetree.behaviours.components.checks.base import BaseCheck
from drivetree.behaviours.components.checks.beams import BeamCheck
from drivetree.behaviours.components.checks.compass import CompassCheck
from drivetree.behaviours.components.checks.declared import DeclaredCheck
from drivetree.behaviours.components.checks.drive import DriveCheck
from drivetree.behaviours.components.checks.encoders import EncoderCheck
from drivetree.behaviours.components.checks.gps import GpsCheck
from drivetree.behaviours.components.checks.power import PowerCheck
from drivetree.behaviours.components.checks.switches import SwitchCheck
from drivetree.behaviours.components.checks.tilt import TiltCheck
from drivetree.behaviours.components.command import Demand, Requests
from drivetree.behaviours.components.component import Component, Section, readable_fields
from drivetree.behaviours.components.deadline import DeadlineMonitor
from drivetree.behaviours.components.dock import Dock
from drivetree.behaviours.components.doubts import Doubts
from drivetree.behaviours.components.home import Home
from drivetree.behaviours.components.jobs import Jobs
from drivetree.behaviours.components.locator import Locator
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.mapper import Mapper
from drivetree.behaviours.components.mission import MissionState, Variables
from drivetree.behaviours.components.operator import Operator
from drivetree.behaviours.components.orders import OrderHandler
from drivetree.behaviours.components.path import PathState
from drivetree.behaviours.components.payload import Payload
from drivetree.behaviours.components.pose import FusedPose, OdometryPose, Pose
from drivetree.behaviours.components.reflexes.reflex import Reflex
from drivetree.behaviours.components.response import Response
from drivetree.behaviours.components.route import RouteProgress
from drivetree.behaviours.components.route_tracker import RouteTracker
from drivetree.behaviours.components.sensor_monitor import SensorMonitor
from drivetree.behaviours.components.sensors import Contact, Gps, Range, SensorSection
from drivetree.behaviours.components.sky import Clock, Sun
from drivetree.behaviours.components.survey import SurveySection
from drivetree.behaviours.components.telemetry import Telemetry
from drivetree.behaviours.components.traction import Traction
from drivetree.behaviours.components.waypoint import Waypoint
from drivetree.behaviours.components.wind import Wind
from drivetree.behaviours.expressions.expression import Kind, ListOf
from drivetree.hal.channels.channel import SHIPPED, Channel
from drivetree.hal.robot import Robot
from drivetree.world.units import NUMBER

COMPONENTS: tuple[type[Component], ...] = (
    *(
        Requests,
        Doubts,
        Gps,
        Contact,
        Range,
        DeclaredCheck,
        EncoderCheck,
        SwitchCheck,
        BaseCheck,
        Response,
        FusedPose,
        OdometryPose,
        Dock,
        BeamCheck,
        Locator,
        Map,
        Mapper,
        Wind,
    ),
    *(SensorMonitor, Traction, Payload, Operator, Telemetry, OrderHandler, RouteProgress),
    *(RouteTracker, Home, Bounds, PathState, Reflex, MissionState, Variables, Demand, Avoidance),
    *(DeadlineMonitor, Clock, Sun, Jobs, Waypoint, SurveySection),
    *(PowerCheck, TiltCheck, DriveCheck, CompassCheck, GpsCheck),
)
"""Each is updated after those that it needs, and otherwise in this order.

Where two give the same name, the first that the robot can feed is built.
"""


class SectionSpec(NamedTuple):
    """What can be said of one section before there is an engine."""

    needs: tuple[str, ...]
    kinds: Mapping[str, Kind]
    """Of the fields that expressions can read."""
    cls: type
    channel: Channel | None = None


def section_specs(robot: Robot | None) -> dict[str, SectionSpec]:
    """Every shipped section, whether or not this robot can fill it, and those of its own channels.

    An output's is named as a leaf reaches it: `command.blade`.
    """
    classes = {cls.gives: cls for cls in COMPONENTS if issubclass(cls, Section)}
    shown: dict[str, type[Section]] = {**classes, "pose": Pose}
    sensors = dict(SHIPPED)
    specs = {}
    for name, sensor in (sensors | (robot.sensors if robot else {})).items():
        cls = shown.get(name, SensorSection)
        kinds = {**readable_fields(SensorSection), **channel_kinds(sensor), **readable_fields(cls)}
        specs[name] = SectionSpec((name,), kinds, cls, sensor)
    for name, cls in shown.items():
        specs.setdefault(name, SectionSpec(cls.needs, readable_fields(cls), cls))
    for name, output in robot.outputs.items() if robot else ():
        specs[f"command.{name}"] = SectionSpec((name,), channel_kinds(output), Section, output)
    return specs


def channel_kinds(channel: Channel) -> dict[str, Kind]:
    """What each of its fields is to an expression, but for those that none can read."""
    kinds: dict[str, Kind] = {}
    for name, field in channel.fields.items():
        plain: dict[str, Kind] = {"truth": bool, "text": str, "whole": NUMBER}
        if field.type in plain:
            kinds[name] = plain[field.type]
        elif field.type != "other":
            kinds[name] = ListOf(field.dimension) if field.type == "list" else field.dimension
    return kinds
