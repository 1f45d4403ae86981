"""An autopilot's mission is obeyed."""

import pytest

from drivetree.behaviours import Status
from drivetree.trees import load_mission, simulate
from drivetree.world import InputError
from drivetree.world.routes.reading import read_route
from tests.trees.routes.conftest import METRE, at, east_of

WAYPOINT, RETURN, DELAY, JUMP, SPEED = 16, 20, 93, 177, 178


@pytest.fixture
def file(write):
    def wpl(*items):
        """Each is a command, two parameters, and metres east. Home is at 100 m."""
        rows = [
            f"{n} 0 3 {command} {first} {second} 0 0 0 {at(east)[1]:.9f} 0 1"
            for n, (command, first, second, east) in enumerate([(WAYPOINT, 0, 0, 100), *items])
        ]
        return write("m.waypoints", "\n".join(["QGC WPL 110", *rows]))

    return wpl


def easts(route):
    return [round(point.degrees[1] / METRE) for point in route.points]


def test_it_starts_from_home_and_returns_there_but_lists_only_its_waypoints(file):
    path = file((WAYPOINT, 0, 0, 350), (RETURN, 0, 0, 0))
    assert easts(read_route(path)) == [350]
    summary = simulate(load_mission("mascoma", route=path, settings={"steering": "track"}))
    assert summary["distance_m"] == pytest.approx(500, rel=0.03)
    assert summary["waypoints"] == {"reached": 2, "skipped": 0, "of": 2}


def test_home_is_wherever_the_robot_began(rig, file):
    run = rig.tree(f"route: {file((WAYPOINT, 0, 0, 140), (RETURN, 0, 0, 0))}\ntree: follow_route")
    run.hal._x = 20.0
    assert run.advance(100) is Status.SUCCESS
    assert (east_of(run), run.board.pose.odometer) == pytest.approx((120, 40), abs=5)


@pytest.mark.slow
def test_jumps_are_taken_as_often_as_they_say(file):
    items = [(WAYPOINT, 0, 0, 1), (WAYPOINT, 0, 0, 2), (JUMP, 1, 2, 0), (WAYPOINT, 0, 0, 3)]
    assert easts(read_route(file(*items), as_driven=True)) == [100, 1, 2, 1, 2, 1, 2, 3]
    nested = file(*items[1:], (JUMP, 1, 1, 0))
    assert easts(read_route(nested, as_driven=True)) == [100, *[2, 2, 2, 3] * 2]
    items[2] = JUMP, 9, 1, 0
    assert easts(read_route(file(*items), as_driven=True)) == [100, 1, 2]
    items[2] = JUMP, 1, 1e9, 0
    with pytest.raises(InputError, match="with its jumps written out, the mission is too long"):
        read_route(file(*items), as_driven=True)


def test_a_jump_may_repeat_for_ever(rig, file):
    path = file((WAYPOINT, 0, 0, 120), (WAYPOINT, 0, 0, 100), (JUMP, 1, -1, 0))
    run = rig.tree(f"route: {path}\ntree: follow_route")
    assert run.advance(300) is Status.RUNNING
    assert run.board.route.laps.reached > 9
    assert "repeats for ever" in run.engine.mission.warnings[0].message


def test_speed_hold_and_radius_act(rig, file):
    items = [(SPEED, 1, 0.7, 0), (WAYPOINT, 20, 0, 130), (DELAY, 10, 0, 0), (SPEED, 1, -2, 0)]
    run = rig.tree(f"route: {file(*items, (WAYPOINT, 5, 15, 190))}\ntree: follow_route")
    run.advance(20)
    assert run.hal.command.speed == pytest.approx(0.7)
    run.advance_until(lambda: run.board.route.reached, within=60)
    assert run.advance_until(lambda: run.hal.command.speed, within=60) == pytest.approx(30, abs=1.5)
    run.advance(20)
    assert run.hal.command.speed == pytest.approx(run.board.robot.drive.full_speed)
    run.advance_until(lambda: run.board.route.done, within=60)
    assert run.advance_until(lambda: run.status is Status.SUCCESS, within=9) == pytest.approx(
        5, abs=1
    )
    assert east_of(run) == pytest.approx(175, abs=2)


@pytest.mark.parametrize(
    ("name", "loops"),
    [
        ("mavproxy_cmac_do_jump.txt", True),
        ("ardupilot_rover1.txt", False),
        ("qgc_survey.plan", False),
    ],
)
def test_real_files(shared_data, name, loops):
    route = read_route(shared_data / "routes" / name, as_driven=True)
    assert route.details[0].is_home
    assert set(route.listed) <= set(route.points) or loops
    assert (route.loop_from is not None) is loops
