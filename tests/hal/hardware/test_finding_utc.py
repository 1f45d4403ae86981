"""Finding UTC from NMEA sentences and the computer's clock."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from drivetree.hal.devices.nmea.codec import encode
from drivetree.hal.devices.nmea.driver import NmeaDriver, NmeaSettings
from drivetree.hal.hardware import utc
from drivetree.hal.hardware.utc import UtcFinder
from drivetree.hal.robot_file import load_robot

ROBOT = load_robot("cool_robot")
EVE = datetime(2026, 12, 31, 23, 59, 55, tzinfo=UTC)
PLACE = "7506.000,S,12318.000,E"
WEEKS = timedelta(weeks=1024)


def rmc(date, status="A"):
    return [f"GPRMC,{date:%H%M%S}.00,{status},{PLACE},0.0,,{date:%d%m%y},,"]


def zda(date, quality=1):
    return [
        f"GPGGA,{date:%H%M%S},{PLACE},{quality},09,1,0,M,0,M,,",
        f"GPZDA,{date:%H%M%S,%d,%m,%Y},,",
    ]


class Rover:
    """A receiver that speaks once a second, on a computer whose clock starts at `computer`."""

    def __init__(self, monkeypatch):
        self.now, self.computer, self.is_kept = 0, 0.0, False
        monkeypatch.setattr(utc.time, "time", lambda: self.computer + self.now)
        monkeypatch.setattr(utc, "is_clock_kept", lambda: self.is_kept)
        monkeypatch.setattr(utc, "_CPU", utc.Path("/dev/null"))
        self.driver, self.finder = (
            NmeaDriver(NmeaSettings(port="x"), ROBOT),
            UtcFinder(has_gps=True),
        )

    def errors(self, seconds, say=lambda date: []):
        """Each second, by how much its UTC is wrong, or None if it has none."""
        found = []
        for _ in range(seconds):
            self.driver.receive(b"".join(map(encode, say(EVE + timedelta(0, self.now)))), self.now)
            reading = self.finder.update(self.driver.gps_dates, self.now)
            self.driver.gps_dates.clear()
            found.append(reading and reading.epoch - EVE.timestamp())
            self.now += 1
        return found


@pytest.fixture
def rover(monkeypatch):
    return Rover(monkeypatch)


@pytest.mark.parametrize("sentences", [rmc, zda])
@pytest.mark.parametrize("rollovers", [0, 1, 2])
def test_three_dates_give_utc_through_midnight_and_a_loss_of_the_fix(rover, sentences, rollovers):
    errors = rover.errors(70, lambda date: sentences(date - rollovers * WEEKS))
    assert errors + rover.errors(5) == [None, None] + [0] * 73
    assert rover.finder.reading.source == "gps"


@pytest.mark.parametrize("say", [lambda d: rmc(d, "V"), lambda d: zda(d, 0), lambda d: rmc(EVE)])
def test_a_void_or_frozen_receiver_gives_none(rover, say):
    assert set(rover.errors(80, say)) == {None}


def test_a_cold_receivers_1980_is_not_unfolded(rover):
    cold = datetime(1980, 1, 6, tzinfo=UTC) - EVE
    assert set(rover.errors(10, lambda date: rmc(date + cold))) == {None}


@pytest.mark.parametrize("days", [-1, 1, 3000, -9000])
@pytest.mark.parametrize("before", [0, 1, 2, 5, 62])
def test_one_wild_date_is_never_believed(rover, days, before):
    errors = rover.errors(before, rmc) + rover.errors(1, lambda d: rmc(d + timedelta(days)))
    errors += rover.errors(70, rmc)
    assert set(errors) == {None, 0}
    assert errors[-67:] == [0] * 67


def test_a_receiver_that_insists_for_a_minute_moves_utc(rover):
    rover.errors(10, lambda date: rmc(date + timedelta(seconds=3)))  # It lacks the leap seconds.
    errors = rover.errors(70, rmc)
    assert (errors[55], errors[-1]) == (3, 0)


def test_one_date_is_enough_if_the_computer_agrees(rover):
    rover.computer = EVE.timestamp() + 0.3
    assert rover.errors(1, rmc) == [0]


@pytest.mark.parametrize("has_gps", [False, True])
@pytest.mark.parametrize(("computer", "is_kept"), [(0.0, True), (EVE.timestamp() - 4000, False)])
def test_a_computer_in_1970_or_at_a_stale_time_is_not_believed(rover, has_gps, computer, is_kept):
    rover.finder, rover.computer, rover.is_kept = UtcFinder(has_gps=has_gps), computer, is_kept
    assert set(rover.errors(80)) == {None}


def test_without_a_gps_the_computers_clock_counts_once_it_is_set(rover):
    rover.finder = UtcFinder(has_gps=False)
    assert rover.errors(5) == [None] * 5
    rover.computer, rover.is_kept = EVE.timestamp(), True
    assert rover.errors(10)[-1] == 0
    assert rover.finder.reading.source == "computer"


def test_a_kept_clock_stands_in_for_a_silent_gps_until_that_speaks(rover):
    rover.computer, rover.is_kept = EVE.timestamp() - 20, True
    assert rover.errors(62)[58:] == [None, None, -20, -20]
    assert rover.errors(30, rmc)[2:] == [0] * 28


@pytest.mark.parametrize(("behind", "is_kept"), [(1, True), (4000, False)])
def test_a_battery_clock_must_agree(monkeypatch, write, behind, is_kept):
    monkeypatch.setattr(utc.sys, "platform", "linux")
    monkeypatch.setattr(utc, "_TIME_ERROR", 0)
    monkeypatch.setattr(utc, "_RTC", write("rtc", f"{time.time() - behind:.0f}\n"))
    assert utc.is_clock_kept() is is_kept
