from random import Random
from statistics import correlation, fmean

import pytest

from drivetree.world.environment.weather import Spell, Weather


def test_everyday_wind_is_as_on_the_plateau():
    weather, winds = Weather(Random(0), mean_wind=5), []
    for hour in range(10_000):
        weather.advance(3600 * hour, 0, 0.4)
        winds.append(weather.wind)
    assert fmean(winds) == pytest.approx(5, abs=0.3)
    assert correlation(winds[1:], winds[:-1]) == pytest.approx(0.9, abs=0.02)


def test_a_storm_builds_darkens_the_sky_and_passes():
    weather, winds, lights = Weather(Random(0)), [], []
    weather.spells.append(Spell(0, 3600, wind=25))
    for minute in range(0, 101, 20):
        weather.advance(60 * minute, 0, 0.4)
        winds.append(weather.wind)
        lights.append(weather.sunlight)
    assert winds == [0, 12.5, 25, 25, 12.5, 0]
    assert lights[2] == pytest.approx(0.4 * lights[0])
    assert not weather.spells
