import socket
import time
from contextlib import ExitStack

import pytest

from drivetree.hal.devices.tcp_link.driver import TcpLinkDriver, TcpLinkSettings
from drivetree.hal.interface import Command, Message

ALARM = Command(messages=(Message("alarm", "ALARM stuck"),))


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
