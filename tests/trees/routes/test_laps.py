"""Routes as values: laps, several routes, places, and acting at each waypoint."""

import pytest

from drivetree.behaviours import Leaf, Status, param
from drivetree.trees import Engine, load_mission, simulate
from drivetree.trees.engine.state import capture, restore
from drivetree.trees.engine.swap import swap
from drivetree.trees.storage.checkpoint.identity import identity_of, incompatibility
from drivetree.world import InputError, Ratio
from tests.trees.routes.conftest import at, east_of, notes

TRIANGLE = [at(0), at(30), at(30, 40), at(0)]
LINE = [at(0), at(20), at(40), at(60)]
STORM = "{stand: {}, when: wind.speed > 9 m/s}"


def restarted(rig, text, run):
    """A new engine on the same robot."""
    again = rig.tree(text)
    again.hal = again.engine.hal = run.hal
    restore(again.engine, capture(run.engine))
    return again


@pytest.mark.parametrize(
    "loop",
    [
        "repeat: {times: 3, do: {use: waypoints_full}}",
        "for_each: {item: n, items: [1, 2, 3], do: follow_route}",
    ],
)
def test_each_round_is_a_lap_through_a_halt_and_a_restart(rig, loop):
    rig.route, text = TRIANGLE, f"selector: [{STORM}, {{{loop}}}]"
    first = rig.tree(text)
    first.hal.at(130, wind_speed=10)
    first.hal.at(140, wind_speed=0)
    first.advance(170)
    second = restarted(rig, text, first)
    assert second.advance(600) is Status.SUCCESS
    assert second.board.route.laps.totals() == {"reached": 9, "skipped": 0, "of": 9}
    assert notes(first, second).count("reached waypoint 3 of 3") == 3


@pytest.mark.parametrize(("again", "reached"), [("no", 3), ("yes", 7)])
def test_forever_waits_at_the_end_unless_told_again(rig, again, reached):
    rig.route = TRIANGLE
    run = rig.tree(f"forever: {{follow_route: {{again: {again}}}}}")
    run.advance(290)
    assert run.board.route.laps.reached == reached


def test_a_sequence_that_starts_over_does_not_drive_a_finished_route_again(rig):
    rig.route = LINE
    run = rig.tree(f"selector: [{STORM}, [follow_route, follow_route: {{backwards: yes}}]]")
    run.advance_until(lambda: run.board.route.laps.reached == 4, within=200)
    run.hal.set(wind_speed=10)
    run.advance(5)
    run.hal.set(wind_speed=0)
    assert run.advance(60) is Status.SUCCESS
    assert (run.board.route.laps.reached, east_of(run)) == (6, pytest.approx(0, abs=2))


def test_an_errand_to_a_place_counts_no_waypoint_and_the_route_goes_on(rig):
    text = f"""
        routes: {{line: {LINE}}}
        places: {{hut: {at(60, 1)}}}
        tree:
          selector:
            - interrupt: {{upon: route.reached == 1, do: {{drive_to: hut}}}}
            - follow_route: {{route: line}}
    """
    first = rig.tree(text)
    first.advance(35)
    second = restarted(rig, text, first)
    assert second.advance(300) is Status.SUCCESS
    reached = [f"reached waypoint {n} of 3, on line" for n in (1, 2, 3)]
    assert sorted(notes(first, second)) == ["reached hut", *reached]
    assert notes(first, second)[-2:] == reached[1:]


def test_from_the_nearest_point(rig):
    rig.route = LINE
    away = f"drive_to: {{lat: 0, lon: {at(45)[1]:f}}}"
    run = rig.tree(f"[{away}, follow_route: {{begin_at: nearest, backwards: yes}}]")
    run.advance(200)
    assert notes(run)[1:] == [f"reached waypoint {n} of 3" for n in (1, 2, 3)]


def test_each_site_is_served_once_by_name_in_a_short_order(rig, write):
    rows = [(0, "hut", 5), (60, "far", ""), (20, "near", 25), (40, "mid", 30)]
    table = "".join(f"{name},0,{at(east)[1]:.9f},{depth}\n" for east, name, depth in rows)
    sites = write("sites.csv", "Site,lat,lon,Depth (cm)\n" + table)
    text = f"""
        route: {{file: {sites}, order: shortest}}
        tree:
          selector:
            - {STORM}
            - at_waypoint: [wait: 3 s, report: $waypoint.number $waypoint.name $waypoint.depth]
            - use: waypoints_full
    """
    first = rig.tree(text)
    first.advance_until(lambda: first.board.route.reached == 1, within=60)
    assert first.hal.command.speed == 0
    first.hal.set(wind_speed=10)
    first.advance(5)
    second = restarted(rig, text, first)
    second.hal.set(wind_speed=0)
    assert second.advance(200) is Status.SUCCESS
    said = [each for each in notes(first, second) if "reached" not in each]
    assert said == ["0 hut 0.05 m", "1 near 0.25 m", "2 mid 0.3 m", "3 far unknown"]


def test_a_skipped_waypoint_keeps_its_number(rig):
    rig.route = LINE
    run = rig.tree("follow_route")
    for _ in range(2):
        run.advance(2)
        run.hal.say("$CRCMDSKIP")
    run.advance(100)
    skips = [f"operator: skipped waypoint {n}" for n in (1, 2)]
    assert notes(run) == [*skips, "reached waypoint 3 of 3"]
    assert run.board.route.laps.totals() == {"reached": 1, "skipped": 2, "of": 3}


@pytest.mark.parametrize("kind", ["tilt", "face", "high_centred"])
def test_a_hazard_at_the_last_waypoint_does_not_cost_its_measurement(write, kind):
    feature = f"{{kind: {kind}, east: 0 m, north: -218 m, radius: 3 m}}"
    scenario = write("s.yaml", f"version: 1\nterrain: {{features: [{feature}]}}")
    route, events = write("r.csv", "lat,lon\n-80,90\n-80.002,90"), []
    mission = load_mission(
        "plateau", route=route, scenario=scenario, settings={"measure_for": "10 s"}
    )
    summary = simulate(mission, observers=[lambda engine: events.extend(engine.board.events)])
    assert summary["outcome"] == "success"
    assert sum(each.message.startswith("made measurement") for each in events) == 1


@pytest.mark.parametrize(
    ("navigation", "waits"), [("{}", True), ("{furthest_start: 2000 km}", False)]
)
def test_a_real_robot_far_from_its_route_waits_to_be_told(rig, navigation, waits):
    rig.route = [(46, 8), (46.001, 8)]
    run = rig.tree(f"navigation: {navigation}\ntree: follow_route")
    run.hal.set(gps_position=(46, -8))
    with Engine(run.engine.mission, run.hal, unattended=True) as engine:
        for _ in range(3):
            engine.tick()
        assert run.hal.command.is_stop is waits
        assert ("a route starts 1237 km from the robot" in engine.board.last_alarm) is waits
        run.hal.say("$CRCMDRESUME")
        engine.tick()
        assert not run.hal.command.is_stop


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            f"routes: {{out: {LINE}}}\ntree: {{follow_route: {{route: ot}}}}",
            ":2: .*did you mean 'out'",
        ),
        ("tree:\n  use: waypoints_full\n  with: {route: out}", ":2: .*name it under routes:"),
        ("tree: {drive_to: hut}", "unknown place 'hut'"),
        ("tree: {drive_to: {lat: 1}}", "either a place, or a lat and a lon"),
        ("places: {hut: [95, 0]}\ntree: stand", "outside -90 to 90"),
        (
            f"fence: {TRIANGLE}\nplaces: {{hut: [1, 1]}}\ntree: stand",
            "the place 'hut' goes outside",
        ),
        ("route: [{lat: 0, lon: 0, pause: 5 s}]\ntree: {drive: waypoint.pause}", "is a duration"),
        ("route: {points: [[0, 0]], order: best}\ntree: stand", "shortest"),
    ],
)
def test_faults(rig, text, fault):
    with pytest.raises(InputError, match=fault):
        rig.tree(text)


def test_a_user_s_own_follow_route_need_not_know_of_routes(rig):
    class FollowRoute(Leaf):
        speed: Ratio = param()

        def update(self):
            return Status.SUCCESS

    run = rig.tree("use: waypoints_partial", nodes=[FollowRoute])
    assert (run.tick(), run.node("follow_route").speed) == (Status.SUCCESS, 0.65)


def test_the_route_s_fields_hold_on_the_way_to_a_place(rig):
    rig.route = LINE
    run = rig.tree(f"""
        places: {{hut: {at(40, 30)}}}
        tree: {{selector: [{{drive_to: hut, when: route.reached >= 2}}, follow_route]}}
    """)
    assert run.advance(200) is Status.SUCCESS
    assert (notes(run)[-1], run.board.route.reached) == ("reached hut", 2)


def test_again_holds_each_time_that_the_leaf_starts(rig):
    rig.route = TRIANGLE
    run = rig.tree("forever: {rate_limit: {every: 200 s, do: {follow_route: {again: yes}}}}")
    run.advance(590)
    assert run.board.route.laps.reached == 9


def test_a_computed_route_is_driven_in_each_round_through_a_restart(rig):
    text = f"""
        routes: {{a: {LINE[:2]}, b: {LINE[1::-1]}}}
        tree:
          repeat:
            times: 2
            do:
              for_each:
                {{item: r, items: [a, b], do: [follow_route: {{route: $vars.r}}, wait: 20 s]}}
    """
    first = rig.tree(text)
    first.advance(30)
    second = restarted(rig, text, first)
    assert second.advance(400) is Status.SUCCESS
    assert [each[-1] for each in notes(first, second)] == list("abab")


def test_work_that_is_done_away_from_its_waypoint_is_an_alarm(rig):
    rig.route = LINE
    run = rig.tree("""
        selector:
          - interrupt: {upon: route.reached == 1, do: {drive: -30 m}}
          - at_waypoint: succeed
          - follow_route
    """)
    run.advance(100)
    alarms = [each.message for each in run.events if each.kind == "alarm"]
    assert [each[:38] for each in alarms] == ["the work at waypoint 1 is being done 3"]


def test_a_changed_route_keeps_the_way_back_and_the_name_of_the_site_at_hand(rig):
    def mission(points):
        named = [{"lat": lat, "lon": lon, "name": name} for name, (lat, lon) in points.items()]
        steps = "[follow_route, follow_route: {backwards: yes}]"
        work = "at_waypoint: [wait: 5 s, report: $waypoint.name]"
        return rig.tree(f"route: {named}\ntree: {{selector: [{work}, resuming_sequence: {steps}]}}")

    run = mission(dict(zip("abcd", LINE, strict=True)))
    run.advance_until(lambda: run.board.route.laps.reached == 4, within=200)
    run.advance(2)
    swap(run.engine, mission({"a": at(-3), "c": LINE[2], "d": LINE[3]}).engine.mission)
    assert run.advance(200) is Status.SUCCESS
    assert "".join(each for each in notes(run) if len(each) == 1) == "abcdca"


def test_a_checkpoint_of_another_named_route_is_refused(rig):
    missions = [
        rig.tree(f"routes: {{a: {it}}}\ntree: stand").engine.mission for it in (LINE, TRIANGLE)
    ]
    assert "a different route a" in incompatibility(*(identity_of(it, 0) for it in missions))
