"""The rigid body against what mechanics says that it must do."""

import json
import subprocess
import sys
from math import degrees, hypot, radians

import numpy as np
import pytest

from drivetree.hal import Command
from drivetree.hal.robot_file import load_robot
from drivetree.hal.sim.reading import read_scenario
from drivetree.hal.sim.registry import simulator_of
from drivetree.world import InputError, LatLon
from drivetree.world.state.stored import restore, save

pytest.importorskip("mujoco", reason="needs the extra physics")

EAST = "start: {lat: 0, lon: 0, bearing: 90 deg}\n"
TRUE = EAST + "errors: {pull: 0}\n"
ROUGH = "terrain: {sastrugi: 25 cm}\n"
CAR = """
    version: 1
    drive: {track: 0.6 m, wheelbase: 0.8 m, min_turn_radius: 2 m,
            max_speed: 1.5 m/s, full_speed: 1 m/s, acceleration: 1 m/s2}
    length: 1.1 m
    sensors: {gps: , wheels: }
"""
BUMPERS = """
    version: 1
    extends: cool_robot
    beams: [{reach: 4 m}]
    sensors: {contact: , range: }
"""


@pytest.fixture
def world(write):
    def world(scenario=TRUE, robot="cool_robot", seed=0):
        robot = load_robot(write("robot.yaml", robot) if "\n" in robot else robot)
        path = write("scenario.yaml", f"version: 1\nsimulator: mujoco\n{scenario}")
        scenario = read_scenario(path, robot)
        made = simulator_of(scenario).build(robot, scenario, 0.5, seed, LatLon(0.0, 0.0))
        made.read()
        return made

    return world


def drive(world, command, seconds):
    readings = []
    for _ in range(round(seconds / world.period)):
        world.send(command)
        readings.append(world.read())
    return readings


def turn_rate(world, command):
    drive(world, command, 2.5)
    before = world.body.heading
    drive(world, command, 2)
    return (world.body.heading - before) / 2


def test_it_ramps_rolls_and_draws_the_robot_files_current(world):
    level = world()
    last = drive(level, Command(1.2), 10)[-1]
    assert level.body.x == pytest.approx(12 - 1.2**2 / 2 / 0.665, rel=0.01)
    assert last.motors.speeds == pytest.approx((1.2,) * 4)
    assert last.motors.currents == pytest.approx((0.42,) * 4, abs=0.01)


def test_skidding_widens_the_track_as_coulomb_friction_says(world):
    track, wheelbase = 1.2 - 0.6 * 0.254, 0.9
    effective = (track**2 + wheelbase**2) / track
    assert turn_rate(world(), Command(0, 0.3)) == pytest.approx(0.3 * 2.29 / effective, rel=0.05)


def test_weak_motors_cannot_skid_it_round(world):
    weak = world(robot="version: 1\nextends: cool_robot\nchassis: {wheel_torque: 5 Nm}")
    assert abs(turn_rate(weak, Command(0, 0.3))) < 0.01
    assert max(map(abs, weak.read().motors.speeds)) < 0.1


def test_a_car_steers_for_the_curvature_asked_and_no_tighter_than_its_lock(world):
    car = world(robot=CAR)
    assert turn_rate(car, Command(1.0, -0.25)) == pytest.approx(-0.25, rel=0.05)
    assert turn_rate(car, Command(1.0, 2.0)) == pytest.approx(0.5, rel=0.05)
    assert turn_rate(car, Command(0.0, 1.0)) == 0


def test_slip_lag_and_delay_apply(world):
    soft = world(EAST + "errors: {pull: 0, slip: 25 %, wheel_lag: 0.5 s, command_delay: 1 s}")
    assert drive(soft, Command(1.0), 10)[-1].wheels.left == pytest.approx(1.0, abs=0.001)
    assert soft.body.x == pytest.approx(0.75 * (10 - 1 - 0.5 - 1 / 2 / 0.665), rel=0.02)


@pytest.mark.parametrize("simulator", ["mujoco", "outdoor"])
def test_each_wheel_obeys_and_stops(world, write, simulator):
    robot = load_robot("cool_robot")
    scenario = read_scenario(write("s.yaml", f"version: 1\nsimulator: {simulator}"), robot)
    made, twin = (simulator_of(scenario).build(robot, scenario, 0.5, 0, LatLon(0, 0)) for _ in "ab")
    made.read()
    opposed = Command(wheels=(0.5, -0.5, -0.5, 0.5))
    last = drive(made, opposed, 2)[-1]
    assert last.motors.speeds == pytest.approx(opposed.wheels, abs=0.01)
    assert min(last.motors.currents) > 0.29
    assert last.power.load > 100
    restore(twin, save(made))
    assert drive(twin, Command(), 2) == drive(made, Command(), 2)
    assert made.read().motors.speeds == (0,) * 4


def test_sastrugi_are_endless_as_tall_as_asked_and_seamless(world):
    rough = world(TRUE + ROUGH)
    far = np.arange(0, 100, 0.2)
    heights = rough.body.relief.heights(far + 500_000, far, [])
    assert (heights.min(), heights.max()) == (0, pytest.approx(0.25))
    tilts = np.degrees([each.tilt[1:] for each in drive(rough, Command(1.2), 60)])
    assert hypot(rough.body.x, rough.body.y) > 65
    assert 5 < np.abs(tilts).max() < 20


def test_tilt_is_that_of_the_snow(world):
    rough = world(TRUE + ROUGH, seed=0)
    body = rough.body
    (right_rear, right_front), (left_rear, left_front) = body.relief.heights(
        np.array([-0.45, 0.45]), np.array([-0.524, 0.524]), []
    )
    pitch = (left_front + right_front - left_rear - right_rear) / 2 / 0.9
    roll = (left_front + left_rear - right_front - right_rear) / 2 / 1.048
    assert min(abs(roll), abs(pitch)) > radians(1)
    assert rough.read().tilt[1:] == pytest.approx((roll, pitch), abs=radians(1))


def test_it_sleeps_at_rest_and_wakes(world, monkeypatch):
    rough = world(ROUGH)
    drive(rough, Command(1.0), 5)
    drive(rough, Command(), 4)
    place = rough.body.pose
    with monkeypatch.context() as patch:
        patch.delattr("mujoco.mj_step")
        drive(rough, Command(0.1), 60)  # Too slow to turn the motors.
    assert (rough.body.pose, rough.body.speed) == (place, 0)
    drive(rough, Command(1.0), 2)
    assert rough.body.speed > 0.8


def test_a_ridge_grounds_the_belly_and_unloads_the_wheels(world):
    perched = world(TRUE + "timeline: [{at: 2 s, stuck: high_centred}]")
    last = drive(perched, Command(1.2), 12)[-1]
    assert perched.body.is_perched
    assert abs(perched.body.speed) < 0.05
    assert sorted(last.motors.currents)[1] == pytest.approx(0.29, abs=0.02)
    assert perched.score()["terrain_events"] == {"high_centred": 1, "tilt": 0, "face": 0}


def test_a_perch_that_settles_holds_whatever_the_wheels_do(world):
    held = world(TRUE + "timeline: [{at: 2 s, for: 30 s, stuck: high_centred}]")
    drive(held, Command(0.4), 12)
    place = held.body.pose
    drive(held, Command(-1.2), 20)
    assert held.body.pose == place
    drive(held, Command(-1.2), 8)
    assert held.body.x < place[0] - 0.1


def test_a_drift_tips_a_rover_that_drives_on(world):
    steep = world(TRUE + "terrain: {features: [{kind: tilt, east: 5 m, radius: 3 m}]}")
    readings = drive(steep, Command(1.2), 12)
    assert steep.disaster.startswith("tipped over")
    assert any(45 < degrees(each.tilt.pitch) < 60 for each in readings)


def test_a_face_stops_it_while_the_wheels_turn(world):
    walled = world(TRUE + "terrain: {features: [{kind: face, east: 4 m}]}")
    last = drive(walled, Command(0.8), 6)[-1]
    assert walled.body.x == pytest.approx(4 - 2 - 0.6, abs=0.03)
    assert last.wheels.left == pytest.approx(0.8, abs=0.05)
    with pytest.raises(InputError, match=r"scenario.yaml:3.*where the rover starts"):
        world("terrain: {features: [{kind: face, east: 2 m}]}")


@pytest.mark.parametrize("form", ["radius: 0.5 m", "size: [1 m, 3 m]"])
def test_an_obstacle_is_seen_felt_and_solid_until_it_leaves(world, form):
    event = f"{{at: 1 s, for: 7 s, obstacle: {{east: 4 m, north: 0 m, {form}}}}}"
    blocked = world(f"{TRUE}timeline: [{event}]", BUMPERS)
    readings = drive(blocked, Command(0.8), 7)
    assert readings[3].range.distances[0] == pytest.approx(1.8, abs=0.2)
    assert readings[-1].contact.bump_left
    assert blocked.body.x == pytest.approx(4 - 0.5 - 0.6, abs=0.03)
    assert blocked.obstacles.touches == 1
    drive(blocked, Command(0.8), 5)
    assert blocked.body.x > 5


def test_a_seed_gives_one_world_and_a_checkpoint_goes_on_bit_for_bit(world):
    scenario = f"extends: imperfect\n{ROUGH}timeline: [{{at: 6 s, stuck: high_centred}}]"
    first, second, other = world(scenario), world(scenario), world(scenario, seed=1)
    assert drive(first, Command(1.0, 0.1), 7) != drive(other, Command(1.0, 0.1), 7)
    restore(second, json.loads(json.dumps(save(first))))
    assert drive(second, Command(1.0), 5) == drive(first, Command(1.0), 5)
    assert save(first) == save(second)
    assert "turn_ratio" not in first.score()["drawn"]


@pytest.mark.slow
def test_only_a_run_needs_the_package(write, tmp_path):
    def drivetree(*words, has_mujoco=False):
        hide = "" if has_mujoco else "import sys; sys.modules['mujoco'] = None; "
        code = f"{hide}from drivetree.tools.cli import main; main()"
        command = [sys.executable, "-c", code, *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    write("m.yaml", "version: 1\nrobot: cool_robot\nscenario: sastrugi\ntree: {drive: 3 m}")
    assert drivetree("run", "m.yaml", "--out", "run", has_mujoco=True).returncode == 0
    for words in (
        ("check", "m.yaml"),
        ("schema", "scenario"),
        ("replay", "run"),
        ("report", "run"),
    ):
        assert drivetree(*words).returncode == 0, words
    refused = drivetree("run", "m.yaml", "--out", "none")
    assert refused.returncode == 2
    assert "pip install 'drivetree[physics]'" in refused.stderr


def test_a_checkpoint_against_an_obstacle_goes_on_bit_for_bit(world):
    scenario = TRUE + "timeline: [{at: 1 s, obstacle: {east: 3 m, north: 0.1 m, radius: 1 m}}]"
    first, second = world(scenario, BUMPERS), world(scenario, BUMPERS)
    assert drive(first, Command(1.0), 3)[-1].contact.bump_left
    restore(second, json.loads(json.dumps(save(first))))
    assert drive(second, Command(1.0), 1) == drive(first, Command(1.0), 1)
    assert save(first) == save(second)
