"""The outdoor simulator, with its body replaced. MuJoCo is imported only to run it."""

from importlib.util import find_spec
from math import hypot
from typing import TYPE_CHECKING, Any, ClassVar

from drivetree.hal.readings import MotorsSample
from drivetree.hal.robot import Robot
from drivetree.hal.sim.mujoco.dimensions import Dimensions
from drivetree.hal.sim.outdoor.body import OutdoorBody
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.world.faults import Faults, Where, refuse
from drivetree.world.files.documents import Pairs
from drivetree.world.geometry.geodesy import LatLon

if TYPE_CHECKING:
    from drivetree.hal.sim.mujoco.body import RigidRover


class MujocoScenario(OutdoorScenario):
    """A scenario file for the rigid-body simulator. It has the outdoor simulator's keys."""

    simulator: str = "mujoco"


class MujocoSimulator(OutdoorSimulator):
    """A rigid rover on sastrugi, in the outdoor simulator's weather and with its sensors."""

    scenario_model, default_scenario = MujocoScenario, "sastrugi"
    body: "RigidRover"

    stored: ClassVar[dict[str, Any]] = {
        name: kind
        for name, kind in OutdoorSimulator.stored.items()
        if name not in ("ground", "_motors")
    }

    @classmethod
    def check(cls, robot: Robot, scenario: Any, document: Pairs, faults: Faults) -> None:
        super().check(robot, scenario, document, faults)
        size = Dimensions.of(robot)
        for index, each in enumerate(scenario.terrain.features):
            gap = hypot(each.east, each.north) - each.radius
            if each.kind == "face" and gap < hypot(size.reach, size.width / 2):
                problem = f"terrain.features[{index}]: this face lies where the rover starts"
                faults.add(document.where_of("terrain"), problem)

    def sense_motors(self) -> MotorsSample:
        motors = self.body.motors
        if self.disaster:
            motors.rest()
        return MotorsSample(self.time, tuple(motors.speeds), tuple(motors.currents))

    def _make_body(
        self, robot: Robot, scenario: OutdoorScenario, start: LatLon, seed: int
    ) -> OutdoorBody:
        if not find_spec("mujoco"):
            problem = "it needs the mujoco package: pip install 'drivetree[physics]'"
            raise refuse(Where("simulator: mujoco"), problem)
        from drivetree.hal.sim.mujoco.body import RigidRover

        self.drawn = self.drawn._replace(turn_ratio=None)  # The skidding decides that.
        return RigidRover(robot, scenario, start, seed)
