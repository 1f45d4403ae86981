"""An output has its safe value unless a running leaf asks, and nothing holds the robot."""

from math import nan, radians

import pytest

from drivetree.behaviours import Leaf, Status
from drivetree.trees import NodeError, load_mission, simulate
from drivetree.world import InputError

MOWING = "parallel: [{drive: 100 m}, {output: {blade.power: 80 %, lamp.colour: red}}]"


def outputs(run):
    sent = run.hal.command.outputs
    return sent["blade"]["power"], sent["lamp"]["colour"]


def doing(action, status=Status.RUNNING):
    class Act(Leaf):
        def update(self):
            action(self.board.command)
            return status

    return Act


def test_it_is_safe_before_the_first_tick_and_when_nothing_asks(mower):
    run = mower.tree("selector: [{stand: , when: rain.wet}, {output: {blade.power: 80 %}}]")
    assert outputs(run) == (0, "dark")
    run.tick()
    assert run.hal.commands[0].outputs["blade"]["power"] == 0
    assert outputs(run) == (0.8, "dark")
    run.hal.set(rain_wet=True)
    run.tick()
    assert outputs(run) == (0, "dark")


def test_a_leaf_writes_any_type_and_reads_it_back(mower):
    def light(command):
        command.lamp.rgb, command.lamp.colour = [1, 0, 0.5], "pink"
        command.blade.power = command.blade.power + 0.25

    run = mower.leaf(doing(light))
    run.advance(1)
    lamp = {"colour": "pink", "rgb": (1.0, 0.0, 0.5)}
    assert run.hal.command.outputs == {"blade": {"power": 0.25}, "lamp": lamp}


def test_a_value_may_be_an_expression_and_is_safe_while_unknown(mower):
    run = mower.tree("output: {blade.power: '100 % - 10 % * (rain.rate / 1 mm/h)'}")
    run.hal.set(rain_rate="2 mm/h")
    run.tick()
    assert outputs(run)[0] == pytest.approx(0.8)
    run.hal.set(rain=False)
    assert run.advance(11) is Status.RUNNING
    assert outputs(run)[0] == 0


def test_a_stop_makes_it_safe_unless_it_is_declared_to_keep(mower):
    run = mower.tree(MOWING)
    for order, expected in (("$CRCMDSTOP", (0, "red")), ("$CRCMDRESUME", (0.8, "red"))):
        run.hal.say(order)
        run.tick()
        assert outputs(run) == expected


@pytest.mark.parametrize("tree", [MOWING, "output: {blade.power: 80 %, lamp.colour: red}"])
@pytest.mark.parametrize(
    "cause",
    [
        {"contact_bump_left": True},
        {"contact_wheel_drop": True},
        {"contact": False},
        {"tilt_roll": radians(40)},
        {"tilt": False},
    ],
    ids=str,
)
def test_a_reflex_makes_it_safe_even_if_the_robot_stands(mower, write, tree, cause):
    changes = (
        "tilt_limit: 30 deg\nsensors: {tilt: {stale_after: 0.05 s}, contact: {stale_after: 0.05 s}}"
    )
    mower.robot = write("heir.yaml", f"version: 1\nextends: robot.yaml\n{changes}")
    run = mower.tree(tree.replace("{drive: 100 m}", "{forever: {drive: 100 m}}"))
    run.advance(1)
    assert outputs(run) == (0.8, "red")
    run.hal.set(**cause)
    run.tick()
    assert outputs(run) == (0, "red")


def test_the_end_an_error_and_closing_make_every_output_safe(mower):
    asking = "{output: {blade.power: 80 %, lamp.colour: red}}"
    ended = mower.tree(f"parallel: {{succeed_on: any, do: [{asking}, {{wait: 1 s}}]}}")
    assert ended.advance(2) is Status.SUCCESS
    broken = mower.tree(
        f"parallel: [{asking}, [{{wait: 1 s}}, act]]", nodes=[doing(lambda c: 1 / 0)]
    )
    with pytest.raises(NodeError):
        broken.advance(2)
    closed = mower.tree(asking)
    closed.tick()
    closed.engine.close()
    assert outputs(ended) == outputs(broken) == outputs(closed) == (0, "dark")


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda command: setattr(command, "saw", 3000), "unknown output 'saw'"),
        (lambda command: setattr(command.saw, "power", 1), "unknown output 'saw'"),
        (lambda command: setattr(command, "blade", 3000), r"as in command\.blade\.power"),
        (lambda command: setattr(command.blade, "rpm", 1), "unknown field 'blade.rpm'"),
        (lambda command: setattr(command.blade, "power", True), "expected a percentage"),
        (lambda command: setattr(command.blade, "power", None), "expected a percentage"),
        (lambda command: setattr(command.blade, "power", nan), "not finite"),
        (lambda command: setattr(command.lamp, "colour", 3), "expected text"),
    ],
)
def test_a_wrong_write_is_an_error_of_that_leaf(mower, action, words):
    with pytest.raises(NodeError, match=rf"^act: .*{words}"):
        mower.leaf(doing(action)).tick()


def test_terminate_cannot_ask_and_a_halt_withdraws(mower):
    class Stubborn(Leaf):
        def update(self):
            self.ask()
            return Status.RUNNING

        def terminate(self, new_status):
            self.ask()

        def ask(self):
            self.board.command.blade.power = 1.0
            self.board.command.payload = True

    tree = "[{parallel: {succeed_on: any, do: [stubborn, {wait: 1 s}]}}, stand]"
    run = mower.tree(tree, nodes=[Stubborn])
    run.advance(2)
    asked = [(each.outputs["blade"]["power"], each.payload) for each in run.hal.commands[1:]]
    assert asked == [(1.0, True)] * 10 + [(0.0, False)] * 11


def test_the_request_before_a_withdrawn_one_stands(mower):
    brief = "{parallel: {succeed_on: any, do: [{output: {blade.power: 90 %}}, succeed]}}"
    run = mower.tree(f"parallel: [{{output: {{blade.power: 30 %}}}}, {{forever: {brief}}}]")
    run.tick()
    assert outputs(run)[0] == 0.3


def test_the_payload_keeps_its_power_through_a_stop(rig):
    run = rig.leaf("measure", duration="1 h")
    run.hal.say("$CRCMDSTOP")
    run.tick()
    assert run.hal.command.payload


def test_the_speed_may_be_assigned(rig):
    run = rig.leaf(doing(lambda command: setattr(command, "speed", 0.5)))
    run.tick()
    assert run.hal.command.speed == 0.5


@pytest.mark.parametrize("status", [Status.SUCCESS, Status.FAILURE])
@pytest.mark.parametrize("is_stock_tick", [False, True])
def test_only_a_running_leaf_works_an_output(mower, status, is_stock_tick):
    class Brief(Leaf):
        def update(self):
            self.board.command.blade.power = 1.0
            self.board.command.payload = True
            return status

    key = "reactive_sequence" if status is Status.SUCCESS else "selector"
    run = mower.tree(f"{key}: [brief, stand]", nodes=[Brief])
    if is_stock_tick:
        run.engine.tree._tick_plain = run.engine.tree.root.tick_once
    run.advance(1)
    asked = {(each.outputs["blade"]["power"], each.payload) for each in run.hal.commands[1:]}
    assert asked == {(0.0, True)}


def test_terminate_may_switch_off_its_own_payload(mower):
    class Tidy(Leaf):
        def update(self):
            self.board.command.payload = True
            return Status.SUCCESS

        def terminate(self, new_status):
            self.board.command.payload = False

    run = mower.tree("[tidy, stand]", nodes=[Tidy])
    run.tick()
    assert not run.hal.command.payload


def test_an_output_is_not_a_name_on_the_blackboard(mower):
    with pytest.raises(AttributeError, match=r"its fields are in board\.command\.blade"):
        mower.leaf("stand").board.blade = 0.8


def test_a_misspelt_reading_is_not_sent_as_text(mower):
    with pytest.raises(InputError, match=r"did you mean 'rain\.sky'"):
        mower.tree("output: {lamp.colour: rain.skye}")
    run = mower.tree("output: {lamp.colour: v1.2}")
    run.tick()
    assert run.hal.command.outputs["lamp"]["colour"] == "v1.2"


@pytest.mark.parametrize(
    ("name", "outcome"), [("truth.outputs", "success"), ("command", "failure")]
)
def test_a_scenario_can_expect_an_output_to_be_safe(mission_file, write, name, outcome):
    mission = mission_file("{output: {blade.power: 80 %}}")
    scenario = f"""
        version: 1
        end: 5 s
        timeline: [{{at: 2 s, say: "$CRCMDSTOP"}}]
        expect:
          - eventually: {name}.blade.power == 80 %
          - never: operator.stopped and {name}.blade.power > 0
    """
    write("scenario.yaml", scenario)
    assert simulate(load_mission(mission))["outcome"] == outcome
