import pytest

from drivetree.hal import Command
from drivetree.hal.robot import Robot
from drivetree.hal.sim.indoor.scenario import IndoorErrors, IndoorScenario
from drivetree.hal.sim.indoor.simulator import IndoorSimulator
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world.files.models import load_model

EXACT = dict.fromkeys(IndoorErrors.model_fields, 0)


@pytest.fixture(scope="session")
def create():
    """A simulated Create that has been read once. Its errors are off unless `errors` is given."""
    robots = {
        name: load_model(Robot, SHIPPED_ROBOTS / f"{name}.yaml") for name in ("create1", "create2")
    }

    def make(robot="create1", rate=10, seed=0, errors=EXACT, **keys):
        scenario = IndoorScenario(version=1, errors=errors, **keys)
        world = IndoorSimulator(robots[robot], scenario, 1 / rate, seed)
        world.first = world.read()
        return world

    return make


@pytest.fixture(scope="session")
def drive():
    """Hold a command for some seconds, and return each tick's readings."""

    def hold(world, seconds, speed=0.0, turn_rate=0.0, **more):
        world.send(Command(speed, turn_rate, **more))
        return [world.read() for _ in range(round(seconds / world.period))]

    return hold
