import json
from itertools import permutations

import pytest

from drivetree.hal.devices.nmea.codec import encode
from drivetree.hal.devices.nmea.driver import NmeaDriver, NmeaSettings
from drivetree.hal.devices.nmea.emulator import NmeaEmulator
from drivetree.hal.fix_kinds import ERRORS
from drivetree.hal.readings import GpsSample, Readings
from drivetree.hal.robot_file import load_robot
from drivetree.world.geometry.geodesy import LatLon

ROBOT = load_robot("cool_robot")
PLACE = "7530.00,S,12315.00,W"
GST = "GNGST,{},0.6,0.04,0.03,273.6,0.03,0.04,0.09"


def rmc(mode):
    return f"GNRMC,{{}},A,{PLACE},2.0,90.0,010126,,,{mode}"


def gga(quality):
    return f"GNGGA,{{}},{PLACE},{quality},08,1.0,3200,M,,M,,"


def qualities(*epochs):
    """The kind and the accuracy after each sentence, for epochs at 10 Hz across midnight."""
    driver, seen = NmeaDriver(NmeaSettings(port="loop://"), ROBOT), []
    for n, bodies in enumerate(epochs):
        clock = f"235959.{9 + n}0" if n < 1 else f"0000{(n - 1) / 10:05.2f}"
        seen.append([])
        for body in bodies:
            driver.receive(encode(body.format(clock)), n / 10)
            if sample := driver.samples.get("gps"):
                seen[-1].append((sample.fix, sample.accuracy))
    return seen


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        *zip(
            map(gga, range(1, 6)), ("single", "dgps", "pps", "rtk_fixed", "rtk_float"), strict=True
        ),
        *zip(map(rmc, "ADRF"), ("single", "dgps", "rtk_fixed", "rtk_float"), strict=True),
        (rmc(""), None),
        (f"GNGNS,{{}},{PLACE},AFN,08,1.0,3200,,,", "rtk_float"),
    ],
)
def test_each_sentence_gives_its_kind_and_hdop_gives_no_accuracy(body, kind):
    assert qualities([body]) == [[(kind, None)]]


@pytest.mark.parametrize("epoch", list(permutations([rmc("D"), gga(4), GST])))
def test_an_rtk_fix_never_flickers_whatever_the_order(epoch):
    first, *later = qualities(*[epoch] * 40)
    assert {first[-1], *(each for seen in later for each in seen)} == {("rtk_fixed", 0.05)}


@pytest.mark.parametrize("epoch", list(permutations([rmc("A"), gga(1)])))
def test_the_first_sign_that_rtk_is_lost_ends_its_kind_and_accuracy(epoch):
    assert set(qualities([rmc("D"), gga(4), GST], epoch)[1]) == {("single", None)}


def test_slower_sentences_are_held_for_a_while():
    seen = qualities([rmc("D"), gga(4), GST], *[[rmc("D")]] * 30)
    assert (seen[20], seen[30]) == ([("rtk_fixed", 0.05)], [("dgps", None)])


@pytest.mark.parametrize(
    ("gst", "accuracy"),
    [(",1,4.0,3.0,0,,,", 5), (",1,,,,0.0,0.0,0.0", None), (",1,,,,-1,nan,", None), ("", None)],
)
def test_a_gst_with_fields_missing(gst, accuracy):
    assert qualities([gga(1), GST], [gga(1), "GPGST,{}" + gst])[1][-1] == ("single", accuracy)


def test_the_errors_of_a_receiver_without_a_fix_are_not_kept():
    lost = ["GPGGA,{},,,,,0,00,,,M,,M,,", "GPGST,{},0.0000,,,,304885,304880,62123"]
    assert qualities([gga(1)], lost, [gga(1)])[2] == [("single", None)]


@pytest.mark.parametrize(
    ("kind", "read"), [*((kind, kind) for kind in ERRORS), (None, "rtk_fixed")]
)
def test_the_driver_reads_the_emulators_kind_and_accuracy(kind, read):
    emulator, driver = NmeaEmulator(ROBOT), NmeaDriver(NmeaSettings(port="loop://"), ROBOT)
    emulator.sense(Readings(0, GpsSample(0, LatLon(0.1, 0.2), accuracy=0.02, fix=kind)))
    driver.receive(emulator.transmit(0), 0)
    assert driver.samples["gps"][4:] == (pytest.approx(0.02, abs=1e-4), read)


def test_every_log_gives_the_kinds_that_gpsd_expects(probe, shared_data):
    statuses, seen = {1: "single", 2: "dgps", 3: "rtk_fixed", 4: "rtk_float"}, set()
    for log in (shared_data / "nmea").glob("*.log"):
        lines = log.with_suffix(".log.chk").read_text("latin-1").splitlines()
        reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
        expected = {r["time"]: r.get("status", 1) for r in reports if {"time", "lat"} <= set(r)}
        for row in probe("gps", log)[0]:
            if row["time"] in expected:  # gpsd does not tell a plain fix from one of unknown kind.
                assert (row["fix"] or "single") == statuses[expected[row["time"]]], (log, row)
                seen.add(row["fix"])
    assert seen >= {"single", "dgps", "rtk_fixed"}
