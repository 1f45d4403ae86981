import pytest
from py_trees.common import Status

from drivetree.behaviours import Leaf
from drivetree.trees.loading.mission import SHIPPED_ROBOTS

CLIFF = {"contact_cliffs": (True, False, False, False)}
MOVES = {
    "ahead": (0.2, 0.0),
    "creep": (0.08, 0.0),
    "back": (-0.2, 0.0),
    "swing back": (-0.05, 1.0),
    "pivot": (0.0, 1.0),
}


class Push(Leaf):
    move = (0.0, 0.0)

    def update(self):
        self.board.command.drive(*self.move)
        return Status.RUNNING


@pytest.fixture(autouse=True)
def create(rig):
    rig.robot = "create1"


def permitted(rig, before, **readings):
    found = set()
    for name, move in MOVES.items():
        run = rig.leaf(Push)
        run.node("push").move = MOVES[before]
        run.advance(0.5)
        run.hal.set(**readings)
        run.advance(1)
        run.node("push").move = move
        run.tick()
        assert run.board.reflex.stopped == run.hal.command.is_stop
        if not run.hal.command.is_stop:
            found.add(name)
    return found


@pytest.mark.parametrize(
    ("before", "readings", "expected"),
    [
        ("ahead", {}, set(MOVES)),
        ("ahead", {"contact_bump_right": True}, {"back", "swing back", "pivot"}),
        ("ahead", CLIFF, {"back"}),
        ("pivot", CLIFF, {"back", "pivot"}),
        ("ahead", {"contact_wheel_drop": True}, {"back"}),
        ("back", {"contact_wheel_drop": True}, {"ahead", "creep"}),
        ("back", {"contact_wheel_drop": True, **CLIFF}, set()),
        ("ahead", {"range_distances": (0.15,)}, set(MOVES) - {"ahead"}),
        ("ahead", {"range_distances": (0.3,)}, set(MOVES)),
        ("ahead", {"contact": False}, set()),
    ],
)
def test_only_safe_moves_pass(rig, before, readings, expected):
    assert permitted(rig, before, **readings) == expected


def test_a_wall_alongside_is_not_in_the_way(rig):
    rig.robot = "create2"
    assert permitted(rig, "ahead", range_distances=(0.04, *[None] * 5)) == set(MOVES)


def test_a_robot_that_is_picked_up_soon_stops_backing(rig):
    run = rig.leaf("drive", distance=-2.0)
    run.hal.set(contact_wheel_drop=True)
    assert run.advance(5) is Status.FAILURE
    assert run.board.pose.x == pytest.approx(-0.2, abs=0.03)


def test_a_blocked_drive_fails_and_the_next_one_backs_away(rig):
    run = rig.tree("[{invert: {drive: 1 m}}, {drive: -10 cm}]")
    run.hal.at(1, contact_bump_left=True)
    assert run.advance(10) is Status.SUCCESS
    assert run.board.pose.x == pytest.approx(0.1, abs=0.01)
    assert [e.message for e in run.events if e.kind == "note"] == ["contact reflex stopped: bump"]


@pytest.mark.parametrize(("silence", "status"), [(1, Status.SUCCESS), (5, Status.FAILURE)])
def test_a_drive_waits_out_a_short_silence_only(rig, silence, status):
    run = rig.leaf("drive", distance=1.0)
    run.hal.at(1, contact=False)
    run.hal.at(1 + silence, contact=True)
    assert run.advance(20) is status


def test_manual_driving_is_stopped_too_and_starts_again_from_rest(rig):
    run = rig.mode("manual")
    run.hal.say("$CRCMDMANDM")
    run.hal.say("wwww")
    run.advance(1)
    assert run.hal.command.speed == pytest.approx(0.16)
    run.hal.set(contact_bump_left=True)
    run.tick()
    assert run.hal.command.is_stop
    run.hal.say("s")
    run.advance(1)
    assert run.hal.command.speed == pytest.approx(-0.04)


def sent(rig, *move):
    run = rig.leaf(Push)
    run.node("push").move = move
    run.tick()
    return run.hal.command.speed, run.hal.command.turn_rate


@pytest.mark.parametrize(
    ("robot", "rate", "limit"),
    [
        ("create1", 10, 0.306),
        ("create2", 10, 0.316),
        ("create1", 100, 0.342),
        ("create1", 2, 0.195),
    ],
)
def test_forward_speed_is_held_to_what_can_stop_at_a_cliff(rig, robot, rate, limit):
    rig.robot, rig.rate = robot, rate
    assert sent(rig, 0.5, 0.0) == pytest.approx((limit, 0), abs=0.001)


@pytest.mark.parametrize("move", [(0.3, 0.0), (0.3, 0.3), (-0.5, 0.0), (0.0, 3.0)])
def test_other_moves_are_not_slowed(rig, move):
    assert sent(rig, *move) == move


def test_a_fast_curve_is_slowed_more_and_keeps_its_radius(rig):
    speed, turn_rate = sent(rig, 0.32, 1.28)
    assert speed < 0.29
    assert speed / turn_rate == pytest.approx(0.25)


def test_without_cliff_sensors_there_is_no_cap(rig, write):
    text = (SHIPPED_ROBOTS / "create1.yaml").read_text()
    rig.robot = str(write("blind.yaml", text.replace("cliff_sensors", "# cliff_sensors")))
    assert sent(rig, 0.5, 0.0) == (0.5, 0.0)
