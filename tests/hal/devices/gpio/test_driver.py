import os
import signal
import sys
import time
from contextlib import closing

import pytest

from drivetree.hal.devices.gpio.holder import PATIENCE

OUTPUTS = "write: {brake.held: {line: 5, inverted: true}}"


@pytest.fixture
def gpio(bound, chip):
    return lambda *settings: closing(bound.driver("driver: gpio", f"port: {chip.path}", *settings))


def switch_on(driver, name="brake", **values):
    driver.open(0)
    safe = driver.robot.safe_command()
    driver.obey(safe._replace(outputs={**safe.outputs, name: values or {"held": False}}), 0)
    driver.step(0)


def test_inputs_follow_their_bias_inversion_and_debounce(gpio, chip):
    with gpio(
        "read:",
        "  lid.open: 1",
        "  contact.bump_left: {line: 2, bias: pull_up, inverted: true}",
        "  contact.bump_right: {line: 3, bias: pull_up}",
        "  contact.wheel_drop: {line: 4, debounce: 10 s}",
    ) as driver:
        assert (driver.provides, driver.actuates) == (("lid", "contact"), ())
        driver.open(0)
        driver.step(1)
        assert driver.samples == {"lid": (1, False), "contact": (1, False, True, (), False)}
        for line, level in ((1, 1), (2, 0), (3, 0), (4, 1)):
            chip.drive(line, level)
        driver.step(2)
        assert driver.samples == {"lid": (2, True), "contact": (2, True, False, (), False)}


def test_an_output_starts_and_ends_at_its_safe_value_and_can_be_halted(gpio, chip):
    with gpio(OUTPUTS) as driver:
        switch_on(driver)
        driver.halt()
        assert chip.levels(5) == [0, 1, 0]
        driver.resume(1)
        driver.step(1)
    assert chip.levels(5) == [0, 1, 0, 1, 0]


def test_the_holder_makes_a_line_safe_by_itself_unless_it_keeps_through_a_hang(gpio, chip):
    with gpio("write: {beacon.lit: 6}") as beacon, gpio(OUTPUTS) as brake:
        switch_on(beacon, "beacon", lit=True)
        switch_on(brake)
        chip.until(5, 0)
        time.sleep(PATIENCE)
        assert (chip.levels(5), chip.levels(6)) == ([0, 1, 0], [0, 1])


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_a_failed_holder_is_noticed_and_its_lines_can_be_taken(gpio, chip, fate):
    with gpio(OUTPUTS) as driver:
        switch_on(driver)
        os.kill(chip.holder(5), fate)
        with pytest.raises(OSError, match="holds its output lines has failed"):
            driver.step(1)
        driver.halt()
        assert chip.levels(5) == [0, 1, 0]


def test_a_line_in_use_and_a_missing_package_are_explained(gpio, monkeypatch):
    with gpio(OUTPUTS) as first, gpio(OUTPUTS) as second, gpio("read: {lid.open: 5}") as third:
        first.open(0)
        for driver in (second, third):
            with pytest.raises(OSError, match=r"cannot take line 5 of .*gpiochip0: .* busy"):
                driver.open(0)
        monkeypatch.setitem(sys.modules, "gpiod", None)
        with pytest.raises(OSError, match=r"drivetree\[gpio\]"):
            third.open(0)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ([], "1: the device needs read, write or both"),
        (["write:", "  blade.power: 4"], "4: write: a line is true or false, and blade.power is"),
        (["read: {lid.opn: 4}"], "3: read: unknown field 'lid.opn'; did you mean 'lid.open'?"),
        (["read: {lid.open: four}"], "expected a whole number"),
        (["read: {lid.open: {line: 4, bias: up}}"], "unknown value 'up'"),
        (["write: {brake.held: {line: 4, bias: pull_up}}"], "unknown gpio setting 'bias'"),
        (["read: {lid.open: 4}", "write: {brake.held: 4}"], "line 4 is bound to two fields"),
        (["read: {contact.bump_left: 4}"], "nothing gives contact.bump_right, contact.wheel_drop"),
        (["write: {brake.held: 4, beacon.lit: 5}"], "3: beacon keeps through a hang"),
    ],
)
def test_a_wrong_setting_is_refused_at_its_line(bound, settings, fault):
    (found,) = bound.faults("driver: gpio", "port: absent", *settings)
    assert fault in found
