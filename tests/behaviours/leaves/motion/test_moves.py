import json
from math import degrees, dist, radians

import pytest
from py_trees.common import Status

from drivetree.trees.engine.engine import Engine
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.geometry.plane import wrap_angle


def disc(x, y, radius):
    return {"x": f"{x} m", "y": f"{y} m", "radius": f"{radius} m"}


def wall(x, y, heading, width):
    """20 cm thick, and centred on the point."""
    return {
        "x": f"{x} m",
        "y": f"{y} m",
        "heading": f"{heading} deg",
        "size": ["0.2 m", f"{width} m"],
    }


def finish(mission):
    """The last status, the true body, and what the root last said."""
    world = make_simulator(mission, 0)
    with Engine(mission, world) as engine:
        while (status := engine.tick()) is Status.RUNNING:
            assert engine.board.time < 300
            assert not world.disaster
        return status, world.body, engine.tree.root.feedback_message


@pytest.fixture
def simulate(write):
    def simulate(tree, robot="create1", rate=10, shapes=None, **world):
        scenario = "open_floor_exact"
        if shapes is not None:
            world |= {"version": 1, "timeline": [{"obstacle": shape} for shape in shapes]}
            scenario = write("s.yaml", json.dumps(world)).name
        keys = {"version": 1, "robot": robot, "scenario": scenario, "rate": f"{rate} Hz"}
        return finish(load_mission(write("m.yaml", json.dumps(keys | {"tree": tree}))))

    return simulate


@pytest.mark.parametrize("rate", [2, 10, 100])
@pytest.mark.parametrize(
    ("metres", "percent"), [(1, 25), (1, 100), (-0.4, 75), (0.02, 50), (0, 50)]
)
def test_a_drive_ends_at_rest_on_its_mark(simulate, rate, metres, percent):
    tree = [{"drive": {"distance": f"{metres} m", "speed": f"{percent} %"}}, {"wait": "1 s"}]
    status, body, _ = simulate(tree, rate=rate)
    assert status is Status.SUCCESS
    assert dist((body.x, body.y), (metres, 0)) < (0.002 if rate >= 10 else 0.01)


@pytest.mark.parametrize("rate", [10, 100])
@pytest.mark.parametrize("robot", ["create1", "create2"])
@pytest.mark.parametrize(("angle", "percent"), [(90, 50), (-360, 100), (3, 50), (-45, 10)])
def test_a_turn_ends_within_half_a_degree(simulate, rate, robot, angle, percent):
    tree = [{"turn": {"angle": f"{angle} deg", "speed": f"{percent} %"}}, {"wait": "1 s"}]
    _, body, _ = simulate(tree, robot, rate)
    assert abs(degrees(wrap_angle(body.heading - radians(angle)))) < 0.5


def test_a_drive_begun_in_mid_turn_comes_back_to_its_heading(simulate):
    cut_short = {"until": "pose.turned > 45 deg", "turn": "360 deg"}
    _, body, _ = simulate([cut_short, {"drive": "1 m"}], rate=100)
    assert degrees(body.heading) == pytest.approx(45, abs=1.5)


def test_a_short_drive_begun_at_speed_comes_back_to_its_mark(simulate):
    cut_short = {"until": "pose.x > 1 m", "drive": {"distance": "2 m", "speed": "100 %"}}
    _, body, _ = simulate([cut_short, {"drive": "2 cm"}], rate=100)
    assert body.x == pytest.approx(1.02, abs=0.01)


@pytest.mark.parametrize("rate", [10, 100])
@pytest.mark.parametrize(("x", "y"), [(2, 1), (-1, 0), (0.03, -0.04), (0, 0)])
def test_go_to_stops_on_the_point(simulate, rate, x, y):
    status, body, _ = simulate({"go_to": {"x": f"{x} m", "y": f"{y} m"}}, rate=rate)
    assert status is Status.SUCCESS
    assert dist((body.x, body.y), (x, y)) < 0.01


@pytest.mark.parametrize(
    ("figure", "metres", "heading"),
    [
        ("square_anticlockwise", 0, 0),
        ("square_clockwise", 0, 0),
        ("triangle", 0, 0),
        ("circle", 0, 0),
        ("straight", 1, 0),
        ("quarter_turn", 0, 90),
        ("full_turn", 0, 0),
    ],
)
def test_each_figure_closes(figure, metres, heading):
    mission = load_mission("figure", scenario="open_floor_exact", settings={"figure": figure})
    status, body, _ = finish(mission)
    assert status is Status.SUCCESS
    assert dist((body.x, body.y), (metres, 0)) < 0.015
    assert degrees(body.heading) == pytest.approx(heading, abs=1)


@pytest.mark.parametrize("robot", ["create1", "create2"])
class TestWithObstacles:
    WALL = wall(1.1, 0, 0, 4)

    def test_a_drive_at_a_wall_fails_short_of_it(self, simulate, robot):
        status, body, said = simulate({"drive": "2 m"}, robot, shapes=[self.WALL])
        assert (status, said) == (Status.FAILURE, "stopped by a reflex: obstacle")
        assert 0.5 < body.x < 0.8

    def test_a_creep_touches_the_wall_and_backs_away(self, simulate, robot):
        creep = {"drive": {"distance": "2 m", "speed": "20 %"}}
        tree = [{"invert": creep}, {"condition": "contact.bump"}, {"drive": "-30 cm"}]
        status, body, _ = simulate(tree, robot, shapes=[self.WALL])
        assert status is Status.SUCCESS
        assert body.x == pytest.approx(0.55, abs=0.04)

    @pytest.mark.parametrize(
        "shapes",
        [
            [],
            [disc(1.5, 0.0, 0.2)],
            [disc(1.0, 0.15, 0.03), disc(2.0, -0.2, 0.25)],
            [wall(1.5, 0.1, 12, 1.4)],
            [wall(3.35, 0, 0, 4)],
        ],
    )
    def test_seek_finds_its_way(self, simulate, robot, shapes):
        status, body, said = simulate({"seek": {"x": "3 m", "y": "0 m"}}, robot, shapes=shapes)
        assert status is Status.SUCCESS, said
        assert dist((body.x, body.y), (3, 0)) < 0.2

    @pytest.mark.parametrize("heading", [0, 30, 60])
    def test_a_drive_stops_at_a_cliff_and_backs_away(self, simulate, robot, heading):
        hole = {"x": "3 m", "y": "0 m", "size": ["4 m", "20 m"]}
        tree = [{"turn": f"{heading} deg"}, {"invert": {"drive": "4 m"}}, {"drive": "-30 cm"}]
        tree.append({"condition": "not contact.cliff and not contact.wheel_drop"})
        status, body, _ = simulate(tree, robot, shapes=[], cliffs=[hole])
        assert status is Status.SUCCESS
        assert 0.5 < body.x < 0.85

    @pytest.mark.parametrize("rate", [2, 10, 50])
    def test_full_speed_never_carries_it_over_a_cliff(self, simulate, robot, rate):
        tree = [{"invert": {"drive": {"distance": "4 m", "speed": "100 %"}}}, {"wait": "1 s"}]
        for step in range(5):  # The edge comes into view at any moment between two ticks.
            edge = 0.7 + step * 0.06 / rate
            hole = {"x": f"{edge + 2} m", "y": "0 m", "size": ["4 m", "20 m"]}
            status, body, _ = simulate(tree, robot, rate, shapes=[], cliffs=[hole])
            assert status is Status.SUCCESS
            assert edge - 0.15 < body.x < edge

    def test_seek_gives_up_on_a_goal_inside_something(self, simulate, robot):
        tree = {"seek": {"x": "1 m", "y": "0 m", "patience": "15 s"}}
        status, _, said = simulate(tree, robot, shapes=[disc(1.0, 0.0, 0.3)])
        assert status is Status.FAILURE
        assert said.startswith("no headway for 15 s")


def test_seek_yields_to_the_joystick_until_it_falls_silent(rig):
    rig.robot = "create1"
    run = rig.leaf("seek", x=2.0, y=0.0)
    run.advance(1)
    assert run.hal.command.speed > 0
    run.hal.say("$CRJOY,0,-1")
    run.tick()
    assert run.hal.command.speed == pytest.approx(-0.2)
    run.advance(1)
    assert run.hal.command.speed > 0
    assert run.advance(30) is Status.SUCCESS


def test_seek_backs_from_a_cliff_and_gives_up_when_picked_up(rig):
    rig.robot = "create1"
    run = rig.leaf("seek", x=2.0, y=0.0)
    run.advance(1)
    run.hal.set(contact_cliffs=(False, True, False, False))
    run.advance(0.3)
    assert run.hal.command.speed < 0
    run.hal.set(contact=True)
    run.hal.set(contact_wheel_drop=True)
    assert run.advance(5) is Status.FAILURE
    assert run.node("seek").feedback_message == "stopped by a reflex: wheel drop"


@pytest.mark.parametrize("robot", ["create1", "create2"])
def test_manual_mode_drives_a_create_and_is_stopped_at_a_wall(write, robot):
    timeline = [{"say": "$CRCMDMANDM"}, {"at": "1 s", "say": "wwwww"}]
    timeline += [{"obstacle": wall(1.1, 0, 0, 4)}, {"at": "8 s", "say": "sss"}]
    write("s.yaml", json.dumps({"version": 1, "timeline": timeline}))
    tree = {"until": "mission.time > 10 s", "use": "manual"}
    keys = {"version": 1, "robot": robot, "scenario": "s.yaml", "tree": tree}
    _, body, _ = finish(load_mission(write("m.yaml", json.dumps(keys))))
    assert body.bumps == 0
    assert 0.35 < body.x < 0.65
    assert body.speed == pytest.approx(-0.12, abs=0.01)
