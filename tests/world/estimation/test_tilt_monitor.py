from math import exp, radians
from random import Random

import pytest

from drivetree.world.estimation.tilt_monitor import TiltMonitor

RATES = pytest.mark.parametrize("rate", [0.5, 1, 10, 100])
LIMITS = pytest.mark.parametrize("limit", [20, 45])


def follow(monitor, rate, seconds, pitch, noise=0.0):
    """Yields the time of each sample. Angles are in degrees."""
    gauss = Random(1).gauss
    for tick in range(round(seconds * rate)):
        time = tick / rate
        monitor.observe(time, radians(gauss(0, noise)), radians(pitch(time) + gauss(0, noise)))
        yield time


@RATES
@LIMITS
@pytest.mark.parametrize(("hill", "noise"), [(0, 0), (0, 5), (0.8, 0)])
def test_noise_and_shocks_are_no_slope(rate, limit, hill, noise):
    def pitch(time):
        return 80 if 10 <= round(time % 14, 6) < 10.1 else hill * limit

    monitor, suspect = TiltMonitor(radians(limit)), []
    for _ in follow(monitor, rate, min(600, 3000 / rate), pitch, noise):
        assert not monitor.is_steep
        suspect.append(monitor.is_suspect)
    assert any(suspect)
    assert hill or sum(suspect) < len(suspect) * max(0.2 / rate, 0.08)


@RATES
@LIMITS
@pytest.mark.parametrize("noise", [0, 5])
def test_a_late_sensor_is_suspected_early_and_then_believed(rate, limit, noise):
    def pitch(time):
        return 1.2 * limit * (1 - exp(min(20 - time, 0)))

    monitor = TiltMonitor(radians(limit))
    for time in follow(monitor, rate, 40, pitch, noise):
        assert time < 22 or monitor.is_suspect or monitor.is_steep
    assert monitor.is_steep
    assert monitor.tilt == pytest.approx(radians(1.2 * limit), abs=0.01 + 3 * monitor.error)


@RATES
def test_a_hill_under_the_limit_is_dismissed(rate):
    monitor = TiltMonitor(radians(45))
    hill = follow(monitor, rate, 40, lambda t: 40 * (t >= 10), noise=0.01)
    suspect = [t for t in hill if monitor.is_suspect]
    assert 10 <= suspect[0] < suspect[-1] < 20
    assert not monitor.is_steep


def test_a_sample_that_is_given_again_counts_once():
    monitor = TiltMonitor(radians(45))
    monitor.observe(0.0, 0.0, 0.0)
    for _ in range(100):
        monitor.observe(1.0, 0.0, radians(80))
    assert (monitor.is_suspect, monitor.is_steep) == (True, False)
