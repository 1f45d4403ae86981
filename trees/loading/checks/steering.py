"""Warnings of what an outdoor robot cannot steer well: too slow a tick, or too short a leg."""

from collections.abc import Iterator
from itertools import pairwise

from drivetree.behaviours.leaves.navigation.gps_navigator import GpsNavigator
from drivetree.hal.robot import Robot
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.trees.loading.nodes.blueprint import Blueprint
from drivetree.world.control.cycle_steering import WAYPOINT_RADIUS
from drivetree.world.faults import Fault, Where
from drivetree.world.geofence.margin import RTK_ACCURACY
from drivetree.world.geometry.geodesy import distance
from drivetree.world.routes.route import Route

SLOWEST_RATE = 0.5
MOST_LENGTHS_A_TICK = 2.5
MOST_TURN_A_TICK = 1.0
"""Radians, for the slowest turn on the spot that does not stall the motors."""


def rate_warnings(tree: Blueprint, robot: Robot, rate: float, where: Where) -> Iterator[Fault]:
    if not any(issubclass(node.kind.cls, GpsNavigator) for node in tree.walk()):
        return
    drive, stride = robot.drive, robot.drive.full_speed / rate
    needs = {
        "steering is made for no less": SLOWEST_RATE,
        f"it drives {stride:.3g} m between ticks, and is {robot.length:g} m long": (
            drive.full_speed / (MOST_LENGTHS_A_TICK * robot.length)
        ),
        "its slowest turn swings it too far in one tick": (
            0.0 if drive.min_turn_radius else 2 * drive.min_speed / drive.track / MOST_TURN_A_TICK
        ),
    }
    reason, needed = max(needs.items(), key=lambda each: each[1])
    if rate < needed:
        advice = f"use {needed if needed == SLOWEST_RATE else -(-needed // 1):g} Hz or more"
        yield Fault(where, f"{rate:g} Hz is too slow for this robot: {advice}, as {reason}")


def receiver_warnings(robot: Robot, scenario: BaseScenario, where: Where) -> Iterator[Fault]:
    """The simulated receiver is the scenario's, whatever the robot file says."""
    stated, simulated = robot.sensor("gps").accuracy, scenario.gps_accuracy
    if stated and simulated and stated <= RTK_ACCURACY < simulated / 4:
        problem = f"the robot has RTK, but the simulated receiver may be {simulated:.2g} m out"
        yield Fault(where, f"{problem}: use scenario: rtk, or extends: rtk in your own")


def cycle_warnings(tree: Blueprint, route: Route, where: Where) -> Iterator[Fault]:
    if not any(node.params.get("steering") == "cycle" for node in tree.walk()):
        return
    lengths = [distance(*leg) for leg in pairwise(route.points)]
    if short := sum(0 < length < 2 * WAYPOINT_RADIUS for length in lengths):
        yield Fault(
            where,
            f"{short} of {len(lengths)} legs are shorter than cycle steering can drive, as it "
            f"accepts a waypoint {WAYPOINT_RADIUS:g} m away; use steering: track",
        )
