from math import dist, pi

import pytest
from py_trees.common import Status

from drivetree.behaviours.node import Leaf
from drivetree.trees.engine.engine import Engine
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.geometry.geodesy import LatLon, LocalFrame, distance
from drivetree.world.geometry.plane import wrap_angle

SHORT_ROUTE = "lat,lon\n-89.9,0\n-89.898,0\n-89.898,1\n-89.896,1\n"


@pytest.fixture
def plateau(start, tmp_path):
    (tmp_path / "route.csv").write_text(SHORT_ROUTE)
    settings = {"stationary_data.duration": "1 min"}
    return start("plateau", route=tmp_path / "route.csv", scenario="calm", settings=settings)


@pytest.fixture
def written(start, write):
    return lambda tree, **options: start(
        write("m.yaml", f"version: 1\nrobot: create1\ntree: {tree}\n"), **options
    )


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("plateau", "wind traction route home bounds avoidance tilt_check drive_check gps_check"),
        ("explore", "map locator dock encoder_check switch_check base_check beam_check"),
    ],
)
def test_a_state_has_a_part_for_each_component_that_the_robot_can_feed(start, name, parts):
    always = "version time mission vars operator parameters pose payload nodes path reflexes"
    always += " doubts power_check requests"
    assert start(name).saved().keys() == {*always.split(), *parts.split()}


@pytest.mark.parametrize("name", ["square", "star", "slalom", "figure"])
def test_a_figure_ends_where_it_would_have(start, name):
    steady, flaky = start(name), start(name)
    assert steady.run() is flaky.run(every=30) is Status.SUCCESS
    assert flaky.restarts > 5
    one, other = steady.world.body, flaky.world.body
    assert dist((one.x, one.y), (other.x, other.y)) < 0.1
    assert flaky.board.pose.odometer == pytest.approx(steady.board.pose.odometer, abs=0.1)


def test_redock_leaves_once_and_docks(start):
    run = start("redock")
    assert run.run(every=25) is Status.SUCCESS
    assert run.world.score()["charging"]
    assert len(run.said("leave")) == 1


@pytest.mark.slow
def test_explore_keeps_its_map_and_walls(start):
    run = start("explore")
    run.run(every=150, ticks=1500)
    before, grid = run.saved(), run.board.map.grid
    run.restart()
    assert before["locator"]["walls"]
    assert run.saved() == before
    assert run.board.map.grid.free_cells == grid.free_cells > 1000


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["frontiers", "bounce", "height_map"])
def test_explore_finishes_on_its_base(start, strategy):
    run = start("explore", settings={"strategy": strategy})
    assert run.run(every=300) is Status.SUCCESS
    assert run.world.score()["charging"]
    assert run.board.vars.explored


@pytest.mark.slow
def test_mascoma_reaches_each_waypoint_once(start):
    run = start("mascoma")
    assert run.run(every=50) is Status.SUCCESS
    assert run.said("reached waypoint") == [f"reached waypoint {n} of 4" for n in (1, 2, 3, 4)]


@pytest.mark.slow
def test_plateau_measures_at_every_waypoint(plateau):
    assert plateau.run(every=30) is Status.SUCCESS
    assert len(plateau.said("made measurement")) == len(plateau.said("reached waypoint")) == 3
    assert sum(plateau.engine.mode_seconds.values()) == pytest.approx(plateau.board.time)
    assert plateau.engine.tree.count == plateau.board.time + 1


def test_a_measurement_cut_short_is_taken_again(plateau):
    plateau.run(lambda: plateau.engine.command.payload)
    plateau.run(ticks=40)
    plateau.restart()
    began = plateau.board.time
    plateau.run(lambda: plateau.board.payload.measurements)
    assert plateau.board.time - began >= 60


@pytest.mark.parametrize("metres", [40, 3000])
def test_a_rover_that_was_moved_believes_it_at_once(plateau, metres):
    plateau.run(ticks=100)
    home, body = plateau.board.home.trail.points[0], plateau.world.body
    plateau.restart()
    body.x, body.y, body.heading = body.x + metres, body.y + metres, body.heading + pi
    plateau.run(ticks=3)
    assert distance(plateau.board.pose.position, body.frame.to_latlon(body.x, body.y)) < 5
    assert (plateau.board.route.reached, plateau.board.home.trail.points[0]) == (0, home)
    assert plateau.run() is Status.SUCCESS
    assert plateau.board.payload.measurements == 3


def test_a_frame_is_rebuilt_from_one_place_in_it():
    frame = LocalFrame(LatLon(-1.57, 1.0))
    here = frame.to_latlon(300, -400)
    again = LocalFrame.through(here, 300, -400, frame.heading(pi / 2, here))
    assert again.to_plane(frame.to_latlon(-200, 50)) == pytest.approx((-200, 50), abs=0.01)


def test_orders_and_marks_survive_but_manual_speeds_do_not(plateau):
    plateau.run(ticks=20)
    plateau.board.route.replace([LatLon(-1.569, 0.1)])
    plateau.board.route.avoid(50, 50, 6)
    plateau.orders = ("$CRCMDMANDM", "wwwww")
    plateau.run(ticks=2)
    assert plateau.engine.command.speed > 0
    route = plateau.board.route
    plateau.restart()
    plateau.run(lambda: plateau.engine.command.speed, ticks=5)
    assert (plateau.engine.mode, plateau.engine.command.speed) == ("manual", 0)
    assert plateau.board.route.itinerary.points == route.itinerary.points
    assert plateau.board.route.pilot.marks == route.pilot.marks


@pytest.mark.parametrize("hold", ["paused", "stopped"])
def test_a_held_robot_stays_held(plateau, hold):
    plateau.run(ticks=20)
    setattr(plateau.board.operator, hold, True)
    plateau.restart()
    plateau.run(lambda: plateau.engine.command.speed, ticks=10)
    assert plateau.engine.command.speed == 0


def test_a_robot_that_wakes_on_its_base_is_there(start):
    run = start("explore")
    run.run(ticks=700)
    body, docked = run.world.body, run.board.dock.pose
    assert dist((body.x, body.y), docked[:2]) > 1
    state, time = run.saved(), run.board.time
    # A new world has the robot on its base, and its encoders at zero.
    run.world = make_simulator(run.mission, 0)
    read = run.world.read
    run.world.read = lambda: _later(read(), time + 3600)
    run.engine = Engine(run.mission, run.world)
    restore(run.engine, state)
    run.run(ticks=1)
    pose = run.board.pose
    assert dist((pose.x, pose.y), docked[:2]) < 0.02
    assert abs(wrap_angle(pose.heading - docked[2])) < 0.02
    run.run(ticks=400)
    assert dist((pose.x, pose.y), docked[:2]) > 0.5
    assert dist((pose.x, pose.y), (run.world.body.x, run.world.body.y)) < 0.2


def _later(readings, by):
    samples = {
        name: each._replace(time=each.time + by)
        for name, each in readings._asdict().items()
        if hasattr(each, "time")
    }
    return readings._replace(time=readings.time + by, **samples)


@pytest.mark.parametrize(
    "tree",
    [
        "[{wait: 1 s}, {report: a}, {wait: 1 s}, {report: b}]",
        "{retry: {attempts: 3, do: [{wait: 1 s}, {report: a}, fail]}}",
        "{repeat: {times: 3, do: [{wait: 1 s}, {report: a}]}}",
        "{timeout: {after: 2 s, do: stand}}",
        "{parallel: [{report: a}, {wait: 2 s}]}",
        "{recovery: {retries: 2, do: [[{wait: 1 s}, fail], [{wait: 1 s}, {report: a}]]}}",
        "{selector: {memory: yes, do: [[{report: a}, fail], {wait: 1 s}]}}",
        "{selector: [{wait: 3 s, when: {test: mission.time > 0 s, for: 1 s}}, stand]}",
    ],
)
def test_control_nodes_neither_redo_nor_skip(written, tree):
    steady, flaky = written(tree), written(tree)
    assert steady.run(ticks=500) is flaky.run(every=7, ticks=500) is not Status.RUNNING
    assert flaky.said("") == steady.said("")
    # A wait does not count the tick that a restart takes.
    slack = (flaky.restarts + 0.5) * flaky.mission.period
    assert flaky.board.time == pytest.approx(steady.board.time, abs=slack)


def test_capturing_changes_nothing_and_restoring_is_deterministic(start):
    watched, alone = start("redock"), start("redock")
    watched.run(lambda: not capture(watched.engine), ticks=150)
    alone.run(ticks=150)
    for run in (watched, alone):
        run.restart()
        run.run(ticks=100)
    assert watched.saved() == alone.saved()


class Hoard(Leaf):
    """Keeps a set."""

    def update(self):
        self.progress["seen"] = {1}
        return Status.RUNNING


def test_progress_that_is_not_data_raises_one_alarm(written):
    run = written("hoard", nodes=[Hoard])
    run.run(ticks=2)
    run.saved()
    state = run.saved()
    assert [event[1:] for event in run.board.events] == [
        ("alarm", "hoard: progress cannot be saved: a set is not plain data")
    ]
    run.engine = Engine(run.mission, run.world)
    restore(run.engine, state)
    assert run.run(ticks=1) is Status.RUNNING
    assert run.said("hoard: progress was lost")


def test_a_variable_may_have_any_name(start, write):
    names = "stored", "get_state", "set_state", "update", "wake", "gives", "values"
    variables = ", ".join(f"{name}: {number}" for number, name in enumerate(names))
    run = start(
        write("m.yaml", f"version: 1\nrobot: create1\nvariables: {{{variables}}}\ntree: stand")
    )
    run.run(ticks=1)
    run.board.vars.stored = 9
    run.restart()
    assert [getattr(run.board.vars, name) for name in names] == [9, 1, 2, 3, 4, 5, 6]
