import pytest

from drivetree.hal.interface import Hal
from drivetree.hal.readings import LinkSample, Readings
from drivetree.hal.sim.registry import simulator_named
from drivetree.tools.console.content.capture import Capturer
from drivetree.tools.console.content.history import MOST_ROWS, DecimatedSeries, Log
from drivetree.tools.console.controls import MOST_WAITING, Controls
from drivetree.tools.console.live import LiveRun
from drivetree.tools.console.messages import read_message
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.runtime.simulation import make_simulator, simulate
from drivetree.world.state.stored import save


class Linkless(Hal):
    now = 0.0

    def read(self):
        return Readings(7.0)

    def send(self, command):
        pass


@pytest.fixture
def hal():
    return Linkless()


@pytest.fixture
def controls(hal):
    return Controls(hal, lambda: hal.now)


def test_a_live_page_is_a_link(hal, controls):
    assert controls.read() == Readings(7.0)
    controls.heartbeat("page")
    assert controls.read().link == LinkSample(7.0, True)
    hal.now = 4.0
    assert controls.read().link == LinkSample(7.0, False)
    controls.heartbeat("page")
    controls.disconnect("page")
    assert controls.read().link == LinkSample(7.0, False)


def test_the_stick_is_timed_in_real_seconds(hal, controls):
    controls.steer("page", 0.5, 1)
    assert {controls.read().orders for _ in range(100)} == {("$CRJOY,0.500,1.000",)}
    with pytest.raises(ValueError, match="another page"):
        controls.steer("other", 0, 1)
    hal.now = 0.6
    assert [controls.read().orders for _ in range(2)] == [("$CRJOY,0,0",), ()]


def test_waiting_orders_are_bounded_but_a_stop_gets_in(controls):
    for _ in range(MOST_WAITING):
        controls.queue_line("$CRCMDRESUME")
    with pytest.raises(ValueError, match="too many"):
        controls.queue_line("$CRCMDRESUME")
    for _ in range(5):
        controls.queue_line("$CRCMDSTOP")
    assert controls.read().orders[MOST_WAITING:] == ("$CRCMDSTOP",)


@pytest.mark.parametrize(
    "text",
    [
        *("", "[]", "[" * 2000, b"\xff", '{"do": "fly"}', '{"do": "order", "name": "$CRSRQ"}'),
        '{"do": "joystick", "x": NaN, "y": 0}',
        '{"do": "point", "x": 1e999, "y": 0}',
        '{"do": "speed", "value": 0}',
        '{"do": "hold", "value": "yes"}',
        '{"do": "set", "name": "a,b", "value": "1"}',
        '{"do": "set", "name": "a", "value": "1\\n"}',
    ],
    ids=lambda text: repr(text)[:40],
)
def test_bad_messages(text):
    with pytest.raises(ValueError, match=": "):
        read_message(text)


def test_history_is_bounded_and_still_spans_the_run():
    curve, log = DecimatedSeries(1.0), Log()
    for time in range(20_000):
        log.add((time,))
        if curve.is_due(time):
            curve.add(time, (time,))
    assert max(len(curve.rows), len(log.rows)) <= MOST_ROWS
    assert (curve.rows[0], log.rows[-1]) == ((0,), (19_999,))
    assert curve.rows[-1][0] > 19_950


@pytest.mark.parametrize(
    ("name", "trouble"),
    [
        *(("plateau", each) for each in simulator_named("outdoor").troubles),
        *(("square", each) for each in simulator_named("indoor").troubles),
    ],
)
def test_each_injection_changes_the_world(name, trouble):
    world = make_simulator(load_mission(name), 0)
    world.read()
    before = save(world)
    world.inject_trouble(trouble)
    assert save(world) != before


def test_without_a_viewer_nothing_is_captured_and_the_run_is_the_same():
    mission = load_mission("plateau")
    live, brief = LiveRun(mission, 1e6), [lambda e: e.board.time > 50 and Ending("success", "")]
    attended = simulate(mission, observers=brief, attendant=live)
    assert live.latest is None
    assert attended | {"overruns": 0} == simulate(mission, observers=brief)


def test_a_replay_can_move_to_a_part_whose_robot_has_other_channels(rig, mowing):
    mower, rover = rig.mission(mowing), rig.mission("mascoma")
    capturer = Capturer(mower.engine)
    rover.tick()
    capture = capturer.capture(rover.engine)
    assert "rain" not in capture.values
    assert "rain.rate" in capture.plotted  # The series still has its column.
