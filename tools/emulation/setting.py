"""The world in which an emulated robot is put."""

from dataclasses import replace

from drivetree.hal.robot_file import read_robot
from drivetree.hal.sim.reading import SHIPPED_SCENARIOS, read_scenario
from drivetree.hal.sim.registry import default_simulator
from drivetree.trees.loading.channels import load_sensor_models
from drivetree.trees.loading.mission import Mission, load_mission
from drivetree.world.faults import Where, refuse
from drivetree.world.files.models import locate
from drivetree.world.routes.coordinates import read_point
from drivetree.world.routes.reading import route_from

_EXAMPLES = {"outdoor": ("mascoma", "calm"), "indoor": ("redock", "flat")}
"""For each simulator that can be a robot's default, a shipped mission and its scenario."""


def example_for(
    robot_name: str, route: str | None, scenario: str | None, floor: str | None, scale: str | None
) -> Mission:
    """A shipped mission's world with this robot in it, whether or not it could run that mission."""
    robot, document = read_robot(robot_name)
    example, usual = _EXAMPLES[default_simulator(robot)]
    path = locate(scenario or usual, Where("--scenario"), SHIPPED_SCENARIOS, "scenario")
    mission = replace(
        load_mission(example),
        robot=robot,
        scenario=read_scenario(path, robot, floor, scale),
        sensor_models=load_sensor_models(robot, document),
    )
    if route is None:
        return mission
    mission = _moved(mission, None, "--route")
    return replace(mission, route=route_from(route, Where("--route"), as_driven=True))


def starting_at(mission: Mission, place: str) -> Mission:
    lat, _, lon = place.partition(",")
    try:
        degrees = read_point(lat, lon).degrees
    except ValueError as error:
        raise refuse(Where("--start"), f"write LAT,LON: {error}") from None
    return _moved(mission, degrees, "--start")


def _moved(mission: Mission, degrees: tuple[float, float] | None, option: str) -> Mission:
    try:
        return replace(mission, scenario=mission.scenario.starting_at(degrees))
    except ValueError as error:
        raise refuse(Where(option), str(error)) from None
