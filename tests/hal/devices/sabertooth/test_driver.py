from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree import hal
from drivetree.hal.devices.sabertooth import codec
from drivetree.hal.devices.sabertooth.driver import SabertoothDriver, SabertoothSettings
from drivetree.hal.devices.sabertooth.emulator import SabertoothEmulator
from drivetree.hal.interface import STOP, Command
from drivetree.hal.robot import Robot
from drivetree.world.files.models import load_model

ROBOT = load_model(Robot, Path(hal.__file__).parent / "robots" / "cool_robot.yaml")
STEP = 1.33 / 126


class Bench:
    def __init__(self, **settings):
        self.driver = SabertoothDriver(SabertoothSettings(port="loop://", **settings), ROBOT)
        self.controller, self.now = SabertoothEmulator(ROBOT), 0.0
        self.controller.receive(self.driver.stop_bytes(), 0)
        self.driver.connected(0)

    def run(self, command, duration):
        """The controller's left and right afterwards."""
        self.driver.obey(command, self.now)
        for _ in range(round(duration * 100)):
            self.now += 0.01
            self.controller.receive(self.driver.transmit(self.now), self.now)
        return ROBOT.drive.wheel_speeds(*self.controller.command[:2])


def test_packets_match_the_makers_guide():
    assert codec.drive(130, "M1", 64) == bytes([130, 0, 64, 66])
    assert codec.drive(128, "M2", -500) == bytes([128, 5, 126, 3])
    assert codec.set_timeout(128, 1.0) == bytes([128, 14, 10, 24])


def test_autobaud_then_stop_then_the_time_out_are_written_first():
    driver = Bench().driver
    driver.open(0)
    assert driver._port.read(99).hex(" ") == "aa " + "80 00 00 00 80 04 00 04 " * 2 + "80 0e 03 11"
    driver.close()


def test_it_ramps_up_and_down_and_reports_what_it_commanded():
    bench = Bench()
    assert bench.run(Command(1.0), 1) == pytest.approx((0.665, 0.665), abs=0.05)
    sides = bench.run(Command(1.0, 0.1), 2)
    assert sides == pytest.approx((0.8855, 1.1145), abs=STEP / 2)
    assert bench.driver.samples["wheels"][1:3] == pytest.approx(sides)
    assert bench.run(STOP, 1) == pytest.approx((0.22, 0.45), abs=0.06)
    assert bench.run(STOP, 1) == (0, 0)


@pytest.mark.parametrize(
    ("settings", "outputs"),
    [
        ({"left": "M2"}, (0.729, 0.271)),
        ({"reversed": ["M2"]}, (0.271, -0.729)),
        ({"left": "M2", "reversed": ["M1"]}, (-0.729, 0.271)),
        ({"top_speed": 2.66}, (0.1355, 0.3645)),
        ({"address": 129}, (0, 0)),
    ],
)
def test_wiring(settings, outputs):
    assert Bench(**settings).run(Command(0.5, 0.2), 2) == pytest.approx(outputs, abs=STEP)


def test_too_fast_a_command_keeps_its_curve():
    assert Bench().run(Command(3.0, 2 / 2.29), 3) == pytest.approx((0.665, 1.33))


def test_rounding_never_stalls_the_slowest_speed():
    bench = Bench(top_speed=1.35)
    bench.run(Command(0.26), 1)
    assert 0.26 <= bench.driver.samples["wheels"].left < 0.26 + STEP


def test_silence_stops_a_controller_even_after_it_has_lost_power():
    bench = Bench()
    bench.controller = SabertoothEmulator(ROBOT)
    bench.run(Command(1.0), 2)
    bench.controller.transmit(bench.now + 0.2)
    assert bench.controller.command.speed > 0.9
    bench.controller.transmit(bench.now + 0.31)
    assert bench.controller.command == STOP
    bench.now += 0.31
    assert bench.run(Command(1.0), 0.1)[0] < 0.1


def test_the_ramp_begins_again_after_a_halt():
    bench = Bench()
    bench.run(Command(1.0), 2)
    bench.driver.halt()
    assert bench.run(STOP, 0.08) == (0, 0)


def test_without_a_time_out_the_controller_drives_on_and_ignores_bad_checksums():
    controller = SabertoothEmulator(ROBOT)
    controller.receive(bytes([128, 0, 63, 63, 128, 4, 63, 67, 128, 0, 0, 1]), 0)
    controller.transmit(1000)
    assert controller.command == Command(0.665)


@given(st.lists(st.binary(max_size=20)))
def test_stop_works_whatever_came_before(noise):
    bench = Bench()
    bench.controller.receive(codec.drive(128, "M1", 90), 0)
    for data in [*noise, *(bytes([byte]) for byte in bench.driver.stop_bytes())]:
        bench.controller.receive(data, 0)
    assert bench.controller.command == STOP


def test_it_drives_again_after_the_motor_switch_is_cycled():
    bench = Bench()
    before = bench.run(Command(0.5), 2)
    bench.controller.cycle_power()
    bench.controller.receive(codec.drive(128, "M1", 64), bench.now)
    assert bench.controller.command == STOP
    assert bench.run(Command(0.5), 0.1) == before
