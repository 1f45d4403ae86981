import json
import re
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest
from pydantic import BaseModel

from drivetree.hal.interface import Command, Message
from drivetree.hal.robot import Robot
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.indoor.scenario import IndoorEvent, IndoorScenario
from drivetree.hal.sim.indoor.simulator import IndoorSimulator
from drivetree.hal.sim.outdoor.events import OutdoorEvent
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.outdoor.simulator import OutdoorSimulator
from drivetree.hal.sim.reading import SHIPPED_SCENARIOS, read_scenario
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.trees.runtime.pose_error import PoseError
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.state.stored import restore, save

TICKS = 900
ROVER, CREATE = (load_model(Robot, SHIPPED_ROBOTS / f"{n}.yaml") for n in ("cool_robot", "create1"))
PLATEAU = OutdoorScenario(
    version=1,
    date="2026-12-20",
    weather={"wind": "12 m/s", "cloud": "30 %"},
    terrain={"sastrugi": "0.2 m", "event_every": "5 km"},
    timeline=[
        {"at": "60 s", "for": "200 s", "gps": "jumping"},
        {"at": "200 s", "for": "150 s", "gps": "frozen"},
        {"at": "300 s", "storm": "18 m/s"},
        {"at": "400 s", "for": "200 s", "link": "lost"},
        {"at": "500 s", "say": "unheard"},
        {"at": "700 s", "say": "heard"},
        {"at": "1700 s", "dead_motor": "rear_left"},
        {"at": "1800 s", "stuck": "high_centred", "for": "100 s"},
    ],
)
ROOM = IndoorScenario(
    version=1,
    base={"x": "0 m", "y": "0 m"},
    start={"x": "-0.9 m", "y": "0.05 m"},
    timeline=[
        {"at": "1 s", "for": "70 s", "obstacle": {"x": "-0.9 m", "y": "0 m", "radius": "5 cm"}},
        {"at": "2 s", "obstacle": {"x": "0 m", "y": "0.6 m", "size": ["4 m", "0.1 m"]}},
        {"at": "40 s", "for": "8 s", "lifted": "wheels"},
        {"at": "50 s", "for": "9 s", "dead_sensor": "range"},
        {"at": "60 s", "say": "heard"},
    ],
)


def rover(seed=0, period=2.5):
    return OutdoorSimulator(ROVER, PLATEAU, LatLon.from_degrees(-89.9, 40), period, seed)


def imperfect(seed=0, period=0.7, robot=ROVER):
    errors = read_scenario(SHIPPED_SCENARIOS / "imperfect.yaml", ROVER).errors
    more = {"gps_rate": 5.0, "gps_drift": 0.01, "tilt_delay": 0.9, "radio_range": 60.0}
    events = (
        OutdoorEvent.model_validate({"at": "30 s", "for": "100 s", **event})
        for event in ({"gps": "single"}, {"rime": "speed"})
    )
    changes = {"errors": errors.model_copy(update=more), "timeline": (*PLATEAU.timeline, *events)}
    scenario = PLATEAU.model_copy(update=changes)
    return OutdoorSimulator(robot, scenario, LatLon.from_degrees(-89.9, 40), period, seed)


def car(seed=0):
    drive = ROVER.drive.model_copy(update={"min_turn_radius": 3.0})
    return imperfect(seed, robot=ROVER.model_copy(update={"drive": drive}))


def create(seed=0, period=0.1):
    return IndoorSimulator(CREATE, ROOM, period, seed)


def act(world, tick):
    """The same deeds for the same tick, injected events among them."""
    random, lines = Random(tick // 10), (Message("data", f"{tick}"),) * (tick % 7 == 0)
    if isinstance(world, IndoorSimulator):
        if tick == 650:
            world.inject(IndoorEvent(obstacle={"x": "-0.5 m", "y": "-0.3 m", "radius": "0.1 m"}))
        motion = random.uniform(-0.3, 0.3), random.uniform(-1, 1)
        world.send(Command(*motion, messages=lines, dock=tick < 300 or tick > 700))
    else:
        if tick == 880:
            world.inject(OutdoorEvent(stuck="tilt"))
        speed = 0.8 if tick < 720 or tick % 2 else -0.8
        world.send(Command(speed, random.uniform(-0.005, 0.005), tick % 100 < 70, lines))
    if tick % 50 == 0:
        world.inject(ScenarioEvent(say="injected"))


def play(world, ticks):
    for tick in ticks:
        readings = world.read()
        act(world, tick)
        yield readings


def through_json(thing):
    return json.loads(json.dumps(save(thing), allow_nan=False))


UNSAVED = re.compile("_cell|^_suite$|^_stance$|^version$")


def innards(thing):
    """Every attribute but those made afresh, so that one left out of `stored` is noticed."""
    if isinstance(thing, Random):
        return thing.getstate()
    if isinstance(thing, dict):
        return {key: innards(part) for key, part in thing.items()}
    if isinstance(thing, BaseModel | tuple) or not hasattr(thing, "__dict__"):
        return thing
    return {name: innards(part) for name, part in vars(thing).items() if not UNSAVED.search(name)}


@pytest.mark.parametrize("make", [rover, imperfect, car, create])
def test_nothing_is_left_out(make):
    original = make()
    for tick, _ in enumerate(play(original, range(TICKS))):
        if tick % 21 == 0:
            world = make()
            restore(world, through_json(original))
            assert innards(world) == innards(original)


@pytest.mark.parametrize("make", [rover, pytest.param(imperfect, marks=pytest.mark.slow), create])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_restored_world_goes_on_exactly(make, seed):
    cuts = {0, 650, 730, 882, *Random(seed).sample(range(TICKS), 12)}
    original, readings, states = make(seed), [], {}
    for tick, each in enumerate(play(original, range(TICKS))):
        readings.append(each)
        if tick in cuts:
            states[tick] = through_json(original)
    for tick, state in states.items():
        world = make(seed)
        restore(world, state)
        assert list(play(world, range(tick + 1, TICKS))) == readings[tick + 1 :]
        assert (world.score(), world.heard) == (original.score(), original.heard)
        assert save(world) == save(original)


@pytest.mark.parametrize("make", [rover, create])
def test_states_of_version_1_still_open(make):
    state = json.loads(Path(__file__).with_name(f"{make.__name__}_state_1.json").read_text())
    world = make()
    restore(world, state)
    assert {key: value for key, value in save(world).items() if key in state} == state
    assert world.read().time == pytest.approx(state["time"] + world.period)


@pytest.mark.parametrize("make", [rover, create])
def test_any_ill_typed_value_is_named(make):
    played, world = make(), make()
    list(play(played, range(150)))
    state = through_json(played)

    def spoil(data):
        for key in list(data) if isinstance(data, dict) else range(min(len(data), 1)):
            good, data[key] = data[key], {"wrong": []}
            with pytest.raises(ValueError, match=r"^state") as fault:
                restore(world, state)
            assert str(key) in str(fault.value)
            data[key] = good
            if isinstance(good, dict | list):
                spoil(good)

    spoil(state)


def test_another_robot_or_rate_is_refused():
    world = create()
    list(play(world, range(5)))
    with pytest.raises(ValueError, match=r"state\.ground is missing"):
        restore(rover(), save(world))
    with pytest.raises(ValueError, match="another tick rate"):
        restore(create(period=0.05), save(world))


def test_the_pose_error_carries_on():
    world = create()
    engine = SimpleNamespace(board=SimpleNamespace(pose=SimpleNamespace(x=0, y=0, heading=1)))
    whole, resumed = PoseError(world), PoseError(world)
    for tick, _ in enumerate(play(world, range(60))):
        if tick == 30:
            restore(resumed, through_json(whole))
        whole(engine)
        if tick >= 30:
            resumed(engine)
    assert resumed.score() == whole.score() != PoseError(world).score()
