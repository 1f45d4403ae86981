import socket
import time
from contextlib import ExitStack

import pytest

from drivetree.hal.devices.links.serial_line import SerialLinkDriver, SerialLinkSettings
from drivetree.hal.devices.links.tcp import TcpLinkDriver, TcpLinkSettings
from drivetree.hal.interface import Command, Message

ALARM = Command(messages=(Message("alarm", "ALARM stuck"),))


def test_a_serial_line_is_paced_so_that_an_alarm_overtakes_the_backlog():
    driver = SerialLinkDriver(SerialLinkSettings(port="loop://", baud=1200), None)
    driver.obey(Command(messages=(Message("data", "d" * 59),) * 100), 0)
    assert 115 <= len(b"".join(driver.transmit(step / 100) for step in range(100))) <= 130
    driver.obey(ALARM, 1)
    assert b"\rALARM stuck\r" in b"".join(driver.transmit(step / 100) for step in range(100, 200))


def test_a_serial_link_is_up_only_while_the_operator_is_heard():
    driver, states = SerialLinkDriver(SerialLinkSettings(port="loop://"), None), []
    for now, data in [(0, b"NO CARRIER\r"), (1, b"$CRSRQ\r"), (30, b""), (32, b"")]:
        driver.receive(data, now)
        driver.transmit(now)
        states.append(driver.samples["link"].connected)
    assert states == [False, True, True, False]


@pytest.fixture
def tcp():
    driver = TcpLinkDriver(TcpLinkSettings(port=0), None)
    driver.open(0)
    with ExitStack() as stack:
        stack.callback(driver.close)
        yield (
            driver,
            lambda: stack.enter_context(socket.create_connection(("127.0.0.1", driver.port))),
        )


def hears(driver, peer, now):
    peer.settimeout(0.01)
    for _ in range(1000):
        driver.step(now)
        try:
            return peer.recv(999)
        except TimeoutError:
            pass
    pytest.fail("nothing came")


def test_a_second_operator_is_turned_away_until_the_first_falls_silent(tcp):
    driver, connect = tcp
    driver.obey(ALARM, 0)
    (first := connect()).sendall(b"$CRSRQ\n$CRCMD")
    assert hears(driver, first, 0) == b"ALARM stuck\r\n"
    assert driver.samples["link"].connected
    assert b"another operator" in hears(driver, connect(), 20)
    driver.obey(ALARM, 31)
    driver.step(31)
    assert not driver.samples["link"].connected
    (third := connect()).sendall(b"w\r")
    assert hears(driver, third, 31) == b"ALARM stuck\r\n"
    assert hears(driver, first, 31) == b""
    assert list(driver.orders) == ["$CRSRQ", "w"]
    third.close()
    for _ in range(1000):
        driver.step(32)
        if not driver.samples["link"].connected:
            return
        time.sleep(0.01)
    pytest.fail("the link stayed up")
