"""The sections `clock` and `sun`. Both follow from the readings' UTC, so a run replays."""

from datetime import datetime

from drivetree.behaviours.components.component import Component, Section
from drivetree.behaviours.components.mission import MissionState
from drivetree.behaviours.components.pose import Pose
from drivetree.hal.readings import WEEKDAYS
from drivetree.world.environment.local_time import TimeOfDay, time_zone
from drivetree.world.environment.sun import HORIZON, SunDirection, sun_position, time_to_horizon
from drivetree.world.units import DAY, Angle, Duration


class Clock(Section, Component):
    """The date and time in the mission's `time_zone`. All is unknown until the robot has UTC."""

    gives = "clock"

    def __init__(self, mission: MissionState) -> None:
        self._mission = mission

    @property
    def valid(self) -> bool:
        """Whether UTC is known."""
        return self._mission.clock.utc is not None

    @property
    def time(self) -> TimeOfDay | None:
        """As in `08:00 <= clock.time < 18:00`."""
        now = self._now()
        return float(3600 * now.hour + 60 * now.minute + now.second) if now else None

    @property
    def utc(self) -> TimeOfDay | None:
        """The same in UTC."""
        utc = self._mission.clock.utc
        return None if utc is None else float(round(utc, 3) % DAY // 1)

    @property
    def date(self) -> str | None:
        """Such as `2026-12-05`."""
        now = self._now()
        return now.date().isoformat() if now else None

    @property
    def weekday(self) -> str | None:
        """From `monday` to `sunday`."""
        now = self._now()
        return WEEKDAYS[now.weekday()] if now else None

    def _now(self) -> datetime | None:
        utc, zone = self._mission.clock.utc, time_zone(self._mission.time_zone)
        return None if utc is None else datetime.fromtimestamp(round(utc, 3), zone)


class Sun(Section, Component):
    """Where the sun is, whatever the cloud. It is unknown until the robot has UTC and a fix."""

    gives = "sun"
    needs = fed_by = ("gps",)

    def __init__(self, mission: MissionState, pose: Pose) -> None:
        self._clock, self._pose = mission.clock, pose

    @property
    def up(self) -> bool | None:
        """From sunrise to sunset."""
        sun = self._direction()
        return sun and sun.elevation > HORIZON

    @property
    def elevation(self) -> Angle | None:
        """Above the horizon."""
        sun = self._direction()
        return sun and sun.elevation

    @property
    def bearing(self) -> Angle | None:
        """Clockwise from true north."""
        sun = self._direction()
        return sun and sun.bearing

    @property
    def rises_in(self) -> Duration | None:
        """Until the next sunrise. It is infinite in the polar day and night."""
        return self._time_to_horizon(rising=True)

    @property
    def sets_in(self) -> Duration | None:
        """Until the next sunset, likewise."""
        return self._time_to_horizon(rising=False)

    def _direction(self) -> SunDirection | None:
        utc, position = self._clock.utc, self._pose.position
        return None if utc is None or position is None else sun_position(position, utc)

    def _time_to_horizon(self, *, rising: bool) -> float | None:
        utc, position = self._clock.utc, self._pose.position
        return None if utc is None or position is None else time_to_horizon(position, utc, rising)
