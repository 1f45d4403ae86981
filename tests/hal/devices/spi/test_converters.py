"""The drivers against models of the chips, which take each frame as a string of bits."""

import sys
from math import pi, radians
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree import hal
from drivetree.hal.devices.ad7490.driver import Ad7490Driver, Ad7490Settings, control_word
from drivetree.hal.devices.tlv5614.driver import Tlv5614Driver, Tlv5614Settings, output_word
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot
from drivetree.world.files.models import load_model

ROBOT = load_model(Robot, Path(hal.__file__).parent / "robots" / "cool_robot.yaml")
DAC = {"port": "/dev/spidev0.0", "left": ["A", "C"], "right": ["B", "D"]}
ADC = {
    "port": "/dev/spidev0.1",
    "left": [{"current": 0, "speed": 4}, {"current": 2, "speed": 6}],
    "right": [{"current": 1, "speed": 5}, {"current": 3, "speed": 7}],
    "roll": 9,
    "pitch": 8,
}


class Dac:
    def __init__(self):
        self.codes, self.written = [0, 0, 0, 0], []

    def frame(self, bits):
        assert bits[2] == "0", "powered down"
        self.codes[int(bits[:2], 2)] = int(bits[4:], 2)
        self.written.append(int(bits[4:], 2))
        return "0" * 16


class Adc:
    def __init__(self):
        self.volts, self.dummies, self.control = [2.5] * 16, 0, "1" * 16

    def frame(self, bits):
        if self.dummies < 2:
            self.dummies += bits == "1" * 16
            return "1" * 16
        control = self.control
        if bits[0] == "1":
            self.control = bits
        if control[1] + control[6:9] != "0110":  # No sequence, normal power, no shadow.
            return "1" * 16
        span = 2.5 if control[10] == "1" else 5.0
        code = min(4095, round(self.volts[int(control[2:6], 2)] / span * 4096))
        return f"{control[2:6]}{code if control[11] == '1' else code ^ 2048:012b}"


@pytest.fixture
def bus(monkeypatch):
    bus = SimpleNamespace(dac=Dac(), adc=Adc(), handles=0)

    class SpiDev:
        def open(self, number, select):
            self.name = {(0, 0): "dac", (0, 1): "adc"}[number, select]
            bus.handles += 1

        def xfer2(self, data):
            assert (self.mode, len(data)) == (2, 2)
            reply = getattr(bus, self.name).frame("".join(f"{byte:08b}" for byte in data))
            return [int(reply[:8], 2), int(reply[8:], 2)]

        def close(self):
            bus.handles -= 1

    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=SpiDev))
    return bus


def dac(**settings):
    return Tlv5614Driver(Tlv5614Settings(**DAC | settings), ROBOT)


def adc(**settings):
    return Ad7490Driver(Ad7490Settings(**ADC | settings), ROBOT)


def run(driver, start, end, command=STOP):
    if not start:
        driver.open(0)
    driver.obey(command, start)
    for step in range(round(start * 100), round(end * 100) + 1):
        driver.step(step / 100)
    return driver


def test_words_match_the_published_ones():
    assert output_word("C", 2048) == 0x9800
    assert control_word(5, is_double_range=False) == 0x8330 + 5 * 0x400
    assert control_word(5, is_double_range=True) == 0x8310 + 5 * 0x400


@given(st.integers())
def test_no_code_spills_into_the_control_bits(code):
    assert output_word("B", code) >> 12 == 0b0101


def test_stop_is_written_first_and_last_even_to_unassigned_channels(bus):
    driver = dac(left=["A"], right=["B"])
    driver.obey(Command(1.0), 0)
    driver.open(0)
    assert bus.dac.written == bus.dac.codes == [2048] * 4
    run(driver, 0.01, 3, Command(1.33))
    assert bus.dac.codes == [3268, 3268, 2048, 2048]
    driver.close()
    assert (bus.dac.codes, bus.handles) == ([2048] * 4, 0)


def test_ramps_sides_and_reversal(bus):
    driver = run(dac(reversed=["D"]), 0, 0.2, Command(9.0))
    assert bus.dac.codes == [2170, 2170, 2170, 1926]
    run(driver, 0.2, 4, Command(0.0, 1.33 / 2.29))
    assert bus.dac.codes == [1438, 2658, 1438, 1438]


def test_four_channels_turn_each_wheel_and_two_obey_the_means(bus):
    command = Command(0.3325, -0.665 / 2.29, wheels=(1.33, 0.0, -0.665, 0.665))
    driver = run(dac(), 0, 3, command)
    assert bus.dac.codes == [3268, 1438, 2048, 2658]
    driver.halt()
    assert bus.dac.codes == [2048] * 4
    run(dac(left=["A"], right=["B"]), 0, 3, command)
    assert bus.dac.codes == [2658, 2048, 2048, 2048]


def test_a_dac_that_restarts_at_full_reverse_is_put_right_by_the_next_step(bus):
    driver = run(dac(), 0, 1)
    bus.dac = Dac()
    driver.step(1.01)
    assert bus.dac.codes == [2048] * 4


@pytest.mark.parametrize("is_the_same_driver", [True, False])
def test_halt(bus, is_the_same_driver):
    driver = run(dac(), 0, 2, Command(1.0))
    (driver if is_the_same_driver else dac()).halt()
    assert (bus.dac.codes, bus.handles) == ([2048] * 4, 1)
    if is_the_same_driver:
        run(driver, 2.05, 2.06)
        assert bus.dac.codes == [2048] * 4


def test_scalings_and_channels(bus):
    bus.adc.volts[:10] = [2.71, 2.29, 2.645, 2.5, 3.5, 1.5, 3.0, 2.5 - 5000 / 3600, 3.0, 2.0]
    samples = run(adc(reversed=[5, 7]), 0, 0.1).samples
    assert samples["motors"].currents == pytest.approx((0.42, 0.29, 0.42, 0), abs=0.002)
    assert samples["motors"].speeds == pytest.approx((0.958, 0.479, 0.958, 1.33), abs=0.002)
    assert samples["wheels"][1:3] == pytest.approx((0.718, 1.144), abs=0.002)
    assert samples["tilt"][1:] == pytest.approx((radians(-30), radians(30)), abs=0.002)


def test_a_jolt_is_no_slope_and_more_than_gravity_is_upright(bus):
    driver = run(adc(), 0, 0.1)
    bus.adc.volts[8] = 5.0
    assert run(driver, 0.11, 0.12).samples["tilt"].pitch == 0
    assert run(driver, 0.13, 0.2).samples["tilt"].pitch == pi / 2


@pytest.mark.parametrize("level", "01")
def test_a_dead_adc_gives_no_readings(bus, level):
    bus.adc.frame = lambda bits: level * 16
    driver = adc()
    with pytest.raises(OSError, match="check the AD7490's power"):
        run(driver, 0, 1)
    assert not driver.samples


def test_missing_spidev_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(OSError, match=r"pip install 'drivetree\[spi\]'"):
        dac().open(0)


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (dac, {"right": ["A"]}, "channel A is assigned twice"),
        (dac, {"span": 2048}, "within 0 to 4095"),
        (dac, {"port": "/dev/ttyS0"}, "expected an SPI device"),
        (adc, {"roll": 4}, "channel 4 is assigned twice"),
        (adc, {"roll": None}, "both roll and pitch"),
        (adc, {"reversed": [12]}, "nothing is assigned"),
    ],
)
def test_bad_settings(make, settings, message):
    with pytest.raises(ValueError, match=message):
        make(**settings)
