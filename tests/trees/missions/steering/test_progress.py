"""A robot that gets no nearer its waypoint says so, and tries something else."""

import pytest

LINE = [(0, 0), (0, 60)]
LIMIT = "time_limit: 25 min"


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_it_goes_round_what_blocks_it_though_no_mode_is_for_that(drive, seed):
    face = "terrain: {features: [{kind: face, north: 30 m}]}"
    run = drive(LINE, seed, world="calm", scenario=face)
    assert run.arrived
    assert [alarm.partition(" after ")[0] for alarm in run.alarms] == ["no nearer waypoint 1"] * 2
    assert run.alarms[1].endswith("backing off to go round")


@pytest.mark.parametrize("steering", ["track", "cycle"])
def test_when_nothing_helps_it_rests_between_tries(drive, steering):
    def hold(engine):
        engine.hal.body.x, engine.hal.body.y = 0.0, min(max(engine.hal.body.y, -3.0), 3.0)

    tree = f"{{use: waypoints_full, with: {{steering: {steering}, cycle: 5 s}}}}"
    run = drive(LINE, meddle=hold, world="calm", scenario=LIMIT, tree=tree)
    stalls = [alarm.partition(": ")[2] for alarm in run.alarms if alarm.startswith("no nearer")]
    assert stalls[:3] == [
        "finding the heading afresh, and steering more gently",
        "backing off to go round",
        "resting for 10 min",
    ]
    assert run.board.route.stalled
    assert run.speeds.count(0) > 590


def test_modes_that_take_turns_do_not_hide_it(drive):
    tree = "{selector: [{forever: {drive: -6 m}, when: route.distance < 50 m, "
    run = drive(
        LINE,
        world="calm",
        scenario=LIMIT,
        tree=tree + "until: route.distance > 54 m}, {use: waypoints_full}]}",
    )
    assert any(alarm.startswith("no nearer waypoint 1") for alarm in run.alarms)


def test_a_long_way_round_is_no_failure(drive):
    def mark_a_wall(engine):
        if engine.board.time == 10:
            pose = engine.board.pose
            engine.board.route.avoid(pose.x, pose.y + 70, 60)

    run = drive([(0, 0), (0, 150)], meddle=mark_a_wall, speed=0.5, world="calm")
    assert run.arrived
    assert run.world.distance > 200
    assert not run.alarms


def test_nor_is_being_held_by_the_operator(drive):
    orders = "timeline: [{at: 10 s, say: $CRCMDSTOP}, {at: 10 min, say: $CRCMDRESUME}]"
    run = drive(LINE, world="calm", scenario=orders)
    assert run.arrived
    assert run.time > 600
    assert not any(alarm.startswith("no nearer") for alarm in run.alarms)
