"""What particular makers' sensors say."""

from math import degrees
from random import Random

import pytest

from drivetree.hal.devices.nmea.codec import encode
from drivetree.hal.devices.nmea.driver import NmeaDriver, NmeaSettings
from drivetree.hal.devices.nmea.emulator import NmeaEmulator
from drivetree.hal.devices.probe import find_probe, open_source
from drivetree.hal.readings import CompassSample, GpsSample, Readings, WindSample
from drivetree.hal.robot_file import load_robot
from drivetree.world.geometry.geodesy import LatLon

ROBOT = load_robot("cool_robot")


def heard(*bodies):
    driver = NmeaDriver(NmeaSettings(port="", sensors=("gps", "compass", "wind")), ROBOT)
    for now, body in enumerate(bodies):
        driver.receive(encode(body), now)
    return driver


@pytest.mark.parametrize(
    ("device", "line", "column", "value"),
    [
        ("compass", "$GNTHS,123.4,A*2D", "true_deg", 123.4),
        ("wind", "$IIMWV,,R,000.03,M,A*23", "speed_m_s", 0.03),
        ("wind", "$IIMWV,,R,000.03,M,A*23", "from_left_deg", None),
    ],
)
def test_probing(write, device, line, column, value):
    with open_source(str(write("a.nmea", f"{line}\r\n")), 4800, 1.0, print) as source:
        assert [row[column] for row in find_probe(device).rows(source)] == [value]


@pytest.mark.parametrize(
    ("fields", "speed"),
    [
        (",R,000.02,M,A", 0.02),
        ("120,R,010.00,P,00", 4.4704),
        ("120,R,600,F,60", 3.048),
        ("120,R,010.00,M,65", 10),
        ("120,R,010.00,M,04", None),
        ("999,R,999.99,M,00", None),
        ("999,R,001.00,M,00", None),
        (",R,,M,A", None),
        (",R,000.00,M,V", None),
    ],
)
def test_a_gill_anemometer(fields, speed):
    sample = heard(f"IIMWV,{fields}").samples.get("wind")
    assert (sample and sample.speed) == pytest.approx(speed)


def test_a_calm_answers_and_keeps_the_last_direction():
    driver = heard("IIMWV,270,R,000.30,M,A", "IIMWV,,R,000.02,M,A")
    time, speed, angle = driver.samples["wind"]
    assert (time, speed, degrees(angle), driver.has_answered()) == (1, 0.02, 90, True)


@pytest.mark.parametrize("mode", ["V", "E", "M", "S", ""])
def test_a_heading_that_is_not_measured_is_dropped(mode):
    assert not heard(f"GNTHS,123.4,{mode}").samples


@pytest.mark.parametrize("body", ["GNTHS,,V", "GNHPR,1,2,3", "PUBX,00,1", "PGRMC,A,1"])
def test_sound_sentences_of_no_use_do_not_blame_the_baud_rate(body):
    driver = heard(*[body] * 8)
    assert (driver.problem, driver.samples) == ("", {})


@pytest.mark.parametrize("speed", [0.02, 9.0])
def test_the_emulators_quirks_come_back(speed):
    emulator, driver = NmeaEmulator(ROBOT, ("gps", "compass", "wind"), has_quirks=True), heard()
    gps = GpsSample(1.0, LatLon.from_degrees(-75, 123), fix="dgps")
    emulator.sense(Readings(1.0, gps, CompassSample(1.0, 2.0), wind=WindSample(1.0, speed, 1.0)))
    lines = emulator.transmit(1.0).splitlines()
    driver.receive(b"".join(line for line in lines if b"RMC" not in line), 1.0)
    assert b",E,9," in lines[1]
    assert driver.samples["gps"].fix == "dgps"
    assert driver.samples["compass"].bearing == pytest.approx(2.0, abs=1e-3)
    assert driver.samples["wind"][1:] == pytest.approx((speed, float(speed > 1)), abs=0.005)


def test_a_long_calm_after_a_breeze_is_a_calm_on_the_blackboard(rig):
    rig.rate, random, driver = 1, Random(0), heard()
    run = rig.leaf("stand")
    run.board.is_physical = True
    for now in range(1200):
        speed = max(0.0, 4 - now / 50) * random.uniform(0.8, 1.2) + random.uniform(0, 0.04)
        angle = f"{random.gauss(90, 8):.0f}" if speed >= 0.05 else ""
        driver.receive(encode(f"IIMWV,{angle},R,{speed:06.2f},M,00"), now)
        run.hal.set(
            wind_speed=driver.samples["wind"].speed, wind_angle=driver.samples["wind"].angle
        )
        run.tick()
    wind = run.board.wind
    assert (run.board.last_alarm, wind.vane_frozen, wind.speed_frozen) == ("", False, False)
    assert wind.mean < 0.05
