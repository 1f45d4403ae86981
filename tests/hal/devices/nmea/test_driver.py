from functools import reduce
from math import degrees, radians
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.nmea.codec import SentenceReader
from drivetree.hal.devices.nmea.driver import NmeaDriver, NmeaSettings
from drivetree.hal.devices.nmea.emulator import NmeaEmulator
from drivetree.hal.devices.nmea.fixes import FixReader
from drivetree.hal.readings import CompassSample, GpsSample, Readings, WindSample
from drivetree.hal.robot import Robot
from drivetree.trees.loading.mission import SHIPPED_ROBOTS
from drivetree.world.files.models import load_model
from drivetree.world.geometry.geodesy import LatLon, distance

ROBOT = load_model(Robot, SHIPPED_ROBOTS / "cool_robot.yaml")
ALL = ("gps", "compass", "wind")
PLACE = "7530.00,S,12315.00,W"


def wire(*bodies):
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()


def rmc(time="120000", status="A", place=PLACE, day="010126", tail="A"):
    return f"GNRMC,{time},{status},{place},2.0,90.0,{day},,,{tail}"


def gga(time="120000", quality=1):
    return f"GNGGA,{time},{PLACE},{quality},08,1.0,3200,M,,M,,"


def heard(*bodies, **settings):
    """A driver that has had one sentence a second."""
    driver = NmeaDriver(NmeaSettings(port="loop://", **{"sensors": ALL, **settings}), ROBOT)
    for now, body in enumerate(bodies):
        driver.receive(wire(body), now)
    return driver


@pytest.mark.parametrize(
    "body",
    [
        rmc(),
        rmc(tail="A,V"),
        gga(quality=4),
        f"BDGLL,{PLACE},120000,A",
        f"GNGNS,120000,{PLACE},NAN,08,1.0,3200,,,",
    ],
)
def test_each_kind_of_fix(body):
    assert heard(body).samples["gps"].position.degrees == pytest.approx((-75.5, -123.25))


@pytest.mark.parametrize(
    "bodies",
    [
        [rmc(status="V")],
        *([rmc(tail=mode)] for mode in "EMSNCU"),
        *([gga(quality=quality)] for quality in (0, 6, 7, 8, "")),
        [rmc(status="V"), gga()],
        [rmc(place="8960.00,N,00000.00,E")],
        [rmc(place="0000.00,N,00000.00,E")],
        [rmc(place="9100.00,N,01000.00,E")],
        [rmc(place="7530.00,,12315.00,W")],
        [rmc(time="")],
        [rmc().replace("GN", "PG")],
        [f"GPGLL,{PLACE},120000,V"],
        [f"GPGLL,{PLACE}"],
        ["GPGSA,A,1,,,,", "GPHDT,,T", "WIMWV,57.5,R,13.0,N,V", "WIMWV,57.5,R,999.9,M,A"],
    ],
)
def test_what_is_not_measured_gives_no_sample(bodies):
    assert heard(*bodies).samples == {}


def test_a_damaged_sentence_is_dropped():
    assert SentenceReader().feed(wire(rmc()).replace(b"7530", b"7531")) == []


def test_a_frozen_time_gives_no_new_sample():
    frozen = [rmc(), gga(), f"GPGLL,{PLACE},120001,A"]
    first = heard(*frozen).samples
    assert heard(*frozen * 20, rmc(status="V", time=""), *frozen).samples == first
    assert heard(*frozen * 2, rmc("115900")).samples["gps"].time == 6


@pytest.mark.parametrize("vtg", ["GPVTG,90.0,T,,M,2.0,N,3.7,K,A", "GPVTG,90.0,80.0,2.0,3.7"])
def test_an_epoch_is_filled_in_and_keeps_its_time(vtg):
    time, _, speed, course, *_ = heard(gga(), vtg).samples["gps"]
    assert (time, speed, course) == pytest.approx((0, 1.028889, radians(90)))


def test_a_course_at_rest_is_unknown():
    assert heard(rmc().replace("2.0,90.0", "0.0,0.0")).samples["gps"][2:4] == (0, None)


@pytest.mark.parametrize(
    ("bodies", "expected"),
    [
        ([rmc("235959", day="311225"), gga("000000")], "2026-01-01 00:00:00"),
        (["GPZDA,000000,01,01,2026,,", gga("235959")], "2025-12-31 23:59:59"),
        ([rmc("235959", day="060419"), rmc("000000", day="220899")], "2019-04-07 00:00:00"),
    ],
)
def test_dates_cross_midnight_and_the_week_counter(bodies, expected):
    reader = FixReader()
    fixes = [reader.read(sentence) for sentence in SentenceReader().feed(wire(*bodies))]
    assert f"{fixes[-1].utc:%F %T}" == expected


@pytest.mark.parametrize(
    ("bodies", "settings", "bearing"),
    [
        (["HEHDT,10.0,T", "HCHDG,50.0,,,1.0,E"], {}, 10),
        (["HCHDG,1.0,2.0,W,3.0,W"], {}, 356),
        (["HCHDM,100.0,M"], {"variation": "-120 deg", "compass_offset": "10 deg"}, 330),
    ],
)
def test_headings_are_true(bodies, settings, bearing):
    assert degrees(heard(*bodies, **settings).samples["compass"].bearing) == pytest.approx(bearing)


def test_a_magnetic_heading_is_never_taken_for_true():
    driver = heard("HCHDM,100.0,M", "HCHDG,100.0,,,,")
    assert driver.samples == {}
    assert "variation" in driver.problem


def test_wind_from_starboard_is_negative_and_apparent_wind_is_preferred():
    wind = heard("WIMWV,57.5,R,13.0,N,A", "WIMWV,96.6,T,11.2,N,A").samples["wind"]
    assert wind == pytest.approx((0, 6.687778, radians(-57.5)))
    wind = heard("IIMWV,270,T,36,K,A", wind_offset="10 deg").samples["wind"]
    assert wind == pytest.approx((0, 10, radians(80)))


def test_only_the_sensors_asked_for_are_taken():
    assert list(heard(rmc(), "WIMWV,1,R,1,M,A", sensors=["wind"]).samples) == ["wind"]


def test_a_flood_is_forgotten_and_named():
    driver = heard()
    driver.receive(b"$GPRMC," + b"1" * 100_000, 10)
    assert "4800 baud" in driver.problem
    assert len(driver._sentences._unfinished) < 300


@given(st.binary(max_size=300), st.integers(1, 90))
def test_sentences_survive_garbage_and_any_split(garbage, size):
    data, reader = garbage + wire(rmc()).strip() + garbage + wire(gga()), SentenceReader()
    found = [s for at in range(0, len(data), size) for s in reader.feed(data[at : at + size])]
    assert [sentence.kind for sentence in found] == ["RMC", "GGA"]


@given(
    st.sampled_from(
        [rmc(), gga(), "GPZDA,120000,01,01,2026", "HCHDG,1,2,W,3,W", "WIMWV,1,R,1,M,A"]
    ),
    st.integers(1, 9),
    st.sampled_from(["nan", "inf", "1e999", "9" * 99, "-1"])
    | st.text("0123456789.-AN", max_size=9),
)
def test_no_field_can_give_a_wild_sample(body, index, text):
    fields = body.split(",")
    fields[index : index + 1] = [text]
    for sample in heard(",".join(fields), gga("120001")).samples.values():
        assert all(abs(value) < 1e6 for value in sample if isinstance(value, float))


@given(st.floats(-90, -1), st.floats(-180, 180), st.floats(0.01, 3.1))
def test_the_driver_reads_the_emulator(lat, lon, angle):
    gps = GpsSample(0, LatLon.from_degrees(lat, lon), 1.2, angle)
    emulator, driver = NmeaEmulator(ROBOT, ALL), heard()
    emulator.sense(Readings(0, gps, CompassSample(0, angle), wind=WindSample(0, 20, angle)))
    driver.receive(emulator.transmit(0), 0)
    assert distance(driver.samples["gps"].position, gps.position) < 0.002
    assert driver.samples["gps"][2:4] == pytest.approx(gps[2:4], abs=1e-3)
    assert driver.samples["compass"] == pytest.approx((0, angle), abs=1e-3)
    assert driver.samples["wind"] == pytest.approx((0, 20, angle), abs=1e-3)
    assert emulator.transmit(1) == b""
    assert b"RMC,120002.00,V" in emulator.transmit(2)
