"""The simulators by name. Nothing outside one asks which it is."""

from pkgutil import resolve_name

from drivetree.hal.robot import Robot
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.simulator import Simulator

SIMULATORS = {
    "outdoor": "drivetree.hal.sim.outdoor.simulator:OutdoorSimulator",
    "indoor": "drivetree.hal.sim.indoor.simulator:IndoorSimulator",
    "mujoco": "drivetree.hal.sim.mujoco.simulator:MujocoSimulator",
}
"""Each is imported only when it is wanted."""


def simulator_named(name: str) -> type[Simulator]:
    simulator: type[Simulator] = resolve_name(SIMULATORS[name])
    return simulator


def default_simulator(robot: Robot | None) -> str:
    """The first that can simulate this robot."""
    return next(n for n in SIMULATORS if robot is None or simulator_named(n).frame == robot.frame)


def simulator_of(scenario: BaseScenario) -> type[Simulator]:
    return simulator_named(scenario.simulator)
