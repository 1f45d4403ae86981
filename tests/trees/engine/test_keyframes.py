"""An engine that is restored from a keyframe goes on exactly as the one that it was taken from."""

import json

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.hal import Hal
from drivetree.trees import Engine, Replay, load_mission, simulate
from drivetree.trees.engine.keyframes import Keyframes
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.mission import SHIPPED_MISSIONS
from drivetree.trees.replay import playback
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.trees.storage.recording import writer
from drivetree.world.geometry.geodesy import LatLon

TROUBLES = """
    version: 1
    timeline:
      - {at: 60 s, stuck: high_centred}
      - {at: 200 s, say: "$CRCMDMANDM"}
      - {at: 202 s, say: wwwa}
      - {at: 220 s, say: p}
      - {at: 230 s, say: "$CRSET,cruise,70 %"}
      - {at: 300 s, stuck: tilt}
      - {at: 450 s, gps: lost, for: 60 s}
      - {at: 460 s, reads: {wind.speed: 25 m/s}, for: 1 min}
"""
FENCE = "fence: [[43.62, -72.16], [43.64, -72.16], [43.64, -72.14], [43.62, -72.14]]\n"


class Tape(Hal):
    is_physical = True

    def __init__(self, readings):
        self.readings = iter(readings)

    def read(self):
        return next(self.readings)

    def send(self, command):
        pass


def outward(engine):
    nodes = [(node.status, node.feedback_message) for node in engine.tree.blueprints]
    pose = engine.board.pose
    return engine.command, list(engine.board.events), nodes, pose.x, pose.y, pose.heading


def check_every_keyframe(mission, ticks, every):
    """Returns how many there were, and the modes that drove."""
    readings, seen, taken = [], [], {}
    with Engine(mission, make_simulator(mission, 1)) as engine:
        keyframes = Keyframes(engine)
        while len(seen) < ticks and engine.tick() is Status.RUNNING:
            readings.append(engine.readings)
            seen.append(outward(engine))
            if len(seen) % every == 0 and (keyframe := keyframes.take()):
                taken[len(seen)] = json.dumps(keyframe, allow_nan=False)
    for played, text in taken.items():
        with Engine(mission, Tape(readings[played:])) as restored:
            Keyframes(restored).restore(json.loads(text))
            for expected in seen[played : played + 2 * every]:
                restored.tick()
                assert outward(restored) == expected, played
    return len(taken), set(engine.mode_seconds)


@pytest.mark.slow
def test_through_every_trouble_outdoors(write):
    file = write("m.yaml", (SHIPPED_MISSIONS / "mascoma.yaml").read_text() + FENCE)
    count, modes = check_every_keyframe(
        load_mission(file, scenario=write("s.yaml", TROUBLES)), 700, 41
    )
    assert count == 17
    assert modes >= {"high_centred", "manual", "tilt_escape", "high_wind", "waypoints_full"}


@pytest.mark.parametrize("name", ["square", "star", "slalom", "redock"])
def test_indoors(name):
    assert check_every_keyframe(load_mission(name), 230, 37)[0] == 6


def test_with_stock_nodes_and_their_keys(write):
    tree = """
        version: 1
        robot: cool_robot
        modules: [py_trees.behaviours]
        tree:
          - set_blackboard_variable: {variable_name: n, variable_value: 3, overwrite: yes}
          - tick_counter: {duration: 25, completion_status: SUCCESS}
          - check_blackboard_variable_exists: {variable_name: n}
          - stand
    """
    assert check_every_keyframe(load_mission(write("m.yaml", tree)), 40, 10)[0] == 4


def test_there_is_none_in_the_middle_of_a_plan():
    assert check_every_keyframe(load_mission("explore"), 200, 100)[0] == 0


@pytest.mark.parametrize(
    "value",
    [
        ["object", ["pathlib", "PosixPath"], {}],
        ["object", ["drivetree.world.geometry.geodesy", "Geodesic"], {}],
        ["method", ["@", "board"], "__init__"],
        ["array", "O", [1], "C", "AAAAAAAAAAA="],
        ["@", "nothing"],
        ["#", 99],
    ],
)
def test_a_keyframe_can_make_nothing_but_data(rig, value):
    keyframes = Keyframes(rig.leaf("stand").engine)
    with pytest.raises(ValueError, match=r"not a class of data|is no value|does not fit|OBJECT"):
        keyframes.restore({"changes": {"board": {"time": value}}})


class Count(Leaf):
    """Drives faster on each tick, by a count in itself."""

    self_contained = True

    def initialise(self):
        self.count = 0

    def update(self):
        self.count += 1
        self.board.command.drive(self.count / 1000)
        return Status.RUNNING


@pytest.fixture
def ticks_played(monkeypatch):
    monkeypatch.setattr(writer, "KEYFRAME_TICKS", 100)
    monkeypatch.setattr(writer, "_KEYFRAME_BYTES", 10**9)
    played, step = [], playback.Playback.step
    monkeypatch.setattr(
        playback.Playback, "step", lambda s, **how: played.append(1) or step(s, **how)
    )
    return played


def record(folder, mission, ticks=450, **options):
    stop = [lambda engine: Ending("interrupted", "") if engine.tree.count == ticks else None]
    simulate(mission, out=folder, observers=stop, **options)


def moment_at(folder, time, played, **options):
    played.clear()
    with Replay(folder, **options) as replay:
        replay.seek(time)
        assert replay.engine.board.time == pytest.approx(time)
        return replay.moment(), replay.playback.first_difference, len(played)


@pytest.mark.slow
def test_a_replay_begins_at_the_files_nearest_keyframe(tmp_path, ticks_played, monkeypatch):
    record(tmp_path, load_mission("mascoma"))
    quick = [moment_at(tmp_path, time, ticks_played) for time in (420, 400, 399, 50)]
    assert [each[1:] for each in quick] == [(None, 21), (None, 1), (None, 100), (None, 51)]
    assert moment_at(tmp_path, 420, ticks_played, settings={"cruise": "100 %"})[1:] == (None, 421)
    monkeypatch.setattr(playback, "build", lambda: "another")
    assert moment_at(tmp_path, 420, ticks_played) == (quick[0][0], None, 421)


def test_keyframes_outlive_a_power_cut_and_a_resume(tmp_path, ticks_played):
    record(tmp_path, load_mission("mascoma"), 150)
    record(tmp_path, load_mission("mascoma"), 450, resume=True)
    file = tmp_path / "run.2.mcap"
    whole = moment_at(tmp_path, 380, ticks_played)
    assert whole[1:] == (None, 31)
    file.write_bytes(file.read_bytes()[:-200])  # It has lost its summary, and so its index.
    assert moment_at(tmp_path, 380, ticks_played) == whole


@pytest.mark.parametrize(("is_declared", "played"), [(True, 21), (False, 421)])
def test_a_users_leaf_must_say_that_it_is_self_contained(
    tmp_path, write, ticks_played, monkeypatch, is_declared, played
):
    monkeypatch.setattr(Count, "self_contained", is_declared)
    file = write("m.yaml", "version: 1\nrobot: cool_robot\ntree: count")
    record(tmp_path / "run", load_mission(file, nodes=[Count]))
    moment, parted, count = moment_at(tmp_path / "run", 42, ticks_played, nodes=[Count])
    assert (moment.command.speed, parted, count) == (0.421, None, played)


def test_a_keyframe_that_misleads_is_given_up(tmp_path, ticks_played, monkeypatch):
    take = Keyframes.take

    def tampered(keyframes):
        keyframe = take(keyframes)
        keyframe["changes"]["board.operator"]["stopped"] = True
        return keyframe

    with monkeypatch.context() as patch:
        patch.setattr(Keyframes, "take", tampered)
        record(tmp_path, load_mission("mascoma"))
    moment, parted, _ = moment_at(tmp_path, 420, ticks_played)
    assert (moment.command.speed > 1, parted) == (True, None)


OWN_ROBOT = """
    version: 1
    drive: {track: 0.4 m, max_speed: 0.6 m/s, full_speed: 0.5 m/s, acceleration: 0.5 m/s2}
    sensors: {gps: , wheels: , rain: {fields: {wet: false, drops: [0 mm], sky: clear}}}
    outputs: {blade: {fields: {power: 0 %}}}
"""
OWN_MISSION = """
    version: 1
    robot: robot.yaml
    route: [[52.0, 0.0], [52.0005, 0.0]]
    tree:
      selector:
        - {stand: {}, when: rain.wet}
        - parallel: [{use: waypoints_full}, {output: {blade.power: 80 %}}]
"""


@pytest.mark.parametrize("name", ["own", "plateau", "square", "star", "slalom", "figure", "redock"])
def test_a_recorded_run_of_any_robot_has_keyframes(name, tmp_path, write, ticks_played):
    """A run's tools read sections that the robot cannot feed, and so make them late."""
    write("robot.yaml", OWN_ROBOT)
    mission = load_mission(write("m.yaml", OWN_MISSION) if name == "own" else name)
    record(tmp_path / "run", mission, ticks=230)
    assert moment_at(tmp_path / "run", 220 * mission.period, ticks_played)[1:] == (None, 21)


def test_a_patrol_has_a_keyframe_between_its_legs(tmp_path, write, ticks_played):
    tree = "{patrol: {places: {a: [3.5 m, 3.5 m], b: [3 m, 3.5 m]}, laps: 50}}"
    write("room.yaml", "version: 1\nmap: flat\nstart: {x: 3 m, y: 3.5 m, heading: 0 deg}")
    file = write("m.yaml", f"version: 1\nrobot: create1\nscenario: room.yaml\ntree: {tree}")
    record(tmp_path / "run", load_mission(file), ticks=600)
    moment, parted, played = moment_at(tmp_path / "run", 59, ticks_played)
    assert (moment.mode, parted) == ("patrol", None)
    assert played < 250


def test_a_long_trail_is_packed_exactly_and_keeps_its_points_identity(rig):
    first, second = (rig.leaf("stand").engine for _ in range(2))
    keyframes, other = Keyframes(first), Keyframes(second)
    points = [LatLon(n / 7e3, -n / 3e3) for n in range(1000)]
    first.board.progress["n"] = {"trail": points, "home": points[0], "after": [points[-1]]}
    text = json.dumps(keyframes.take())
    other.restore(json.loads(text))
    kept = second.board.progress["n"]
    assert (kept["trail"], type(kept["trail"][0])) == (points, LatLon)
    assert kept["home"] is kept["trail"][0]
    assert kept["after"][0] is kept["trail"][-1]
    assert len(text) < 25 * len(points)
