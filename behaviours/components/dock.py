"""Where the base is, and whether it is time to go there."""

from collections.abc import Iterator
from math import dist, radians
from typing import TYPE_CHECKING

from drivetree.behaviours.components.section import Section
from drivetree.hal.robot import Robot
from drivetree.world.control.beam_homing import leftwards, side_of
from drivetree.world.estimation.energy_model import EnergyModel
from drivetree.world.geometry.plane import Place, Point, offset, wrap_angle
from drivetree.world.mapping.occupancy import FREE
from drivetree.world.planning.grid_planner import plan_path
from drivetree.world.units import Distance, Ratio

if TYPE_CHECKING:
    from drivetree.behaviours.blackboard import Blackboard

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


class Dock(Section):
    """The home base, and what it would take to get back on it."""

    needs = ("wheels", "base")

    needed: bool = False
    """The battery only just covers `cost`, or its gauge has been silent for a minute."""
    way: Distance = 0.0
    """Home: the length last planned, and all that has been driven since."""
    cost: Ratio = 0.0
    """The share of the battery that the way and the docking would take, with their margins."""
    recharging: bool = False
    """From turning for home until it has left the base again."""
    tries: int = 0
    """Tries at docking that have failed since current last flowed."""
    trouble: str = ""
    """Why the last one failed."""
    given_up: bool = False
    """It cannot dock, or has found that leaving the base is of no use."""

    def __init__(self, robot: Robot) -> None:
        self.pose: Place | None = None
        """The robot's when it is docked."""
        self.aim: Place | None = None
        """The same, as the beams and the contacts last placed it while `board.pose` drifted."""
        self.last_side: int | None = None
        """Of the centre line, when a beam was last seen."""
        self.run_in = 0.0
        """The metres driven in on this try, which are known to be safe to back over."""
        self.drain: EnergyModel | None = None
        if power := robot.power:
            per_metre = (power.driving - power.resting) / power.driving_speed
            self.drain = EnergyModel(power.resting / power.battery, per_metre / power.battery)
        self._is_fitted = "base" in robot.sensors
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
        return offset(self.aim, -STAND_OFF) if self.aim else None

    def note_centre_line(self, point: Point) -> None:
        if aim := self.aim:
            self.aim = (*offset(aim, 0.0, leftwards(aim, point)), aim[2])

    def carry_on(self, board: "Blackboard") -> None:
        """After a restart, once the pose is back."""
        self._odometer, self._turned = board.pose.odometer, board.pose.turned
        self._is_waking = True

    def update(self, board: "Blackboard", docked: Place | None) -> None:
        if not self._is_fitted:
            return
        pose, base = board.pose, board.base
        if self.pose is None:
            felt = (pose.x, pose.y, pose.heading or 0.0) if base.contact else None
            self.pose = self.aim = docked or felt
            if self.pose is None:
                return
            self.way = dist(self.pose[:2], (pose.x, pose.y))
        self.was_carried = False
        if self._is_waking and base.valid:
            self._is_waking = False
            self._notice_carrying(board, self.pose)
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
            self._budget(board, self.drain)

    def _notice_carrying(self, board: "Blackboard", docked: Place) -> None:
        pose = board.pose
        askew = abs(wrap_angle((pose.heading or 0.0) - docked[2]))
        is_out = dist(docked[:2], (pose.x, pose.y)) > _CARRIED or askew > _TWISTED
        if board.base.contact and is_out and pose.is_odometry():
            self.was_carried, board.cut_short = True, ()
            board.locator.carry_to(board, docked)
            board.report("woke on its base, and takes its pose from it")

    def _budget(self, board: "Blackboard", drain: EnergyModel) -> None:
        battery = board.power.battery
        if battery is None or board.base.charging:
            drain.interrupt()
        else:
            drain.observe(board.time, self._rolled, battery)
        is_close = self.is_watching and battery is not None and battery < 2 * self.cost
        if self.recharging or board.base.contact:
            self._measuring, self._planned_at = None, self._rolled
        elif self._measuring:
            next(self._measuring, None)
        elif is_close and self._rolled - self._planned_at >= _REPLAN_AFTER:
            self._measuring = self._measure(board)
        metres = WAY_MARGIN * self.way
        self.cost = drain.cost(metres / WAY_SPEED + DOCKING_SECONDS, metres + DOCKING_METRES)
        self.needed = board.power.age > _BLIND if battery is None else battery <= self.cost

    def _measure(self, board: "Blackboard") -> Iterator[None]:
        """Plan the way, a slice a tick. If there is none, the way that it came has to do."""
        grid, before, here = board.map.grid, self.way, (board.pose.x, board.pose.y)
        way = yield from plan_path(grid, here, self.spot() or here, board.robot.length / 2)
        if way:
            unseen = sum(grid.state_at(x, y) != FREE for x, y in way.points.tolist())
            self.way += way.length * (1 + (_UNSEEN - 1) * unseen / len(way.points)) - before
        self._measuring, self._planned_at = None, self._rolled
