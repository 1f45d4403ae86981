"""What a running mission keeps when another takes its place."""

from typing import ClassVar

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.trees.engine.rerouting import _first_ahead
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.planning.itinerary import Itinerary

PATROL = """
version: 1
robot: cool_robot
rate: 1 Hz
route: [[43.5, -72.0], [43.5002, -72.0], [43.502, -72.0], [43.502, -72.001]]
params:
  cruise: {default: 100 %, live: yes, at_least: 30 %}
variables: {laps: 0, note: none}
tree:
  selector:
    - use: manual
    - use: paused
    - use: stationary_data
      with: {duration: 10 s}
    - use: waypoints_full
      with: {speed: $cruise}
"""
STEPS = """
version: 1
robot: create2
rate: 2 Hz
tree:
  sequence:
    - {wait: 2 s, name: first}
    - {wait: 10 s, name: second}
    - {wait: 1 s, name: third}
"""
SLOWER = "default: 100 %", "default: 50 %"


@pytest.fixture
def in_mid_leg(rover):
    run = rover(PATROL)
    run.tick(70)
    assert (run.board.route.reached, run.board.payload.measurements) == (1, 1)
    assert run.engine.command.speed > 0
    return run


def test_a_change_that_does_not_bear_on_the_leg_leaves_the_robot_where_it_would_have_been(rover):
    mended, untouched = rover(PATROL), rover(PATROL)
    for each in (mended, untouched):
        each.tick(70)
    leg = mended.board.route.itinerary.leg
    assert "runs in place of" in mended.mend("10 s", "20 s")
    assert mended.board.route.itinerary.leg is leg
    mended.tick(30), untouched.tick(32)
    assert distance(mended.board.pose.position, untouched.board.pose.position) < 0.05
    assert mended.board.payload.measurements == 1
    assert mended.engine.tree.count == untouched.engine.tree.count


def test_the_new_tree_drives_from_the_tick_of_the_swap(in_mid_leg):
    speed = in_mid_leg.engine.command.speed
    in_mid_leg.mend(*SLOWER)
    assert in_mid_leg.engine.command.speed == pytest.approx(speed / 2)


def test_a_stop_holds_through_a_swap(in_mid_leg):
    in_mid_leg.say("$CRCMDSTOP")
    in_mid_leg.mend(*SLOWER)
    assert in_mid_leg.engine.command.is_stop
    in_mid_leg.say("$CRCMDRESUME")
    assert in_mid_leg.engine.command.speed > 0


@pytest.mark.parametrize(("order", "mode"), [("$CRCMDPAUSE", "paused"), ("$CRCMDMANDM", "manual")])
def test_a_robot_that_loses_the_mode_that_held_it_is_stopped(in_mid_leg, order, mode):
    in_mid_leg.say(order)
    assert in_mid_leg.mend(f"    - use: {mode}\n", "").endswith(f"as it has no {mode} mode")
    assert in_mid_leg.engine.command.is_stop


def test_variables_keep_their_values_unless_their_kind_changes(rover):
    run = rover(PATROL)
    run.board.vars.laps, run.board.vars.note = 3, "windy"
    run.mend("{laps: 0, note: none}", "{laps: 1, note: 2 m, fresh: true}")
    assert vars(run.board.vars) == {"laps": 3, "note": 2.0, "fresh": True}


def test_a_live_parameter_is_kept_while_it_fits(rover):
    run = rover(PATROL)
    run.say("$CRSET,cruise,40 %")
    run.mend("10 s", "20 s")
    assert run.engine.parameters["cruise"].value == "40 %"
    run.mend("at_least: 30 %", "at_least: 60 %")
    assert run.engine.parameters["cruise"].value == "100 %"
    assert any(each.startswith("cruise is no longer 40 %") for each in run.events)
    assert run.say("$CRSET,cruise,70 %") == ["set cruise to 70 %"]
    assert run.engine.parameters["cruise"].value == "70 %"


def test_the_runs_own_set_holds_until_the_file_changes_that_parameter(rover):
    run = rover(PATROL, settings={"cruise": "80 %"})
    run.mend("10 s", "20 s")
    assert run.engine.parameters["cruise"].value == "80 %"
    run.mend(*SLOWER)
    assert run.engine.parameters["cruise"].value == "50 %"


def test_a_measurement_goes_on_for_what_is_left(rover):
    run = rover(PATROL)
    while run.engine.mode != "stationary_data":
        run.tick()
    run.tick(5)
    run.mend(*SLOWER)
    assert run.engine.command.payload
    run.tick(5)
    assert run.board.payload.measurements == 1


def test_a_mission_that_gains_measurements_owes_none_for_the_waypoints_behind(rover):
    run = rover(PATROL.replace("stationary_data\n      with: {duration: 10 s}", "gps_lost"))
    run.tick(60)
    run.mend("gps_lost", "stationary_data")
    assert (run.board.route.reached, run.engine.mode) == (1, "waypoints_full")


@pytest.mark.parametrize("kind", ["sequence", "resuming_sequence"])
def test_a_sequence_keeps_its_step_when_others_are_put_before_and_after_it(rover, kind):
    run = rover(STEPS.replace("sequence", kind))
    run.tick(14)
    run.mend("    - {wait: 2 s", "    - {wait: 1 h, name: new}\n    - {wait: 2 s", "1 s,", "3 s,")
    while run.status is Status.RUNNING and run.board.time < 30:
        run.tick()
    assert run.board.time == pytest.approx(2 + 10 + 3, abs=0.5)


def test_a_guard_goes_on_counting(rover):
    guarded = "selector: [{stand: {}, when: {test: mission.time > 0 s, for: 10 s}}, {wait: 1 h}]"
    run = rover(f"version: 1\nrobot: create2\nrate: 1 Hz\ntree:\n  {guarded}\n")
    run.tick(6)
    run.mend("1 h", "2 h")
    run.tick(3)
    assert run.engine.mode == "stand"


def test_a_root_that_is_a_leaf_names_the_mode(rover):
    run = rover("version: 1\nrobot: create2\ntree: {wait: 1 h}\n")
    run.mend("{wait: 1 h}", "stand")
    assert run.engine.mode == "stand"


class Counter(Leaf):
    log: ClassVar = []

    def setup(self, **_):
        self.log.append("setup")

    def update(self):
        self.progress["seen"] = self.progress.get("seen", set()) | {self.board.time}
        return Status.RUNNING

    def terminate(self, new_status):
        self.log.append("terminate")

    def shutdown(self):
        self.log.append("shutdown")


class Broken(Counter):
    def setup(self, **_):
        raise OSError("no such instrument")


def test_a_users_leaf_is_shut_down_and_set_up_again_and_keeps_its_progress(rover):
    run = rover("version: 1\nrobot: create2\ntree: {sequence: [counter]}\n", nodes=[Counter])
    Counter.log.clear()
    run.mend("[counter]", "[counter, stand]")
    assert Counter.log == ["terminate", "shutdown", "setup"]
    assert len(run.board.progress["sequence/counter"]["seen"]) == 3


def test_the_old_mission_goes_on_if_a_new_node_cannot_be_set_up(rover):
    text = "version: 1\nrobot: create2\nvariables: {n: 0}\ntree: {sequence: [counter]}\n"
    run = rover(text, nodes=[Counter, Broken])
    run.board.vars.n = 4
    assert "OSError: no such instrument" in run.mend("[counter]", "[broken]", "{n: 0}", "{m: 0}")
    assert run.engine.mission is run.mission
    assert (len(run.board.progress["sequence/counter"]["seen"]), run.board.vars.n) == (3, 4)


def test_a_changed_route_keeps_the_line_to_the_next_waypoint(in_mid_leg):
    route = in_mid_leg.board.route
    start, remaining = route.itinerary.leg.start, route.remaining
    verdict = in_mid_leg.mend("-72.001]]", "-72.001], [43.503, -72.001]]")
    assert verdict.endswith("next is waypoint 2 of 4, at 43.50200 -72.00000")
    assert route.itinerary.leg.start == start
    assert route.remaining == pytest.approx(remaining + 111, abs=3)
    assert in_mid_leg.say("$CRMIS,BACK")[-1].endswith("2 of 3, at 43.50200 -72.00000")


def test_an_unchanged_route_stays_as_the_operator_left_it(in_mid_leg):
    in_mid_leg.say("$CRCMDSKIP")
    points = list(in_mid_leg.board.route.itinerary.points)
    in_mid_leg.mend(*SLOWER)
    assert in_mid_leg.board.route.itinerary.points == points


@pytest.mark.parametrize(
    ("old", "left", "reached", "new", "ahead"),
    [
        ("SABC", "SABC", 2, "SABCD", "BCD"),
        ("SABC", "SABC", 2, "SAXBC", "XBC"),  # A detour.
        ("SABC", "SABC", 2, "SAXC", "XC"),  # The next has moved.
        ("SABC", "SABC", 2, "SXBC", "BC"),  # One behind has moved.
        ("SABC", "SABC", 2, "TAXBC", "XBC"),
        ("SABC", "SABC", 2, "BC", "BC"),
        ("SABC", "SABC", 2, "XY", "XY"),
        ("SABC", "SABC", 2, "XS", "XS"),  # Back to the start, by another way.
        ("SABC", "SABC", 2, "AS", "S"),
        ("SABS", "SABS", 1, "ABS", "ABS"),
        ("SABABAB", "SABABAB", 4, "SABABABC", "BABC"),  # Laps.
        ("SABC", "SBC", 3, "SABCD", "D"),  # A was skipped.
        ("SABC", "SABC", 0, "SXBC", "SXBC"),
    ],
)
def test_where_a_changed_route_is_joined(old, left, reached, new, ahead):
    def points(names):
        return [LatLon(ord(name) / 1e4, 0.0) for name in names]

    first = _first_ahead(Itinerary(points(left), None, reached), points(old), points(new))
    assert new[first:] == ahead


def keep_out(south, north):
    corners = [[south, -72.0003], [south, -71.9997], [north, -71.9997], [north, -72.0003]]
    return "params:", f"keep_out: {corners}\nparams:"


def test_a_new_keep_out_is_heeded_until_it_is_rolled_back(in_mid_leg):
    run, through_it = in_mid_leg, "$CRWPT,1,4330.6000N07200.0000W"
    run.mend(*keep_out(43.509, 43.511))
    assert run.board.bounds.room() == pytest.approx(927, abs=10)
    assert "goes into the keep-out" in run.say(through_it)[0]
    run.say("$CRMIS,BACK")
    assert run.say(through_it) == ["1 waypoints received"]


def test_bounds_that_forbid_the_operators_own_waypoints_are_refused(in_mid_leg):
    assert in_mid_leg.say("$CRWPT,1,4330.6000N07200.0000W") == ["1 waypoints received"]
    assert "of the waypoints ahead, the leg from" in in_mid_leg.mend(*keep_out(43.509, 43.511))
    assert in_mid_leg.board.route.pilot.geofence is None


def test_a_new_arrival_radius_is_used(in_mid_leg):
    in_mid_leg.mend("params:", "navigation: {arrival_radius: 25 m}\nparams:")
    assert in_mid_leg.board.pose.tolerances.arrival == 25


FIELD = """
version: 1
robot: cool_robot
rate: 1 Hz
route:
  cover: [[0, 0], [0, 0.0009], [0.00072, 0.0009], [0.00072, 0]]
  spacing: 20 m
  edge_passes: 0
fence: [[-0.001, -0.001], [-0.001, 0.002], [0.002, 0.002], [0.002, -0.001]]
tree: follow_route
"""
ROCK = "keep_out: [[0.0004, 0.0004], [0.0004, 0.0005], [0.0005, 0.0005], [0.0005, 0.0004]]\ntree"


@pytest.mark.parametrize(
    ("change", "metres"),
    [(("0.002, 0.002", "0.003, 0.002"), 250), (("tree", ROCK), 380), (("20 m", "10 m"), 700)],
)
def test_a_changed_survey_drives_only_what_is_not_yet_covered(rover, change, metres):
    run = rover(FIELD)
    while "finished line 2 of 4" not in run.events:
        run.tick()
    covered, driven = run.board.survey.covered, run.board.pose.odometer
    run.mend(*change)
    assert run.board.survey.covered == pytest.approx(covered, abs=0.02)
    for _ in range(1000):
        run.tick()
        if run.status is Status.SUCCESS:
            break
    assert (run.status, run.board.survey.covered > 0.95) == (Status.SUCCESS, True)
    assert run.board.pose.odometer - driven < metres


def test_the_end_of_a_line_is_not_lost_when_the_survey_changes(rover):
    run = rover(FIELD)
    while (run.board.route.distance or 100) > 22 or not run.board.survey.working:
        run.tick()
    end = run.board.route.itinerary.points[run.board.route.itinerary.reached]
    run.mend("tree", ROCK)
    itinerary = run.board.route.itinerary
    assert end in itinerary.points[itinerary.reached :]
