import pytest

from drivetree.hal.devices.iridium.call import IridiumCallDriver
from drivetree.hal.devices.iridium.emulator import IridiumEmulator


@pytest.fixture
def phone(modem_bench):
    phone = modem_bench(IridiumCallDriver, IridiumEmulator, number="00881600005", listen=None)
    phone.run(10)
    return phone


def calls(phone):
    return sum(command.startswith("D") for command in phone.modem.commands)


def answer(phone):
    phone.say(b"$CRSRQ\r")
    phone.until(phone.up, 5)
    phone.run(1)
    assert phone.driver.orders.popleft() == "$CRSRQ"


def test_it_calls_only_with_something_to_say_and_hangs_up_when_idle(phone):
    phone.run(100)
    assert calls(phone) == 0
    phone.post("hello")
    phone.until(phone.up)
    phone.run(25)
    assert phone.modem.in_call
    phone.run(15)
    assert (phone.modem.in_call, phone.up(), phone.at_base) == (False, False, b"hello\0\n")
    phone.post("1,2", kind="data")
    phone.run(500)
    assert calls(phone) == 1
    phone.until(lambda: b"1,2" in phone.at_base, 120)


def test_it_calls_to_listen(modem_bench):
    phone = modem_bench(IridiumCallDriver, IridiumEmulator, number="00881600005", listen="2 min")
    phone.run(330)
    assert calls(phone) == 3


def test_failed_calls_back_off_and_lose_nothing(phone):
    phone.modem.busy = True
    phone.post("kept")
    phone.run(200)
    assert (calls(phone), phone.driver.problem) == (5, "the call failed: BUSY")
    phone.modem.busy = False
    phone.until(lambda: b"kept" in phone.at_base, 300)


@pytest.mark.parametrize("fault", ["drop", "reset"])
@pytest.mark.parametrize("text", ["ATD666", "stuck at d666", "A/", "+++", "www", "CONNECT"])
def test_text_written_as_the_call_ends_is_no_command_and_no_order(phone, fault, text):
    answer(phone)
    phone.post(text)
    data = phone.driver.transmit(phone.now)
    getattr(phone.modem, fault)()
    phone.modem.commands.clear()
    phone.modem.commands.append("LAST")
    phone.modem.receive(data, phone.now)
    phone.until(lambda: phone.at_base == data)
    assert data
    assert [c for c in phone.modem.commands if "666" in c or c == "LAST"] == ["LAST"]
    assert phone.orders == []


@pytest.mark.parametrize("text", [b"NO CARRIER", b"RING", b"OK", b"CONNECT 9600", b"+++"])
def test_imitating_the_modem_loses_neither_call_nor_order(phone, text):
    answer(phone)
    phone.say(text + b"\r\nwww\r")
    phone.run(8)
    assert (phone.up(), phone.orders, calls(phone), phone.at_base) == (True, ["www"], 0, b"")


def test_a_call_left_open_is_ended_when_the_port_reopens(phone):
    answer(phone)
    phone.driver.connected(phone.now)
    phone.run(8)
    assert (phone.modem.in_call, phone.at_base) == (False, b"")


def test_a_silent_modem_is_reported_and_recovers(phone):
    phone.modem.silent = True
    phone.until(lambda: "does not answer" in phone.driver.problem)
    phone.modem.silent = False
    phone.until(lambda: not phone.driver.problem)
    answer(phone)


def test_an_alarm_just_before_a_drop_is_repeated_but_not_for_ever(phone):
    phone.post("tilt", kind="alarm")
    for count in (1, 2, 3, 4):
        phone.until(lambda count=count: phone.at_base.count(b"tilt") == count, 100)
        phone.run(2)
        phone.modem.drop()
    phone.run(400)
    assert calls(phone) == 4


def test_an_alarm_is_not_repeated_after_the_robot_hangs_up(modem_bench):
    phone = modem_bench(
        IridiumCallDriver, IridiumEmulator, number="00881600005", listen=None, idle="5 s"
    )
    phone.post("tilt", kind="alarm")
    phone.run(100)
    assert (calls(phone), phone.at_base) == (1, b"tilt\0\n")
