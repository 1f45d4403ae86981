import pytest

from drivetree.hal.robot import Robot
from drivetree.hal.robot_file import SHIPPED_ROBOTS
from drivetree.hal.sim.failures import Failures
from drivetree.hal.sim.indoor.scenario import IndoorEvent
from drivetree.hal.sim.outdoor.events import OutdoorEvent, OutdoorFailures
from drivetree.hal.sim.reading import read_scenario
from drivetree.world.faults import InputError
from drivetree.world.files.models import load_model
from drivetree.world.state.stored import restore

VERSION_1 = {"end": 9.0, "gps": None, "link": "lost", "dead_sensor": None, "dead_motor": None}


@pytest.mark.parametrize(
    ("robot", "event", "fault"),
    [
        ("create1", "{storm: 9 m/s, wind_from: 0}", "'storm' cannot happen to an indoor robot"),
        ("create1", "{dead_motor: rear_left}", "'dead_motor' cannot happen to an indoor robot"),
        ("cool_robot", "{lifted: wheels, for: 1 s}", "'lifted' cannot happen to an outdoor robot"),
        ("cool_robot", "{say: hello, wind_from: 0}", "wind_from goes only with storm"),
        ("cool_robot", "{stuck: tilt, for: 1 s}", "this event has no duration; remove 'for'"),
    ],
)
def test_an_unfit_event_is_one_fault_and_hides_no_other(write, robot, event, fault):
    path = write("s.yaml", f"version: 1\ntimeline:\n  - {event}\n  - {{at: 1 s}}")
    with pytest.raises(InputError) as caught:
        read_scenario(path, load_model(Robot, SHIPPED_ROBOTS / f"{robot}.yaml"))
    first, second = caught.value.faults
    assert (first.where.line, first.message) == (3, f"timeline[0]: {fault}")
    assert second.message.startswith("timeline[1]: an event needs exactly one of")


@pytest.mark.parametrize(
    ("event", "text"),
    [
        (OutdoorEvent(name="gale", storm="25 m/s", **{"for": "2 h"}), "gale: storm 25 m/s for 2 h"),
        (OutdoorEvent(cloud="0 %"), "cloud 0%"),
        (OutdoorEvent(gps="lost"), "gps lost"),
        (IndoorEvent(reads={"range.x": "1 m"}), "reads range.x 1 m"),
        (IndoorEvent(obstacle={"x": "0 m", "y": "0 m", "radius": "1 m"}), "obstacle"),
    ],
)
def test_an_event_describes_itself(event, text):
    assert event.describe() == text


@pytest.mark.parametrize("cls", [Failures, OutdoorFailures])
def test_a_failure_in_a_checkpoint_of_version_1_lasts_until_its_end(cls):
    restore(failures := cls(), {"active": [VERSION_1]})
    assert (failures.link_is_up, failures.next_end) == (False, 9.0)
    failures.expire(9.0)
    assert failures.link_is_up


@pytest.mark.parametrize("damage", [{"end": None}, {"link": 1.0}, {"dead_motor": "middle"}])
def test_a_damaged_failure_is_named(damage):
    with pytest.raises(ValueError, match=f"{next(iter(damage))}: expected"):
        restore(OutdoorFailures(), {"active": [VERSION_1 | damage]})
