"""`high_wind`, `charge` and `stationary_data` on the fake HAL, at 1 Hz and 10 Hz."""

from cmath import phase, rect
from math import degrees, hypot, radians, sin

import pytest
from py_trees.common import Status

TREE = """
    selector:
      - use: high_wind
        with: {every: 1 min, blind: 3 min}
      - use: charge
      - use: waypoints_full
"""
FAR = [(-80.0, 0.0), (-79.0, 0.0)]
NEAR = [(-80.0, 0.0), (-79.9998, 0.0), (-79.9996, 0.0)]


@pytest.fixture(params=[1, 10], ids=["1Hz", "10Hz"], autouse=True)
def _rate(request, rig):
    rig.rate, rig.route = request.param, FAR


def blow(run, speed, source):
    """A wind from `source(time)` degrees left of the first heading. Returns where it is felt."""
    turned = counted = 0

    def apparent(time):
        nonlocal turned, counted
        turned += sum(each.turn_rate for each in run.hal.commands[counted:]) * run.board.period
        counted = len(run.hal.commands)
        return rect(speed, radians(source(time)) - turned) + run.hal.command.speed

    run.hal.set(wind_speed=lambda t: abs(apparent(t)), wind_angle=lambda t: phase(apparent(t)))
    return lambda: abs(degrees(phase(apparent(run.hal.time))))


def said(run, words):
    return [event.message for event in run.events if words in event.message]


def modes(run):
    return [event.message.split(":")[0] for event in run.events if event.kind == "mode"]


def powered_seconds(run):
    return sum(command.payload for command in run.hal.commands) * run.board.period


def measuring(rig, options):
    return rig.tree(f"""
        selector:
          - use: charge
          - {{use: stationary_data, with: {{{options}}}}}
          - use: waypoints_full
    """)


@pytest.mark.parametrize(("source", "corner"), [(0, 45), (80, 45), (-100, 135), (175, 135)])
def test_a_storm_turns_the_nearest_corner_to_the_wind(rig, source, corner):
    run = rig.tree(TREE)
    felt = blow(run, 25, lambda time: source)
    run.advance(55)
    assert run.mode == "high_wind"
    assert run.hal.command.is_stop
    assert felt() == pytest.approx(corner, abs=8)
    assert "m/s" in said(run, "high_wind:")[0]


def test_one_gust_is_not_a_storm(rig):
    run = rig.tree(TREE)
    run.hal.set(wind_speed=lambda time: 28 if 10 < time < 15 else 12)
    run.advance(40)
    assert modes(run) == ["waypoints_full"]


def test_it_follows_a_veering_wind_without_gps_and_stays_put(rig):
    run = rig.tree("selector: [{use: high_wind, with: {every: 1 min}}, stand]")
    run.hal.set(gps=False)
    felt = blow(run, 25, lambda time: 45 + time / 5)
    for _ in range(30):
        run.advance(20)
        assert 20 < felt() < 70
        assert hypot(run.board.pose.x, run.board.pose.y) < 5
    assert sum(abs(each.speed) for each in run.hal.commands) * run.board.period > 5 * 2.4


def test_a_lull_does_not_end_it_but_a_calm_does(rig):
    run = rig.tree(TREE)
    run.hal.set(wind_speed=lambda time: 25 if time < 30 or 90 < time < 120 else 5, wind_angle=0.8)
    waited = run.advance_until(lambda: len(modes(run)) == 3, within=800)
    assert waited > 120 + 600
    assert run.mode == "waypoints_full"


@pytest.mark.slow
def test_a_sensor_that_dies_in_a_storm_holds_the_corner_but_not_for_ever(rig):
    run = rig.tree(TREE)
    felt = blow(run, 25, lambda time: 45)
    run.hal.at(40, wind=False)
    run.advance(600)
    assert run.mode == "high_wind"
    assert felt() == pytest.approx(45, abs=8)
    assert len(said(run, "no wind reading")) == 1
    run.advance_until(lambda: run.mode == "waypoints_full", within=300)


def test_a_frozen_vane_does_not_keep_it_spinning(rig):
    run = rig.leaf("face_wind")
    run.hal.set(wind_speed=25.0, wind_angle=0.0)
    assert run.advance(90) is Status.SUCCESS
    assert said(run, "turning does not help")


def test_turns_that_the_vane_does_not_answer_are_undone(rig):
    run = rig.leaf("face_wind")
    run.hal.set(wind_speed=25.0, wind_angle=lambda time: 0.02 * sin(time))
    assert run.advance(90) is Status.SUCCESS
    assert said(run, "turning does not help")
    assert run.board.pose.turned == pytest.approx(0, abs=radians(5))


@pytest.mark.parametrize(("speed", "corner"), [(20, 45), (30, 27), (40, 15)])
def test_a_stronger_wind_is_met_nearer_the_nose(rig, speed, corner):
    run = rig.leaf("face_wind", crosswind="20 m/s")
    felt = blow(run, speed, lambda time: 70)
    assert run.advance(60) is Status.SUCCESS
    assert felt() == pytest.approx(corner, abs=1)


def test_a_rest_ends_when_the_wind_veers(rig):
    run = rig.leaf("rest", duration="20 min")
    blow(run, 25, lambda time: 45 if time < 20 else 65)
    assert run.advance(30) is Status.RUNNING
    assert run.advance(60) is Status.SUCCESS


@pytest.mark.parametrize("gusts_end", [0, 150, 300])
def test_readings_that_a_test_holds_steady_are_not_frozen(rig, gusts_end):
    run = rig.leaf("stand")
    run.hal.set(wind_speed=lambda time: 25 + 3 * sin(time) * (time < gusts_end), wind_angle=0.8)
    run.advance(300)
    assert not said(run, "frozen")
    assert run.board.wind.mean == pytest.approx(25, abs=1)


def test_it_shuffles_by_the_clock_without_wheel_speeds(rig):
    run = rig.leaf("shuffle")
    run.hal.set(wheels=False)
    assert run.advance(10) is Status.SUCCESS
    rolled = sum(each.speed for each in run.hal.commands) * run.board.period
    assert rolled == pytest.approx(-2.4, abs=0.1)


@pytest.mark.parametrize(("behind", "ahead", "rolled"), [(4, 50, 2.4), (50, 4, -2.4), (4, 4, 0)])
def test_a_shuffle_keeps_out_of_keep_outs(rig, behind, ahead, rolled):
    def band(near, far):
        return [
            [-80 + north / 111_660, east]
            for north, east in zip(
                (near, near, far, far), (-0.002, 0.002, 0.002, -0.002), strict=True
            )
        ]

    rig.route = [(-80.0, -0.02), (-80.0, -0.03)]
    run = rig.tree(f"""
        keep_out: [{band(-behind, -behind - 20)}, {band(ahead, ahead + 20)}]
        tree: [{{wait: 1 s}}, shuffle, stand]
    """)
    run.hal.set(gps_position=(-80.0, 0.0))
    run.tick()
    run.board.pose.estimator.heading_known = True
    run.board.pose.estimator.state.heading = radians(90)
    run.hal.set(gps=False)
    run.advance(10)
    assert run.board.pose.odometer == pytest.approx(rolled, abs=0.3)
    assert bool(said(run, "no room")) == (not rolled)


def test_charging_does_not_flap(rig):
    run = rig.tree(TREE)
    run.hal.set(power_battery=lambda time: 0.34 + 0.05 * (time // 10 % 2))
    run.advance(60)
    assert run.hal.command.is_stop
    run.hal.set(power_battery=0.51)
    run.advance(5)
    assert modes(run) == ["waypoints_full", "charge", "waypoints_full"]


@pytest.mark.slow
def test_a_dead_gauge_rations_the_driving(rig):
    run = rig.tree(TREE)
    run.hal.set(power_battery=0.2)
    run.hal.at(20, power=False)
    run.advance(200)
    assert modes(run) == ["waypoints_full", "charge"]
    if rig.rate == 1:
        assert run.advance_until(lambda: run.mode != "charge", within=7200) > 7000
        assert run.advance_until(lambda: run.mode == "charge", within=3700) > 3500


def test_a_rest_without_a_gauge_ends_though_higher_modes_keep_breaking_in(rig):
    run = rig.tree("""
        selector:
          - interrupt: {every: 40 s, do: {wait: 2 s}}
          - {use: charge, with: {blind_for: 60 s, blind_every: 120 s}}
          - {stand: {}, mode: driving}
    """)
    run.hal.set(power=False)
    run.advance(70)
    assert run.mode == "charge"
    assert 50 < run.advance_until(lambda: run.mode == "driving", within=100) < 60
    assert 50 < run.advance_until(lambda: run.mode == "charge", within=100) < 60


@pytest.mark.parametrize(("wind", "moves"), [(3.0, False), (12.0, True)])
def test_only_drifting_snow_calls_for_a_shuffle(rig, wind, moves):
    run = rig.tree("selector: [{use: clear_drift, with: {every: 30 s}}, stand]")
    run.hal.set(wind_speed=wind)
    run.advance(45)
    assert run.board.pose.odometer == pytest.approx(-2.4 * moves, abs=0.3)
    run.advance(35)
    assert run.board.pose.odometer == pytest.approx(0, abs=0.3)


def test_every_waypoint_is_measured_once_though_interrupted(rig):
    rig.route = NEAR
    run = measuring(rig, "duration: 20 s")
    run.hal.at(22, power_battery=0.1)
    run.hal.at(50, power_battery=0.9)
    assert run.advance(200) is Status.SUCCESS
    assert "charge" in modes(run)
    assert len(said(run, "made measurement")) == 2
    assert powered_seconds(run) == pytest.approx(40, abs=1.01)
    assert all(command.is_stop for command in run.hal.commands if command.payload)


@pytest.mark.parametrize("due", ["spacing: 24 m", "interval: 20 s"])
def test_measuring_by_distance_or_by_time(rig, due):
    run = measuring(rig, f"duration: 10 s, at_waypoints: no, {due}")
    run.advance(25)
    run.hal.measure("42")
    run.advance(75)
    assert said(run, "made measurement") == [
        "made measurement 1: 1 record",
        "made measurement 2: the payload was silent",
        "made measurement 3: the payload was silent",
    ]
