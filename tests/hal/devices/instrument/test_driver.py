from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.instrument.driver import InstrumentDriver, InstrumentSettings
from drivetree.hal.devices.instrument.emulator import InstrumentEmulator
from drivetree.hal.interface import Command
from drivetree.hal.readings import Readings, Record


def instrument(**settings):
    driver = InstrumentDriver(InstrumentSettings(port="loop://", **settings), None)
    driver.connected(0)
    return driver


def texts(driver):
    return [record.text for record in driver.records]


@given(st.lists(st.binary(max_size=30)), st.integers(1, 20))
def test_lines_survive_garbage_and_split_reads(garbage, size):
    driver, emulator = instrument(), InstrumentEmulator(None)
    for data in [*garbage, b"\n"]:
        driver.receive(data, 1)
    driver.records.clear()
    emulator.sense(Readings(1, records=(Record(1, "-31.5 °C"), Record(1, "7"))))
    data = emulator.transmit(1) + emulator.transmit(2)
    for start in range(0, len(data), size):
        driver.receive(data[start : start + size], 2)
    assert texts(driver) == ["-31.5 °C", "7"]


def test_parts_of_lines_are_not_records():
    driver = instrument()
    for now, data in [(0.01, b"1."), (0.2, b"5\r\nwhole\r\ncut o"), (60, b"next\n")]:
        driver.receive(data, now)
    assert texts(driver) == ["whole", "next"]


def test_floods_are_bounded():
    driver = instrument()
    for _ in range(100):
        driver.receive(b"x" * 4096, 1)
    driver.receive(b"\nsound\n", 1)
    assert texts(driver) == ["sound"]
    driver.receive(b"1\n" * 2048, 1)
    assert len(driver.records) == 1000


def test_it_polls_only_during_a_measurement():
    driver = instrument(poll="M\r", poll_every=2)
    assert driver.transmit(1) == b""
    driver.obey(Command(payload=True), 2)
    assert [driver.transmit(now) for now in (2, 3, 4)] == [b"M\r", b"", b"M\r"]
    assert driver.samples["payload"] == (4, True)


def test_a_switched_instrument_leaves_the_sample_to_its_switch():
    driver = instrument(switched=True)
    driver.transmit(1)
    assert not driver.provides
    assert not driver.samples
