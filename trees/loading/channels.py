"""What a mission makes of its robot's channels: their names, their models, and who gives them."""

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.components.command import Demand
from drivetree.hal.robot import Robot
from drivetree.hal.robot_channels import where_is
from drivetree.hal.sim.registry import simulator_of
from drivetree.hal.sim.scenario import BaseScenario
from drivetree.hal.sim.sensor_models import ModelFunction, load_sensor_model
from drivetree.world.faults import Fault, Faults
from drivetree.world.files import archive
from drivetree.world.files.documents import Pairs


def check_channel_names(robot: Robot, document: Pairs, faults: Faults) -> None:
    """Report a channel whose name the blackboard has given to something else."""
    taken = {
        "sensors": {*Blackboard.own_names(), "truth"},
        "outputs": {*dir(Demand), "route"} - {"send_line"},
    }
    for group, names in taken.items():
        for name in getattr(robot, group).keys() & names:
            problem = f"'{name}' cannot name one of the {group}: the blackboard has it already"
            faults.add(where_is(document, group, name), problem)


def load_sensor_models(robot: Robot, document: Pairs) -> dict[str, ModelFunction]:
    """Import the function that each sensor names as its `model`. A replay has no use for them."""
    faults, models, sealed = Faults(), {}, archive.sealed()
    for name, sensor in robot.sensors.items():
        if sensor.model is not None and (not sealed or sealed.may_run_code):
            with faults.caught():
                models[name] = load_sensor_model(
                    sensor.model, where_is(document, "sensors", name, "model")
                )
    faults.raise_any()
    return models


def unsimulated_sensors(
    robot: Robot, document: Pairs, scenario: BaseScenario
) -> tuple[tuple[Fault, ...], tuple[Fault, ...]]:
    """Faults for those whose absence makes a reflex hold the robot, and warnings for the others.

    Neither is a fault of the mission, which may yet run on a fake HAL or on the real robot.
    """
    simulator, faults, warnings = simulator_of(scenario), list[Fault](), list[Fault]()
    for name in robot.sensors:
        if simulator.gives(name, robot, scenario):
            continue
        is_held = name in robot.reflex_sensors
        problem = f"the {scenario.simulator} simulator cannot give a {name} sensor"
        effect = "so a reflex would hold the robot" if is_held else "so it will have no readings"
        advice = "give it a model, or say what it reads in the scenario's timeline"
        where = where_is(document, "sensors", name)
        (faults if is_held else warnings).append(Fault(where, f"{problem}, {effect}; {advice}"))
    return tuple(faults), tuple(warnings)
