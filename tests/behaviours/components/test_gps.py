import pytest

from drivetree.hal.robot_file import load_robot
from drivetree.hal.sim.overrides import read_override
from drivetree.world.faults import InputError


@pytest.mark.parametrize(
    ("stated", "reported", "kind", "shown"),
    [
        ("2 cm", 0.3, "rtk_fixed", 0.3),
        ("2 cm", None, "rtk_fixed", 0.02),
        ("2 cm", None, None, 0.02),
        ("2 cm", 0.0, "rtk_float", 0.5),
        ("2 cm", None, "single", 2.5),
        ("4 m", None, "single", 4),
        ("null", None, "rtk_fixed", 0.03),
        ("null", None, "single", None),
    ],
)
def test_accuracy_is_the_receivers_or_a_credible_figure(rig, write, stated, reported, kind, shown):
    text = f"version: 1\nextends: cool_robot\nsensors: {{gps: {{accuracy: {stated}}}}}"
    rig.robot = write("robot.yaml", text)
    run = rig.leaf("stand")
    run.hal.set(gps_accuracy=reported, gps_fix=kind)
    run.tick()
    assert (run.board.gps.accuracy, run.board.gps.fix) == (shown, kind)


@pytest.mark.parametrize(
    "tree",
    [
        """selector: [{stand: , when: gps.fix != "rtk_fixed"}, drive: 1 km]""",
        """selector: [{stand: , when: not "rtk_fixed" == gps.fix}, drive: 1 km]""",
        """selector: [{drive: 1 km, when: gps.fix == "rtk_fixed"}, stand]""",
    ],
)
@pytest.mark.parametrize("loss", [{"gps_fix": "rtk_float"}, {"gps_fix": None}, {"gps": False}])
def test_one_line_stands_unless_rtk_is_fixed(rig, tree, loss):
    rig.rate = 1
    run = rig.tree(tree)
    run.hal.set(gps_fix="rtk_fixed")
    run.advance(2)
    assert run.hal.command.speed > 0
    run.hal.set(**loss)
    run.advance(4)
    assert run.hal.command.speed == 0


def test_a_misspelt_kind_is_refused(rig):
    with pytest.raises(InputError, match=r"value of gps\.fix 'rtk_fix'.*rtk_fixed"):
        rig.tree('{stand: , when: gps.fix != "rtk_fix"}')
    robot = load_robot("cool_robot")
    with pytest.raises(ValueError, match=r"gps\.fix: unknown value 'rtk_flaot'.*rtk_float"):
        read_override(robot, "gps.fix", "rtk_flaot")
    assert read_override(robot, "gps.fix", "dgps") == "dgps"
    assert read_override(robot, "gps.accuracy", "2 cm") == 0.02
