import os
import select

import pytest
import serial

from drivetree.hal.devices.switch.driver import SwitchDriver, SwitchSettings
from drivetree.hal.interface import Command


def switch(**settings):
    return SwitchDriver(SwitchSettings(**settings), None)


def turn_on(driver):
    driver.obey(Command(payload=True), 0)
    driver.open(0)
    driver.step(0)
    return driver.samples["payload"].powered


@pytest.fixture
def terminal():
    far, near = os.openpty()
    yield far, os.ttyname(near)
    os.close(far)
    os.close(near)


def test_a_relay_is_off_at_the_start_and_the_end_and_is_reminded(terminal):
    far, port = terminal
    driver = switch(port=port, by="text", on_text="\xa0\x01", off_text="\xa0\x00")
    assert turn_on(driver)
    driver.step(0.5)
    driver.step(1.0)
    driver.close()
    heard = b""
    while len(heard) < 8 and select.select([far], [], [], 10)[0]:
        heard += os.read(far, 99)
    assert heard.hex(" ") == "a0 00 a0 01 a0 01 a0 00"


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("line", ["rts", "dtr"])
def test_a_control_line(monkeypatch, line, inverted):
    port, levels = serial.serial_for_url("loop://", timeout=0, do_not_open=True), []
    setattr(port, f"_update_{line}_state", lambda: levels.append(getattr(port, line) != inverted))
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    driver = switch(port="loop://", by=line, inverted=inverted)
    assert turn_on(driver)
    driver.close()
    assert levels == [False, False, True, False]


def test_a_port_without_control_lines_is_tolerated_and_claims_no_power(terminal):
    driver = switch(port=terminal[1], by="rts")
    assert not turn_on(driver)
    assert driver.problem.endswith("has no RTS line")
    driver.close()


def test_a_gpio_line(chip):
    driver = switch(port=str(chip.path), by="gpio", line=17, inverted=True)
    assert turn_on(driver)
    driver.close()
    assert chip.levels(17) == [1, 0, 1]


def test_a_relay_that_failed_to_be_halted_is_opened_afresh(terminal, monkeypatch):
    driver = switch(port=terminal[1], by="text", on_text="1", off_text="0")
    with monkeypatch.context() as patch:
        patch.setattr(serial.Serial, "write", lambda port, data: os.write(-1, data))
        with pytest.raises(OSError, match="Bad file descriptor"):
            driver.halt()
    opened, open_port = [], serial.serial_for_url
    monkeypatch.setattr(
        serial, "serial_for_url", lambda *a, **k: opened.append(a) or open_port(*a, **k)
    )
    driver.halt()
    assert opened
    assert os.read(terminal[0], 1) == b"0"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"by": "gpio"}, "needs line"),
        ({"by": "text", "on_text": "1"}, "needs off_text"),
        ({"by": "rts", "line": 4}, "no use for line"),
        ({"by": "text", "on_text": "€", "off_text": "0"}, "one byte"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        switch(port="loop://", **settings)
