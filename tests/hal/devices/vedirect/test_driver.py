import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.vedirect.codec import BlockReader, TextBlock
from drivetree.hal.devices.vedirect.driver import VeDirectDriver, VeDirectSettings
from drivetree.hal.devices.vedirect.emulator import VeDirectEmulator
from drivetree.hal.readings import PowerSample, Readings
from drivetree.hal.robot import Robot
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world.files.models import load_model

ROBOT = load_model(Robot, SHIPPED_ROBOTS / "cool_robot.yaml")
# The capture of a BMV-700 in Victron's VE.Direct FAQ, with the device's own checksum.
CAPTURE = (
    b"\r\nPID\t0x203\r\nV\t26201\r\nI\t0\r\nP\t0\r\nCE\t0\r\nSOC\t1000\r\nTTG\t-1\r\nAlarm\tOFF"
    b"\r\nRelay\tOFF\r\nAR\t0\r\nBMV\t700\r\nFW\t0307\r\nChecksum\t\xd8"
)


def new_driver(**settings):
    return VeDirectDriver(VeDirectSettings(port="loop://", **settings), ROBOT)


def emulated(role, supply=100, load=160):
    emulator = VeDirectEmulator(ROBOT, role)
    emulator.sense(Readings(0, power=PowerSample(0, 0.625, supply, load)))
    return emulator.transmit(0)


def test_a_real_block():
    (block,) = BlockReader().feed(CAPTURE)
    assert (block.charge, block.number("V", 1000), block.encode()) == (1, 26.201, CAPTURE)
    assert BlockReader().feed(CAPTURE.replace(b"26201", b"26202")) == []


def test_a_hex_frame_may_cut_in_anywhere_before_the_checksum():
    for at in range(len(CAPTURE) - 1):
        assert len(BlockReader().feed(CAPTURE[:at] + b":A0102000543\n" + CAPTURE[at:])) == 1


def test_the_checksum_may_be_any_byte():
    blocks = [TextBlock({"SER#": "A" * (n // 25) + chr(65 + n % 25)}) for n in range(1500)]
    assert len({block.encode()[-1] for block in blocks}) == 256
    assert BlockReader().feed(b"".join(block.encode() for block in blocks)) == blocks


@given(st.binary(max_size=300), st.integers(1, 130))
def test_it_recovers_from_garbage_at_any_split(garbage, size):
    data, reader = garbage + CAPTURE * 3, BlockReader()
    found = [b for at in range(0, len(data), size) for b in reader.feed(data[at : at + size])]
    assert [block.encode() for block in found[-2:]] == [CAPTURE] * 2


def test_a_flood_is_forgotten():
    reader = BlockReader()
    assert reader.feed(b"\r\nV\t1" * 5000) == []
    assert len(reader._block) <= 1024


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (TextBlock({"V": "1", "SOC": "---"}).encode(), "synchronise"),
        (emulated("charger"), "charger"),
    ],
)
def test_no_state_of_charge_is_no_sample(data, problem):
    driver = new_driver()
    driver.receive(data, 0)
    assert driver.samples == {}
    assert problem in driver.problem


def test_a_monitor_and_a_charger_make_one_sample_until_the_charger_falls_silent():
    driver = new_driver(charger_port="loop://")
    driver.charger.receive(emulated("charger"), 0)
    driver.receive(emulated("monitor"), 1)
    assert driver.samples["power"] == pytest.approx((1, 0.625, 100, 160), rel=1e-3)
    driver.receive(emulated("monitor"), 10)
    assert driver.samples["power"] == pytest.approx((10, 0.625, 0, 60), rel=1e-3)
    assert "silent" in driver.problem


def test_a_chargers_load_terminals_count_as_supply():
    assert TextBlock({"V": "12000", "I": "-500", "IL": "2000", "PPV": "19"}).output_power == 18


def test_an_unplugged_charger_does_not_cost_the_state_of_charge(tmp_path):
    driver = new_driver(charger_port=str(tmp_path / "absent"))
    driver.open(0)
    driver._port.write(CAPTURE)
    driver.step(0)
    driver.close()
    assert driver.samples["power"].battery == 1
    assert "absent" in driver.problem
