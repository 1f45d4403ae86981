"""What `check` warns of, and what a run says when a mission falls into one of those traps."""

import pytest

from drivetree.trees import load_mission, simulate
from drivetree.trees.loading.mission import SHIPPED_MISSIONS
from drivetree.world import InputError

EARLY = "selector: [{wait: 10 s, when: pose.odometer > 5 m}, use: waypoints_full]"
REMEDY = "repeat: {{times: 3, do: {{recovery: [turn: 9 deg, round_robin: {{{}do: [wait: 1 s]}}]}}}}"


@pytest.fixture
def load(write):
    def mission(tree, scenario=""):
        write("s.yaml", f"version: 1\n{scenario}")
        keys = "robot: cool_robot\nscenario: s.yaml\nroute: [[46, 8], [46.0003, 8]]"
        return load_mission(write("m.yaml", f"version: 1\n{keys}\ntree:\n  {tree}"))

    return mission


@pytest.mark.parametrize(
    ("tree", "warning", "mended"),
    [
        (
            EARLY,
            "when 'wait' succeeds, the mission ends",
            "selector: [interrupt: {upon: pose.odometer > 5 m, do: {wait: 10 s}}, follow_route]",
        ),
        (
            "selector: {memory: true, do: [use: high_wind, use: waypoints_full]}",
            "with memory, 'high_wind' is not tried again",
            "selector: [use: high_wind, use: waypoints_full]",
        ),
        (
            "[follow_route, use: return_home]",
            "'return_home' fails unless operator.home; give it with: {when: true}",
            "[follow_route, {use: return_home, with: {when: true}}]",
        ),
        ("[follow_route, use: charge]", "put it in a selector", "selector: [use: charge, stand]"),
        ("forever: follow_route", "drives the route once", "forever: {follow_route: {again: yes}}"),
        (
            "[follow_route, use: waypoints_partial]",
            "an earlier step finishes the route",
            "[follow_route, follow_route: {backwards: yes}]",
        ),
        (REMEDY.format(""), "goes on to its next remedy", REMEDY.format("restart: no, ")),
    ],
)
def test_a_trap_is_warned_of_with_its_line_until_it_is_mended(load, tree, warning, mended):
    (found,) = load(tree).warnings
    assert (warning in found.message, found.where.line) == (True, 6)
    assert not load(mended).warnings


@pytest.mark.parametrize(
    ("scenario", "warning", "mode"),
    [
        ("timeline: [{at: 1 h, for: 1 h, storm: 25 m/s}]", "has storms", "use: high_wind"),
        ("timeline: [{at: 1 h, stuck: tilt}]", "has steep slopes", "use: tilt_escape"),
        ("timeline: [{at: 1 h, stuck: face}]", "places to get stuck", "use: high_centred"),
    ],
)
def test_a_hazard_that_no_mode_meets(load, scenario, warning, mode):
    (found,) = load("follow_route", scenario).simulation_warnings
    assert warning in found.message
    assert mode in found.message
    assert not load(f"selector: [{mode}, follow_route]", scenario).simulation_warnings


@pytest.mark.parametrize(
    ("tree", "scenario", "warning"),
    [
        ("follow_route", "start: {lat: 46, lon: -8}", "starts 1237 km from the robot"),
        ("wait_until: sun.up", "", "the scenario has no date"),
    ],
)
def test_a_scenario_that_does_not_suit(load, tree, scenario, warning):
    assert warning in load(tree, scenario).simulation_warnings[0].message


@pytest.mark.parametrize("name", sorted(path.stem for path in SHIPPED_MISSIONS.glob("*.yaml")))
def test_no_shipped_mission_has_a_warning(name):
    mission = load_mission(name)
    assert not (*mission.warnings, *mission.simulation_warnings)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("ReactiveFallback", "selector"), ("RecoveryNode", "recovery"), ("back_up", "drive")],
)
def test_other_libraries_nodes_are_translated(load, theirs, ours):
    with pytest.raises(InputError, match=f"in drivetree, write {ours}$"):
        load(f"{theirs}: [stand]")


def test_a_run_claims_no_more_than_it_did(load):
    summary = simulate(load(EARLY))
    assert summary["reason"] == "the tree ended with 0 of 1 waypoints reached"
    assert summary["waypoints"] == {"reached": 0, "skipped": 0, "of": 1}


def test_a_guard_that_fails_the_run_is_quoted(load):
    reason = simulate(load("{use: waypoints_full, when: power.battery < 5 %}"))["reason"]
    assert reason.endswith("it needs power.battery < 5 % (power.battery = 100 %)")
