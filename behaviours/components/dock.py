"""Where the base is, and whether it is time to go there."""

from collections.abc import Iterator
from math import dist, radians
from typing import ClassVar, Literal, NamedTuple

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.context import Context
from drivetree.behaviours.components.map import Map
from drivetree.behaviours.components.pose import Pose
from drivetree.behaviours.components.sensors import SensorSection
from drivetree.hal.readings import Readings
from drivetree.world.control.beam_homing import cross_track_error, side_of
from drivetree.world.estimation.energy_model import EnergyModel
from drivetree.world.geometry.plane import Point, Pose2D, to_world, wrap_angle
from drivetree.world.mapping.occupancy import FREE
from drivetree.world.planning.grid_planner import plan_path
from drivetree.world.state.stored import Count, Size, State
from drivetree.world.units import Distance, Ratio

STAND_OFF = 0.65
"""From the docked pose back to the spot before the base."""
WAY_MARGIN, WAY_SPEED = 1.8, 0.2
"""The way home may cost this many times its length, for turns, bumps and detours, at this pace."""
DOCKING_SECONDS, DOCKING_METRES = 150.0, 12.0
"""Kept in hand for searching and retries."""
_BLIND = 60.0
_CARRIED, _TWISTED = 0.3, radians(35)
"""A robot that wakes on its base, with its pose further out than this, was carried there."""
_REPLAN_AFTER = 2.0
"""Metres driven, once the cost is over half of what the battery holds."""
_UNSEEN = 3.0
"""A metre of way over floor that has not been seen counts as this many: it may be a wall."""


class SavedDrain(NamedTuple):
    """What an `EnergyModel` has learnt, as a checkpoint holds it."""

    per_second: Size
    per_metre: Size
    sums: tuple[float, float, float, float, float]


class Dock(Section, Component):
    """The home base, and what it would take to get back on it."""

    gives = "dock"
    needs, fed_by = ("wheels", "base"), ("base",)
    stored: ClassVar = {
        "pose": Pose2D,
        "aim": Pose2D | None,
        "last_side": Literal[-1, 0, 1] | None,
        **dict.fromkeys(("run_in", "way"), float),
        **dict.fromkeys(("recharging", "given_up"), bool),
        "tries": Count,
        "trouble": str,
        "drain": SavedDrain | None,
    }

    needed: bool
    """The battery only just covers `cost`, or its gauge has been silent for a minute."""
    way: Distance
    """Home: the length last planned, and all that has been driven since."""
    cost: Ratio
    """The share of the battery that the way and the docking would take, with their margins."""
    recharging: bool
    """From turning for home until it has left the base again."""
    tries: int
    """Tries at docking that have failed since current last flowed."""
    trouble: str
    """Why the last one failed."""
    given_up: bool
    """It cannot dock, or has found that leaving the base is of no use."""

    def __init__(
        self, context: Context, pose: Pose, base: SensorSection, power: SensorSection, map: Map
    ) -> None:
        robot = context.robot
        self._context, self._pose, self._map = context, pose, map
        self._base, self._power = base, power
        self.needed = self.recharging = self.given_up = False
        self.way, self.cost, self.tries, self.trouble = 0.0, 0.0, 0, ""
        self.pose: Pose2D | None = None
        """The robot's when it is docked."""
        self.aim: Pose2D | None = None
        """The same, as the beams and the contacts last placed it while `board.pose` drifted."""
        self.last_side: int | None = None
        """Of the centre line, when a beam was last seen."""
        self.run_in = 0.0
        """The metres driven in on this try, which are known to be safe to back over."""
        self.drain: EnergyModel | None = None
        if rated := robot.power:
            per_metre = (rated.driving - rated.resting) / rated.driving_speed
            self.drain = EnergyModel(rated.resting / rated.battery, per_metre / rated.battery)
        self._half_track = robot.drive.track / 2
        self._rolled = self._odometer = self._turned = self._planned_at = 0.0
        self._measuring: Iterator[None] | None = None
        self._is_waking = False
        self.was_carried = False
        """On the one tick on which it finds that it was put on its base while it was off."""
        self.is_watching = False
        """Set by a leaf that relies on `needed`. Until then the way is never planned."""

    def spot(self) -> Point | None:
        """Where to go to look for the beams."""
        return to_world(self.aim, -STAND_OFF) if self.aim else None

    def note_centre_line(self, point: Point) -> None:
        if aim := self.aim:
            self.aim = (*to_world(aim, 0.0, cross_track_error(aim, point)), aim[2])

    def get_state(self) -> State | None:
        return super().get_state() if self.pose else None

    def set_state(self, state: State) -> None:
        if (learnt := state.pop("drain")) and self.drain:
            self.drain.per_second, self.drain.per_metre = learnt.per_second, learnt.per_metre
            self.drain.sums = list(learnt.sums)
        super().set_state(state)
        self._odometer, self._turned = self._pose.odometer, self._pose.turned
        self._is_waking = True

    def update(self, readings: Readings) -> None:
        pose, base = self._pose, self._base
        if self.pose is None:
            felt = (pose.x, pose.y, pose.heading or 0.0) if base.contact else None
            self.pose = self.aim = readings.docked or felt
            if self.pose is None:
                return
            self.way = dist(self.pose[:2], (pose.x, pose.y))
        self.was_carried = False
        if self._is_waking and base.valid:
            self._is_waking = False
            self._notice_carrying(self.pose)
        if base.red or base.green:
            self.last_side = side_of(base.red, base.green)
        driven = abs(pose.odometer - self._odometer)
        self._rolled += max(driven, abs(pose.turned - self._turned) * self._half_track)
        self._odometer, self._turned = pose.odometer, pose.turned
        self.way += driven
        if base.contact:
            self.aim, self.way = (pose.x, pose.y, self.pose[2]), 0.0
        if base.charging and self.tries:
            # Perhaps someone has carried it there, after the last try.
            self.tries, self.given_up = 0, False
        if self.drain:
            self._budget(self.drain)

    def _notice_carrying(self, docked: Pose2D) -> None:
        pose = self._pose
        askew = abs(wrap_angle((pose.heading or 0.0) - docked[2]))
        is_out = dist(docked[:2], (pose.x, pose.y)) > _CARRIED or askew > _TWISTED
        if self._base.contact and is_out and pose.is_odometry():
            self.was_carried = self._context.must_halt_tree = True
            pose.set(*docked)
            self._context.report("woke on its base, and takes its pose from it")
        elif not (self._base.contact or self.way or is_out) and self._context.is_physical:
            self._context.report("woke off the base where it was: its pose may be out", alarm=True)

    def _budget(self, drain: EnergyModel) -> None:
        battery = self._power.battery
        if battery is None or self._base.charging:
            drain.interrupt()
        else:
            drain.observe(self._context.time, self._rolled, battery)
        is_close = self.is_watching and battery is not None and battery < 2 * self.cost
        if self.recharging or self._base.contact:
            self._measuring, self._planned_at = None, self._rolled
        elif self._measuring:
            next(self._measuring, None)
        elif is_close and self._rolled - self._planned_at >= _REPLAN_AFTER:
            self._measuring = self._measure()
        metres = WAY_MARGIN * self.way
        self.cost = drain.cost(metres / WAY_SPEED + DOCKING_SECONDS, metres + DOCKING_METRES)
        self.needed = self._power.age > _BLIND if battery is None else battery <= self.cost

    def _measure(self) -> Iterator[None]:
        """Plan the way, a slice a tick. If there is none, the way that it came has to do."""
        grid, before, here = self._map.grid, self.way, (self._pose.x, self._pose.y)
        way = yield from plan_path(grid, here, self.spot() or here, self._context.robot.length / 2)
        if way:
            unseen = sum(grid.state_at(x, y) != FREE for x, y in way.points.tolist())
            self.way += way.length * (1 + (_UNSEEN - 1) * unseen / len(way.points)) - before
        self._measuring, self._planned_at = None, self._rolled
