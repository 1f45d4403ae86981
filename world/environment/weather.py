"""The mean wind and the sunlight as time passes. Gusts are too quick to belong here."""

from math import exp, log, radians, sqrt, tau
from random import Random
from typing import ClassVar, NamedTuple

from drivetree.world.environment.sun import clear_sky
from drivetree.world.environment.weather_record import WeatherRecord
from drivetree.world.geometry.plane import clamp, wrap_angle
from drivetree.world.state.stored import Stateful

BUILD_TIME = 2400.0
"""Seconds that a spell takes to build, and again to die away."""

_HOUR = 3600.0
_WIND_TIME = -_HOUR / log(0.9)
_WIND_SIGMA = 0.35
_WIND_WALK = radians(10) / sqrt(_HOUR)
_CLOUD_TIME = 3 * _HOUR
_STORM_COVER = 0.6
_STORM_VEER = radians(5) / _HOUR
_SWING_TIME = 300.0


class Spell(NamedTuple):
    """A storm, or a cloudy spell."""

    start: float
    end: float
    """When it begins to die away."""
    wind: float = 0.0
    cover: float = _STORM_COVER
    """The fraction of the sunlight that it blocks."""
    wind_from: float | None = None

    def strength(self, time: float) -> float:
        t = clamp(min(time - self.start, self.end + BUILD_TIME - time) / BUILD_TIME, 0.0, 1.0)
        return t * t * (3 - 2 * t)


class Weather(Stateful):
    """Everyday weather, seeded or recorded, with spells on top of it."""

    stored: ClassVar = {
        "wind": float,
        "wind_from": float,
        "sunlight": float,
        "_windiness": float,
        "_cloudiness": float,
        "_time": float,
        "spells": list[Spell],
        "_random": Random,
    }

    def __init__(
        self,
        random: Random,
        mean_wind: float = 0.0,
        wind_from: float | None = None,
        mean_cover: float = 0.0,
        record: WeatherRecord | None = None,
    ) -> None:
        self.wind = 0.0
        self.wind_from = random.uniform(0, tau) if wind_from is None else wind_from
        """A bearing."""
        self.sunlight = 0.0
        """Irradiance on level ground, in W/m²."""
        self.spells: list[Spell] = []
        self._random = random
        self._mean_wind, self._mean_cover, self._record = mean_wind, mean_cover, record
        self._windiness, self._cloudiness = random.gauss(), random.gauss()
        self._veer = random.choice((-1, 1)) * _STORM_VEER
        self._time = 0.0

    def advance(self, time: float, date: float, sun_elevation: float) -> None:
        """Advance to `time`, in seconds into the run. `date` is that moment in Unix time."""
        elapsed, self._time = time - self._time, time
        self._windiness = self._gauss_markov(self._windiness, elapsed / _WIND_TIME)
        self._cloudiness = self._gauss_markov(self._cloudiness, elapsed / _CLOUD_TIME)
        self.spells = [spell for spell in self.spells if time < spell.end + BUILD_TIME]
        active = [spell for spell in self.spells if spell.start <= time]
        storms = [spell for spell in active if spell.wind]

        wind = self._mean_wind * max(0.0, 1 + _WIND_SIGMA * self._windiness)
        cover = clamp(self._mean_cover * (1 + self._cloudiness / 2), 0.0, 1.0)
        sunlight = clear_sky(sun_elevation) * (1 - cover)
        turn = self._random.gauss(0, _WIND_WALK * sqrt(elapsed))
        if storms:
            turn += self._veer * elapsed
        toward = None
        if self._record:
            wind, toward, recorded_sunlight = self._record.at(date)
            sunlight = sunlight if recorded_sunlight is None else recorded_sunlight
        if storms:
            toward = storms[-1].wind_from
        if toward is not None:
            swing = min(1.0, elapsed / _SWING_TIME) if time else 1.0
            turn = swing * wrap_angle(toward - self.wind_from)

        self.wind_from = (self.wind_from + turn) % tau
        self.wind, cover = wind, 0.0
        for spell in active:
            strength = spell.strength(time)
            cover = max(cover, spell.cover * strength)
            if spell.wind:
                self.wind = max(self.wind, wind + (spell.wind - wind) * strength)
        self.sunlight = sunlight * (1 - cover)

    def _gauss_markov(self, value: float, correlation_times: float) -> float:
        """A step of a Gauss-Markov process of unit variance."""
        kept = exp(-correlation_times)
        return kept * value + self._random.gauss(0, sqrt(1 - kept * kept))
